"""A diagnosis in words."""

import math
from typing import Any, NamedTuple

from ..core.camera import Camera
from ..core.conventions import Convention
from ..core.pipeline import TOLERANCE_PX
from ..core.projection_causes import Diagnosis, Finding, Picture, diagnose
from ..core.settings import CameraSettings, Film
from ..formats.readers import Given
from .camera_text import number

_USE_FOV = "Pass {right:.6g} degrees, the vertical angle of the rendered picture."
_SENSOR = "That is an angle across the sensor, and the picture does not cover the sensor."
_HANDS = (
    "The eye looks along z the other way, so with this camera's view matrix all that it sees is "
    "behind it. Direct3D's eye looks along +Z, and the others' along -Z."
)

# (cause, form): what the matrix does, and the fix.
WORDS = {
    ("shift-ignored", ""): (
        "The matrix is centred, but the camera has lens shift or an off-centre region.",
        "Use glFrustum with the edges from 'glcam show', since gluPerspective cannot shift.",
    ),
    ("shift-ignored", "crop"): (
        "The matrix is for the whole frame, but the render is cropped to a region of it.",
        "Use glFrustum with the region's edges, from 'glcam show'.",
    ),
    ("shift-ignored", "x"): (
        "The matrix has the camera's vertical shift, but not its horizontal one.",
        "Move left and right as 'glcam show' has them, which offsets NDC x by {x:.6g}.",
    ),
    ("shift-ignored", "y"): (
        "The matrix has the camera's horizontal shift, but not its vertical one.",
        "Move bottom and top as 'glcam show' has them, which offsets NDC y by {y:.6g}.",
    ),
    ("sensor-angle-as-fov", "angle_y"): (
        "The vertical field of view is camera.angle_y, {given:.5g} degrees. " + _SENSOR,
        _USE_FOV,
    ),
    ("sensor-angle-as-fov", "angle"): (
        "The vertical field of view is camera.angle_x, {given:.5g} degrees. " + _SENSOR,
        _USE_FOV,
    ),
    ("sensor-angle-as-fov", "angle_x"): (
        "The sensor's width is laid along x, but Blender fits this picture by its height.",
        _USE_FOV,
    ),
    ("sensor-angle-as-fov", "both"): (
        "The matrix spans the whole sensor, but the picture has another shape than the sensor.",
        "Take only the fitted side from the sensor, and the other from the picture's aspect.",
    ),
    ("horizontal-fov-as-vertical", ""): (
        "The horizontal field of view, {given:.5g} degrees, is used as the vertical one.",
        _USE_FOV,
    ),
    ("degrees-as-radians", ""): (
        "An angle of {given:.5g} degrees went into a function that takes radians.",
        "Convert it first, with glm::radians or math.radians.",
    ),
    ("degrees-as-radians", "radians"): (
        "An angle in radians went into a function that takes degrees.",
        "Convert it first: it is {given:.6g} degrees.",
    ),
    ("aspect", ""): (
        "The matrix is for a picture of aspect {given:.5g}, and the render has {right:.5g}.",
        "Pass {right:.6g}: width over height in floating point, times the pixel aspect.",
    ),
    ("focal-length", ""): (
        "The matrix is for a {given:.5g} mm lens on this sensor; the camera has {right:.5g} mm.",
        "Use {right:.6g} mm, and check the sensor size that you divide it by.",
    ),
    ("focal-length", "flat"): (
        "The matrix has orthographic scale {given:.5g}, and the camera has {right:.5g}.",
        "Make the fitted side span {right:.6g} from edge to edge.",
    ),
    ("y-flipped", ""): (
        "The y axis points the other way, so the picture is upside down. Vulkan's points down.",
        "Negate the second row, or choose the convention that your API has.",
    ),
    ("y-flipped", "center"): (
        "The vertical shift has the wrong sign, as when cy is counted from the other edge.",
        "Negate the offset in the second row.",
    ),
    ("half-pixel", ""): (
        "The centre is off by half a pixel. OpenCV counts from a pixel's centre, OpenGL from its "
        "corner.",
        "Add 0.5 to OpenCV's cx and cy exactly once, and add nothing to any other.",
    ),
    ("left-handed", ""): (_HANDS, "Negate the third column, or choose your API's convention."),
    ("left-handed", "lower"): (
        _HANDS,
        "Negate the last two entries of the third column; its two offsets are right as they are.",
    ),
    ("depth-zero-to-one", ""): (
        "NDC depth runs from {given[0]} to {given[1]}, not from {right[0]:g} to {right[1]:g}. "
        "Used as it is, that puts the near plane at {near:.4g}.",
        "Build it for {right[0]:g} to {right[1]:g}, or choose the convention that your API has.",
    ),
    ("reversed-z", ""): (
        "NDC depth is {given[0]} at near and {given[1]} at far, not {right[0]:g} and {right[1]:g}, "
        "so far surfaces would hide near ones.",
        "Swap near and far back, or reverse the depth test too; --reversed-z compares that way.",
    ),
    ("infinite-far", ""): (
        "The matrix has no far plane, or one too far for its digits to show. Blender clips at "
        "{far:.6g}.",
        "Put the far plane at {far:.6g}, or compare with --infinite-far.",
    ),
    ("infinite-far", "finite"): (
        "The matrix has a far plane, and an infinite one was asked for.",
        "Take the limit of far to infinity, or compare without --infinite-far.",
    ),
    ("clip-range", ""): (
        "The matrix clips at {given[0]:.5g} and {given[1]:.5g}, and the camera at {right[0]:.6g} "
        "and {right[1]:.6g}.",
        "Use near {right[0]:.6g} and far {right[1]:.6g}.",
    ),
}

