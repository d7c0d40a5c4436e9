"""Files of each released version still read. Add to stored/, and never change what is there."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from glcam.formats.readers import read_cameras
from glcam.formats.readers.hints import Hints

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("name", ["camera-1.json", "camera-1.csv", "window-1.npy.json"])
def test_version_1_documents(name):
    camera = read_cameras(STORED / name, Hints()).shot[0]
    assert (camera.name, camera.width, camera.height) == ("Camera", 4, 4)
    assert camera.K[0] == pytest.approx((4 * 50 / 36, 0, 2))
    assert camera.world_from_eye[:3, 3] == pytest.approx((5.273681, -9.653408, 4))


def test_version_1_sidecar(cli):
    shutil.copy(STORED / "window-1.npy.json", "buffer.npy.json")
    np.save("buffer.npy", np.full((4, 4), 0.5))
    assert cli("linearize", "buffer.npy", "-o", "z.npy", "--json").json["visible"][
        0
    ] == pytest.approx(0.2)
