"""Depth shows the surfaces that the user's render shows. A card is 5 away, and a wall 10."""

from pathlib import Path

import bpy
import cv2
import numpy as np
import pytest

import glcam
from glcam.core.errors import collect_warnings
from support import materials
from support.materials import checker, clear, fading_group, holdout, mix, principled, shade, solid
from support.nodes import feed, node
from support.programs import GLCAM, run
from support.referee import render_pictures
from support.scenes import add_wall, animate, assign, configure, save
from support.snapshot import differences, snapshot


@pytest.fixture
def card(scene, cli):
    add_wall(configure(scene, engine="CYCLES", resolution_x=48, resolution_y=32), 10)
    return add_wall(scene, 5, half=3, name="Card")


def seen(**options):
    """The depths in the picture, and the warnings."""
    before = snapshot()
    with collect_warnings(notes := []):
        (path,) = glcam.render_depth(bpy.context.scene, "depth.npy", **options)
    assert differences(before) == {}
    return np.unique(np.load(path).astype(float).round(3)).tolist(), " ".join(notes)


def use_eevee(scene):
    scene.render.engine = bpy.data.scenes.new("Default").render.engine


@pytest.mark.parametrize("name", materials.EXACT)
def test_materials_against_the_render(scene, card, name):
    shade(card, materials.EXACT[name])
    animate(card, "location", f1=(0, 0, 0), f3=(0.5, 0, 0))
    animate(card, "color", f1=(0, 0, 0, 1), f3=(1, 1, 1, 1))
    scene.frame_set(1)
    before = snapshot()
    paths = glcam.render_depth(scene, "#.npy", frames="1..3")
    assert differences(before) == {}
    for path, picture in zip(paths, render_pictures(scene, 1, 3), strict=True):
        assert np.allclose(np.load(path).clip(0, 1e10), picture.depth, rtol=1e-6, atol=0)


FAINT = {
    "alpha": principled,
    "mix": lambda t, alpha: mix(t, alpha, clear(t), solid(t)),
    "tint": lambda t, alpha: clear(t, 1 - alpha),
    "groups": lambda t, alpha: fading_group(t, principled(t, alpha * 2), 0.5),
}


@pytest.mark.parametrize("way", FAINT)
@pytest.mark.parametrize(
    ("alpha", "threshold", "depth"),
    [(0, 0.05, 10), (0.04, 0.05, 10), (0.05, 0.05, 5), (0.3, 0.5, 10), (0.3, 0.3, 5), (0, 0, 5)],
)
def test_the_threshold_decides_without_speckle(card, way, alpha, threshold, depth):
    shade(card, FAINT[way], alpha)
    assert seen(alpha_threshold=threshold) == ([depth], "")


def test_a_gradient_gets_one_straight_edge(card):
    def gradient(tree):
        place = node(tree, "ShaderNodeTexCoord").outputs["Generated"]
        return principled(tree, node(tree, "ShaderNodeSeparateXYZ", {0: place}))

    shade(card, gradient)
    seen(alpha_threshold=0.5)
    assert np.allclose(np.load("depth.npy"), [10] * 24 + [5] * 24)


@pytest.mark.parametrize(("bounces", "layers"), [(8, 7), (8, 8), (8, 10), (8, 12), (64, 40)])
def test_a_stack_is_passed_as_far_as_the_render_passes_it(scene, card, bounces, layers):
    shade(card, principled, 0)
    stack = card.modifiers.new("Stack", "ARRAY")
    assign(stack, count=layers, use_relative_offset=False, use_constant_offset=True)
    stack.constant_offset_displace = (0, 0, -0.1)
    shade(scene.objects["Wall"], lambda tree: node(tree, "ShaderNodeEmission"))
    assign(scene.cycles, transparent_max_bounces=bounces, samples=1, use_denoising=False)
    scene.render.filepath = str(Path("color.png").absolute())
    bpy.ops.render.render(write_still=True)
    shows_wall = cv2.imread("color.png").min() > 100
    assert seen()[0] == [10 if shows_wall else round(5 + 0.1 * bounces, 3)]
    assert shows_wall == (layers <= bounces)
    use_eevee(scene)
    assert seen()[0] == [10]


def test_a_holdout_shader_is_as_a_holdout_object(card):
    card.is_holdout = True
    expected = seen()
    shade(assign(card, is_holdout=False), holdout)
    assert seen() == expected
    assert expected[0] == [np.inf]


