"""Checking our matrices against two referees: `calc_matrix_camera`, and a real render."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...core.arrays import FLOAT32_EPSILON, Array
from ...core.camera import Camera
from ...core.depth_kinds import row_bands
from ...core.errors import GlcamError, warn
from ...core.pipeline import TOLERANCE_PX, pixel_centers, pixel_error, project, unproject
from ...core.progress import Job, Progress
from ...core.settings import Film
from ..render.renderer import NOTHING_HIT, Renderer
from ..scene.read import MONO, Samples, read_film
from ..scene.stage import Choice, Stage, staged
from .bake_shot import sample_frames


@dataclass(frozen=True)
class Verdict:
    """The worst differences from Blender over all that was checked."""

    tolerance_px: float = TOLERANCE_PX
    matrix_error: float = 0.0  # between entries of the projection or the view matrix
    matrix_error_px: float = 0.0
    window_depth_error: float = 0.0
    within_rounding: bool = True  # whether float32 explains the differences in depth and pose
    render_error_px: float | None = None
    pictures: int = 0

    @property
    def error_px(self) -> float:
        return max(self.matrix_error_px, self.render_error_px or 0.0)

    @property
    def ok(self) -> bool:
        return self.error_px <= self.tolerance_px and self.within_rounding

    def worst(self, other: "Verdict") -> "Verdict":
        rendered = [e for e in (self.render_error_px, other.render_error_px) if e is not None]
        return Verdict(
            self.tolerance_px,
            max(self.matrix_error, other.matrix_error),
            max(self.matrix_error_px, other.matrix_error_px),
            max(self.window_depth_error, other.window_depth_error),
            self.within_rounding and other.within_rounding,
            max(rendered, default=None),
            self.pictures + other.pictures,
        )

    def headline(self) -> str:
        if self.ok:
            return f"Matches Blender ({self.error_px:.1g} px)"
        if self.error_px <= self.tolerance_px:
            return "Differs from Blender in depth or position"
        return f"Differs from Blender by {self.error_px:.3g} px"

    def details(self) -> list[str]:
        lines = [
            f"calc_matrix_camera: worst entry off by {self.matrix_error:.1e}, which is "
            f"{self.matrix_error_px:.1e} px and {self.window_depth_error:.1e} in window depth"
        ]
        if self.render_error_px is not None:
            lines.append(
                f"render: worst pixel of the Position pass off by {self.render_error_px:.1e} px"
            )
        return lines


def read_and_verify(
    scene: Any, choice: Choice, render: bool = False, tolerance_px: float = TOLERANCE_PX
) -> Job[tuple[Samples, Verdict]]:
    """Read the cameras as `export` does, and check them frame by frame in the whole scene."""
    if not 0 <= tolerance_px < np.inf:
        raise GlcamError(f"the tolerance {tolerance_px:g} is not a number of pixels; use 0 or more")
    verdict = Verdict(tolerance_px)

    def compare(camera: Camera, evaluated: Any, graph: Any) -> None:
        nonlocal verdict
        verdict = verdict.worst(check_matrices(camera, evaluated, graph, read_film(scene)))

    with staged(scene, choice) as stage:
        samples = yield from sample_frames(stage)
        centers = samples.cameras(MONO)
        pictures = iter(samples.shot() if render else ())
        if samples.eyes is not MONO and not render:
            warn("calc_matrix_camera knows nothing of stereo; --render also checks the two eyes")
        referee = RenderReferee(stage) if render else None
        row = 0
        for done, frame in enumerate(stage.frames):
            yield Progress("Verifying", done, len(stage.frames))
            yield from stage.go(frame)
            for ob in stage.cameras():
                stage.evaluate(ob, partial(compare, centers[row]))
                row += 1
                if referee:
                    for _ in samples.eyes:
                        verdict = verdict.worst(referee.check(ob, next(pictures)))
    return samples, verdict


def check_matrices(camera: Camera, evaluated: Any, depsgraph: Any, film: Film) -> Verdict:
    """Compare a camera with what Blender computes for the evaluated object."""
    width, height = map(int, film.full_size)
    theirs = _array(
        evaluated.calc_matrix_camera(
            depsgraph, x=width, y=height, scale_x=film.pixel_aspect_x, scale_y=film.pixel_aspect_y
        )
    )
    left, right, bottom, top = film.region
    if film.size != (width, height):  # calc_matrix_camera knows nothing of the crop
        theirs[0] = (theirs[0] * width - theirs[3] * (left + right - width)) / (right - left)
        theirs[1] = (theirs[1] * height - theirs[3] * (bottom + top - height)) / (top - bottom)
    ours = camera.projection()

    # Window depth at the two clip planes, and how large the terms are that float32 rounded.
    (a, b), (c, d) = ours[2:, 2:].tolist()
    their_a, their_b = theirs[2, 2:].tolist()
    ends = camera.frustum.near, camera.frustum.far
    depth_errors = [abs((b - their_b) - (a - their_a) * z) / (d - c * z) / 2 for z in ends]
    depth_terms = [(abs(b) + abs(a) * z) / (d - c * z) / 2 for z in ends]

    pose = evaluated.matrix_world.normalized()
    pose.translation = evaluated.matrix_world.translation
    pose_error = abs(
        (_array(pose) - camera.world_from_eye) / np.maximum(1, abs(camera.world_from_eye))
    ).max()
    errors = pose_error, *(error / size for error, size in zip(depth_errors, depth_terms))
    return Verdict(
        matrix_error=_number(max(abs(ours - theirs).max(), pose_error)),
        matrix_error_px=_number(pixel_error(ours, theirs, camera.width, camera.height)),
        window_depth_error=_number(max(depth_errors)),
        within_rounding=all(error <= 4 * FLOAT32_EPSILON for error in errors),
        pictures=1,
    )


def _array(matrix: Any) -> Array:
    return np.array([row[:] for row in matrix])


class RenderReferee:
    """Renders a tilted card that fills the view, and sends each pixel's point back to the screen.

    The user's objects are still evaluated but hidden from the camera: a point on a very large or
    very close surface is too coarse in float32 to judge a hundredth of a pixel.
    """

    def __init__(self, stage: Stage) -> None:
        changes = stage.changes
        for ob in bpy.data.objects:
            if ob.type != "CAMERA":
                changes.set(ob, visible_camera=False)
        changes.set(stage.layer, material_override=None, use_solid=True)
        self.mesh = changes.adopt(bpy.data.meshes, bpy.data.meshes.new("glcam"))
        self.mesh.from_pydata([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [], [(0, 1, 2, 3)])
        card = changes.adopt(bpy.data.objects, bpy.data.objects.new("glcam", self.mesh))
        if stage.scene.library:
            raise GlcamError("a linked scene cannot be checked by render; open its own file")
        stage.scene.collection.objects.link(card)
        self.renderer = Renderer(stage, position=True)

    def check(self, ob: Any, camera: Camera) -> Verdict:
        self.mesh.vertices.foreach_set("co", _card(camera).ravel())
        self.mesh.update()
        depth, points = self.renderer.positions(ob, camera)
        if (depth >= NOTHING_HIT).any():  # the card is not even where we put it
            return Verdict(render_error_px=float(max(camera.width, camera.height)))
        worst = 0.0
        for band in row_bands(*depth.shape):
            pixels = project(camera, points[band.start : band.stop]).pixel
            offsets = np.linalg.norm(pixels - pixel_centers(camera.width, band), axis=-1)
            worst = max(worst, _number(offsets.max()))
        return Verdict(render_error_px=worst)


def _card(camera: Camera) -> Array:
    """Four corners beyond the picture's, as near as float32 lets the points stay sharp."""
    frustum = camera.frustum
    span = frustum.far - frustum.near
    reach = np.linalg.norm(camera.world_from_eye[:3, 3])
    sharp = 1.0 if frustum.orthographic else max(1.0, reach * camera.K.diagonal().max() * 1e-3)
    start, end = frustum.near + min(sharp, 0.4 * span), frustum.near + min(2 * sharp, 0.8 * span)
    corners = np.array([(-0.1, -0.1), (1.1, -0.1), (1.1, 1.1), (-0.1, 1.1)])
    return unproject(camera, corners * (camera.width, camera.height), [start, end, end, start])


def _number(error: Any) -> float:
    """NaN would pass every comparison as no error, and JSON has no infinity."""
    return float(error) if error < 1e30 else 1e30
