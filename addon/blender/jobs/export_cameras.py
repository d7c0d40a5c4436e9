"""A scene's cameras to a file."""

import os
from pathlib import Path

from bpy.types import Scene

from ...core.camera import Shot
from ...core.progress import Job
from ...files.atomic import check_output
from ...formats import writers
from ...formats.writers.options import Options
from ..scene.blendfile import input_files
from ..scene.stage import Choice
from .bake_shot import bake


def export_cameras(
    scene: Scene, choice: Choice, path: Path, format: str | None, options: Options
) -> Job[Shot]:
    """Without `format`, the suffix of `path` decides."""
    inputs = input_files()
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a bad name)
        check_output(path, inputs)
    name = format or writers.format_for(path)
    writers.find_format(name, options)  # refuse now, not after the bake
    shot = yield from bake(scene, choice)
    writers.save(shot, path, name, options, inputs)
    return shot
