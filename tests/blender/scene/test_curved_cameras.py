"""Panoramas and calibrated lenses against Cycles' own render."""

import json
import re
import sys
from pathlib import Path

import bpy
import cv2
import jsonschema
import numpy as np
import pytest

import glcam
from glcam.core import project
from glcam.core.lenses import MODELS
from support.lenses import (
    HAS_CUSTOM,
    KINDS,
    calibrate,
    is_in_this_blender,
    needs_custom,
    random_lens,
)
from support.materials import shade
from support.nodes import node
from support.programs import ROOT, run
from support.referee import add_room, render_picture, render_pictures
from support.scenes import (
    add_camera,
    add_wall,
    animate,
    assign,
    configure,
    new_scene,
    posed,
    save,
    stereo,
)
from support.snapshot import differences, snapshot

pytestmark = pytest.mark.usefixtures("cli")
HERE = [kind for kind in KINDS if is_in_this_blender(kind)]
K, BARREL = [(458.6, 0, 367.2), (0, 457.3, 248.4), (0, 0, 1)], [-0.283, 0.074, 2e-4, -1e-3]


def error_px(camera, picture):
    points, pixels = picture.pairs(step=1)
    seen = np.isfinite(camera.rays(np.stack(np.indices(picture.size), -1) + 0.5)[..., 0]).T
    assert (seen != (picture.depth < 1e9)).sum() <= 2
    return np.nanmax(np.linalg.norm(project(camera, points).pixel - pixels, axis=1))


def panorama(scene, kind="EQUIRECTANGULAR", **settings):
    return configure(scene, engine="CYCLES", type="PANO", panorama_type=kind, **settings)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", HERE)
def test_seeded_lenses_against_the_render(scene, cli, kind, seed):
    add_room(random_lens(scene, kind, seed + 5 * KINDS.index(kind)))
    before = snapshot()
    (camera,) = glcam.export(scene, name := ("c.json", "c.npz", "c.csv")[seed % 3])
    verdict = glcam.verify(scene, render=True)
    glcam.render_depth(scene, "d.npy", kind="distance", points="d.ply")
    assert (verdict.ok, verdict.render_error_px > 0, differences(before)) == (True, True, {})
    picture = render_picture(scene)
    assert error_px(camera, picture) < 0.01
    lengths = np.linalg.norm(picture.points - camera.world_from_eye[:3, 3], axis=-1)
    hit = np.isfinite(np.load("d.npy"))
    assert np.allclose(np.load("d.npy")[hit], lengths[hit], rtol=2e-6, atol=0)
    cloud = np.frombuffer(Path("d.ply").read_bytes().partition(b"end_header\n")[2], "<f4")
    assert np.nanmax(np.abs(np.abs(cloud.reshape(-1, 3)).max(axis=1) - 20)) < 0.01
    schema = json.loads((ROOT / "docs/camera.schema.json").read_text())
    jsonschema.validate(sidecar := json.loads(Path("d.npy.json").read_text()), schema)
    assert (sidecar["version"], sidecar["frames"][0]["type"]) == (2, kind)

    add_room(scene := new_scene())
    assert glcam.import_cameras(scene, name).ok
    assert error_px(camera, render_picture(scene)) < 0.01


def test_only_a_render_can_judge_and_it_looks_all_round(scene, cli, monkeypatch):
    panorama(scene)
    assert "Only --render can judge" in cli("verify").out
    assert "Equirectangular" in cli("show").out
    assert cli("verify", "--render").status == 0
    model = MODELS["equirectangular"]

    def wrong_behind(u, v):
        return model.from_plane(u + 0.002 * (u > 3), v)

    monkeypatch.setitem(MODELS, "equirectangular", model._replace(from_plane=wrong_behind))
    assert glcam.verify(scene, render=True).render_error_px == pytest.approx(0.051, abs=0.002)


def test_what_has_no_meaning_is_refused(scene, cli):
    add_room(panorama(scene))
    for kind in ("linear", "inverse", "window"):
        assert cli("depth", "-o", "d.npy", "--kind", kind).refused("--kind distance")
    assert cli("export", "-o", "c.usda").refused("equirectangular", "use json", "rays")
    assert cli("export", "-o", "c.exr").refused("no pinhole covers", "rays")
    assert cli("precision").refused("no matrix")
    panorama(scene, "EQUIANGULAR_CUBEMAP_FACE")
    assert cli("depth", "-o", "d.npy").status == 0
    assert np.allclose(np.load("d.npy"), 20, rtol=2e-6)
    assert cli("depth", "-o", "d.npy", "--kind", "window").refused("no depth buffer")
    scene.render.engine = "BLENDER_WORKBENCH"
    assert all("switch to Cycles" in cli(each).err for each in ("show", "export"))


