"""OpenCV's fisheye: the radius is a + k1 a^3 + k2 a^5 + k3 a^7 + k4 a^9 for the angle a."""

import numpy as np
from numpy.polynomial import Polynomial

from ..arrays import Array
from .calibrated import calibrated
from .model import Plane, Rays, first_root, from_polar, only, polar, solve_rising


def radius(k1: float, k2: float, k3: float, k4: float) -> tuple[Polynomial, float]:
    """As a function of the angle, and the angle at which it folds over."""
    polynomial = Polynomial([0, 1, 0, k1, 0, k2, 0, k3, 0, k4])
    return polynomial, first_root(polynomial.deriv(), np.pi)


def to_plane(x: Array, y: Array, z: Array, *k: float) -> Plane:
    (polynomial, fold), (angle, u, v) = radius(*k), polar(x, y, z)
    r = only(angle <= fold, polynomial(angle))
    return r * u, r * v


def from_plane(u: Array, v: Array, *k: float) -> Rays:
    polynomial, fold = radius(*k)
    return from_polar(solve_rising(polynomial, np.hypot(u, v), fold), u, v)


MODEL = calibrated("OpenCV fisheye", ("k1", "k2", "k3", "k4"), to_plane, from_plane)
