"""The script, run against the names and signatures in unreal-stub. Unreal itself is not run."""

import importlib.util
import re
import runpy
import sys
from pathlib import Path

import pytest
from consumers.unreal_editor import Editor, Stub

from support.programs import missing
from support.scenes import animate, assign, configure
from support.shots import cut_and_zoom, nasty_rig


@pytest.fixture(scope="module")
def stub():
    package = importlib.util.find_spec("unreal") or missing("unreal-stub")
    return Stub(Path(package.origin).with_name("unreal.py").read_text(encoding="utf-8"))


@pytest.fixture
def execute(stub, cli, monkeypatch):
    def export_and_run(*options):
        assert cli("export", "-o", "shot.py", *options).status == 0
        editor = Editor(stub)
        monkeypatch.setitem(sys.modules, "unreal", editor)
        runpy.run_path("shot.py")
        return editor

    return export_and_run


def holder(component, path):
    """The object that has the last property of a Sequencer path, and that property's name."""
    *structs, name = (re.sub(r"\B([A-Z])", r"_\1", part).lower() for part in path.split("."))
    for struct in structs:
        component = component.get_editor_property(struct)
    return component, name


def value(component, path):
    owner, name = holder(component, path)
    return owner.values[name]


def keys(track):
    """For each channel with keys: frame, value and interpolation."""
    ((_, section),) = track.calls["add_section"]
    ((_, channels),) = section.calls["get_all_channels"]
    return [
        [
            (key["time"].values["value"], key["new_value"], key["interpolation"].values["name"])
            for key, _ in channel.calls["add_key"]
        ]
        for channel in channels
        if channel.calls
    ]


def curves(editor, component):
    """Keys by property path. Each path must lead to a float that can be set."""
    found = {}
    for track in editor.all("MovieSceneFloatTrack"):
        ((given, _),) = track.calls["set_property_name_and_path"]
        _, path = given.values()
        owner, name = holder(component, path)
        assert owner.describe(name) == ("float", "Read-Write")
        (found[path],) = keys(track)
    return found


def test_a_shot_with_a_cut(scene, execute):
    cut_and_zoom(scene)
    editor = execute("--frames", "all")
    (component,) = editor.all("CineCameraComponent")
    assert value(component, "CurrentFocalLength") == 50
    assert value(component, "LensSettings.MinFocalLength") == 30
    assert value(component, "FocusSettings.FocusMethod").values["name"] == "DISABLE"
    found = curves(editor, component)
    assert "CurrentAperture" not in found
    zoom = [(1, 50, "LINEAR"), (2, 30, "CONSTANT"), (3, 50, "LINEAR"), (4, 50, "LINEAR")]
    assert found["CurrentFocalLength"] == zoom
    assert found["Filmback.SensorVerticalOffset"][1][1] == pytest.approx(3.6)
    moves = keys(*editor.all("MovieScene3DTransformTrack"))
    assert [channel[0][1] for channel in moves[:3]] == pytest.approx([400, 500, 300])
    assert len(moves) == 6  # the scale has no keys


def test_an_orthographic_shot(scene, execute):
    configure(assign(scene, frame_end=2), type="ORTHO")
    animate(scene.camera.data, "ortho_scale", f1=7, f2=3).dof.use_dof = True
    editor = execute("--frames", "all")
    (component,) = editor.all("CameraComponent")
    assert value(component, "ProjectionMode").values["name"] == "ORTHOGRAPHIC"
    assert curves(editor, component) == {"OrthoWidth": [(1, 700, "LINEAR"), (2, 300, "LINEAR")]}


@pytest.mark.parametrize("f_stop", [0.5, 64])
def test_the_lens_does_not_clamp_a_still(scene, execute, f_stop):
    assign(scene.camera.data.dof, use_dof=True, focus_distance=0.01, aperture_fstop=f_stop)
    editor = execute()
    (component,) = editor.all("CineCameraComponent")
    assert value(component, "FocusSettings.FocusMethod").values["name"] == "MANUAL"
    assert value(component, "FocusSettings.ManualFocusDistance") == pytest.approx(1)
    assert value(component, "CurrentAperture") == f_stop
    assert not editor.all("LevelSequence")


def test_a_focus_pull_that_is_turned_on_and_off(scene, execute):
    dof = assign(scene, frame_end=4).camera.data.dof
    animate(dof, "use_dof", f1=False, f2=True, f4=False)
    animate(dof, "focus_distance", f2=3, f3=5)
    animate(dof, "aperture_fstop", f2=1, f3=32)
    editor = execute("--frames", "all")
    (component,) = editor.all("CineCameraComponent")
    found = curves(editor, component)
    pull = [(1, 0, "CONSTANT"), (2, 300, "LINEAR"), (3, 500, "CONSTANT"), (4, 0, "LINEAR")]
    assert found["FocusSettings.ManualFocusDistance"] == pull
    assert found["CurrentAperture"] == [(2, 1, "LINEAR"), (3, 32, "CONSTANT")]
    lens = value(component, "LensSettings").values
    assert (lens["min_f_stop"], lens["max_f_stop"], lens["minimum_focus_distance"]) == (1, 32, 0)


def test_names_stay_text(scene, execute):
    names = nasty_rig(assign(scene, frame_end=2))
    editor = execute("--all-cameras", "--frames", "all")
    labels = [actor.calls["set_actor_label"][0][0] for actor in editor.all("CineCameraActor")]
    assert [label["new_actor_label"] for label in labels] == names
    assert len(editor.all("LevelSequence")) == len(names)
