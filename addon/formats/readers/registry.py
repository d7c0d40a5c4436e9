"""The table of readers. Each recognises its content, and the first that does reads it."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.camera import Camera, Shot
from . import colmap, viewers
from .calibration import read_calibration, sensors
from .document import read_document
from .hints import Hints
from .nerf import is_transforms, read_transforms
from .source import HEAD_BYTES, Source
from .tables import document_from_arrays, document_from_csv

_CSV_HEADER = re.compile(r"^.*?projection_r0c0[ \"]*([,;\t])", re.I | re.MULTILINE)


class Reader(NamedTuple):
    what: str
    recognises: Callable[[Source], object]
    read: Callable[[Source, Hints], Camera | Shot]


def _read_csv(source: Source, _: Hints) -> Shot:
    header = next(_CSV_HEADER.finditer(source.text))
    return read_document(document_from_csv(source.text[header.start() :], header[1]))[0]


def _is_calibration(source: Source) -> bool:
    """A pasted matrix with the label K is none, unless more of a calibration comes with it."""
    found = sensors(source.facts) if source.data else []
    others = {fact.role for fact in source.facts if fact.numbers is not None} - {"K", "P", ""}
    return bool(found) and (source.is_surely_keyed or len(found) > 1 or bool(others))


READERS = (
    Reader(
        "a COLMAP model",
        lambda s: s.path and colmap.is_model(s.path),
        lambda s, h: colmap.read_model(s.path, h),
    ),
    Reader("a camera document", lambda s: _CSV_HEADER.search(s.text[:HEAD_BYTES]), _read_csv),
    Reader(
        "a camera document",
        lambda s: s.has("format") and s.data["format"] == "glcam",
        lambda s, _: read_document(
            document_from_arrays(s.data) if s.arrays is not None else s.data
        )[0],
    ),
    Reader(
        "a transforms.json",
        lambda s: is_transforms(s.data),
        lambda s, h: read_transforms(s.data, s.folder, h),
    ),
    Reader(
        "nerfstudio's camera path",
        lambda s: s.has("camera_path"),
        lambda s, h: viewers.read_camera_path(s.data, h),
    ),
    Reader(
        "fSpy's JSON", lambda s: s.has("cameraTransform"), lambda s, h: viewers.read_fspy(s.data, h)
    ),
    Reader(
        "LLFF's poses_bounds.npy",
        lambda s: (
            isinstance(s.arrays, np.ndarray) and s.arrays.shape[1:] == (17,) and len(s.arrays)
        ),
        lambda s, h: viewers.read_llff(np.asarray(s.arrays), s.folder, h),
    ),
    Reader("a calibration", _is_calibration, lambda s, h: read_calibration(s.facts, h)),
    Reader(
        "a COLMAP model",
        lambda s: colmap.CAMERA_LINE.search(s.text[:HEAD_BYTES]),
        lambda s, h: colmap.read_text_model(s.text, None, h),
    ),
)
WHAT_IS_READ = (
    "glcam reads its own documents, COLMAP, transforms.json, camera_path.json, fSpy's JSON, LLFF, "
    "any calibration with a K or fx, fy, cx and cy (OpenCV, ROS, Kalibr, Open3D, BOP, KITTI, "
    "MVSNet, ARKit), matrices as text, and poses with --intrinsics"
)
