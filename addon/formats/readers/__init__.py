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
from ...core.errors import GlcamError, collect_warnings, warn
from ...core.projection import projection_matrix
from . import colmap, matrix
from .calibration import is_calibration, read_calibration
from .calls import Call, read_call, without_calls
from .cleaning import ENTRY, normalize
from .document import read_document
from .entries import Entries, read_entries
from .hints import LOSS, Hints
from .nerf import is_transforms, read_transforms
from .storage import parse_xml, parse_yaml
from .tables import document_from_csv, document_from_npz
from .text import load_json, read_text, tidy

Source = Path | str  # a file, a folder or `-`; or the text itself

_JSON_KEY = re.compile(
    r'"(?:format|frames|camera_?matrix|intrinsics?(?:_matrix)?|mtx|K)"\s*:', re.I
)
_YAML_KEY = re.compile(r"^%YAML|^[ \t]*camera_?matrix ?:|^distortion_model ?:", re.I | re.MULTILINE)
_ANY_KEY = re.compile(r"^[ \t]*%?[a-zA-Z_]+ ?:", re.MULTILINE)
_CSV_HEADER = re.compile(r"^.*?projection_r0c0[ \"]*([,;\t])", re.I | re.MULTILINE)


class Found(NamedTuple):
    what: str
    shot: Shot


class Given(NamedTuple):
    """A projection to diagnose, in each order that it might have been written in."""

    what: str
    readings: list[matrix.Reading]
    losses: list[str]  # what the input has that no projection matrix of Blender's does

    @property
    def is_orthographic(self) -> bool:
        return abs(self.readings[0][1][3, 3]) > 0.5


def read_cameras(source: Source, hints: Hints) -> Found:
    found = _read(source, hints)
    if isinstance(found, Call):
        camera = matrix.camera_from_frustum(found.frustum(found.arguments), hints)
        found = Found(f"a {found.name} call", Shot(camera))
    elif isinstance(found, Entries):
        found = Found(
            matrix.NAMES[len(found.values)], Shot(matrix.camera_from_entries(found, hints))
        )
    cameras = found.shot.cameras
    lens = cameras.lens
    near, far = (
        own if hint is None else np.full(len(own), hint)
        for own, hint in ((lens.near, hints.near), (lens.far, hints.far))
    )
    is_kept = hints.near is None and hints.far is None
    clipped = cameras if is_kept else replace(cameras, lens=lens.with_clip(near, far))
    return found._replace(shot=replace(found.shot, cameras=clipped))


def read_projection(source: Source, camera: Camera, convention: Convention) -> Given:
    """Anything but a 4x4 has no clip space of its own, and is put into `convention`."""
    notes: list[str] = []
    with collect_warnings(notes):
        what, readings = _readings(source, camera, convention)
    for note in notes:  # of what an import would say, only the passing over of input matters here
        if note.startswith("only "):
            warn(note)
    return Given(what, readings, [note for note in notes if note.startswith(LOSS)])


def _readings(
    source: Source, camera: Camera, convention: Convention
) -> tuple[str, list[matrix.Reading]]:
    hints = Hints(near=camera.frustum.near, far=camera.frustum.far)
    found = _read(source, hints)
    if isinstance(found, Found):
        cameras = found.shot.cameras
        row = int(((cameras.frame == camera.frame) * (1 + (cameras.name == camera.name))).argmax())
        if len(found.shot) > 1:
            warn(f"only camera {row + 1} of the input's {len(found.shot)} was compared")
        return found.what, [("", cameras[row].projection(convention), np.zeros((4, 4)))]
    if isinstance(found, Call):

        def from_call(arguments: Array) -> Array:
            return projection_matrix(found.frustum(arguments), convention)

        return f"a {found.name} call", [_with_slack(from_call, found.arguments, found.slack)]
    what, size = matrix.NAMES[len(found.values)], (camera.width, camera.height)
    if len(found.values) == 16:
        return what, matrix.projection_readings(found)

    def from_K(values: Array) -> Array:
        cameras = matrix.camera_from_entries(
            found._replace(values=values), hints._replace(resolution=size)
        )
        return cameras.projection(convention)[0]

    slack = found.slack * (found.values != np.rint(found.values))
    return "{} for a {}x{} image".format(what, *size), [_with_slack(from_K, found.values, slack)]


def _with_slack(build: Callable[[Array], Array], values: Array, slack: Array) -> matrix.Reading:
    """A projection, and how far the rounding of `values` may have moved each of its entries."""
    result = build(values)
    moves = [np.abs(build(values + step) - result) for step in np.diag(slack)]
    return "", result, np.sum(moves, axis=0)


def _read(source: Source, hints: Hints) -> Found | Call | Entries:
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
    elif _YAML_KEY.search(text) and (len(_ANY_KEY.findall(text[:9999])) > 1 or "{" in text):
        data = parse_yaml(text)
    elif colmap.CAMERA_LINE.search(text):
        return Found("a COLMAP model", Shot(colmap.read_text_model(text, "", hints)))
    elif "written by glcam" in text[:200]:
        raise GlcamError("this is glcam's export for an engine, which it does not read; use json")
    else:
        return _read_pasted(normalize(text))
    if not is_calibration(data):
        raise GlcamError("the file has no camera_matrix, transform_matrix or glcam frames in it")
    return Found("a calibration", Shot(read_calibration(data, hints)))


def _read_pasted(text: str) -> Call | Entries:
    """A call above a whole matrix is only its title."""
    rest = without_calls(text)
    try:
        matrix.check_count(entries := read_entries(rest))
    except GlcamError:
        if (call := read_call(text)) is None:
            raise
        if len(ENTRY.findall(text)) > len(call.arguments) + 3:
            warn(f"only the first {call.name} call was read, and not the other numbers")
        return call
    return entries
