"""Temporary changes to the user's data, each undone in reverse order on any way out."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from copy import copy
from typing import Any

import bpy

from ..compat import action_curves


class Changes(ExitStack):
    def set(self, owner: Any, **values: Any) -> None:
        """Hold properties at `values`, even against keyframes and drivers."""
        for name, value in values.items():
            if getattr(owner.id_data, "animation_data", None):
                self._mute(owner, name)
            if getattr(owner, name) != value:
                self.keep(owner, name)
                setattr(owner, name, value)

    def keep(self, owner: Any, *names: str) -> None:
        """Put properties back to their present values at the end, last name first."""
        for name in names:
            value = copy(getattr(owner, name)) if _is_array(owner, name) else getattr(owner, name)
            self.callback(_restore, owner, name, value, owner.is_property_set(name))

    def adopt(self, collection: Any, item: Any) -> Any:
        """Remove a new datablock or node from its collection at the end."""
        self.callback(collection.remove, item)
        return item

    def keep_unkeyed_values(self) -> None:
        """Changing frame, and every render, resets animated properties that the user has moved."""
        for block in animated_blocks():
            for curve in keyed_curves(block):
                value = _read(block, curve.data_path, curve.array_index)
                if value is not None:
                    self.callback(_write, block, curve.data_path, curve.array_index, value)

    def _mute(self, owner: Any, name: str) -> None:
        try:
            path = owner.path_from_id(name)
        except ValueError:  # what has no path cannot be animated
            return
        block = owner.id_data
        for curve in (*keyed_curves(block), *block.animation_data.drivers):
            if curve.data_path == path and not curve.mute:
                self.keep(curve, "mute")
                curve.mute = True


def animated_blocks() -> Iterator[Any]:
    for group in bpy.data.bl_rna.properties:
        if group.type == "COLLECTION":
            for block in getattr(bpy.data, group.identifier):
                yield from with_animation(block)


def with_animation(block: Any) -> list[Any]:
    """Of a datablock and the node tree inside it, those that have keyframes or drivers."""
    parts = (block, getattr(block, "node_tree", None))
    return [part for part in parts if getattr(part, "animation_data", None)]


def keyed_curves(block: Any) -> Iterator[Any]:
    """The F-curves of a datablock's action and of all its NLA strips."""
    animation = block.animation_data
    if animation is None:
        return
    actions = {animation.action}
    strips = [strip for track in animation.nla_tracks for strip in track.strips]
    for strip in strips:
        strips += strip.strips
        actions.add(strip.action)
    for action in actions - {None}:
        yield from action_curves(action)


def split_path(block: Any, path: str) -> tuple[Any, str]:
    """The owner of the property at `path`, and the last step: `name` or `["name"]`."""
    match = re.fullmatch(r'(.*?)\.?(\w+|\["(?:[^"\\]|\\.)*"\])(\[\d+\])?', path, re.DOTALL)
    if not match:
        raise ValueError(path)
    return block.path_resolve(match[1]) if match[1] else block, match[2]


def _is_array(owner: Any, name: str) -> bool:
    return getattr(owner.bl_rna.properties[name], "is_array", False)


def _restore(owner: Any, name: str, value: Any, was_set: bool) -> None:
    if getattr(owner, name) != value:
        setattr(owner, name, value)
    if not was_set and owner.bl_rna.properties[name].is_runtime:
        owner.property_unset(name)


def _read(block: Any, path: str, index: int) -> Any:
    try:
        value = block.path_resolve(path)
        return value if isinstance(value, int | float | str) else value[index]
    except (ValueError, TypeError, IndexError):  # a curve whose property is gone
        return None


def _write(block: Any, path: str, index: int, value: Any) -> None:
    if _read(block, path, index) in (value, None):
        return
    current = block.path_resolve(path)
    owner, step = split_path(block, path)
    if not isinstance(current, int | float | str):
        current[index] = value
    elif step.startswith("["):
        owner[bpy.utils.unescape_identifier(step[2:-2])] = value
    else:
        setattr(owner, step, value)
