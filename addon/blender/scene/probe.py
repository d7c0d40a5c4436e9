"""Looking at a scene as a render evaluates it."""

from collections.abc import Callable

import bpy
from bpy.types import Depsgraph, Scene

from ...core.errors import GlcamError
from .changes import Changes
from .isolation import start_render


def in_render(scene: Scene, use: Callable[[Depsgraph], object]) -> None:
    """Call `use` with the render's depsgraph for the current frame. Nothing is drawn.

    Blender hands that depsgraph only to render engines, so this is one.
    """
    failures: list[BaseException] = []
    was_called = False

    class Probe(bpy.types.RenderEngine):
        bl_idname = "GLCAM_PROBE"
        bl_label = "glcam"

        # The stubs know only the property of this name.
        def render(self, depsgraph: Depsgraph) -> None:  # type: ignore[override]
            nonlocal was_called
            if not was_called:  # a stereo render comes once for each eye
                was_called = True
                try:
                    use(depsgraph)
                except BaseException as error:  # Blender would print it and carry on
                    failures.append(error)

    with Changes() as changes:
        bpy.utils.register_class(Probe)
        changes.callback(bpy.utils.unregister_class, Probe)
        changes.set(scene.render, engine=Probe.bl_idname, use_persistent_data=False)
        changes.set(scene.render, use_render_cache=False)
        start_render(scene)
    if failures:
        raise failures[0]
    if not was_called:
        raise GlcamError("Blender did not start the render")
