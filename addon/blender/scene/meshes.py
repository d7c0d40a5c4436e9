"""The triangles that a render gets, in world space."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np
from bpy.types import Depsgraph, DepsgraphObjectInstance, Mesh, Object, Scene

from ...core.arrays import Array, transform
from ...core.errors import warn
from ..compat import displaces, read_mesh
from .blendfile import find_named
from .dependencies import rendered_objects

Triangles = tuple[Array, Array]  # (n, 3) points and (m, 3) indices

BOXED_TYPES = {"CURVES", "POINTCLOUD", "VOLUME"}  # these have no triangles, so take their bounds
BOX_FACES = np.array(
    [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (3, 2, 6, 7), (0, 3, 7, 4), (1, 2, 6, 5)]
)
BATCH_POINTS = 200_000  # small instances are clipped together, in batches of about this size


def families(scene: Scene, names: Sequence[str]) -> list[set[Object]]:
    """Each named object with its children."""
    found = (find_named(rendered_objects(scene), name, "object") for name in names)
    return [{ob, *ob.children_recursive} for ob in found]


def world_meshes(depsgraph: Depsgraph, target: set[Object] | None) -> Iterator[Triangles]:
    """Of the objects in `target` and what they instance, or of all that a camera can see."""
    meshes: dict[int, Triangles] = {}
    for instance in depsgraph.object_instances:
        ob = instance.object
        if target and not target & {ob.original, instance.parent and instance.parent.original}:
            continue
        # Curves, text and metaballs come a second time, as instances of a mesh.
        if ob.type not in ("MESH", *BOXED_TYPES) or not (target or _is_seen(instance)):
            continue
        key = ob.data.as_pointer()
        if key not in meshes:
            meshes[key] = _local_mesh(ob)
        points, triangles = meshes[key]
        if instance.show_self and len(triangles):
            yield transform(np.array(instance.matrix_world), points)[:, :3], triangles


def _is_seen(instance: DepsgraphObjectInstance) -> bool:
    return all(ob.visible_camera for ob in (instance.object, instance.parent) if ob)


def _local_mesh(ob: Object) -> Triangles:
    if ob.type in BOXED_TYPES:
        warn("hair curves, point clouds and volumes are measured by their bounding boxes")
    if any(system.settings.render_type == "PATH" for system in ob.particle_systems):
        warn(f"the particle hair of {ob.name!r} is not measured; leave room for it")
    if any(slot.material and displaces(slot.material) for slot in ob.material_slots):
        warn(f"the material displacement of {ob.name!r} is not measured; leave room for it")
    return local_points(ob), local_triangles(ob)


def local_points(ob: Object) -> Array:
    if ob.type in BOXED_TYPES:
        return np.array(ob.bound_box)
    mesh = cast(Mesh, ob.data)
    points = np.empty((len(mesh.vertices), 3), np.float32)
    read_mesh(mesh, "points", points)
    return points


def local_triangles(ob: Object) -> Array:
    if ob.type in BOXED_TYPES:
        return np.vstack([BOX_FACES[:, :3], BOX_FACES[:, (0, 2, 3)]])
    mesh = cast(Mesh, ob.data)
    mesh.calc_loop_triangles()
    # Blender stores these two, and would work a triangle's vertices out one by one.
    corners = np.empty((len(mesh.loop_triangles), 3), np.uint32)
    vertices = np.empty(len(mesh.loops), np.int32)
    mesh.loop_triangles.foreach_get("loops", corners.ravel())
    read_mesh(mesh, "corners", vertices)
    return vertices[corners]


def in_batches(meshes: Iterator[Triangles]) -> Iterator[Triangles]:
    points: list[Array] = []
    triangles: list[Array] = []
    count = 0
    for more_points, more_triangles in meshes:
        points.append(more_points)
        triangles.append(more_triangles + count)
        count += len(more_points)
        if count >= BATCH_POINTS:
            yield np.concatenate(points), np.concatenate(triangles)
            points, triangles, count = [], [], 0
    if count:
        yield np.concatenate(points), np.concatenate(triangles)
