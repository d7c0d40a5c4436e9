"""A scene borrowed for a job: stepped through frames, and handed back as it was."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Object, Scene, ViewLayer

from ...core.errors import GlcamError, warn
from ...core.frames import check_resolution, parse_frames
from ...core.progress import Job, Progress
from ...core.settings import Lens
from ..compat import evaluated_layer
from . import dependencies
from .blendfile import file_warnings, find_named
from .changes import Changes
from .isolation import isolate_render, start_render
from .probe import in_render
from .read import Samples, active_camera, read_film, scene_cameras

Frames = str | int | Sequence[int]
Size = tuple[int, int]


@dataclass(frozen=True)
class Choice:
    """Which pictures of a scene. The default is the active camera at the current frame."""

    camera: str | None = None
    all_cameras: bool = False
    frames: Frames | None = None
    resolution: Size | None = None
    view_layer: str | None = None


def chosen_frames(scene: Scene, choice: Choice) -> list[int]:
    if choice.frames is None:
        return [scene.frame_current]
    text = ",".join(map(str, np.atleast_1d(choice.frames).tolist()))
    return parse_frames(text, range(scene.frame_start, scene.frame_end + 1, scene.frame_step))


class Stage:
    """Use through `staged`."""

    def __init__(self, scene: Scene, choice: Choice, changes: Changes) -> None:
        self.scene, self.changes = scene, changes
        self.frames = chosen_frames(scene, choice)
        self.layer = _chosen_layer(scene, choice)
        self.named = _named_cameras(scene, choice)  # empty: follow the active camera through cuts
        cut_to = [marker.camera for marker in scene.timeline_markers]
        # Every camera that some frame may use.
        self.candidates = self.named or [ob for ob in dict.fromkeys([scene.camera, *cut_to]) if ob]
        self.dependencies = dependencies.reachable(self.candidates)
        self.render_differs = next(dependencies.why_render_differs(scene, self.dependencies), None)
        self.simulation_start: int | None = None
        self._is_isolated = False
        self._frame: int | None = None

    def play_all_simulations(self) -> None:
        """For a job that looks at all geometry, instanced or not."""
        self.play_simulations(dependencies.reachable(dependencies.rendered_objects(self.scene)))

    def play_simulations(self, blocks: list[ID]) -> None:
        """From now on, reach each frame by playing up to it if `blocks` are simulated."""
        starts = []
        for ob in (block for block in blocks if isinstance(block, bpy.types.Object)):
            if (start := dependencies.simulation_start(self.scene, ob)) is not None:
                starts.append(start)
                # The viewport fills the cache that the render reads.
                self.changes.set(ob, hide_viewport=False)
                for modifier in (m for m in ob.modifiers if m.show_render):
                    self.changes.set(modifier, show_viewport=True)
        self.simulation_start = min(starts, default=None)
        if self.simulation_start is not None and self.frames[-1] > self.simulation_start:
            warn(
                f"a simulation is not baked, so it is played from frame {self.simulation_start}; "
                "bake it to be sure that Blender's render shows the same"
            )

    def go(self, frame: int) -> Job[None]:
        if self.simulation_start is not None:
            first = self.simulation_start
            if self._frame is not None and first <= self._frame <= frame:
                first = self._frame + 1
            for step in range(first, frame):
                self.scene.frame_set(step)
                yield Progress("Simulating", step - first, frame - first)
        self.scene.frame_set(frame)
        self._frame = frame

    def cameras(self) -> list[Object]:
        """The camera objects that film the current frame."""
        return self.named or [active_camera(self.scene)]

    def isolate(self) -> None:
        """From now on, a render has no side effects."""
        if not self._is_isolated:
            self._is_isolated = True
            isolate_render(self.scene, self.layer, self.changes)

    def render(self, camera: Object, write_still: bool = False) -> None:
        self._film_through(camera)
        start_render(self.scene, write_still)

    def in_render(self, camera: Object, use: Callable[[Depsgraph], object]) -> None:
        self._film_through(camera)
        in_render(self.scene, use)

    def _film_through(self, camera: Object) -> None:
        self.isolate()
        if self.named:
            self.scene.camera = camera  # `staged` puts it back

    def evaluate(self, camera: Object, use: Callable[[Object, Depsgraph], object]) -> None:
        """Call `use(evaluated camera, depsgraph)` with the camera where a render has it."""
        if self.render_differs:
            self.in_render(camera, lambda graph: use(camera.evaluated_get(graph), graph))
        else:
            graph = evaluated_layer(self.layer)
            use(camera.evaluated_get(graph), graph)

    def sample(self, camera: Object, samples: Samples) -> Samples:
        frame = self.scene.frame_current
        self.evaluate(camera, lambda ob, _: samples.add(frame, ob, read_film(self.scene)))
        return samples


@contextmanager
def staged(scene: Scene, choice: Choice) -> Iterator[Stage]:
    with Changes() as changes:
        stage = Stage(scene, choice, changes)
        evaluated_layer(stage.layer)
        changes.callback(evaluated_layer, stage.layer)
        changes.keep_unkeyed_values()
        for camera in (ob for ob in stage.candidates if ob.type == "CAMERA"):
            # The file's own handlers run as we step and render, and may leave these changed.
            changes.keep(camera.data, *Lens._fields)
            changes.keep(camera, "location", "rotation_euler", "rotation_quaternion", "scale")
        changes.keep(scene, "camera")
        changes.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)

        if choice.resolution is not None:
            x, y = check_resolution(*map(int, choice.resolution))
            changes.set(scene.render, resolution_x=x, resolution_y=y, resolution_percentage=100)
        if stage.named:
            for marker in scene.timeline_markers:
                changes.set(marker, camera=None)
        for camera in stage.candidates:
            _make_evaluated(stage, camera)
        stage.play_simulations(stage.dependencies)
        try:
            yield stage
        except GlcamError as error:
            raise GlcamError(". Also, ".join([str(error), *file_warnings()])) from error
        for message in file_warnings():  # a driver is only blocked once it is evaluated
            warn(message)


def _make_evaluated(stage: Stage, camera: Object) -> None:
    """The viewport leaves a disabled or excluded camera where it last was; a render moves it."""
    stage.changes.set(camera, hide_viewport=False)
    top = stage.scene.collection.objects
    if not camera.visible_get(view_layer=stage.layer) and camera not in top.values():
        if stage.scene.library:
            raise GlcamError(f"camera {camera.name!r} is hidden in a linked scene; show it there")
        top.link(camera)
        stage.changes.callback(top.unlink, camera)


def _chosen_layer(scene: Scene, choice: Choice) -> ViewLayer:
    """Without a compositor, Blender saves the first layer that it renders."""
    if choice.view_layer:
        return find_named(scene.view_layers, choice.view_layer, "view layer")
    return next((layer for layer in scene.view_layers if layer.use), scene.view_layers[0])


def _named_cameras(scene: Scene, choice: Choice) -> list[Object]:
    cameras = scene_cameras(scene)
    if choice.camera is not None and choice.all_cameras:
        raise GlcamError("one camera is named and all are asked for; choose one of the two")
    if choice.camera is not None:
        outside = [scene.camera] if scene.camera and scene.camera.type == "CAMERA" else []
        return [find_named(dict.fromkeys([*cameras, *outside]), choice.camera, "camera")]
    if choice.all_cameras:
        return cameras or [active_camera(scene)]
    return []
