"""OpenCV, COLMAP, nerfstudio and USD."""

import json
import sys
from pathlib import Path

import bpy
import cv2
import numpy as np
import pycolmap
import pytest

from support.programs import run
from support.referee import add_room
from support.scenes import assign, configure, stereo
from support.shots import SITUATIONS, cut_and_zoom, export_and_render, nasty_rig

PERSPECTIVE = [name for name in (*SITUATIONS, "stereo") if name != "orthographic"]


def assert_same_pixels(picture, project):
    points, pixels = picture.pairs()
    assert np.abs(project(points) - pixels).max() < 0.01


def opencv_entries(storage):
    frames = storage.getNode("frames")
    return [storage] if frames.empty() else [frames.at(i) for i in range(frames.size())]


@pytest.mark.parametrize("situation", PERSPECTIVE)
def test_opencv(scene, cli, situation):
    pictures = export_and_render(scene, cli, situation, "c.yml")
    storage = cv2.FileStorage("c.yml", cv2.FILE_STORAGE_READ)
    for picture, entry in zip(pictures, opencv_entries(storage), strict=True):
        keys = "rvec", "tvec", "camera_matrix", "distortion_coefficients"
        camera = [entry.getNode(key).mat() for key in keys]
        assert_same_pixels(picture, lambda p, c=camera: cv2.projectPoints(p, *c)[0][:, 0] + 0.5)
        assert (
            tuple(entry.getNode(f"image_{n}").real() for n in ("width", "height")) == picture.size
        )


@pytest.mark.parametrize("situation", PERSPECTIVE)
def test_colmap(scene, cli, situation):
    pictures = export_and_render(scene, cli, situation, "model", "--format", "colmap")
    images = pycolmap.Reconstruction("model").images
    for picture, (_, image) in zip(pictures, sorted(images.items()), strict=True):
        assert_same_pixels(picture, lambda points, i=image: [i.project_point(p) for p in points])
        assert (image.camera.width, image.camera.height) == picture.size


def test_colmap_does_not_hide_behind_another_model(scene, cli):
    cli("export", "--format", "colmap", "-o", "model")
    assert cli("export", "--format", "colmap", "-o", "model").status == 0
    pycolmap.Reconstruction("model").write("model")
    assert cli("export", "--format", "colmap", "-o", "model").refused("cameras.bin", "--overwrite")


def nerfstudio_rays(document, frame, pixels):
    """Origin and directions as nerfstudio makes them. A top-level key overrules the frame's."""
    c = {**frame, **document}
    x, y = (pixels[:, 0] - c["cx"]) / c["fl_x"], -(pixels[:, 1] - c["cy"]) / c["fl_y"]
    pose = np.array(frame["transform_matrix"])
    return pose[:3, 3], np.c_[x, y, -np.ones(len(x))] @ pose[:3, :3].T


@pytest.mark.parametrize("situation", PERSPECTIVE)
def test_nerf(scene, cli, situation):
    pictures = export_and_render(scene, cli, situation, "transforms.json")
    document = json.loads(Path("transforms.json").read_text())
    for picture, frame in zip(pictures, document["frames"], strict=True):
        points, pixels = picture.pairs()
        origin, rays = nerfstudio_rays(document, frame, pixels)
        sine = np.linalg.norm(np.cross(rays, points - origin), axis=1) / (
            (points - origin) * rays
        ).sum(1)
        assert np.abs(sine).max() * {**frame, **document}["fl_x"] < 0.01


@pytest.mark.parametrize("output", ["shot_##_final", "take2.", ""])
def test_file_names_are_blenders_and_nerf_finds_our_depth(scene, cli, output):
    add_room(cut_and_zoom(scene))
    stereo(
        configure(
            scene, filepath=f"{Path.cwd()}/set/{output}", engine="CYCLES", resolution_percentage=10
        )
    )
    scene.cycles.samples, scene.cycles.use_denoising = 1, False
    scene.render.image_settings.file_format = "JPEG"
    bpy.ops.render.render(animation=True)
    rendered = sorted(path.name for path in Path("set").iterdir())

    cli("export", "--frames", "all", "--format", "colmap", "-o", "model")
    assert sorted(i.name for i in pycolmap.Reconstruction("model").images.values()) == rendered
    cli("depth", "--frames", "all", "-o", "set/z/#.png")
    cli("export", "--frames", "all", "-o", "set/transforms.json", "--depth-images", "set/z/#.png")
    frames = json.loads(Path("set/transforms.json").read_text())["frames"]
    assert [frame["file_path"] for frame in frames] == rendered
    assert all(Path("set", frame["depth_file_path"]).exists() for frame in frames)


