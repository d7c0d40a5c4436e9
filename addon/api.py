"""The Python interface to a scene. docs/python.md lists it; `glcam` re-exports it.

Every function that reads a scene takes the keywords that choose pictures: `camera`, `all_cameras`,
`frames`, `resolution` and `view_layer`. They are spelled out each time, so that editors offer them.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from bpy.types import Scene

from .blender.jobs.bake_shot import bake
from .blender.jobs.compare_depth import compare_depth
from .blender.jobs.diagnose_camera import diagnose_camera
from .blender.jobs.export_cameras import export_cameras
from .blender.jobs.import_cameras import Imported, add_cameras
from .blender.jobs.render_dataset import DatasetRequest, DatasetResult
from .blender.jobs.render_dataset import render_dataset as dataset_job
from .blender.jobs.render_depth import DepthRequest
from .blender.jobs.render_depth import render_depth as depth_job
from .blender.jobs.verify_cameras import read_and_verify
from .blender.render.engines import ALPHA_THRESHOLD
from .blender.render.sequence import Run
from .blender.scene.orbit_cameras import Orbit
from .blender.scene.stage import Choice, Frames, Size
from .core.camera import Camera, Shot
from .core.conventions import OPENGL, Convention
from .core.depth_kinds import Encoding
from .core.errors import GlcamError
from .core.pipeline import TOLERANCE_PX
from .core.progress import finish
from .core.verdict import Verdict
from .formats.readers import read_cameras
from .formats.readers.hints import Hints
from .formats.writers.options import Options

PathName = str | PathLike[str]


def _convention(convention: Convention | str) -> Convention:
    return Convention(convention) if isinstance(convention, str) else convention


def _names(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def read_shot(
    scene: Scene,
    *,
    objects: Sequence[str] = (),
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> Shot:
    """The cameras of the chosen frames, as arrays, with the model matrices of `objects`."""
    choice = Choice(camera, all_cameras, frames, resolution, view_layer, _names(objects))
    return finish(bake(scene, choice))


def read_camera(
    scene: Scene,
    *,
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> Camera:
    """The one camera that the keywords choose: by default the active one, at the current frame."""
    choice = Choice(camera, all_cameras, frames, resolution, view_layer)
    shot = finish(bake(scene, choice))
    if len(shot) > 1:
        raise GlcamError(f"that is {len(shot)} cameras (frames or eyes); use read_shot")
    return shot[0]


def verify(
    scene: Scene,
    *,
    render: bool = False,
    tolerance_px: float = TOLERANCE_PX,
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> Verdict:
    """Compare with `calc_matrix_camera`, and with a real render if `render` is set."""
    choice = Choice(camera, all_cameras, frames, resolution, view_layer)
    return finish(read_and_verify(scene, choice, render, tolerance_px))[1]


def export(
    scene: Scene,
    path: PathName,
    *,
    format: str | None = None,
    convention: Convention | str = OPENGL,
    depth_images: PathName | None = None,
    objects: Sequence[str] = (),
    overwrite: bool = False,
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> Shot:
    """Write the cameras in `format`, or in the one that goes with the suffix of `path`."""
    choice = Choice(camera, all_cameras, frames, resolution, view_layer, _names(objects))
    options = Options(_convention(convention), Path(depth_images) if depth_images else None)
    return finish(export_cameras(scene, choice, Path(path), format, options, overwrite))


def render_depth(
    scene: Scene,
    path: PathName,
    *,
    kind: str = "linear",
    range: tuple[float, float] | Literal["auto"] | None = None,
    convention: Convention | str = OPENGL,
    bits: Literal[8, 16] | None = None,
    engine: str = "cycles",
    points: PathName | None = None,
    resume: bool = False,
    alpha_threshold: float = ALPHA_THRESHOLD,
    overwrite: bool = False,
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> list[Path]:
    """Write depth images with their sidecars, and return the images written."""
    choice = Choice(camera, all_cameras, frames, resolution, view_layer)
    is_auto = isinstance(range, str)
    if is_auto and range != "auto":
        raise GlcamError(f"range takes (near, far) or 'auto', not {range!r}")
    ends = None if range is None or is_auto else (float(range[0]), float(range[1]))
    encoding = Encoding(kind, _convention(convention), ends, bits)
    cloud = Path(points) if points else None
    run = Run(resume, alpha_threshold, overwrite)
    request = DepthRequest(Path(path), encoding, is_auto, engine, cloud, run)
    return finish(depth_job(scene, choice, request)).written


def render_dataset(
    scene: Scene,
    folder: PathName,
    *,
    passes: Sequence[str] = ("color", "depth"),
    orbit: int | None = None,
    around: Sequence[str] = (),
    upper_half: bool = False,
    samples: int | None = None,
    test_every: int = 8,
    resume: bool = False,
    alpha_threshold: float = ALPHA_THRESHOLD,
    overwrite: bool = False,
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> DatasetResult:
    """Write pictures, data passes and the files that trainers read into `folder`."""
    choice = Choice(camera, all_cameras, frames, resolution, view_layer)
    if orbit is None and (around or upper_half):
        raise GlcamError("around and upper_half go with orbit; give it too")
    names = tuple(passes.split(",") if isinstance(passes, str) else passes)
    ring = None if orbit is None else Orbit(orbit, _names(around), upper_half)
    run = Run(resume, alpha_threshold, overwrite)
    return finish(
        dataset_job(
            scene, choice, DatasetRequest(Path(folder), names, ring, samples, test_every, run)
        )
    )


def diagnose(
    scene: Scene,
    source: PathLike[str] | str,
    *,
    pose: bool = False,
    convention: Convention | str = OPENGL,
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> dict[str, Any]:
    """Why a matrix is not the camera's. A string is the matrix itself, and a path is its file."""
    choice = Choice(camera, all_cameras, frames, resolution, view_layer)
    given = source if isinstance(source, str) else Path(source)
    return finish(diagnose_camera(scene, choice, given, _convention(convention), pose)).data


def compare(
    scene: Scene,
    image: PathName,
    *,
    plot: PathName | None = None,
    overwrite: bool = False,
    camera: str | None = None,
    all_cameras: bool = False,
    frames: Frames | None = None,
    resolution: Size | None = None,
    view_layer: str | None = None,
) -> dict[str, Any]:
    """Why a depth image is not the scene's linear depth."""
    choice, run = (
        Choice(camera, all_cameras, frames, resolution, view_layer),
        Run(overwrite=overwrite),
    )
    return finish(compare_depth(scene, choice, Path(image), Path(plot) if plot else None, run)).data


def import_cameras(
    scene: Scene,
    path: PathName,
    *,
    separate: bool = False,
    distortion: bool = False,
    recenter: bool = False,
    resolution: Size | None = None,
    pixel_origin: Literal["corner", "center"] | None = None,
    near: float | None = None,
    far: float | None = None,
    convention: str | None = None,
    reversed_z: bool = False,
    intrinsics: PathName | None = None,
    pose_axes: Literal["opencv", "opengl"] | None = None,
    world_to_camera: bool = False,
) -> Imported:
    """Add the cameras of a file or COLMAP folder to `scene`."""
    K = Path(intrinsics) if intrinsics else None
    hints = Hints(
        resolution,
        pixel_origin,
        near,
        far,
        convention,
        reversed_z,
        distortion,
        K,
        pose_axes,
        world_to_camera,
    )
    return finish(add_cameras(scene, read_cameras(Path(path), hints).shot, separate, recenter))
