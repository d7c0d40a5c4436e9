"""Rendering the depth and position at each pixel's centre."""

import ctypes
import sys
import tempfile
from operator import attrgetter
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object, RenderSettings

from ...core.arrays import Array
from ...core.camera import Camera
from ...core.depth_buffer import eye_depth_from_window
from ...core.errors import GlcamError
from ...files.images import openimageio, read_channels
from ..compat import can_cache_passes, engine_identifier, load_openimageio, present
from ..scene.changes import Changes
from ..scene.read import camera_data
from ..scene.stage import Stage
from .engines import find_engine
from .surfaces import make_opaque

NOTHING_HIT = 1e10  # what Blender's depth pass holds there


class Renderer:
    """Sets a stage up for data passes. The stage undoes it all when it ends."""

    def __init__(self, stage: Stage, engine: str = "cycles", position: bool = False) -> None:
        load_openimageio()
        openimageio()
        if engine != "cycles":
            _check_opengl(engine)
        self.stage, self.engine = stage, engine
        scene, layer, changes = stage.scene, stage.layer, stage.changes
        self.folder = Path(changes.enter_context(tempfile.TemporaryDirectory(prefix="glcam-")))

        row = find_engine(engine)
        if engine == "cycles" and not hasattr(scene, "cycles"):
            raise GlcamError("the Cycles add-on is off; turn it on in Preferences > Add-ons")
        stage.isolate()
        for path, settings in row.settings.items():
            owner = attrgetter(path)(stage)
            changes.set(owner, **present(owner, **settings))
        if row.shader_target:
            make_opaque(layer, row.shader_target, changes)
        changes.set(scene, world=None)
        changes.set(scene.render, engine=engine_identifier(row.identifier), use_motion_blur=False)
        # Outside an uncropped region Blender leaves zeros, which are no depth: render it all.
        changes.set(
            scene.render, use_border=scene.render.use_border and scene.render.use_crop_to_border
        )

        wanted = {"use_pass_combined", "use_pass_z", "use_pass_position" if position else ""}
        passes = [p.identifier for p in layer.bl_rna.properties if not p.is_readonly]
        changes.set(layer, **{p: p in wanted for p in passes if p.startswith("use_pass_")})
        changes.set(layer, use_volumes=False, samples=0)

        self._writes_still = not can_cache_passes(scene.render)
        (_save_as_still if self._writes_still else _save_as_cache)(
            scene.render, self.folder, changes
        )
        self._eyes = {view.name: view.use for view in scene.render.views}

        # Turning persistent data off frees it, so neither side sees what the other left there.
        changes.set(scene.render, use_persistent_data=False)
        changes.set(scene.render, use_persistent_data=True)

    def depth(self, ob: Object, camera: Camera) -> Array:
        """(height, width) float32 eye depth, +inf where nothing is hit."""
        (depth,) = self._render(ob, camera, r"\.Depth\.(\w+\.)?Z$")
        if not (depth > 0).all():
            raise GlcamError("Blender left part of the depth pass empty; was the render stopped?")
        limit = NOTHING_HIT
        if self.engine != "cycles":  # EEVEE before 5.0 reports the far plane, to within rounding
            limit = min(limit, eye_depth_from_window(1 - 2.0**-22, camera.frustum).item())
        depth[depth >= limit] = np.inf
        return depth

    def positions(self, ob: Object, camera: Camera) -> tuple[Array, Array]:
        """(height, width) eye depth as Blender has it, and (height, width, 3) world points."""
        depth, *xyz = self._render(ob, camera, r"\.(Depth|Position)\.(\w+\.)?[XYZ]$")
        return depth, np.stack(xyz, axis=-1)

    def _render(self, ob: Object, camera: Camera, channels: str) -> list[Array]:
        # Now, not once for all: a handler may cut to any camera, or turn this on, at any frame.
        self.stage.changes.set(camera_data(ob).dof, use_dof=False)
        views = self.stage.scene.render.views
        try:
            if camera.eye:
                views["left"].use, views["right"].use = camera.eye == "left", camera.eye == "right"
            self.stage.render(ob, self._writes_still)
        finally:
            if camera.eye:
                views["left"].use, views["right"].use = self._eyes["left"], self._eyes["right"]
        files = list(self.folder.glob("*.exr"))
        if len(files) != 1:
            raise GlcamError("Blender saved no render; check the space in the temporary folder")
        passes = read_channels(files[0], channels)
        files[0].unlink()
        if not passes or passes[0].shape != (camera.height, camera.width):
            raise GlcamError(
                f"Blender rendered no {camera.width}x{camera.height} depth pass; "
                "turn off any handler that changes the render settings"
            )
        return passes


def _save_as_cache(render: RenderSettings, folder: Path, changes: Changes) -> None:
    """Cache Result saves every pass as an uncompressed float EXR, and leaves the output alone."""
    preferences = bpy.context.preferences
    changes.callback(setattr, preferences, "is_dirty", preferences.is_dirty)
    changes.set(preferences.filepaths, render_cache_directory=str(folder))
    changes.set(render, use_render_cache=True)


def _save_as_still(render: RenderSettings, folder: Path, changes: Changes) -> None:
    """The last resort: a change of format can also fill in colour settings that were unset."""
    image = render.image_settings
    changes.keep(image, "exr_codec", "color_depth", "color_mode", "file_format")
    changes.set(image, media_type="MULTI_LAYER_IMAGE", use_exr_interleave=True)
    changes.set(image, use_preview=False, views_format="INDIVIDUAL")
    image.color_depth, image.exr_codec = "32", "NONE"
    changes.set(
        render, filepath=str(folder / "pass"), use_file_extension=True, use_render_cache=False
    )


def _check_opengl(engine: str) -> None:
    """Without a window, Blender on Linux needs EGL, and aborts the process if that is missing."""
    if bpy.app.background and sys.platform == "linux":
        try:
            ctypes.CDLL("libEGL.so.1")
        except OSError as error:
            raise GlcamError(f"{engine} needs OpenGL; install libegl1, or use cycles") from error
