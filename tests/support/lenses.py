"""Seeded lenses of every type, as Blender cameras."""

import json
from pathlib import Path

import bpy
import numpy as np
import pytest

import glcam

from .scenes import assign, configure, randomize

PANORAMAS = {
    "equirectangular": "EQUIRECTANGULAR",
    "fisheye_equidistant": "FISHEYE_EQUIDISTANT",
    "fisheye_equisolid": "FISHEYE_EQUISOLID",
    "fisheye_polynomial": "FISHEYE_LENS_POLYNOMIAL",
    "mirrorball": "MIRRORBALL",
    "cubemap_face": "EQUIANGULAR_CUBEMAP_FACE",
    "cylindrical": "CENTRAL_CYLINDRICAL",
}
KINDS = [*PANORAMAS, "opencv", "opencv_fisheye"]
HAS_CUSTOM = bpy.app.version >= (4, 5)
needs_custom = pytest.mark.skipif(not HAS_CUSTOM, reason="Custom cameras came with Blender 4.5")


def is_in_this_blender(kind):
    known = bpy.types.Camera.bl_rna.properties["panorama_type"].enum_items
    return PANORAMAS[kind] in known if kind in PANORAMAS else HAS_CUSTOM


def random_terms(random, kind):
    if kind == "opencv_fisheye":
        return random.normal(0, (0.03, 0.01, 0.003, 0.0005))
    terms = random.normal(0, (0.15, 0.05, 0.003, 0.003, 0.01, 0.05, 0.01, 0.002, *[0.002] * 4))
    return terms[: random.choice([4, 5, 8, 12])]


def calibrate(scene, K, terms, size, is_fisheye=False, path="lens.json"):
    """Import a calibration in OpenCV's terms as the scene's camera."""
    lens = {"camera_matrix": np.array(K).tolist(), "distortion_coefficients": list(terms)}
    lens.update(image_width=size[0], image_height=size[1], fisheye_model=int(is_fisheye))
    Path(path).write_text(json.dumps(lens))
    assert glcam.import_cameras(scene, path, distortion=True).ok
    return scene.camera


def random_lens(scene, kind, seed, largest=200):
    """With shift, sensor fit, pixel aspect, crop and pose all awkward. Needs an empty folder."""
    random = np.random.default_rng(seed + 1000)
    if kind not in PANORAMAS:
        f = random.uniform(300, 600) if kind == "opencv" else random.uniform(150, 400)
        K = [(f, 0, random.uniform(280, 360)), (0, f * 1.02, random.uniform(200, 280)), (0, 0, 1)]
        calibrate(scene, K, random_terms(random, kind), (640, 480), kind == "opencv_fisheye")
        scene.camera.rotation_mode = "XYZ"
    randomize(scene, seed, largest)
    configure(scene, engine="CYCLES", type="PANO" if kind in PANORAMAS else "CUSTOM")
    data = assign(scene.camera.data, clip_start=0.1, sensor_width=random.uniform(25, 45))
    assign(data, shift_x=data.shift_x / 3, shift_y=data.shift_y / 3, sensor_height=30)
    if kind in PANORAMAS:
        assign(data, panorama_type=PANORAMAS[kind], fisheye_fov=random.uniform(2, 5.5))
        assign(
            data,
            fisheye_lens=random.uniform(8, 15),
            fisheye_polynomial_k1=-random.uniform(0.04, 0.1),
        )
        assign(data, fisheye_polynomial_k0=0, fisheye_polynomial_k3=-random.uniform(0, 2e-5))
        assign(data, longitude_min=-random.uniform(1, 3), longitude_max=random.uniform(0, 3))
        assign(data, latitude_min=-random.uniform(0.3, 1), latitude_max=random.uniform(0.3, 1))
    if kind == "cylindrical":
        data.central_cylindrical_range_u_min = -random.uniform(0.5, 3)
        data.central_cylindrical_range_v_max = random.uniform(0.5, 2)
        data.central_cylindrical_radius = random.uniform(0.7, 2)
    return scene
