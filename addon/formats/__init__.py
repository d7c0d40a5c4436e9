"""Cameras in and out: the camera document, `readers` and `writers`. No Blender."""
