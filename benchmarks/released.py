"""The core of an earlier release, from the git history, as a baseline."""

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

COMMITS = {"0.1.0": "ed70e23"}


@cache
def released_core(version: str) -> Any:
    """It runs on SciPy alone."""
    folder, name = tempfile.mkdtemp(), "release_" + version.replace(".", "_")
    atexit.register(shutil.rmtree, folder)
    command = ["git", "archive", f"--prefix={name}/", COMMITS[version], "core"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    sys.path.append(folder)
    import_module(f"{name}.core.numerics.factor").__dict__["cholmod"] = None
    return import_module(f"{name}.core")
