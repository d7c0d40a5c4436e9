"""Timing, memory and printing for the benchmarks. Each compares within one run."""

import os
import resource
import subprocess
import sys
import time

import bpy
import numpy as np

# Blender's C code prints to stdout, so results go to a copy of it and the rest is dropped.
_results = os.fdopen(os.dup(1), "w")
os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def say(text):
    print(text, file=_results, flush=True)


def title(text):
    say(f"\n{text} (Blender {bpy.app.version_string}, {os.cpu_count()} cores)")


def best_time(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes():
    """This process's own high-water mark. ru_maxrss would include that of its parent."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def in_new_process(*arguments):
    """Run this benchmark again with `arguments`, and return the numbers that it prints."""
    command = [sys.executable, sys.argv[0], *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [float(word) for word in output.splitlines()[-1].split()]


def moving_camera(frames):
    """An empty file with a camera that moves and zooms over `frames`."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.object.camera_add(rotation=(1.0, 0, 0))
    scene = bpy.context.scene
    scene.camera, scene.frame_end = bpy.context.object, frames
    for frame, x, lens in ((1, -1, 35), (frames, 1, 40)):
        scene.camera.location, scene.camera.data.lens = (x, -14, 9), lens
        scene.camera.keyframe_insert("location", frame=frame)
        scene.camera.data.keyframe_insert("lens", frame=frame)
    return scene


def add_heavy_mesh():
    """250,000 animated vertices that the camera does not depend on."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=499, y_subdivisions=499, size=20)
    bpy.context.object.modifiers.new("Wave", "WAVE")


def monkeys(frames):
    scene = moving_camera(frames)
    scene.render.resolution_x, scene.render.resolution_y = 960, 540
    bpy.ops.mesh.primitive_plane_add(size=30, location=(0, 0, -1))
    for x, y in np.ndindex(5, 5):
        bpy.ops.mesh.primitive_monkey_add(location=(2.8 * (x - 2), 2.8 * (y - 2), 0))
        bpy.context.object.modifiers.new("Smooth", "SUBSURF").render_levels = 2
    bpy.ops.object.light_add(type="SUN")
    scene.world = bpy.data.worlds.new("World")
    return scene
