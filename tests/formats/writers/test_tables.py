import csv
import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import glcam
from glcam.formats.writers import FORMATS
from support.programs import ROOT, need, run
from support.scenes import add_object, animate, assign, configure, new_scene, posed
from support.shots import SITUATIONS, export_and_render, nasty_rig

SCHEMA = json.loads((ROOT / "docs/camera.schema.json").read_text())


def from_json(path):
    document = json.loads(Path(path).read_text())
    jsonschema.validate(document, SCHEMA)
    return [(e["camera"], np.array(e["projection"]) @ e["view"]) for e in document["frames"]]


def from_npz(path):
    arrays = np.load(path, allow_pickle=False)
    return list(zip(arrays["camera"], arrays["projection"] @ arrays["view"]))


def from_csv(path):
    def matrix(row, name):
        return np.array([[float(row[f"{name}_r{r}c{c}"]) for c in range(4)] for r in range(4)])

    with Path(path).open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [(row["camera"], matrix(row, "projection") @ matrix(row, "view")) for row in rows]


READERS = {"c.json": from_json, "c.npz": from_npz, "c.csv": from_csv}


@pytest.mark.parametrize("path", READERS)
@pytest.mark.parametrize("situation", [*SITUATIONS, "stereo"])
def test_tables_land_on_blenders_pixels(scene, cli, path, situation):
    pictures = export_and_render(scene, cli, situation, path, "--convention", "vulkan")
    for picture, (_, matrix) in zip(pictures, READERS[path](path), strict=True):
        assert picture.error_px(matrix, y_down=True) < 0.01


@pytest.mark.parametrize("path", READERS)
def test_names_stay_text(scene, cli, path):
    names = nasty_rig(scene)
    cli("export", "--all-cameras", "-o", path)
    if path == "c.csv":
        names = [name.replace("=", "'=") for name in names]
    assert [name for name, _ in READERS[path](path)] == names


def test_sidecars_follow_the_schema(scene, cli):
    cli("depth", "-o", "w.png", "--kind", "window")
    cli("depth", "-o", "d.npy")
    np.save("raw.npy", [[0.5]])
    cli("linearize", "raw.npy", "-o", "l.npy", "--near", 1, "--infinite-far")
    assert [len(from_json(f"{name}.json")) for name in ("w.png", "d.npy", "l.npy")] == [1, 1, 0]


@pytest.mark.parametrize("name", FORMATS)
def test_mirrored_and_sheared_cameras_are_held_or_refused(scene, cli, name):
    posed(scene).camera.scale.x = -1
    mirrored = cli("export", "--format", name, "-o", "out")
    assign(scene.camera, scale=(1, 1, 1), parent=add_object(scene, "Rig", scale=(1, 2, 1)))
    sheared = cli("export", "--format", name, "-o", "out")
    if FORMATS[name].any_convention:
        assert (mirrored.status, sheared.status) == (0, 0)
    else:
        assert mirrored.refused("mirrored", "json")
        assert sheared.refused("sheared", " px", "json")
        assert cli("export", "--format", name, "--reversed-z").refused("own convention")
        assert not Path("out").exists()


@pytest.mark.parametrize("name", FORMATS)
def test_stdout_is_the_file_or_a_refusal(scene, cli, name):
    printed = cli("export", "--format", name, "-o", "-")
    if FORMATS[name].is_text:
        cli("export", "--format", name, "-o", "GlcamCamera")
        assert printed.out == Path("GlcamCamera").read_bytes().decode()
    else:
        assert printed.refused("write it to a path")


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        *((name, {"type": "ORTHO"}, "orthographic") for name in ("colmap", "opencv", "nerf")),
        *((name, {"pixel_aspect_x": 2}, "not square") for name in ("godot", "unreal")),
        ("colmap", {"filepath": "//my shot_"}, "has a space"),
    ],
)
def test_what_a_format_cannot_hold(scene, cli, name, settings, words):
    configure(scene, **settings)
    assert cli("export", "--format", name, "-o", "out").refused(words, "use ")


@pytest.mark.parametrize("suffix", ["json", "npz", "csv"])
def test_focus_goes_out_and_comes_back(scene, cli, suffix):
    assert cli("export").json["frames"][0]["focus_distance"] is None
    target = animate(add_object(scene, "Aim"), "location", f1=(3, 4, -5), f2=(0, 0, -7))
    assign(scene.camera.data.dof, use_dof=True, focus_object=target, aperture_fstop=2)
    cli("export", "--frames", "1,2", "-o", f"c.{suffix}", "--objects", "Aim")
    glcam.import_cameras(new := new_scene(), f"c.{suffix}")
    cameras = glcam.read_shot(new, frames="1,2").cameras
    assert (cameras.focus_distance.tolist(), cameras.f_stop.tolist()) == ([5, 7], [2, 2])
    assert cli("depth", "-o", "d.npy").status == 0
    assert json.loads(Path("d.npy.json").read_text())["frames"][0]["f_stop"] == 2


def test_model_matrices_in_each_format_that_holds_matrices(scene, cli):
    add_object(scene, "=a */ b", location=(1, 2, 3))
    objects = "--objects", "=a */ b"
    for suffix in ("npz", "csv", "h"):
        cli("export", "-o", f"c.{suffix}", *objects)
    assert np.load("c.npz")["models"][0, 0, :3, 3].tolist() == [1, 2, 3]
    assert next(csv.DictReader(Path("c.csv").read_text().splitlines()))["model_a_b_r1c3"] == "2.0"
    Path("main.c").write_text('#include "c.h"\nint main() { return glcam_models_a_b[0][14]; }')
    run(need("gcc"), "main.c", "-lm")
    run("./a.out", status=3)
    assert cli("export", "-o", "c.usda", *objects).refused("only cameras", "json")
    assert cli("export", "--objects", "Nope").refused("no object 'Nope'")
