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
    shape = np.broadcast(*entries).shape
    if not shape:  # the panel's case, which must be quick
        return np.array(entries, dtype=np.float64)
    result = np.empty((*shape, len(entries)))
    for index, entry in enumerate(entries):
        result[..., index] = entry
    return result


def components(vectors: Values) -> list[Values]:
    """The inverse of `vector`."""
    vectors = floats(vectors)
    return [vectors[..., index][()] for index in range(vectors.shape[-1])]


def where(condition: Values, if_true: Values, if_false: Values) -> Values:
    """np.where, except that scalars stay scalars, which are many times quicker to work with."""
    if isinstance(condition, np.ndarray) and condition.ndim:
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


def any_of(conditions: Values) -> bool:
    return bool(conditions.any() if isinstance(conditions, np.ndarray) else conditions)


def matrix(rows: Sequence[Sequence[Values]]) -> Array:
    """Shape (..., rows, columns), from entries that broadcast to (...)."""
    flat = vector(*(entry for row in rows for entry in row))
    return flat.reshape(*flat.shape[:-1], len(rows), len(rows[0])) + 0.0  # adding 0 turns -0 into 0


def transform(transformation: Values, points: Values) -> Array:
    """Apply a 4x4 matrix, or one for each point, to (..., 3) or (..., 4) points. Gives (..., 4)."""
    m, p = floats(transformation), floats(points)
    linear = m[..., : p.shape[-1]]
    result = p @ linear.T if m.ndim == 2 else (linear @ p[..., None])[..., 0]
    return result + m[..., 3] if p.shape[-1] == 3 else result
