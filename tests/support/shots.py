"""The situations that every format is tried in, each with Blender's render of it."""

from .referee import add_room, render_pictures
from .scenes import AWKWARD, add_camera, animate, assign, posed, stereo

SITUATIONS = [*AWKWARD, "shot"]
NASTY_NAMES = [
    'a "b" \\',
    "*/ ??/ </script>",
    "=1+1",
    "a b",
    "a_b",
    "A-b",
    "カメラ🎥",
    "7\nup",
    "class",
]


def cut_and_zoom(scene):
    """Frames 1 to 4: a zoom with shift, then a cut to a camera that turns past half a turn."""
    camera = posed(scene).camera
    animate(camera, "location", f1=(4, -5, 3), f2=(3, -5, 2))
    animate(camera.data, "lens", f1=50, f2=30)
    animate(camera.data, "shift_y", f1=0, f2=0.1)
    other = add_camera(scene, "Other", location=(-2, 1, 1))
    animate(other, "rotation_euler", f3=(1.5, 0, 3.0), f4=(1.7, 0.1, 3.3))
    for frame, ob in ((1, camera), (3, other)):
        scene.timeline_markers.new("", frame=frame).camera = ob
    return assign(scene, frame_end=4)


def export_and_render(scene, cli, situation, path, *options):
    """Returns the pictures, in the order of the exported rows."""
    is_shot = situation in ("shot", "stereo")
    cut_and_zoom(scene) if situation == "shot" else posed(
        scene, situation.replace("stereo", "shift")
    )
    if situation == "stereo":
        stereo(assign(scene, frame_end=1))
    result = cli("export", "-o", path, "--frames", "all" if is_shot else 1, *options)
    assert result.status == 0, result.err
    add_room(scene)
    return render_pictures(scene, 1, scene.frame_end if is_shot else 1)


def nasty_rig(scene):
    """Returns the names in the order of export."""
    for index, name in enumerate(NASTY_NAMES):
        add_camera(scene, name, location=(index, 0, 0))
    return sorted([*NASTY_NAMES, "Camera"])


def to_gltf(points):
    return points[:, (0, 2, 1)] * (1, 1, -1)
