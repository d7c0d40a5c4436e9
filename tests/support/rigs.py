"""Many ways to move a camera over frames 1 to 5."""

import tempfile

import bpy

from .nodes import add_geometry_nodes, feed, node
from .scenes import add_camera, add_object, add_wall, animate, assign
from .shots import cut_and_zoom

ALONE, WHOLE_SCENE = {}, {}


def alone(rig):
    """The short cut must be taken."""
    return ALONE.setdefault(rig.__name__, rig)


def whole_scene(reason):
    """The short cut must be refused, with `reason` among the words."""
    return lambda rig: WHOLE_SCENE.setdefault(rig.__name__, (rig, reason))[0]


def mover(scene, name="Mover"):
    return animate(add_object(scene, name), "location", f1=(0, 2, -3), f5=(2, 1, -2))


def drive(owner, path, index, expression, **target):
    driver = owner.driver_add(path, index).driver
    driver.expression = expression
    if target:
        assign(
            assign(
                driver.variables.new(), name="v", type=target.pop("type", "SINGLE_PROP")
            ).targets[0],
            **target,
        )


def ride_vertex(scene):
    wall = add_wall(scene, -3, half=1)
    assign(scene.camera, parent=wall, parent_type="VERTEX", location=(0, 0, -1))
    return wall


def follow_path(scene):
    bpy.ops.curve.primitive_bezier_circle_add(radius=3)
    follow = assign(scene.camera.constraints.new("FOLLOW_PATH"), target=bpy.context.object)
    animate(
        assign(follow, use_curve_follow=True, use_fixed_location=True),
        "offset_factor",
        f1=0,
        f5=0.4,
    )
    return follow.target.data


@alone
def keyframes(scene):
    animate(scene.camera, "rotation_euler", f1=(0, 0, 0), f5=(1, 2, 4))
    for name, first, last in (("lens", 20, 90), ("shift_x", 0, 0.3), ("clip_start", 0.1, 2)):
        animate(scene.camera.data, name, f1=first, f5=last)


@alone
def changes_type(scene):
    animate(scene.camera.data, "type", f1="PERSP", f3="ORTHO")


@alone
def nla(scene):
    data = animate(scene.camera, "location", f1=(0, 0, 0), f9=(3, 1, 0)).animation_data
    data.nla_tracks.new().strips.new("Move", 2, data.action).scale = 0.4
    data.action = None


@alone
def driver_on_a_constraints_target(scene):
    aim = add_object(scene, "Aim", location=(0, 3, 0))
    drive(aim, "location", 0, "v * 2 + frame / 9", id=mover(scene), data_path="location.x")
    scene.camera.constraints.new("TRACK_TO").target = aim


alone(follow_path)


@alone
def bone_parent(scene):
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    rig.pose.bones[0].constraints.new("DAMPED_TRACK").target = mover(scene)
    assign(scene.camera, parent=rig, parent_type="BONE", parent_bone="Bone")


@alone
def vertex_parent(scene):
    animate(ride_vertex(scene).modifiers.new("Lift", "DISPLACE"), "strength", f1=0, f5=3)


@alone
def cuts(scene):
    cut_and_zoom(scene)
    unused = add_camera(scene, "Disabled in renders", hide_render=True)
    scene.timeline_markers.new("", frame=5).camera = unused
    scene.timeline_markers.new("", frame=3).camera = add_camera(scene, "Second on its frame")
    scene.timeline_markers[0].frame = 2  # so frame 1 comes before any marker


@alone
def hidden_in_the_viewport(scene):
    scene.camera.parent = assign(mover(scene), hide_viewport=True)
    animate(scene.camera, "location", f1=(0, 0, 0), f5=(0, 0, 2))
    animate(scene.camera, "hide_viewport", f1=True)


@alone
def linked_from_a_library(scene):
    keyframes(scene)
    library = tempfile.mkdtemp() + "/library.blend"
    bpy.data.libraries.write(library, {scene.camera})
    bpy.data.objects.remove(scene.camera)
    with bpy.data.libraries.load(library, link=True) as (_, linked):
        linked.objects = ["Camera"]
    scene.collection.objects.link(linked.objects[0])
    scene.camera = linked.objects[0]


