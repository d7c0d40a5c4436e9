from argparse import Namespace

from ...reports.diagnosis import as_text
from ..console import Console
from . import Outcome, chosen_convention, open_scene


def run(args: Namespace, console: Console) -> Outcome:
    scene, choice = open_scene(args)
    from ...blender.jobs.diagnose_camera import diagnose_camera

    job = diagnose_camera(scene, choice, args.source, chosen_convention(args), args.pose)
    report = console.follow(job)
    return Outcome(as_text(report), report.data, report.data["match"])
