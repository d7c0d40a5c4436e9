"""Another program's depth image, held against the true one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Scene

from ...core.arrays import Array
from ...core.depth_causes import Stored, diagnose_depth
from ...core.errors import GlcamError
from ...core.progress import Job, Progress
from ...files.atomic import write_files
from ...files.images import image_bytes, read_image
from ...reports.diagnosis import Report, depth_report
from ...reports.difference_plot import difference_plot
from ..compat import load_openimageio
from ..render.renderer import scene_renderer
from ..render.sequence import Run, pictures
from ..scene.stage import Choice, staged
from ..scene.used_files import protection
from .bake_shot import bake
from .linearize_depth import used_bits


def compare_depth(
    scene: Scene, choice: Choice, image: Path, plot: Path | None, run: Run
) -> Job[Report]:
    load_openimageio()
    if plot:
        if plot.suffix.lower() != ".png":
            raise GlcamError(f"the plot is a PNG; end {plot.name!r} in .png")
        protected = protection(run.overwrite)
        protected._replace(inputs=[*protected.inputs, image]).check(plot)
    stored = _stored(read_image(image))
    height, width = stored.values.shape
    shot = yield from bake(scene, choice)
    if len(shot) > 1:
        raise GlcamError("an image is compared with one camera at one frame; choose one")
    if (shot[0].width, shot[0].height) != (width, height):
        choice = replace(choice, resolution=(width, height))
    with staged(scene, choice) as stage:
        (picture,) = pictures(stage)
        yield Progress("Rendering depth", 0, 1)
        yield from stage.go(picture.frame)
        renderer = scene_renderer(stage, "cycles", run.alpha_threshold)
        shot, passes = renderer.render(stage.cameras()[picture.camera], picture.eye)
    depth = passes["Depth"][..., 0]
    if depth.shape != (height, width):
        raise GlcamError(f"{image.name} has another size than the cropped region; match the two")
    if np.isinf(depth).all():
        raise GlcamError(
            "the camera sees nothing between its clip planes, so nothing can be compared"
        )
    fit = diagnose_depth(stored, depth, shot[0])
    if plot:
        write_files({plot: image_bytes("png", difference_plot(stored.values, depth))})
    return depth_report(fit, stored.values, depth, shot[0])


def _stored(pixels: Array) -> Stored:
    values = pixels.astype(float)
    if pixels.dtype.kind != "f":
        return Stored(values, np.ones(values.shape), 256.0**pixels.dtype.itemsize - 1)
    with np.errstate(all="ignore"):
        bits = used_bits(values)
        is_half = (values.astype(np.float16) == values).all() and len(np.unique(values)) > 16
        step = np.abs(np.spacing(values.astype(np.float16 if is_half else np.float32)))
    return Stored(values, np.full(values.shape, 1 / 255) if bits == 8 else step.astype(float), 1)
