"""Loading Blender, or saying what this machine lacks for it."""

import importlib
import os
import re
import signal
import sys
import threading

from ..core.errors import GlcamError

SYSTEM_PACKAGES = "libgl1 libegl1 libx11-6 libxi6 libxfixes3 libxrender1 libxkbcommon0 libsm6"


def load_blender() -> bool:
    """Import bpy. Returns whether it was there before, with a file of the caller's open."""
    if sys.modules.get("bpy"):
        return True
    try:
        importlib.import_module("bpy")
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "bpy":
            raise GlcamError(_how_to_get_bpy()) from error
        library = re.search(r"(\S+\.so[.\d]*): cannot open", str(error))
        if library:
            raise GlcamError(
                f"Blender needs the system library {library[1]}; on Debian or Ubuntu run: "
                f"sudo apt-get install {SYSTEM_PACKAGES}"
            ) from error
        raise GlcamError(f"bpy does not load ({error}); reinstall it with pip") from error
    if threading.current_thread() is threading.main_thread() and os.name != "nt":
        signal.signal(signal.SIGINT, signal.default_int_handler)  # bpy takes it over
    return False


def _how_to_get_bpy() -> str:
    if sys.version_info[:2] in ((3, 11), (3, 13)):
        return "the bpy module is not installed; run: pip install bpy"
    return (
        "Blender's bpy module has no wheel for Python {}.{}; install glcam under Python 3.11 "
        "or 3.13, or run it inside Blender".format(*sys.version_info)
    )
