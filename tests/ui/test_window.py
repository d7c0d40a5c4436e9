from pathlib import Path

import cv2
import numpy as np
import pytest

from support.programs import blender_in_a_window


def slice_pixels(path):
    """Of the overlay's light blue, in the viewport."""
    blue, green, red = np.moveaxis(cv2.imread(str(path))[100:900, 100:1000].astype(int), -1, 0)
    return ((blue > red + 80) & (green > red + 40)).sum()


@pytest.mark.once
def test_in_a_real_window(tmp_path):
    """The screenshots stay in pytest's temporary folder."""
    done = blender_in_a_window(Path(__file__).with_name("use_the_window.py"), tmp_path)
    output = done.stdout + done.stderr
    assert "Traceback" not in output, output
    assert "SCRIPT FINISHED" in output, output
    assert (
        slice_pixels(tmp_path / "5-overlay.png") > slice_pixels(tmp_path / "4-no-overlay.png") + 300
    )
