"""A method's report, with the run's own record, as the file `REPORT`."""

from __future__ import annotations

from collections.abc import Sequence
from configparser import ConfigParser
from pathlib import Path

import numpy
import scipy
from qgis.core import Qgis

from ...core.reporting.chart_picture import chart_png
from ...core.reporting.charts import Chart
from ...core.reporting.drawing import Canvas, Coat
from ...core.reporting.page import render
from ...core.reporting.report import Record, Report
from ..libraries import MATPLOTLIB, library_problem
from ..log import LOSS
from ..run import Run
from .destinations import file_destination
from .map_picture import map_png

CHART_SHARE, MAP_SHARE = 0.05, 0.2  # of what is left of the progress bar


def save_report(run: Run, report: Report) -> None:
    blocks = [*report.blocks, *(block for _, part in report.parts for block in part.blocks)]
    has_charts = any(isinstance(block, Chart) or getattr(block, "beside", None) for block in blocks)
    problem = has_charts and library_problem(MATPLOTLIB)
    if problem:
        run.log.warn(f"The report's charts are left out. {problem}")

    def paint_chart(chart: Chart) -> bytes:
        run.log.next_step(CHART_SHARE).update(1)
        return chart_png(chart)

    def paint_map(canvas: Canvas, coats: Sequence[Coat]) -> bytes:
        return map_png(canvas, coats, run.log.next_step(MAP_SHARE))

    page = render(report, _record(run), paint_map, None if problem else paint_chart)
    path = file_destination(run, "REPORT")
    run.staging.add_text(path, page)
    run.results["REPORT"] = str(path)


def _record(run: Run) -> Record:
    log = run.log
    return Record(
        algorithm=f"arealzones:{run.algorithm.name()}",
        versions=_versions(),
        settings=_settings(run),
        losses=[warning for warning in log.warnings if warning.startswith(LOSS)],
        warnings=[warning for warning in log.warnings if not warning.startswith(LOSS)],
        notes=log.notes,
        doubted_fields=log.doubted_fields,
        accounts=log.accounts,
        min_count=log.min_count,
    )


def _settings(run: Run) -> list[tuple[str, str, str]]:
    settings = []
    for name, given in run.arguments.items():
        if words := run.sources.get(name, "") if given.kind == "source" else given.words:
            settings.append((given.label, words, f"{name}={given.value}" if given.kind == "enum" else name))
    return settings


def _versions() -> str:
    metadata = ConfigParser(interpolation=None)
    metadata.read(Path(__file__).resolve().parents[2] / "metadata.txt", encoding="utf-8")
    return (
        f"Areal Zones {metadata['general']['version']} on QGIS {Qgis.version().split('-')[0]}, with NumPy "
        f"{numpy.__version__} and SciPy {scipy.__version__}"
    )
