"""Seeded scenes against Blender's own render. GLCAM_SCENES=1000 tries more of them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import glcam
from support import features
from support.referee import render_pictures


@pytest.mark.parametrize("seed", range(int(os.environ.get("GLCAM_SCENES", 40))))
def test_cameras_and_depth_are_those_of_the_render(scene, tmp_path, seed):
    used = " ".join(features.build(scene, seed))
    shot = glcam.read_shot(scene, frames="1..3")
    paths = glcam.render_depth(scene, tmp_path / "#.npy", frames="1..3")
    (alone,) = glcam.render_depth(scene, tmp_path / "alone.npy", frames=3)
    assert np.array_equal(np.load(alone), np.load(paths[-1])), used
    for camera, path, picture in zip(shot, paths, render_pictures(scene, 1, 3), strict=True):
        (entry,) = json.loads(Path(f"{path}.json").read_text())["frames"]
        exported = camera.projection() @ camera.view()
        assert np.allclose(np.dot(entry["projection"], entry["view"]), exported, atol=1e-6), used
        if (picture.depth < 1e9).sum() > 50:
            assert picture.error_px(exported) < 0.01, used
        theirs = np.where(picture.depth < 1e9, picture.depth, np.inf)
        wrong = ~np.isclose(np.load(path), theirs, rtol=1e-5, atol=0)
        assert not wrong.any(), (camera.frame, wrong.sum(), used)
