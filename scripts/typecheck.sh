#!/usr/bin/env bash
# Runs mypy on the source. It needs the package under its own name, which the checkout may not have.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
mypy=$(realpath -s "${VENV:-.venv}/bin/mypy")
stage=$(mktemp -d)
trap 'rm -r "$stage"' EXIT
mkdir "$stage/areal_zones"
cp -rp __init__.py plugin.py sample.py core processing_provider "$stage/areal_zones"
cp -rp scripts benchmarks "$stage"
cd "$stage"
"$mypy" --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" areal_zones scripts benchmarks
