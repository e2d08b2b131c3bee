"""What the page's script is given, as JSON."""

from __future__ import annotations

import base64
import json
import math
from enum import Enum
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray, arange, as_indices
from .areas import NamedAreas
from .explorer import Explorer, Form, Quantity
from .frame import Frame
from .map_data import MapData
from .numbers import MOST_DIGITS, Interval
from .report import Table
from .sentences import Finding, shown, text_of

SPARE_DIGITS = 2  # that are kept beyond those shown
MANY = 1000
ROUNDING = 1e-8  # of the largest value. A smaller one is what a fit leaves of 0


def as_json(data: Any) -> str:
    """Safe inside a script element, whatever its texts hold."""
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    for sign in "<>&":
        text = text.replace(sign, f"\\u{ord(sign):04x}")
    return text


def _plain(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return list(map(_plain, value))
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def finding_data(finding: Finding) -> dict[str, Any]:
    return {"key": finding.key, "values": {name: _plain(value) for name, value in finding.values.items()}}


def table_data(table: Table, name: str) -> dict[str, Any]:
    """A cell is its text, or its text followed by its number or its two limits."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return value
        return [shown(value), *_plain(value if isinstance(value, Interval) else [value])]

    return {
        "name": name,
        "header": table.header,
        "rows": [list(map(cell, row)) for row in table.rows],
        "pageSize": table.printed,
    }


def _numbers(values: FloatArray, digits: int) -> list[Any]:
    """Period by period, with null for what is missing."""
    kinds, kind_of = np.unique(np.where(np.isfinite(values), values, np.inf).T.ravel(), return_inverse=True)
    rounded = (float(f"{value:.{digits}g}") for value in kinds.tolist())
    plain = [None if one == math.inf else int(one) if one.is_integer() and abs(one) < 1e15 else one for one in rounded]
    return list(map(plain.__getitem__, kind_of.tolist()))


def _packed(values: FloatArray, digits: int) -> list[Any] | str:
    """Many fractions take less room as 32-bit floats in Base64, which keep seven digits."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if values.size < MANY or not (sizes % 1).any() or not 1e-30 < sizes.min() <= sizes.max() < 1e7:
        return _numbers(values, digits)
    return base64.b64encode(np.where(np.isfinite(values), values, np.nan).T.astype("<f4").tobytes()).decode()


def _letters(codes: IntArray) -> str:
    """A letter for each code, period by period: A for 0, and @ for -1."""
    return (codes.T.ravel() + ord("A")).astype(np.uint8).tobytes().decode("ascii")


def _digits(quantity: Quantity) -> int:
    """Three, or more where the values differ little for their size, as years or heights above the sea do."""
    values = quantity.values[np.isfinite(quantity.values)]
    widths = quantity.limits[1] - quantity.limits[0] if quantity.limits else np.empty(0)
    spread = max(np.ptp(values) if values.size else 0, widths[np.isfinite(widths)].max(initial=0))
    needed = 2 + math.ceil(math.log10(np.abs(values).max() / spread)) if spread and values.any() else 3
    return needed if 3 <= needed <= MOST_DIGITS else 3


def _quantity_data(quantity: Quantity) -> dict[str, Any]:
    digits = 4 if quantity.form == Form.TOTAL else _digits(quantity)
    kept = digits + SPARE_DIGITS
    values = quantity.values.astype(float)
    if quantity.form == Form.NUMBER:
        values[np.abs(values) < ROUNDING * np.abs(values[np.isfinite(values)]).max(initial=0)] = 0
    if quantity.form == Form.CHANCE:
        values = values.round(3)
    elif quantity.form == Form.TOTAL or quantity.names is not None:
        values, kept = np.where(np.abs(values) < 1, values.round(8), values.round(3)), 15
    return {
        "key": quantity.key,
        "label": quantity.label,
        "form": quantity.form.value,
        "digits": digits,
        "byPeriod": values.ndim == 2,
        "values": _numbers(values, kept) if quantity.form == Form.CHANCE else _packed(values, kept),
        "limits": quantity.limits and [_packed(ends, kept) for ends in quantity.limits],
        "withheld": None if quantity.withheld is None else _letters(as_indices(quantity.withheld)),
        "names": quantity.names and list(quantity.names),
    }


def areas_data(areas: NamedAreas, drawing: MapData) -> dict[str, Any]:
    return {
        "ids": list(areas.ids),
        "names": None if areas.names == areas.ids else list(areas.names),
        "leftOut": [[code, name, str(_left_out(reason))] for code, name, reason in areas.left_out],
        "shapes": drawing.shapes(),
    }


def explorer_data(explorer: Explorer, drawing: MapData, frame: Frame) -> dict[str, Any]:
    """What the script needs beside `areas_data`."""
    periods, course = explorer.periods, explorer.course
    marks = {id(mark): mark for view in explorer.views for mark in view.marks}
    positions = {key: position for position, key in enumerate(marks)}
    every = arange(len(periods.values) if periods else 0).tolist()
    return {
        "marks": list(map(drawing.mark, marks.values())),
        "numbers": [
            [*drawing.on_grid(np.array(spot)).tolist(), text] for *spot, text in frame.labels(explorer.numbered)
        ],
        "periods": list(explorer.period_labels or periods.labels) if periods else [],
        "periodCodes": periods.labels if periods else [],
        "during": [periods.during(period) for period in every] if periods else [],
        "opensOn": every[explorer.opens_on] if every else 0,
        "quantities": list(map(_quantity_data, explorer.quantities)),
        "views": [
            {
                "label": view.label,
                "quantity": view.quantity,
                "outcome": view.outcome,
                "caption": text_of(view.caption),
                "byPeriod": view.colouring.codes.ndim == 2,
                "codes": _letters(view.colouring.codes),
                "colours": list(view.colouring.colours),
                "labels": list(view.colouring.labels),
                "marks": [positions[id(mark)] for mark in view.marks],
            }
            for view in explorer.views
        ],
        "verdicts": [
            {
                "byPeriod": verdicts.codes.ndim == 2,
                "codes": _letters(verdicts.codes),
                "sentences": [
                    [part if isinstance(part, str) else [part.name] for part in finding.parts()]
                    for finding in verdicts.findings
                ],
            }
            for verdicts in explorer.verdicts
        ],
        "course": course
        and {
            "observed": course.observed,
            "estimate": course.estimate,
            "wholeMap": [] if course.whole_map is None else _numbers(course.whole_map, MOST_DIGITS),
            "ceiling": course.ceiling,
            "wholeMapLabel": course.whole_map_label,
        },
    }


def _left_out(reason: str) -> Finding:
    return Finding("area.left_out", "This area was left out of the analysis, as it has {reason}.", reason=reason)
