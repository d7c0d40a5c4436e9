"""The Python interface to a scene. docs/python.md lists it; `glcam` re-exports it.

Every function that reads a scene takes the keywords that choose pictures: `camera`, `all_cameras`,
`frames`, `resolution` and `view_layer`.
"""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

from .blender import apply, bake, depth
from .blender import export as exporting
from .blender import verify as verifying
from .blender.stage import Choice
from .core.camera import Camera, Shot
from .core.conventions import OPENGL, Convention
from .core.depth_kinds import Encoding
from .core.errors import GlcamError
from .core.jobs import finish
from .core.pipeline import TOLERANCE_PX
from .formats.readers import read_cameras
from .formats.readers.hints import Hints
from .formats.writers.options import Options

PathName = str | PathLike[str]


def _convention(convention: Convention | str) -> Convention:
    return Convention(convention) if isinstance(convention, str) else convention


def read_shot(scene: Any, **which: Any) -> Shot:
    """The cameras of the chosen frames, as arrays."""
    return finish(bake.bake(scene, Choice(**which)))


def read_camera(scene: Any, **which: Any) -> Camera:
    """The one camera that the keywords choose: by default the active one, at the current frame."""
    shot = read_shot(scene, **which)
    if len(shot) > 1:
        raise GlcamError(f"that is {len(shot)} cameras (frames or eyes); use read_shot")
    return shot[0]


def verify(
    scene: Any, *, render: bool = False, tolerance_px: float = TOLERANCE_PX, **which: Any
) -> verifying.Verdict:
    """Compare with `calc_matrix_camera`, and with a real render if `render` is set."""
    return finish(verifying.read_and_verify(scene, Choice(**which), render, tolerance_px))[1]


def export(
    scene: Any,
    path: PathName,
    *,
    format: str | None = None,
    convention: Convention | str = OPENGL,
    depth_images: PathName | None = None,
    **which: Any,
) -> Shot:
    """Write the cameras in `format`, or in the one that goes with the suffix of `path`."""
    options = Options(_convention(convention), Path(depth_images) if depth_images else None)
    return finish(exporting.export(scene, Choice(**which), Path(path), format, options))


def render_depth(
    scene: Any,
    path: PathName,
    *,
    kind: str = "linear",
    range: tuple[float, float] | Literal["auto"] | None = None,
    convention: Convention | str = OPENGL,
    engine: str = "cycles",
    points: PathName | None = None,
    resume: bool = False,
    **which: Any,
) -> list[Path]:
    """Write depth images with their sidecars, and return the images written."""
    is_auto = isinstance(range, str)
    if is_auto and range != "auto":
        raise GlcamError(f"range takes (near, far) or 'auto', not {range!r}")
    ends = None if range is None or is_auto else (float(range[0]), float(range[1]))
    encoding = Encoding(kind, _convention(convention), ends)
    cloud = Path(points) if points else None
    request = depth.DepthRequest(Path(path), encoding, is_auto, engine, cloud, resume)
    return finish(depth.render_depth(scene, Choice(**which), request)).written


def import_cameras(
    scene: Any, path: PathName, *, separate: bool = False, **lacking: Any
) -> apply.Imported:
    """Add the cameras of a file or COLMAP folder to `scene`.

    The keywords are `resolution`, `pixel_origin`, `near`, `far`, `convention` and `reversed_z`.
    """
    return finish(
        apply.add_cameras(scene, read_cameras(Path(path), Hints(**lacking)).shot, separate)
    )
