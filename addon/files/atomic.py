"""Writing files whole or not at all."""

import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.errors import GlcamError


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    with _refusing(path):
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise GlcamError(f"the output {path} is an input file; choose another name")
            if not path.is_file():
                what = "a folder" if path.is_dir() else "not a regular file"
                raise GlcamError(f"cannot write {path}: it is {what}; name a file")
            if not os.access(path, os.W_OK):
                raise GlcamError(f"cannot write {path}: it is read-only; choose another name")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()


@contextmanager
def replacing(*paths: Path) -> Iterator[list[Path]]:
    """Give a draft path for each of `paths`. Only if the block succeeds do they take over."""
    targets = [path.resolve() for path in paths]  # write through a link, not over it
    drafts = [t.with_name(f".{t.name[:200]}.{uuid.uuid4().hex[:8]}.part") for t in targets]
    with _refusing(paths[0]):
        try:
            for target in targets:
                check_output(target)
                target.parent.mkdir(parents=True, exist_ok=True)
            yield drafts
            for draft, target in zip(drafts, targets):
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
