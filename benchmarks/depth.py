"""`glcam depth` against Cycles at one sample without denoising, and its memory."""

import cProfile
import pstats
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np
from common import best_time, in_new_process, monkeys, peak_megabytes, say, title

import glcam
from glcam.blender.compat import load_openimageio
from glcam.files.images import read_passes

FRAMES = 10


def plain_cycles(scene, folder):
    scene.render.engine, scene.render.filepath = "CYCLES", f"{folder}/plain"
    scene.cycles.samples, scene.cycles.use_denoising = 1, False
    scene.view_layers[0].use_pass_z = True
    if hasattr(scene.render.image_settings, "media_type"):
        scene.render.image_settings.media_type = "MULTI_LAYER_IMAGE"
    scene.render.image_settings.file_format = "OPEN_EXR_MULTILAYER"
    bpy.ops.render.render(animation=True)


def speed(folder):
    load_openimageio()
    import OpenImageIO as oiio

    scene = monkeys(FRAMES)

    def ours():
        glcam.render_depth(scene, folder / "ours####.exr", frames="all")

    quick, plain = best_time(ours, 2), best_time(lambda: plain_cycles(scene, folder), 2)
    say(
        f"Cycles {plain / FRAMES:.2f} s a frame, glcam {quick / FRAMES:.2f} s: {plain / quick:.1f}x"
    )
    a = oiio.ImageBuf(str(folder / f"ours{FRAMES:04d}.exr")).get_pixels()[..., :1]
    b = read_passes(folder / f"plain{FRAMES:04d}.exr", {"Depth": "Z"})["Depth"]
    same = np.where(b < 1e9, np.abs(a / b - 1) < 1e-4, np.isinf(a))
    say(f"{(~same).sum()} of {same.size} pixels differ by more than 1e-4")

    with cProfile.Profile() as profile:
        ours()
    times = pstats.Stats(profile).get_stats_profile().func_profiles
    for name in ("start_render", "read_passes"):
        say(f"  {name}: {times[name].cumtime / times['finish'].cumtime:.0%} of the time")


def memory():
    for frames, width, height in (
        (10, 960, 540),
        (100, 960, 540),
        (2, 3840, 2160),
        (2, 7680, 4320),
    ):
        (peak,) = in_new_process(frames, width, height)
        say(f"{frames} frames at {width}x{height}: peak {peak:.0f} MB")


with tempfile.TemporaryDirectory() as temporary:
    if sys.argv[1:]:
        count, *size = map(int, sys.argv[1:])
        glcam.render_depth(monkeys(count), f"{temporary}/#.exr", frames="all", resolution=size)
        say(peak_megabytes())
    else:
        title("Depth of 25 subdivided monkeys on a floor, 960x540")
        speed(Path(temporary))
        memory()
