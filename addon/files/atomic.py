"""Writing files whole or not at all."""

import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.errors import GlcamError


def check_writable(path: Path) -> None:
    with _refusing(path):
        if path.exists():
            if not path.is_file():
                what = "a folder" if path.is_dir() else "not a regular file"
                raise GlcamError(f"cannot write {path}: it is {what}; name a file")
            if not os.access(path, os.W_OK):
                raise GlcamError(f"cannot write {path}: it is read-only; choose another name")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        # Not tempfile, which tries 2**31 names where Windows denies a folder (CPython 66305).
        trial = _draft(folder / "trial")
        trial.touch(exist_ok=False)
        trial.unlink()


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name[:200]}.{uuid.uuid4().hex[:8]}.part")


@contextmanager
def replacing(*paths: Path) -> Iterator[list[Path]]:
    """Give a draft path for each of `paths`. Only if the block succeeds do they take over."""
    targets = [path.resolve() for path in paths]  # write through a link, not over it
    drafts = [_draft(target) for target in targets]
    with _refusing(paths[0]):
        try:
            for target in targets:
                check_writable(target)
                target.parent.mkdir(parents=True, exist_ok=True)
            yield drafts
            for draft, target in zip(drafts, targets):
                with draft.open("rb+") as file:  # or a power cut could leave neither old nor new
                    os.fsync(file.fileno())
                if target.exists():
                    shutil.copymode(target, draft)
            for draft, target in zip(drafts, targets):
                draft.replace(target)
        finally:
            for draft in drafts:
                with suppress(OSError):
                    draft.unlink()


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    with replacing(*contents) as drafts:
        for draft, content in zip(drafts, contents.values()):
            draft.write_bytes(content.encode() if isinstance(content, str) else content)


def remove_drafts(paths: Iterable[Path]) -> None:
    """Delete what a killed process left behind while it was writing any of `paths`."""
    names: dict[Path, set[str]] = {}
    for path in paths:
        names.setdefault(path.parent, set()).add(path.name)
    for folder, wanted in names.items():
        for draft in folder.glob(".*.part"):
            match = re.fullmatch(r"\.(.*)\.[0-9a-f]{8}\.part", draft.name)
            if match and match[1] in wanted:
                draft.unlink(missing_ok=True)


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise GlcamError(f"cannot write {path}: {cause}; choose another place") from error


def checksum(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()
