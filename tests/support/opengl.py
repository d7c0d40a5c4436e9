"""A real OpenGL context that draws triangles into a depth buffer."""

import ctypes

import bpy
import moderngl
import numpy as np

from .programs import missing

VERTEX = """#version 330
uniform mat4 projection, view;
in vec3 position;
void main() { gl_Position = projection * view * vec4(position, 1.0); }"""
FRAGMENT = """#version 330
out float value;
void main() { value = gl_FragCoord.z; }"""

LOWER_LEFT, MINUS_ONE_TO_ONE, ZERO_TO_ONE = 0x8CA1, 0x935E, 0x935F
DEPTH_FORMATS = {16: 0x81A5, 24: 0x81A6, None: 0x8CAC}


def context():
    for backend in ({"backend": "egl"}, {}):
        try:
            return moderngl.create_standalone_context(require=450, **backend)
        except Exception:
            continue
    return missing("OpenGL 4.5 (libegl1 and libgl1-mesa-dri)")


def _call(name, *arguments):
    """moderngl has no clip control and no choice of depth format."""
    find = ctypes.CDLL("libEGL.so.1").eglGetProcAddress
    find.restype = ctypes.c_void_p
    ctypes.CFUNCTYPE(None, *[ctypes.c_uint] * len(arguments))(find(name.encode()))(*arguments)


def scene_triangles():
    """(n, 3, 3) world-space triangles of the open scene's meshes."""
    triangles = []
    for ob in bpy.context.evaluated_depsgraph_get().objects:
        if ob.type == "MESH":
            ob.data.calc_loop_triangles()
            points = np.array([ob.matrix_world @ vertex.co for vertex in ob.data.vertices])
            triangles += [points[list(each.vertices)] for each in ob.data.loop_triangles]
    return np.array(triangles)


def draw(
    gl, triangles, size, matrices=None, shaders=(VERTEX, FRAGMENT), reversed_z=False, bits=None
):
    """The depth buffer and the fragment shader's output, both with the top row first."""
    with gl:
        program = gl.program(vertex_shader=shaders[0], fragment_shader=shaders[1])
        for name, matrix in (matrices or {}).items():
            program[name].write(np.array(matrix, "f4").T.tobytes())
        depth = gl.depth_renderbuffer(size)
        _call("glNamedRenderbufferStorage", depth.glo, DEPTH_FORMATS[bits], *size)
        target = gl.framebuffer(gl.renderbuffer(size, 1, dtype="f4"), depth)
        target.use()
        target.clear(depth=0.0 if reversed_z else 1.0)
        _call("glClipControl", LOWER_LEFT, ZERO_TO_ONE if reversed_z else MINUS_ONE_TO_ONE)
        gl.enable(moderngl.DEPTH_TEST)
        gl.depth_func = ">" if reversed_z else "<"
        vertices = gl.buffer(np.array(triangles, "f4").tobytes())
        gl.vertex_array(program, [(vertices, "3f", "position")]).render()
        images = [target.read(components=1, attachment=a, dtype="f4") for a in (-1, 0)]
    return [np.frombuffer(image, "f4").reshape(size[::-1])[::-1] for image in images]