def test_a_holdout_is_a_hole_behind_a_leaf_too(scene, card):
    shade(card, lambda tree: principled(tree, checker(tree)))
    add_wall(scene, 7, half=9).is_holdout = True
    assert seen() == ([5, np.inf], "")


def test_a_holdout_with_cut_outs_is_right_or_named(card):
    shade(card, lambda tree: principled(tree, checker(tree))).is_holdout = True
    depths, notes = seen()
    assert (depths == [10, np.inf]) != ("clear parts of holdout 'Card'" in notes)


def test_a_shader_that_cannot_be_followed_stays_opaque_and_is_named(scene, card):
    shade(card, lambda tree: mix(tree, 0.5, clear(tree), node(tree, "ShaderNodeBsdfRayPortal")))
    depths, notes = seen()
    assert (depths, "'Card'" in notes, "Ray Portal" in notes) == ([5], True, True)
    use_eevee(scene)
    tree = card.active_material.node_tree
    toon = principled(tree, node(tree, "ShaderNodeShaderToRGB", {0: solid(tree)}))
    feed(tree.nodes["Material Output"].inputs[0], toon)
    assert "Shader to RGB" in seen()[1]


@pytest.mark.parametrize("has_nodes", [True, False])
def test_backfaces_are_culled_where_the_scenes_engine_culls(scene, card, has_nodes):
    card.data.materials.append(assign(bpy.data.materials.new("M"), use_nodes=has_nodes))
    card.active_material.use_backface_culling = True
    card.data.flip_normals()
    assert seen()[0] == [5]
    use_eevee(scene)
    assert seen()[0] == [10]
    scene.render.engine, card.active_material.use_backface_culling = "BLENDER_WORKBENCH", False
    assert seen()[0] == [5]
    scene.display.shading.show_backface_culling = True
    assert seen()[0] == [10]
    card.data.flip_normals()
    assert seen()[0] == [5]


def test_materials_from_a_library(scene, card):
    shade(card, materials.keyed_group_input)
    bpy.data.libraries.write(library := str(Path("lib.blend").absolute()), {card.active_material})
    with bpy.data.libraries.load(library, link=True) as (_, linked):
        linked.materials = ["Card"]
    card.active_material = linked.materials[0]
    assert (seen(frames=1)[0], seen(frames=2)[0]) == ([10], [5])


@pytest.mark.once
def test_cycles_shows_what_eevees_own_render_shows(scene, card, gl):
    """Leaves, and culled faces on a plain and on a mirrored object."""
    use_eevee(scene)
    shade(card, lambda tree: principled(tree, checker(tree)))
    for x, z, scale in ((-1, 4, 1), (0, 4, -1), (1, 4, -1)):
        culled = shade(add_wall(scene, z, half=0.3, center=(x, 0)), solid)
        culled.active_material.use_backface_culling = True
        culled.scale.y = scale
        if x < 1:
            culled.data.flip_normals()
    blend = save(Path("s.blend").absolute())
    run(*GLCAM, "depth", blend, "-o", "eevee.npy", "--engine", "eevee")
    run(*GLCAM, "dataset", blend, "-o", "set", "--samples", 1)
    assert seen()[0] == [4, 5, 10]
    assert np.allclose(np.load("depth.npy"), np.load("eevee.npy"), atol=1e-3)
    assert np.array_equal(np.load("set/depth/0001.npy"), np.load("depth.npy"))
    assert Path("set/images/0001.png").read_bytes()[1:4] == b"PNG"


def test_an_engine_that_shows_other_surfaces_says_so(scene, card, gl):
    card.visible_camera = False
    blend = save(Path("s.blend").absolute())
    done = run(*GLCAM, "depth", blend, "-o", "d.npy", "--engine", "workbench")
    assert "other surfaces than the scene's Cycles does for the visibility of 'Card'" in done.stderr
    scene.render.engine = "BLENDER_WORKBENCH"
    assert "other surfaces" in seen()[1]
    shade(assign(card, visible_camera=True), principled, 0)  # which Workbench does not read
    assert seen() == ([5], "")


def test_a_threshold_out_of_range(card, cli):
    assert cli("depth", "-o", "d.npy", "--alpha-threshold", 2).refused("from 0 to 1")
