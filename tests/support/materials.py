"""Materials as artists build them. Each function takes a material's tree and returns a shader."""

import tempfile
from pathlib import Path

import bpy
import cv2
import numpy as np

from .nodes import feed, new_group, node
from .scenes import add_material, animate, assign


def shade(ob, build, *arguments):
    tree, output = add_material(ob)
    if shader := build(tree, *arguments):
        feed(output.inputs["Surface"], shader)
    return ob


def principled(tree, alpha):
    return node(tree, "ShaderNodeBsdfPrincipled", {"Alpha": alpha})


def clear(tree, grey=1.0):
    return node(tree, "ShaderNodeBsdfTransparent", {"Color": (grey, grey, grey, 1)})


def solid(tree):
    return node(tree, "ShaderNodeBsdfDiffuse")


def holdout(tree):
    return node(tree, "ShaderNodeHoldout")


def mix(tree, share, first, second):
    return node(tree, "ShaderNodeMixShader", {0: share, 1: first, 2: second})


def checker(tree, scale=3.1):
    """0 or 1, with no edge along a face of the usual shapes."""
    place = node(tree, "ShaderNodeTexCoord").outputs["Generated"]
    moved = node(tree, "ShaderNodeVectorMath", {0: place, 1: (0.113, 0.217, 0.131)})
    return node(tree, "ShaderNodeTexChecker", {"Vector": moved, "Scale": scale}).outputs["Fac"]


def image_sequence(tree, count=5):
    """An image node whose grey and alpha are a different pattern of 0 and 1 in each frame."""
    folder = Path(tempfile.mkdtemp())
    for frame in range(1, count + 1):
        pattern = np.random.default_rng(frame).integers(0, 2, (4, 4, 1), np.uint8) * 255
        cv2.imwrite(str(folder / f"leaf{frame:04d}.png"), pattern.repeat(4, axis=2))
    image = assign(bpy.data.images.load(str(folder / "leaf0001.png")), source="SEQUENCE")
    place = node(tree, "ShaderNodeTexCoord").outputs["Generated"]
    texture = node(tree, "ShaderNodeTexImage", {0: place}, image=image, interpolation="Closest")
    assign(texture.image_user, frame_duration=count, use_auto_refresh=True)
    texture.extension = "EXTEND"
    return texture


def fading_group(tree, shader, share):
    """A group inside a group that fades `shader` out by `share`, which sits in a panel."""
    sockets = {"Shader": "Shader", "Share": "Float"}, {"Shader": "Shader"}
    inner, start, end = new_group("ShaderNodeTree", *sockets)
    feed(end.inputs[0], mix(inner, start.outputs[1], start.outputs[0], clear(inner)))
    outer, start, end = new_group("ShaderNodeTree", *sockets)
    outer.interface.move_to_parent(
        outer.interface.items_tree["Share"], outer.interface.new_panel(""), 0
    )
    feed(
        end.inputs[0], node(outer, "ShaderNodeGroup", enumerate(start.outputs[:2]), node_tree=inner)
    )
    return node(tree, "ShaderNodeGroup", {0: shader, 1: share}, node_tree=outer)


def keyed_alpha(tree):
    shader = principled(tree, 1)
    animate(shader.inputs["Alpha"], "default_value", f1=1, f2=0, f3=0.6)
    return shader


def keyed_group_input(tree):
    group = fading_group(tree, solid(tree), 0)
    animate(group.inputs["Share"], "default_value", f1=1, f2=0, f3=1)
    return group


def driven_in_a_group(tree):
    inner, _, end = new_group("ShaderNodeTree", outputs={"Shader": "Shader"})
    shader = clear(inner)
    for curve in shader.inputs[0].driver_add("default_value"):
        curve.driver.expression = "frame != 2"
    feed(end.inputs[0], shader)
    return node(tree, "ShaderNodeGroup", node_tree=inner)


def output_in_a_group(tree):
    inner, start, _ = new_group("ShaderNodeTree", {"Shader": "Shader"})
    node(inner, "ShaderNodeOutputMaterial", {0: start.outputs[0]})
    tree.nodes.remove(tree.nodes["Material Output"])
    node(tree, "ShaderNodeGroup", {0: principled(tree, checker(tree))}, node_tree=inner)


def muted_and_rerouted(tree):
    skipped = assign(mix(tree, 1, principled(tree, checker(tree)), solid(tree)), mute=True)
    return node(tree, "NodeReroute", {0: skipped})


def output_for_cycles(tree):
    node(tree, "ShaderNodeOutputMaterial", {0: principled(tree, checker(tree))}, target="CYCLES")


def displace(tree, height):
    lift = node(tree, "ShaderNodeDisplacement", {"Height": height, "Scale": 0.4})
    feed(tree.nodes["Material Output"].inputs["Displacement"], lift)
    (material,) = (m for m in bpy.data.materials if m.node_tree == tree)
    material.displacement_method = "DISPLACEMENT"


def by_position(tree):
    place = node(tree, "ShaderNodeNewGeometry").outputs["Position"]
    return node(tree, "ShaderNodeMath", {0: place}, operation="SINE")


def backfacing(tree):
    return node(tree, "ShaderNodeNewGeometry").outputs["Backfacing"]


def camera_ray(tree):
    return node(tree, "ShaderNodeLightPath").outputs["Is Camera Ray"]


def random_by_object(tree):
    share = node(tree, "ShaderNodeObjectInfo").outputs["Random"]
    return node(tree, "ShaderNodeMath", {0: share}, operation="ROUND")


# Opacity is 0 or well above the threshold in all of these, where Blender's own depth is exact.
EXACT = {
    "alpha_0": lambda t: principled(t, 0),
    "alpha_0.3": lambda t: principled(t, 0.3),
    "leaf": lambda t: principled(t, checker(t)),
    "leaf_image": lambda t: principled(t, image_sequence(t).outputs["Alpha"]),
    "mixed": lambda t: mix(t, checker(t), clear(t), solid(t)),
    "mixed_by_color": lambda t: mix(t, image_sequence(t), clear(t), solid(t)),
    "tinted": lambda t: clear(t, 0.8),
    "glass": lambda t: node(t, "ShaderNodeBsdfGlass"),
    "glow": lambda t: node(
        t, "ShaderNodeAddShader", {0: clear(t), 1: node(t, "ShaderNodeEmission")}
    ),
    "nested": lambda t: fading_group(t, principled(t, checker(t)), checker(t, 2.3)),
    "holdout": holdout,
    "holdout_leaf": lambda t: mix(t, checker(t), clear(t), holdout(t)),
    "half_holdout": lambda t: mix(t, checker(t), solid(t), holdout(t)),
    "one_sided": lambda t: mix(t, backfacing(t), clear(t), solid(t)),
    "shadow_only": lambda t: mix(t, camera_ray(t), solid(t), clear(t)),
    "some_objects": lambda t: principled(t, random_by_object(t)),
    "displaced_by_image": lambda t: displace(t, image_sequence(t)),
    "displaced_by_position": lambda t: displace(t, by_position(t)),
    "displaced_by_color": lambda t: displace(t, node(t, "ShaderNodeObjectInfo").outputs["Color"]),
    "displaced_leaf": lambda t: displace(t, by_position(t)) or principled(t, checker(t)),
    **{
        build.__name__: build
        for build in (
            keyed_alpha,
            keyed_group_input,
            driven_in_a_group,
            output_in_a_group,
            muted_and_rerouted,
            output_for_cycles,
        )
    },
}
