"""No slip of the hand loses work."""

import os
from pathlib import Path

import bpy
import pycolmap
import pytest

from support.materials import image_sequence
from support.programs import GLCAM, run
from support.scenes import add_material, add_wall, new_scene, save


@pytest.fixture
def call(scene, cli):
    Path("K.txt").write_text("gluPerspective(40, 1.5, 0.1, 100)")
    return "import", "K.txt", "-o"


@pytest.mark.parametrize("has_wall", [True, False])
def test_import_without_into_spares_a_scene(scene, cli, call, has_wall):
    if has_wall:
        add_wall(scene, 10)
    before = save(Path("shot.blend").absolute()).read_bytes()
    assert cli(*call, "shot.blend").refused("work in it", "--overwrite")
    assert Path("shot.blend").read_bytes() == before
    assert cli(*call, "shot.blend", "--overwrite").status == 0
    assert Path("shot.blend1").read_bytes() == before != Path("shot.blend").read_bytes()


def test_import_replaces_its_own_output_until_work_is_added(cli, call):
    for _ in range(2):
        run(*GLCAM, *call, "camera.blend")
    bpy.ops.wm.open_mainfile(filepath=str(Path("camera.blend").absolute()))
    add_wall(bpy.context.scene, 10)
    bpy.ops.wm.save_mainfile()
    new_scene()
    assert cli(*call, "camera.blend").refused("--overwrite")


def test_with_into_the_output_is_meant_and_an_input_never_is(scene, cli, call):
    add_wall(scene, 10)
    shot, other = (save(Path(name).absolute()) for name in ("shot.blend", "other.blend"))
    before = other.read_bytes()
    assert cli(*call, other, "--into", shot).status == 0
    assert Path("other.blend1").read_bytes() == before
    assert cli(*call, shot, "--into", shot, "--overwrite").refused("is an input")
    assert cli("export", shot, "-o", shot, "--format", "json", "--overwrite").refused("is an input")


@pytest.mark.parametrize("kind", ["text", "binary"])
def test_a_real_reconstruction(scene, cli, kind):
    Path("model").mkdir()
    real = pycolmap.synthesize_dataset(pycolmap.SyntheticDatasetOptions())
    getattr(real, f"write_{kind}")("model")
    export = "export", "--format", "colmap", "-o", "model"
    assert cli(*export).refused("reconstruction", "--overwrite")
    assert pycolmap.Reconstruction("model").num_points3D() == real.num_points3D() > 0
    assert cli(*export, "--overwrite").status == cli(*export).status == 0
    assert pycolmap.Reconstruction("model").num_images() == 1


def test_other_peoples_files(scene, cli):
    texture = Path(image_sequence(add_material(add_wall(scene, 10))[0]).image.filepath)
    Path("transforms.json").write_text('{"frames": []}')
    Path("scan.ply").write_text("ply")
    for command, path in (
        (["export", "--format", "json", "-o"], save(Path("other.blend").absolute())),
        (["export", "-o"], Path("transforms.json")),
        (["depth", "-o", "d.npy", "--points"], Path("scan.ply")),
        (["depth", "-o"], texture),
        (["depth", "-o"], texture.with_stem("leaf0004")),
    ):
        before = path.read_bytes()
        assert cli(*command, path).refused("--overwrite")
        assert path.read_bytes() == before
        assert cli(*command, path, "--overwrite").status == 0
        assert path.read_bytes() != before


def test_a_file_is_on_disk_before_it_takes_the_old_ones_place(scene, cli, monkeypatch):
    Path("c.json").write_text("old")
    synced = []
    note = lambda file: synced.append((os.fstat(file).st_size, Path("c.json").read_text()))  # noqa: E731
    monkeypatch.setattr(os, "fsync", note)
    cli("export", "-o", "c.json")
    assert synced == [(Path("c.json").stat().st_size, "old")]


def test_a_denied_folder_is_tried_once(scene, cli, monkeypatch):
    """Windows denies each name while os.access says yes, and tempfile then tries 2**31 of them."""
    tries, real = [], os.open

    def deny(path, *arguments, **options):
        if Path(path).parent != Path.cwd():
            return real(path, *arguments, **options)
        tries.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(os, "open", deny)
    assert cli("export", "-o", "c.json").refused("cannot write", "Permission denied")
    assert len(tries) == 1
