"""Constants and a function to paste into a shader."""

from ...core.camera import Shot
from .constants import header, tables
from .options import Options
from .source import fill, rows


def write(shot: Shot, options: Options) -> str:
    numbers = tables(shot, options.convention)
    types = {"projections": "mat4", "views": "mat4", "depths": "vec3"}
    return fill(
        "camera.glsl",
        **header(shot, options.convention),
        **{name: rows(numbers[name], f"    {kind}({{}})") for name, kind in types.items()},
    )
