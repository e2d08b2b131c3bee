#!/usr/bin/env bash
# Makes the checkout the package `areal_zones` of a virtual environment, whatever its folder is called.
set -euo pipefail
site=$("$1/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
cd "$(dirname "$0")/.."
mkdir -p "$site/areal_zones"
for item in __init__.py plugin.py sample.py metadata.txt core processing_provider resources; do
    ln -sfn "$PWD/$item" "$site/areal_zones/$item"
done
