"""One picture has one camera, and reading it leaves nothing moved. A wall is 10 away."""

import json
import random
import re
from pathlib import Path

import bpy
import numpy as np
import pytest

import glcam
from glcam.blender.scene import changes
from support.scenes import add_camera, add_object, add_wall, animate, assign, configure
from support.snapshot import differences, snapshot

EVENTS = ["frame_change_pre", "frame_change_post", "render_pre", "render_init"]


@pytest.fixture
def wall(scene, cli):
    return add_wall(configure(scene, engine="CYCLES", resolution_x=64, resolution_y=64), 10)


def pictures(scene, **options):
    """Each one's depth, and the height of the camera in its sidecar."""
    return [
        (
            np.load(path).mean(),
            -json.loads(Path(f"{path}.json").read_text())["frames"][0]["view"][2][3],
        )
        for path in glcam.render_depth(scene, "#.npy", **options)
    ]


@pytest.mark.parametrize("event", EVENTS)
def test_a_handler_cuts_unless_the_camera_is_named(scene, wall, event):
    back = add_camera(scene, "Back", location=(0, 0, 5))
    getattr(bpy.app.handlers, event).append(lambda s, *_: setattr(s, "camera", back))
    assert pictures(scene, camera="Camera") == [pytest.approx((10, 0))]
    assert pictures(scene) == [pytest.approx((15, 5))]
    assert glcam.read_camera(scene).name == "Back"
    assert scene.camera.name == "Camera"


@pytest.mark.parametrize("event", EVENTS)
def test_a_camera_shaken_at_random(scene, wall, event):
    shake = random.Random(1).random
    getattr(bpy.app.handlers, event).append(lambda s, *_: setattr(s.camera.location, "z", shake()))
    for depth, height in pictures(scene, frames="1..3"):
        assert height > 0
        assert depth == pytest.approx(10 + height, rel=1e-6)


@pytest.mark.parametrize("event", EVENTS)
def test_what_a_handler_changes_is_put_back(scene, wall, cli, event):
    lift = wall.modifiers.new("Lift", "DISPLACE")
    wall["count"] = 0

    def meddle(*_):
        wall.location.z -= 1
        wall.data.vertices[0].co.x -= 1
        wall["count"] += 1
        lift.strength += 1

    before = snapshot()
    getattr(bpy.app.handlers, event).append(meddle)
    for command in (["export"], ["verify", "--render"], ["depth", "-o", "d.npy"]):
        assert cli(*command, "--frames", "1,2").status == 0
        assert (differences(before), wall["count"]) == ({}, 0)


def test_a_render_handler_and_its_undoing_do_not_add_up(scene, wall):
    bpy.app.handlers.render_pre.append(lambda *_: setattr(wall.location, "z", wall.location.z - 1))
    bpy.app.handlers.render_post.append(lambda *_: setattr(wall.location, "z", wall.location.z + 1))
    assert pictures(scene, frames="1..3") == [pytest.approx((11, 0))] * 3


def test_a_handler_that_adds_objects_is_reported(scene, wall, cli):
    bpy.app.handlers.render_pre.append(lambda *_: add_object(scene, "New"))
    assert "cannot undo" in cli("export").err


def test_a_still_is_at_its_subframe(scene, wall, cli):
    animate(scene.camera, "location", f1=(0, 0, 0), f2=(0, 0, 4))
    scene.frame_set(1, subframe=0.5)
    assert pictures(scene) == [pytest.approx((12, 2))]
    assert pictures(scene, frames=1) == [pytest.approx((10, 0))]
    assert cli("export").json["subframe"] == 0.5
    assert glcam.verify(scene, render=True).ok


@pytest.mark.parametrize("command", [["verify"], ["export"], ["depth", "-o", "d.npy"]])
@pytest.mark.parametrize("mover", ["Camera", "Wall"])
def test_a_shutter_that_shows_another_moment(scene, wall, cli, command, mover):
    """At 0.9 a frame, the wall crosses 0.9 / 10 * 50 / 36 * 64 = 8 px in a frame."""
    scene.objects[mover].driver_add("location", 0).driver.expression = "0.9 * frame"
    configure(scene, use_motion_blur=True, motion_blur_shutter=1)
    assert "shutter" not in cli(*command).err
    assign(scene.cycles, rolling_shutter_type="TOP", rolling_shutter_duration=0)
    size = re.search(r"rolling shutter.* ([\d.]+) px", cli(*command).err)
    assert float(size[1]) == pytest.approx(4, abs=0.25)
    scene.cycles.rolling_shutter_type = "NONE"
    configure(scene, motion_blur_position="START", motion_blur_shutter=0.5)
    assert re.search("not centred.* 2 px", cli(*command).err)


def share_action(first, other, path, **by_frame):
    """In a slot of its own, where Blender has slots."""
    other.animation_data_create().action = first.animation_data.action
    if bpy.app.version >= (4, 4):
        other.animation_data.action_slot = first.animation_data.action.slots.new(
            "OBJECT", other.name
        )
        animate(other, path, **by_frame)


@pytest.mark.parametrize("has_own_slot", [True, False])
def test_an_action_shared_with_grease_pencil(scene, wall, has_own_slot):
    card = animate(add_wall(scene, 5), "hide_render", f1=False, f2=True)
    add = (
        bpy.ops.object.grease_pencil_add
        if bpy.app.version >= (4, 3)
        else bpy.ops.object.gpencil_add
    )
    add()
    strokes = bpy.context.object
    share_action(card, strokes, "hide_render", f1=False)
    if not has_own_slot and bpy.app.version >= (4, 4):
        strokes.animation_data.action_slot = card.animation_data.action_slot
    scene.frame_set(1)
    before = snapshot()
    assert [depth for depth, _ in pictures(scene, frames="1,2")] == pytest.approx([5, 10])
    assert differences(before) == {}


def test_each_curve_of_a_shared_action_is_read_once(scene, wall, monkeypatch):
    animate(wall, "location", f1=(0, 0, 0))
    for _ in range(199):
        share_action(wall, add_object(scene, "Other"), "location", f1=(1, 2, 3))
    reads, read = [], changes.read_property
    monkeypatch.setattr(changes, "read_property", lambda *a: reads.append(a) or read(*a))
    glcam.read_camera(scene)
    assert len(reads) == 200 * 3
