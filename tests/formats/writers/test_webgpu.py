"""The webgpu convention, drawn by wgpu."""

import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

from support.opengl import scene_triangles
from support.programs import missing, run
from support.scenes import posed

DRAW = Path(__file__).with_name("draw_with_wgpu.py")  # apart from bpy, which has its own Vulkan


@pytest.mark.parametrize(
    ("name", "switches"),
    [
        ("shift", []),
        ("orthographic", ["--reversed-z"]),
        ("crop", ["--reversed-z", "--infinite-far"]),
    ],
)
@pytest.mark.once
def test_same_outline_and_depth_buffer(scene, cli, name, switches):
    bpy.ops.mesh.primitive_cube_add(rotation=(0.3, 0.2, 0.1))
    posed(scene, name)
    cli("export", "-o", "camera.npz", "--convention", "webgpu", *switches)
    cli("depth", "-o", "ours.npy", "--kind", "window", "--convention", "webgpu", *switches)
    np.save("triangles.npy", scene_triangles())
    done = run(sys.executable, DRAW, status=None)
    if done.returncode == 77:
        missing("a WebGPU adapter (mesa-vulkan-drivers)")
    assert done.returncode == 0, done.stderr
    ours, theirs, empty = np.load("ours.npy"), np.load("theirs.npy"), 0 if switches else 1
    flipped = (ours == empty) != (theirs == empty)
    assert flipped.sum() <= 2 < 500 < (ours != empty).sum()
    assert np.abs(ours - theirs)[~flipped].max() < 1e-6
