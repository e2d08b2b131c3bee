#!/usr/bin/env bash
# Runs mypy on the source. It needs the package under its own name, which the checkout may not have.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
venv=$(realpath -s "${VENV:-.venv}")

# mypy sees one release of NumPy's types, whichever NumPy runs here, and no other library. QGIS's types describe one
# version, and leave out the spellings that serve them all.
numpy=2.3.5
types=$venv/types-$numpy
if [[ ! -e $types/complete ]]; then
    "$venv/bin/python" -m venv --clear --without-pip "$types"
    site=$("$types/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    "$venv/bin/python" -m pip install --quiet --quiet --no-deps --no-compile --no-warn-conflicts --only-binary :all: \
        --python-version 3.12 --target "$site" "numpy==$numpy"
    touch "$types/complete"
fi

stage=$(mktemp -d)
trap 'rm -r "$stage"' EXIT
mkdir "$stage/areal_zones"
cp -rp __init__.py plugin.py sample.py core processing_provider "$stage/areal_zones"
cp -rp scripts benchmarks "$stage"
cd "$stage"
"$venv/bin/mypy" --python-executable "$types/bin/python" --config-file "$root/pyproject.toml" \
    --cache-dir "$root/.mypy_cache" areal_zones scripts benchmarks
