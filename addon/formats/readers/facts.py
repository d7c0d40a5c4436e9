"""Parsed data as a flat list of facts, with an account of those that a reader has taken.

A list of like entries becomes one fact for each key, with a row for each entry.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import GlcamError, warn
from .values import LARGEST
from .vocabulary import SUSPECT, WRAPPERS, plain, role_and_tag

POSE_PARTS = "rotation", "translation", "position"  # suspect even where they hold no numbers
UNREAD = "only part of the input was read"


@dataclass(eq=False)
class Fact:
    path: tuple[str, ...]
    cells: list[Any]  # as parsed, one for each row
    numbers: Array | None  # (rows, count), with NaN in a row that has none
    is_read: bool = False

    def __post_init__(self) -> None:
        is_scalar = self.numbers is None or self.numbers.shape[1] == 1
        self.role, self.tag = role_and_tag(self.path[-1], is_scalar)
        self.scope = tuple(key for key in self.path[:-1] if plain(key) not in WRAPPERS)
        self.key = ".".join(self.path)

    def table(self, *widths: int) -> Array:
        """(n, width) finite numbers, for the first of `widths` that divides a row."""
        self.is_read = True
        values = self.numbers
        if values is None:
            raise GlcamError(f"{self.key[:60]!r} is not made of numbers")
        if (bad := ~(np.abs(values) < LARGEST).all(axis=1)).any():
            entry = f" in entry {bad.argmax() + 1}" * (len(values) > 1)
            raise GlcamError(f"{self.key[:60]!r} is missing, NaN or too large{entry}")
        for width in widths or values.shape[1:]:
            if values.shape[1] % width == 0:
                return values.reshape(-1, width)
        raise GlcamError(f"{self.key[:60]!r} has {values.shape[1]} entries, and needs {widths[0]}")

    def texts(self) -> Array:
        self.is_read = True
        return np.array(["" if cell is None else str(cell) for cell in self.cells])


def flatten(data: Any) -> list[Fact]:
    return list(_walk((), [data]))


def _walk(path: tuple[str, ...], cells: list[Any]) -> Iterator[Fact]:
    first = next((cell for cell in cells if cell is not None), None)
    if isinstance(first, dict) and "data" in first and not isinstance(first["data"], dict):
        yield from _walk(path, [c.get("data") if isinstance(c, dict) else c for c in cells])
    elif isinstance(first, dict):
        if len(cells) == 1 and first and all(str(key).isdigit() for key in first):
            yield from _walk((*path, "frames", "frame"), list(first))  # as BOP lists its pictures
            yield from _walk((*path, "frames"), list(first.values()))
            return
        entries = [cell if isinstance(cell, dict) else {} for cell in cells]
        for key in dict.fromkeys(key for entry in entries for key in entry):
            yield from _walk((*path, *str(key).split(".")), [entry.get(key) for entry in entries])
    elif isinstance(first, list) and first and isinstance(first[0], dict):
        items = [item for cell in cells if isinstance(cell, list) for item in cell]
        yield from _walk(path or ("frames",), items)
    elif path and first not in (None, [], ""):
        yield Fact(path, cells, _as_numbers(cells))


def _as_numbers(cells: list[Any]) -> Array | None:
    try:
        return np.array(cells, float).reshape(len(cells), -1)
    except (TypeError, ValueError, OverflowError):
        pass
    try:
        rows = [
            np.array(c.replace(",", " ").split() if isinstance(c, str) else c, float).ravel()
            for c in cells
        ]
    except (TypeError, ValueError, OverflowError):
        return None
    table = np.full((len(rows), max(1, *map(len, rows))), np.nan)
    for row, values in zip(table, rows):
        row[: len(values)] = values
    return table


def account(facts: Iterable[Fact], known: Iterable[str] = ()) -> None:
    """Name whatever is unread and could be a pose, a distortion or another camera."""
    left = [fact.key for fact in facts if not set(known) & set(fact.path) and _is_suspect(fact)]
    if left:
        more = f" and {len(left) - 12} more" * (len(left) > 12)
        keys = ", ".join(repr(key[:60]) for key in left[:12])
        warn(f"{UNREAD}; {keys}{more} may hold a pose, a distortion or another camera")


def _is_suspect(fact: Fact) -> bool:
    if not fact.is_read and fact.numbers is None and plain(fact.path[-1]) in POSE_PARTS:
        return True
    if fact.is_read or fact.numbers is None or not np.nan_to_num(fact.numbers).any():
        return False
    count = fact.numbers.shape[1]
    if count in (9, 16) and (fact.numbers == np.eye(round(count**0.5)).ravel()).all():
        return False
    is_shaped = count in (7, 9, 12, 16) or (count > 16 and np.ndim(fact.cells[0]) == 3)
    return is_shaped or any(SUSPECT.search(key) for key in fact.path[-2:])
