"""Walking F-curves, and the properties that they animate."""

import re
from collections.abc import Iterator
from typing import Any

import bpy

from ..compat import action_curves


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


def read_property(block: Any, path: str, index: int) -> Any:
    try:
        value = block.path_resolve(path)
        return value if isinstance(value, int | float | str) else value[index]
    except (ValueError, TypeError, IndexError):  # a curve whose property is gone
        return None


def write_property(block: Any, path: str, index: int, value: Any) -> None:
    if read_property(block, path, index) in (value, None):
        return
    current = block.path_resolve(path)
    owner, step = split_path(block, path)
    if not isinstance(current, int | float | str):
        current[index] = value
    elif step.startswith("["):
        owner[bpy.utils.unescape_identifier(step[2:-2])] = value
    else:
        setattr(owner, step, value)
