"""Programs outside Python."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
GLCAM = [sys.executable, "-m", "glcam"]


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must install it")
    pytest.skip(f"{what} is missing")


def need(program):
    return shutil.which(program) or missing(program)


def environment(**changes):
    """Importing bpy sets OCIO, which would point another Blender at the wrong files."""
    return {**{k: v for k, v in os.environ.items() if k != "OCIO"}, **changes}


def blender_environment():
    """Debian's Blender adopts the first python3.11 on PATH, and only the system's has numpy."""
    return environment(PATH="/usr/bin" + os.pathsep + os.environ["PATH"])


def run(*command, status=0, env=None, timeout=300, **options):
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        text=True,
        timeout=timeout,
        env=env or environment(),
        **options,
    )
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def node_modules():
    folder = ROOT / "node_modules"
    return folder if (folder / "three").exists() else missing("node_modules (npm install)")
