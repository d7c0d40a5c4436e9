"""Depth images for the chosen pictures of a scene."""

import hashlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Scene

from ...core.arrays import Array
from ...core.camera import Camera, Shot
from ...core.depth_kinds import KINDS, Encoding
from ...core.errors import GlcamError, warn
from ...core.progress import Job, Progress
from ...files.atomic import remove_drafts
from ...files.depth_files import DepthFiles, visible_range, write_depth
from ...files.images import file_type
from ...files.names import identifiers, picture_path
from ...files.resume import is_finished, recorded_pictures
from ...formats.document import as_document
from ..render.engines import ALPHA_THRESHOLD, find_engine
from ..render.renderer import Renderer, scene_renderer
from ..scene.read import Samples, read_film, rendered_eyes, why_not_drawn
from ..scene.shutter import warn_of_shutter
from ..scene.stage import Choice, Stage, staged
from ..scene.used_files import protection, scene_version

SCENE_CHANGED = (
    "the .blend or a file that it uses changed during the run; render from a copy that nobody saves"
)


@dataclass(frozen=True)
class DepthRequest:
    output: Path  # #### stands for the frame
    encoding: Encoding = field(default_factory=Encoding)
    auto_range: bool = False
    engine: str = "cycles"
    points: Path | None = None
    resume: bool = False
    alpha_threshold: float = ALPHA_THRESHOLD
    overwrite: bool = False
    expected_version: str | None = None  # of the scene on disk, as a cluster's client saw it

    def __post_init__(self) -> None:
        if file_type(self.output) != "png" and self.encoding.bits:
            raise GlcamError(f"only a PNG has a choice of bits, and {self.output.name!r} is none")
        find_engine(self.engine)
        if not 0 <= self.alpha_threshold <= 1:
            raise GlcamError(f"the alpha threshold {self.alpha_threshold:g} is not from 0 to 1")
        if self.auto_range:
            replace(self.encoding, range=(1, 2))  # refuses a kind that takes no range
        if self.points and self.points.suffix.lower() != ".ply":
            raise GlcamError(f"{self.points.name!r} is no point cloud name; end it in .ply")


class DepthResult(NamedTuple):
    written: list[Path]
    skipped: list[Path]
    range: tuple[float, float] | None  # what `normalized` or `inverse` ran between
    visible: tuple[float, float] | None  # the nearest and farthest z that was rendered


Picture = tuple[int, int, str]  # frame, index among the stage's cameras, eye


def render_depth(scene: Scene, choice: Choice, request: DepthRequest) -> Job[DepthResult]:
    with staged(scene, choice) as stage:
        plan = _plan(stage, choice, request)
        settings = _settings(stage, choice, request)
        encoding, skipped = request.encoding, []
        if request.resume:
            recorded = recorded_pictures(request.output, settings)
            done = [key for key, files in plan.items() if is_finished(files, key[0], recorded)]
            skipped = [plan.pop(key).image for key in done]
            records = (recorded[image]["depth"].get("as_saved", True) for image in skipped)
            if skipped and not (choice.is_as_saved and all(records)):
                warn(
                    "frames were kept, but the scene was or is open for editing, so glcam cannot "
                    "tell whether they are stale; if it has changed, leave out --resume"
                )
            remove_drafts(path for files in plan.values() for path in files.paths)
            if recorded and request.auto_range:  # no image is written before its range is known
                encoding = replace(
                    encoding, range=tuple(next(iter(recorded.values()))["depth"]["range"])
                )
        if not plan:
            return DepthResult([], skipped, encoding.range, None)

        yield from stage.go(next(iter(plan))[0])
        for camera in stage.sample(stage.cameras()[0], Samples(scene)).shot():
            encoding.check(camera)  # before the work
            if cause := why_not_drawn(scene, camera):
                warn(cause)
        yield from warn_of_shutter(stage)
        renderer = scene_renderer(stage, request.engine, request.alpha_threshold)
        about = {"engine": request.engine, "settings": settings, "as_saved": choice.is_as_saved}
        spooled: list[tuple[DepthFiles, Shot]] = []

        def write(files: DepthFiles, depth: Array, shot: Shot) -> None:
            write_depth(files, depth, shot, encoding, as_document(shot, encoding.convention), about)

        def spool(files: DepthFiles, depth: Array, shot: Shot) -> None:
            np.save(renderer.folder / f"{len(spooled)}.npy", depth)
            spooled.append((files, shot))

        must_fit = request.auto_range and encoding.range is None
        visible, last = yield from _render(renderer, plan, spool if must_fit else write)
        if must_fit:
            encoding = replace(encoding, range=fitted_range(visible))
        for index, (files, shot) in enumerate(spooled):
            yield Progress("Writing depth", index, len(spooled))
            write(files, np.load(renderer.folder / f"{index}.npy"), shot)
        if visible is None:
            warn("the camera sees nothing between its clip planes, so the depth is empty")
        elif not request.auto_range:
            _warn_if_flat(request, visible, last[0])
        return DepthResult([f.image for f in plan.values()], skipped, encoding.range, visible)


