"""Our own camera document, in any convention."""

from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.camera import Camera, Shot
from ...core.conventions import Convention
from ...core.errors import GlcamError
from ...core.frames import LAST_FRAME
from ...core.frustum import PLANES, Frustum
from ...core.projection import flip_view
from ..document import VERSION
from .values import field, inverse_pose, numbers, whole_numbers


def read_document(document: Any) -> tuple[Shot, Convention]:
    if not isinstance(document, dict) or document.get("format") != "glcam":
        raise GlcamError("the JSON is no glcam camera document; make one with 'glcam export'")
    if field(document, "version") != VERSION:
        raise GlcamError(f"the document has version {document['version']!r}; upgrade glcam")
    switches, frames = field(document, "convention"), field(document, "frames")
    convention = Convention(
        str(field(switches, "name")),
        bool(switches.get("reversed_z")),
        bool(switches.get("infinite_far")),
    )
    if not isinstance(frames, list) or not frames:
        raise GlcamError("the document holds no camera")

    def column(key: str) -> list[Any]:
        return [field(entry, key) for entry in frames]

    types = np.array([str(name) for name in column("type")])
    if not np.isin(types, ("perspective", "orthographic")).all():
        raise GlcamError("the document has a camera 'type' other than perspective or orthographic")
    planes = numbers([[field(f, p) for p in PLANES] for f in column("frustum")], "'frustum'", -1, 6)
    view = flip_view(numbers(column("view"), "'view'", -1, 4, 4), convention)
    cameras = Camera(
        Frustum(*[*planes.T, types == "orthographic"]),
        whole_numbers(column("width"), "'width'", 1, -1),
        whole_numbers(column("height"), "'height'", 1, -1),
        inverse_pose(view, "'view'"),
        np.array([str(name) for name in column("camera")]),
        whole_numbers(column("frame"), "'frame'", -LAST_FRAME, -1),
        np.array([str(entry.get("eye") or "") for entry in frames]),
        numbers([entry.get("focal_length_mm") or 0 for entry in frames], "'focal_length_mm'", -1),
        *(_optional(frames, key) for key in ("focus_distance", "f_stop")),
    )
    projection = numbers(column("projection"), "'projection'", -1, 4, 4)
    if not np.allclose(projection, cameras.projection(convention), rtol=1e-4, atol=1e-4):
        raise GlcamError("the document's 'projection' and 'frustum' disagree; was one edited?")
    fps, unit_scale = (
        float(numbers(document.get(key, default), repr(key)))
        for key, default in (("fps", 24), ("unit_scale", 1))
    )
    if fps <= 0 or unit_scale <= 0:
        raise GlcamError("the document's 'fps' and 'unit_scale' must be above 0")
    return Shot(cameras, fps, unit_scale), convention


def _optional(frames: list[dict[str, Any]], key: str) -> Array:
    """Positive numbers, with NaN where an entry has none."""
    given = [value if (value := entry.get(key)) and value == value else 0 for entry in frames]
    values = numbers(given, repr(key), -1)
    return np.where(values > 0, values, np.nan)
