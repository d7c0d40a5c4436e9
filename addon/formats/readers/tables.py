"""Our NPZ and CSV tables, back into the shape of the JSON document."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import GlcamError
from ...core.frustum import PLANES
from .text import check_size
from .values import field


def document_from_npz(path: Path) -> dict[str, Any]:
    check_size(path.stat().st_size, str(path))
    try:
        with np.load(path) as arrays:
            check_size(sum(member.file_size for member in arrays.zip.infolist()), str(path))
            table = {key: arrays[key].tolist() for key in arrays}
        columns = {
            key: value
            for key, value in table.items()
            if isinstance(value, list) and key != "object_names"
        }
        frames = [dict(zip(columns, row)) for row in zip(*columns.values())]
        for entry in frames:
            entry["frustum"] = dict(zip(PLANES, entry["frustum"]))
    except GlcamError:
        raise
    except Exception as error:  # numpy and zipfile let many kinds through
        raise GlcamError(f"{path} is no .npz that 'glcam export' wrote ({error})") from error
    return _document(table, frames)


def document_from_csv(text: str, delimiter: str) -> dict[str, Any]:
    """Also as a spreadsheet saves it again: other delimiters, decimal commas, TRUE and FALSE."""
    try:
        header, *rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise GlcamError(f"the CSV is not valid: {error}") from error
    frames: list[dict[str, Any]] = []
    for cells in (row for row in rows if "".join(row).strip(" `\t")):
        row = dict(zip((key.strip().lower() for key in header), cells))
        entry: dict[str, Any] = {key: cell.strip().replace(",", ".") for key, cell in row.items()}
        if any("." in field(entry, key) for key in ("frame", "width", "height")):
            raise GlcamError("the CSV has a separator in a frame or a size; save plain numbers")
        entry["camera"] = field(row, "camera").removeprefix("'")
        entry.update(
            {key: row[key].removeprefix("'") for key in ("eye", "image", "lens") if key in row}
        )
        entry["frustum"] = {plane: field(entry, plane) for plane in PLANES}
        for name in ("projection", "view"):
            entry[name] = [[field(entry, f"{name}_r{r}c{c}") for c in range(4)] for r in range(4)]
        frames.append(entry)
    return _document({"format": "glcam", "version": 1, **(frames[0] if frames else {})}, frames)


def _document(shared: dict[str, Any], frames: list[dict[str, Any]]) -> dict[str, Any]:
    switches = {
        key: str(shared.get(key)).lower() == "true" for key in ("reversed_z", "infinite_far")
    }
    return {
        **shared,
        "convention": {"name": shared.get("convention"), **switches},
        "frames": frames,
    }
