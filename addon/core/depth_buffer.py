"""Eye depth (distance along the view axis), NDC depth and window depth, each from the others."""

import numpy as np

from .arrays import Array, Values, floats
from .conventions import OPENGL, Convention
from .frustum import Frustum


def window_depth_from_eye(
    depth: Values, frustum: Frustum, convention: Convention = OPENGL
) -> Array:
    """What the depth buffer holds for a surface at `depth`: 0 to 1 between the clip planes."""
    zero, one = buffer_ends(frustum, convention)
    return (_straighten(depth, frustum) - zero) / (one - zero) + 0.0


def eye_depth_from_window(
    window_depth: Values, frustum: Frustum, convention: Convention = OPENGL
) -> Array:
    """Linearize a depth-buffer value."""
    zero, one = buffer_ends(frustum, convention)
    share = floats(window_depth)
    return _straighten(zero * (1 - share) + one * share, frustum)


def ndc_depth_from_window(window_depth: Values, convention: Convention = OPENGL) -> Array:
    low = convention.ndc_min_depth
    return low + floats(window_depth) * (1 - low)


def window_depth_from_ndc(ndc_depth: Values, convention: Convention = OPENGL) -> Array:
    low = convention.ndc_min_depth
    return (floats(ndc_depth) - low) / (1 - low)


def ndc_depth_from_eye(depth: Values, frustum: Frustum, convention: Convention = OPENGL) -> Array:
    return ndc_depth_from_window(window_depth_from_eye(depth, frustum, convention), convention)


def eye_depth_from_ndc(
    ndc_depth: Values, frustum: Frustum, convention: Convention = OPENGL
) -> Array:
    return eye_depth_from_window(window_depth_from_ndc(ndc_depth, convention), frustum, convention)


def _straighten(depth: Values, frustum: Frustum) -> Array:
    """The quantity in which a buffer is linear: depth, or 1 / depth. Its own inverse."""
    depth = floats(depth)
    with np.errstate(divide="ignore"):
        return np.where(frustum.orthographic, depth, 1 / depth)[()]


def buffer_ends(frustum: Frustum, convention: Convention) -> tuple[Array, Array]:
    drawn = frustum.clipped_for(convention)
    near, far = _straighten(drawn.near, frustum), _straighten(drawn.far, frustum)
    return (far, near) if convention.reversed_z else (near, far)
