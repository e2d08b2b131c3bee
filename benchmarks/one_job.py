"""Runs one algorithm from files to files, with the plugin that is first on the path, and prints what it cost.

It is started as a script, so that an earlier release can stand in for the plugin. Its argument is JSON: the algorithm,
the parameters, and the seconds after which to cancel.
"""

from __future__ import annotations

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback


class Watch(QgsProcessingFeedback):
    """Keeps the longest time for which a run did not ask whether it is cancelled."""

    def __init__(self) -> None:
        super().__init__()
        self._asked, self.deaf = time.perf_counter(), 0.0

    def isCanceled(self) -> bool:
        now = time.perf_counter()
        self._asked, self.deaf = now, max(self.deaf, now - self._asked)
        return super().isCanceled()


def measured(algorithm: Any, parameters: dict[str, Any], limit: float) -> dict[str, Any]:
    """A run that is cancelled is extrapolated from the pace of its second half."""
    feedback, start, used = Watch(), time.perf_counter(), time.process_time()
    marks = [(0.0, 0.0, 0.0)]

    def note(percent: float) -> None:
        marks.append((time.perf_counter() - start, time.process_time() - used, percent))
        if marks[-1][0] > limit:
            feedback.cancel()

    feedback.progressChanged.connect(note)
    try:
        algorithm.run(parameters, QgsProcessingContext(), feedback, {}, False)
    except Exception:
        if not feedback.isCanceled():
            raise
    costs = np.array([time.perf_counter() - start, time.process_time() - used])
    course = np.array(marks)
    still = np.diff(course[:, 0], append=costs[0]).max()
    if feedback.isCanceled():
        middle, last = course[np.searchsorted(course[:, 0], limit / 2)], course[course[:, 0] <= limit][-1]
        costs = last[:2] + (last - middle)[:2] / (last - middle)[2] * (100 - last[2])
    # `getrusage` would give the peak of the process that started this one, if that is higher.
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 2**20
    return {
        "clock": costs[0],
        "processor": costs[1],
        "peak": peak,
        "still": still,
        "is_cut": feedback.isCanceled(),
        "deaf": feedback.deaf,
    }


def main() -> None:
    name, parameters, limit = json.loads(sys.argv[1])
    sys.modules["sksparse"] = None  # type: ignore[assignment]
    from qgis.analysis import QgsNativeAlgorithms

    from areal_zones import classFactory

    with tempfile.TemporaryDirectory() as profile:
        application, plugin, native = QgsApplication([], False, profile), classFactory(None), QgsNativeAlgorithms()
        application.initQgis()
        plugin.initProcessing()
        application.processingRegistry().addProvider(native)
        print(json.dumps(measured(application.processingRegistry().algorithmById(name), parameters, limit)), flush=True)
        application.exitQgis()


if __name__ == "__main__":
    main()
