"""The scene that a command uses when it is given no file."""

import math

import bpy
from bpy.types import Scene


def empty_scene() -> Scene:
    """Replace the open file with an empty one."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy.data.scenes[0]


def demo_scene() -> Scene:
    """Shapes on a floor, and a camera that drifts past them over frames 1 to 48."""
    scene = empty_scene()
    add = bpy.ops.mesh
    add.primitive_plane_add(size=16)
    add.primitive_monkey_add(location=(0, 0, 1), rotation=(0, 0, 0.5))
    add.primitive_cube_add(size=1.6, location=(-3, 1.5, 0.8), rotation=(0, 0, 0.3))
    add.primitive_uv_sphere_add(radius=0.7, location=(2.6, -0.6, 0.7))
    add.primitive_cone_add(depth=3, location=(0.5, 4.5, 1.5))
    bpy.ops.object.light_add(type="SUN", rotation=(0.7, 0.3, 0.6))

    lens = bpy.data.cameras.new("Camera")
    camera = bpy.data.objects.new("Camera", lens)
    scene.collection.objects.link(camera)
    scene.camera, scene.frame_end = camera, 48
    lens.clip_start, lens.clip_end = 0.1, 100
    for frame, angle in ((1, 0.5), (48, -0.3)):
        camera.location = (11 * math.sin(angle), -11 * math.cos(angle), 4)
        camera.rotation_euler = (1.31, 0, angle)
        camera.keyframe_insert("location", frame=frame)
        camera.keyframe_insert("rotation_euler", frame=frame)
    scene.frame_set(1)
    return scene
