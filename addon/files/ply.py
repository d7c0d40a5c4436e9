"""The world-space point cloud of a depth image, as binary PLY."""

from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.camera import Camera
from ..core.depth_kinds import row_bands
from ..core.pipeline import pixel_centers, surface_points


def header(count: int, properties: dict[str, tuple[str, ...]]) -> bytes:
    lines = [
        "ply",
        "format binary_little_endian 1.0",
        "comment glcam point cloud in Blender world space, Z up",
        f"element vertex {count}",
        *(f"property {kind} {name}" for kind, names in properties.items() for name in names),
        "end_header\n",
    ]
    return "\n".join(lines).encode()


def write_points(path: Path, depth: Array, camera: Camera) -> None:
    """One point for each pixel of (height, width) eye depth that hit something."""
    with path.open("wb") as file:
        file.write(header(int(np.isfinite(depth).sum()), {"float": ("x", "y", "z")}))
        for band in row_bands(*depth.shape):
            z = depth[band.start : band.stop]
            hit = np.isfinite(z)
            points = surface_points(camera, pixel_centers(camera.width, band)[hit], z[hit])
            file.write(points.astype("<f4").tobytes())
