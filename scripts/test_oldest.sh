#!/usr/bin/env bash
# Runs the core and every algorithm, with its report, on Python 3.9 and a set of old libraries from scripts/oldest.
# Usage: test_oldest.sh SET [pytest arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
set=${1:?Name a set of libraries: macos or ubuntu.}
shift
[[ -f scripts/oldest/$set.txt ]] || { echo "There is no scripts/oldest/$set.txt." >&2 && exit 2; }
main=${VENV:-.venv}
venv=$(realpath -m "$main-$set")

# The bindings of Debian 12 and Ubuntu 22.04 load in Python 3.9. Those built for Python 3.12 or later do not.
if ! /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info >= (3, 12))'; then
    exec bash scripts/test_in_debian.sh bookworm test-oldest LIBRARIES="$set" TESTS="$*"
fi

python=$(compgen -G "${PYENV_ROOT:-$HOME/.pyenv}/versions/3.9.*/bin/python3.9" | tail -1 || true)
if [[ ! $python ]]; then
    root=${ROOTS:-${XDG_CACHE_HOME:-$HOME/.cache}/areal_zones}/bullseye
    as_root=()
    ((EUID == 0)) || as_root=(sudo --preserve-env)
    [[ -e $root/.complete ]] || "${as_root[@]}" bash scripts/debian_root.sh "$root" bullseye python3.9,python3-distutils
    python=$root/usr/bin/python3.9
    # It runs outside its root, beside this system's QGIS, and takes along only the libraries that are gone here.
    mkdir -p "$venv/retired"
    ln -sf "$root"/usr/lib/*/lib{ssl.so.1.1,crypto.so.1.1,ffi.so.7,mpdec.so.3} "$venv/retired"
    export LD_LIBRARY_PATH=$venv/retired
fi

stamp=$({ cat scripts/test_oldest.sh scripts/oldest/{"$set",tools}.txt "$main/stamp"; echo "$python"; } | sha256sum)
if [[ $(cat "$venv/stamp" 2>/dev/null) != "$stamp" ]]; then
    rm -rf "${venv:?}"/{bin,lib}
    "$python" -m venv --without-pip "$venv"
    "$main/bin/python" -m pip --python "$venv/bin/python" install --quiet --only-binary :all: \
        --requirement "scripts/oldest/$set.txt" --requirement scripts/oldest/tools.txt
    # The system's bindings, under file names that another Python accepts.
    site=$venv/lib/python3.9/site-packages
    cp -rs /usr/lib/python3/dist-packages/{qgis,PyQt5,osgeo} "$site"
    rm -f "$site"/PyQt5/sip.cpython-31*.so
    find "$site"/{qgis,osgeo} -name '*.cpython-31*.so' | while read -r file; do mv "$file" "${file%.cpython-*}.so"; done
    bash scripts/link_package.sh "$venv"
    echo "$stamp" >"$venv/stamp"
fi

# Where a result goes does not depend on these libraries.
QGIS_PREFIX_PATH=/usr "$venv/bin/python" -m pytest -k "not cholmod" -m "not slow" \
    --ignore-glob '*/test_destinations.py' --ignore-glob '*/test_postgis.py' --ignore-glob '*/test_other_runs.py' "$@"
