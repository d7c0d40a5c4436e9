"""The immutable values that pass between a scene and a file."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Array, Values, floats
from .conventions import OPENGL, Convention
from .frustum import Frustum
from .projection import flip_view, projection_matrix


@dataclass(frozen=True, eq=False)
class Camera:
    """A frustum, a pose and an image size.

    In a `Shot` the fields are arrays with one row for each picture; `cameras[i]` is then a camera
    of plain values, and `cameras[mask]` a selection of rows.
    """

    frustum: Frustum
    width: Values
    height: Values
    world_from_eye: Array = field(default_factory=lambda: np.eye(4))  # the eye looks along -Z
    name: Values = "Camera"
    frame: Values = 1
    eye: Values = ""  # "left" or "right" in a stereo scene
    focal_length_mm: Values = 50.0  # only sets the scale of the sensor in physical cameras
    focus_distance: Values = np.nan  # along the view axis. NaN without depth of field, as is:
    f_stop: Values = np.nan

    def projection(self, convention: Convention = OPENGL) -> Array:
        """clip_from_eye, (..., 4, 4)."""
        if convention == OPENGL:
            return self._opengl_projection.copy()
        return projection_matrix(self.frustum, convention)

    @cached_property
    def _opengl_projection(self) -> Array:
        return projection_matrix(self.frustum)

    def view(self, convention: Convention = OPENGL) -> Array:
        """eye_from_world, (..., 4, 4)."""
        return flip_view(self._eye_from_world, convention)

    @cached_property
    def _eye_from_world(self) -> Array:
        inverse = np.linalg.inv(floats(self.world_from_eye))
        inverse[..., 3, :] = (0, 0, 0, 1)
        return inverse

    @property
    def K(self) -> Array:
        """(..., 3, 3), with (0, 0) at the image's top left corner. NaN if orthographic."""
        return self.frustum.as_intrinsics(self.width, self.height)

    @property
    def K_center(self) -> Array:
        """K with (0, 0) at the first pixel's centre, as OpenCV and Open3D have it."""
        return self.K - [(0, 0, 0.5), (0, 0, 0.5), (0, 0, 0)]

    def __getitem__(self, rows: Any) -> Camera:
        def pick(values: Values, dimensions: int = 0) -> Values:
            picked = values[rows] if np.ndim(values) > dimensions else values
            return picked.item() if isinstance(picked, np.generic) else picked

        return self._map(pick)

    def as_rows(self) -> Camera:
        """The same cameras with every field an array of the same length."""
        shapes = [np.shape(self.world_from_eye)[:-2], *map(np.shape, self.frustum.planes)]
        shapes += map(np.shape, (self.width, self.height, self.name, self.frame, self.eye))
        count = np.broadcast_shapes((1,), *shapes)

        def spread(values: Values, dimensions: int = 0) -> Array:
            return np.broadcast_to(values, (*count, *(4,) * dimensions))

        return self._map(spread)

    def _map(self, change: Callable[..., Values]) -> Camera:
        frustum = Frustum(*(change(getattr(self.frustum, f.name)) for f in fields(Frustum)))
        plain: tuple[str, ...] = ("width", "height", "name", "frame", "eye", "focal_length_mm")
        plain += "focus_distance", "f_stop"
        return Camera(
            frustum,
            world_from_eye=change(self.world_from_eye, 2),
            **{name: change(getattr(self, name)) for name in plain},
        )


def _numbered_image(frame: int, eye: str) -> str:
    return f"{frame:04d}{'_' + eye[0].upper() if eye else ''}.png"


@dataclass(frozen=True, eq=False)
class Shot:
    """Cameras for a run of pictures, ordered by frame, and what they share."""

    cameras: Camera
    fps: float = 24.0
    unit_scale: float = 1.0  # metres in a Blender unit
    image_name: Callable[[int, str], str] = _numbered_image  # from frame and eye
    subframe: float = 0.0  # how far past their frame the cameras were read
    image_folder: Path | None = None  # where the scene renders its frames
    models: Mapping[str, Array] = field(
        default_factory=dict
    )  # by object: (n, 4, 4) world_from_object

    def __post_init__(self) -> None:
        object.__setattr__(self, "cameras", self.cameras.as_rows())

    def __len__(self) -> int:
        return len(self.cameras.frame)

    def __getitem__(self, row: int) -> Camera:
        return self.cameras[row]

    def __iter__(self) -> Iterator[Camera]:
        return (self[row] for row in range(len(self)))

    @cached_property
    def is_rig(self) -> bool:
        """Whether several cameras film at once, where otherwise they take turns through cuts."""
        return len(set(zip(self.cameras.frame.tolist(), self.cameras.eye.tolist()))) < len(self)

    @cached_property
    def track_rows(self) -> dict[tuple[str, str], list[int]]:
        """The rows of each camera and eye that play side by side. One track runs through cuts."""
        rows: dict[tuple[str, str], list[int]] = {}
        names, eyes = self.cameras.name.tolist(), self.cameras.eye.tolist()
        for row, (name, eye) in enumerate(zip(names, eyes)):
            rows.setdefault((name if self.is_rig else names[0], eye), []).append(row)
        return rows

    def tracks(self) -> list[tuple[str, Camera]]:
        """Each track's name and cameras."""
        return [
            (f"{name} {eye}" if eye else name, self.cameras[np.array(rows)])
            for (name, eye), rows in self.track_rows.items()
        ]
