"""Cameras that are spread evenly around a subject."""

import numpy as np

from .arrays import Array, vector

GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def orbit_poses(count: int, center: Array, distance: float, is_upper_half: bool) -> Array:
    """(count, 4, 4) world_from_eye on a spiral from the top down, upright and facing `center`."""
    steps = np.arange(count)
    height = 1 - (steps + 0.5) / count * (1 if is_upper_half else 2)
    angle, level = steps * GOLDEN_ANGLE, np.sqrt(1 - height**2)
    back = vector(level * np.cos(angle), level * np.sin(angle), height)
    right = vector(-np.sin(angle), np.cos(angle), 0)
    poses = np.tile(np.eye(4), (count, 1, 1))
    poses[:, :3] = np.stack([right, np.cross(back, right), back, center + distance * back], axis=-1)
    return poses
