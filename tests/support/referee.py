"""Blender's own answers, obtained without any of glcam's code."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
import OpenImageIO as oiio

from .scenes import add_object, assign


class Picture(NamedTuple):
    """One rendered image: each pixel's world point, and its depth."""

    points: np.ndarray
    depth: np.ndarray

    @property
    def size(self):
        return self.depth.shape[::-1]

    def pairs(self, step=7):
        """Some (n, 3) world points, and the (n, 2) pixel centres at which Blender saw them."""
        rows, columns = np.nonzero(self.depth < 1e9)
        rows, columns = rows[::step], columns[::step]
        assert len(rows) > 5
        return self.points[rows, columns].astype(float), np.stack([columns, rows], -1) + 0.5

    def error_px(self, clip_from_world, y_down=False):
        points, _ = self.pairs()
        clip = np.c_[points, np.ones(len(points))] @ np.array(clip_from_world).T
        return self.ndc_error_px(clip[:, :2] / clip[:, 3:] * (1, -1 if y_down else 1))

    def ndc_error_px(self, ndc):
        pixels = (np.array(ndc)[:, :2] * (1, -1) + 1) / 2 * self.size
        return np.linalg.norm(pixels - self.pairs()[1], axis=1).max()


def add_room(scene):
    """A closed box around the origin, so that every pixel hits something."""
    bpy.ops.mesh.primitive_cube_add(size=40)
    room = bpy.context.object
    ob = add_object(scene, "Room", room.data)
    bpy.data.objects.remove(room)
    return ob


def read_exr(path):
    source, channels, part = oiio.ImageInput.open(str(path)), {}, 0
    while source.seek_subimage(part, 0):
        pixels = source.read_image(part, 0, 0, source.spec().nchannels, "float")
        channels.update(zip(source.spec().channelnames, np.moveaxis(pixels, -1, 0)))
        part += 1
    return channels


def render_pictures(scene, first=None, last=None):
    """Render the animation for real, changing the scene for good. Pictures by frame, then eye."""
    first = scene.frame_current if first is None else first
    assign(scene, frame_start=first, frame_end=last or first)
    assign(scene.render, engine="CYCLES", use_compositing=False)
    assign(scene.cycles, samples=1, use_denoising=False, max_bounces=0)
    assign(scene.cycles, pixel_filter_type="GAUSSIAN", filter_width=0.01)
    assign(scene.view_layers[0], use_pass_z=True, use_pass_position=True, use_pass_normal=True)
    scene.view_layers[0].pass_alpha_threshold = 0.05
    image = scene.render.image_settings
    if hasattr(image, "media_type"):
        image.media_type = "MULTI_LAYER_IMAGE"
        image.use_exr_interleave = True  # 5.0 and 5.1 need this for oblong pixels
    assign(image, file_format="OPEN_EXR_MULTILAYER", color_depth="32", views_format="INDIVIDUAL")
    if scene.rigidbody_world:  # a render does not simulate
        bpy.ops.ptcache.bake_all()
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = folder + "/"
        bpy.ops.render.render(animation=True, scene=scene.name)
        pictures = []
        for path in sorted(Path(folder).iterdir()):
            passes = {(n.split(".")[1], n[-1]): pixels for n, pixels in read_exr(path).items()}
            points = np.stack([passes["Position", axis] for axis in "XYZ"], axis=-1)
            # A ray that ends in a holdout keeps the depth of a clear surface before it.
            is_hole = ~np.any([passes["Normal", axis] for axis in "XYZ"], axis=0)
            pictures.append(Picture(points, np.where(is_hole, 1e10, passes["Depth", "Z"])))
    return pictures


def render_picture(scene):
    (picture,) = render_pictures(scene)
    return picture


def calc_matrix_camera(scene):
    """Blender's projection for the uncropped image, and that image's size."""
    render, graph = scene.render, bpy.context.evaluated_depsgraph_get()
    x, y = (
        n * render.resolution_percentage // 100 for n in (render.resolution_x, render.resolution_y)
    )
    matrix = scene.camera.evaluated_get(graph).calc_matrix_camera(
        graph, x=x, y=y, scale_x=render.pixel_aspect_x, scale_y=render.pixel_aspect_y
    )
    return np.array(matrix), (x, y)
