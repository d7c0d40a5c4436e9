"""The mathematics: numpy and float64, with no Blender and no files."""

from .camera import Camera, Shot
from .conventions import Convention
from .depth_buffer import (
    eye_depth_from_ndc,
    eye_depth_from_window,
    ndc_depth_from_eye,
    ndc_depth_from_window,
    window_depth_from_eye,
    window_depth_from_ndc,
)
from .frustum import Frustum, fov_x_from_fov_y, fov_y_from_fov_x
from .pipeline import is_inside, project, unproject, window_from_ndc
from .projection import frustum_from_projection, projection_matrix

__all__ = [
    "Camera",
    "Convention",
    "Frustum",
    "Shot",
    "eye_depth_from_ndc",
    "eye_depth_from_window",
    "fov_x_from_fov_y",
    "fov_y_from_fov_x",
    "frustum_from_projection",
    "is_inside",
    "ndc_depth_from_eye",
    "ndc_depth_from_window",
    "project",
    "projection_matrix",
    "unproject",
    "window_depth_from_eye",
    "window_depth_from_ndc",
    "window_from_ndc",
]
