"""The one reader behind `import` and `diagnose`. The content decides the format, not the name."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.camera import Camera, Shot
from ...core.conventions import Convention
from ...core.errors import GlcamError, collect_warnings
from . import colmap, matrix
from .calibration import is_calibration, read_calibration
from .calls import read_call
from .document import read_document
from .entries import normalize, read_entries
from .hints import Hints
from .nerf import is_transforms, read_transforms
from .storage import parse_xml, parse_yaml
from .tables import document_from_csv, document_from_npz
from .text import load_json, read_text, tidy

Source = Path | str  # a file, a folder or `-`; or the text itself

_JSON_KEY = re.compile(
    r'"(?:format|frames|camera_?matrix|intrinsics?(?:_matrix)?|mtx|K)"\s*:', re.I
)
_YAML_KEY = re.compile(r"^%YAML|^[ \t]*camera_?matrix ?:|^distortion_model ?:", re.I | re.MULTILINE)
_CSV_HEADER = re.compile(r"^.*?projection_r0c0[ \"]*([,;\t])", re.I | re.MULTILINE)


class Found(NamedTuple):
    what: str
    shot: Shot


class Given(NamedTuple):
    """A projection to diagnose, in each order that it might have been written in."""

    what: str
    readings: list[matrix.Reading]

    @property
    def is_orthographic(self) -> bool:
        return abs(self.readings[0][1][3, 3]) > 0.5


def read_cameras(source: Source, hints: Hints) -> Found:
    found = _read_file(source, hints)
    if isinstance(found, str):
        text = normalize(found)
        if call := read_call(text):
            camera = matrix.camera_from_frustum(call.frustum(call.arguments), hints)
            found = Found(f"a {call.name} call", Shot(camera))
        else:
            matrix.check_count(entries := read_entries(text))
            camera = matrix.camera_from_entries(entries, hints)
            found = Found(matrix.NAMES[len(entries.values)], Shot(camera))
    cameras = found.shot.cameras
    frustum = cameras.frustum
    near, far = (
        own if hint is None else np.full(len(own), hint)
        for own, hint in ((frustum.near, hints.near), (frustum.far, hints.far))
    )
    clipped = replace(cameras, frustum=frustum.with_clip(near, far))
    return found._replace(shot=replace(found.shot, cameras=clipped))


def read_projection(source: Source, camera: Camera, convention: Convention) -> Given:
    """Anything but a 4x4 has no clip space of its own, and is put into `convention`."""
    hints = Hints(near=camera.frustum.near, far=camera.frustum.far)
    with collect_warnings([]):  # what an import would assume is beside the point here
        found = _read_file(source, hints)
        if isinstance(found, Found):
            same_frame = (found.shot.cameras.frame == camera.frame) * (
                1 + (found.shot.cameras.name == camera.name)
            )
            projection = found.shot[int(same_frame.argmax())].projection(convention)
            return Given(found.what, [("", projection, np.zeros((4, 4)))])
        text = normalize(found)
        if call := read_call(text):

            def from_call(arguments: Array) -> Array:
                return Camera(call.frustum(arguments), 1, 1).projection(convention)

            return Given(
                f"a {call.name} call", [_with_slack(from_call, call.arguments, call.slack)]
            )
        matrix.check_count(entries := read_entries(text))
        what = matrix.NAMES[len(entries.values)]
        if len(entries.values) == 16:
            return Given(what, matrix.projection_readings(entries))

        def from_K(values: Array) -> Array:
            sized = hints._replace(resolution=(camera.width, camera.height))
            cameras = matrix.camera_from_entries(entries._replace(values=values), sized)
            return cameras.projection(convention)[0]

        is_rounded = entries.values != np.rint(entries.values)
        return Given(what, [_with_slack(from_K, entries.values, entries.slack * is_rounded)])


def _with_slack(build: Callable[[Array], Array], values: Array, slack: Array) -> matrix.Reading:
    """A projection, and how far the rounding of `values` may have moved each of its entries."""
    result = build(values)
    moves = [np.abs(build(values + step) - result) for step in np.diag(slack)]
    return "", result, np.sum(moves, axis=0)


def _read_file(source: Source, hints: Hints) -> Found | str:
    """The cameras of a structured file, or else the text, to be read as a matrix or a call."""
    if isinstance(source, str):
        text, folder = tidy(source), None
    else:
        try:
            if source.is_dir() or (source.name in colmap.FILES and source.exists()):
                return Found("a COLMAP model", Shot(colmap.read_model(source, hints)))
            if source.suffix.lower() == ".npz":
                return Found("a camera document", read_document(document_from_npz(source))[0])
        except OSError as error:
            raise GlcamError(f"cannot read {source}: {error.strerror}; check the path") from error
        text, folder = read_text(source), source.parent

    if not text.strip():
        raise GlcamError("the input is empty; give a matrix or a camera file")
    data: Any = None
    if "<opencv_storage" in text:
        data = parse_xml(text)
    elif _JSON_KEY.search(text) and re.search(r"^[ \t]*\{", text, re.MULTILINE):
        data = load_json(text)
        if is_transforms(data):
            return Found("a transforms.json", Shot(read_transforms(data, folder, hints)))
        if isinstance(data, dict) and data.get("format") == "glcam":
            return Found("a camera document", read_document(data)[0])
    elif header := _CSV_HEADER.search(text):
        document = document_from_csv(text[header.start() :], header[1])
        return Found("a camera document", read_document(document)[0])
    elif _YAML_KEY.search(text) and re.search(r"^%YAML|^\s*(?:data|\w*width) ?:|\{", text, re.M):
        data = parse_yaml(text)
    elif colmap.CAMERA_LINE.search(text):
        return Found("a COLMAP model", Shot(colmap.read_text_model(text, "", hints)))
    else:
        return text
    if not is_calibration(data):
        raise GlcamError("the file has no camera_matrix, transform_matrix or glcam frames in it")
    return Found("a calibration", Shot(read_calibration(data, hints)))
