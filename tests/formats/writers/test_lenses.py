"""Curved lenses in the formats that hold them, against Cycles' render."""

import json
from pathlib import Path

import cv2
import numpy as np
import pycolmap
import pytest

import glcam
from support.lenses import KINDS, calibrate, is_in_this_blender, needs_custom, random_lens
from support.opengl import draw
from support.programs import need, run
from support.referee import add_room, read_exr, render_picture
from support.scenes import assign, configure, new_scene, posed

HERE = [kind for kind in KINDS if is_in_this_blender(kind)]
K = [(110, 0, 77.2), (0, 112, 48.4), (0, 0, 1)]
CALIBRATIONS = {
    "radial": ([-0.2, 0.05, 2e-3, -1e-3], False),
    "rational": ([-0.2, 0.05, 2e-3, -1e-3, 0.01, 0.1, 0.02, 0.003], False),
    "prism": (
        [-0.2, 0.05, 2e-3, -1e-3, 0.01, 0.1, 0.02, 0.003, 0.002, 0.001, -0.003, 0.001],
        False,
    ),
    "fisheye": ([0.03, -0.01, 0.002, 0.001], True),
}


def eye_pairs(scene, cli, kind):
    """Directions in eye space, and the pixels at which Blender saw them."""
    add_room(random_lens(scene, kind, KINDS.index(kind)))
    for name in ("c.h", "c.glsl", "rays.npy"):
        assert cli("export", "-o", name).status == 0
    view, picture = glcam.read_camera(scene).view(), render_picture(scene)
    points = picture.points @ view[:3, :3].T + view[:3, 3]
    return points / np.linalg.norm(points, axis=-1, keepdims=True), picture


C_MAIN = """#include <stdio.h>
#include "c.h"
int main(void) {
    double x, y, z, u, v;
    while (scanf("%lf %lf %lf %lf %lf", &x, &y, &z, &u, &v) == 5) {
        glcam_vec3 p = glcam_pixel_from_direction(glcam_vec(x, y, z));
        glcam_vec3 d = glcam_direction_from_pixel(u, v);
        printf("%.9f %.9f %f %.9f %.9f %.9f\\n", p.x, p.y, p.z, d.x, d.y, d.z);
    }
    return 0;
}"""
FRAGMENT = """
out float value;
void main() {
    vec2 pixel = vec2(gl_FragCoord.x, GLCAM_HEIGHT - gl_FragCoord.y);
    vec3 ray = glcam_direction_from_pixel(pixel.x, pixel.y), back = glcam_pixel_from_direction(ray);
    value = RESULT;
}"""


@pytest.mark.parametrize("kind", HERE)
def test_c_glsl_and_rays(scene, cli, gl, kind):
    rays, picture = eye_pairs(scene, cli, kind)
    is_hit, pixels = picture.depth < 1e9, picture.pairs(step=1)[1]
    assert np.array_equal(np.isfinite(np.load("rays.npy")[..., 0]), is_hit)
    assert np.abs(np.load("rays.npy") - rays)[is_hit].max() < 5e-5

    Path("main.c").write_text(C_MAIN)
    for compiler in (["gcc", "-std=c99"], ["g++", "-xc++"]):
        run(
            need(compiler[0]),
            compiler[1],
            "-Wall",
            "-Wextra",
            "-Werror",
            "-Wno-unused-const-variable",
            "main.c",
            "-lm",
        )
    lines = "\n".join(" ".join(map(str, row)) for row in np.c_[rays[is_hit], pixels])
    found = np.loadtxt(run("./a.out", input=lines).stdout.splitlines())
    assert np.abs(found[:, :3] - np.c_[pixels, np.ones(len(pixels))]).max() < 0.01
    assert np.abs(found[:, 3:] - rays[is_hit]).max() < 5e-5

    def shaded(result):
        vertex = "#version 330\nin vec3 position; void main() { gl_Position = vec4(position, 1); }"
        fragment = (
            "#version 330\n" + Path("c.glsl").read_text() + FRAGMENT.replace("RESULT", result)
        )
        return draw(
            gl, [(-1, -1, 0), (3, -1, 0), (-1, 3, 0)], picture.size, shaders=(vertex, fragment)
        )[1]

    assert np.array_equal(shaded("length(ray)") > 0, is_hit)
    assert np.abs(shaded("ray.x + ray.y") - rays[..., :2].sum(-1))[is_hit].max() < 1e-3
    assert shaded("length(back.xy - pixel)")[is_hit].max() < 0.05  # Mesa's asin and atan are coarse


