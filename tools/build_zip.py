"""Build the extension with Blender's own builder: `python tools/build_zip.py [FOLDER]`."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def builder() -> Path:
    wheel = Path(importlib.util.find_spec("bpy").origin).parent
    return next(wheel.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))


def build(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        source = Path(temporary) / "glcam"  # the builder wants the manifest beside __init__.py
        shutil.copytree(ROOT / "addon", source, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("blender_manifest.toml", "LICENSE"):
            shutil.copy(ROOT / name, source)
        arguments = ["build", "--source-dir", source, "--output-dir", folder]
        subprocess.run([sys.executable, builder(), *arguments], check=True)


if __name__ == "__main__":
    build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist")
