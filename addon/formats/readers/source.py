"""An input, opened and parsed as far as it can be without knowing whose it is."""

import re
import warnings
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import GlcamError
from .facts import Fact, flatten
from .storage import parse_labelled, parse_xml, parse_yaml
from .text import check_size, decode, load_json, read_text, tidy

HEAD_BYTES = 2**16
MOST_FILES = 200_000
TO_CONVERT = {
    "Meshroom": r'"featuresFolders"|"poseId"|"nodesVersions"|"nodeType"\s*:\s*"CameraInit"',
    "Metashape": r"<document[^>]*>\s*<chunk|<calibration>\s*<projection>",
    "RealityCapture": r"xcr:\w+|capturingreality|^#name,x,y,(?:alt|z),",
    "Bundler": r"^# Bundle file",
    "NVM": r"^NVM_V3",
}
NO_CAMERAS = {
    "a PLY mesh or point cloud": (b"ply\n", b"ply\r"),
    "an image": (b"\x89PNG", b"\xff\xd8\xff", b"v/1\x01"),
    "a Blender file": (b"BLENDER",),
    "an fSpy project; export its camera as JSON": (b"fspy",),
}
# How a large camera file starts: JSON, keys, XML, a table's header, or rows of numbers.
_BULK = re.compile(
    r'"[^"\n]+"\s*:|^[ \t]*\w+:|<opencv_storage|projection_r0c0'
    r"|^\s*\d+ [A-Z_]{3,} \d|^(?:\s*[-+.\deE]+,?){8}",
    re.MULTILINE,
)
_JSON_KEY = re.compile(
    r'"(?:format|frames|camera_?matrix|intrinsics?(?:_matrix)?|mtx|K|img_name)"\s*:', re.I
)
_YAML_KEY = re.compile(r"^%YAML|^[ \t]*camera_?matrix ?:|^distortion_model ?:", re.I | re.MULTILINE)
_ANY_KEY = re.compile(r"^[ \t-]*%?[a-zA-Z_][\w.]* ?:", re.MULTILINE)


class Source:
    """A file, a folder or `-`; or the text itself."""

    def __init__(self, source: Path | str) -> None:
        self.path = source if isinstance(source, Path) else None
        self.is_folder = bool(self.path and self.path.is_dir())
        self.folder = self.path if self.is_folder or not self.path else self.path.parent
        self._given = source

    @cached_property
    def head(self) -> bytes:
        """What is plainly no camera is refused here, before the rest is read."""
        if not (self.path and self.path.is_file()):
            return b""
        size = self.path.stat().st_size
        check_size(size, str(self.path))
        with self.path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        for what, marks in NO_CAMERAS.items():
            if head.startswith(marks):
                raise GlcamError(f"{self.path} is no camera file but {what}")
        if size > 16 * HEAD_BYTES and not head.startswith((b"PK", b"\x93NUMPY")):
            start = decode(head + b"\n\n\n\n")
            _refuse_foreign(start)
            if not _BULK.search(start):
                raise GlcamError(f"{self.path} does not begin as any camera file does")
        return head

    @cached_property
    def arrays(self) -> Array | dict[str, Array] | None:
        """Of a .npy or .npz. Pickled objects are never loaded."""
        if not (self.path and self.head.startswith((b"PK", b"\x93NUMPY"))):
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # of files that Python 2 wrote
                loaded = np.load(self.path, mmap_mode="r")
                if isinstance(loaded, np.ndarray):
                    return loaded
                with loaded:
                    check_size(
                        sum(each.file_size for each in loaded.zip.infolist()), str(self.path)
                    )
                    return {key: np.asarray(loaded[key]) for key in loaded}
        except GlcamError:
            raise
        except Exception as error:  # numpy and zipfile let many kinds through
            raise GlcamError(
                f"{self.path} is no .npz or .npy of plain numbers ({error})"
            ) from error

    @cached_property
    def text(self) -> str:
        if self.is_folder or isinstance(self.arrays, dict):
            return ""
        if self.arrays is not None:
            return str(self.arrays.tolist()) if self.arrays.size <= 16 else ""
        text = read_text(self.path) if self.path else tidy(str(self._given))
        if not text.strip():
            raise GlcamError("the input is empty; give a matrix or a camera file")
        _refuse_foreign(text[:HEAD_BYTES])
        return text

    @cached_property
    def files(self) -> list["Source"]:
        """Of a folder: its pose files if some are named so, or else its JSON or text files."""
        paths = (
            sorted(self.path.iterdir(), key=natural_order) if self.path and self.is_folder else []
        )
        texts = [path for path in paths if path.suffix.lower() == ".txt"]
        poses = [path for path in texts if "pose" in path.name.lower()]
        frames = [path for path in paths if path.match("frame_*.json")]
        others = [path for path in texts if "intrinsic" not in path.name.lower()]
        return [Source(path) for path in (poses or frames or others)[:MOST_FILES]]

    @cached_property
    def data(self) -> Any:
        """Dicts and lists, or None if the input is not made of keys and values."""
        if self.is_folder:
            entries = (
                [each.data for each in self.files] if self.files and self.files[0].data else None
            )
            return entries and {"frames": entries}
        if isinstance(self.arrays, dict):
            return {key: values.tolist() for key, values in self.arrays.items()}
        text, start = self.text, self.text[:HEAD_BYTES]
        if "<opencv_storage" in start:
            return parse_xml(text)
        if re.search(r"^[ \t]*(?:\[\s*)?\{", start, re.MULTILINE) and '":' in start.replace(
            " ", ""
        ):
            with suppress(*[] if _JSON_KEY.search(start) else [GlcamError]):
                return load_json(text)
        if labelled := parse_labelled(text):
            return labelled
        is_yaml = bool(_YAML_KEY.search(start))
        if len(_ANY_KEY.findall(start)) > 1 or (is_yaml and "{" in text):
            with suppress(*[] if is_yaml else [GlcamError]):
                return parse_yaml(text)
        return None

    @cached_property
    def facts(self) -> list[Fact]:
        return flatten(self.data)

    @property
    def is_surely_keyed(self) -> bool:
        """Otherwise it may be a pasted matrix with labels around it."""
        start = self.text[:HEAD_BYTES]
        return not start or bool(
            _YAML_KEY.search(start) or _JSON_KEY.search(start) or "<opencv_s" in start
        )

    def has(self, key: str) -> bool:
        return isinstance(self.data, dict) and key in self.data


def natural_order(name: object) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", str(name))]


def _refuse_foreign(start: str) -> None:
    for program, pattern in TO_CONVERT.items():
        if re.search(pattern, start, re.MULTILINE):
            raise GlcamError(
                f"this is a {program} file, which glcam does not read; convert it to COLMAP"
            )
