"""The data passes of a picture, which all come from one render."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.arrays import Array
from ...core.camera import Camera, Shot
from ...core.errors import GlcamError, warn
from ...core.flow import UNKNOWN, corrected_flow, still_flow
from ...core.lenses import MODELS
from ...files.passes import PASSES, PNG_DEPTH_STEP
from ...formats.dataset import Ids, cloud
from ..compat import HAS_LENS_FLOW
from ..scene.stage import Stage
from . import instances
from .renderer import scene_renderer


class View(NamedTuple):
    """A rendered picture, as plain values."""

    camera: Camera
    following: Camera | None  # this camera in the next picture
    passes: dict[str, Array]
    instances: list[instances.Instance]
    ids: Ids
    pictures: int  # in the whole data set
    entry: dict[str, Any]  # what a pass adds to the camera's entry

    @property
    def depth(self) -> Array:
        return self.passes["Depth"][..., 0]


def _depth_png(view: View) -> Array:
    steps = np.rint(view.depth / PNG_DEPTH_STEP)
    if (np.isfinite(steps) & (steps > 65535)).any():
        warn("depth_png, which trainers read, is unknown beyond 65.535; depth has it all")
    return np.where(steps <= 65535, steps, 0).astype(np.uint16)


def _normal(view: View) -> Array:
    world, axes = view.passes["Normal"], view.camera.world_from_eye[:3, :3].astype(np.float32)
    normals = (world.reshape(-1, 3) @ axes).reshape(world.shape)
    lengths = np.sqrt(np.einsum("ijk,ijk->ij", normals, normals))
    return normals * (np.isfinite(view.depth) / np.maximum(lengths, np.float32(1e-20)))[..., None]


def _flow(view: View) -> Array:
    if view.following is None or view.following.lens.type != view.camera.lens.type:
        return np.full((*view.depth.shape, 2), UNKNOWN, np.float32)
    if "Vector" not in view.passes:
        return still_flow(view.depth, view.camera, view.following)
    return corrected_flow(view.passes["Vector"], view.depth, view.camera, view.following)


def _mask(view: View) -> Array:
    indices = instances.identify(view.instances, view.passes, view.camera)
    entries = instances.describe(view.instances, indices, view.camera)
    table = np.zeros(len(view.instances) + 1, np.uint16)  # the last is for -1
    table[list(entries)] = [view.ids[entry["key"]] for entry in entries.values()]
    view.entry["objects"] = [{"id": int(table[index]), **entry} for index, entry in entries.items()]
    return table[indices]


MAKERS: dict[str, Callable[[View], Array]] = {
    "depth": lambda view: view.depth,
    "depth_png": _depth_png,
    "normal": _normal,
    "flow": _flow,
    "mask": _mask,
    "points": lambda view: cloud.sample(
        view.depth, view.passes["Normal"], view.camera, view.pictures
    ),
}


class DataRenderer:
    def __init__(
        self, stage: Stage, names: tuple[str, ...], alpha_threshold: float, is_still: bool
    ) -> None:
        """With `is_still`, flow leads to another camera at the same moment."""
        needs = [need for name in names if name in PASSES for need in PASSES[name].needs]
        passes = [
            "Depth",
            "Normal",
            *(need for need in needs if not (is_still and need == "Vector")),
        ]
        self.renderer = scene_renderer(
            stage, "cycles", alpha_threshold, passes, has_bump="normal" in names
        )
        self.has_mask, self.is_overridden = "mask" in names, bool(stage.layer.material_override)

    def render(
        self, ob: Object, eye: str
    ) -> tuple[Shot, dict[str, Array], list[instances.Instance]]:
        found: list[instances.Instance] = []
        sizes: dict[int, dict[str, int]] = {}

        def look(graph: Depsgraph, camera: Camera | None) -> None:
            if camera and self.has_mask:
                found[:] = instances.read_instances(graph, camera, self.is_overridden)
            if "Vector" in self.renderer.passes:
                meshes = (each for each in graph.objects if each.type == "MESH")
                sizes[graph.scene.frame_current] = {
                    m.name: len(getattr(m.data, "vertices", ())) for m in meshes
                }

        shot, passes = self.renderer.render(ob, eye, look)
        now, later = (sizes.get(shot[0].frame + step, {}) for step in (0, 1))
        if changed := next((name for name in now if later.get(name, now[name]) != now[name]), None):
            warn(
                f"{changed!r} changes its number of vertices, so its flow lacks its own deformation"
            )
        return shot, passes, found


def check_flow(shot: Shot) -> None:
    """Refuse what Cycles' Vector pass cannot give."""
    if any(
        kind in MODELS and not MODELS[kind].panorama_type for kind in set(shot.cameras.lens.type)
    ):
        raise GlcamError("Cycles has no flow for a Custom camera; leave flow out of --passes")
    if (np.diff(np.unique(shot.cameras.frame)) > 1).any():
        raise GlcamError("flow needs frames that follow each other; choose such, or leave flow out")
    if not HAS_LENS_FLOW and (not shot.cameras.has_matrix or _zooms(shot)):
        raise GlcamError(
            "flow in a zoom or a panorama needs Blender 4.5; use that, or leave flow out"
        )


def _zooms(shot: Shot) -> bool:
    scales: dict[tuple[str, str], list[float]] = {}
    for camera in shot:
        if camera.lens.type == "perspective":
            scales.setdefault((camera.name, camera.eye), []).append(camera.K[0, 0])
    return any(np.ptp(each) > 1e-9 * each[0] for each in scales.values())
