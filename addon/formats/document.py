"""The camera document: what `export` writes as JSON, and every depth sidecar begins with."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.camera import Shot
from ..core.conventions import Convention
from ..core.frustum import PLANES

VERSION = 1
USAGE = (
    "clip = projection @ view @ world, with column vectors; matrices are stored as rows. "
    "K has y down and (0, 0) at the top left corner of the image; K_center has it at the "
    "centre of that pixel."
)


def usage(convention: Convention) -> str:
    return " ".join([USAGE, f"{convention.describe()}.", *convention.requirements()])


def columns(shot: Shot, convention: Convention) -> dict[str, Array]:
    """Everything that the document says of its frames, as arrays with one row for each."""
    cameras, frustum = shot.cameras, shot.cameras.frustum
    return {
        "frame": cameras.frame,
        "camera": cameras.name,
        "eye": cameras.eye,
        "type": np.where(frustum.orthographic, "orthographic", "perspective"),
        "width": cameras.width,
        "height": cameras.height,
        "frustum": np.stack(frustum.planes, axis=-1),
        "focal_length_mm": np.where(frustum.orthographic, np.nan, cameras.focal_length_mm),
        "fov_x_deg": frustum.fov_x_deg,
        "fov_y_deg": frustum.fov_y_deg,
        "projection": cameras.projection(convention),
        "view": cameras.view(convention),
        "K": cameras.K,
        "K_center": cameras.K_center,
        "focus_distance": cameras.focus_distance,
        "f_stop": cameras.f_stop,
    }


def as_document(shot: Shot, convention: Convention) -> dict[str, Any]:
    table = {key: values.tolist() for key, values in columns(shot, convention).items()}
    frames = [dict(zip(table, row)) for row in zip(*table.values())]
    models = {name: matrices.tolist() for name, matrices in shot.models.items()}
    for row, entry in enumerate(frames):
        if math.isnan(entry["f_stop"]):
            entry.update(focus_distance=None, f_stop=None)
        if models:
            entry["objects"] = [{"name": name, "model": each[row]} for name, each in models.items()]
        entry.update(eye=entry["eye"] or None, frustum=dict(zip(PLANES, entry["frustum"])))
        if entry["type"] == "orthographic":
            entry.update(
                dict.fromkeys(("focal_length_mm", "fov_x_deg", "fov_y_deg", "K", "K_center"))
            )
    return {
        "format": "glcam",
        "version": VERSION,
        "usage": usage(convention),
        "unit_scale": shot.unit_scale,
        "fps": shot.fps,
        **({"subframe": shot.subframe} if shot.subframe else {}),
        "convention": asdict(convention),
        "frames": frames,
    }
