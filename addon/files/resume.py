"""Which pictures of a sequence are already on disk, and whether they belong to it."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ..core.errors import GlcamError, warn
from .atomic import checksum
from .depth_files import DepthFiles
from .names import FRAME_MARK

MOST_HASHED_BYTES = 2**28
CHANGES = {
    "blend_sha256": "another version of the .blend",
    "files_sha256": "a texture, library or cache has changed",
}


class Version(NamedTuple):
    """Of a scene on disk."""

    blend_sha256: str | None
    files_sha256: str | None  # of all the other files that it reads


def fingerprint(paths: list[Path]) -> str | None:
    """The smallest files count by content, so a copy keeps it; the rest by size and time."""
    digest, total = hashlib.sha256(), 0
    for size, name, path in sorted((path.stat().st_size, path.name, path) for path in paths):
        total += size
        is_read = total <= MOST_HASHED_BYTES and os.access(path, os.R_OK)
        digest.update(
            ascii((name, size, checksum(path) if is_read else path.stat().st_mtime)).encode()
        )
    return digest.hexdigest() if paths else None


class Outputs(Protocol):
    """The files of one picture."""

    @property
    def sidecar(self) -> Path: ...

    @property
    def paths(self) -> list[Path]: ...

    @property
    def checks(self) -> dict[str, Path]:
        """By the key under which the sidecar has each one's checksum."""


def record_of(sidecar: dict[str, Any]) -> dict[str, Any]:
    return sidecar.get("dataset") or sidecar["depth"]


def recorded_pictures(paths: list[Path], settings: dict[str, Any]) -> dict[Path, dict[str, Any]]:
    """The sidecars at `paths`.

    All of them must have been made with `settings`, not only the frames asked for, since other
    processes may share the folder.
    """
    wanted = json.loads(json.dumps(settings))
    recorded = {}
    for path in paths:
        try:
            sidecar = json.loads(path.read_bytes())
            found = dict(record_of(sidecar).get("settings", {}))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            continue
        for key, value in wanted.items():
            if key not in found and "alpha_threshold" not in found and "blend_sha256" in found:
                warn(
                    "an earlier glcam began this folder. It took every surface as opaque and did "
                    "not record textures; leave out --resume to render those frames again"
                )
            elif found.get(key) != value:
                change = CHANGES.get(key, f"{key} {found.get(key)}, now {value}")
                raise GlcamError(
                    f"{path.with_suffix('')} was made with other settings ({change}); "
                    "use another folder, or leave out --resume to replace it"
                )
        recorded[path] = sidecar
    return recorded


def is_finished(files: Outputs, frame: int, recorded: dict[Path, dict[str, Any]]) -> bool:
    """The checksum catches a process that was killed between replacing an image and its sidecar."""
    if files.sidecar not in recorded:
        return False
    sidecar = recorded[files.sidecar]
    if (found := sidecar["frames"][0]["frame"]) != frame:
        raise GlcamError(f"{files.paths[0]} is frame {found}, not {frame}; put #### in the name")
    record = record_of(sidecar)
    return all(
        path.is_file() and record.get(key) == checksum(path) for key, path in files.checks.items()
    )


def depth_sidecars(pattern: Path) -> Iterator[Path]:
    """Of each image that `pattern` could have named."""
    before, *after = FRAME_MARK.split(pattern.stem)
    frame = r"-?\d+" if after else r"(_-?\d+)?"
    name = re.escape(before) + frame + re.escape("".join(after))
    for path in sorted(pattern.parent.glob("*")):
        match = re.fullmatch(name + r"(_\w+)?" + re.escape(pattern.suffix), path.name)
        # Without a frame number, a longer name is somebody else's picture.
        if match and (after or match[1] or match[2] in (None, "_L", "_R")):
            yield DepthFiles(path).sidecar
