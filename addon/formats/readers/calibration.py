"""OpenCV calibrations and ROS camera_info, once parsed from YAML, XML or JSON."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.camera import Camera
from ...core.errors import GlcamError, warn
from ...core.frames import LAST_FRAME
from ...core.rotation import matrices_from_rotation_vectors, nearest_rotation
from .distortion import Distortion, from_opencv
from .hints import Hints, as_rows, image_size, pinhole_cameras, poses_from_extrinsics
from .values import numbers, whole_numbers

# Keys are compared in lower case and without underscores.
K_KEYS = ("cameramatrix", "k", "intrinsicmatrix", "intrinsics", "mtx")


def is_calibration(data: Any) -> bool:
    return isinstance(data, dict) and _find(_plain_keys(data), *K_KEYS) is not None


def read_calibration(data: dict[Any, Any], hints: Hints) -> Camera:
    listed = data.get("frames")
    is_shot = isinstance(listed, list) and listed and all(map(is_calibration, listed))
    entries = [_plain_keys(entry) for entry in (data["frames"] if is_shot else [data])]
    K = np.array(
        [as_rows(_matrix(_find(e, *K_KEYS), "the camera matrix", 9).reshape(3, 3)) for e in entries]
    )
    sizes = np.array([image_size(_size(entry), hints) for entry in entries])
    poses = [_poses(entry) for entry in entries]
    if is_shot and any(pose is None or len(pose) > 1 for pose in poses):
        raise GlcamError("each of the calibration's frames needs one rvec and one tvec")

    first = entries[0]
    if hints.near is None and hints.far is None and {"clipnear", "clipfar"} <= first.keys():
        near, far = numbers([first["clipnear"], first["clipfar"]], "the clip range", 2)
        hints = hints._replace(near=near, far=far)
    if hints.pixel_origin is None:
        warn("assumed OpenCV's pixel (0, 0), the centre of a pixel; --pixel-origin says otherwise")
    _warn_of_ros_extras(first, K[0])
    known = [pose for pose in poses if pose is not None]
    size = sizes[:, 0], sizes[:, 1]
    placed = np.concatenate(known) if known else None
    cameras = pinhole_cameras(K, size, "center", placed, hints, list(map(_distortion, entries)))

    if is_shot and all("frame" in entry for entry in entries):
        frames = whole_numbers([entry["frame"] for entry in entries], "'frame'", -LAST_FRAME, -1)
        cameras = replace(cameras, frame=frames, eye=_texts(entries, "eye", ""))
    return replace(cameras, name=_texts(entries, "cameraname", "Camera"))


def _warn_of_ros_extras(entry: dict[str, Any], K: Array) -> None:
    rectified = _find(entry, "projectionmatrix", "p")
    if rectified is not None:
        P = _matrix(rectified, "the projection matrix")
        if len(P) == 12 and P.any() and not np.allclose(P.reshape(3, 4), np.c_[K, np.zeros(3)]):
            warn("only camera_matrix was read, which is for raw images; the rectified ones differ")
    roi = entry.get("roi")
    is_binned = any(str(entry.get(key, 0)) not in ("0", "1") for key in ("binningx", "binningy"))
    if is_binned or (isinstance(roi, dict) and str(roi.get("width", 0)) != "0"):
        warn("only the full sensor was read, without the binning and the region of interest")


def _plain_keys(data: dict[Any, Any]) -> dict[str, Any]:
    return {str(key).lower().replace("_", ""): value for key, value in data.items()}


def _find(entry: dict[str, Any], *keys: str) -> Any:
    return next((entry[key] for key in keys if entry.get(key) not in (None, [], {})), None)


def _texts(entries: list[dict[str, Any]], key: str, default: str) -> Array:
    return np.array([str(entry.get(key) or default) for entry in entries])


def _matrix(node: Any, what: str, *counts: int) -> Array:
    """The flat entries of an opencv-matrix, a list of them, or plain lists."""
    entries, pending = [], [node]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += reversed(item)
        elif isinstance(item, dict) and "data" in item:
            pending.append(item["data"])
        else:
            entries.append(item)
    if counts and len(entries) not in counts:
        raise GlcamError(f"{what} has {len(entries)} entries, and needs {counts[0]}")
    return numbers(entries, what, -1)


def _size(entry: dict[str, Any]) -> tuple[int, int] | None:
    sides = [_find(entry, f"image{side}", side) for side in ("width", "height")]
    pair = (
        sides if None not in sides else _find(entry, "imagesize", "cameraresolution", "resolution")
    )
    if isinstance(pair, dict) and "width" in pair:
        pair = [pair["width"], pair.get("height")]
    if pair is None:
        return None
    width, height = whole_numbers(_matrix(pair, "the image size", 2), "the image size", 1, 2)
    return width, height


def _poses(entry: dict[str, Any]) -> Array | None:
    rvec, tvec = _find(entry, "rvec", "rvecs"), _find(entry, "tvec", "tvecs")
    if rvec is not None and tvec is not None:
        r, t = _matrix(rvec, "rvec"), _matrix(tvec, "tvec")
    elif (both := _find(entry, "extrinsicparameters")) is not None:  # OpenCV's calibration sample
        table = _matrix(both, "extrinsic_parameters")
        is_rotation = np.arange(len(table)) % 6 < 3
        r, t = table[is_rotation], table[~is_rotation]
    elif (R := _find(entry, "r")) is not None and (T := _find(entry, "t")) is not None:
        warn("assumed that R and t take the world to the camera, as in K [R|t]")
        rotation = _matrix(R, "R", 9).reshape(1, 3, 3)
        if not np.allclose(rotation[0] @ rotation[0].T, np.eye(3), atol=1e-2):
            raise GlcamError("the calibration's R is not a rotation")
        return poses_from_extrinsics(nearest_rotation(rotation), _matrix(T, "t", 3)[None])
    else:
        return None
    if len(r) != len(t) or len(r) % 3 or not len(r):
        raise GlcamError("each pose needs three numbers in rvec and three in tvec")
    return poses_from_extrinsics(matrices_from_rotation_vectors(r.reshape(-1, 3)), t.reshape(-1, 3))


def _distortion(entry: dict[str, Any]) -> Distortion:
    keys = [
        key for key in entry if re.fullmatch("d|dist|distortion|dist(ortion)?(coef|param).*", key)
    ]
    values = _matrix(_find(entry, *keys) or [], "the distortion").tolist()
    is_fisheye = str(entry.get("fisheyemodel")) == "1" or str(entry.get("distortionmodel")) in (
        "equidistant",
        "fisheye",
    )
    return from_opencv(values, is_fisheye)