def test_project(scene, cli):
    panorama(scene, resolution_x=360, resolution_y=180)
    assert cli("project", "--point", 2, 0, 0, "--json").json["pixel"] == pytest.approx((270, 90))
    behind = cli("project", "--pixel", 0, 90, "--depth", 3, "--kind", "distance", "--json").json
    assert behind["world"] == pytest.approx((0, 0, 3), abs=1e-6)
    add_wall(scene, 1, half=1)  # its edges bulge out to 45 degrees, past its corners
    box = cli("project", "--object", "Wall", "--json").json
    assert box["box"] == pytest.approx((135, 45, 225, 135), abs=0.02)
    assert box["depth"] == pytest.approx((1, 3**0.5), abs=1e-3)


def test_a_shot_that_cuts_from_a_pinhole_to_a_zooming_fisheye(scene):
    panorama(posed(scene), "FISHEYE_EQUIDISTANT")
    animate(scene.camera.data, "fisheye_fov", f2=2, f3=4)
    for frame, ob in ((2, scene.camera), (1, add_camera(scene, "Pinhole"))):
        scene.timeline_markers.new("", frame=frame).camera = ob
    shot = glcam.export(scene, "c.json", frames="1..3")
    assert glcam.verify(scene, render=True, frames="1..3").ok
    for each in range(2):
        if each:
            scene = new_scene()
            assert glcam.import_cameras(scene, "c.json").ok
        add_room(scene)
        assert max(map(error_px, shot, render_pictures(scene, 1, 3))) < 0.01


@pytest.mark.parametrize("kind", [kind for kind in HERE if kind in ("opencv", "mirrorball")])
def test_stereo(scene, kind):
    stereo(random_lens(scene, kind, 1))
    add_room(scene)
    assert max(map(error_px, glcam.read_shot(scene), render_pictures(scene))) < 0.01


def test_each_view_of_multi_view_is_a_camera(scene, cli):
    add_room(configure(posed(scene), use_multiview=True, views_format="MULTIVIEW"))
    scene.camera.name = "Rig_L"
    animate(add_camera(scene, "Rig_R").data, "lens", f1=20, f2=30)
    add_camera(scene, "Rig_top", location=(0, 0, 5)).data.dof.use_dof = True
    scene.render.views.new("top view").camera_suffix = "_top"
    shot = glcam.read_shot(scene, frames="1,2")
    assert shot.cameras.name.tolist() == ["Rig_L", "Rig_R", "Rig_top"] * 2
    assert len(glcam.read_shot(scene, all_cameras=True)) == 3
    assert glcam.verify(scene, render=True).ok
    files = cli("depth", "-o", "d.npy", "--json").json["files"]
    assert files == ["d_L.npy", "d_R.npy", "d_top_view.npy"]
    scene.objects["Rig_top"].data.dof.use_dof = False
    pictures = render_pictures(scene, 1, 2)
    assert max(error_px(*pair) for pair in zip(shot, pictures, strict=True)) < 0.01
    assert all(np.allclose(np.load(name), each.depth) for name, each in zip(files, pictures))


def opencv_error_px(picture, K, terms):
    points, pixels = picture.pairs()
    zero = np.zeros(3)
    theirs = cv2.projectPoints(points * (1, -1, -1), zero, zero, np.array(K), np.array(terms))[0]
    return np.abs(theirs[:, 0] + 0.5 - pixels).max()


@needs_custom
def test_a_calibration_is_editable_and_holds_at_another_resolution(scene):
    lens = calibrate(scene, K, BARREL, (752, 480)).data
    add_room(scene)
    assert opencv_error_px(render_picture(scene), K, BARREL) < 0.01
    lens.cycles_custom["k1"], scene.render.resolution_percentage = -0.2, 25
    lens.update_tag()
    assert glcam.read_camera(scene).lens.terms[0] == pytest.approx(-0.2)
    small = np.array(K) * [[0.25], [0.25], [1]] - [(0, 0, 0.375), (0, 0, 0.375), (0, 0, 0)]
    assert opencv_error_px(render_picture(scene), small, [-0.2, *BARREL[1:]]) < 0.01


@needs_custom
def test_the_blend_renders_without_glcam(scene):
    calibrate(scene, K, BARREL, (752, 480))
    add_room(configure(scene, resolution_percentage=10))
    code = f"""
import os, sys, bpy, numpy
sys.path.append({str(ROOT / "tests")!r})
bpy.ops.wm.open_mainfile(filepath={str(save(Path("lens.blend").absolute()))!r})
bpy.utils.expose_bundled_modules()
from support.referee import render_picture
numpy.save("points.npy", render_picture(bpy.context.scene).points)
os._exit("glcam" in sys.modules)"""
    run(sys.executable, "-c", code)
    assert np.array_equal(np.load("points.npy"), render_picture(scene).points)


