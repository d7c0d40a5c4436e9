"""Bytes on disk: whole-or-nothing writes, names, images, PLY, sidecars and resuming."""
