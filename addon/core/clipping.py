"""Clipping triangles against the frustum in clip space, before the division by w."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .arrays import Array, transform
from .camera import Camera
from .conventions import OPENGL, Convention
from .errors import warn
from .pipeline import ndc_from_clip, pixel_from_ndc, project


class Extent(NamedTuple):
    box: tuple[float, float, float, float]  # left, top, right, bottom, in pixels
    depth: tuple[float, float]  # nearest, farthest


def _planes(convention: Convention) -> Array:
    """(6, 4): a point is inside where its product with every row is at least 0."""
    low = -convention.ndc_min_depth
    depth = [(0, 0, 1, low), (0, 0, -1, 1)]
    return np.array([*depth, (1, 0, 0, 1), (-1, 0, 0, 1), (0, 1, 0, 1), (0, -1, 0, 1)], float)


def clip_triangles(triangles: Array, convention: Convention = OPENGL) -> Array:
    """The parts of (n, 3, 4) clip-space triangles that are inside the frustum, as triangles.

    Entries past the first four of each corner are interpolated along.
    """
    for plane in _planes(convention):
        distance = triangles[..., :4] @ plane
        inside = distance >= 0
        count = inside.sum(axis=1)
        cut = (count == 1) | (count == 2)
        # Turn each cut triangle so that the corner that is alone on its side comes first.
        tip_inside = count[cut] == 1
        order = ((inside[cut] == tip_inside[:, None]).argmax(axis=1)[:, None] + (0, 1, 2)) % 3
        a, b, c = np.take_along_axis(triangles[cut], order[..., None], axis=1).swapaxes(0, 1)
        da, db, dc = np.take_along_axis(distance[cut], order, axis=1).T[..., None]
        ab, ac = a + (b - a) * (da / (da - db)), a + (c - a) * (da / (da - dc))
        triangles = np.concatenate(
            [
                triangles[count == 3],
                np.stack([a, ab, ac], axis=1)[tip_inside],
                np.stack([ab, b, c], axis=1)[~tip_inside],
                np.stack([ab, c, ac], axis=1)[~tip_inside],
            ]
        )
    return triangles


def visible_extent(
    camera: Camera, points: Array, triangles: Array, convention: Convention = OPENGL
) -> Extent | None:
    """Where a mesh of (n, 3) world points and (m, 3) indices lies within the frustum."""
    if not camera.has_matrix:
        return _sampled_extent(camera, points[triangles])
    eye = transform(camera.view(convention), points)
    depth = -convention.z_sign * eye[:, 2:3]
    corners = np.hstack([transform(camera.projection(convention), eye), depth])

    # One bit for each plane that a point is outside of settles nearly all triangles unclipped.
    outside = (corners[:, :4] @ _planes(convention).T < 0) @ (1 << np.arange(6, dtype=np.uint8))
    a, b, c = outside[triangles].T
    whole = (a | b | c) == 0
    used = np.zeros(len(points), bool)
    used[triangles[whole]] = True
    crossing = corners[triangles[~whole & ((a & b & c) == 0)]]
    kept = np.concatenate([corners[used], clip_triangles(crossing, convention).reshape(-1, 5)])
    if not len(kept):
        return None
    pixels = pixel_from_ndc(ndc_from_clip(kept[:, :4]).clip(-1, 1), camera, convention)
    (left, top), (right, bottom) = pixels.min(axis=0).tolist(), pixels.max(axis=0).tolist()
    return Extent((left, top, right, bottom), (float(kept[:, 4].min()), float(kept[:, 4].max())))


def _sampled_extent(camera: Camera, triangles: Array) -> Extent | None:
    """A curved lens bends edges, so this splits (n, 3, 3) triangles until they are small.

    One that lies within what is known already, with room for its bulge, is not split further.
    """
    low, high, origin = np.full(3, np.inf), np.full(3, -np.inf), camera.world_from_eye[:3, 3]
    span = np.array([camera.width, camera.height])
    for _ in range(20):
        stages = project(camera, triangles)
        distance = np.linalg.norm(triangles - origin, axis=-1)
        depth = distance if camera.lens.sees_behind else -stages.eye[..., 2]
        found = np.dstack([stages.pixel, depth])
        low = np.minimum(low, found[stages.inside].min(axis=0, initial=np.inf))
        high = np.maximum(high, found[stages.inside].max(axis=0, initial=-np.inf))

        sides = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=-1).max(axis=1)
        angle = sides / np.maximum(distance.min(axis=1) - sides, 1e-9)
        spread = np.ptp(found[..., :2], axis=1).max(axis=1)  # NaN if the lens misses a corner
        bulge = np.c_[spread, spread, sides] * np.minimum(angle, 1)[:, None] / 2
        first, last = found.min(axis=1) - bulge, found.max(axis=1) + bulge
        is_known = ((first >= low) & (last <= high)).all(axis=1)
        is_outside = ((last[:, :2] < 0) | (first[:, :2] > span)).any(axis=1) & (angle < 0.5)
        is_lost = np.isnan(found[..., 0]).all(axis=1) & (angle < 0.02)
        is_small = np.where(np.isnan(spread), angle * span.max() < 0.02, spread < 0.02)
        triangles = triangles[~(is_known | is_outside | is_lost | is_small)]
        if not 0 < len(triangles) < 100_000:
            break
        a, b, c = triangles.swapaxes(0, 1)
        ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
        parts = (a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca)
        triangles = np.concatenate([np.stack(part, axis=1) for part in parts])
    if len(triangles):
        warn("through a curved lens the box is sampled, and may be a little too small")
    (left, top, nearest), (right, bottom, farthest) = low.tolist(), high.tolist()
    return Extent((left, top, right, bottom), (nearest, farthest)) if left <= right else None


def combined(extents: Iterable[Extent | None]) -> Extent | None:
    found = [extent for extent in extents if extent]
    if not found:
        return None
    left, top, right, bottom = zip(*(extent.box for extent in found))
    nearest, farthest = zip(*(extent.depth for extent in found))
    return Extent((min(left), min(top), max(right), max(bottom)), (min(nearest), max(farthest)))
