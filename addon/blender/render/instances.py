"""Which object, or which instance of one, each pixel shows.

Cycles gives every instance a random number. Shaders write that and the instance's location to two
extra passes, and the render's depsgraph has the same two for each instance.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Depsgraph
from mathutils.bvhtree import BVHTree

from ...core.arrays import Array, transform
from ...core.camera import Camera
from ...core.clipping import visible_extent
from ...core.errors import GlcamError
from ...core.pipeline import project, surface_points
from ..scene.meshes import BOXED_TYPES, local_points, local_triangles


class Shape(NamedTuple):
    points: Array
    corners: Array  # of its bounding box
    triangles: Array | None  # only read where they may be needed
    lacks_material: bool


class Instance(NamedTuple):
    key: str  # the same in every frame
    name: str
    instancer: str | None
    random: int
    model: Array
    shape: Shape


def read_instances(graph: Depsgraph, camera: Camera, is_overridden: bool) -> list[Instance]:
    """`is_overridden` says that one material of ours is on everything."""
    shapes: dict[int, Shape] = {}
    found = []
    for each in graph.object_instances:
        ob = each.object
        if ob.type not in ("MESH", *BOXED_TYPES) or not each.show_self:
            continue
        pointer, model = ob.data.as_pointer(), np.array(each.matrix_world)
        if pointer not in shapes:
            slots = [slot.material for slot in ob.material_slots]
            points = local_points(ob)
            axes = points.T.copy() if len(points) else np.zeros((3, 1))  # rows reduce faster
            ends = np.array([axes.min(axis=1), axes.max(axis=1)])
            corners = ends[list(np.ndindex(2, 2, 2)), range(3)]
            shapes[pointer] = Shape(
                points, corners, None, not (is_overridden or (slots and all(slots)))
            )
        shape = shapes[pointer]
        # Instances are spared the test, so that many of them stay quick.
        may_need = each.is_instance or shape.lacks_material
        if shape.triangles is None and (may_need or not _is_within(camera, shape, model)):
            shapes[pointer] = shape._replace(triangles=local_triangles(ob))
        parent = each.parent.name if each.is_instance else None
        path = [index for index in each.persistent_id[:] if index != 2**31 - 1] if parent else []
        random = each.random_id & 0xFFFFFFFF if parent else _name_hash(ob.name)
        key = repr((ob.original.name_full, parent, *path))
        found.append(Instance(key, ob.name, parent, random, model, shapes[pointer]))
    return found


def _is_within(camera: Camera, shape: Shape, model: Array) -> bool:
    return camera.has_matrix and bool(
        project(camera, shape.corners, world_from_object=model).inside.all()
    )


def _name_hash(name: str) -> int:
    """The random number of a plain object: Jenkins' lookup3 of a sum over its name."""
    total = 0
    for byte in name.encode():
        total = (total * 37 + byte) & 0xFFFFFFFF
    start = 0xDEADBEEF + 8 + 13
    state = [(start + total) & 0xFFFFFFFF, start, start]
    for step, turn in enumerate((14, 11, 25, 16, 4, 14, 24)):
        into, source = (2 + step) % 3, state[(1 + step) % 3]
        turned = (source << turn | source >> (32 - turn)) & 0xFFFFFFFF
        state[into] = ((state[into] ^ source) - turned) & 0xFFFFFFFF
    return state[2]


def identify(instances: list[Instance], passes: dict[str, Array], camera: Camera) -> Array:
    """(height, width) indices into `instances`, or -1 where nothing is hit."""
    depth, marks = (
        passes["Depth"][..., 0],
        np.dstack([passes["Random"], passes["Place"]]).reshape(-1, 4),
    )
    # Neighbours mostly have the same marks, so only where they change is there work to do.
    changes = np.r_[True, (marks[1:] != marks[:-1]).view(np.uint32)[:, 0] > 0]
    packed, runs = np.unique(marks[changes].view("V16"), return_inverse=True)
    distinct = packed.view(np.float32).reshape(-1, 4)
    by_random: dict[float, list[int]] = {}
    for index, each in enumerate(instances):
        by_random.setdefault(float(np.float32(each.random) * np.float32(2.0**-32)), []).append(
            index
        )

    def nearest(mark: Array) -> int:
        alike = by_random.get(float(mark[0]), [-1])
        if len(alike) == 1:
            return alike[0]
        return min(alike, key=lambda index: np.abs(instances[index].model[:3, 3] - mark[1:]).sum())

    found = np.array([nearest(mark) for mark in distinct], np.int32)[runs.ravel()]
    indices = found[np.cumsum(changes) - 1].reshape(depth.shape)
    is_hit = np.isfinite(depth)
    indices[~is_hit] = -1
    if (is_hit & (indices < 0)).any():
        _identify_by_shape(instances, indices, depth, camera)
    return indices


