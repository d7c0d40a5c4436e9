"""Checking our matrices against two referees: `calc_matrix_camera`, and a real render."""

from functools import partial

import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core.camera import Camera
from ...core.errors import GlcamError, warn
from ...core.pipeline import TOLERANCE_PX
from ...core.progress import Job, Progress
from ...core.verdict import Verdict
from ..render.referee import Likeness, RenderReferee
from ..scene.changes import Changes
from ..scene.matrix_check import check_matrices
from ..scene.read import MONO, Samples, read_film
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

    def compare(camera: Camera, evaluated: Object, graph: Depsgraph) -> None:
        nonlocal verdict
        verdict = verdict.worst(check_matrices(camera, evaluated, graph, read_film(scene)))
        if render:
            likenesses.append(Likeness.of(evaluated, read_film(scene)))

    with staged(scene, choice) as stage:
        samples = yield from sample_frames(stage)
        yield from warn_of_shutter(stage)
        centers, row = samples.cameras(MONO), 0
        if samples.eyes is not MONO and not render:
            warn("calc_matrix_camera knows nothing of stereo; --render also checks the two eyes")
        for done, frame in enumerate(stage.frames):
            yield Progress("Verifying", done, len(stage.frames))
            yield from stage.go(frame)
            for ob in stage.cameras():
                stage.evaluate(ob, partial(compare, centers[row]))
                row += 1
    if render:
        with Changes() as changes:
            referee, shot = RenderReferee(changes), samples.shot()
            for row, camera in enumerate(shot):
                yield Progress("Rendering", row, len(shot))
                likeness = likenesses[row // len(samples.eyes)]
                verdict = verdict.worst(referee.check(likeness, camera))
    return samples, verdict
