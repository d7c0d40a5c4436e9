"""Making Blender cameras from camera values, and checking what Blender made of them."""

from dataclasses import replace
from typing import NamedTuple, cast

import bpy
import numpy as np
from bpy.types import EnumProperty, FloatProperty, IntProperty, Object, Scene, ViewLayer, bpy_struct

from ...core.arrays import Array, transform, vector
from ...core.camera import Camera, Shot
from ...core.errors import GlcamError, warn
from ...core.frames import LAST_FRAME
from ...core.pipeline import TOLERANCE_PX, shear_px
from ...core.progress import Job, Progress
from ...core.rotation import nearest_rotation, quaternions_from_matrices
from ...core.settings import Film, settings_from_frustum, without_scale
from ..compat import evaluated_layer, rna
from ..scene.changes import Changes
from ..scene.curves import animation_of, keyed_curves
from ..scene.matrix_check import check_matrices
from ..scene.read import read_film
from ..scene.stage import Choice, staged

SMALLEST_CLIP = 1e-6
LINEAR = 1  # a keyframe's interpolation, as foreach_set takes it


class Imported(NamedTuple):
    objects: list[Object]
    error_px: float  # the worst difference of calc_matrix_camera from the input

    @property
    def ok(self) -> bool:
        return self.error_px <= TOLERANCE_PX


def add_cameras(scene: Scene, shot: Shot, separate: bool = False) -> Job[Imported]:
    """Add the cameras, make the first active, and set the image size. A failure undoes it all."""
    if scene.library:
        raise GlcamError(f"scene {scene.name!r} is linked, so it takes no camera; use a local one")
    if np.abs(shot.cameras.frame).max() > LAST_FRAME:
        raise GlcamError(f"Blender has no frames beyond {LAST_FRAME:,}; renumber them")
    shot = replace(shot, cameras=_in_front(shot.cameras))
    cameras, first = shot.cameras, shot[0]
    lens, film = settings_from_frustum(
        cameras.frustum, first.width, first.height, cameras.focal_length_mm
    )
    pose = _pose(cameras)
    groups = [[row] for row in range(len(shot))] if separate else list(shot.track_rows.values())

    limited: list[str] = []
    with Changes() as changes:
        wanted = {key: np.array([getattr(film, key)]) for key in Film._fields[:6]}
        held = _within_limits(bpy.types.RenderSettings, wanted, limited)
        changes.set(scene.render, **{key: values.item() for key, values in held.items()})
        data = _within_limits(bpy.types.Camera, lens._asdict(), limited)
        objects: list[Object] = []
        for rows in groups:
            name = _name(cameras[np.array(rows)])
            block = changes.adopt(bpy.data.cameras, bpy.data.cameras.new(name))
            ob = changes.adopt(bpy.data.objects, bpy.data.objects.new(name, block))
            scene.collection.objects.link(ob)
            ob.rotation_mode = "QUATERNION"
            turns = quaternions_from_matrices(pose["rotation_quaternion"][rows])
            for owner, values in ((block, data), (ob, pose)):
                for key, column in values.items():
                    picked = turns if key == "rotation_quaternion" else column[rows]
                    _assign(owner, key, picked, cameras.frame[rows], changes)
            for key, column in _focus(cameras[np.array(rows)]).items():
                _assign(block.dof, key, column, cameras.frame[rows], changes)
            objects.append(ob)
        changes.set(scene, camera=objects[0])
        error = yield from _check(scene, cameras, objects, groups)
        if max(map(len, groups)) > 1:
            changes.keep(scene, "frame_start", "frame_end")
            scene.frame_start, scene.frame_end = int(cameras.frame.min()), int(cameras.frame.max())
        changes.pop_all()

    _warn_of_differences(scene, cameras, limited, error)
    return Imported(objects, error)


def _name(cameras: Camera) -> str:
    """Text that Blender can store. A camera that stands for many images has no name of its own."""
    name = str(cameras.name[0]) if (cameras.name == cameras.name[0]).all() else "Camera"
    name += f" {cameras.eye[0]}" if cameras.eye[0] else ""
    return name.encode(errors="replace").decode().replace("\0", "")


def _in_front(cameras: Camera) -> Camera:
    """glOrtho may start at or behind the eye. Backing the camera off gives the same picture."""
    frustum = cameras.frustum
    back = np.where(frustum.orthographic & (frustum.near < SMALLEST_CLIP), 0.1 - frustum.near, 0)
    if not back.any():
        return cameras
    warn(f"Blender's clip start must be above 0, so the camera moved back by {back.max():g} (0 px)")
    poses = cameras.world_from_eye.copy()
    poses[:, :, 3] = transform(poses, vector(0, 0, back))
    moved = frustum.with_clip(frustum.near + back, frustum.far + back)
    return replace(cameras, frustum=moved, world_from_eye=poses)


