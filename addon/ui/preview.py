"""Results as pictures in the Image Editor."""

import json
from pathlib import Path
from typing import cast

import bpy
import numpy as np
from bpy.types import Context, SpaceImageEditor

from ..core.arrays import Array
from ..files.depth_files import DepthFiles
from ..files.images import read_color, read_image
from ..reports.contact_sheet import NOTHING

RANGE = "glcam_range"  # the custom property that marks our image, and holds its caption


def show_file(context: Context, path: Path, caption: str) -> None:
    _show(context, "glcam preview", read_color(path) / np.float32(255), caption)


def _show(context: Context, name: str, colors: Array, caption: str) -> None:
    """`colors` is (height, width, 3), from the top."""
    # Made before the old one goes, since at the same address the editor would keep its pixels.
    image = bpy.data.images.new(name, colors.shape[1], colors.shape[0])
    for old in [each for each in bpy.data.images if each.get(RANGE)]:
        bpy.data.images.remove(old)
    image.name = name
    pixels = np.pad(colors[::-1], ((0, 0), (0, 0), (0, 1)), constant_values=1)
    image.pixels.foreach_set(pixels.ravel())  # type: ignore[attr-defined]  # stubs: a float
    image.pack()  # or Blender would ask to save it on quitting
    image[RANGE] = caption
    editors = (a for w in context.window_manager.windows for a in w.screen.areas)
    area = next((area for area in editors if area.type == "IMAGE_EDITOR"), None)
    if area is None:
        bpy.ops.wm.window_new()
        area = context.window_manager.windows[-1].screen.areas[0]
        area.type = "IMAGE_EDITOR"
    cast(SpaceImageEditor, area.spaces.active).image = image


def show_depth(context: Context, path: Path) -> None:
    """Near is white, far is dark, and no hit is blue."""
    sidecar = json.loads(DepthFiles(path).sidecar.read_bytes())
    entry, stored = sidecar["depth"], read_image(path)
    hit = stored != float(entry["no_hit"])
    values = stored[hit] * entry["scale"]
    low, high = (values.min(), values.max()) if values.size else (0.0, 0.0)
    near, far = (
        (high, low)
        if entry["no_hit"] == 0 and entry["kind"] in ("inverse", "window")
        else (low, high)
    )

    colors = np.full((*stored.shape, 3), NOTHING, np.float32)
    colors[hit] = (1 - 0.85 * (values - near) / ((far - near) or 1))[:, None]
    caption = f"{path.name}, {entry['kind']}: white is {near:.5g}, dark grey is {far:.5g}"
    _show(context, "glcam depth", colors, caption)
