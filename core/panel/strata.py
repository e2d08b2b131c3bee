"""Rows of a table by strata that hold the sum of other rows."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import counted
from ..tables.categories import Labels
from ..tables.marks import TOTAL

ROUNDING = 0.005  # agencies round their figures, so that parts miss their total a little


def joint(*codes: IntArray) -> IntArray:
    """One number from 0 for each combination of codes, which may be -1."""
    found = np.zeros(len(codes[0]), np.intp)
    for column in codes:
        found = np.unique(found * (int(column.max(initial=0)) + 2) + column + 1, return_inverse=True)[1].ravel()
    return found


def total_rows(cell: IntArray, strata: Mapping[str, Labels], amounts: FloatArray | None) -> tuple[BoolArray, list[str]]:
    """The rows that repeat others, and warnings. `cell` numbers each row's area and period.

    A total is known by its name, or by `amounts` that are everywhere the sum of the other rows'.
    """
    dropped, warnings = np.zeros(len(cell), bool), []
    for field, labels in strata.items():
        levels = [level for level, name in enumerate(labels.names) if TOTAL.fullmatch(name.strip(" _*"))]
        if not levels and amounts is not None and len(labels.names) > 2:
            groups = joint(cell, *(other.of_row for other in strata.values() if other is not labels))
            levels = [int(np.bincount(labels.of_row + 1, np.nan_to_num(amounts))[1:].argmax())]
            levels *= _are_sums(groups, labels.of_row == levels[0], amounts)
        if 0 < len(levels) < len(labels.names):
            rows = np.isin(labels.of_row, levels)
            dropped |= rows
            warnings.append(
                f"'{labels.names[levels[0]]}' in '{field}' is the total of the other strata, so it is left out: "
                f"{counted(int(rows.sum()), 'row')}."
            )
    if amounts is not None and not dropped.any():  # the field that tells the rows apart may not have been chosen
        groups = joint(cell, *(labels.of_row for labels in strata.values()))
        largest = np.zeros(len(cell))
        np.maximum.at(largest, groups, np.nan_to_num(amounts))
        rows = (amounts == largest[groups]) & (np.bincount(groups)[groups] > 2) & (amounts > 0)
        if _are_sums(groups, rows, amounts):
            return rows, [f"{counted(int(rows.sum()), 'row is', 'rows are')} the total of the others, and left out."]
    return dropped, warnings


def _are_sums(groups: IntArray, rows: BoolArray, amounts: FloatArray) -> bool:
    own, rest = (np.bincount(groups, np.where(part, amounts, 0)) for part in (rows, ~rows))
    judged = (np.bincount(groups, ~rows) > 1) & (own + rest > 0)
    agree = np.abs(own - rest)[judged] <= ROUNDING * own[judged]
    return bool(own[judged].sum() >= 20 and agree.mean() > 0.9)
