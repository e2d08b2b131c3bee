"""Rows of a table by strata that hold the sum of other rows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, distinct, least_per_group
from ..errors import counted, listing
from ..tables.ages import are_bands, overlapping, read_bands, tiled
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
        found = distinct(found * (int(column.max(initial=0)) + 2) + column + 1)[1]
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
    bands = {field: labels for field, labels in {**others, **strata}.items() if are_bands(labels.names)}
    for field, labels in bands.items():
        groups = joint(cell, *(other.of_row for other in {**split, **bands}.values() if other is not labels))
        leaving, more = _overlaps(field, labels, np.where(repeats, -1, labels.of_row), groups, amounts)
        repeats |= leaving
        warnings += more
    if not warnings:  # a total under a code of its own, in a field that was not chosen
        groups, rows = joint(cell, *(labels.of_row for labels in strata.values())), np.zeros(len(cell), bool)
        rows[least_per_group(groups, -np.nan_to_num(amounts))] = True
        rows &= np.bincount(groups)[groups] > 2
        if _are_sums(groups, rows, amounts, ENOUGH):
            repeats = rows
            warnings.append(f"{counted(int(rows.sum()), 'row is', 'rows are')} the total of the others, and left out.")
    return Totals(repeats, unsplit & ~repeats, warnings)


def _overlaps(
    field: str, labels: Labels, level: IntArray, groups: IntArray, amounts: FloatArray
) -> tuple[BoolArray, list[str]]:
    """The rows whose ages other rows of their group hold too, and warnings. `level` is -1 for rows that are gone."""
    bands = {index: band for index, band in enumerate(read_bands(labels.names)) if band}
    leaving, dropped = np.zeros(len(level), bool), []

    def sums(levels: list[int]) -> tuple[BoolArray, BoolArray, FloatArray]:
        rows = np.isin(level, levels) & ~leaving
        return rows, np.bincount(groups, rows) > 0, np.bincount(groups, np.where(rows, amounts, 0))

    for wide in sorted(bands, key=lambda index: bands[index].end - bands[index].start):
        parts = [index for index, band in bands.items() if index != wide and bands[wide].holds(band)]
        if not parts:
            continue
        (rows, has_wide, whole), (inner, has_parts, pieces) = sums([wide]), sums(parts)
        both = has_wide & has_parts
        if not both.any():
            continue
        judged = both & ~np.isnan(whole + pieces)
        are_sums = np.abs(whole - pieces)[judged] <= ROUNDING * whole[judged]
        if tiled(bands[wide], [bands[index] for index in parts]) and are_sums.sum() >= 0.9 * len(are_sums):
            leaving |= rows & both[groups]
            dropped.append(f"'{labels.names[wide]}', the sum of its parts")
        elif (pieces <= whole)[judged].all() and (both == has_parts).all():
            leaving |= inner
            dropped += [f"'{labels.names[index]}', a part of '{labels.names[wide]}'" for index in parts]
    clashing: list[str] = []
    present = np.unique(level[~leaving & (level >= 0)]).tolist()
    for one, other in combinations(filter(bands.__contains__, present), 2):
        if len(clashing) < 3 and bands[one].overlaps(bands[other]) and (sums([one])[1] & sums([other])[1]).any():
            clashing.append(f"'{labels.names[one]}' and '{labels.names[other]}'")
    warnings = []
    if dropped:
        warnings.append(
            f"Bands in '{field}' overlap. So that nobody counts twice, these are left out: {listing(dropped)}."
        )
    if clashing:
        warnings.append(
            f"The bands {'; '.join(clashing)} in '{field}' overlap, so people may count twice. Filter one out."
        )
    return leaving, warnings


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
    if are_bands(labels.names) and all(read_bands(labels.names)) and not overlapping(labels.names):
        return None  # one band may be as large as all others by chance
    largest = int(np.bincount(labels.of_row + 1, np.nan_to_num(amounts))[1:].argmax())
    return largest if is_chosen and _are_sums(groups, labels.of_row == largest, amounts, ENOUGH) else None


def _are_sums(groups: IntArray, rows: BoolArray, amounts: FloatArray, least: float) -> bool:
    own, rest = (np.bincount(groups, np.where(part, amounts, 0)) for part in (rows, ~rows))
    judged = (np.bincount(groups, ~rows) > 1) & (own + rest > 0)
    agree = np.abs(own - rest)[judged] <= ROUNDING * own[judged]
    return bool(own[judged].sum() >= least and agree.mean() > 0.9)
