"""National jobs from files to files, beside release 0.2.0, on SciPy alone and on both Shapely 1.8 and 2."""

from __future__ import annotations

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .job_inputs import JOBS, Job
from .measure import table
from .released import released_plugin

SYSTEM_SHAPELY = Path("/usr/lib/python3/dist-packages/shapely")  # Debian's, which is 1.8
CUT_AFTER = 120  # seconds, for the earlier scans, which take up to hours


def cost(job: Job, folder: Path, paths: list[Path], limit: float = 1e9) -> dict[str, Any]:
    """In a process of its own, which imports from these folders first."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()
    name = job[0] if ":" in job[0] else f"arealzones:{job[0]}"
    # Run as text, so that the modules beside the script hide none of Python's.
    command = [
        sys.executable,
        "-c",
        Path(__file__).with_name("one_job.py").read_text(),
        json.dumps([name, job[1], limit]),
    ]
    search = os.pathsep.join([*map(str, paths), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(command, cwd=folder, env={**os.environ, "PYTHONPATH": search}, capture_output=True, text=True)
    if not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


def _rows(label: str) -> Iterator[tuple[Any, ...]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        job, old = JOBS[label](folder), folder / "old"
        old.mkdir()
        (old / "shapely").symlink_to(SYSTEM_SHAPELY)
        is_scan = job[0] == "scanclusters"
        for version, paths in (("1.8", [old]), ("2", [])):
            now = cost(job, folder, paths)
            if version == "1.8" or not is_scan:  # a scan spends next to none of its time on shapes
                before = cost(job, folder, [released_plugin("0.2.0"), *paths], CUT_AFTER if is_scan else 1e9)
            earlier = f"{before['processor']:,.1f}" + "*" * before["is_cut"]
            numbers = now["clock"], now["processor"], before["processor"] / now["processor"], now["peak"]
            clock, processor, *rest = (f"{number:.1f}" for number in (*numbers, now["still"], now["deaf"]))
            if math.isnan(before["processor"]):  # its progress did not move in time
                earlier = rest[0] = ""
            yield label, version, clock, processor, earlier, *rest
        if job[0] == "countcases":
            given = {"POLYGONS": job[1]["INPUT"], "POINTS": job[1]["TABLE"], "OUTPUT": job[1]["OUTPUT"]}
            own = cost(("native:countpointsinpolygon", given), folder, [])
            yield "The same by QGIS's own count", "", f"{own['clock']:.1f}", f"{own['processor']:.1f}", *[""] * 5


def national_jobs() -> None:
    """JOB in the environment picks those whose labels match that text."""
    header = (
        "Job",
        "Shapely",
        "Clock (s)",
        "Processor (s)",
        "0.2.0",
        "Times as fast",
        "Peak GB",
        "Halt (s)",
        "Cancel (s)",
    )
    labels = [label for label in JOBS if os.environ.get("JOB", "") in label]
    table("Whole jobs; * is extrapolated", header, (row for label in labels for row in _rows(label)))


STUDIES = (national_jobs,)
