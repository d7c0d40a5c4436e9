"""Reading evaluated cameras. Nothing here changes a scene."""

from array import array
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, cast

import numpy as np
from bpy.types import Camera as CameraData
from bpy.types import Depsgraph, Object, Scene

from ...core.arrays import Array, Values
from ...core.camera import Camera, Shot
from ...core.errors import GlcamError
from ...core.settings import Film, Lens, check_settings, frustum_from_settings, without_scale
from ...core.stereo import Stereo, stereo_eye
from .blendfile import existing

MONO = ("",)
NO_FOCUS = np.nan, np.nan

_lens = attrgetter(*Lens._fields)
_stereo = attrgetter(*Stereo._fields)
_film = attrgetter(*Film._fields)


def camera_data(ob: Object) -> CameraData:
    return cast(CameraData, ob.data)


def read_lens(ob: Object) -> Lens:
    return Lens(*_lens(ob.data))


def _focus(evaluated: Object) -> tuple[float, float]:
    """The focus distance and the f-stop. An object is in focus by its depth, not its distance."""
    dof, pose = camera_data(evaluated).dof, evaluated.matrix_world
    if (target := dof.focus_object) is None:
        return dof.focus_distance, dof.aperture_fstop
    bone = target.pose.bones.get(dof.focus_subtarget) if target.pose else None
    point = (target.matrix_world @ bone.matrix if bone else target.matrix_world).translation
    return abs((point - pose.translation).dot(pose.col[2].xyz.normalized())), dof.aperture_fstop


def read_film(scene: Scene) -> Film:
    return Film(*_film(scene.render))


def scene_cameras(scene: Scene) -> list[Object]:
    return sorted((ob for ob in scene.objects if ob.type == "CAMERA"), key=lambda ob: ob.name)


def active_camera(scene: Scene) -> Object:
    camera = scene.camera
    if camera is not None and camera.type == "CAMERA":
        return camera
    cause = f"films through {camera.name!r}, which is no camera" if camera else "has no camera"
    cameras = scene_cameras(scene)
    if cameras and not camera:
        cause += " that is active"
    raise GlcamError(f"scene {scene.name!r} {cause}; {existing(cameras)}")


def rendered_eyes(scene: Scene) -> tuple[str, ...]:
    render = scene.render
    if not render.use_multiview:
        return MONO
    if render.views_format != "STEREO_3D":
        raise GlcamError(
            f"scene {scene.name!r} uses the Multi-View set-up, which glcam does not follow; "
            "choose Stereo 3D, or turn Stereoscopy off and use --all-cameras"
        )
    eyes = tuple(eye for eye in ("left", "right") if render.views[eye].use)
    if not eyes:
        raise GlcamError(f"scene {scene.name!r} has both stereo views off; turn one on")
    return eyes


class Samples:
    """Raw settings, gathered frame by frame as cheaply as bpy allows, then turned into cameras."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.eyes = rendered_eyes(scene)
        self.subframe = 0.0
        self._rows: list[tuple[Any, ...]] = []
        self._matrices = array("d")
        self._models: dict[str, array[float]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def add(
        self, frame: int, evaluated: Object, film: Film, objects: Sequence[Object] = ()
    ) -> None:
        """`objects` are evaluated too."""
        data, stereo = camera_data(evaluated), None
        if self.eyes is not MONO:
            stereo = _stereo(data.stereo)
            if data.stereo.use_spherical_stereo and data.type != "ORTHO":
                raise GlcamError(
                    f"camera {evaluated.name!r} uses spherical stereo, which no matrix describes; "
                    "turn Spherical Stereo off"
                )
        focus = _focus(evaluated) if data.dof.use_dof else NO_FOCUS
        self._rows.append((frame, evaluated.name, _lens(data), film, stereo, focus))
        m = evaluated.matrix_world
        self._matrices.extend(m[0][:] + m[1][:] + m[2][:])
        for ob in objects:
            self._models.setdefault(ob.name, array("d")).extend(np.array(ob.matrix_world).ravel())

    def raw(self, rows: slice) -> list[Any]:
        """What was read for `rows`, to compare one way of evaluating with another."""
        models = [each[rows.start * 16 : rows.stop * 16] for each in self._models.values()]
        return [self._rows[rows], self._matrices[rows.start * 12 : rows.stop * 12], models]

    def settings(self, row: int) -> tuple[Lens, Film]:
        _, _, lens, film, *_ = self._rows[row]
        return Lens(*lens), film

    def cameras(self, eyes: tuple[str, ...]) -> Camera:
        """One row for each sample and eye."""

        def column(values: Any) -> Array:
            return np.repeat(np.array(values), len(eyes), axis=0)

        def columns(rows: tuple[Any, ...]) -> list[Array]:
            if rows.count(rows[0]) == len(rows):  # most settings never change
                return [np.full(len(rows) * len(eyes), value) for value in rows[0]]
            return [column(values) for values in zip(*rows)]

        frames, names, lenses, films, stereos, focuses = zip(*self._rows)
        frame, name, eye = column(frames), column(names), np.tile(eyes, len(self))
        lens, film = Lens(*columns(lenses)), Film(*columns(films))
        matrix_world = np.tile(np.eye(4), (len(eye), 1, 1))
        matrix_world[:, :3] = column(np.reshape(self._matrices, (-1, 3, 4)))
        stereo = None if eyes is MONO else Stereo(*columns(stereos))
        return _camera(frame, name, eye, lens, film, stereo, matrix_world, columns(focuses))

    def first_camera(self, eye: str) -> Camera:
        """Without arrays, which for one sample is several times as quick."""
        frame, name, lens, film, stereo, focus = self._rows[0]
        matrix_world = np.array([*self._matrices[:12], 0, 0, 0, 1]).reshape(4, 4)
        stereo = Stereo(*stereo) if eye else None
        return _camera(frame, name, eye, Lens(*lens), film, stereo, matrix_world, focus)

    def shot(self) -> Shot:
        scene, units = self.scene, self.scene.unit_settings
        return Shot(
            self.cameras(self.eyes),
            fps=scene.render.fps / scene.render.fps_base,
            subframe=self.subframe,
            models={
                name: np.reshape(values, (-1, 4, 4)).repeat(len(self.eyes), axis=0)
                for name, values in self._models.items()
            },
            unit_scale=1.0 if units.system == "NONE" else units.scale_length,
        )


def _camera(
    frame: Values,
    name: Values,
    eye: Values,
    lens: Lens,
    film: Film,
    stereo: Stereo | None,
    matrix_world: Array,
    focus: Sequence[Values],
) -> Camera:
    check_settings(lens, film, matrix_world, name, frame)
    pose = without_scale(matrix_world)
    if stereo:
        lens, pose = stereo_eye(lens, pose, stereo, eye)
    width, height = film.size
    return Camera(
        frustum_from_settings(lens, film), width, height, pose, name, frame, eye, lens.lens, *focus
    )


def read_live(scene: Scene, depsgraph: Depsgraph) -> Samples:
    """The active camera as the viewport has it now. Safe to call while drawing."""
    samples = Samples(scene)
    samples.add(
        scene.frame_current, active_camera(scene).evaluated_get(depsgraph), read_film(scene)
    )
    return samples