def _warn_if_flat(request: DepthRequest, visible: tuple[float, float], camera: Camera) -> None:
    """A float buffer is meant to look flat, and lengths have no range."""
    encoding, kind = request.encoding, KINDS[request.encoding.kind]
    if kind.takes_range or (not kind.is_length and file_type(request.output) == "png"):
        used = np.ptp(encoding.encode(np.array([visible]), camera))
        near, far = encoding.near_far(camera)
        if used < 0.1 and far - near > 4 * (visible[1] - visible[0]):
            warn(
                f"the picture is nearly flat: depth {visible[0]:.4g} to {visible[1]:.4g} "
                f"takes {used:.1%} of the values between {near:g} and {far:g}; "
                f"use {'--kind inverse ' * (not kind.takes_range)}--range auto"
            )


def fitted_range(visible: tuple[float, float] | None) -> tuple[float, float]:
    if visible is None:
        raise GlcamError("nothing is visible to fit a range to; give --range NEAR FAR")
    near, far = visible
    # A wall that faces the camera has one depth; stretching its rounding would show as noise.
    return near, max(far, near * 1.001)


def _render(
    renderer: Renderer,
    plan: dict[Picture, DepthFiles],
    take: Callable[[DepthFiles, Array, Shot], None],
) -> Job[tuple[tuple[float, float] | None, Shot]]:
    """Returns the nearest and farthest depth, and the last picture's camera."""
    stage, nearest, farthest, at = renderer.stage, np.inf, -np.inf, None
    for done, ((frame, index, eye), files) in enumerate(plan.items()):
        yield Progress("Rendering depth", done, len(plan), is_slow=True)
        if frame != at:
            yield from stage.go(at := frame)
        shot, passes = renderer.render(stage.cameras()[index], eye)
        depth = passes["Depth"][..., 0]
        low, high = visible_range(depth)
        nearest, farthest = min(nearest, low), max(farthest, high)
        take(files, depth, shot)
    return (nearest, farthest) if nearest <= farthest else None, shot


def _plan(stage: Stage, choice: Choice, request: DepthRequest) -> dict[Picture, DepthFiles]:
    """The files of each picture. One that cannot be written is refused before any render."""
    tags = identifiers(ob.name for ob in stage.named) if len(stage.named) > 1 else [""]
    plan, protected = {}, protection(request.overwrite)
    for frame in stage.frames:
        for index, tag in enumerate(tags):
            for eye in rendered_eyes(stage.scene):
                naming = frame, eye, tag, len(stage.frames) > 1
                plan[frame, index, eye] = DepthFiles(
                    picture_path(request.output, *naming),
                    request.points and picture_path(request.points, *naming),
                )
    if len({files.image for files in plan.values()}) < len(plan):
        raise GlcamError("two views would get the same file name; rename one of them")
    for number, files in enumerate(plan.values()):
        for path in files.paths:
            if number == 0 or path.exists():
                protected.check(path)
    return plan


def _settings(stage: Stage, choice: Choice, request: DepthRequest) -> dict[str, Any]:
    """What must be the same for two pictures to belong to one sequence."""
    frames = hashlib.sha256(repr(stage.frames).encode()).hexdigest()[:12]
    version = scene_version()
    if request.expected_version not in (None, str(version)):
        raise GlcamError(SCENE_CHANGED)
    return {
        "kind": request.encoding.kind,
        "range": f"auto over frames {frames}" if request.auto_range else request.encoding.range,
        "convention": asdict(request.encoding.convention),
        "engine": request.engine,
        "scene": stage.scene.name,
        "view_layer": stage.layer.name,
        "camera": "all" if choice.all_cameras else choice.camera and [choice.camera],
        "resolution": [int(side) for side in read_film(stage.scene).size],
        "subframe": stage.subframe,
        "bits": request.encoding.bits or 16,
        "alpha_threshold": request.alpha_threshold,
        **version._asdict(),
        "scripts_blocked": bpy.app.autoexec_fail,
    }
