"""Small helpers that let one formula serve a single value and an array of frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = Any  # a scalar, or an array with one entry for each frame or point

FLOAT32_EPSILON = 2.0**-23


def floats(values: Values) -> Array:
    return np.asarray(values, dtype=np.float64)


def vector(*entries: Values) -> Array:
    """Shape (..., len(entries)), from entries that broadcast to (...)."""
    return np.stack(np.broadcast_arrays(*map(floats, entries)), axis=-1)


def matrix(rows: Sequence[Sequence[Values]]) -> Array:
    """Shape (..., rows, columns), from entries that broadcast to (...)."""
    flat = vector(*(entry for row in rows for entry in row))
    return flat.reshape(*flat.shape[:-1], len(rows), -1) + 0.0  # adding 0 turns -0 into 0


def transform(transformation: Values, points: Values) -> Array:
    """Apply a 4x4 matrix, or one for each point, to (..., 3) or (..., 4) points. Gives (..., 4)."""
    m, p = floats(transformation), floats(points)
    linear = m[..., : p.shape[-1]]
    result = p @ linear.T if m.ndim == 2 else (linear @ p[..., None])[..., 0]
    return result + m[..., 3] if p.shape[-1] == 3 else result
