from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...formats import writers
from ...formats.writers.options import Options
from ..console import Console
from . import Outcome, chosen_convention, open_scene, take_file_from


def run(args: Namespace, console: Console) -> Outcome:
    take_file_from(args, args.objects)
    scene, choice = open_scene(args)
    from ...blender.jobs.bake_shot import bake
    from ...blender.jobs.export_cameras import export_cameras

    choice = replace(choice, objects=args.objects or ())
    options = Options(chosen_convention(args), args.depth_images)
    if args.output == "-":
        shot = console.follow(bake(scene, choice))
        return Outcome("", {}, raw=writers.as_text(shot, args.format or "json", options))
    shot = console.follow(
        export_cameras(scene, choice, Path(args.output), args.format, options, args.overwrite)
    )
    count = f"{len(shot)} cameras" if len(shot) > 1 else "1 camera"
    return Outcome(f"Wrote {count} to {args.output}", {"file": args.output, "cameras": len(shot)})
