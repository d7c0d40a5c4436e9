"""One module for each command, with `run(args, console) -> Outcome`, and what they share.

Commands import from `blender` only after `open_scene`, so that a missing bpy is a refusal and not
a traceback.
"""

from argparse import Namespace
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core.conventions import Convention
from ...core.errors import warn
from ..environment import load_blender

if TYPE_CHECKING:
    from ...blender.scene.stage import Choice


class Outcome(NamedTuple):
    text: str
    data: dict[str, Any]  # for --json
    ok: bool = True
    raw: str | None = None  # a file's text, which goes to stdout in place of either


def chosen_convention(args: Namespace) -> Convention:
    return Convention(args.convention or "opengl", args.reversed_z, args.infinite_far)


def open_scene(args: Namespace) -> tuple[Any, "Choice"]:
    has_own_file = load_blender()
    import bpy

    from ...blender.scene import blendfile, demo
    from ...blender.scene.stage import Choice

    if args.file:
        blendfile.open_blend(args.file, args.enable_autoexec)
    elif not has_own_file:
        warn("no FILE.blend was given, so this is the built-in demo scene")
        demo.demo_scene()
    scene = bpy.context.scene if args.scene is None else blendfile.find_scene(args.scene)
    return scene, Choice(
        args.camera, args.all_cameras, args.frames, args.resolution, args.view_layer
    )
