import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyglm import glm

from glcam import GlcamError
from glcam.core import (
    Camera,
    Convention,
    Frustum,
    eye_depth_from_ndc,
    eye_depth_from_window,
    fov_x_from_fov_y,
    fov_y_from_fov_x,
    frustum_from_projection,
    is_inside,
    ndc_depth_from_eye,
    project,
    projection_matrix,
    unproject,
    window_depth_from_eye,
    window_from_ndc,
)

NAMES = ("opengl", "vulkan", "metal", "webgpu", "direct3d")
CONVENTIONS = [Convention(*each) for each in itertools.product(NAMES, (False, True), (False, True))]
UNIT = Frustum(-1, 1, -1, 1, 1, 5)


@st.composite
def frustums(draw, orthographic=None):
    left, bottom = draw(st.floats(-5, 5)), draw(st.floats(-5, 5))
    width, height, near = (draw(st.floats(0.05, 10)) for _ in range(3))
    flat = draw(st.booleans()) if orthographic is None else orthographic
    far = near * draw(st.floats(1.1, 1e4))
    return Frustum(left, left + width, bottom, bottom + height, near, far, flat)


def glm_matches(ours, theirs):
    return np.allclose(ours, np.array(theirs), rtol=2e-4, atol=2e-5)  # PyGLM builds in float32


def test_glfrustum_by_hand():
    expected = [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, -1.5, -2.5), (0, 0, -1, 0)]
    assert np.allclose(projection_matrix(UNIT), expected, rtol=0, atol=1e-15)


def test_half_of_the_buffer_covers_the_first_sixth():
    assert eye_depth_from_window(0.5, UNIT) == pytest.approx(5 / 3, rel=1e-15)


def test_field_of_view_does_not_scale_with_aspect():
    assert fov_x_from_fov_y(60, 2) == pytest.approx(98.213, abs=5e-4)
    assert fov_y_from_fov_x(98.2132107, 2) == pytest.approx(60)


@given(frustums())
def test_matches_glm_in_each_convention(frustum):
    planes = [float(plane) for plane in frustum.planes]
    build = {"RH_NO": glm.frustumRH_NO, "RH_ZO": glm.frustumRH_ZO}
    if frustum.orthographic:
        build = {"RH_NO": glm.orthoRH_NO, "RH_ZO": glm.orthoRH_ZO}
    zero_to_one = np.array(build["RH_ZO"](*planes))
    expected = {
        "opengl": build["RH_NO"](*planes),
        "metal": zero_to_one,
        "webgpu": zero_to_one,
        "vulkan": np.diag([1, -1, 1, 1]) @ zero_to_one,
        "direct3d": zero_to_one @ np.diag([1, 1, -1, 1]),
    }
    for name, matrix in expected.items():
        assert glm_matches(projection_matrix(frustum, Convention(name)), matrix)


@given(st.floats(1, 170), st.floats(0.2, 5), st.floats(0.01, 10))
def test_perspective_matches_glm(fov, aspect, near):
    frustum, angle = Frustum.from_perspective(fov, aspect, near, 50 * near), math.radians(fov)
    for convention, expected in (
        (Convention(), glm.perspectiveRH_NO(angle, aspect, near, 50 * near)),
        (Convention("direct3d"), glm.perspectiveLH_ZO(angle, aspect, near, 50 * near)),
        (Convention("metal", True), glm.perspectiveRH_ZO(angle, aspect, 50 * near, near)),
        (Convention(infinite_far=True), glm.infinitePerspectiveRH(angle, aspect, near)),
    ):
        assert glm_matches(projection_matrix(frustum, convention), expected)
    assert (frustum.fov_y_deg, frustum.aspect) == pytest.approx((fov, aspect))


@given(frustums(), st.sampled_from(CONVENTIONS))
def test_matrix_and_depth_round_trips(frustum, convention):
    if frustum.orthographic and convention.infinite_far:
        with pytest.raises(GlcamError, match="orthographic"):
            projection_matrix(frustum, convention)
        return
    back = frustum_from_projection(3 * projection_matrix(frustum, convention), convention)
    assert back.orthographic == frustum.orthographic
    assert np.allclose(back.planes, frustum.clipped_for(convention).planes, rtol=1e-9, atol=1e-9)

    z = np.linspace(frustum.near, frustum.far, 9)
    for there, again in (
        (window_depth_from_eye, eye_depth_from_window),
        (ndc_depth_from_eye, eye_depth_from_ndc),
    ):
        assert np.allclose(again(there(z, frustum, convention), frustum, convention), z, rtol=1e-9)
    points = unproject(Camera(frustum, 64, 48), (10, 20), z)
    stages = project(Camera(frustum, 64, 48), points, convention)
    assert np.allclose(stages.pixel, (10, 20))
    assert np.allclose(stages.window[:, 2], window_depth_from_eye(z, frustum, convention))


