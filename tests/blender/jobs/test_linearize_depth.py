import json
from pathlib import Path

import cv2
import numpy as np
import pytest

from support.opengl import draw, scene_triangles
from support.scenes import add_wall, configure

CLIP = "--near", 1, "--far", 5


def linearized(cli, *arguments):
    result = cli("linearize", *arguments, "-o", "out.npy")
    assert result.status == 0, result.err
    return np.load("out.npy"), result.err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (CLIP, [1, 5 / 3, np.inf]),
        ((*CLIP, "--orthographic"), [1, 3, np.inf]),
        ((*CLIP, "--reversed-z"), [np.inf, 5 / 3, 1]),
        (("--near", 1, "--infinite-far"), [1, 2, np.inf]),
        ((*CLIP, "--convention", "direct3d"), [1, 5 / 3, np.inf]),
    ],
)
def test_values_by_hand(cli, flags, expected):
    np.save("in.npy", np.float32([[0, 0.5, 1]]))
    assert linearized(cli, "in.npy", *flags)[0][0] == pytest.approx(expected)


@pytest.mark.parametrize("suffix", [".exr", ".tif", ".png"])
@pytest.mark.parametrize(
    "flags", [[], ["--convention", "vulkan", "--reversed-z", "--infinite-far"]]
)
def test_the_sidecar_says_all_that_is_needed(scene, cli, suffix, flags):
    add_wall(configure(scene, clip_start=5), 10, half=1)
    cli("depth", "--kind", "window", "-o", "w" + suffix, *flags)
    depth, notes = linearized(cli, "w" + suffix)
    assert (depth[45, 80], depth[0, 0]) == pytest.approx((10, np.inf), rel=3e-5)
    assert json.loads(Path("out.npy.json").read_text())["frames"][0]["width"] == 160
    assert notes == ""


def test_a_real_opengl_buffer_with_an_exported_camera(scene, cli, gl):
    add_wall(configure(scene, clip_start=2), 10, slope=(0, 0.5))
    cli("export", "-o", "camera.json")
    cli("depth", "-o", "truth.npy")
    (entry,) = json.loads(Path("camera.json").read_text())["frames"]
    matrices = {name: entry[name] for name in ("projection", "view")}
    np.save("read_pixels.npy", draw(gl, scene_triangles(), (160, 90), matrices)[0][::-1])
    depth, _ = linearized(cli, "read_pixels.npy", "--sidecar", "camera.json", "--flip-y")
    assert np.allclose(depth, np.load("truth.npy"), rtol=5e-6, atol=0)


def test_too_few_bits_are_warned_of(cli):
    cv2.imwrite("grey.png", np.uint8([[[51] * 3 + [128], [102] * 3 + [128]]]))
    depth, notes = linearized(cli, "grey.png", *CLIP)
    assert depth[0] == pytest.approx([1 / 0.84, 1 / 0.68])
    assert "only 8 bits" in notes
    cv2.imwrite("deep.png", np.uint16([[65530]]))
    assert "only 16 bits" in linearized(cli, "deep.png", "--near", 0.01, "--far", 1000)[1]
    np.save("half.npy", np.float16([[0.999]]))
    assert "only 11 bits" in linearized(cli, "half.npy", *CLIP)[1]


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.float32([[0.5, 12]]), "0 to 1"),
        (np.float32([[-0.5]]), "NDC"),
        (np.float32([[np.nan]]), "NaN"),
        (np.uint32([[7]]), "scale is unknown"),
        (np.float32([[[0.1, 0.2, 0.3]]]), "channels"),
        (np.float32([0.5]), "shape"),
        (np.array([[{}]]), "numpy array"),
    ],
)
def test_what_cannot_be_window_depth(cli, array, words):
    np.save("in.npy", array)
    assert cli("linearize", "in.npy", "-o", "out.npy", *CLIP).refused(words)


def test_other_refusals(scene, cli):
    np.save("in.npy", [[0.5]])
    Path("junk.exr").write_text("junk")
    cli("depth", "-o", "linear.npy")
    assert cli("linearize", "in.npy", "-o", "out.npy").refused("--near")
    assert cli("linearize", "in.npy", "-o", "in.npy", *CLIP).refused("is an input")
    assert cli("linearize", "junk.exr", "-o", "out.npy", *CLIP).refused("cannot read")
    assert cli("linearize", "linear.npy", "-o", "out.npy").refused("linear depth")
