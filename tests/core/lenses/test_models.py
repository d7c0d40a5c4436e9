"""Each model against its own inverse, and against OpenCV and pycolmap where they have it."""

import cv2
import numpy as np
import pycolmap
import pytest

from glcam.core import Camera, Frustum, project, unproject
from glcam.core.lenses import MODELS, CurvedLens
from glcam.core.lenses.opencv import _distort
from support.lenses import KINDS, random_terms

SIZE = np.array([640, 480])
FLIP = (1, -1, -1)


def seeded(seed):
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    focal = random.uniform(0.4, 0.9) * np.array([1, 1.35])
    terms = [random.uniform(2, 6)] if "fov" in MODELS[kind].terms else []
    if kind.startswith("opencv"):
        terms = [*random_terms(random, kind), *[0] * 8][: len(MODELS[kind].terms)]
    elif kind == "fisheye_polynomial":
        focal, terms = focal / 30, [*terms, 0, -0.06, *random.normal(0, (1e-4, 3e-6, 1e-7))]
    elif kind not in ("cubemap_face", "equirectangular"):
        focal /= 2
    else:
        focal += 0.2
    lens = CurvedLens(
        kind, tuple(focal), tuple(random.uniform(0.45, 0.55, 2)), tuple(terms), 0.1, 99
    )
    return Camera(lens, *SIZE), random.uniform(0, SIZE, (500, 2))


@pytest.mark.parametrize("seed", range(207))
def test_round_trip_and_the_libraries(seed):
    camera, pixels = seeded(seed)
    rays = camera.rays(pixels)
    pixels, rays = (each[np.isfinite(rays[:, 0])] for each in (pixels, rays))
    assert len(rays) > 100
    assert np.abs(np.linalg.norm(rays, axis=1) - 1).max() < 1e-14
    assert np.abs(project(camera, 3 * rays).pixel - pixels).max() < 1e-9

    lens, ahead = camera.lens, rays[:, 2] < -1e-3
    (fx, fy), (cx, cy), zero = lens.focal * SIZE, lens.center * SIZE, np.zeros(3)
    K, terms = np.array([(fx, 0, cx), (0, fy, cy), (0, 0, 1)]), np.array(lens.terms)
    points = (rays * FLIP)[ahead]
    if lens.type.startswith("opencv"):
        library = cv2 if lens.type == "opencv" else cv2.fisheye
        theirs = library.projectPoints(points[:, None], zero, zero, K, terms)[0][:, 0]
        assert np.abs(theirs - pixels[ahead]).max() < 1e-9
    if lens.type.startswith("opencv") and not terms[8:].any():
        model = "FULL_OPENCV" if lens.type == "opencv" else "OPENCV_FISHEYE"
        theirs = pycolmap.Camera(
            model=model, width=640, height=480, params=[fx, fy, cx, cy, *terms[:8]]
        )
        assert np.abs(theirs.img_from_cam(points) - pixels[ahead]).max() < 1e-9


def opencv(*terms):
    return Camera(
        CurvedLens("opencv", (0.5, 0.5), (0.5, 0.5), (*terms, *[0] * 12)[:12], 0.1, 9), 200, 200
    )


def test_the_lens_ends_where_the_polynomial_folds():
    """r (1 - r^2 / 3) turns at r = 1, where it is 2 / 3."""
    camera = opencv(-1 / 3)
    rays = camera.rays([(100 + 66.66, 100), (100 + 66.67, 100)])
    assert rays[0, 0] / -rays[0, 2] == pytest.approx(0.9918, abs=1e-4)
    assert np.isnan(rays[1]).all()
    stages = project(camera, [(0.99, 0, -1), (1.01, 0, -1), (0, 0, 1), (0, 0, 0), (0, 0, -10)])
    assert np.isnan(stages.pixel[:, 0]).tolist() == [False, True, True, True, False]
    assert stages.inside.tolist() == [True, False, False, False, False]


def test_the_slopes_that_invert_a_lens_are_its_own():
    terms, (x, y), step = tuple(np.linspace(0.02, 0.13, 12)), (0.7, -0.4), 1e-6
    along_x, along_y = (
        np.subtract(*(_distort(x + s * dx, y + s * dy, terms)[:2] for s in (1, -1))) / (2 * step)
        for dx, dy in ((step, 0), (0, step))
    )
    assert _distort(x, y, terms)[2:] == pytest.approx(np.c_[along_x, along_y].ravel(), abs=1e-8)


def test_strong_barrel_distortion_converges():
    camera = opencv(-0.45, 0.25, 0.002, -0.001, -0.02)
    corners = np.array([(0, 0), (200, 0), (200, 200), (0, 200)])
    assert np.abs(project(camera, unproject(camera, corners, 2)).pixel - corners).max() < 1e-9


def test_the_frustum_is_a_lens():
    camera = Camera(Frustum(-1, 3, -2, 1, 2, 50), 40, 30)
    assert camera.rays((0, 0)) == pytest.approx(np.array([-1, 1, -2]) / 6**0.5)
    assert camera.lens.to_picture((3, -2, -2)) == pytest.approx((1, 1))
