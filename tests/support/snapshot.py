"""Every property in the open file, to show that a job left it alone."""

import bpy

# Windows and brushes are not the scene; the rest are derived from what is compared anyway.
SKIPPED_GROUPS = {"all_ids", "brushes", "screens", "window_managers", "workspaces"}
SKIPPED = {
    "rna_type",
    "depsgraph",
    "original",
    "preview",
    "pixels",
    "execution_time",
    "session_uid",
}
SKIPPED.add("uv_sculpt")  # reading it crashes Blender 4.2


def snapshot():
    _read_all()  # merely reading some properties creates them
    return _read_all()


def _read_all():
    bpy.context.view_layer.update()
    values = {}
    for group in bpy.data.bl_rna.properties:
        if group.type == "COLLECTION" and group.identifier not in SKIPPED_GROUPS:
            for block in getattr(bpy.data, group.identifier):
                _walk(block, f"{group.identifier}[{block.name}]", values, set())
    layer = bpy.context.view_layer
    values["selection"] = [(ob.name, ob.select_get(), ob.hide_get()) for ob in layer.objects]
    values["engines"] = [
        cls.__name__ for cls in bpy.types.RenderEngine.__subclasses__() if cls.is_registered
    ]
    return values


def differences(before):
    after = _read_all()
    keys = sorted(before.keys() | after.keys())
    return {k: (before.get(k), after.get(k)) for k in keys if before.get(k) != after.get(k)}


def _walk(struct, path, values, seen):
    key = struct.as_pointer(), struct.bl_rna.identifier
    if key in seen:
        return
    seen.add(key)
    for prop in struct.bl_rna.properties:
        name = prop.identifier
        if name in SKIPPED:
            continue
        value = getattr(struct, name)
        if prop.type == "COLLECTION":
            values[f"{path}.{name}"] = len(value)
            for index, item in enumerate(value[:40]):
                _visit(item, f"{path}.{name}[{index}]", values, seen)
        elif prop.type == "POINTER":
            _visit(value, f"{path}.{name}", values, seen)
        else:
            values[f"{path}.{name}"] = _plain(value)


def _visit(value, path, values, seen):
    if value is None or (isinstance(value, bpy.types.ID) and not value.is_embedded_data):
        values[path] = value and value.name
    else:
        _walk(value, path, values, seen)


def _plain(value):
    if isinstance(value, str | bytes | set) or not hasattr(value, "__len__"):
        return value
    return [_plain(item) for item in value]
