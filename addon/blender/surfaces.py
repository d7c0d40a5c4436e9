"""Materials reduced to what depth needs: every surface opaque, and no volume in the way.

With one sample, Cycles decides at random whether a ray passes a see-through surface or scatters
in a volume, which shows as speckle. Skipping the shaders also saves most of the render's time.
"""

from typing import Any

import bpy

from .changes import Changes
from .compat import displaces, material_nodes, new_node_material, present


def make_opaque(layer: Any, target: str, changes: Changes) -> None:
    """`target` is the engine as a Material Output node names it: CYCLES or EEVEE."""
    override = layer.material_override
    outputs = {}
    for material in [override] if override and target == "CYCLES" else bpy.data.materials:
        tree = material_nodes(material) if material.users else None
        if tree and (output := tree.get_output_node(target)):
            outputs[material] = output

    if target == "CYCLES" and not any(_shapes_depth(*pair) for pair in outputs.items()):
        blank = new_node_material("glcam")
        changes.adopt(bpy.data.materials, blank).node_tree.links.clear()
        changes.set(layer, material_override=blank)
        return
    for material, output in outputs.items():
        _bypass(output, target, changes)
        if target == "EEVEE":
            changes.keep(material, *present(material, blend_method=None))
            changes.set(material, use_backface_culling=False)
            changes.set(material, **_opaque_blending(material))


def _opaque_blending(material: Any) -> dict[str, str]:
    return present(material, surface_render_method="DITHERED") or {"blend_method": "OPAQUE"}


def _source(output: Any, name: str) -> Any:
    links = [link for link in output.inputs[name].links if not link.is_muted]
    return links[0].from_socket if links else None


def _is_volume(output: Any) -> bool:
    return _source(output, "Volume") is not None and _source(output, "Surface") is None


def _shapes_depth(material: Any, output: Any) -> bool:
    """Whether one blank material in place of this one would change where rays stop."""
    return _is_volume(output) or (bool(_source(output, "Displacement")) and displaces(material))


def _bypass(output: Any, target: str, changes: Changes) -> None:
    """Add an output node that takes over from the user's, whose links stay as they are."""
    tree = output.id_data
    for node in tree.nodes:
        if node.type == "OUTPUT_MATERIAL" and node.target == target:
            changes.set(node, target="EEVEE" if target == "CYCLES" else "CYCLES")
    ours = changes.adopt(tree.nodes, tree.nodes.new("ShaderNodeOutputMaterial"))
    ours.target = target
    if displacement := _source(output, "Displacement"):
        tree.links.new(displacement, ours.inputs["Displacement"])
    if _is_volume(output):  # with nothing linked at all, its hull would be a black surface
        air = changes.adopt(tree.nodes, tree.nodes.new("ShaderNodeVolumeAbsorption"))
        air.inputs["Density"].default_value = 0
        tree.links.new(air.outputs[0], ours.inputs["Volume"])
