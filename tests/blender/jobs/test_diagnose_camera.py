"""Poses with planted mistakes, each made here without glcam's table."""

from pathlib import Path

import numpy as np
import pytest
from mathutils import Euler, Matrix

import glcam
from support.scenes import add_object, animate, assign, configure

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


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
def test_projection_times_view_with_a_mistake_in_each(scene, pose, kind):
    configure(scene, type=kind, shift_x=0.2)
    camera = glcam.read_camera(scene)
    lens = camera.projection() * np.array([1.25, 1.25, 1, 1])[:, None] ** (np.arange(4) < 2)
    assert glcam.diagnose(scene, text(lens @ camera.view()))["causes"] == ["focal-length"]
    result = glcam.diagnose(scene, text((lens @ np.linalg.inv(Y_UP @ pose)).T))
    assert (result["causes"], result["unexplained"]) == (["focal-length", "y-up-world"], [])


def test_poses_alone_are_compared_at_this_frame(scene, pose, cli):
    scene.frame_set(2)
    seen = Matrix(pose * (1, -1, -1, 1))
    (w, *xyz), place = seen.to_quaternion(), seen.translation
    Path("tum.txt").write_text(text([(0.1, 0, 0, 0, 0, 0, 0, 1), (0.2, *place, *xyz, w)]))
    Path("kitti.txt").write_text(text([np.eye(4)[:3].ravel(), np.ravel(seen)[:12]]))
    Path("poses").mkdir()
    for number, each in enumerate((np.eye(4), pose)):
        Path(f"poses/{number}.txt").write_text(text(each))
    for name in ("tum.txt", "kitti.txt"):
        assert "is the pose of 'Camera'. Read as pose 2 of 2" in cli("diagnose", name).out
    assert glcam.diagnose(scene, Path("poses"))["causes"] == ["opencv-axes"]


def test_a_view_in_two_lines_is_no_trajectory(scene, pose):
    assert glcam.diagnose(scene, text(np.linalg.inv(pose).T.reshape(2, 8)))["match"]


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


def test_the_cost_is_the_worst_of_nine_points_at_depth_10(scene):
    """The mistake moves the camera 0.99 to the right and 0.99 forward. f is 222.2 px."""
    scene.camera.location = (0.01, 0, -0.01)
    pose = glcam.read_camera(scene).world_from_eye
    (found,) = glcam.diagnose(scene, text(MISTAKES["unit-scale"](pose)), pose=True)["details"]
    offsets = np.array([(x, y) for x in (-40, 0, 40) for y in (-22.5, 0, 22.5)])
    moved = (offsets * 10 - (0.99 * 160 * 50 / 36, 0)) / (10 - 0.99)
    assert found["pixels"] == pytest.approx(np.linalg.norm(moved - offsets, axis=1).max(), rel=1e-4)
