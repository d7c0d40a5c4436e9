"""The C header and the GLSL, compiled and run."""

from pathlib import Path

import bpy
import numpy as np
import pytest

from support.opengl import draw, scene_triangles
from support.programs import need, run
from support.scenes import AWKWARD, configure, posed
from support.shots import SITUATIONS, export_and_render, nasty_rig

PROGRAM = r"""
#include <stdio.h>
#include "camera.h"
int main(void) {
    for (int row = 0; row < GLCAM_COUNT; row++) {
        for (int i = 0; i < 16; i++)
            printf("%.9g %.9g ", glcam_projections[row][i], glcam_views[row][i]);
        printf("%.9g %s|", glcam_linearize_depth_at(row, 0.5f), glcam_names[row]);
    }
    return glcam_projection[0] != glcam_projections[0][0] || glcam_linearize_depth(0.5f) <= 0;
}"""


def compile_and_run(compiler="gcc"):
    """Each row's projection, view, depth at window depth 0.5, and name."""
    Path("main.c").write_text(PROGRAM)
    standard = ["-std=c99"] if compiler == "gcc" else ["-std=c++11", "-x", "c++"]
    run(
        need(compiler),
        *standard,
        "-Wall",
        "-Wextra",
        "-pedantic",
        "-Werror",
        "main.c",
        "-o",
        "main",
    )
    for row in run("./main").stdout.split("|")[:-1]:
        *numbers, name = row.split(" ", 33)
        projection, view = np.array(numbers[:32], float).reshape(4, 4, 2).T
        yield projection, view, float(numbers[32]), name


@pytest.mark.parametrize("compiler", ["gcc", "g++"])
@pytest.mark.parametrize("situation", SITUATIONS)
def test_c(scene, cli, situation, compiler):
    pictures = export_and_render(scene, cli, situation, "camera.h")
    for picture, (projection, view, depth, _) in zip(
        pictures, compile_and_run(compiler), strict=True
    ):
        assert picture.error_px(projection @ view) < 0.01
        assert depth == pytest.approx(50.05 if situation == "orthographic" else 2 / 10.01)


def test_names_in_c_and_glsl(scene, cli, gl):
    names = nasty_rig(scene)
    cli("export", "--all-cameras", "-o", "camera.h")
    assert [row[-1] for row in compile_and_run()] == names
    source = cli("export", "--all-cameras", "--format", "glsl").out
    assert source.isascii()
    with gl:
        body = "void main() { gl_Position = glcam_views[GLCAM_ROW_A_b][3]; }"
        assert gl.program(vertex_shader=f"#version 300 es\n{source}{body}")


def shaders(source, row=0):
    return (
        f"""#version 330
        {source} in vec3 position; out vec3 world;
        void main() {{
            world = position;
            gl_Position = glcam_projections[{row}] * glcam_views[{row}] * vec4(position, 1);
        }}""",
        f"""#version 330
        {source} out float value;
        void main() {{ value = glcam_linearize_depth_at({row}, gl_FragCoord.z); }}""",
    )


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("switches", [[], ["--reversed-z"]], ids=" ".join)
def test_glsl_linearizes_to_our_depth(scene, cli, gl, name, switches):
    configure(posed(scene, name), clip_start=2, clip_end=20)
    bpy.ops.mesh.primitive_plane_add(size=6, rotation=(0.9, 0, 0.4))
    cli("depth", "-o", "depth.npy")
    ours, source = np.load("depth.npy"), cli("export", "--format", "glsl", *switches).out
    size = ours.shape[::-1]
    _, drawn = draw(gl, scene_triangles(), size, shaders=shaders(source), reversed_z=bool(switches))
    both = np.isfinite(ours) & (drawn > 0)
    assert both.sum() >= np.isfinite(ours).sum() - 2 > 500
    assert np.abs(drawn[both] / ours[both] - 1).max() < 1e-5


@pytest.mark.parametrize("situation", SITUATIONS)
def test_glsl_lands_on_blenders_pixels(scene, cli, gl, situation):
    pictures = export_and_render(scene, cli, situation, "camera.glsl")
    for row, picture in enumerate(pictures):
        points = picture.pairs()[0].astype("f4")
        body = f"""in vec3 p; out vec2 ndc; void main() {{
            vec4 clip = glcam_projections[{row}] * glcam_views[{row}] * vec4(p, 1);
            ndc = clip.xy / clip.w; }}"""
        with gl:
            source = f"#version 330\n{Path('camera.glsl').read_text()}{body}"
            program = gl.program(vertex_shader=source, varyings=["ndc"])
            result = gl.buffer(reserve=8 * len(points))
            gl.simple_framebuffer((1, 1)).use()
            gl.vertex_array(program, [(gl.buffer(points.tobytes()), "3f", "p")]).transform(result)
            assert picture.ndc_error_px(np.frombuffer(result.read(), "f4").reshape(-1, 2)) < 0.01
