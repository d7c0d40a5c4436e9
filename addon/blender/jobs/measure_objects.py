"""Where objects lie in a camera's frustum, from the triangles that a render would get."""

from bpy.types import Depsgraph, Object, Scene

from ...core.camera import Camera
from ...core.clipping import Extent, combined, visible_extent
from ...core.conventions import OPENGL, Convention
from ...core.errors import GlcamError, warn
from ...core.progress import Job, Progress
from ..scene.blendfile import find_named
from ..scene.dependencies import rendered_objects
from ..scene.meshes import in_batches, world_meshes
from ..scene.read import read_now
from ..scene.stage import Choice, staged


def measure(
    scene: Scene, choice: Choice, name: str | None = None, convention: Convention = OPENGL
) -> Job[list[tuple[Camera, Extent | None]]]:
    """For each picture, the extent of the object `name` and its instances, or of everything."""
    target = None if name is None else find_named(rendered_objects(scene), name, "object")
    results: list[tuple[Camera, Extent | None]] = []

    def look(evaluated: Object, depsgraph: Depsgraph) -> None:
        cameras = list(read_now(scene, evaluated, depsgraph).shot())
        extents = [
            [visible_extent(camera, *batch, convention) for camera in cameras]
            for batch in in_batches(world_meshes(depsgraph, target))
        ]
        if (
            target
            and not extents
            and target.type not in {"MESH", "CURVE", "SURFACE", "FONT", "META"}
        ):
            raise GlcamError(f"{name!r} has no surface; use --point with its location")
        if target and not extents:
            warn(f"{name!r} has no faces that a render would show")
        results.extend((c, combined(row[i] for row in extents)) for i, c in enumerate(cameras))

    with staged(scene, choice) as stage:
        stage.play_simulations(stage.contents)
        for done, frame in enumerate(stage.frames):
            yield Progress("Measuring", done, len(stage.frames))
            yield from stage.go(frame)
            for ob in stage.cameras():
                stage.in_render(ob, look)
    return results
