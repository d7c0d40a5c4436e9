"""Poses alone: a 4x4, a folder of them, a table or an array of them, and a TUM trajectory."""

import re

import numpy as np

from ...core.arrays import Array
from ...core.errors import GlcamError, warn
from .calibration import Sensor
from .cleaning import NOT_FINITE, normalize
from .entries import read_entries
from .facts import account
from .hints import Hints
from .poses import as_matrices, from_bare, is_trajectory, pose_rows, read_poses, read_trajectory
from .source import Source
from .values import numbers, table_numbers


def read_bare_poses(source: Source, hints: Hints) -> tuple[Array, Array | None]:
    """(n, 4, 4) world_from_eye, and their frames where some are missing."""
    if source.data and not source.is_folder:
        poses = read_poses(Sensor(source.facts, ((), ""), True).find, hints, False)
        if poses is not None:
            account(source.facts)
            return poses, None
    frames = None
    if source.is_folder:
        # ScanNet writes -inf where it lost track.
        kept = {
            n: each for n, each in enumerate(source.files, 1) if not NOT_FINITE.search(each.text)
        }
        if not kept:
            raise GlcamError(f"{source.path} has no .txt files with a pose in them")
        if lost := len(source.files) - len(kept):
            warn(f"{lost} of the files hold no finite pose, so their frames have no key")
        matrices, frames = (
            np.concatenate([_one(each) for each in kept.values()]),
            np.array(list(kept)),
        )
    elif isinstance(source.arrays, np.ndarray) and source.arrays.shape[1:] in ((4, 4), (3, 4)):
        table = numbers(source.arrays.reshape(len(source.arrays), -1), "the array", -1, -1)
        matrices = as_matrices(table, "a pose")
    elif is_trajectory(source.text):
        matrices = read_trajectory(source.text)
    elif len(rows := pose_rows(source.text)) > 1 and len(rows[0][1]) in (
        12,
        16,
    ):  # as KITTI has them
        lines, cells = zip(*rows)
        columns = [str(n + 1) for n in range(len(cells[0]))]
        matrices = as_matrices(table_numbers(cells, columns, lines, "the table"), "a pose")
    else:
        matrices = _one(source)
    return from_bare(matrices, hints, "each pose" if len(matrices) > 1 else "the pose"), frames


def _one(source: Source) -> Array:
    is_plain = re.fullmatch(r"(?:\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?(?!\S)){16}\s*", source.text[:2000])
    words = source.text.split() if is_plain else read_entries(normalize(source.text)).values
    name = source.path.name if source.path else "the input"
    if len(words) not in (12, 16):
        raise GlcamError(f"{name} has {len(words)} numbers, but a pose has 16 or 12")
    return as_matrices(numbers([words], name, 1, -1), name)
