"""Text files with gaps."""

import re
from pathlib import Path


def fill(template: str, **values: object) -> str:
    """A file of writers/templates, with each @name@ replaced in one pass."""
    path = Path(__file__).parent / "writers" / "templates" / f"{template}.in"
    return re.sub(r"@(\w+)@", lambda mark: str(values[mark[1]]), path.read_text(encoding="utf-8"))
