"""A header for C99 and C++."""

from ...core.camera import Shot
from .constants import header, tables
from .options import Options
from .source import fill, rows


def write(shot: Shot, options: Options) -> str:
    numbers = tables(shot, options.convention)
    return fill(
        "camera.h",
        names=", ".join(map(_string, shot.cameras.name.tolist())),
        **header(shot, options.convention),
        **{name: rows(table, "    {{{}}}", "f") for name, table in numbers.items()},
    )


def _string(text: str) -> str:
    """Octal for all but plain characters, which rules out trigraphs and any encoding trouble."""
    characters = (
        chr(byte) if bytes([byte]).isalnum() or byte in b" ._-" else f"\\{byte:03o}"
        for byte in text.encode()
    )
    return f'"{"".join(characters)}"'
