#!/bin/sh
# Make a virtual environment with glcam and a Blender wheel: make_venv.sh FOLDER [4.2|4.5|5.2|5.3]
# Without a version, it takes the long-term release that suits a Python found on this machine.
set -eu
venv=$1
version=${2:-}

find_python() {
    for candidate in ${PYTHON:-} "python$1" python3 "${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python \
        "$(uv python find "$1" 2>/dev/null || true)"; do
        if "$candidate" -c "import sys, ensurepip; sys.exit('%d.%d' % sys.version_info[:2] != '$1')" 2>/dev/null; then
            echo "$candidate"
            return 0
        fi
    done
    return 1
}

case $version in
    4.*) python=$(find_python 3.11) || python= ;;
    5.*) python=$(find_python 3.13) || python= ;;
    *) version=4.5; python=$(find_python 3.11) || { version=5.2; python=$(find_python 3.13) || python=; } ;;
esac
if [ -z "$python" ]; then
    echo "Blender's wheels need Python 3.11 (bpy 4.x) or 3.13 (bpy 5.2), with the venv module." >&2
    echo "Install one, for example with 'uv python install 3.11', or name it with PYTHON=..." >&2
    exit 2
fi

"$python" -m venv "$venv"
set -- "bpy==$version.*"
if [ "$version" = 4.2 ]; then set -- "$@" "OpenImageIO<3.1" "numpy<2"; fi
"$venv/bin/python" -m pip install --quiet --no-compile "$@" --editable .

# bpy links to X11 and OpenGL libraries that a bare container lacks.
if ! "$venv/bin/python" -c "import bpy" >/dev/null 2>&1 && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update --quiet
    # shellcheck disable=SC2046
    apt-get install --yes --quiet --no-install-recommends \
        $("$venv/bin/python" -c "from glcam.cli.environment import SYSTEM_PACKAGES as p; print(p)")
fi
"$venv/bin/glcam" verify --resolution 16x16 >/dev/null 2>"$venv/first-run.log" || {
    cat "$venv/first-run.log" >&2
    exit 2
}
