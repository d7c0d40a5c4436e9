from argparse import Namespace

from ...core.errors import GlcamError
from ...files.atomic import check_output
from ...formats.readers import read_cameras
from ...formats.readers.hints import Hints
from ...reports import camera_text
from ..console import Console
from ..environment import load_blender
from . import Outcome


def run(args: Namespace, console: Console) -> Outcome:
    check_output(args.output, [args.source, args.into or args.source])
    if args.output.suffix.lower() != ".blend":
        raise GlcamError(f"the output is a Blender file; end {args.output.name!r} in .blend")
    what, shot = read_cameras(args.source, Hints(*(getattr(args, key) for key in Hints._fields)))

    has_own_file = load_blender()
    import bpy

    from ...blender.jobs.import_cameras import add_cameras
    from ...blender.scene import blendfile, demo
    from ...blender.scene.read import read_film, read_lens

    if args.into:
        blendfile.open_blend(args.into, args.enable_autoexec)
    elif not has_own_file:
        fresh = demo.empty_scene()
        fresh.unit_settings.scale_length = shot.unit_scale
        fresh.render.fps = min(max(1, round(shot.fps)), 32767)
        fresh.render.fps_base = fresh.render.fps / shot.fps
    check_output(args.output, blendfile.input_files())
    scene = bpy.context.scene if args.scene is None else blendfile.find_scene(args.scene)
    result = console.follow(add_cameras(scene, shot, args.separate))
    blendfile.save_copy(args.output)

    names = [ob.name for ob in result.objects]
    rows = camera_text.settings_rows(read_lens(result.objects[0].data), read_film(scene))
    heading = f"Wrote {args.output}. {camera_text.import_summary(what, names, len(shot), result.error_px)}"
    data = {
        "ok": result.ok,
        "error_px": result.error_px,
        "file": str(args.output),
        "cameras": names,
    }
    return Outcome(camera_text.section(heading, camera_text.table_lines(rows)), data, result.ok)
