"""A depth file as a picture in the Image Editor: near is white, far is dark, no hit is blue."""

import json
from pathlib import Path
from typing import cast

import bpy
import numpy as np
from bpy.types import Context, Image, SpaceImageEditor

from ..files.depth_files import DepthFiles
from ..files.images import read_image
from ..reports.contact_sheet import NOTHING

RANGE = "glcam_range"  # the custom property that marks our image, and holds its caption


def show_depth(context: Context, path: Path) -> None:
    image = _picture(path)
    editors = (a for w in context.window_manager.windows for a in w.screen.areas)
    area = next((area for area in editors if area.type == "IMAGE_EDITOR"), None)
    if area is None:
        bpy.ops.wm.window_new()
        area = context.window_manager.windows[-1].screen.areas[0]
        area.type = "IMAGE_EDITOR"
    cast(SpaceImageEditor, area.spaces.active).image = image


def _picture(path: Path) -> Image:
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

    pixels = np.full((*stored.shape, 4), (*NOTHING, 1), np.float32)
    pixels[hit, :3] = (1 - 0.85 * (values - near) / ((far - near) or 1))[:, None]
    for old in [image for image in bpy.data.images if image.get(RANGE)]:
        bpy.data.images.remove(old)
    image = bpy.data.images.new("glcam depth", stored.shape[1], stored.shape[0])
    image.pixels.foreach_set(pixels[::-1].ravel())  # type: ignore[attr-defined]  # stubs: a float
    image.pack()  # or Blender would ask to save it on quitting
    image[RANGE] = f"{path.name}, {entry['kind']}: white is {near:.5g}, dark grey is {far:.5g}"
    return image
