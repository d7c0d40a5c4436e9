"""Draws the scene's edges with OpenGL and glcam's matrices, over Blender's own render.

python examples/opengl_overlay.py    (needs moderngl; writes out/overlay/overlay.png)
"""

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

folder, scene = output_folder(sys.argv, "overlay"), build_scene()
render_png(scene, folder / "render.png")
camera = glcam.read_camera(scene)
size = camera.width, camera.height

gl = opengl_context()
program = gl.program(
    vertex_shader="""#version 330
        uniform mat4 projection, view;
        in vec3 position;
        void main() { gl_Position = projection * view * vec4(position, 1.0); }""",
    fragment_shader="""#version 330
        out vec4 color;
        void main() { color = vec4(1.0, 0.5, 0.0, 1.0); }""",
)
# glcam's matrices are rows, and OpenGL reads columns.
program["projection"].write(camera.projection().T.astype("f4").tobytes())
program["view"].write(camera.view().T.astype("f4").tobytes())
mesh = gl.vertex_array(program, [(gl.buffer(world_triangles(scene)), "3f", "position")])

picture = gl.texture(size, 4, load_rgba(folder / "render.png"), dtype="f4")
target = gl.framebuffer(picture, gl.depth_renderbuffer(size))
target.color_mask = (False,) * 4  # first fill the depth buffer only, to hide the far edges
target.use()
target.clear(depth=1.0)
gl.enable(moderngl.DEPTH_TEST)
gl.polygon_offset = (1.0, 1.0)
mesh.render()
target.color_mask, gl.polygon_offset, gl.wireframe = (True,) * 4, (0.0, 0.0), True
target.use()
mesh.render()

save_rgba(folder / "overlay.png", np.frombuffer(picture.read(), "f4").reshape(*size[::-1], 4))
print(f"Wrote {folder / 'overlay.png'}")
