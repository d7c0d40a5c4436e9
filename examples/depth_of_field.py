"""A depth-of-field shader that reads a depth buffer through glcam's exported linearization.

python examples/depth_of_field.py    (needs moderngl; writes out/dof/blurred.png)
"""

import sys

import numpy as np
from scene import build_scene, load_rgba, opengl_context, output_folder, render_png, save_rgba

import glcam
from glcam.core import project

BLUR = """
uniform sampler2D picture, depth_buffer;
uniform float focus;
out vec4 color;

const float APERTURE = 14.0;  // the blur's radius in pixels for a point at infinity
const int TAPS = 96;

float radius_at(vec2 uv) {
    return APERTURE * abs(1.0 - focus / glcam_linearize_depth(texture(depth_buffer, uv).r));
}

void main() {
    vec2 size = vec2(GLCAM_WIDTH, GLCAM_HEIGHT), uv = gl_FragCoord.xy / size;
    float radius = radius_at(uv);
    vec4 sum = vec4(0.0);
    for (int tap = 0; tap < TAPS; tap++) {  // a spiral at the golden angle fills a disc evenly
        float reach = radius * sqrt(float(tap) / float(TAPS)), angle = 2.39996 * float(tap);
        vec2 there = uv + reach * vec2(cos(angle), sin(angle)) / size;
        if (radius_at(there) >= reach) sum += vec4(texture(picture, there).rgb, 1.0);
    }
    color = sum / sum.a;
}"""

folder, scene = output_folder(sys.argv, "dof"), build_scene()
render_png(scene, folder / "render.png")
(camera,) = glcam.export(scene, folder / "camera.glsl")
glcam.render_depth(scene, folder / "window.npy", kind="window")  # what an engine's buffer holds
size = camera.width, camera.height

gl = opengl_context()
program = gl.program(
    vertex_shader="#version 330\nin vec2 p; void main() { gl_Position = vec4(p, 0.0, 1.0); }",
    fragment_shader="#version 330\n" + (folder / "camera.glsl").read_text() + BLUR,
)
program["focus"] = -project(camera, scene.objects["Suzanne"].location).eye[2]
inputs = {
    "picture": load_rgba(folder / "render.png"),
    "depth_buffer": np.load(folder / "window.npy")[::-1, :, None],
}
for unit, (name, pixels) in enumerate(inputs.items()):
    texture = gl.texture(size, pixels.shape[2], pixels.tobytes(), dtype="f4")
    texture.repeat_x = texture.repeat_y = False
    texture.use(unit)
    program[name] = unit

target = gl.framebuffer(gl.renderbuffer(size, dtype="f4"))
target.use()
gl.vertex_array(program, [(gl.buffer(np.float32([-1, -1, 3, -1, -1, 3])), "2f", "p")]).render()
result = np.frombuffer(target.read(components=4, dtype="f4"), "f4").reshape(*size[::-1], 4)
save_rgba(folder / "blurred.png", result)
print(f"Wrote {folder / 'blurred.png'}")
