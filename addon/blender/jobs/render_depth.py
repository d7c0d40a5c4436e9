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
from ...core.camera import Shot
from ...core.depth_kinds import Encoding
from ...core.errors import GlcamError, warn
from ...core.progress import Job, Progress
from ...files.atomic import check_output, remove_drafts
from ...files.depth_files import DepthFiles, checksum, visible_range, write_depth
from ...files.images import file_type
from ...files.names import identifiers, picture_path
from ...files.resume import is_finished, recorded_pictures
from ...formats.document import as_document
from ..compat import GREASE_PENCIL_TYPES
from ..render.engines import find_engine
from ..render.renderer import Renderer
from ..scene.blendfile import input_files
from ..scene.read import Samples, read_film, rendered_eyes
from ..scene.stage import Choice, Stage, staged


@dataclass(frozen=True)
class DepthRequest:
    output: Path  # #### stands for the frame
    encoding: Encoding = field(default_factory=Encoding)
    auto_range: bool = False
    engine: str = "cycles"
    points: Path | None = None
    resume: bool = False

    def __post_init__(self) -> None:
        file_type(self.output)
        find_engine(self.engine)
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
            if not bpy.app.background and bpy.data.is_dirty:
                warn("resuming compares only the saved file, and cannot see unsaved changes")
            recorded = recorded_pictures(request.output, settings)
            done = [key for key, files in plan.items() if is_finished(files, key[0], recorded)]
            skipped = [plan.pop(key).image for key in done]
            remove_drafts(path for files in plan.values() for path in files.paths)
            if recorded and request.auto_range:  # no image is written before its range is known
                encoding = replace(
                    encoding, range=tuple(next(iter(recorded.values()))["depth"]["range"])
                )
        if not plan:
            return DepthResult([], skipped, encoding.range, None)

        _warn_of_limits(scene, request)
        stage.play_all_simulations()
        renderer = Renderer(stage, request.engine)
        about = {"engine": request.engine, "settings": settings}
        spooled: list[tuple[DepthFiles, Shot]] = []

        def write(files: DepthFiles, depth: Array, shot: Shot) -> None:
            write_depth(files, depth, shot, encoding, as_document(shot, encoding.convention), about)

        def spool(files: DepthFiles, depth: Array, shot: Shot) -> None:
            np.save(renderer.folder / f"{len(spooled)}.npy", depth)
            spooled.append((files, shot))

        must_fit = request.auto_range and encoding.range is None
        visible = yield from _render(renderer, plan, spool if must_fit else write)
        if must_fit:
            encoding = replace(encoding, range=fitted_range(visible))
        for index, (files, shot) in enumerate(spooled):
            yield Progress("Writing depth", index, len(spooled))
            write(files, np.load(renderer.folder / f"{index}.npy"), shot)
        if visible is None:
            warn("the camera sees nothing between its clip planes, so the depth is empty")
        return DepthResult([f.image for f in plan.values()], skipped, encoding.range, visible)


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
) -> Job[tuple[float, float] | None]:
    stage, nearest, farthest, at = renderer.stage, np.inf, -np.inf, None
    for done, ((frame, index, eye), files) in enumerate(plan.items()):
        yield Progress("Rendering depth", done, len(plan), is_slow=True)
        if frame != at:
            yield from stage.go(at := frame)
        ob = stage.cameras()[index]
        both = stage.sample(ob, Samples(stage.scene)).shot()
        shot = replace(both, cameras=both.cameras[both.cameras.eye == eye])
        depth = renderer.depth(ob, shot[0])
        low, high = visible_range(depth)
        nearest, farthest = min(nearest, low), max(farthest, high)
        take(files, depth, shot)
    return (nearest, farthest) if nearest <= farthest else None


def _plan(stage: Stage, choice: Choice, request: DepthRequest) -> dict[Picture, DepthFiles]:
    """The files of each picture. One that cannot be written is refused before any render."""
    tags = identifiers(ob.name for ob in stage.named) if len(stage.named) > 1 else [""]
    plan, inputs = {}, input_files()
    for frame in stage.frames:
        for index, tag in enumerate(tags):
            for eye in rendered_eyes(stage.scene):
                naming = frame, eye, tag, len(stage.frames) > 1
                plan[frame, index, eye] = DepthFiles(
                    picture_path(request.output, *naming),
                    request.points and picture_path(request.points, *naming),
                )
    for number, files in enumerate(plan.values()):
        for path in files.paths:
            if number == 0 or path.exists():
                check_output(path, inputs)
    return plan


def _settings(stage: Stage, choice: Choice, request: DepthRequest) -> dict[str, Any]:
    """What must be the same for two pictures to belong to one sequence."""
    frames = hashlib.sha256(repr(stage.frames).encode()).hexdigest()[:12]
    source = Path(bpy.data.filepath)
    return {
        "kind": request.encoding.kind,
        "range": f"auto over frames {frames}" if request.auto_range else request.encoding.range,
        "convention": asdict(request.encoding.convention),
        "engine": request.engine,
        "scene": stage.scene.name,
        "view_layer": stage.layer.name,
        "camera": "all" if choice.all_cameras else choice.camera and [choice.camera],
        "resolution": [int(side) for side in read_film(stage.scene).size],
        "blend_sha256": checksum(source) if source.is_file() else None,
        "scripts_blocked": bpy.app.autoexec_fail,
    }


def _warn_of_limits(scene: Scene, request: DepthRequest) -> None:
    if request.engine != "cycles":
        warn(f"{request.engine} has a 24-bit depth buffer, which is coarse far away")
    if any(ob.type in GREASE_PENCIL_TYPES and not ob.hide_render for ob in scene.objects):
        warn("Grease Pencil strokes are left out of the depth")
