"""Poses with planted mistakes, each made here without glcam's table."""

from pathlib import Path

import numpy as np
import pytest
from mathutils import Euler

import glcam
from support.scenes import add_object, animate, assign

Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
MISTAKES = {
    "opencv-axes": lambda pose: pose * (1, -1, -1, 1),
    "y-up-world": lambda pose: Y_UP @ pose,
    "mirrored-world": lambda pose: np.diag([-1, 1, 1, 1]) @ pose,
    "unit-scale": lambda pose: pose * ([(1, 1, 1, 100)] * 3 + [(1, 1, 1, 1)]),
    "inverse": np.linalg.inv,
}


def text(matrix, digits=6):
    return "\n".join(" ".join(f"{x:.{digits}f}" for x in row) for row in matrix)


@pytest.fixture
def pose(scene):
    assign(scene.camera, location=(3, -5, 2), rotation_euler=(1.1, 0.2, 0.6))
    return glcam.read_camera(scene).world_from_eye


@pytest.mark.once
def test_500_seeded_poses_get_their_causes_and_the_fixes_mend_them(scene):
    random = np.random.default_rng(0)
    for _ in range(500):
        assign(scene.camera, location=random.uniform(-9, 9, 3))
        scene.camera.rotation_euler = Euler(random.uniform(-3, 3, 3))
        pose = right = glcam.read_camera(scene).world_from_eye
        planted = set(random.choice(list(MISTAKES), random.integers(4), replace=False))
        for name in filter(planted.__contains__, MISTAKES):
            pose = MISTAKES[name](pose)
        is_pose, by_columns = random.random(2) < 0.5
        given, right = (each if is_pose else np.linalg.inv(each) for each in (pose, right))
        printed = text(given.T if by_columns else given, random.integers(4, 8))
        result = glcam.diagnose(scene, printed, pose=is_pose)
        assert (set(result["causes"]), result["match"]) == (planted, not planted), printed
        names = {"M": given.copy(), "np": np}
        exec("\n".join(each["fix"] for each in result["details"]), names)
        assert np.allclose(names["M"], right, atol=1e-4)


def test_every_form_of_a_right_pose_matches_and_a_moved_one_does_not(scene, pose, cli):
    camera, view = glcam.read_camera(scene), np.linalg.inv(pose)
    forms = [view, view[:3], camera.projection() @ view, camera.K @ (view[:3] * [[1], [-1], [-1]])]
    glcam.export(scene, "camera.json")
    sources = [*map(text, forms), Path("camera.json")]
    assert [glcam.diagnose(scene, each)["match"] for each in sources] == [True] * 5
    scene.camera.location.x += 0.01
    assert [glcam.diagnose(scene, each)["unexplained"] for each in sources] == [["pose"]] * 5


def test_an_engines_pose_is_named(scene, pose, cli):
    unity = np.diag([-1, 1, 1, 1]) @ Y_UP @ pose * (1, 1, -1, 1)
    Path("m.txt").write_text(text(unity))
    assert "in Unity's world" in cli("diagnose", "m.txt", "--pose").out


def test_a_pose_that_was_read_wrongly_from_blender(scene, pose):
    scene.camera.parent = assign(add_object(scene, "Rig"), scale=(2, 2, 2))
    animate(scene.camera.parent, "location", f1=(1, 0, 0), f9=(5, 2, 0))
    later = glcam.read_camera(scene, frames=7).world_from_eye
    scene.frame_set(1)
    wrong = {"unevaluated": pose, "camera-scale": scene.camera.matrix_world, "other-frame": later}
    for cause, matrix in wrong.items():
        assert glcam.diagnose(scene, text(matrix), pose=True)["causes"] == [cause]


def test_a_symmetric_camera_gets_both_causes(scene):
    scene.camera.location = (0, 2, 0)
    result = glcam.diagnose(
        scene,
        text(
            np.diag([1, 1, -1, 1])
            @ np.array([[1, 0, 0, 0], [0, 1, 0, -2], [0, 0, 1, 0], [0, 0, 0, 1]])
        ),
    )
    assert [result["causes"], *result["alternatives"]] == [["mirrored-world"], ["left-handed"]]
