"""Which pictures of a depth sequence are already on disk, and whether they belong to it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..core.errors import GlcamError
from .depth_files import DepthFiles, checksum
from .names import FRAME_MARK


def recorded_pictures(pattern: Path, settings: dict[str, Any]) -> dict[Path, dict[str, Any]]:
    """The sidecar's `depth` entry for each image that `pattern` could have named.

    All of them must have been made with `settings`, not only the frames asked for, since other
    processes may share the folder.
    """
    wanted = json.loads(json.dumps(settings))
    recorded = {}
    for image in _images(pattern):
        try:
            entry = json.loads(DepthFiles(image).sidecar.read_bytes())["depth"]
            found = dict(entry.get("settings", {}))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            continue
        for key, value in wanted.items():
            if found.get(key) != value:
                change = f"{key} {found.get(key)}, now {value}"
                change = "another version of the .blend" if key == "blend_sha256" else change
                raise GlcamError(
                    f"{image} was made with other settings ({change}); "
                    "use another folder, or leave out --resume to replace it"
                )
        recorded[image] = entry
    return recorded


def is_finished(files: DepthFiles, recorded: dict[Path, dict[str, Any]]) -> bool:
    """The checksum catches a process that was killed between replacing an image and its sidecar."""
    entry = recorded.get(files.image)
    if entry is None or (files.points and not files.points.exists()):
        return False
    return entry.get("sha256") == checksum(files.image)


def _images(pattern: Path) -> Iterator[Path]:
    before, *after = FRAME_MARK.split(pattern.stem)
    frame = r"-?\d+" if after else r"(_-?\d+)?"
    name = re.escape(before) + frame + re.escape("".join(after))
    for path in sorted(pattern.parent.glob("*")):
        match = re.fullmatch(name + r"(_\w+)?" + re.escape(pattern.suffix), path.name)
        # Without a frame number, a longer name is somebody else's picture.
        if match and (after or match[1] or match[2] in (None, "_L", "_R")):
            yield path