@pytest.mark.parametrize("convention", CONVENTIONS, ids=str)
def test_near_plane_lands_where_the_convention_says(convention):
    x, y, z = project(Camera(UNIT, 2, 2), (1, 1, -1), convention).ndc
    near = 1 if convention.reversed_z else -1 if convention.name == "opengl" else 0
    assert (x, y, z) == pytest.approx((1, -1 if convention.name == "vulkan" else 1, near))


@given(frustums(orthographic=False))
def test_intrinsics_round_trip(frustum):
    K = frustum.as_intrinsics(640, 480)
    back = Frustum.from_intrinsics(K, 640, 480, frustum.near, frustum.far)
    assert np.allclose(back.planes, frustum.planes, atol=1e-9)
    u, v, w = K @ (0.3, -0.2, 2)  # OpenCV's eye space has y down and looks along +Z
    assert np.allclose(project(Camera(frustum, 640, 480), (0.3, 0.2, -2)).pixel, (u / w, v / w))


def test_pipeline_matches_glm():
    model = glm.rotate(glm.translate(glm.vec3(0.2, 0.1, 0)), 0.7, glm.vec3(0, 1, 0))
    view = glm.lookAt(glm.vec3(1, 2, 3), glm.vec3(0), glm.vec3(0, 1, 0))
    camera = Camera(UNIT, 200, 100, np.linalg.inv(np.array(view, float)))
    points = np.random.default_rng(1).uniform(-0.5, 0.5, (20, 3))
    stages = project(camera, points, world_from_object=np.array(model))
    projection, viewport = glm.frustum(-1, 1, -1, 1, 1, 5), glm.vec4(0, 0, 200, 100)
    expected = [glm.project(glm.vec3(*p), view * model, projection, viewport) for p in points]
    assert np.allclose(stages.window, expected, atol=1e-4)
    assert np.allclose(unproject(camera, stages.pixel, -stages.eye[:, 2]), stages.world)


def test_viewport_and_depth_range():
    assert window_from_ndc((0, 1, 0), (10, 20, 100, 50), (0.2, 0.6)) == pytest.approx((60, 70, 0.4))


def test_clip_test_includes_the_planes():
    clip = [(2, -2, 2, 2), (2.01, 0, 0, 2), (0, 0, -2.01, 2), (0, 0, 0, -1), (0, 0, 0, 0)]
    assert is_inside(clip).tolist() == [True, False, False, False, False]
    assert not is_inside((0, 0, -0.5, 1), Convention("metal"))


@pytest.mark.parametrize("point", [(0.1, 0.1, 2), (1, 1, 0)])
def test_a_point_behind_the_camera_gets_no_pixel(point):
    stages = project(Camera(UNIT, 100, 100), point)
    assert not stages.inside
    assert np.isnan(stages.pixel).all()


def test_frames_are_arrays():
    both = Frustum(-1, 1, -1, 1, np.array([1, 2]), 5, np.array([False, True]))
    single = [UNIT, Frustum(-1, 1, -1, 1, 2, 5, True)]
    assert np.array_equal(projection_matrix(both), [projection_matrix(f) for f in single])


@pytest.mark.parametrize(
    "planes",
    [(1, 1, -1, 1, 1, 5), (-1, 1, -1, 1, 0, 5), (-1, 1, -1, 1, 5, 5), (np.nan, 1, 0, 1, 1, 2)],
)
def test_degenerate_frustums_are_refused(planes):
    with pytest.raises(GlcamError):
        Frustum(*planes)


@pytest.mark.parametrize("matrix", [np.zeros((4, 4)), np.ones((4, 4)), np.eye(3)])
def test_other_matrices_have_no_frustum(matrix):
    with pytest.raises(GlcamError):
        frustum_from_projection(matrix)
