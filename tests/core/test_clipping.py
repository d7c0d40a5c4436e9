import numpy as np
import pytest

from glcam.core import Camera, Convention, Frustum, project
from glcam.core.clipping import clip_triangles, visible_extent

CAMERA = Camera(Frustum(-1, 1, -1, 1, 1, 5), 100, 100)


def test_a_triangle_across_the_near_plane_is_cut_before_the_division():
    corners = np.array([(0, 0, -3), (-0.4, 0, 1), (0.4, 0, 1)])
    (cut,) = clip_triangles(project(CAMERA, corners).clip[None])
    assert np.allclose(cut[:, (0, 3)], [(0, 3), (-0.2, 1), (0.2, 1)])


@pytest.mark.parametrize(
    "convention", [Convention(), Convention("direct3d", True), Convention("vulkan")]
)
def test_a_floor_that_runs_behind_the_camera(convention):
    floor = np.array([(-50, -2, 50), (50, -2, 50), (50, -2, -50), (-50, -2, -50)], float)
    box, depth = visible_extent(CAMERA, floor, np.array([(0, 1, 2), (0, 2, 3)]), convention)
    assert box == pytest.approx((0, 70, 100, 100))  # the far plane meets it at y = -2/5
    assert depth == pytest.approx((2, 5))


def test_extent_bounds_dense_samples_of_random_triangles():
    random = np.random.default_rng(0)
    weights = random.dirichlet((0.5, 0.5, 0.5), 100_000)
    for corners in random.uniform(-5, 5, (30, 3, 3)):
        stages = project(CAMERA, weights @ corners)
        extent = visible_extent(CAMERA, corners, np.array([(0, 1, 2)]))
        if stages.inside.sum() > 2000:
            pixels = stages.pixel[stages.inside]
            slack = (np.r_[pixels.min(0), pixels.max(0)] - extent.box) * (1, 1, -1, -1)
            assert (slack > -1e-9).all()
            assert (slack < 4).all()
        elif extent is None:
            assert not stages.inside.any()
