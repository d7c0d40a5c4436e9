from argparse import Namespace

from ...core.errors import GlcamError
from ..console import Console
from . import Outcome, chosen_run, open_scene, take_file_from


def run(args: Namespace, console: Console) -> Outcome:
    take_file_from(args, args.around)
    if args.orbit is None and (args.around or args.upper_half):
        raise GlcamError("--around and --upper-half go with --orbit N; add it")
    scene, choice = open_scene(args)
    from ...blender.jobs.render_dataset import DatasetRequest, render_dataset
    from ...blender.scene.orbit_cameras import Orbit

    request = DatasetRequest(
        args.output,
        tuple(name.strip() for name in args.passes.split(",")),
        None if args.orbit is None else Orbit(args.orbit, args.around or (), args.upper_half),
        args.samples,
        args.test_every,
        chosen_run(args),
        args.part and slice(*args.part),
    )
    if args.cluster:
        from ..cluster import dataset_on_cluster

        result = console.follow(dataset_on_cluster(args, scene, choice, request, console))
    else:
        result = console.follow(render_dataset(scene, choice, request))
    kept = result.pictures - result.rendered
    text = (
        f"Wrote {result.pictures} picture{'s' * (result.pictures > 1)} "
        f"({', '.join(request.passes)}) to {result.folder}"
        + f", of which {kept} were already done" * bool(kept)
        + f". Look at {result.folder / 'preview.png'}"
    )
    return Outcome(
        text, {**result._asdict(), "folder": str(result.folder), "passes": request.passes}
    )
