import re
import sys

import numpy as np
import pytest
from pyglm import glm

from support.programs import GLCAM, run
from support.referee import calc_matrix_camera
from support.scenes import AWKWARD, configure, posed, save


@pytest.mark.parametrize("name", ["plain", "shift", "orthographic"])
def test_show_gives_a_call_that_makes_blenders_matrix(scene, cli, name):
    posed(scene, name)
    calls = re.findall(r"(gl\w+)\((.*)\);", cli("show").out)
    assert len(calls) == (2 if name == "plain" else 1)
    functions = {
        "glFrustum": glm.frustum,
        "glOrtho": glm.ortho,
        "gluPerspective": lambda fov, *rest: glm.perspective(glm.radians(fov), *rest),
    }
    for function, arguments in calls:
        matrix = functions[function](*map(float, arguments.split(",")))
        assert np.allclose(np.array(matrix), calc_matrix_camera(scene)[0], atol=1e-6)


def test_project_a_point_by_hand(scene, cli):
    configure(scene, resolution_x=1920, resolution_y=1080)
    result = cli("project", "--point", 0.9, 0, "-1e1", "--json").json
    assert result["eye"] == [0.9, 0, -10]
    assert result["pixel"] == pytest.approx([1200, 540])
    assert result["window_depth"] == pytest.approx((10 - 0.1) / (10 - 0.01))
    assert result["inside"] is True
    behind = cli("project", "--point", 0.9, 0, 10, "--json").json
    assert (behind["pixel"], behind["inside"]) == (None, False)
    assert "behind the camera" in cli("project", "--point", 0, 0, 0).out


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("switches", [[], ["--convention", "direct3d", "--reversed-z"]])
def test_a_pixel_goes_back_to_its_point(scene, cli, name, switches):
    posed(scene, name)
    there = cli("project", "--point", 0.3, 0.2, 0.1, "--json", *switches).json
    for depth in ([abs(there["eye"][2])], [there["window_depth"], "--kind", "window"]):
        back = cli("project", "--pixel", *there["pixel"], "--json", "--depth", *depth, *switches)
        assert back.json["world"] == pytest.approx([0.3, 0.2, 0.1])


def test_stdout_holds_the_result_alone(scene, tmp_path):
    blend = save(tmp_path / "a b.blend")
    before = blend.read_bytes()
    done = run(*GLCAM, "depth", "-o", tmp_path / "d.exr", blend, "--json")
    assert done.stdout.startswith("{")
    assert done.stdout.endswith("}\n")
    assert blend.read_bytes() == before


def test_without_a_file_the_demo_scene_is_used_and_named():
    done = run(*GLCAM, "verify")
    assert done.stdout.startswith("Matches Blender")
    assert "demo scene" in done.stderr


def test_help_and_the_mathematics_do_not_load_blender():
    code = "import sys, glcam.core, glcam.cli as c; c.main(['-h']); print('bpy' in sys.modules)"
    assert run(sys.executable, "-c", code).stdout.endswith("False\n")
