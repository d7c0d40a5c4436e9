"""Save the built-in demo scene as the .blend that the argument names."""

import sys
from pathlib import Path

import bpy

from glcam.blender.scene.demo import demo_scene

demo_scene()
bpy.ops.wm.save_as_mainfile(filepath=str(Path(sys.argv[1]).absolute()))
