"""A throwaway QGIS profile with the plugin installed from its ZIP, for `qgis_process`."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path
from typing import Any

from .build_zip import build_zip


def clean_environment(folder: Path) -> dict[str, str]:
    """Variables under which nothing of the user's, nor of the virtual environment, reaches QGIS."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    hidden = ("PYTHON", "VIRTUAL_ENV", "QGIS_", "XDG_")
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith(hidden)},
        **dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "QGIS_CUSTOM_CONFIG_PATH"), str(folder)),
        "PATH": "/usr/bin:/bin",
        "LC_ALL": "C.UTF-8",
        "QT_QPA_PLATFORM": "offscreen",
    }


class ScratchProfile:
    def __init__(self, folder: Path) -> None:
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.environment = clean_environment(folder)
        with zipfile.ZipFile(build_zip(folder)) as archive:
            archive.extractall(self.plugins)
        self.call("plugins", "enable", "areal_zones").check_returncode()

    def call(self, *arguments: str, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
        # Debian 12's qgis_process wrapper passes an option that its QGIS does not know.
        program = shutil.which("qgis_process.bin") or "qgis_process"
        return subprocess.run(
            [program, *arguments], cwd=folder, env=self.environment, capture_output=True, encoding="utf-8"
        )

    def run(self, algorithm: str, **parameters: Any) -> dict[str, Any]:
        """The results of an algorithm or a model file, with QGIS's `log`. A failure raises its message."""
        arguments = [
            f"{name}={value}"
            for name, values in parameters.items()
            for value in (values if isinstance(values, list) else [values])
        ]
        done = self.call("run", algorithm, "--json", "--", *arguments)
        if done.returncode:
            raise RuntimeError(f"{done.stderr}{done.stdout}qgis_process ended with status {done.returncode}.")
        answer = json.loads(done.stdout[done.stdout.index("{") :])
        return {**answer["results"], "log": answer.get("log", {})}
