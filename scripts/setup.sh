#!/usr/bin/env bash
# Installs what is missing: Debian's or Ubuntu's QGIS, then a virtual environment on QGIS's Python.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
python=/usr/bin/python3 # QGIS's bindings belong to this one, whatever is first on the path.

bash scripts/install.sh qgis qgis-providers python3-qgis python3-numpy python3-scipy python3-shapely python3-pyproj \
    python3-matplotlib python3-venv python3-dev libsuitesparse-dev g++ git ca-certificates fonts-dejavu-core xvfb xauth

# GDAL's bindings were built against the system's NumPy, so pip may replace neither it nor SciPy.
pins=$("$python" -c 'import numpy, scipy; print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")')
stamp=$({ cat scripts/{setup,link_package}.sh scripts/requirements*.txt; echo "$pins $PWD"; "$python" -V; } | sha256sum)
[[ $(cat "$venv/stamp" 2>/dev/null) == "$stamp" ]] && exit 0

"$python" -m venv --system-site-packages "$venv"
echo "$pins" >"$venv/constraints.txt"
install=("$venv/bin/python" -m pip install --quiet --constraint "$venv/constraints.txt")
if [[ $pins == numpy==1.* ]]; then
    versions=("scikit-sparse==0.4.16" "pytest-qgis==2.1.0" "pytest<9")
else
    versions=("scikit-sparse>=0.5,<0.6" "pytest-qgis")
fi
"${install[@]}" --requirement scripts/requirements.txt "${versions[@]}"

# Debian 13's pyproj looks for its data under the running Python's prefix.
mkdir -p "$venv/share"
ln -sfn /usr/share/proj "$venv/share/proj"

bash scripts/link_package.sh "$venv"
echo "$stamp" >"$venv/stamp"