UNEXPLAINED = {
    "type": "one is perspective and the other orthographic",
    "entries": "entries that are 0 in every frustum (skew, an oblique plane or a pose)",
    "lens": "the input describes more than a frustum",
    "scale": "the width and height of the view",
    "center": "the centre of the view",
    "depth": "the depth terms",
}


class Report(NamedTuple):
    headline: str
    causes: list[dict[str, Any]]  # each with cause, pixels, cost, problem and fix
    remark: str
    sides: list[tuple[str, str, str]]  # the two frustums, where something is unexplained
    data: dict[str, Any]


def explain(
    given: Given, eyes: list[Camera], lens: CameraSettings, film: Film, convention: Convention
) -> Report:
    """Of the orders that the entries allow, and of two eyes, the one with less to explain wins."""
    readings = [
        (diagnose(matrix, slack, eye, lens, film, convention), order, eye)
        for order, matrix, slack in given.readings
        for eye in eyes
    ]
    result, order, camera = min(readings, key=lambda reading: reading[0].burden)
    result = result._replace(unexplained=result.unexplained + ["lens"] * bool(given.losses))
    read = f"Read as {given.what}" + (f", by {order}." if order else ".")
    name = repr(camera.name) + (f" ({camera.eye} eye)" if camera.eye else "")
    if result.match:
        headline = f"This is the projection of {name}"
        if (result.error_px or 0) > TOLERANCE_PX:
            headline += (
                f", to the digits printed (their rounding is worth {result.error_px:.2g} px)"
            )
    else:
        headline = f"This is not the projection of {name}"
        if (result.error_px or 0) > TOLERANCE_PX:
            headline += f": it is up to {_pixels(result.error_px or 0)} off"

    causes = [_cause(finding) for finding in result.findings]
    parts = "; ".join(UNEXPLAINED[part] for part in result.unexplained)
    remark = f"No known cause explains this: {parts}." if parts else ""
    remark += "".join(f" {loss}." for loss in given.losses)
    sides = _side_by_side(result, given.is_orthographic, camera) if parts else []
    data = {
        "match": result.match,
        "causes": list(dict.fromkeys(finding.cause for finding in result.findings)),
        "details": causes,
        "unexplained": result.unexplained,
        "order": order or None,
        "error_px": result.error_px,
    }
    return Report(f"{headline}. {read}", causes, remark, sides, data)


def _cause(finding: Finding) -> dict[str, Any]:
    problem, fix = (text.format(**finding.facts) for text in WORDS[finding.cause, finding.form])
    pixels = finding.pixels
    cost = (
        "the whole picture" if pixels is None else _pixels(pixels) if pixels else "0 px, depth only"
    )
    return {"cause": finding.cause, "pixels": pixels, "cost": cost, "problem": problem, "fix": fix}


def _pixels(value: float) -> str:
    return f"{value:,.0f} px" if value >= 100 else f"{value:.3g} px"


def _side_by_side(result: Diagnosis, is_flat: bool, camera: Camera) -> list[tuple[str, str, str]]:
    own = camera.frustum
    theirs = [*_edges(result.picture, 1 if is_flat else own.near), *(result.clip or [math.nan] * 2)]
    kinds = ("orthographic" if flat else "perspective" for flat in (is_flat, own.orthographic))
    at = "" if is_flat else f" at {own.near:.4g}"
    labels = [*(edge + at for edge in ("left", "right", "bottom", "top")), "near", "far"]
    rows = [
        (label, "unknown" if math.isnan(a) else number(a, 5), number(float(b), 5))
        for label, a, b in zip(labels, theirs, own.planes)
    ]
    return [("", "matrix", "camera"), ("type", next(kinds), next(kinds)), *rows]


def _edges(picture: Picture, depth: float) -> list[float]:
    axes = (picture.scale_x, picture.offset_x), (picture.scale_y, picture.offset_y)
    return [(offset + side) / scale * depth for scale, offset in axes for side in (-1, 1)]
