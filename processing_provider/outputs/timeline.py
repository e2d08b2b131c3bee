"""Layers with a row for each area and period: with the shape in every row, or as a table beside the shapes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsExpression, QgsFields, QgsMemoryProviderUtils
from qgis.PyQt.QtCore import QDate

from ...core.arrays import FloatArray, IntArray, arange
from ...core.errors import DataError
from ...core.tables.periods import Periods
from ..inputs.area_map import AreaMap
from ..inputs.panel import Panel
from .frames import GAP, SHOWN, by_course, in_time, is_dated
from .layers import POLYGONS, Columns, plain_cells
from .styles import Style, class_expression
from .writer import Writer

HUGE = 500e6  # bytes of shapes in one layer
SHORT_TEXTS = ("ESRI Shapefile", "MapInfo File")  # formats that cut a text after 254 characters


class Grid(NamedTuple):
    """What a layer over time needs of a `Panel`."""

    areas: AreaMap
    periods: Periods
    counts: FloatArray


class Cells(NamedTuple):
    """A row for each of the `shown` areas in the first period, then in the second, and so on."""

    areas: AreaMap
    shown: IntArray
    periods: Periods
    opens_on: int
    columns: Columns


def period_values(periods: Periods) -> list[Any]:
    return [QDate(value) if isinstance(value, dt.date) else value for value in periods.values]


def period_columns(periods: Periods, period: IntArray) -> dict[str, list[Any]]:
    """`period`, and where periods are years or dates, the day of its `start` and the day after its `end`."""
    columns = {"period": period_values(periods)}
    if is_dated(periods):
        columns["start"], columns["end"] = (
            [QDate(time.date()) for time in times] for times in zip(*periods.spans or ())
        )
    return {name: [values[index] for index in period.tolist()] for name, values in columns.items()}


def write_cells(
    out: Writer,
    panel: Panel | Grid,
    name: str,
    title: str,
    columns: Mapping[str, FloatArray],
    style: Style,
    others: Mapping[str, Style] | None = None,
    later: Mapping[str, FloatArray] | None = None,
) -> None:
    """From arrays by area and period. The latest period comes last, so that it is drawn on top.

    As in every `OUTPUT`, areas that were left out are there with NULL. The `later` columns come after the dates and
    the name, so that the fields of earlier releases keep their positions.
    """
    areas = panel.areas
    if not out.wants(name, "SHAPES"):
        return
    shown = arange(len(areas.rows)) if name == "OUTPUT" else areas.used
    period, area = np.repeat(arange(panel.counts.shape[1]), len(shown)), np.tile(shown, panel.counts.shape[1])
    row, times = areas.among_used(area), period_columns(panel.periods, period)
    table: dict[str, Any] = {
        "area_id": [areas.all_cells[index] for index in area.tolist()],
        "period": times.pop("period"),
    }

    def cells(values: FloatArray) -> FloatArray:
        picked = values[row, period]
        return np.where(row < 0, np.nan, picked) if picked.dtype.kind == "f" else np.ma.masked_where(row < 0, picked)

    table |= {field: cells(values) for field, values in columns.items()} | times
    table["name"] = [areas.all_names[index] for index in area.tolist()]
    table |= {field: cells(values) for field, values in (later or {}).items()}
    latest = int(np.flatnonzero(~np.isnan(panel.counts).all(axis=0))[-1])
    if panel.counts.shape[1] > 1:
        areas.log.tell(
            f"The layer '{title}' opens on {panel.periods.named(latest)}. For other periods, use the temporal "
            f"controller, or set the variable {SHOWN} in the layer's properties."
        )
    write_over_time(out, Cells(areas, shown, panel.periods, latest, table), name, title, style, others or {})


def write_over_time(
    out: Writer, cells: Cells, name: str, title: str, style: Style, others: Mapping[str, Style]
) -> None:
    """Where `SHAPES` is asked for, the shapes and the styles go there, and the output `name` is a table."""
    areas, shown, periods, opens_on, columns = cells
    shapes, place = list(map(areas.geometry, shown.tolist())), (areas.wkb_type, areas.table.crs)
    if out.wants("SHAPES"):
        out.layer(name, f"{title}: table of the periods", columns)
        drawn = _drawn_fields([style, *others.values()], columns)
        own, widths = _courses(cells, drawn)
        if out.format_of("SHAPES") in SHORT_TEXTS and max(widths.values()) * len(periods.labels) > 254:
            raise DataError(
                "'Shapes for the periods' (SHAPES) holds longer texts than this format can. Write it as a GeoPackage."
            )
        texts = [field for field in drawn if not isinstance(columns[field], np.ndarray)]
        details = periods, opens_on, widths, texts, _only_predicted(cells)
        others = {label: by_course(other, *details) for label, other in others.items()}
        out.layer("SHAPES", title, own, shapes, *place, by_course(style, *details), others)
        return
    size = sum(shape.wkbSize() for shape in shapes) * len(periods.labels) * out.analyses
    if size > HUGE and len(periods.labels) > 1 and not out.is_temporary(name) and out.progress.warn:
        out.progress.warn(
            f"The layer '{title}' will take over {size / 1e9:.1f} GB, since it repeats each shape for each of "
            f"{len(periods.labels):,} periods. To store each shape once, cancel and ask for the output 'Shapes for the "
            "periods' (SHAPES) too."
        )
    others = {label: in_time(other, periods, opens_on) for label, other in others.items()}
    out.layer(name, title, columns, cycle(shapes), *place, in_time(style, periods, opens_on), others)


def write_without_map(out: Writer, title: str, columns: Columns) -> None:
    if out.wants("SHAPES"):
        raise DataError("'Shapes for the periods' (SHAPES) needs a map. Choose 'Areas' (INPUT), or skip that output.")
    out.layer("OUTPUT", title, columns)


def _drawn_fields(styles: Iterable[Style], columns: Columns) -> list[str]:
    layer = QgsMemoryProviderUtils.createMemoryLayer("trial", QgsFields(), POLYGONS)
    names, used = {field: field for field in columns}, set()
    for style in styles:
        style(layer, names)
        used |= QgsExpression(class_expression(layer, names)).referencedColumns()
    return [field for field in columns if field in used]


def _courses(cells: Cells, fields: Iterable[str]) -> tuple[dict[str, Any], dict[str, int]]:
    """A row for each area, with all periods' values of these fields as one text. Also the width of each value."""
    size, columns, widths = len(cells.shown), cells.columns, {}
    own = {"area_id": columns["area_id"][:size], "name": columns["name"][:size]}
    if is_dated(cells.periods):
        own |= {"start": columns["start"][:size], "end": columns["end"][-size:]}
    for field in fields:
        cells.areas.log.progress.check()
        texts = [GAP if cell is None else str(cell) for cell in plain_cells(columns[field])]
        width = widths[field] = max(map(len, texts)) + 1
        own[field] = ["".join(text.ljust(width) for text in texts[area::size]) for area in range(size)]
    return own, widths


def _only_predicted(cells: Cells) -> list[str]:
    if "predicted" not in cells.columns:
        return []
    is_predicted = np.ma.filled(cells.columns["predicted"], True).reshape(len(cells.periods.labels), -1)
    return [label for label, own in zip(cells.periods.labels, is_predicted) if own.all()]
