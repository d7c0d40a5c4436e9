"""What the C header and the GLSL file have in common."""

import numpy as np

from ...core.arrays import Array, vector
from ...core.camera import Shot
from ...core.conventions import Convention
from ...core.depth_buffer import buffer_ends
from ...files.names import identifiers


def tables(shot: Shot, convention: Convention) -> dict[str, Array]:
    cameras = shot.cameras
    is_perspective = np.logical_not(cameras.frustum.orthographic)
    return {
        "projections": cameras.projection(convention).swapaxes(1, 2).reshape(-1, 16),
        "views": cameras.view(convention).swapaxes(1, 2).reshape(-1, 16),
        "depths": vector(*buffer_ends(cameras.frustum, convention), is_perspective),
    }


def header(shot: Shot, convention: Convention) -> dict[str, object]:
    first_rows: dict[str, int] = {}
    for row, (name, eye) in enumerate(zip(shot.cameras.name.tolist(), shot.cameras.eye.tolist())):
        first_rows.setdefault(f"{name} {eye}", row)
    marks = zip(identifiers(first_rows), first_rows.values())
    return {
        "convention": "\n// ".join([f"{convention.describe()}.", *convention.requirements()]),
        "count": len(shot),
        "width": shot[0].width,
        "height": shot[0].height,
        "frames": ", ".join(map(str, shot.cameras.frame.tolist())),
        "first_rows": "\n".join(f"#define GLCAM_ROW_{tag} {row}" for tag, row in marks),
    }


def object_tables(shot: Shot) -> dict[str, Array]:
    """(rows, 16) for each object, by its identifier."""
    tables = (each.swapaxes(1, 2).reshape(-1, 16) for each in shot.models.values())
    return dict(zip(identifiers(shot.models), tables))
