"""Rows of a table by strata that hold the sum of other rows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, least_per_group
from ..errors import counted
from ..tables.categories import Labels
from ..tables.marks import TOTAL

ROUNDING = 0.005  # agencies round their figures, so that parts miss their total a little
ENOUGH = 20  # in all. Smaller amounts may add up by chance
LETTERS = re.compile(r"t|p|b|tot", re.IGNORECASE)  # for total, persons and both


@dataclass(frozen=True)
class Totals:
    repeats: BoolArray  # rows whose amounts other rows hold too
    unsplit: BoolArray  # totals of a chosen field that have no parts beside them, and so no stratum
    warnings: list[str]


def joint(*codes: IntArray) -> IntArray:
    """One number from 0 for each combination of codes, which may be -1."""
    found = np.zeros(len(codes[0]), np.intp)
    for column in codes:
        found = np.unique(found * (int(column.max(initial=0)) + 2) + column + 1, return_inverse=True)[1].ravel()
    return found


def find_totals(
    cell: IntArray, strata: Mapping[str, Labels], others: Mapping[str, Labels], amounts: FloatArray
) -> Totals:
    """`cell` numbers each row's area and period. Of the `strata` the parts are kept, and of `others` the totals.

    A total is known by its name, unless it is less than its parts, or by being everywhere their sum.
    """
    repeats, unsplit, warnings = np.zeros(len(cell), bool), np.zeros(len(cell), bool), []
    split = {field: labels for field, labels in others.items() if _named(labels)} | dict(strata)
    for field, labels in split.items():
        groups = joint(cell, *(other.of_row for other in split.values() if other is not labels))
        level = _total_level(labels, groups, amounts, field in strata)
        if level is None:
            continue
        rows = labels.of_row == level
        has_total, has_parts = (np.bincount(groups, part)[groups] > 0 for part in (rows, ~rows))
        leaving = rows & has_parts if field in strata else ~rows & has_total
        unsplit |= rows & ~has_parts & (field in strata)
        repeats |= leaving
        fate = "it is left out" if field in strata else "they are left out"
        warnings.append(
            f"'{labels.names[level]}' in '{field}' is the total of the other strata, so {fate}: "
            f"{counted(int(leaving.sum()), 'row')}."
        )
    if not warnings:  # a total under a code of its own, in a field that was not chosen
        groups, rows = joint(cell, *(labels.of_row for labels in strata.values())), np.zeros(len(cell), bool)
        rows[least_per_group(groups, -np.nan_to_num(amounts))] = True
        rows &= np.bincount(groups)[groups] > 2
        if _are_sums(groups, rows, amounts, ENOUGH):
            repeats = rows
            warnings.append(f"{counted(int(rows.sum()), 'row is', 'rows are')} the total of the others, and left out.")
    return Totals(repeats, unsplit & ~repeats, warnings)


def _named(labels: Labels) -> list[int]:
    names = (name.strip(" _*") for name in labels.names)
    return [level for level, name in enumerate(names) if TOTAL.fullmatch(name) or LETTERS.fullmatch(name)]


def _total_level(labels: Labels, groups: IntArray, amounts: FloatArray, is_chosen: bool) -> int | None:
    if len(labels.names) < 2:
        return None
    for level in _named(labels):
        rows = labels.of_row == level
        if LETTERS.fullmatch(labels.names[level].strip(" _*")):
            if _are_sums(groups, rows, amounts, 1):
                return level
            continue
        own, rest = (np.bincount(groups, np.where(part, np.nan_to_num(amounts), 0)) for part in (rows, ~rows))
        judged = (np.bincount(groups, rows & ~np.isnan(amounts)) > 0) & (rest > 0)
        # ALL may be a leukaemia. Bands that overlap, such as 65+ beside 75+, can exceed a true total a little.
        if not judged.any() or np.mean(1.5 * own[judged] >= rest[judged]) > 0.9 or labels.names[level].lower() != "all":
            return level
    largest = int(np.bincount(labels.of_row + 1, np.nan_to_num(amounts))[1:].argmax())
    return largest if is_chosen and _are_sums(groups, labels.of_row == largest, amounts, ENOUGH) else None


def _are_sums(groups: IntArray, rows: BoolArray, amounts: FloatArray, least: float) -> bool:
    own, rest = (np.bincount(groups, np.where(part, amounts, 0)) for part in (rows, ~rows))
    judged = (np.bincount(groups, ~rows) > 1) & (own + rest > 0)
    agree = np.abs(own - rest)[judged] <= ROUNDING * own[judged]
    return bool(own[judged].sum() >= least and agree.mean() > 0.9)
