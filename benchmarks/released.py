"""An earlier release, from the git history, as a baseline."""

from __future__ import annotations

import atexit
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

COMMITS = {"0.1.0": "ed70e23", "0.2.0": "40fc92a"}


def _unpacked(version: str, name: str, *paths: str) -> str:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    command = ["git", "archive", f"--prefix={name}/", COMMITS[version], *paths]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


@cache
def released_plugin(version: str) -> Path:
    """The folder from which it is imported as `areal_zones`."""
    return Path(_unpacked(version, "areal_zones"))


@cache
def released_core(version: str) -> Any:
    """It runs on SciPy alone."""
    name = "release_" + version.replace(".", "_")
    sys.path.append(_unpacked(version, name, "core"))
    import_module(f"{name}.core.numerics.factor").__dict__["cholmod"] = None
    return import_module(f"{name}.core")
