"""Draws triangles.npy through camera.npz, and saves the depth buffer as theirs.npy."""

import sys

import numpy as np
import wgpu

SHADER = """
@group(0) @binding(0) var<uniform> camera: array<mat4x4f, 2>;
@vertex fn main(@location(0) p: vec3f) -> @builtin(position) vec4f {
    return camera[0] * camera[1] * vec4f(p, 1.0);
}"""

camera, triangles = np.load("camera.npz"), np.load("triangles.npy").astype("f4")
size, is_reversed = (int(camera["width"][0]), int(camera["height"][0]), 1), camera["reversed_z"]
try:
    device = wgpu.gpu.request_adapter_sync().request_device_sync()
except RuntimeError:
    sys.exit(77)

attribute = {"format": "float32x3", "offset": 0, "shader_location": 0}
pipeline = device.create_render_pipeline(
    layout="auto",
    vertex={
        "module": device.create_shader_module(code=SHADER),
        "entry_point": "main",
        "buffers": [{"array_stride": 12, "step_mode": "vertex", "attributes": [attribute]}],
    },
    depth_stencil={
        "format": "depth32float",
        "depth_write_enabled": True,
        "depth_compare": "greater" if is_reversed else "less",
    },
)
columns = np.array([camera["projection"][0].T, camera["view"][0].T], "f4", order="C")
uniforms = device.create_buffer_with_data(data=columns, usage="UNIFORM")
bindings = device.create_bind_group(
    layout=pipeline.get_bind_group_layout(0),
    entries=[{"binding": 0, "resource": {"buffer": uniforms, "offset": 0, "size": 128}}],
)
depth = device.create_texture(size=size, format="depth32float", usage="RENDER_ATTACHMENT|COPY_SRC")
encoder = device.create_command_encoder()
drawing = encoder.begin_render_pass(
    color_attachments=[],
    depth_stencil_attachment={
        "view": depth.create_view(),
        "depth_clear_value": 0.0 if is_reversed else 1.0,
        "depth_load_op": "clear",
        "depth_store_op": "store",
    },
)
drawing.set_pipeline(pipeline)
drawing.set_bind_group(0, bindings)
drawing.set_vertex_buffer(0, device.create_buffer_with_data(data=triangles, usage="VERTEX"))
drawing.draw(3 * len(triangles))
drawing.end()
device.queue.submit([encoder.finish()])
pixels = device.queue.read_texture({"texture": depth}, {"bytes_per_row": 4 * size[0]}, size)
np.save("theirs.npy", np.frombuffer(pixels, "f4").reshape(size[1], size[0]))
