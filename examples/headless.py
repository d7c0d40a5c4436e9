"""Run a glcam command in a Blender binary, straight from a clone.

    blender --background FILE.blend --python examples/headless.py -- show

Blender exits with the command's status.
"""

import importlib.util
import sys
import traceback
from pathlib import Path


def main() -> int:
    package = Path(__file__).resolve().parents[1] / "addon" / "__init__.py"
    spec = importlib.util.spec_from_file_location("glcam", package)
    sys.modules["glcam"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["glcam"])
    arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else ["show"]
    return importlib.import_module("glcam.cli").main(arguments)


try:
    status = main()
except Exception:  # Blender would print it and exit with 0
    traceback.print_exc()
    status = 70
sys.exit(status)
