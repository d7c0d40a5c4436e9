"""The table of export formats. A new format is one module here and one row below."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ...core.camera import Shot
from ...core.conventions import OPENGL
from ...core.errors import GlcamError
from ...files.atomic import write_files
from ...files.protection import Protection
from . import c, colmap, glsl, godot, javascript, nerf, open3d, opencv, tables, unity, unreal, usd
from .options import Options

Content = str | bytes | dict[str, str]  # text, a binary file, or the files of a folder


class Format(NamedTuple):
    label: str
    summary: str
    suffix: str  # empty for a folder
    write: Callable[[Shot, Options], Content]
    any_convention: bool = False  # it holds matrices, and so also those of objects
    is_text: bool = True  # one text, which can go to stdout or the clipboard
    rivals: tuple[str, ...] = ()  # files in its folder that a reader would take in place of ours


FORMATS = {
    "json": Format("JSON", "The camera document", ".json", tables.write_json, True),
    "npz": Format("NumPy", "The camera document as arrays", ".npz", tables.write_npz, True, False),
    "csv": Format("CSV", "The camera document as a table", ".csv", tables.write_csv, True),
    "c": Format("C and C++", "A header of constants", ".h", c.write, True),
    "glsl": Format("GLSL", "Constants for a shader", ".glsl", glsl.write, True),
    "threejs": Format("three.js", "An ES module", ".js", javascript.write_threejs),
    "babylon": Format("Babylon.js", "An ES module", ".js", javascript.write_babylon),
    "godot": Format("Godot", "A script for Godot 3 and 4", ".gd", godot.write),
    "unity": Format("Unity", "A C# component", ".cs", unity.write),
    "unreal": Format("Unreal", "An editor script for Unreal 5.5 and later", ".py", unreal.write),
    "usd": Format("USD", "A time-sampled camera", ".usda", usd.write),
    "opencv": Format("OpenCV", "A FileStorage calibration", ".yaml", opencv.write),
    "colmap": Format(
        "COLMAP", "A text model in a folder", "", colmap.write, is_text=False, rivals=colmap.RIVALS
    ),
    "nerf": Format("NeRF", "transforms.json for nerfstudio", ".json", nerf.write),
    "open3d": Format("Open3D", "A PinholeCameraTrajectory", ".json", open3d.write),
}
SAME_SUFFIX = {".mjs": ".js", ".yml": ".yaml", ".hpp": ".h", ".usd": ".usda"}


def format_for(path: Path) -> str:
    """The first format with the suffix of `path`."""
    if path.name.lower().startswith("transforms") and path.suffix.lower() == ".json":
        return "nerf"
    suffix = SAME_SUFFIX.get(path.suffix.lower(), path.suffix.lower())
    for name, row in FORMATS.items():
        if suffix and row.suffix == suffix:
            return name
    raise GlcamError(f"no format goes with the name {path.name!r}; add --format, one of {_names()}")


def find_format(name: str, options: Options) -> Format:
    if name not in FORMATS:
        raise GlcamError(f"unknown format {name!r}; choose from {_names()}")
    if options.convention != OPENGL and not FORMATS[name].any_convention:
        free = ", ".join(name for name, row in FORMATS.items() if row.any_convention)
        raise GlcamError(f"{name} fixes its own convention; leave it at the default, or use {free}")
    if options.depth_images and name != "nerf":
        raise GlcamError(f"only nerf points at depth images, not {name}; leave them out")
    return FORMATS[name]


def _check_objects(name: str) -> None:
    if not FORMATS[name].any_convention:
        free = ", ".join(name for name, row in FORMATS.items() if row.any_convention)
        raise GlcamError(f"{name} holds only cameras; for model matrices use {free}")


def _content(shot: Shot, name: str, options: Options) -> Content:
    row = find_format(name, options)
    if shot.models:
        _check_objects(name)
    return row.write(shot, options)


def as_text(shot: Shot, name: str, options: Options) -> str:
    """For stdout and the clipboard."""
    content = _content(shot, name, options)
    if not isinstance(content, str):
        what = "binary" if isinstance(content, bytes) else "a folder"
        raise GlcamError(f"{name} is {what}, not one text; write it to a path")
    return content


def save(shot: Shot, path: Path, name: str, options: Options, protection: Protection) -> None:
    content = _content(shot, name, options._replace(path=path))
    files: dict[Path, str | bytes] = (
        {path / file: text for file, text in content.items()}
        if isinstance(content, dict)
        else {path: content}
    )
    rivals = [path / file for file in FORMATS[name].rivals if (path / file).exists()]
    for file in (*rivals, *files):
        protection.check(file)
    write_files(files)
    for file in rivals:
        file.unlink()


def _names() -> str:
    return ", ".join(FORMATS)
