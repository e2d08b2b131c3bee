"""Styles that draw one period at a time, and follow QGIS's temporal controller."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import Qgis, QgsExpression, QgsExpressionContextUtils, QgsVectorLayerTemporalProperties

from ...core.tables.periods import Periods
from .styles import Style, class_expression

SHOWN = "shown_period"  # the layer's variable, which users can set
PRINTED = "map_period"  # the variable of a map in a print layout, which comes before it
# Of a layer that has each shape once, for a print layout: JSON lists of labels.
PERIODS_PROPERTY, PREDICTED_PROPERTY = "areal_zones/periods", "areal_zones/predicted"
GAP = "-"  # for NULL in a course of values. Some formats would trim blanks
EPOCH = dt.date(1970, 1, 1)


def is_dated(periods: Periods) -> bool:
    return periods.spans is not None and all(start.date() < end.date() for start, end in periods.spans)


def in_time(style: Style, periods: Periods, opens_on: int = -1) -> Style:
    """For a feature per period. One period is drawn until the temporal controller is on.

    Periods that are no dates follow its frames.
    """
    labels, chosen = _array(periods), _chosen(periods, opens_on)

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        period = QgsExpression.quotedColumnRef(names["period"])
        if is_dated(periods):
            is_shown = f"@map_start_time IS NOT NULL OR {period} = {chosen}"
        else:
            frame = f"CASE WHEN @map_start_time IS NOT NULL THEN array_get({labels}, @frame_number) END"
            is_shown = f"{period} = coalesce({frame}, {chosen})"
        _follow_controller(layer, names, periods)
        if len(periods.labels) > 1:
            _draw(layer, f"CASE WHEN {is_shown} THEN {class_expression(layer, names)} END", periods.labels[opens_on])

    return apply


def by_course(
    style: Style, periods: Periods, opens_on: int, widths: Mapping[str, int], texts: Sequence[str], predicted: list[str]
) -> Style:
    """For a feature per area, whose fields hold all periods' values, each padded to the field's width in `widths`.

    Those not among the `texts` are numbers. Of several periods in one frame the latest is drawn, as by `in_time`.
    """
    chosen = f"array_find({_array(periods)}, to_string({_chosen(periods, opens_on)}))"
    if is_dated(periods):
        begin, end = map(_days, ("@map_start_time", "@map_end_time"))
        frame = f"with_variable('from', {begin}, with_variable('to', {end}, {_bisection(_runs(periods))}))"
        position = _either("@map_start_time IS NULL", chosen, frame)
    else:
        position = _either(
            f"@map_start_time IS NOT NULL AND @frame_number < {len(periods.labels)}", "@frame_number", chosen
        )

    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        value = class_expression(layer, names)
        for field, width in widths.items():
            column = QgsExpression.quotedColumnRef(names[field])
            cell = f"nullif(trim(substr({column}, 1 + {width} * @position, {width})), '{GAP}')"
            value = value.replace(column, cell if field in texts else f"to_real({cell})")
        value = f"with_variable('position', {position}, CASE WHEN @position >= 0 THEN {value} END)"
        _follow_controller(layer, names, periods)
        _draw(layer, value, periods.labels[opens_on])
        layer.setCustomProperty(PERIODS_PROPERTY, json.dumps(periods.labels))
        layer.setCustomProperty(PREDICTED_PROPERTY, json.dumps(predicted))

    return apply


class _Run(NamedTuple):
    """Periods of one length that follow each other without a gap."""

    position: int  # of the first
    start: int  # in days since `EPOCH`
    length: int
    size: int


def _runs(periods: Periods) -> list[_Run]:
    runs: list[_Run] = []
    for position, span in enumerate(periods.spans or ()):
        start, end = ((time.date() - EPOCH).days for time in span)
        if runs and (last := runs[-1]).length == end - start and last.start + last.size * last.length == start:
            runs[-1] = last._replace(size=last.size + 1)
        else:
            runs.append(_Run(position, start, end - start, 1))
    return runs


def _days(time: str) -> str:
    """Since `EPOCH`, by the clock as it reads, whatever its zone."""
    return f"day(to_date({time}) - to_date('{EPOCH}')) + day(to_time({time}) - to_time('00:00:00'))"


def _bisection(runs: Sequence[_Run]) -> str:
    """The position of the last period that overlaps the days from @from to @to; negative if none does."""
    half = len(runs) // 2
    position, start, length, size = runs[half]
    if half:
        return _either(f"@to > {start}", _bisection(runs[half:]), _bisection(runs[:half]))
    last = f"{position - 1} + min({size}, ceil((@to - {start}) / {length}))"
    return _either(f"@from < {start + size * length} AND @to > {start}", last, "-1")


def _either(condition: str, if_so: str, otherwise: str) -> str:
    """QGIS does not prepare the arguments of `if`, which makes a long one very slow."""
    return f"CASE WHEN {condition} THEN {if_so} ELSE {otherwise} END"


def _array(periods: Periods) -> str:
    return f"array({', '.join(map(QgsExpression.quotedString, periods.labels))})"


def _chosen(periods: Periods, opens_on: int) -> str:
    return f"coalesce(@{PRINTED}, @{SHOWN}, {QgsExpression.quotedString(periods.labels[opens_on])})"


def _draw(layer: Any, value: str, opens_on: str) -> None:
    renderer = layer.renderer()
    QgsExpressionContextUtils.setLayerVariable(layer, SHOWN, opens_on)
    renderer.setClassAttribute(value)
    if renderer.type() == "categorizedSymbol":  # its class for all other values would draw the other periods
        renderer.deleteCategory(renderer.categoryIndexForValue(""))


def _follow_controller(layer: Any, names: Mapping[str, str], periods: Periods) -> None:
    properties = layer.temporalProperties()
    properties.setIsActive(len(periods.labels) > 1 or is_dated(periods))
    properties.setMode(_mode("FeatureDateTimeStartAndEndFromExpressions" if is_dated(periods) else "RedrawLayerOnly"))
    if is_dated(periods):
        # A database filters far faster than QGIS, but gets no expression with `to_datetime`. It compares days with
        # times as text, so a bare day would come before its own midnight, and two periods would show at once.
        start, end = (QgsExpression.quotedColumnRef(names[field]) for field in ("start", "end"))
        properties.setStartExpression(f"{start} || 'T00:00:00.001'")
        properties.setEndExpression(end)


def _mode(name: str) -> Any:
    modes = getattr(Qgis, "VectorTemporalMode", None)
    return getattr(modes, name) if modes else getattr(QgsVectorLayerTemporalProperties, f"Mode{name}")
