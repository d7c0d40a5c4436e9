"""Pieces of layout that several panels draw."""

import textwrap
from typing import Any

from ..core.arrays import Array
from ..formats.report import Rows

CHARACTER_WIDTH = 6.2  # of Blender's interface font, in pixels at scale 1


def draw_text(layout: Any, context: Any, text: str, icon: str = "NONE", width: int = 0) -> None:
    """Labels do not wrap by themselves. `width` is in pixels at scale 1; 0 is the region's."""
    scale = context.preferences.system.ui_scale or 1
    width = width or (context.region.width / scale - 50 if context.region else 230)
    characters = int((width - (0 if icon == "NONE" else 22)) / CHARACTER_WIDTH)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for index, line in enumerate(textwrap.wrap(text, max(characters, 12))):
        column.label(
            text=line, icon="BLANK1" if index and icon != "NONE" else icon, translate=False
        )


def draw_rows(layout: Any, rows: Rows, factor: float = 0.4) -> None:
    split = layout.split(factor=factor)
    labels, values = split.column(align=True), split.column(align=True)
    labels.alignment = "RIGHT"
    labels.scale_y = values.scale_y = 0.85
    for label, value in rows:
        labels.label(text=label)
        values.label(text=value, translate=False)


def draw_matrix(layout: Any, title: str, matrix: Array, copy: str = "") -> None:
    header = layout.row()
    header.label(text=title)
    if copy:
        header.operator("glcam.copy", text="", icon="COPYDOWN").what = copy
    grid = layout.box().grid_flow(
        row_major=True, columns=len(matrix), even_columns=True, align=True
    )
    grid.scale_y = 0.8
    for value in matrix.ravel().tolist():
        cell = grid.row()
        cell.alignment, cell.active = "RIGHT", value != 0
        cell.label(text=brief(value), translate=False)


def brief(value: float) -> str:
    """At most seven characters, so that four fit side by side at the default sidebar width."""
    if abs(value) >= 1e5:
        return f"{value:.0e}"
    places = max(0, 5 - len(str(int(abs(value)))))
    text = f"{round(value, places) + 0.0:.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def draw_pictures(layout: Any, settings: Any) -> None:
    layout.prop(settings, "frames")
    if settings.frames == "CUSTOM":
        layout.prop(settings, "frame_list")
    layout.prop(settings, "all_cameras")
