"""Depth sequences that are killed, resumed, shared between processes, and run on Dask."""

import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import bpy
import pytest
from distributed import Client

from support.programs import GLCAM, environment
from support.referee import add_room
from support.rigs import keyframes
from support.scenes import add_camera, configure, save


@pytest.fixture
def blend(scene, cli):
    keyframes(configure(scene, resolution_x=320, resolution_y=180))
    add_room(scene)
    add_camera(scene, "Other")
    return save(Path("shot.blend").absolute())


def contents(folder):
    return {p.name: p.read_bytes() for p in Path(folder).iterdir() if p.suffix != ".part"}


def start(stack, *command, **options):
    process = subprocess.Popen(list(map(str, command)), env=environment(), **options)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.mark.parametrize(
    ("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)]
)
def test_a_killed_sequence_resumes(blend, cli, how, status):
    depth = "depth", blend, "--frames", "1..40", "-o"
    with ExitStack() as stack:
        process = start(stack, *GLCAM, *depth, "cut/##.exr", stderr=subprocess.PIPE, text=True)
        wait_for(Path("cut/03.exr.json").exists)
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1]
        assert process.returncode == status
    left = contents("cut")
    cli(*depth, "whole/##.exr")
    assert left.items() < contents("whole").items()

    Path("cut/01.exr").write_bytes(left["01.exr"][:-9])  # damaged since, so not to be trusted
    Path("cut/.40.exr.0123abcd.part").touch()
    result = cli(*depth, "cut/##.exr", "--resume", "--json").json
    assert len(result["skipped"]) == sum(name.endswith(".json") for name in left) - 1
    assert contents("cut") == contents("whole")
    assert not list(Path("cut").glob("*.part"))


def test_processes_share_a_folder_but_not_settings(blend, cli):
    depth = "depth", blend, "-o", "z/#.png", "--resume", "--frames"
    assert cli(*depth, "1..2").status == cli(*depth, "3").status == 0
    before = contents("z")
    assert cli(*depth, "1..3", "--json").json["files"] == []
    assert cli(*depth, "4", "--kind", "distance").refused(
        "other settings", "kind linear, now distance"
    )
    assert cli(*depth, "4", "--resolution", "8x8").refused("resolution")
    assert cli(*depth, "4", "--camera", "Other").refused("other settings", "camera")
    bpy.context.scene.objects["Room"].scale.x = 0.9
    save(edited := Path("edited.blend").absolute())
    assert cli("depth", edited, *depth[2:], "4").refused("another version of the .blend")
    assert contents("z") == before


def test_resume_trusts_no_other_frame_and_no_stale_cloud(blend, cli):
    cli("depth", blend, "-o", "one.npy", "--frames", 2)
    assert cli("depth", blend, "-o", "one.npy", "--frames", 3, "--resume").refused("is frame 2")
    depth = "depth", blend, "-o", "#.npy", "--json"
    cli(*depth, "--points", "#.ply")
    cli(*depth, "--resolution", "8x8")
    for written in (["1.npy"], []):
        assert (
            cli(*depth, "--resolution", "8x8", "--points", "#.ply", "--resume").json["files"]
            == written
        )


def test_resume_keeps_the_fitted_range(blend, cli):
    depth = "depth", blend, "-o", "z/#.npy", "--kind", "inverse", "--range", "auto", "--resume"
    cli(*depth, "--frames", "1..4")
    before = contents("z")
    Path("z/1.npy").unlink()
    assert cli(*depth, "--frames", "1..4", "--json").json["files"] == ["z/1.npy"]
    assert contents("z") == before
    assert cli(*depth, "--frames", "5..8").refused("range")


def test_a_cluster_that_loses_a_worker_gives_the_same_frames(blend, cli):
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    depth = "depth", blend, "--frames", "1..16", "--kind", "window", "--convention", "metal"
    depth += "--reversed-z", "--infinite-far", "--camera", "Camera", "--resolution", "300x200"
    with ExitStack() as stack:
        start(stack, *dask, "scheduler", "--port", port, *local)
        worker = *dask, "worker", address, "--nthreads", 1, "--no-nanny", *local
        workers = [start(stack, *worker) for _ in range(2)]
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        run = start(stack, *GLCAM, *depth, "-o", "many/z.exr", "--cluster", address)
        wait_for(lambda: list(Path().glob("many/*.json")))
        assert run.poll() is None
        workers[0].kill()
        assert run.wait(120) == 0

        fitted = "depth", blend, "--frames", "1,5", "--kind", "inverse", "--range", "auto", "--json"
        assert cli(*fitted, "-o", "a/#.npy", "--cluster", address).json["range"]
        assert cli(*depth, "-o", "x.exr", "--camera", "Nope", "--cluster", address).refused(
            "'Nope'"
        )
    cli(*depth, "-o", "one/z.exr")
    assert contents("many") == contents("one")
    assert (
        cli(*fitted, "-o", "b/#.npy").json["range"]
        == json.loads(contents("a")["1.npy.json"])["depth"]["range"]
    )
    assert contents("a")["5.npy"] == contents("b")["5.npy"]


def test_an_unreachable_scheduler(blend, cli):
    address = f"tcp://127.0.0.1:{free_port()}"
    assert cli("depth", blend, "-o", "z.exr", "--cluster", address).refused(
        "no Dask scheduler", address
    )
