"""Every difference between Blender versions, 3.4 to 5.x."""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, cast

import bpy
from bpy.types import (
    Action,
    Depsgraph,
    FCurve,
    Material,
    RenderSettings,
    ShaderNodeTree,
    Struct,
    ViewLayer,
    bpy_struct,
)

GREASE_PENCIL_TYPES = {"GPENCIL", "GREASEPENCIL"}  # renamed in 4.3
LINE_SHADER = "POLYLINE_UNIFORM_COLOR" if bpy.app.version >= (4, 0) else "3D_POLYLINE_UNIFORM_COLOR"
FILL_SHADER = "UNIFORM_COLOR" if bpy.app.version >= (4, 0) else "3D_UNIFORM_COLOR"


def rna(owner: bpy_struct | type[bpy_struct]) -> Struct:
    return cast(Struct, owner.bl_rna)  # the stubs take this for a BlenderRNA


def present(owner: bpy_struct, **settings: Any) -> dict[str, Any]:
    """Those of `settings` that `owner` has in this version."""
    return {name: value for name, value in settings.items() if hasattr(owner, name)}


def engine_identifier(name: str) -> str:
    """From 4.2 to 4.5, EEVEE had another name."""
    is_renamed = name == "BLENDER_EEVEE" and (4, 2) <= bpy.app.version < (5, 0)
    return name + "_NEXT" * is_renamed


def load_openimageio() -> None:
    """Import the wheel's own OpenImageIO (4.4 and later) without exposing its other modules."""
    path = list(sys.path)
    try:
        if "OpenImageIO" not in sys.modules and hasattr(bpy.utils, "expose_bundled_modules"):
            bpy.utils.expose_bundled_modules()
        with suppress(ImportError):  # files.images says what to install
            import_module("OpenImageIO")
    finally:
        sys.path[:] = path


def action_curves(action: Action) -> Iterator[FCurve]:
    """4.4 moved F-curves into layers, and 5.0 dropped `Action.fcurves`."""
    if not getattr(action, "layers", None):
        yield from getattr(action, "fcurves", ())
        return
    for layer in action.layers:
        for strip in layer.strips:
            for bag in strip.channelbags:  # type: ignore[attr-defined]  # on a subclass in the stubs
                yield from bag.fcurves


def material_nodes(material: Material) -> ShaderNodeTree | None:
    """The node tree that shades `material`, or None. From 5.0 nodes are always in use."""
    return material.node_tree if bpy.app.version >= (5, 0) or material.use_nodes else None


def new_node_material(name: str) -> Material:
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    return material


def displaces(material: Material) -> bool:
    """Whether displacement moves the surface. Before 4.1 the setting belonged to Cycles."""
    owner = material if hasattr(material, "displacement_method") else material.cycles
    return owner.displacement_method != "BUMP"


def evaluated_layer(layer: ViewLayer) -> Depsgraph:
    """The up-to-date viewport depsgraph of a view layer, also in a scene that is not on screen."""
    layer.update()
    return layer.depsgraph


def can_cache_passes(render: RenderSettings) -> bool:
    """5.0 and 5.1 fail to write an EXR of several parts, as Cache Result is, for oblong pixels."""
    is_affected = (5, 0) <= bpy.app.version < (5, 2)
    return not is_affected or render.pixel_aspect_x == render.pixel_aspect_y


def path_options() -> set[str]:
    """From 4.5 a path property must declare that it takes `//`."""
    return {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def register_command(name: str, run: Callable[[list[str]], int]) -> Callable[[], None]:
    """Offer `blender --command NAME`, which 3.4 lacks. Returns the function that withdraws it."""
    if not hasattr(bpy.utils, "register_cli_command"):
        return lambda: None
    # The stubs leave out what this returns.
    handle = bpy.utils.register_cli_command(name, run)  # type: ignore[func-returns-value]
    return partial(bpy.utils.unregister_cli_command, handle)