# usd-core runs apart from bpy, which has its own build of USD.
READ_USD = """
import json, numpy
from pxr import Usd, UsdGeom
stage = Usd.Stage.Open("c.usda")
assert UsdGeom.GetStageUpAxis(stage) == "Z"
rows = []
for time in range(int(stage.GetStartTimeCode()), int(stage.GetEndTimeCode()) + 1):
    for prim in stage.GetDefaultPrim().GetChildren():
        frustum = UsdGeom.Camera(prim).GetCamera(time).frustum
        matrix = numpy.array(frustum.ComputeViewMatrix() * frustum.ComputeProjectionMatrix()).T
        rows.append([prim.GetMetadata("displayName"), matrix.tolist()])
print(json.dumps(rows))"""


def read_usd():
    return json.loads(run(sys.executable, "-c", READ_USD).stdout)


@pytest.mark.parametrize("situation", [*SITUATIONS, "stereo"])
def test_usd(scene, cli, situation):
    pictures = export_and_render(scene, cli, situation, "c.usda")
    for picture, (_, matrix) in zip(pictures, read_usd(), strict=True):
        assert picture.error_px(matrix) < 0.01


def test_a_rig_keeps_its_names(scene, cli):
    names = nasty_rig(scene)
    for output in (["c.usda"], ["c.yaml"], ["model", "--format", "colmap"]):
        cli("export", "--all-cameras", "-o", *output)
    assert [name for name, _ in read_usd()] == names
    storage = cv2.FileStorage("c.yaml", cv2.FILE_STORAGE_READ)
    assert [entry.getNode("camera_name").string() for entry in opencv_entries(storage)] == names
    images = pycolmap.Reconstruction("model").images.values()
    assert len({image.name.lower() for image in images}) == len(names)


@pytest.mark.parametrize("unit_scale", [1, 0.01, 2.5])
def test_usd_in_blenders_importer(scene, cli, unit_scale):
    scene.unit_settings.scale_length = unit_scale
    assign(configure(scene, lens=50, shift_x=0.1).camera.data.dof, use_dof=True, aperture_fstop=4)
    cli("export", "-o", "c.usda")
    assert f"focalLength = {0.5 / unit_scale:g}"[:17] in Path("c.usda").read_text()
    bpy.data.objects.remove(scene.camera)
    bpy.ops.wm.usd_import(filepath=str(Path("c.usda").absolute()))
    (lens,) = (ob.data for ob in scene.objects if ob.type == "CAMERA")
    assert (lens.lens, lens.sensor_width, lens.shift_x) == pytest.approx((50, 36, 0.1))
    assert lens.dof.aperture_fstop == 4
    # The importer of 4.2 keeps scene units, and later ones turn them into metres.
    assert round(lens.dof.focus_distance, 4) in (10, 10 * unit_scale)


def test_the_opencv_convention_is_opencvs_own(scene, cli):
    (picture,) = export_and_render(scene, cli, "shift", "c.json", "--convention", "opencv")
    (entry,) = json.loads(Path("c.json").read_text())["frames"]
    view, K = np.array(entry["view"]), np.array(entry["K_center"])
    pose = cv2.Rodrigues(view[:3, :3])[0], view[:3, 3]
    assert_same_pixels(picture, lambda p: cv2.projectPoints(p, *pose, K, None)[0][:, 0] + 0.5)
    assert picture.error_px(entry["projection"] @ view, y_down=True) < 0.01
    near = np.array(entry["projection"]) @ (0, 0, 0.1, 1)
    assert near[2:] == pytest.approx((0, 0.1), abs=1e-8)


def test_nerf_paths_lead_to_the_rendered_frames(scene, cli):
    scene.render.filepath = f"{Path.cwd()}/set/images/"
    for name, path in (
        ("set/transforms_train.json", "images/0001.png"),
        ("b/Transforms.json", "0001.png"),
    ):
        result = cli("export", "-o", name)
        assert json.loads(Path(name).read_text())["frames"][0]["file_path"] == path
        assert ("must go to b/0001.png" in result.err) == (path == "0001.png")
