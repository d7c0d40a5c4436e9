"""The exported matrices in a real OpenGL context, against Blender's render."""

import bpy
import numpy as np
import pytest

from support.opengl import FRAGMENT, VERTEX, draw, scene_triangles
from support.referee import render_pictures
from support.rigs import mover
from support.scenes import AWKWARD, add_object, animate, assign, posed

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


@pytest.mark.parametrize("how", ["short cut", "in a render"])
def test_model_matrices_draw_a_moving_object_onto_blenders_pixels(scene, gl, cli, how):
    bpy.ops.mesh.primitive_cube_add(size=1.5)
    cube, triangles = bpy.context.object, scene_triangles()
    arm = animate(
        add_object(scene, "Arm", scale=(1, 1.4, 0.7)), "rotation_euler", f1=(0, 0, 0), f3=(0, 0, 1)
    )
    assign(cube, parent=arm, location=(0.5, 0, 0), hide_viewport=True)
    cube.constraints.new("DAMPED_TRACK").target = assign(mover(scene), hide_render=True)
    if how == "in a render":
        bpy.app.handlers.render_pre.append(lambda *_: setattr(cube.location, "z", 0.4))
    posed(scene, "shift")
    entries = cli("export", "--frames", "1..3", "--objects", "Cube", "Mover").json["frames"]
    assert np.array(entries[0]["objects"][1]["model"])[:3, 3].tolist() == [0, 2, -3]
    assert entries[2]["objects"][1]["model"][0][3] == pytest.approx(1)
    shaders = VERTEX.replace("view;", "view, model;").replace("view *", "view * model *"), FRAGMENT
    for entry, picture in zip(entries, render_pictures(scene, 1, 3), strict=True):
        matrices = {name: entry[name] for name in ("projection", "view")}
        matrices["model"] = entry["objects"][0]["model"]
        drawn, _ = draw(gl, triangles, picture.size, matrices, shaders)
        assert (drawn < 1).mean() > 0.02
        assert ((drawn < 1) != (picture.depth < 1e9)).sum() <= 2
