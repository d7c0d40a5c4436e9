"""Checked access to parsed data, so that a wrong field is named and never a traceback."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import GlcamError

LARGEST = 1e30  # well inside float32, which is what Blender stores


def field(mapping: Any, key: str) -> Any:
    if not isinstance(mapping, dict) or mapping.get(key) is None:
        raise GlcamError(f"the input has no {key!r}")
    return mapping[key]


def numbers(values: Any, what: str, *shape: int) -> Array:
    """Finite float64 values of `shape`, in which -1 stands for any length."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.empty((0,) * 5)
    if len(shape) != array.ndim or any(n not in (-1, m) for n, m in zip(shape, array.shape)):
        size = "x".join(str(n) for n in shape if n != -1)
        wanted = f"{size} numbers" if size else "made of numbers" if shape else "a number"
        raise GlcamError(f"{what} is not {wanted}")
    if not (np.abs(array) < LARGEST).all():
        raise GlcamError(f"{what} holds NaN, infinity or a number too large for Blender")
    return array


def whole_numbers(values: Any, what: str, lowest: int, *shape: int) -> Array:
    array = numbers(values, what, *shape)
    if ((array != np.rint(array)) | (array < lowest) | (array > 2**31)).any():
        raise GlcamError(f"{what} must be a whole number, {lowest} or more")
    return array.astype(int)


def inverse_pose(matrices: Array, what: str) -> Array:
    """The inverse of (..., 4, 4) poses or views."""
    axes = matrices[..., :3, :3]
    is_affine = np.abs(matrices[..., 3, :] - (0, 0, 0, 1)).max() < 1e-6
    size = np.abs(np.linalg.det(axes))
    if not is_affine or (size <= 1e-6 * np.linalg.norm(axes, axis=-2).prod(axis=-1) + 1e-30).any():
        raise GlcamError(
            f"{what} is no camera pose: it is singular, or its last row is not 0 0 0 1"
        )
    return np.linalg.inv(matrices)


def table_numbers(
    rows: Sequence[Sequence[Any]], columns: Sequence[str], lines: Sequence[int], what: str
) -> Array:
    """(n, columns) numbers. A fault is named by its row in `lines`, and its column."""
    with suppress(GlcamError):
        return numbers(rows, what, -1, len(columns))
    table = []
    for line, row in zip(lines, rows):
        if len(row) != len(columns):
            raise GlcamError(
                f"row {line} of {what} has {len(row)} columns, and needs {len(columns)}"
            )
        cells = (str(cell).replace("\u2212", "-") for cell in row)
        table.append(
            [
                numbers(c, f"row {line}, column {k} of {what} ({c[:20]!r})")
                for k, c in zip(columns, cells)
            ]
        )
    return np.array(table).reshape(-1, len(columns))
