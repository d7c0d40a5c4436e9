from argparse import Namespace

from ...reports.diagnosis import as_text
from ..console import Console
from . import Outcome, open_scene


def run(args: Namespace, console: Console) -> Outcome:
    scene, choice = open_scene(args)
    from ...blender.jobs.compare_depth import compare_depth
    from ...blender.render.sequence import Run

    options = Run(overwrite=args.overwrite)
    report = console.follow(compare_depth(scene, choice, args.image, args.plot, options))
    return Outcome(as_text(report), report.data, report.data["match"])
