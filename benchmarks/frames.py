"""How long QGIS takes to draw one period of a risk layer."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas

from .job_inputs import risk
from .measure import table, time_algorithm, timed


def _drawing(source: str, is_animated: bool) -> float:
    from qgis import core
    from qgis.PyQt.QtCore import QDate, QDateTime, QSize, QTime

    layer, settings, context = core.QgsVectorLayer(source), core.QgsMapSettings(), core.QgsExpressionContext()
    layer.loadDefaultStyle()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(900, 900))
    settings.setExtent(layer.extent())
    if is_animated:
        day = QDateTime(QDate(2020, 1, 2), QTime(0, 0))
        settings.setIsTemporal(True)
        settings.setTemporalRange(core.QgsDateTimeRange(day, day.addDays(1), True, False))
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)

    def draw() -> None:
        job = core.QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()

    return timed(draw, repeats=3)[0]


def _rows(folder: Path) -> Iterator[tuple[Any, ...]]:
    given = {name: value for name, value in risk(folder, 400, 730)[1].items() if "/out/" not in str(value)}
    counts = pandas.read_csv(given["TABLE"])
    counts["period"] = pandas.Timestamp("2020-01-01") + pandas.to_timedelta(counts["period"], "D")
    counts.to_csv(folder / "days.csv", index=False)
    counts[:: counts["period"].nunique()].to_csv(folder / "one.csv", index=False)
    cases = {
        "One day alone": ("one.csv", "OUTPUT"),
        "Days, a shape in every row": ("days.csv", "OUTPUT"),
        "Days, `SHAPES`": ("days.csv", "SHAPES"),
        "Numbered periods, a shape in every row": ("counts.csv", "OUTPUT"),
        "Numbered periods, `SHAPES`": ("counts.csv", "SHAPES"),
    }
    for number, (label, (file, name)) in enumerate(cases.items()):
        outputs = {"OUTPUT": "memory:", name: str(folder / f"{number}.gpkg")}
        source = time_algorithm("riskmodel", **{**given, "TABLE": str(folder / file), **outputs})[1][name]
        yield label, _drawing(source, True), _drawing(source, False)


def frame_times() -> None:
    with tempfile.TemporaryDirectory() as name:
        header = ("Layer", "A frame of the controller (s)", "Without the controller (s)")
        table("Drawing 400 areas by 730 periods from a GeoPackage", header, _rows(Path(name)))


STUDIES = (frame_times,)
