"""Checking our matrices against two referees: `calc_matrix_camera`, and a real render."""

import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core.camera import Shot
from ...core.errors import GlcamError, warn
from ...core.pipeline import TOLERANCE_PX
from ...core.progress import Job, Progress
from ...core.verdict import Verdict
from ..render.referee import Likeness, RenderReferee
from ..scene.changes import Changes
from ..scene.matrix_check import check_matrices
from ..scene.read import Samples, evaluated_views, read_film, why_not_drawn
from ..scene.sampling import sample_frames
from ..scene.shutter import warn_of_shutter
from ..scene.stage import Choice, staged


def read_and_verify(
    scene: Scene, choice: Choice, render: bool = False, tolerance_px: float = TOLERANCE_PX
) -> Job[tuple[Samples, Verdict]]:
    """Read the cameras as `export` does, and check them frame by frame in the whole scene."""
    if not 0 <= tolerance_px < np.inf:
        raise GlcamError(f"the tolerance {tolerance_px:g} is not a number of pixels; use 0 or more")
    verdict = Verdict(tolerance_px)

    likenesses: list[Likeness] = []

    def compare(evaluated: Object, graph: Depsgraph) -> None:
        nonlocal verdict
        film = read_film(scene)
        for eye, view in enumerate(evaluated_views(scene, evaluated, graph)):
            center = next(centers)
            if eye == 0 or not samples.is_stereo:
                verdict = verdict.worst(check_matrices(center, view, graph, film))
            if render:
                likenesses.append(Likeness.of(view, film, samples.is_stereo))

    with staged(scene, choice) as stage:
        samples = yield from sample_frames(stage)
        yield from warn_of_shutter(stage)
        centers = iter(Shot(samples.cameras(is_centered=True)))
        for done, frame in enumerate(stage.frames):
            yield Progress("Verifying", done, len(stage.frames))
            yield from stage.go(frame)
            for ob in stage.cameras():
                stage.evaluate(ob, compare)
    shot = samples.shot()
    if cause := why_not_drawn(scene, shot.cameras):
        warn(cause)
    if samples.is_stereo and not render:
        warn("calc_matrix_camera knows nothing of stereo; --render also checks the two eyes")
    if verdict.unjudged and not render:
        warn("calc_matrix_camera cannot judge a lens without a matrix; only --render can")
    if render:
        with Changes() as changes:
            referee = RenderReferee(changes)
            for row, camera in enumerate(shot):
                yield Progress("Rendering", row, len(shot))
                verdict = verdict.worst(referee.check(likenesses[row], camera))
    return samples, verdict
