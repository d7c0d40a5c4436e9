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
    """The sidecar of each image that `pattern` could have named.

    All of them must have been made with `settings`, not only the frames asked for, since other
    processes may share the folder.
    """
    wanted = json.loads(json.dumps(settings))
    recorded = {}
    for image in _images(pattern):
        try:
            sidecar = json.loads(DepthFiles(image).sidecar.read_bytes())
            found = dict(sidecar["depth"].get("settings", {}))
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
        recorded[image] = sidecar
    return recorded


def is_finished(files: DepthFiles, frame: int, recorded: dict[Path, dict[str, Any]]) -> bool:
    """The checksum catches a process that was killed between replacing an image and its sidecar."""
    if files.image not in recorded:
        return False
    sidecar = recorded[files.image]
    if (found := sidecar["frames"][0]["frame"]) != frame:
        raise GlcamError(f"{files.image} is frame {found}, not {frame}; put #### in the name")
    checks = {"sha256": files.image, "points_sha256": files.points}
    return all(
        path.is_file() and sidecar["depth"].get(key) == checksum(path)
        for key, path in checks.items()
        if path
    )


def _images(pattern: Path) -> Iterator[Path]:
    before, *after = FRAME_MARK.split(pattern.stem)
    frame = r"-?\d+" if after else r"(_-?\d+)?"
    name = re.escape(before) + frame + re.escape("".join(after))
    for path in sorted(pattern.parent.glob("*")):
        match = re.fullmatch(name + r"(_\w+)?" + re.escape(pattern.suffix), path.name)
        # Without a frame number, a longer name is somebody else's picture.
        if match and (after or match[1] or match[2] in (None, "_L", "_R")):
            yield path
