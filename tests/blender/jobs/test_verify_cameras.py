import json
from dataclasses import replace

import numpy as np
import pytest

import glcam
from glcam.blender.scene import read
from support.scenes import add_wall, configure, posed
from support.snapshot import differences, snapshot


@pytest.fixture
def spoil(monkeypatch):
    """Makes glcam's own mathematics wrong; Blender stays real."""

    def apply(name, change):
        right = getattr(read, name)
        monkeypatch.setattr(read, name, lambda *arguments: change(right(*arguments)))

    return apply


def test_render_check_works_in_an_empty_scene_and_leaves_it_empty(scene, cli):
    before = snapshot()
    result = cli("verify", "--render", "--json").json
    assert result["ok"]
    assert 0 < result["render_error_px"] <= result["error_px"] < 0.001
    assert differences(before) == {}


def test_render_check_is_not_fooled_by_a_huge_floor_far_from_the_origin(scene):
    configure(scene, resolution_x=960, resolution_y=54).camera.location = (3000, 0, 0)
    configure(scene, clip_end=1e4)
    add_wall(scene, 1, half=1e5)
    assert glcam.verify(scene, render=True).ok


def test_both_checks_fail_on_a_wrong_projection(scene, cli, spoil):
    def nudge(frustum):
        step = (frustum.right - frustum.left) / 160 * 0.05
        return replace(frustum, left=frustum.left + step, right=frustum.right + step)

    posed(scene, "shift")
    spoil("frustum_from_settings", nudge)
    result = cli("verify", "--render", "--json")
    data = json.loads(result.out)
    assert (result.status, data["ok"]) == (1, False)
    assert (data["matrix_error_px"], data["render_error_px"]) == pytest.approx(
        (0.05, 0.05), abs=1e-3
    )
    assert cli("verify", "--tolerance", "0.1").status == 0
    assert cli("show").status == 1


def test_a_wrong_clip_range_fails_in_depth(scene, spoil):
    spoil("frustum_from_settings", lambda frustum: replace(frustum, far=frustum.far * 1.01))
    verdict = glcam.verify(scene)
    assert verdict.error_px < 0.01
    assert not verdict.ok
    assert verdict.window_depth_error == pytest.approx(1e-5, rel=0.05)


@pytest.mark.parametrize("fault", [np.diag([-1, 1, -1, 1]), np.eye(4) + np.eye(4, k=3) * 0.01])
def test_both_checks_fail_on_a_wrong_view(scene, spoil, fault):
    spoil("without_scale", lambda pose: pose @ fault)
    assert not glcam.verify(scene).ok
    assert glcam.verify(scene, render=True).render_error_px > 0.1
