"""Starts the tour of the QGIS desktop on a virtual screen, in a clean profile."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any

from .build_zip import ROOT, build_zip
from .examples import EXAMPLES
from .scratch_profile import clean_environment

# Without these QGIS would fetch its news feed and the list of plugins.
SETTINGS = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
projOpenAtLaunch=3
"""


def tour(folder: Path) -> dict[str, Any]:
    environment = clean_environment(folder) | {"AREAL_ZONES_TOUR": str(folder), "QT_QPA_PLATFORM": "xcb"}
    build_zip(folder)
    (folder / "examples.json").write_text(json.dumps(EXAMPLES))
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS)
    command = [
        "xvfb-run",
        "--auto-servernum",
        "--server-args=-screen 0 1400x900x24",
        shutil.which("qgis.bin") or "qgis",
    ]
    command += ["--nologo", "--noversioncheck", "--code", str(ROOT / "scripts" / "desktop_tour.py")]
    with (folder / "qgis.log").open("w") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log, start_new_session=True)
        try:
            process.wait(400)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
    if not (folder / "tour.json").exists():
        raise RuntimeError(f"QGIS did not finish the tour:\n{(folder / 'qgis.log').read_text()[-3000:]}")
    return json.loads((folder / "tour.json").read_text())


if __name__ == "__main__":
    target = ROOT / "build" / "desktop"
    shutil.rmtree(target, ignore_errors=True)
    print("\n".join(tour(target)["errors"]) or f"The screenshots are in {target}")
