"""Imports go one way, and each layer has its own outside libraries."""

import ast
import sys

import pytest

from support.programs import ROOT

BLENDER = {"bpy", "mathutils"}
LAYERS = {  # the packages and libraries that each may import
    "core": {"numpy"},
    "formats": {"core", "numpy", "OpenImageIO"},
    "blender": {"core", "formats", "numpy", "zstandard", *BLENDER},
    "cli": {"core", "formats", "blender", "__version__", "numpy", "distributed", *BLENDER},
    "ui": {"core", "formats", "blender", "numpy", "blf", "gpu", "gpu_extras", *BLENDER},
}


def imported(path):
    package = path.relative_to(ROOT / "addon").parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) - node.level + 1] if node.level else ()
            yield (*above, *(node.module or node.names[0].name).split("."))[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_below(layer):
    names = {name for path in (ROOT / "addon" / layer).rglob("*.py") for name in imported(path)}
    assert layer in names
    assert names - {layer, *LAYERS[layer], *sys.stdlib_module_names} == set()
