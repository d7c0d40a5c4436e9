"""What a camera depends on, and so how much of a scene must be evaluated to follow it.

A camera may be evaluated alone only if everything that it reaches is on a list of things known
to need nothing else from the scene. Whatever is new or unknown takes the slow way.
"""

from collections.abc import Iterable, Iterator

import bpy
from bpy.types import (
    ID,
    ClothModifier,
    DriverTarget,
    Object,
    Scene,
    SoftBodyModifier,
    bpy_struct,
)

from ..compat import rna
from .curves import animated_paths, drivers, split_path


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


SELF_CONTAINED_BLOCKS = _names(
    "Action Armature Camera Collection Curve Image Key Lattice Library Light Material Mesh "
    "MovieClip Object ShaderNodeTree Texture VectorFont"
)
SELF_CONTAINED_OBJECTS = _names("ARMATURE CAMERA CURVE EMPTY FONT LATTICE LIGHT MESH SURFACE")
SELF_CONTAINED_CONSTRAINTS = _names(
    "ACTION ARMATURE CHILD_OF CLAMP_TO COPY_LOCATION COPY_ROTATION COPY_SCALE COPY_TRANSFORMS "
    "DAMPED_TRACK FLOOR FOLLOW_PATH IK LIMIT_DISTANCE LIMIT_LOCATION LIMIT_ROTATION LIMIT_SCALE "
    "LOCKED_TRACK MAINTAIN_VOLUME PIVOT SHRINKWRAP SPLINE_IK STRETCH_TO TRACK_TO TRANSFORM"
)
SELF_CONTAINED_MODIFIERS = _names(
    "ARMATURE ARRAY BEVEL CAST CURVE DISPLACE EDGE_SPLIT HOOK LATTICE MIRROR SHRINKWRAP "
    "SIMPLE_DEFORM SMOOTH SOLIDIFY SUBSURF TRIANGULATE WARP WAVE WEIGHTED_NORMAL"
)
# Pairs of settings by which a modifier or curve has one value for the viewport and one for renders.
VIEWPORT_AND_RENDER = (
    ("show_viewport", "show_render"),
    ("levels", "render_levels"),
    ("steps", "render_steps"),
    ("viewport_resolution", "resolution"),
    ("resolution_u", "render_resolution_u"),
    ("resolution_v", "render_resolution_v"),
)


def reachable(objects: Iterable[Object]) -> list[ID]:
    """The objects and every datablock that they refer to, however indirectly."""
    uses: dict[ID, list[ID]] = {}
    for block, users in bpy.data.user_map().items():
        for user in users:
            uses.setdefault(user, []).append(block)
    found: list[ID] = list(objects)
    seen = set(found)
    for block in found:
        if isinstance(block, bpy.types.Scene):
            continue  # a scene refers to all that is in it; drivers name what they read
        fresh = [used for used in uses.get(block, ()) if used not in seen]
        seen.update(fresh)
        found += fresh
    return found


def why_not_alone(scene: Scene, blocks: list[ID]) -> Iterator[str]:
    """Reasons why `blocks` cannot be evaluated apart from their scene."""
    if bpy.app.handlers.frame_change_pre or bpy.app.handlers.frame_change_post:
        yield "a frame-change handler may move the camera"
    if scene.render.frame_map_old != scene.render.frame_map_new:
        yield "the scene remaps time"
    if any(path.startswith("render.") for path in animated_paths(scene)):
        yield "a render setting is animated"
    for marker in scene.timeline_markers:
        if marker.camera and marker.camera.type != "CAMERA":
            yield f"a marker cuts to {marker.camera.name!r}, which is no camera"
        if marker.camera and "hide_render" in animated_paths(marker.camera):
            yield f"{marker.camera.name!r} has animated visibility, which decides the cuts"
    for block in blocks:
        for fault in (*_block_faults(block), *_driver_faults(block)):
            yield f"{block.name!r} {fault}"


