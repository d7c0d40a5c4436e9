from argparse import Namespace
from pathlib import Path

from ...core.depth_kinds import Encoding
from ...core.errors import GlcamError
from ..console import Console
from . import Outcome, chosen_convention, chosen_run, open_scene


def run(args: Namespace, console: Console) -> Outcome:
    is_auto, depth_range = _range(args)
    encoding = Encoding(args.kind, chosen_convention(args), depth_range, args.bits)
    scene, choice = open_scene(args)
    from ...blender.jobs.render_depth import DepthRequest, render_depth

    request = DepthRequest(
        args.output, encoding, is_auto, args.engine, args.points, chosen_run(args)
    )
    if args.cluster:
        from ...blender.scene.stage import chosen_frames
        from ..cluster import render_on_cluster

        job = render_on_cluster(args, chosen_frames(scene, choice), request, console)
    else:
        job = render_depth(scene, choice, request)
    result = console.follow(job)

    written, lines = [str(path) for path in result.written], []
    if written:
        what = (
            written[0]
            if len(written) == 1
            else f"{len(written)} images, {written[0]} to {written[-1]}"
        )
        lines.append(f"Wrote {what} ({args.kind} depth; the .json beside it says how to read it)")
    if result.skipped:
        lines.append(f"Kept {len(result.skipped)} that were already done")
    if result.visible:
        lines.append("Visible depth: {:.6g} to {:.6g}".format(*result.visible))
    data = {
        "files": written,
        "skipped": [str(path) for path in result.skipped],
        "range": result.range,
        "visible": result.visible,
    }
    return Outcome("\n".join(lines), data)


def _range(args: Namespace) -> tuple[bool, tuple[float, float] | None]:
    words = args.range
    if words is None:
        return False, None
    count = 1 if words[0] == "auto" else 2
    if len(words) == count + 1 and args.file is None:  # --range auto FILE.blend
        args.file = Path(words.pop())
    if words == ["auto"]:
        return True, None
    try:
        near, far = map(float, words)
    except ValueError:
        raise GlcamError(f"--range takes NEAR FAR or auto, not {' '.join(words)!r}") from None
    return False, (near, far)
