"""Passes as pictures for people, and a sheet of them side by side."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.flow import UNKNOWN
from ..files.images import read_color, read_image
from ..files.passes import read_flow

NOTHING = np.array([0.03, 0.06, 0.14])
TILE_WIDTH, MOST_ROWS, GAP = 320, 4, 2


def resampled(values: Array, size: tuple[int, int]) -> Array:
    """To (height, width), by the nearest pixel, since ids and depths cannot be blended."""
    rows, columns = (((np.arange(n) + 0.5) * m / n).astype(int) for n, m in zip(size, values.shape))
    return values[rows[:, None], columns]


def _hues(turns: Array) -> Array:
    return 0.5 + 0.5 * np.cos(2 * np.pi * (turns[..., None] - (0, 1 / 3, 2 / 3)))


def _depth(depth: Array) -> tuple[Array, Array]:
    """Near is white."""
    is_hit, inverse = np.isfinite(depth), 1 / depth
    low, high = (inverse[is_hit].min(), inverse.max()) if is_hit.any() else (0, 1)
    return (0.15 + 0.85 * (inverse - low) / ((high - low) or 1))[..., None], is_hit


def _flow(flow: Array) -> tuple[Array, Array]:
    """The hue is the direction, and white is no motion."""
    is_known = flow[..., 0] < UNKNOWN / 2
    speed = np.hypot(flow[..., 0], flow[..., 1]) * is_known
    hues = _hues(np.arctan2(flow[..., 1], flow[..., 0]) / (2 * np.pi))
    return 1 - (1 - hues) * (speed / max(speed.max(), 1e-3))[..., None], is_known


# How to read each pass, and its colours from 0 to 1 with where there is anything to show.
LOOKS: dict[str, tuple[Callable[[Path], Array], Callable[[Array], tuple[Array, Any]]]] = {
    "color": (read_color, lambda color: (color / 255, True)),
    "depth": (np.load, _depth),
    "normal": (np.load, lambda normal: (0.5 + normal / 2, normal.any(axis=-1))),
    "flow": (read_flow, _flow),
    "mask": (read_image, lambda mask: (0.2 + 0.8 * _hues(mask * 0.382), mask > 0)),
}


def contact_sheet(folder: Path, entries: list[dict[str, Any]]) -> Array:
    """(height, width, 3) bytes: a row for each of the first pictures, a column for each pass."""
    width = min(TILE_WIDTH, entries[0]["width"])
    height = max(1, round(width * entries[0]["height"] / entries[0]["width"]))

    def tile(name: str, path: str) -> Array:
        read, paint = LOOKS[name]
        colors, is_shown = paint(resampled(read(folder / path), (height, width)))
        return np.pad(
            np.where(np.asarray(is_shown)[..., None], colors, NOTHING), ((0, GAP), (0, GAP), (0, 0))
        )

    rows = [
        np.hstack([tile(*item) for item in entry["files"].items()]) for entry in entries[:MOST_ROWS]
    ]
    return np.rint(np.vstack(rows)[:-GAP, :-GAP].clip(0, 1) * 255).astype(np.uint8)
