#!/usr/bin/env bash
# Runs the core's quick tests in a plain virtual environment, with the newest libraries that its Python takes.
# Usage: test_core.sh [pytest arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}-core
python=${CORE_PYTHON:-python3}

stamp=$({ cat scripts/{test_core,link_package}.sh scripts/requirements-core.txt; echo "$PWD"; "$python" -V; } | sha256sum)
if [[ $(cat "$venv/stamp" 2>/dev/null) != "$stamp" ]]; then
    "$python" -m venv --clear "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --only-binary :all: \
        --requirement scripts/requirements-core.txt
    bash scripts/link_package.sh "$venv"
    echo "$stamp" >"$venv/stamp"
fi

"$venv/bin/python" -m pytest -k "not cholmod" -m "not slow" "$@"
