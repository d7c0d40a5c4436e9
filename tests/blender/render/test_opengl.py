"""The exported matrices in a real OpenGL context, against Blender's render."""

import bpy
import numpy as np
import pytest

from support.opengl import draw, scene_triangles
from support.scenes import AWKWARD, posed

SWITCHES = [[], ["--reversed-z"], ["--infinite-far"], ["--reversed-z", "--infinite-far"]]


def compare(gl, cli, switches):
    bpy.ops.mesh.primitive_cube_add(rotation=(0.3, 0.2, 0.1))
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1, location=(-1, 2, 0.5))
    (entry,) = cli("export", *switches).json["frames"]
    assert cli("depth", "--kind", "window", "-o", "window.npy", *switches).status == 0
    ours, is_reversed = np.load("window.npy"), "--reversed-z" in switches
    matrices = {name: entry[name] for name in ("projection", "view")}
    size = entry["width"], entry["height"]
    theirs, _ = draw(gl, scene_triangles(), size, matrices, reversed_z=is_reversed)

    empty = 0 if is_reversed else 1
    assert 0.02 < (ours != empty).mean() < 0.98
    # A rasterizer snaps corners to 1/256 px, so a pixel centre that close to an edge may flip.
    flipped = (ours == empty) != (theirs == empty)
    assert flipped.sum() <= 2
    assert np.abs(ours - theirs)[~flipped].max() < 1e-6


@pytest.mark.parametrize("name", AWKWARD)
def test_same_outline_and_depth_buffer(scene, gl, cli, name):
    posed(scene, name)
    compare(gl, cli, [])


@pytest.mark.parametrize("switches", SWITCHES[1:], ids=" ".join)
def test_reversed_z_and_infinite_far(scene, gl, cli, switches):
    posed(scene, "shift")
    compare(gl, cli, switches)
