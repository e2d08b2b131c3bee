"""Layers with a feature for each area and period, set up for QGIS's temporal controller."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsExpression, QgsVectorLayerTemporalProperties
from qgis.PyQt.QtCore import QDate

from ...core.arrays import FloatArray, IntArray
from ...core.tables.periods import Periods
from ..inputs.panel import Panel
from .charts import as_plot_text
from .layers import write_layer
from .styles import Style


def period_values(periods: Periods) -> list[Any]:
    return [QDate(value) if isinstance(value, dt.date) else value for value in periods.values]


def period_columns(periods: Periods, period: IntArray) -> dict[str, list[Any]]:
    """`period`, and where periods are years or dates, the day of its `start` and the day after its `end`."""
    columns = {"period": period_values(periods)}
    if _is_dated(periods):
        columns["start"], columns["end"] = (
            [QDate(time.date()) for time in times] for times in zip(*periods.spans or ())
        )
    return {name: [values[index] for index in period.tolist()] for name, values in columns.items()}


def _is_dated(periods: Periods) -> bool:
    return periods.spans is not None and all(start.date() < end.date() for start, end in periods.spans)


def in_time(style: Style, periods: Periods) -> Style:
    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        properties = layer.temporalProperties()
        modes = getattr(Qgis, "VectorTemporalMode", None)
        properties.setMode(
            modes.FeatureDateTimeStartAndEndFromExpressions
            if modes
            else QgsVectorLayerTemporalProperties.ModeFeatureDateTimeStartAndEndFromExpressions
        )
        # With plain fields a GeoPackage compares dates and times as text, and shows two periods at once.
        start, end = (f"to_datetime({QgsExpression.quotedColumnRef(names[field])})" for field in ("start", "end"))
        properties.setStartExpression(start)
        properties.setEndExpression(end)
        properties.setIsActive(True)

    return apply if _is_dated(periods) else style


def write_cells(
    panel: Panel,
    name: str,
    title: str,
    columns: Mapping[str, FloatArray],
    style: Style,
    others: Mapping[str, Style] | None = None,
) -> None:
    """A feature for each area and period, the latest period last, so that it is drawn on top.

    As in every `OUTPUT`, areas that were left out are there with NULL.
    """
    areas = panel.areas
    if not areas.run.given(name):
        return
    shown = np.arange(len(areas.rows)) if name == "OUTPUT" else areas.used
    period, area = np.repeat(np.arange(panel.counts.shape[1]), len(shown)), np.tile(shown, panel.counts.shape[1])
    row, times = areas.among_used(area), period_columns(panel.periods, period)
    table: dict[str, Any] = {
        "area_id": [areas.all_cells[index] for index in area.tolist()],
        "period": times.pop("period"),
    }
    for field, values in columns.items():
        picked = values[row, period]
        table[field] = (
            np.ma.masked_array(picked, row < 0) if picked.dtype == bool else np.where(row < 0, np.nan, picked)
        )
    table |= times
    shapes = cycle(map(areas.geometry, shown.tolist()))
    others = {label: in_time(other, panel.periods) for label, other in (others or {}).items()}
    kind, crs = areas.wkb_type, areas.table.crs
    write_layer(areas.run, name, title, table, shapes, kind, crs, in_time(style, panel.periods), others)


def label_periods(axes: Any, periods: Periods, most: int = 11) -> None:
    """Put the periods' names on a chart whose x runs from 0."""
    labels = [as_plot_text(label[:20]) for label in periods.labels]
    step = -(-len(labels) // max(2, most if max(map(len, labels)) < 6 else most // 2))
    axes.set_xticks(range(0, len(labels), step))
    axes.set_xticklabels(labels[::step])
