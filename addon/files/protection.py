"""What an output may not replace."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from ..core.errors import GlcamError
from .atomic import check_writable

# Other programs' work, by the name of its file. Ours says "glcam" in its first lines.
RECONSTRUCTION = re.compile(
    r"(cameras|images|points3D|frames|rigs)\.(txt|bin)|(transforms.*|cameras|coco)\.json|.*\.ply",
    re.IGNORECASE,
)


class Protection(NamedTuple):
    inputs: Collection[Path] = ()  # never replaced
    used: Collection[Path] = ()  # files that the scene reads
    overwrite: bool = False

    def check(self, path: Path, may_be_blend: bool = False) -> None:
        """Refuse, before any work is done, a file that cannot or must not be written."""
        check_writable(path)
        if not path.exists():
            return
        if _is_among(path, self.inputs):
            raise GlcamError(f"the output {path} is an input file; choose another name")
        if not self.overwrite and (what := self._precious(path, may_be_blend)):
            raise GlcamError(f"{path} {what}; choose another name, or replace it with --overwrite")

    def _precious(self, path: Path, may_be_blend: bool) -> str | None:
        if _is_among(path, self.used):
            return "is a file that the scene uses"
        try:
            with path.open("rb") as file:
                head = file.read(300)
        except OSError:
            head = b"unreadable"
        is_blend = head.startswith(b"BLENDER") or re.fullmatch(r"\.blend\d*", path.suffix.lower())
        if head and is_blend and not may_be_blend:
            return "is a Blender file with work in it"
        is_empty = not head and not path.with_name("cameras.txt").exists()
        if RECONSTRUCTION.fullmatch(path.name) and b"glcam" not in head and not is_empty:
            return "belongs to a reconstruction that glcam did not write"
        return None


def _is_among(path: Path, others: Collection[Path]) -> bool:
    """Also through links."""
    return any(other.exists() and path.samefile(other) for other in others)
