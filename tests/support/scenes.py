"""Scenes built in code."""

import bpy
import numpy as np

# Cameras that break the usual snippets. Keys are settings of the camera or of the render.
AWKWARD = {
    "plain": {},
    "shift": {"shift_x": 0.2, "shift_y": -0.13},
    "portrait": {"resolution_x": 90, "resolution_y": 160, "shift_x": -0.1, "shift_y": 0.07},
    "vertical": {"sensor_fit": "VERTICAL", "shift_y": 0.1, "lens": 20},
    "pixel-aspect": {"pixel_aspect_x": 1.5, "shift_x": 0.05},
    "crop": {
        "use_border": True,
        "use_crop_to_border": True,
        "border_min_x": 0.13,
        "border_max_x": 0.7,
        "border_min_y": 0.31,
    },
    "orthographic": {"type": "ORTHO", "ortho_scale": 7, "shift_x": 0.1, "shift_y": 0.2},
}


def new_scene():
    bpy.context.preferences.filepaths.use_scripts_auto_execute = False
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.camera = add_camera(scene, "Camera")
    return configure(scene, resolution_x=160, resolution_y=90)


def add_object(scene, name, data=None, **settings):
    ob = bpy.data.objects.new(name, data)
    scene.collection.objects.link(ob)
    assign(ob, **settings)
    return ob


def add_camera(scene, name, **settings):
    data = bpy.data.cameras.new(name)
    data.clip_end = 100
    return add_object(scene, name, data, **settings)


def add_mesh(scene, name, points, faces, **settings):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], faces)
    return add_object(scene, name, mesh, **settings)


def add_wall(scene, depth, half=8.0, center=(0, 0), slope=(0, 0), name="Wall"):
    """The square z = -depth + slope . (x, y), facing the default camera."""
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * half + center
    points = [(x, y, -depth + slope[0] * x + slope[1] * y) for x, y in corners]
    return add_mesh(scene, name, points, [(0, 1, 2, 3)])


def add_material(ob):
    """Returns the material's tree and its output node."""
    material = bpy.data.materials.new(ob.name)
    material.use_nodes = True
    ob.data.materials.append(material)
    return material.node_tree, material.node_tree.nodes["Material Output"]


def assign(owner, **settings):
    for name, value in settings.items():
        setattr(owner, name, value)
    return owner


def configure(scene, **settings):
    for name, value in settings.items():
        setattr(scene.render if hasattr(scene.render, name) else scene.camera.data, name, value)
    return scene


def posed(scene, name="plain"):
    """An awkward camera that looks at the origin from an oblique place."""
    assign(scene.camera, location=(4, -5, 3), rotation_euler=(1.1, 0.2, 0.65))
    return configure(scene, **AWKWARD[name])


def animate(owner, path, **by_frame):
    """animate(camera, "location", f1=(0, 0, 0), f5=(1, 0, 0))"""
    for frame, value in by_frame.items():
        setattr(owner, path, value)
        owner.keyframe_insert(path, frame=int(frame[1:]))
    return owner


def randomize(scene, seed, largest=4096):
    """A seeded camera with everything awkward at once."""
    random = np.random.default_rng(seed)
    configure(
        scene,
        type=str(random.choice(["PERSP", "PERSP", "ORTHO"])),
        sensor_fit=str(random.choice(["AUTO", "HORIZONTAL", "VERTICAL"])),
        lens=random.uniform(10, 200),
        ortho_scale=random.uniform(2, 12),
        sensor_width=random.uniform(10, 70),
        sensor_height=random.uniform(10, 70),
        shift_x=random.uniform(-0.5, 0.5),
        shift_y=random.uniform(-0.5, 0.5),
        clip_start=10 ** random.uniform(-3, 0),
        clip_end=10 ** random.uniform(2, 4),
        resolution_x=int(random.integers(64, largest)),
        resolution_y=int(random.integers(64, largest)),
        resolution_percentage=int(random.choice([100, 70, 33])),
        pixel_aspect_x=random.choice([1, 1, random.uniform(1, 2)]),
        pixel_aspect_y=random.choice([1, 1, random.uniform(1, 2)]),
        use_border=bool(random.random() < 0.4),
        use_crop_to_border=True,
        border_min_x=random.uniform(0, 0.4),
        border_max_x=random.uniform(0.6, 1),
        border_min_y=random.uniform(0, 0.4),
        border_max_y=random.uniform(0.6, 1),
    )
    assign(
        scene.camera,
        location=random.uniform(-3, 3, 3),
        rotation_euler=random.uniform(-3, 3, 3),
        scale=random.uniform(0.3, 3, 3),
    )
    return random


def stereo(scene, mode="OFFAXIS", pivot="CENTER"):
    scene.render.use_multiview = True
    settings = {"interocular_distance": 0.2, "convergence_distance": 2}
    assign(scene.camera.data.stereo, convergence_mode=mode, pivot=pivot, **settings)


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path