@whole_scene("is a scene")
def far_driver_reads_the_scene(scene):
    aim, above = add_object(scene, "Aim", location=(0, 3, 0)), add_object(scene, "Above")
    drive(above, "location", 0, "v", id_type="SCENE", id=scene, data_path="frame_current")
    scene.camera.constraints.new("TRACK_TO").target = assign(aim, parent=above)


@whole_scene("reads the context")
def driver_reads_the_context(scene):
    drive(scene.camera.data, "lens", -1, "30 + v", type="CONTEXT_PROP", data_path="frame_current")


@whole_scene("add-on's property")
def driver_reads_a_getter(scene):
    bpy.types.Object.test_clock = bpy.props.FloatProperty(
        get=lambda _: bpy.context.scene.frame_current
    )
    drive(scene.camera, "location", 0, "v / 4", id=mover(scene), data_path="test_clock")


@whole_scene("rigid body")
def rigid_body(scene):
    bpy.ops.mesh.primitive_cube_add(size=0.01, location=(0, 0, 1))
    bpy.ops.rigidbody.object_add()
    scene.rigidbody_world.time_scale = 3
    scene.camera.parent = bpy.context.object


@whole_scene("remaps time")
def time_remapping(scene):
    cut_and_zoom(scene).render.frame_map_new = 150


@whole_scene("frame-change handler")
def frame_handler(scene):
    def move(scene, *_):
        scene.camera.location.x = scene.frame_current / 3

    bpy.app.handlers.frame_change_pre.append(move)


@whole_scene("render handler")
def render_handler(scene):
    bpy.app.handlers.render_pre.append(
        lambda s, *_: setattr(s.camera.data, "lens", 20 + s.frame_current)
    )


@whole_scene("another in a render")
def render_only_modifier(scene):
    lift = assign(ride_vertex(scene).modifiers.new("Lift", "DISPLACE"), show_viewport=False)
    animate(lift, "strength", f1=1, f5=3)


@whole_scene("another in a render")
def path_with_render_resolution(scene):
    assign(follow_path(scene), resolution_u=2, render_resolution_u=24)


@whole_scene("Python driver")
def python_driver(scene):
    bpy.context.preferences.filepaths.use_scripts_auto_execute = True
    drive(scene.camera, "location", 0, "abs(bpy.context.scene.frame_current - 3) / 2")


@whole_scene("geometry nodes")
def nodes_that_tell_a_render_from_the_viewport(scene):
    tree, start, end = add_geometry_nodes(ride_vertex(scene))
    time, viewport = (node(tree, f"GeometryNode{k}") for k in ("InputSceneTime", "IsViewport"))
    offset = node(tree, "ShaderNodeCombineXYZ", {"X": time.outputs["Frame"], "Y": viewport})
    feed(end, node(tree, "GeometryNodeSetPosition", {"Geometry": start, "Offset": offset}))


@whole_scene("another in a render")
def render_subdivision(scene):
    wall = animate(ride_vertex(scene), "location", f1=(0, 0, 0), f5=(1, 0, 0))
    assign(wall.modifiers.new("Smooth", "SUBSURF"), levels=0, render_levels=2)


@whole_scene("another in a render")
def spline_with_its_own_resolution(scene):
    assign(follow_path(scene), resolution_u=12, render_resolution_u=12).splines[0].resolution_u = 2


@whole_scene("another in a render")
def keyed_viewport_subdivision(scene):
    wall = animate(ride_vertex(scene), "location", f1=(0, 0, 0), f5=(1, 0, 0))
    animate(assign(wall.modifiers.new("Smooth", "SUBSURF"), render_levels=2), "levels", f1=2, f3=0)


@whole_scene("Multires")
def a_modifier_that_is_on_no_list(scene):
    wall = animate(ride_vertex(scene), "location", f1=(0, 0, 0), f5=(1, 0, 0))
    smooth = wall.modifiers.new("Smooth", "MULTIRES")
    with bpy.context.temp_override(object=wall):
        bpy.ops.object.multires_subdivide(modifier=smooth.name)
    smooth.levels = 0


@whole_scene("frame-change handler")
def handler_that_tells_a_render_from_the_viewport(scene):
    def move(scene, graph):
        scene.camera.location.x = scene.frame_current / 3 * (graph.mode == "RENDER")

    bpy.app.handlers.frame_change_post.append(move)
