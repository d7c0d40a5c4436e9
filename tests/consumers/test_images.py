"""Each kind and file type of depth, in the libraries that people open it with."""

import json
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

import glcam
from support.programs import environment, run
from support.scenes import add_wall, configure

# Apart from bpy, which has its own builds of these libraries.
READ = """
import sys, cv2, imageio.v3, numpy, OpenEXR, PIL.Image
assert cv2.__version__.startswith("4.")
for path in sys.argv[1:]:
    found = {"OpenCV": cv2.imread(path, cv2.IMREAD_UNCHANGED), "imageio": imageio.v3.imread(
        path, **{"plugin": "opencv", "flags": cv2.IMREAD_UNCHANGED} if ".exr" in path else {})}
    if ".exr" in path:
        file = OpenEXR.File(path)
        assert file.header()["pixelAspectRatio"] == 1.5
        found.update({name: channel.pixels for name, channel in file.channels().items()})
        assert {"Y", "Z"} < set(found)
    else:
        found["Pillow"] = numpy.array(PIL.Image.open(path))
    if "8" in path:
        found["ControlNet"] = numpy.array(PIL.Image.open(path).convert("RGB"))[..., 1]
    numpy.savez(path + ".npz", **found)
"""
KINDS = {  # a wall at 10, with clip 5 to 20
    "linear": 10,
    "distance": 10 * np.sqrt(1 + (0.36 / 160) ** 2 * (1 + 1 / 1.5**2)),
    "normalized": 1 / 3,
    "inverse": 1 / 3,
    "window": 2 / 3,
}


def in_blender(path):
    image = bpy.data.images.load(str(path.absolute()))
    image.colorspace_settings.name = "Non-Color"
    return np.reshape(image.pixels, (*image.size[:][::-1], -1))[::-1, :, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_every_reader_gets_the_numbers(scene, cli, kind):
    configure(scene, clip_start=5, clip_end=20, pixel_aspect_x=1.5)
    add_wall(scene, 10, center=(0, 7.99))  # the upper half
    files = {"d.exr": None, "d.tif": None, "d.png": None}
    files.update({} if KINDS[kind] > 1 else {"d8.png": 8})
    for name, bits in files.items():
        glcam.render_depth(scene, name, kind=kind, bits=bits)
    run(sys.executable, "-c", READ, *files, env=environment(OPENCV_IO_ENABLE_OPENEXR="1"))
    for name, bits in files.items():
        entry = json.loads(Path(f"{name}.json").read_text())["depth"]
        steps = 2 ** (bits or 16) - 1 if name.endswith("png") else 1
        found = {**np.load(f"{name}.npz"), "Blender": in_blender(Path(name)) * steps}
        for reader, stored in found.items():
            step = entry["scale"] / 2 if steps > 1 else 0
            assert stored.shape == (90, 160), (name, reader)
            assert stored[44, 80] * entry["scale"] == pytest.approx(KINDS[kind], rel=1e-6, abs=step)
            assert stored[-1, 0] == pytest.approx(float(entry["no_hit"])), (name, reader)
