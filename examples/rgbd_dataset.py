"""A small RGB-D data set: pictures, millimetre depth, point clouds, and cameras for nerfstudio.

python examples/rgbd_dataset.py    (writes out/rgbd/)
"""

import math
import sys

import bpy
from scene import build_scene, output_folder

import glcam

folder, scene = output_folder(sys.argv, "rgbd"), build_scene(320, 240)

turntable = bpy.data.objects.new("Turntable", None)
scene.collection.objects.link(turntable)
scene.camera.parent, scene.frame_end = turntable, 6
for frame in range(1, 7):
    turntable.rotation_euler.z = math.tau * (frame - 1) / 6
    turntable.keyframe_insert("rotation_euler", frame=frame)

scene.render.filepath = str(folder.absolute() / "rgb_####")
bpy.ops.render.render(animation=True)

depth = folder / "depth/####.png"
glcam.render_depth(scene, depth, points=folder / "points/####.ply", frames="all")
glcam.export(scene, folder / "transforms.json", depth_images=depth, frames="all")
print(glcam.verify(scene, render=True, frames="all").headline())
