"""Draws a fisheye and a distorted view with OpenGL, and lays their outlines over Blender's renders.

python examples/opengl_lenses.py    (needs moderngl and Blender 4.5; writes out/lenses/lenses.png)
"""

import json
import sys

import moderngl
import numpy as np
from scene import (
    build_scene,
    load_rgba,
    opengl_context,
    output_folder,
    render_png,
    save_rgba,
    world_triangles,
)

import glcam

VERTEX = """
in vec3 position;
void main() {
    vec3 eye = (glcam_view * vec4(position, 1.0)).xyz, pixel = glcam_pixel_from_direction(eye);
    vec2 ndc = (2.0 * pixel.xy / vec2(GLCAM_WIDTH, GLCAM_HEIGHT) - 1.0) * vec2(1.0, -1.0);
    gl_Position = vec4(ndc, 2.0 * length(eye) / glcam_lens(0, 19) - 1.0, 1.0);
    gl_ClipDistance[0] = pixel.z > 0.5 ? 1.0 : -1e9;  // drop what the lens does not see
}"""
FRAGMENT = "#version 330\nout float depth; void main() { depth = gl_FragCoord.z; }"


def subdivided(triangles, longest):
    """A lens bends edges and OpenGL draws them straight, so they must be short."""
    is_long = (
        np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1) > longest
    )
    if not is_long.any():
        return triangles
    a, b, c = triangles[is_long].swapaxes(0, 1)
    ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
    parts = [
        np.stack(part, axis=1) for part in ((a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca))
    ]
    return np.concatenate([triangles[~is_long], subdivided(np.concatenate(parts), longest)])


def overlay(name):
    render_png(scene, folder / f"{name}.png")
    glcam.render_depth(scene, folder / f"{name}.npy", kind="distance")
    camera = glcam.export(scene, folder / f"{name}.glsl")[0]
    size = camera.width, camera.height
    vertex = "#version 330\n" + (folder / f"{name}.glsl").read_text() + VERTEX
    program = gl.program(vertex_shader=vertex, fragment_shader=FRAGMENT)
    target = gl.framebuffer(gl.renderbuffer(size, 1, dtype="f4"), gl.depth_renderbuffer(size))
    target.use()
    target.clear(1.0)
    gl.enable(moderngl.DEPTH_TEST)
    gl.enable_direct(0x3000)  # GL_CLIP_DISTANCE0
    gl.vertex_array(program, [(vertices, "3f", "position")]).render()

    distance = np.frombuffer(target.read(components=1, dtype="f4"), "f4").reshape(size[::-1])
    distance = distance * camera.lens.far
    np.save(folder / f"{name}_opengl.npy", distance[::-1])
    picture = load_rgba(folder / f"{name}.png")
    picture[np.hypot(*np.gradient(np.log(distance))) > 0.04] = 1, 0.5, 0, 1
    return picture


folder, scene, gl = output_folder(sys.argv, "lenses"), build_scene(480, 360), opengl_context()
vertices = gl.buffer(subdivided(world_triangles(scene), 0.1))
scene.camera.location, scene.camera.rotation_euler = (1.6, -3.4, 2.2), (1.15, 0, 0.4)
pose = scene.camera.location.copy(), scene.camera.rotation_euler.to_quaternion()

lens = scene.camera.data
lens.type, lens.panorama_type, lens.fisheye_lens = "PANO", "FISHEYE_EQUISOLID", 12
lens.shift_x = lens.shift_y = 0
fisheye = overlay("fisheye")

calibration = {"K": [260, 0, 236, 0, 260, 184, 0, 0, 1], "D": [-0.3, 0.08, 0.001, -0.002]}
(folder / "lens.json").write_text(json.dumps({**calibration, "width": 480, "height": 360}))
glcam.import_cameras(scene, folder / "lens.json", distortion=True, pixel_origin="center", far=100)
scene.camera.location, scene.camera.rotation_quaternion = pose
save_rgba(folder / "lenses.png", np.hstack([fisheye, overlay("distorted")]))
print(f"Wrote {folder / 'lenses.png'}")