def _pose(cameras: Camera) -> dict[str, Array]:
    """Location, scale, and rotation still as matrices, since each track keeps its own signs."""
    axes = without_scale(cameras.world_from_eye)[:, :3, :3]
    scale, nearest = vector(np.sign(np.linalg.det(axes)), 1, 1), nearest_rotation(axes)
    if (cost := shear_px(cameras, axes, nearest).max()) > TOLERANCE_PX:
        warn(f"a pose is sheared, which one object cannot be; pixels move by up to {cost:.3g} px")
    location = cameras.world_from_eye[:, :3, 3]
    return {"location": location, "scale": scale, "rotation_quaternion": nearest * scale[:, None]}


def _focus(cameras: Camera) -> dict[str, Array]:
    is_on = np.isfinite(cameras.f_stop + cameras.focus_distance)
    if not is_on.any():
        return {}
    values = {"focus_distance": cameras.focus_distance, "aperture_fstop": cameras.f_stop}
    return {"use_dof": is_on, **{k: np.where(is_on, v, v[is_on][0]) for k, v in values.items()}}


def _within_limits(
    kind: type[bpy_struct], wanted: dict[str, Array], limited: list[str]
) -> dict[str, Array]:
    held = dict(wanted)
    for key, values in wanted.items():
        limits = kind.bl_rna.properties[key]
        if isinstance(limits, IntProperty | FloatProperty):
            held[key] = np.clip(values, limits.hard_min, limits.hard_max).astype(values.dtype)
            if (past := ~np.isclose(held[key], values, rtol=1e-6, atol=0)).any():
                value, limit = values[past][0], held[key][past][0]
                limited.append(f"{key} {value:.6g} is past Blender's limit of {limit:.6g}")
    return held


def _assign(owner: bpy_struct, key: str, values: Array, frames: Array, changes: Changes) -> None:
    """Set a property, with a key on each frame if it changes."""
    setattr(owner, key, values[0].tolist())
    if values.dtype.kind == "U":
        items = cast(EnumProperty, rna(owner).properties[key]).enum_items
        values = np.array([items[value].value for value in values.tolist()])
    values = values.astype(np.float32).reshape(len(values), -1)
    if (values == values[0]).all():
        return
    block = owner.id_data
    had_action = animation_of(block) is not None
    owner.keyframe_insert(key, frame=int(frames[0]))  # makes the action, in any version's layout
    if not had_action and (animation := animation_of(block)) and animation.action.users == 1:
        changes.adopt(bpy.data.actions, animation.action)
    for curve in keyed_curves(block):
        if curve.data_path == owner.path_from_id(key):
            points = curve.keyframe_points
            points.add(len(frames) - 1)
            points.foreach_set(
                "co", vector(frames, values[:, curve.array_index]).astype("f4").ravel()
            )
            if rna(owner).properties[key].type == "FLOAT":
                points.foreach_set("interpolation", [LINEAR] * len(frames))
            curve.update()


def _check(
    scene: Scene, cameras: Camera, objects: list[Object], groups: list[list[int]]
) -> Job[float]:
    film, worst, done = read_film(scene), 0.0, 0

    def error_px(row: int, ob: Object, layer: ViewLayer) -> float:
        graph = evaluated_layer(layer)
        return check_matrices(cameras[row], ob.evaluated_get(graph), graph, film).error_px

    with staged(scene, Choice(camera=objects[0].name)) as stage:
        for ob, rows in zip(objects, groups):
            for row in rows:
                if len(rows) > 1:
                    yield from stage.go(int(cameras.frame[row]))
                worst, done = max(worst, error_px(row, ob, stage.layer)), done + 1
                yield Progress("Checking", done, len(cameras.frame))
    return worst


def _warn_of_differences(scene: Scene, cameras: Camera, limited: list[str], error: float) -> None:
    cost = f"; pixels move by up to {error:.3g} px"
    for message in limited:
        warn(message + cost)
    if error > TOLERANCE_PX and np.ptp(cameras.frustum.aspect) > 0:
        warn("the cameras differ in image shape or in fx / fy, and a scene has only one" + cost)
    elif np.ptp(cameras.width) or np.ptp(cameras.height):
        warn("the cameras differ in image size; the scene has that of the first")
    if any(marker.camera for marker in scene.timeline_markers):
        warn("the scene's markers cut to other cameras, which overrules the imported one")
