"""The second referee: a real render's Position pass."""

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Array
from ...core.camera import Camera
from ...core.depth_kinds import row_bands
from ...core.errors import GlcamError
from ...core.pipeline import pixel_centers, project, unproject
from ...core.verdict import Verdict, finite_error
from ..scene.stage import Stage
from .renderer import NOTHING_HIT, Renderer


class RenderReferee:
    """Renders a tilted card that fills the view, and sends each pixel's point back to the screen.

    The user's objects are still evaluated but hidden from the camera: a point on a very large or
    very close surface is too coarse in float32 to judge a hundredth of a pixel.
    """

    def __init__(self, stage: Stage) -> None:
        changes = stage.changes
        for ob in bpy.data.objects:
            if ob.type != "CAMERA":
                changes.set(ob, visible_camera=False)
        changes.set(stage.layer, material_override=None, use_solid=True)
        self.mesh = changes.adopt(bpy.data.meshes, bpy.data.meshes.new("glcam"))
        self.mesh.from_pydata([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [], [(0, 1, 2, 3)])
        card = changes.adopt(bpy.data.objects, bpy.data.objects.new("glcam", self.mesh))
        if stage.scene.library:
            raise GlcamError("a linked scene cannot be checked by render; open its own file")
        stage.scene.collection.objects.link(card)
        self.renderer = Renderer(stage, position=True)

    def check(self, ob: Object, camera: Camera) -> Verdict:
        self.mesh.vertices.foreach_set("co", _card(camera).ravel())
        self.mesh.update()
        depth, points = self.renderer.positions(ob, camera)
        if (depth >= NOTHING_HIT).any():  # the card is not even where we put it
            return Verdict(render_error_px=float(max(camera.width, camera.height)))
        worst = 0.0
        for band in row_bands(*depth.shape):
            pixels = project(camera, points[band.start : band.stop]).pixel
            offsets = np.linalg.norm(pixels - pixel_centers(camera.width, band), axis=-1)
            worst = max(worst, finite_error(offsets.max()))
        return Verdict(render_error_px=worst)


def _card(camera: Camera) -> Array:
    """Four corners beyond the picture's, as near as float32 lets the points stay sharp."""
    frustum = camera.frustum
    span = frustum.far - frustum.near
    reach = np.linalg.norm(camera.world_from_eye[:3, 3])
    sharp = 1.0 if frustum.orthographic else max(1.0, reach * camera.K.diagonal().max() * 1e-3)
    start, end = frustum.near + min(sharp, 0.4 * span), frustum.near + min(2 * sharp, 0.8 * span)
    corners = np.array([(-0.1, -0.1), (1.1, -0.1), (1.1, 1.1), (-0.1, 1.1)])
    return unproject(camera, corners * (camera.width, camera.height), [start, end, end, start])