def why_render_differs(scene: Scene, blocks: list[ID]) -> Iterator[str]:
    """Reasons why a render may put the camera elsewhere than the viewport does."""
    if bpy.app.handlers.render_init or bpy.app.handlers.render_pre:
        yield "a render handler may move the camera"
    for block in blocks:
        modifiers = list(block.modifiers) if isinstance(block, bpy.types.Object) else []
        toggled = any(p.endswith(("show_viewport", "show_render")) for p in animated_paths(block))
        simplified = scene.render.use_simplify and any(hasattr(m, "levels") for m in modifiers)
        if toggled or simplified or any(map(_has_render_setting, [block, *modifiers])):
            yield f"{block.name!r} has one shape in the viewport and another in a render"
        if any(modifier.type == "NODES" for modifier in modifiers):
            yield f"{block.name!r} has geometry nodes, which can tell a render from the viewport"
        if any("depsgraph" in driver.expression for driver in drivers(block)):
            yield f"{block.name!r} has a driver that can tell a render from the viewport"


def rendered_objects(scene: Scene) -> list[Object]:
    """Those of a scene and of its background scenes."""
    background = scene.background_set
    return [*scene.objects, *(rendered_objects(background) if background else ())]


def simulation_start(scene: Scene, ob: Object) -> int | None:
    """The first frame of any simulation on `ob` that is not baked, and so must be played."""
    world = scene.rigidbody_world
    caches = [world.point_cache] if ob.rigid_body and world else []
    caches += [
        m.point_cache for m in ob.modifiers if isinstance(m, ClothModifier | SoftBodyModifier)
    ]
    caches += [
        system.point_cache
        for system in ob.particle_systems
        if system.settings.type == "EMITTER" or system.use_hair_dynamics
    ]
    starts = [cache.frame_start for cache in caches if not cache.is_baked]
    if any(m.type in ("DYNAMIC_PAINT", "FLUID") or getattr(m, "bakes", ()) for m in ob.modifiers):
        starts.append(scene.frame_start)
    return min(starts, default=None)


def _block_faults(block: ID) -> Iterator[str]:
    if isinstance(block, bpy.types.Scene):
        yield "is a scene that a driver or constraint reads"
    elif not SELF_CONTAINED_BLOCKS.intersection(kind.__name__ for kind in type(block).__mro__):
        yield f"is a {rna(block).name}, which may depend on the scene"
    if not isinstance(block, bpy.types.Object):
        return
    if block.rigid_body:
        yield "is a rigid body"
    if block.type not in SELF_CONTAINED_OBJECTS:
        yield f"is a {block.type.lower()} object"
    for owner in (block, *(block.pose.bones if block.pose else ())):
        for constraint in owner.constraints:
            if constraint.type not in SELF_CONTAINED_CONSTRAINTS:
                yield f"has a {rna(constraint).name}"
    for modifier in block.modifiers:
        if modifier.type not in SELF_CONTAINED_MODIFIERS:
            yield f"has a {rna(modifier).name}"
    if block.mode == "EDIT":
        yield "is in edit mode"


def _driver_faults(block: ID) -> Iterator[str]:
    for driver in drivers(block):
        if driver.type == "SCRIPTED" and not driver.is_simple_expression:
            yield "has a Python driver"
        for variable in driver.variables:
            if variable.type == "CONTEXT_PROP":
                yield "has a driver that reads the context"
            elif variable.type == "SINGLE_PROP" and _is_computed(variable.targets[0]):
                yield "has a driver that reads an add-on's property"


def _is_computed(target: DriverTarget) -> bool:
    """A property defined in Python may have a getter, and that may read anything."""
    try:
        owner, name = split_path(target.id, target.data_path)
        return not name.startswith("[") and owner.bl_rna.properties[name].is_runtime
    except (AttributeError, KeyError, ValueError):
        return False


def _has_render_setting(owner: bpy_struct) -> bool:
    for viewport, render in VIEWPORT_AND_RENDER:
        if hasattr(owner, viewport) and hasattr(owner, render):
            follows_viewport = render.startswith("render_resolution") and not getattr(owner, render)
            if getattr(owner, viewport) != getattr(owner, render) and not follows_viewport:
                return True
    return False
