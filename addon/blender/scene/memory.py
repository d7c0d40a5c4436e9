"""Undoing what the user's own handlers change while glcam steps and renders the scene."""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Mesh, bpy_struct

from ...core.arrays import Array
from ...core.errors import warn
from ..compat import rna
from .changes import Changes

GROUPS = (
    "cameras collections curves lights materials meshes node_groups objects particles scenes "
    "shape_keys textures worlds"
)
# The parts of a datablock that are walked into.
PARTS = (
    "bezier_points bones constraints cycles dof eevee image_user inputs key_blocks material_slots "
    "modifiers node_tree nodes outputs particle_systems pose render splines stereo "
    "timeline_markers view_layers"
)
# These follow from other properties, or are put back by the stage.
DERIVED = (
    "active_material angle angle_x angle_y dimensions frame_current frame_float frame_subframe "
    "matrix matrix_basis matrix_local matrix_world name tag texspace_location texspace_size"
)

Key = tuple[object, ...]

_layouts: dict[type, tuple[list[str], list[str]]] = {}


def keep_everything(changes: Changes) -> None:
    """Put settings, custom properties and vertices back at the end. This reads the whole file."""
    before = {key: _values(owner) for key, owner in _owners()}
    changes.callback(_restore, before)


def _restore(before: dict[Key, dict[str, Any]]) -> None:
    """It walks the file again, since a handler may have freed what the first walk met."""
    now = dict(_owners())
    for key in now.keys() & before.keys():
        owner, old = now[key], before[key]
        for name, value in _values(owner).items():
            with suppress(ReferenceError, TypeError, AttributeError, ValueError, RuntimeError):
                if name in old and not _is_same(value, old[name]):
                    _put(owner, name, old[name])
    if any(key[0] in ("objects", "meshes") for key in now.keys() ^ before.keys()):
        warn("a handler added or removed objects or their parts, which glcam cannot undo")


def _owners() -> Iterator[tuple[Key, bpy_struct]]:
    for group in GROUPS.split():
        for block in getattr(bpy.data, group):
            yield from _walk((group, block.name_full), block)


def _walk(key: Key, owner: bpy_struct) -> Iterator[tuple[Key, bpy_struct]]:
    yield key, owner
    for name in _layout(owner)[1]:
        part = getattr(owner, name)
        if isinstance(part, bpy.types.bpy_prop_collection):
            for index, item in enumerate(part):
                yield from _walk((*key, name, index, type(item)), item)
        elif part is not None and (not isinstance(part, ID) or part.is_embedded_data):
            yield from _walk((*key, name), part)


def _layout(owner: bpy_struct) -> tuple[list[str], list[str]]:
    """The names of its settings, and of its parts."""
    if type(owner) not in _layouts:
        every = rna(owner).properties
        settings = [p.identifier for p in every if not p.is_readonly and p.type != "COLLECTION"]
        _layouts[type(owner)] = (
            [name for name in settings if name not in DERIVED.split()],
            [p.identifier for p in every if p.identifier in PARTS.split() and _is_link(p.type)],
        )
    return _layouts[type(owner)]


def _is_link(kind: str) -> bool:
    return kind in ("POINTER", "COLLECTION")


def _values(owner: bpy_struct) -> dict[str, Any]:
    values = {name: _frozen(getattr(owner, name, None)) for name in _layout(owner)[0]}
    with suppress(TypeError):  # not every type has custom properties
        custom = {name: owner[name] for name in owner.keys()}  # noqa: SIM118
        values |= {f"[{k}": v for k, v in custom.items() if isinstance(v, int | float | str)}
    if isinstance(owner, Mesh):
        points: Array = np.empty(3 * len(owner.vertices), np.float32)
        owner.vertices.foreach_get("co", points)
        values["vertices"] = points
    return values


def _frozen(value: Any) -> Any:
    if isinstance(value, bpy.types.bpy_prop_array):
        return value[:]
    return copy(value) if hasattr(value, "freeze") else value


def _is_same(value: Any, old: Any) -> bool:
    return np.array_equal(value, old) if isinstance(old, np.ndarray) else value == old


def _put(owner: bpy_struct, name: str, value: Any) -> None:
    if isinstance(owner, Mesh) and name == "vertices":
        owner.vertices.foreach_set("co", value)
        owner.update()
    elif name.startswith("["):
        owner[name[1:]] = value
        owner.id_data.update_tag()
    elif not isinstance(value, bpy_struct) or isinstance(value, ID):  # only these outlive a handler
        setattr(owner, name, value)
