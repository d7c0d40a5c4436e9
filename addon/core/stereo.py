"""Where Blender puts the two eyes of a stereo camera."""

from typing import NamedTuple

import numpy as np

from .arrays import Array, Values, matrix
from .settings import CameraSettings, without_scale


class Stereo(NamedTuple):
    """The camera's stereoscopy settings, under Blender's names. Scalars, or arrays over frames."""

    convergence_mode: Values
    convergence_distance: Values
    interocular_distance: Values
    pivot: Values


def stereo_eye(
    lens: CameraSettings, pose: Array, stereo: Stereo, eye: Values
) -> tuple[CameraSettings, Array]:
    """The lens and world_from_eye of each row's `eye`, which is "left" or "right"."""
    centered = stereo.pivot == "CENTER"
    is_pivot = stereo.pivot == np.where(eye == "left", "LEFT", "RIGHT")
    side = np.where(is_pivot, 0, np.where(eye == "left", -1, 1))
    offset = side * np.where(centered, 0.5, 1) * stereo.interocular_distance

    # Blender divides by sensor_width whatever the sensor fit is, and shifts all but panoramas.
    shift = -offset / stereo.convergence_distance * lens.lens / lens.sensor_width
    is_shifted = (stereo.convergence_mode == "OFFAXIS") & (lens.type != "PANO")
    lens = lens._replace(shift_x=lens.shift_x + shift * is_shifted)

    toe_in = np.arctan(stereo.interocular_distance / 2 / stereo.convergence_distance)
    angle = side * toe_in * (stereo.convergence_mode == "TOE")
    # Pivoting on the other eye turns twice: once for the line between the eyes, once for this eye.
    moved = pose @ _turn(np.where(centered, 0, angle), 0) @ _turn(angle, offset)
    return lens, without_scale(moved)


def _turn(angle: Values, x: Values) -> Array:
    """Move along x, then turn about y."""
    c, s = np.cos(angle), np.sin(angle)
    return matrix([[c, 0, s, x], [0, 1, 0, 0], [-s, 0, c, 0], [0, 0, 0, 1]])