@needs_custom
@pytest.mark.parametrize("name", CALIBRATIONS)
def test_calibration_formats_and_the_stmap(scene, cli, name):
    terms, is_fisheye = CALIBRATIONS[name]
    calibrate(scene, K, terms, (160, 90), is_fisheye).rotation_mode = "XYZ"
    add_room(posed(scene))
    results = {
        "opencv": cli("export", "-o", "c.yaml"),
        "colmap": cli("export", "-o", "model", "--format", "colmap"),
        "nerf": cli("export", "-o", "transforms.json"),
    }
    cli("export", "-o", "map.exr")
    picture = render_picture(scene)
    points, pixels = picture.pairs()

    storage = cv2.FileStorage("c.yaml", cv2.FILE_STORAGE_READ)
    lens = [
        storage.getNode(k).mat()
        for k in ("rvec", "tvec", "camera_matrix", "distortion_coefficients")
    ]
    theirs = (cv2.fisheye if is_fisheye else cv2).projectPoints(points[:, None], *lens)[0][:, 0]
    assert np.abs(theirs + 0.5 - pixels).max() < 0.01
    if name == "prism":
        assert results["colmap"].refused("thin-prism", "use opencv")
    else:
        image = pycolmap.Reconstruction("model").images[1]
        assert np.abs([image.project_point(p) for p in points] - pixels).max() < 0.01
    assert results["nerf"].refused("rational") if len(terms) > 5 else results["nerf"].status == 0

    (pinhole,) = json.loads(Path("map.exr.json").read_text())["frames"]
    clip = (
        np.dstack([picture.points, np.ones((90, 160))])
        @ np.dot(pinhole["projection"], pinhole["view"]).T
    )
    place = np.dstack([read_exr("map.exr")[channel] for channel in "RG"])
    assert 0 < place.min() < place.max() < 1
    assert (np.ptp(place, axis=(0, 1)) > 0.95).all()  # little of the pinhole's picture is wasted
    assert (place[0, 0] < place[-1, -1]).tolist() == [True, False]  # and it is not mirrored
    missed = (clip[..., :2] / clip[..., 3:] / 2 + 0.5 - place) * (
        pinhole["width"],
        pinhole["height"],
    )
    assert np.abs(missed).max() < 0.01

    for format, path in (("opencv", "c.yaml"), ("colmap", "model"), ("nerf", "transforms.json")):
        if results[format].status == 0:
            glcam.import_cameras(scene := new_scene(), path, distortion=True)
            back = glcam.core.project(glcam.read_camera(scene), points).pixel
            assert np.abs(back - pixels).max() < 0.01


@pytest.mark.parametrize("kind", ["EQUIRECTANGULAR", "FISHEYE_EQUIDISTANT"])
def test_panoramas_in_colmap(scene, cli, kind):
    add_room(configure(posed(scene), engine="CYCLES", type="PANO", panorama_type=kind))
    assign(scene.camera.data, fisheye_fov=2.5)
    cli("export", "-o", "model", "--format", "colmap")
    image, (points, pixels) = (
        pycolmap.Reconstruction("model").images[1],
        render_picture(scene).pairs(),
    )
    found = image.camera.img_from_cam(image.cam_from_world() * points)
    assert np.abs(found - pixels).max() < 0.01
