"""Pieces of source code that several writers put together."""

from collections.abc import Iterable

import numpy as np

from ...core.arrays import Array
from ...core.camera import Camera, Shot
from ...files.names import identifiers


def listed(values: Iterable[float], suffix: str = "") -> str:
    """Floating-point literals. Twelve digits are more than any engine keeps."""
    texts = (f"{value + 0.0:.12g}" for value in values)
    return ", ".join(text + ("" if "." in text or "e" in text else ".0") + suffix for text in texts)


def rows(table: Array, pattern: str, suffix: str = "") -> str:
    """One line for each row of `table`, with its numbers in place of {} in `pattern`."""
    table = np.where(np.abs(table) < 1e-30, 0, table)  # too small for a float32 literal
    return ",\n".join(pattern.format(listed(row, suffix)) for row in table.tolist())


def named_tracks(shot: Shot) -> list[tuple[str, str, Camera]]:
    """Identifier, name and rows of each track."""
    tracks = shot.tracks()
    return [(tag, *track) for tag, track in zip(identifiers(name for name, _ in tracks), tracks)]


def image_names(shot: Shot) -> list[str]:
    """As Blender names the frames. In a rig they would collide, so each camera gets a folder.

    An imported camera keeps the name of its photo.
    """
    cameras = shot.cameras
    names = [shot.image_name(*row) for row in zip(cameras.frame.tolist(), cameras.eye.tolist())]
    names = [f"{tag}/{name}" if tag else name for tag, name in zip(rig_tags(shot), names)]
    return [photo or name for photo, name in zip(cameras.image.tolist(), names)]


def rig_tags(shot: Shot) -> list[str]:
    """Each row's camera as an identifier, or nothing where the shot is no rig."""
    names = shot.cameras.name.tolist()
    distinct = dict.fromkeys(names)
    tags = dict(zip(distinct, identifiers(distinct)))
    return [tags[name] if shot.is_rig else "" for name in names]


def quoted(text: str, control: str) -> str:
    """A UTF-8 string literal. `control` formats the code of a character that must be escaped."""
    named = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
    limit = 0x10000 if "u" in control else 0x80
    escaped = (
        named.get(c, c if c.isprintable() or ord(c) >= limit else control.format(ord(c)))
        for c in text
    )
    return f'"{"".join(escaped)}"'
