"""The script in Debian's Godot 3, and in gdtoolkit's parser. tests/consumers runs Godot 4."""

import json
from pathlib import Path

import numpy as np
import pytest
from gdtoolkit.parser import parser

from support.programs import environment, need, run
from support.scenes import assign
from support.shots import SITUATIONS, export_and_render, nasty_rig, to_gltf

# Godot 3's unproject_position ignores a frustum's offset, so a shader reads the renderer's own
# matrices: it paints the view green if every point lands within 0.01 px, and red if not.
SHADER = """shader_type spatial; render_mode unshaded, cull_disabled;
void fragment() {{ float worst = 0.0; vec4 c; {checks}
ALBEDO = worst < 0.01 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0); }}"""
CHECK = """c = PROJECTION_MATRIX * INV_CAMERA_MATRIX * vec4({:.7f}, {:.7f}, {:.7f}, 1.0);
c.xy = (c.xy / c.w * vec2(0.5, -0.5) + 0.5) * VIEWPORT_SIZE;
worst = max(worst, length(c.xy - vec2({:.2f}, {:.2f})));"""

MAIN = """extends SceneTree
func _initialize():
	var rig = load("res://camera.gd").new()
	var view = Viewport.new()
	view.size = Vector2(rig.WIDTH, rig.HEIGHT)
	view.render_target_update_mode = Viewport.UPDATE_ALWAYS
	var room = MeshInstance.new()
	room.mesh = CubeMesh.new()
	room.mesh.size = Vector3(40, 40, 40)
	room.material_override = ShaderMaterial.new()
	rig.playing = false
	view.add_child(rig)
	view.add_child(room)
	root.add_child(view)
	yield(self, "idle_frame")
	var green = []
	var picks = []
	for step in {steps}:
		rig.set_frame(step[0])
		for pair in step[2]:
			var point = Vector3(pair[0], pair[1], pair[2])
			var pixel = Vector2(pair[3], pair[4])
			var ray = rig.pixel_to_ray(pixel)
			var along = ray[0] + ray[1] * ray[0].distance_to(point)
			picks.append(rig.world_to_pixel(point).distance_to(pixel))
			picks.append(rig.world_to_pixel(along).distance_to(pixel))
		room.material_override.shader = Shader.new()
		room.material_override.shader.code = step[1]
		yield(VisualServer, "frame_post_draw")
		yield(VisualServer, "frame_post_draw")
		var image = view.get_texture().get_data()
		image.lock()
		green.append(image.get_pixel(5, 5).g > 0.9 and image.get_pixel(5, 5).r < 0.1)
	var names = []
	for track in rig.TRACKS:
		names.append(Array(track.name.to_utf8()))
	rig.playing = true
	rig._process(2.5 / rig.FPS)
	var x = rig.cameras[0].transform.origin.x
	print("RESULT ", to_json([green, names, x, picks, rig.get_focus()]))
	quit()
"""


def shader(picture, nudge=0.0):
    points, pixels = picture.pairs(step=331)
    return SHADER.format(
        checks="".join(CHECK.format(*row) for row in np.c_[to_gltf(points), pixels + nudge])
    )


def pairs(picture):
    points, pixels = picture.pairs(step=331)
    return np.c_[to_gltf(points), pixels].tolist()


def godot(steps):
    parser.parse(Path("camera.gd").read_text(encoding="utf-8"))
    Path("project.godot").write_text("config_version=4\n")
    Path("main.gd").write_text(MAIN.format(steps=json.dumps(steps)))
    command = [need("xvfb-run"), "-a", need("godot3"), "--audio-driver", "Dummy", "-s", "main.gd"]
    done = run(
        *command,
        "--resolution",
        "64x64",
        timeout=90,
        status=None,
        env=environment(HOME=str(Path.cwd())),
    )
    assert "RESULT " in done.stdout, done.stdout + done.stderr
    return json.loads(done.stdout.split("RESULT ")[1].splitlines()[0])


@pytest.mark.once
@pytest.mark.parametrize("situation", [name for name in SITUATIONS if name != "pixel-aspect"])
def test_godot_renders_onto_blenders_pixels(scene, cli, situation):
    pictures = export_and_render(scene, cli, situation, "camera.gd")
    steps = [[frame, shader(picture), pairs(picture)] for frame, picture in enumerate(pictures, 1)]
    green, _, x, picks_px, focus = godot([*steps, [1, shader(pictures[0], nudge=0.02), []]])
    assert green == [True] * len(pictures) + [False]
    assert max(picks_px) < 0.01
    assert focus == [0, 0]
    if situation == "shot":
        assert x == -2  # two and a half frames in, it has cut to the other camera


@pytest.mark.once
def test_godot_3_gets_the_focus_as_numbers(scene, cli):
    assign(scene.camera.data.dof, use_dof=True, focus_distance=3.5, aperture_fstop=2)
    cli("export", "-o", "camera.gd")
    assert godot([])[4] == [3.5, 2]


@pytest.mark.once
def test_names_stay_text(scene, cli):
    names = nasty_rig(scene)
    cli("export", "--all-cameras", "-o", "camera.gd")
    assert [bytes(name).decode() for name in godot([])[1]] == names
