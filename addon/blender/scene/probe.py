"""Starting renders without side effects, and looking at a scene as a render evaluates it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import bpy

from ...core.errors import GlcamError, warn
from ..compat import GREASE_PENCIL_TYPES
from .changes import Changes

if TYPE_CHECKING:
    from .stage import Stage


def isolate_render(stage: Stage) -> None:
    """Render one layer of the scene itself, and leave the user's Render Result alone."""
    if stage.is_isolated:
        return
    stage.is_isolated, changes = True, stage.changes
    if bpy.app.is_job_running("RENDER"):
        raise GlcamError("Blender is rendering; wait for it to finish")
    changes.set(
        stage.scene.render,
        use_compositing=False,
        use_sequencer=False,
        use_freestyle=False,
        use_stamp=False,
        use_single_layer=False,
    )
    for layer in stage.scene.view_layers:
        changes.set(layer, use=layer == stage.layer)
    # Grease Pencil needs a GPU, and rewrites the whole depth pass at 24 bits.
    for ob in bpy.data.objects:
        if ob.type in GREASE_PENCIL_TYPES:
            changes.set(ob, hide_render=True)

    _suspend_closing_handlers(changes)
    result = _render_result()
    if result is None:
        changes.callback(_remove_render_result)
    else:  # Python can add a render slot but not remove one, so borrow the last
        slots = result.render_slots
        last = len(slots) - 1
        changes.callback(setattr, slots, "active_index", slots.active_index)
        slots.active_index = max(0, last - (slots.active_index == last))


def _suspend_closing_handlers(changes: Changes) -> None:
    """These save the picture or the file when a render ends, and would save ours over the user's.

    Those that start a render stay, since they may change what it shows.
    """
    handlers = bpy.app.handlers
    if (handlers.render_init or handlers.render_pre) and (
        handlers.render_post or handlers.render_complete
    ):
        warn("handlers run before glcam's renders but not after, so they cannot undo their changes")
    for name in ("render_post", "render_complete", "render_cancel", "render_write", "render_stats"):
        registered = getattr(handlers, name)
        changes.callback(registered.extend, list(registered))
        registered.clear()


def start_render(stage: Stage, camera: Any, write_still: bool = False) -> None:
    if stage.named:
        stage.scene.camera = camera  # the stage puts it back
    try:
        outcome = bpy.ops.render.render(scene=stage.scene.name, write_still=write_still)
    except RuntimeError as error:
        raise GlcamError(f"Blender could not render: {str(error).strip()}") from error
    if outcome != {"FINISHED"}:
        raise GlcamError("Blender cancelled the render")


def in_render(stage: Stage, camera: Any, use: Callable[[Any], None]) -> None:
    """Call `use` with the render's depsgraph for the current frame. Nothing is drawn.

    Blender hands that depsgraph only to render engines, so this is one.
    """
    outcome: list[BaseException | None] = []

    class Probe(bpy.types.RenderEngine):
        bl_idname = "GLCAM_PROBE"
        bl_label = "glcam"

        def render(self, depsgraph: Any) -> None:
            try:
                if not outcome:
                    use(depsgraph)
                    outcome.append(None)
            except BaseException as error:  # Blender would print it and carry on
                outcome.append(error)

    isolate_render(stage)
    with Changes() as changes:
        bpy.utils.register_class(Probe)
        changes.callback(bpy.utils.unregister_class, Probe)
        changes.set(stage.scene.render, engine=Probe.bl_idname, use_persistent_data=False)
        changes.set(stage.scene.render, use_render_cache=False)
        start_render(stage, camera)
    if outcome != [None]:
        raise (outcome and outcome[0]) or GlcamError("Blender did not start the render")


def _render_result() -> Any:
    return next((image for image in bpy.data.images if image.type == "RENDER_RESULT"), None)


def _remove_render_result() -> None:
    if result := _render_result():
        bpy.data.images.remove(result)
