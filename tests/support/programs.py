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


def blender_in_a_window(script, folder):
    """Run a script that uses support.window, with a user folder of its own."""
    for program in ("xdotool", "import"):
        need(program)
    screen = need("xvfb-run"), "-a", "-s", "-screen 0 1600x1100x24"
    blender = need("blender"), "--factory-startup", "-noaudio", "-p", 0, 0, 1600, 1100
    env = {**blender_environment(), "BLENDER_USER_SCRIPTS": str(folder), "HOME": str(folder)}
    return run(*screen, *blender, "--python", script, env=env, cwd=folder)
