"""Entries that glcam adds to Blender's own menus and headers."""

from typing import Any

from .preview import RANGE


def _export(menu: Any, context: Any) -> None:
    entry = menu.layout.operator("glcam.export", text="Camera, glcam (.json, .usda, ...)")
    entry.format = context.scene.glcam.format


def _import(menu: Any, context: Any) -> None:
    menu.layout.operator("glcam.import_camera", text="Camera, glcam (.json, .yaml, .txt, ...)")


def _depth_range(header: Any, context: Any) -> None:
    image = context.space_data.image
    if image and RANGE in image:
        header.layout.label(text=image[RANGE])


ENTRIES = (
    ("TOPBAR_MT_file_import", _import),
    ("TOPBAR_MT_file_export", _export),
    ("IMAGE_MT_editor_menus", _depth_range),
)
