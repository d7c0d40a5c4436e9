"""Two depth images and their difference, side by side, each above its scale."""

import numpy as np

from ..core.arrays import Array
from .contact_sheet import GAP, NOTHING, resampled

WIDTH, BAR, DOT = 420, 12, 3
# Five rows of three dots for each sign, a row to an octal digit.
ROWS = "75557 26227 71747 71717 55711 74717 74757 71111 75757 75717 00002 00700 02720 75747"
SIGNS = dict(zip("0123456789.-+e", ROWS.split()))


def _text(number: float) -> Array:
    rows = np.array([[int(row) for row in SIGNS[sign]] for sign in f"{number:.4g}"])
    dots = (rows.T[..., None] * 2 >> np.array([3, 2, 1, 0])) & 1
    return np.kron(dots.reshape(5, -1), np.ones((DOT, DOT)))[..., None]


def _tile(values: Array, is_signed: bool) -> Array:
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (0.5, 99.5)) if len(known) else (0, 0)
    if is_signed:
        high = max(-low, high)
        low = -high
    stops = [(0.1, 0.3, 0.9), (1, 1, 1), (0.9, 0.2, 0.1)] if is_signed else [(1,) * 3, (0.2,) * 3]

    def paint(shares: Array) -> Array:
        places = np.linspace(0, 1, len(stops))
        return np.stack([np.interp(shares, places, each) for each in np.transpose(stops)], -1)

    size = max(1, round(WIDTH * len(values) / values.shape[1])), WIDTH
    shown = resampled(values, size)
    shares = (shown - low) / (high - low) if high > low else np.full(size, 0.5)
    picture = np.where(np.isfinite(shown)[..., None], paint(shares), NOTHING)
    labels, (left, right) = np.zeros((7 * DOT, WIDTH, 3)), (_text(low), _text(high))
    labels[DOT:-DOT, : left.shape[1]], labels[DOT:-DOT, -right.shape[1] :] = left, right
    bar = paint(np.tile(np.linspace(0, 1, WIDTH), (BAR, 1)))
    parts = [picture, np.zeros((GAP, WIDTH, 3)), bar, labels]
    return np.pad(np.vstack(parts), ((0, 0), (4 * GAP, 4 * GAP), (0, 0)))


def difference_plot(theirs: Array, ours: Array) -> Array:
    """(height, width, 3) bytes: theirs, ours, and theirs less ours."""
    with np.errstate(invalid="ignore"):
        tiles = [_tile(theirs, False), _tile(ours, False), _tile(theirs - ours, True)]
    return np.rint(np.hstack(tiles) * 255).astype(np.uint8)
