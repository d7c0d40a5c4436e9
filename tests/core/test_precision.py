import numpy as np
import pytest

from glcam.core import Convention, Frustum, projection_matrix
from glcam.core.precision import (
    BUFFERS,
    fighting_depth,
    fit_clip_range,
    halfway_depth,
    smallest_gap,
)
from support.opengl import draw

FRUSTUM = Frustum.symmetric(0.1, 0.1, 0.1, 1000.0)


@pytest.mark.parametrize("name", BUFFERS)
@pytest.mark.parametrize("depth", [7.0, 90.0])
def test_gap_matches_a_real_depth_buffer(gl, name, depth):
    """Draw 512 strips over 40 predicted gaps, one in each column, and count the values stored."""
    buffer = BUFFERS[name]
    z = depth + np.linspace(0, 40, 512) * smallest_gap(depth, FRUSTUM, buffer)
    edges = np.linspace(-1, 1, 513)
    strips = [
        np.array([(a, -3, -1), (b, 0, -1), (a, 3, -1)]) * d for a, b, d in zip(edges, edges[1:], z)
    ]
    projection = projection_matrix(FRUSTUM, Convention(reversed_z=buffer.reversed_z))
    matrices = {"projection": projection, "view": np.eye(4)}
    stored, _ = draw(gl, strips, (512, 1), matrices, reversed_z=buffer.reversed_z, bits=buffer.bits)
    predicted = np.sum(np.diff(z) / smallest_gap(z[1:], FRUSTUM, buffer))
    assert len(np.unique(stored)) - 1 == pytest.approx(predicted, rel=0.15)


def test_figures_by_hand():
    assert halfway_depth(Frustum(-1, 1, -1, 1, 1, 5)) == pytest.approx(5 / 3)
    # A 24-bit gap is z^2 / (near * 2^24), which is 0.001 at z = 40.96.
    assert fighting_depth(FRUSTUM, BUFFERS["24-bit"], 0.001) == pytest.approx(40.96, rel=2e-3)
    assert fighting_depth(FRUSTUM, BUFFERS["reversed float"], 0.001) is None
    flat = Frustum.symmetric(1, 1, 1, 65536, orthographic=True)
    assert smallest_gap([2, 60000], flat, BUFFERS["16-bit"]) == pytest.approx(1)


def test_fit_rounds_outwards():
    fit = fit_clip_range(FRUSTUM, (10.0, 20.0))
    assert (fit.near, fit.far) == (9.99, 20.1)
    assert fit.gain > 100
