import bpy
import numpy as np
import pytest

import glcam
from support.referee import add_room, calc_matrix_camera, render_picture
from support.scenes import add_camera, add_object, animate, assign, configure, posed, randomize


@pytest.fixture
def default(scene):
    return configure(scene, resolution_x=1920, resolution_y=1080)


def clip_from_world(camera):
    return camera.projection() @ camera.view()


def test_default(default):
    camera = glcam.read_camera(default)
    frustum = camera.frustum
    assert (frustum.fov_x_deg, frustum.fov_y_deg) == pytest.approx((39.598, 22.895), abs=5e-4)
    assert camera.projection().diagonal()[:2] == pytest.approx((2.777778, 4.938272), abs=5e-7)


def test_portrait(default):
    camera = glcam.read_camera(default, resolution=(1080, 1920))
    assert (camera.K[0, 0], camera.frustum.fov_y_deg) == pytest.approx((2666.667, 39.598), abs=5e-4)


def test_shift(default):
    camera = glcam.read_camera(configure(default, shift_x=0.1, shift_y=0.1))
    assert camera.K[:2, 2] == pytest.approx((768, 732))
    assert camera.projection()[:2, 2] == pytest.approx((0.2, 0.355556), abs=5e-7)
    K = glcam.read_camera(configure(default, sensor_fit="VERTICAL")).K
    assert (K[0, 0], *K[:2, 2]) == pytest.approx((2250, 852, 648))


@pytest.mark.parametrize(("fit", "half"), [("AUTO", (8, 4.5)), ("VERTICAL", (14.222, 8))])
def test_orthographic(default, cli, fit, half):
    configure(default, type="ORTHO", ortho_scale=16, sensor_fit=fit)
    (entry,) = cli("show", "--json").json["frames"]
    assert (entry["frustum"]["right"], entry["frustum"]["top"]) == pytest.approx(half, abs=5e-4)
    assert (entry["type"], entry["K"], entry["fov_y_deg"]) == ("orthographic", None, None)


def test_percentage_is_whole_number_arithmetic(scene):
    assert (
        glcam.read_camera(configure(scene, resolution_x=720, resolution_percentage=70)).width == 504
    )


def test_crop_to_the_left_half(scene):
    configure(scene, resolution_x=192, resolution_y=108, use_border=True, border_max_x=0.5)
    assert glcam.read_camera(scene).width == 192  # a region that is not cropped keeps the frame
    camera = glcam.read_camera(configure(scene, use_crop_to_border=True))
    assert (camera.width, camera.height) == (96, 108)
    assert (camera.frustum.left, camera.frustum.right) == pytest.approx((-0.036, 0))


def test_crop_edges_round_as_in_blender(scene):
    configure(scene, resolution_x=720, resolution_y=10, use_border=True, use_crop_to_border=True)
    configure(scene, border_min_x=0.35, border_max_x=0.7, border_min_y=0.7)
    camera = glcam.read_camera(scene)
    assert (camera.width, camera.height) == render_picture(scene).size


def test_track_to_gives_the_evaluated_pose(scene):
    scene.camera.constraints.new("TRACK_TO").target = add_object(scene, "Aim", location=(3, 4, 0))
    assert -glcam.read_camera(scene).view()[2, :3] == pytest.approx((0.6, 0.8, 0), abs=1e-6)


def test_200_awkward_cameras_match_calc_matrix_camera(scene):
    corners = np.array([(x, y, 0, 1) for x in (-1, 1) for y in (-1, 1)]).T
    for seed in range(200):
        randomize(scene, seed)
        assert glcam.verify(scene).ok, seed
        configure(scene, use_border=False)
        theirs, size = calc_matrix_camera(scene)
        clip = glcam.read_camera(scene).projection() @ np.linalg.solve(theirs, corners)
        assert np.abs((clip[:2] / clip[3] - corners[:2]).T * size / 2).max() < 0.01, seed


@pytest.mark.parametrize("seed", range(20))
def test_awkward_cameras_match_a_render(scene, seed):
    random = randomize(scene, seed, largest=400)
    if seed % 2:  # a scaled and turned parent shears the camera, and a negative scale mirrors it
        scale = random.uniform(0.7, 1.4, 3) * random.choice((-1, 1), 3)
        scene.camera.parent = add_object(scene, "Rig", scale=scale, rotation_euler=(1, 2, 3))
    add_room(scene)
    camera = glcam.read_camera(scene)
    assert glcam.verify(scene, render=True).ok
    picture = render_picture(scene)
    assert picture.size == (camera.width, camera.height)
    assert picture.error_px(clip_from_world(camera)) < 0.01


@pytest.mark.parametrize("how", ["disabled", "excluded", "collection disabled"])
def test_a_named_camera_that_the_viewport_does_not_evaluate(scene, how):
    other = animate(add_camera(scene, "Other"), "location", f1=(0, 0, 0), f3=(4, 0, 0))
    hidden = bpy.data.collections.new("Hidden")
    scene.collection.children.link(hidden)
    hidden.objects.link(other)
    scene.collection.objects.unlink(other)
    other.hide_viewport, hidden.hide_viewport = how == "disabled", how == "collection disabled"
    scene.view_layers[0].layer_collection.children[0].exclude = how == "excluded"
    assert glcam.read_camera(scene, camera="Other", frames=[2]).view()[0, 3] == pytest.approx(-2)
    assert list(scene.collection.objects) == [scene.camera]


def test_a_scene_that_is_not_on_screen(scene):
    other = bpy.data.scenes.new("Other")
    other.camera = add_camera(other, "Far", location=(0, 0, 9))
    assert glcam.read_camera(other).view()[2, 3] == -9
    assert glcam.verify(other, render=True, resolution=(32, 32)).ok


def test_an_unkeyed_move_is_not_rendered_and_not_lost(scene):
    animate(posed(scene).camera, "location", f1=(1, 0, 0))
    assign(scene.camera, location=(5, 0, 0))
    assert glcam.read_camera(scene).world_from_eye[0, 3] == 1
    assert scene.camera.location.x == 5