@needs_custom
def test_pixels_past_a_fold_see_nothing(scene, cli):
    """The fold is at 2 / 3 of the focal length, so a circle of radius 40 sees."""
    lens = {
        "K": [60, 0, 49.5, 0, 60, 49.5, 0, 0, 1],
        "D": [-1 / 3, 0, 0, 0],
        "width": 100,
        "height": 100,
    }
    Path("lens.json").write_text(json.dumps(lens))
    said = re.search(
        r"([\d.]+) % of the pixels", cli("import", "lens.json", "--distortion", "-o", "x.blend").err
    )
    assert float(said[1]) == pytest.approx(100 - np.pi * 16, abs=1.5)
    add_room(scene)
    assert glcam.verify(scene, render=True).ok
    assert (render_picture(scene).depth < 1e9).sum() == pytest.approx(np.pi * 1600, abs=15)


@needs_custom
def test_a_changed_shader_is_refused_and_a_failed_compile_says_so(scene, cli, monkeypatch):
    from cycles import osl

    lens = calibrate(scene, K, BARREL, (752, 480)).data
    osl.update_custom_camera_shader(lens, print)
    assert cli("show").status == 0
    lens.custom_shader.from_string(lens.custom_shader.as_string().replace("-ray.y", "ray.y"))
    osl.update_custom_camera_shader(lens, print)
    assert cli("show").refused("not as glcam wrote it")
    monkeypatch.setattr("glcam.blender.scene.curved_cameras.osl_source", lambda _: "not OSL")
    before = snapshot()
    assert cli("import", "lens.json", "--distortion", "-o", "x.blend").refused("could not compile")
    assert differences(before) == {}


def test_what_cannot_be_rendered_gets_the_way_out(scene, cli):
    Path("cameras.txt").write_text("1 FOV 640 480 500 500 320 240 0.9")
    command = "import", "cameras.txt", "--distortion", "-o", "x.blend"
    assert cli(*command).refused("FOV lens model", "without --distortion")
    Path("cameras.txt").write_text("1 RADIAL 640 480 500 320 240 0.1 0")
    result = cli(*command)
    assert ("the scene now uses it" if HAS_CUSTOM else "4.5 or later") in result.err


@needs_custom
@pytest.mark.once
def test_a_chessboard_through_the_lens_calibrates_back(scene):
    camera = calibrate(scene, K, BARREL, (752, 480))

    def squares(tree):
        place = node(tree, "ShaderNodeTexCoord").outputs["Object"]
        lifted = node(tree, "ShaderNodeVectorMath", {0: place, 1: (0, 0, 0.5)})
        colors = {"Vector": lifted, "Scale": 1, "Color1": (0, 0, 0, 1), "Color2": (1, 1, 1, 1)}
        return node(tree, "ShaderNodeEmission", {0: node(tree, "ShaderNodeTexChecker", colors)})

    board = shade(add_wall(scene, 0, half=5, name="Board"), squares)
    for vertex in board.data.vertices:
        vertex.co.y = 4 if vertex.co.y > 0 else -3
    paper = shade(add_wall(scene, 0.001, half=7), lambda tree: node(tree, "ShaderNodeEmission"))
    paper.parent, scene.view_settings.view_transform = board, "Raw"
    assign(scene.cycles, samples=8, use_denoising=False, max_bounces=0)
    for ob in (board, paper):  # or each hit would also sample them as lamps
        ob.active_material.cycles.emission_sampling = "NONE"
    scene.render.filepath, random, views = (
        str(Path("view.png").absolute()),
        np.random.default_rng(1),
        [],
    )
    for x, y in np.ndindex(4, 3):
        place = (3.2 * x - 4.8, 2.2 * y - 2.7, -13)
        assign(board, location=place, rotation_euler=random.uniform(-0.5, 0.5, 3) * (1, 1, 0.3))
        bpy.ops.render.render(write_still=True)
        found, corners = cv2.findChessboardCornersSB(
            cv2.imread("view.png", 0), (9, 6), flags=cv2.CALIB_CB_ACCURACY
        )
        assert found
        views.append(corners)
    grid = np.float32([(x, y, 0) for y in range(6) for x in range(9)])
    _, found, terms, *_ = cv2.calibrateCamera(
        [grid] * 12, views, (752, 480), None, None, flags=cv2.CALIB_FIX_K3
    )
    assert found.diagonal()[:2] == pytest.approx((458.6, 457.3), rel=0.002)
    assert terms.ravel()[0] == pytest.approx(BARREL[0], abs=0.005)
    assert scene.camera == camera
