"""The files that the open scene reads: to keep outputs off them, and to notice a change."""

import re
from collections.abc import Iterator
from pathlib import Path

import bpy

from ...files.atomic import checksum
from ...files.protection import Protection
from ...files.resume import Version, fingerprint


def protection(overwrite: bool = False, *inputs: Path) -> Protection:
    libraries = [bpy.path.abspath(library.filepath) for library in bpy.data.libraries]
    blends = [Path(path) for path in (bpy.data.filepath, *libraries) if path]
    return Protection([*blends, *inputs], used_files(), overwrite)


def scene_version() -> Version:
    source = Path(bpy.data.filepath)
    return Version(checksum(source) if source.is_file() else None, fingerprint(used_files()))


def used_files() -> list[Path]:
    """Textures, libraries, caches and the like, with every member of a sequence or a tile set."""
    named = {Path(path) for path in bpy.utils.blend_paths(absolute=True, packed=False) if path}
    blend = Path(bpy.data.filepath)
    if bpy.data.filepath:
        named.add(blend.with_name(f"blendcache_{blend.stem}"))
    found = {path for path in named if path.is_file()} | set(_numbered_files())
    for folder in (path for path in named if path.is_dir() and path not in blend.parents):
        found |= {path for path in folder.rglob("*") if path.is_file()}
    return sorted(found)


def _numbered_files() -> Iterator[Path]:
    data = bpy.data
    for group in (data.images, data.movieclips, data.volumes, data.cache_files):
        for block in group:
            source = getattr(block, "source", "")
            if source in ("SEQUENCE", "TILED") or getattr(block, "is_sequence", False):
                path = Path(bpy.path.abspath(block.filepath, library=block.library))
                parts = re.split(r"<UDIM>|<UVTILE>|\d+(?=\D*$)(?<!\.jp2)", path.name)
                name = re.compile(r"[\duv_]+".join(map(re.escape, parts)))
                yield from (each for each in path.parent.glob("*") if name.fullmatch(each.name))
