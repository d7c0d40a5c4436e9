"""The second referee: a real render's Position pass."""

from functools import reduce

import bpy
import numpy as np
from bpy.types import Camera as CameraData
from bpy.types import Depsgraph, Object
from mathutils import Matrix

from ...core.arrays import Array
from ...core.camera import Camera
from ...core.depth_kinds import row_bands
from ...core.pipeline import pixel_centers, project, unproject
from ...core.settings import Film
from ...core.verdict import Verdict, finite_error
from ..scene.changes import Changes
from ..scene.handlers import FRAME, OPENING, suspend_handlers
from ..scene.read import camera_data, read_film
from ..scene.stage import Choice, Stage
from .renderer import Renderer, usable_engine


class RenderReferee:
    """Renders a tilted card that fills the view, and sends each pixel's point back to the screen.

    The card is in a scene of its own, with a copy of the camera as the user's render evaluates it.
    The user's objects would cost time, and a point on a very large or very close surface is too
    coarse in float32 to judge a hundredth of a pixel.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage, changes, data = stage, stage.changes, bpy.data
        stage.isolate()
        self.scene = changes.adopt(data.scenes, data.scenes.new("glcam"))
        self.mesh = changes.adopt(data.meshes, data.meshes.new("glcam"))
        self.mesh.from_pydata([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [], [(0, 1, 2, 3)])
        lens = changes.adopt(data.cameras, data.cameras.new("glcam"))
        card, double, mount = (
            changes.adopt(data.objects, data.objects.new("glcam", each))
            for each in (self.mesh, lens, None)
        )
        self.double: Object = double
        for ob in (card, double, mount):
            self.scene.collection.objects.link(ob)
        self.double.parent, self.scene.camera = mount, self.double  # a parent inverse can shear
        theirs, ours = stage.scene.render, self.scene.render
        for name in ("use_multiview", "pixel_aspect_x", "pixel_aspect_y"):
            setattr(ours, name, getattr(theirs, name))
        engine = usable_engine(self.scene, "cycles")
        self.own = Stage(self.scene, Choice(), changes)
        self.own.render_differs = "it is not worth finding out"
        self.renderer = Renderer(self.own, engine, ("Depth", "Position"))

    def check(self, ob: Object, cameras: list[Camera]) -> Verdict:
        """`cameras` has one for each eye."""
        copies: list[tuple[CameraData, Matrix, Film]] = []
        with Changes() as changes:

            def copy_camera(evaluated: Object, _: Depsgraph) -> None:
                lens = changes.adopt(bpy.data.cameras, camera_data(evaluated).copy())
                copies.append((lens, evaluated.matrix_world.copy(), read_film(self.stage.scene)))

            self.stage.in_render(ob, copy_camera)
            ((lens, self.double.matrix_parent_inverse, film),) = copies
            lens.animation_data_clear()
            lens.dof.focus_object = None
            changes.set(self.double, data=lens)
            film = film._replace(use_border=film.use_border and film.use_crop_to_border)
            changes.set(self.scene.render, **film._asdict())
            suspend_handlers(changes, *FRAME, *OPENING)
            return reduce(Verdict.worst, map(self._check_eye, cameras))

    def _check_eye(self, camera: Camera) -> Verdict:
        self.mesh.vertices.foreach_set("co", _card(camera).ravel())
        self.mesh.update()
        passes = self.renderer.render(self.double, camera.eye).passes
        depth, points = passes["Depth"][..., 0], passes["Position"]
        if depth.shape != (camera.height, camera.width) or np.isinf(depth).any():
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
