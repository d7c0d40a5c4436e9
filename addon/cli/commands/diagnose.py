import textwrap
from argparse import Namespace

from ...core.errors import GlcamError
from ...formats.readers import read_projection
from ...reports.camera_text import section
from ...reports.diagnosis import explain
from ..console import Console
from . import Outcome, chosen_convention, open_scene


def run(args: Namespace, console: Console) -> Outcome:
    scene, choice = open_scene(args)
    from ...blender.jobs.bake_shot import sample

    samples, convention = console.follow(sample(scene, choice)), chosen_convention(args)
    if len(samples) > len(samples.eyes):
        raise GlcamError("a matrix is compared with one camera at one frame; choose one")
    eyes = list(samples.shot())
    given = read_projection(args.source, eyes[0], convention)
    report = explain(given, eyes, *samples.settings(0), convention)

    pages = [textwrap.fill(report.headline, 96)]
    for each in report.causes:
        lines = [*textwrap.wrap(each["problem"], 94), *textwrap.wrap("Fix: " + each["fix"], 94)]
        pages.append(section(f"{each['cause']} ({each['cost']})", lines))
    if report.remark:
        pages.append(
            section(
                textwrap.fill(report.remark, 96),
                ["{:<16}{:>14}{:>14}".format(*r) for r in report.sides],
            )
        )
    return Outcome("\n\n".join(pages), report.data, report.data["match"])
