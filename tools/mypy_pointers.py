"""A mypy plugin that takes the `| None` off Blender's pointers.

fake-bpy-module marks nearly all of them as optional, `context.scene` included, which would call
for some 300 assertions. Our own optional values are still checked.
"""

from mypy.plugin import Plugin
from mypy.types_utils import remove_optional


class Pointers(Plugin):
    def get_attribute_hook(self, fullname):
        if fullname.startswith("bpy."):
            return lambda c: (
                c.default_attr_type if c.is_lvalue else remove_optional(c.default_attr_type)
            )
        return None

    def get_method_hook(self, fullname):
        if fullname.startswith("bpy."):
            return lambda context: remove_optional(context.default_return_type)
        return None


def plugin(version):
    return Pointers