def _identify_by_shape(
    instances: list[Instance], indices: Array, depth: Array, camera: Camera
) -> None:
    """A face without a material has no shader of ours, but its point lies on its surface."""
    rows, columns = np.nonzero(np.isfinite(depth) & (indices < 0))
    points = surface_points(camera, np.c_[columns, rows] + 0.5, depth[rows, columns])
    slack = 1e-5 * (1 + np.abs(points).max(axis=1) + depth[rows, columns])
    claims = list(_claims(instances, points, slack))
    counts = np.bincount(
        np.concatenate([[], *(inside for _, inside, _ in claims)]).astype(int),
        minlength=len(points),
    )
    if not counts.all():
        raise GlcamError(
            "some pixels belong to no object that glcam knows; give every object a material"
        )
    best = np.full(len(points), np.inf)
    trees: dict[int, Any] = {}
    for index, inside, local in claims:
        shape, gaps = instances[index].shape, np.zeros(len(inside))
        is_shared = counts[inside] > 1
        if is_shared.any() and shape.triangles is not None:
            if id(shape.points) not in trees:
                trees[id(shape.points)] = BVHTree.FromPolygons(
                    shape.points.tolist(), shape.triangles.tolist()
                )
            find, size = (
                trees[id(shape.points)].find_nearest,
                np.linalg.norm(instances[index].model[:3, :3], 2),
            )
            gaps[is_shared] = [(find(point)[3] or 0) * size for point in local[is_shared].tolist()]
        wins = inside[gaps < best[inside]]
        indices[rows[wins], columns[wins]] = index
        best[inside] = np.minimum(best[inside], gaps)


def _claims(
    instances: list[Instance], points: Array, slack: Array
) -> Iterator[tuple[int, Array, Array]]:
    """For each instance that lacks a material: the points in its box, also in its own space."""
    order = points[:, 0].argsort()
    xs = points[order, 0]
    for index, each in enumerate(instances):
        if each.shape.lacks_material and len(each.shape.points):
            ends, most = transform(each.model, each.shape.corners)[:, 0], slack.max()
            near = order[slice(*np.searchsorted(xs, (ends.min() - most, ends.max() + most)))]
            inverse = np.linalg.pinv(each.model)
            local, room = (
                transform(inverse, points[near])[:, :3],
                slack[near, None] * np.abs(inverse[:3, :3]).sum(axis=1),
            )
            inside = (
                (local >= each.shape.corners[0] - room) & (local <= each.shape.corners[-1] + room)
            ).all(axis=1)
            yield index, near[inside], local[inside]


def describe(
    instances: list[Instance], indices: Array, camera: Camera
) -> dict[int, dict[str, Any]]:
    """An entry for each instance that is seen, in the order of their keys."""
    width = indices.shape[1]
    flat = indices.ravel()
    starts = np.flatnonzero(
        np.r_[True, flat[1:] != flat[:-1]] | (np.arange(flat.size) % width == 0)
    )
    lengths, owners = np.diff(starts, append=flat.size), flat[starts]
    order = owners.argsort(kind="stable")
    seen, firsts = np.unique(owners[order], return_index=True)
    entries = {}
    for index, runs in zip(seen.tolist(), np.split(order, firsts[1:])):
        if index >= 0:
            rows, columns = np.divmod(starts[runs], width)
            visible = [
                int(n)
                for n in (columns.min(), rows[0], (columns + lengths[runs]).max(), rows[-1] + 1)
            ]
            each = instances[index]
            entries[index] = {
                "name": each.name,
                "instancer": each.instancer,
                "key": each.key,
                "model": each.model.tolist(),
                "box": _box(each, camera) or visible,
                "visible_box": visible,
                "pixels": int(lengths[runs].sum()),
            }
    return dict(sorted(entries.items(), key=lambda item: item[1]["key"]))


def _box(each: Instance, camera: Camera) -> list[float] | None:
    """All of it that is in the frustum, hidden behind others or not."""
    shape = each.shape
    if shape.triangles is None or _is_within(camera, shape, each.model):
        x, y, _, w = transform(camera.projection() @ camera.view() @ each.model, shape.points).T
        x, y = (1 + x / w) * camera.width / 2, (1 - y / w) * camera.height / 2
        return [float(x.min()), float(y.min()), float(x.max()), float(y.max())]
    extent = visible_extent(camera, transform(each.model, shape.points)[:, :3], shape.triangles)
    return list(extent.box) if extent else None
