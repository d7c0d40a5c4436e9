"""Poses in their many forms, as (n, 4, 4) world_from_eye."""

import math
import re
from collections.abc import Callable

import numpy as np

from ...core.arrays import Array
from ...core.errors import GlcamError, warn
from ...core.rotation import (
    matrices_from_quaternions,
    matrices_from_rotation_vectors,
    nearest_rotation,
)
from .facts import Fact
from .hints import Hints, poses_from_extrinsics
from .values import inverse_pose, table_numbers

Find = Callable[[str], Fact | None]

FLIP = np.array([1, -1, -1, 1])  # between OpenCV's eye axes and OpenGL's
TUM = "timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"


def as_matrices(table: Array, what: str, by_columns: bool = False) -> Array:
    """From (n, 16) or (n, 12). A last row that is not 0 0 0 1 shows an order by columns."""
    matrices = np.tile(np.eye(4), (len(table), 1, 1))
    matrices[:, : table.shape[1] // 4] = table.reshape(len(table), -1, 4)
    has_row, has_column = matrices[:, 3, :3].any(), matrices[:, :3, 3].any()
    if table.shape[1] == 16 and not has_column and (has_row or by_columns):
        matrices = matrices.swapaxes(1, 2)
    inverse_pose(matrices, what)
    return matrices


def from_bare(matrices: Array, hints: Hints, what: str, is_view: bool = False) -> Array:
    """Nothing in such a pose says its axes or its direction, so the reading is printed."""
    axes, is_view = hints.pose_axes or "opencv", is_view or hints.world_to_camera
    if hints.pose_axes is None:
        way = "world to camera" if is_view else "camera to world"
        flags = "--pose-axes says" if is_view else "--pose-axes and --world-to-camera say"
        warn(
            f"assumed that {what} is {way} in OpenCV's axes (y down, z forward); {flags} otherwise"
        )
    return (np.linalg.inv(matrices) if is_view else matrices) * (FLIP if axes == "opencv" else 1)


def from_quaternions(xyzw: Array, positions: Array) -> Array:
    if (short := np.abs(np.linalg.norm(xyzw, axis=1) - 1) > 0.05).any():
        raise GlcamError(f"the quaternion of pose {short.argmax() + 1} does not have length 1")
    return _joined(matrices_from_quaternions(np.roll(xyzw, 1, axis=1)), positions)


def _joined(axes: Array, positions: Array) -> Array:
    if len(axes) != len(positions):
        raise GlcamError(f"the input has {len(axes)} rotations and {len(positions)} translations")
    poses = np.tile(np.eye(4), (len(axes), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = axes, positions
    return poses


def rotations(fact: Fact) -> Array:
    """From matrices, or from rotation vectors."""
    if fact.role == "rvec" or (fact.numbers is not None and fact.numbers.shape[1] == 3):
        return matrices_from_rotation_vectors(fact.table(3))
    R = fact.table(9).reshape(-1, 3, 3)
    if not np.allclose(R @ R.swapaxes(1, 2), np.eye(3), atol=1e-2):
        raise GlcamError(f"the calibration's {fact.key[:60]!r} is not a rotation")
    return nearest_rotation(R)


def read_poses(find: Find, hints: Hints, by_columns: bool) -> Array | None:
    """The first form of pose that one camera's facts have."""
    for role in ("view", "pose", "opengl_pose", "bare_view", "bare_pose"):
        fact = find(role)
        if fact is None or fact.numbers is None:
            continue
        what, last = repr(fact.key[:60]), np.shape(fact.cells[0])[-1:]
        if last == (7,) and by_columns and fact.path == ("poses",):  # Record3D's, in ARKit's axes
            return from_quaternions(fact.table(7)[:, :4], fact.table(7)[:, 4:])
        width = 12 if np.shape(fact.cells[0])[-2:] in ((3, 4), (12,)) else 16
        if fact.numbers.shape[1] % width or last not in ((4,), (width,), ()):
            continue  # the account names it
        matrices = as_matrices(fact.table(width), what, by_columns)
        if role.startswith("bare") and not (by_columns and role == "bare_view"):  # that is Open3D
            return from_bare(matrices, hints, what, role == "bare_view")
        matrices = np.linalg.inv(matrices) if role.endswith("view") else matrices
        return matrices if role == "opengl_pose" else matrices * FLIP
    if both := find("rvec_tvec"):  # OpenCV's calibration sample
        return poses_from_extrinsics(
            matrices_from_rotation_vectors(both.table(6)[:, :3]), both.table(6)[:, 3:]
        )
    turn, move = find("rvec") or find("R"), find("t") or find("t_mm") or find("position")
    if not (turn and move) or turn.numbers is None or turn.numbers.shape[1] % 3:
        return None
    matrices = _joined(rotations(turn), move.table(3) / (1000 if move.role == "t_mm" else 1))
    if turn.role == "rvec" or move.role == "t_mm":
        return np.linalg.inv(matrices) * FLIP
    return from_bare(matrices, hints, f"{turn.key[:40]!r} with {move.key[:40]!r}", move.role == "t")


def pose_rows(text: str) -> list[tuple[int, list[str]]]:
    """The lines of a table that are neither comments nor a header, with their numbers."""
    rows = ((n, line.replace(",", " ").split()) for n, line in enumerate(text.split("\n"), 1))
    return [(n, words) for n, words in rows if words and re.match(r"[-+.\u2212]*\d", words[0])]


def is_trajectory(text: str) -> bool:
    """Rows that begin with a time and end in a unit quaternion."""
    rows = [words for _, words in pose_rows(text[:2000])[:3]]
    try:
        return len(rows[0]) == 8 and abs(math.hypot(*map(float, rows[0][4:])) - 1) < 0.01
    except (IndexError, ValueError):
        return False


def read_trajectory(text: str) -> Array:
    lines, rows = zip(*pose_rows(text))
    table = table_numbers(rows, TUM, lines, "the trajectory")
    return from_quaternions(table[:, 4:], table[:, 1:4])
