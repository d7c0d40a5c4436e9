"""A scene's cameras to a file."""

import os
from pathlib import Path

from bpy.types import Scene

from ...core.camera import Shot
from ...core.progress import Job
from ...formats import writers
from ...formats.writers.options import Options
from ..compat import load_openimageio
from ..scene.stage import Choice
from ..scene.used_files import protection
from .bake_shot import bake


def export_cameras(
    scene: Scene, choice: Choice, path: Path, format: str | None, options: Options, overwrite: bool
) -> Job[Shot]:
    """Without `format`, the suffix of `path` decides."""
    protected = protection(overwrite)
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a bad name)
        protected.check(path)
    name = format or writers.format_for(path)
    writers.find_format(name, options)  # refuse now, not after the bake
    if name == "stmap":
        load_openimageio()
    shot = yield from bake(scene, choice)
    writers.save(shot, path, name, options, protected)
    return shot
