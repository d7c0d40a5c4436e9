"""Node trees built in code."""

import bpy

from .scenes import assign


def node(tree, kind, inputs=(), **settings):
    """`inputs` maps a socket's name or index to a value, or to a node or socket to link."""
    new = assign(tree.nodes.new(kind), **settings)
    for key, value in dict(inputs).items():
        feed(new.inputs[key], value)
    return new


def feed(socket, value):
    if isinstance(value, bpy.types.Node):
        value = next(output for output in value.outputs if output.enabled)
    if isinstance(value, bpy.types.NodeSocket):
        socket.id_data.links.new(value, socket)
    else:
        socket.default_value = value


def new_group(kind, inputs=(), outputs=()):
    """The tree and its two ends. The sockets are given as name: type, such as Alpha: Float."""
    tree = bpy.data.node_groups.new("Group", kind)
    for side, sockets in (("INPUT", inputs), ("OUTPUT", outputs)):
        for name, socket_type in dict(sockets).items():
            tree.interface.new_socket(name, in_out=side, socket_type="NodeSocket" + socket_type)
    return tree, node(tree, "NodeGroupInput"), node(tree, "NodeGroupOutput")


def add_geometry_nodes(ob):
    """A modifier's tree, the socket of the geometry that enters, and the one that leaves."""
    tree, start, end = new_group("GeometryNodeTree", {"In": "Geometry"}, {"Out": "Geometry"})
    ob.modifiers.new("Nodes", "NODES").node_group = tree
    return tree, start.outputs[0], end.inputs[0]


def compositor(scene):
    """The scene's compositing tree, emptied, and a Render Layers node in it."""
    if bpy.app.version >= (5, 0):
        tree, _, end = new_group("CompositorNodeTree", outputs={"Image": "Color"})
        scene.compositing_node_group = tree
    else:
        scene.use_nodes = True
        tree = scene.node_tree
        tree.nodes.clear()
        end = node(tree, "CompositorNodeComposite")
    layers = node(tree, "CompositorNodeRLayers")
    feed(end.inputs[0], layers)
    return tree, layers, end


def add_file_output(scene, folder):
    tree, layers, _ = compositor(scene)
    writer = node(tree, "CompositorNodeOutputFile")
    if bpy.app.version >= (5, 0):
        writer.directory = str(folder)
        writer.file_output_items.new("RGBA", "Image")
    else:
        writer.base_path = str(folder)
    feed(writer.inputs[0], layers)
