"""Materials reduced to what depth needs: every surface opaque, and no volume in the way.

With one sample, Cycles decides at random whether a ray passes a see-through surface or scatters
in a volume, which shows as speckle. Skipping the shaders also saves most of the render's time.
"""

from typing import cast

import bpy
from bpy.types import (
    Material,
    Node,
    NodeGroupOutput,
    NodeSocket,
    NodeSocketFloat,
    ShaderNodeGroup,
    ShaderNodeOutputMaterial,
    ShaderNodeTree,
    ViewLayer,
)

from ..compat import displaces, material_nodes, new_node_material, present
from ..scene.changes import Changes
from .engines import Target


def make_opaque(layer: ViewLayer, target: Target, changes: Changes) -> None:
    """`target` is the engine as a Material Output node names it: CYCLES or EEVEE."""
    override = layer.material_override
    outputs = {}
    for material in [override] if override and target == "CYCLES" else bpy.data.materials:
        tree = material_nodes(material) if material.users else None
        if tree and (output := _find_output(tree, target)):
            outputs[material] = output

    if target == "CYCLES" and not any(_shapes_depth(*pair) for pair in outputs.items()):
        blank = new_node_material("glcam")
        changes.adopt(bpy.data.materials, blank).node_tree.links.clear()
        changes.set(layer, material_override=blank)
        return
    for output in dict.fromkeys(outputs.values()):  # materials may share one, inside a group
        _bypass(output, target, changes)
    for material in outputs if target == "EEVEE" else ():
        changes.keep(material, *present(material, blend_method=None))
        changes.set(material, use_backface_culling=False, **_opaque_blending(material))


def _find_output(tree: ShaderNodeTree, target: Target) -> Node | None:
    groups = (
        node.node_tree
        for node in tree.nodes
        if isinstance(node, ShaderNodeGroup) and node.node_tree
    )
    inner = (_find_output(group, target) for group in groups)
    return tree.get_output_node(target) or next(filter(None, inner), None)


def _opaque_blending(material: Material) -> dict[str, str]:
    return present(material, surface_render_method="DITHERED") or {"blend_method": "OPAQUE"}


def _source(output: Node, name: str) -> NodeSocket | None:
    links = [link for link in output.inputs[name].links if not link.is_muted]
    return links[0].from_socket if links else None


def _is_volume(output: Node) -> bool:
    return _gets_shader(output.inputs["Volume"]) and not _gets_shader(output.inputs["Surface"])


def _gets_shader(socket: NodeSocket) -> bool:
    """A link can lead through reroutes, mixes and groups to nothing at all."""
    links = [link for link in socket.links if not link.is_muted]
    if not links:
        return False
    node, source = links[0].from_node, links[0].from_socket
    if node.mute or node.type in ("REROUTE", "MIX_SHADER", "ADD_SHADER"):
        return any(_gets_shader(each) for each in node.inputs if each.type == source.type)
    if isinstance(node, ShaderNodeGroup):
        inner = node.node_tree.nodes if node.node_tree else ()
        exits = (n for n in inner if isinstance(n, NodeGroupOutput) and n.is_active_output)
        return any(
            _gets_shader(s) for n in exits for s in n.inputs if s.identifier == source.identifier
        )
    return True


def _shapes_depth(material: Material, output: Node) -> bool:
    """Whether one blank material in place of this one would change where rays stop."""
    return _is_volume(output) or (bool(_source(output, "Displacement")) and displaces(material))


def _bypass(output: Node, target: Target, changes: Changes) -> None:
    """Add an output node that takes over from the user's, whose links stay as they are."""
    tree = cast(ShaderNodeTree, output.id_data)
    for node in tree.nodes:
        if isinstance(node, ShaderNodeOutputMaterial) and node.target == target:
            changes.set(node, target="EEVEE" if target == "CYCLES" else "CYCLES")
    ours = changes.adopt(tree.nodes, tree.nodes.new("ShaderNodeOutputMaterial"))
    cast(ShaderNodeOutputMaterial, ours).target = target
    if displacement := _source(output, "Displacement"):
        tree.links.new(displacement, ours.inputs["Displacement"])
    if _is_volume(output):  # with nothing linked at all, its hull would be a black surface
        air = changes.adopt(tree.nodes, tree.nodes.new("ShaderNodeVolumeAbsorption"))
        cast(NodeSocketFloat, air.inputs["Density"]).default_value = 0
        tree.links.new(air.outputs[0], ours.inputs["Volume"])
