#!/usr/bin/env bash
# Runs tests on Windows Python under Wine, with NumPy 1.26 as in QGIS's installer: its default integer has 32 bits.
# Usage: test_windows.sh [pytest arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
home=${ROOTS:-${XDG_CACHE_HOME:-$HOME/.cache}/areal_zones}/windows
site=$home/python/Lib/site-packages
# Wine's own C runtime lacks functions that NumPy calls, so the one that comes with Python goes first. Without
# the debugger a crash ends the run, where it would wait for a click.
export WINEPREFIX=$home/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml,winedbg.exe=;ucrtbase=n,b"

bash scripts/install.sh wine wine64
stamp=$(cat scripts/test_windows.sh scripts/requirements-core.txt | sha256sum)
if [[ $(cat "$home/stamp" 2>/dev/null) != "$stamp" ]]; then
    command -v micromamba >/dev/null ||
        { echo "Windows Python comes from conda-forge. Install micromamba first." >&2 && exit 2; }
    rm -rf "$home"
    mkdir -p "$home"
    micromamba create --yes --quiet --prefix "$home/python" --platform win-64 --override-channels \
        --channel conda-forge python=3.12
    # pip judges a package's conditions by the system that it runs on, so what only Windows needs is named here.
    "${VENV:-.venv}/bin/python" -m pip install --quiet --quiet --no-compile --no-warn-conflicts --root-user-action ignore \
        --target "$site" --upgrade --platform win_amd64 --python-version 3.12 --only-binary :all: \
        --requirement scripts/requirements-core.txt numpy==1.26.4 scipy==1.13.0 colorama tzdata
    rm "$home/python/DLLs/_wmi.pyd" # It crashes Wine, and `platform` does without it.
    wine wineboot --init
    echo "$stamp" >"$home/stamp"
fi

# Another checkout may be using the same Python, so the package is linked in a folder of this run's own.
package=$(mktemp -d)
trap 'rm -r "$package"' EXIT
mkdir "$package/areal_zones"
ln -s "$PWD"/{__init__.py,core,processing_provider} "$package/areal_zones"

(($#)) || set -- tests/core tests/staging
# Wine's services start here, or they would hold the pipe below open.
wine cmd /c exit </dev/null >/dev/null 2>&1
# Python under Wine cannot start on a standard stream that is closed or a file, so all three are pipes.
true | PYTHONPATH="Z:$package" WINEPATH="Z:$home/python/Library/bin" \
    wine "$home/python/python.exe" -m pytest -p no:cacheprovider -k "not cholmod" -m "not slow" "$@" 2>&1 | cat
