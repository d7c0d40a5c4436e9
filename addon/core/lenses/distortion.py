"""Lens distortion models. Blender's camera has none, so they serve only to say what is lost."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array, vector

Model = Callable[[Array, Array], tuple[Array, Array]]  # between x/z, y/z and their distorted values


def brown(coefficients: Sequence[float]) -> Model:
    """OpenCV's k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4. Those left out are 0."""
    k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4 = [*coefficients, *[0.0] * 12][:12]

    def distort(x: Array, y: Array) -> tuple[Array, Array]:
        q = x * x + y * y
        scale = np.polyval([k3, k2, k1, 1], q) / np.polyval([k6, k5, k4, 1], q)
        return (
            x * scale + 2 * p1 * x * y + p2 * (q + 2 * x * x) + (s1 + s2 * q) * q,
            y * scale + 2 * p2 * x * y + p1 * (q + 2 * y * y) + (s3 + s4 * q) * q,
        )

    return distort


def radial(bend: Callable[[Array], Array]) -> Model:
    """A model that only changes the distance from the centre."""

    def distort(x: Array, y: Array) -> tuple[Array, Array]:
        r = np.maximum(np.hypot(x, y), 1e-12)
        return x * bend(r) / r, y * bend(r) / r

    return distort


def fisheye(coefficients: Sequence[float]) -> Model:
    """The equidistant model, with a polynomial in the angle."""
    terms = [*reversed(coefficients), 1]
    return radial(lambda r: np.arctan(r) * np.polyval(terms, np.arctan(r) ** 2))


def distortion_px(model: Model, K: Array, width: int, height: int) -> float:
    """The farthest that `model` moves a pixel, over a grid that includes the image's edges."""
    share = np.linspace(0, 1, 9)
    with np.errstate(all="ignore"):
        x, y = (share * width - K[0, 2]) / K[0, 0], (share[:, None] * height - K[1, 2]) / K[1, 1]
        moved = (vector(*model(x, y)) - vector(x, y)) * K.diagonal()[:2]
        return float(np.nan_to_num(np.linalg.norm(moved, axis=-1), nan=0).max())
