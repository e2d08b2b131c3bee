"""SaTScan's coordinates, case, population and control files, as places and a full panel."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray, arange, members
from ..errors import DataError, counted, listing
from ..limits import MAX_PERIODS
from ..panel.cells import check_panel_size
from ..progress import Progress
from ..tables.calendar import Calendar, Unit, gathered, later
from .satscan_text import GENERIC_TIME, Lines, read_lines

CENSUS_DAYS = {Unit.YEAR: 181, Unit.MONTH: 14, Unit.DAY: 0}  # from the start of its date: 1 July, or the 15th
MAX_COUNT = 10**11  # on one line. The sum of all lines that a file may have then fits 64 bits


@dataclass
class Study:
    ids: list[str]
    points: FloatArray
    geographic: bool
    periods: list[Any] = field(default_factory=list)  # none if the cases have no dates
    columns: dict[str, Any] = field(default_factory=dict)  # by place and period
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def places_of(self, lines: Lines) -> IntArray:
        position = {name: place for place, name in enumerate(self.ids)}
        if unknown := [name for name in dict.fromkeys(lines.columns[0]) if name not in position]:
            raise DataError(
                f"{lines.name}: {counted(len(unknown), 'id is', 'ids are')} not in the coordinates file: "
                f"{listing(unknown)}. Add their coordinates, or remove their lines."
            )
        return np.array([position[name] for name in lines.columns[0]])


def read_study(
    coordinates: Path,
    cases: Path,
    population: Path | None,
    controls: Path | None,
    geographic: bool | None,
    unit: int,
    progress: Progress,
) -> Study:
    """`geographic` is judged by the numbers if it is None. `unit` is 0, for the dates' own, or a `Unit`."""
    if population and controls:
        raise DataError("Give a population file or a control file, not both.")
    study = _places(read_lines(coordinates, 3, progress), geographic)
    counted_files = [read_lines(path, 2, progress) for path in (cases, controls) if path]
    are_undated = all(lines.is_unspecified(2) for lines in counted_files)
    if are_undated:
        counted_files = [lines.without(2) for lines in counted_files]
    census = read_lines(population, 3, progress) if population else None
    widths = [len(lines.columns) - 2 for lines in counted_files]
    strata = len(census.columns) - 3 if census else max(widths[0] - (not are_undated), 0)
    if widths[0] - strata not in (0, 1) or widths[0] != widths[-1]:
        raise DataError(
            f"The columns of {cases.name} do not fit those of {(population or controls or cases).name}. After the id "
            "and the count may come a date, and then the same covariates as in the other file."
        )
    if strata and not census:
        study.warnings.append("The covariates are summed over, since there is no population file to adjust them with.")
    calendar, are_plain = _calendar(counted_files, unit) if widths[0] > strata else (None, False)
    if calendar and are_plain:
        if census and any(
            1500 <= int(word) <= 2500 for word in set(census.columns[1]) if re.fullmatch("[0-9]{4}", word)
        ):
            raise DataError(f"{census.name} has years, but the times in {cases.name} are not. Write its years in full.")
        study.warnings.append(
            f"The third column of {cases.name} is read as steps in time, from {calendar.labels[0]} to "
            f"{calendar.labels[-1]}. If it holds dates, write them as 1989 or 1989/06. If it is a covariate, "
            "scan in space only."
        )
    study.periods = calendar.labels if calendar else []
    shape = len(study.ids), len(study.periods) or 1
    check_panel_size(*shape)
    grids, start = [], 0
    for lines in counted_files:
        counts, end = lines.floats(1, "count"), start + len(lines.numbers)
        lines.refuse((counts % 1 > 0) | (counts > MAX_COUNT), f"a count that is not a whole number up to {MAX_COUNT:,}")
        cells = study.places_of(lines) * shape[1] + (calendar.of_day[start:end] if calendar else 0)
        grids.append(np.bincount(cells, counts, shape[0] * shape[1]).reshape(shape))
        start = end
    study.columns["count"] = grids[0].astype(np.int64)
    if controls:
        study.columns["exposure"] = grids[0] + grids[1]
    if census:
        study.columns |= _expected(study, counted_files[0], census, calendar, are_plain, progress)
    sizes = map(counted, (int(grids[0].sum()), *shape), ("case", "place", "period"))
    study.notes.append("Read {} at {}, in {}.".format(*sizes))
    return study


def _places(lines: Lines, geographic: bool | None) -> Study:
    if len(lines.columns) > 3:
        raise DataError(f"{lines.name} has {len(lines.columns) - 1} coordinates on a line. A map takes two.")
    points = np.column_stack([lines.floats(column, "coordinate", signed=True) for column in (1, 2)])
    _, first, place_of = np.unique(lines.columns[0], return_index=True, return_inverse=True)
    lines.refuse((points != points[first[place_of]]).any(axis=1), "an id that has other coordinates on an earlier line")
    is_beyond, notes, first = (np.abs(points) > (90, 180)).any(axis=1), [], np.sort(first)
    if geographic is None:
        geographic = bool(not is_beyond.any() and (points % 1).any())
        notes.append(f"The coordinates are taken to be {'latitude and longitude' if geographic else 'Cartesian'}.")
    lines.refuse(is_beyond & geographic, "no latitude and longitude", "The latitude comes first.")
    return Study(
        [lines.columns[0][row] for row in first], points[first, :: -1 if geographic else 1], geographic, notes=notes
    )


def _calendar(files: list[Lines], unit: int) -> tuple[Calendar, bool]:
    """The periods of all lines of the files in turn, and whether the times are plain numbers and no dates."""
    words = {word for lines in files for word in lines.columns[2]}
    are_plain = all(GENERIC_TIME.fullmatch(word) for word in words) and not all(
        1500 <= int(word) <= 2500 for word in words
    )
    days, precisions = map(np.concatenate, zip(*(lines.times(2, are_plain) for lines in files)))
    if are_plain:
        if unit:
            raise DataError(
                f"The times in {files[0].name} are plain numbers, so they cannot be summed to other periods."
            )
        times = days.astype(np.intp)
        MAX_PERIODS.check(int(np.ptp(times)) + 1, f"The time from {times.min()} to {times.max()}")
        edges = arange(times.min(), times.max() + 2)
        return Calendar(times - times.min(), edges.astype("M8[D]"), edges[:-1].tolist()), True
    if unit > precisions.min():
        raise DataError(
            f"Some cases are dated by the {Unit(precisions.min()).name.lower()} alone. Choose longer periods."
        )
    # The first and the last period may have been observed only in part.
    calendar, finest = gathered(days, Unit(unit or precisions.min())), Unit(precisions.min())
    start, end = gathered(days.min(keepdims=True), finest).edges[0], gathered(days.max(keepdims=True), finest).edges[1]
    return replace(calendar, edges=np.clip(calendar.edges, start, end)), False


def _census_days(census: Lines, calendar: Calendar, are_plain: bool) -> IntArray:
    """A population without any date holds throughout, whichever day it is put on."""
    if census.is_unspecified(1):
        return np.zeros(len(census.numbers), np.intp)
    days, precisions = census.times(1, are_plain, int(str(calendar.edges[0])[:4]))
    return days.astype(np.intp) + np.array([CENSUS_DAYS[one] for one in precisions])


def _expected(
    study: Study, cases: Lines, census: Lines, calendar: Calendar | None, are_plain: bool, progress: Progress
) -> dict[str, FloatArray]:
    """By indirect standardisation. A stratum without a line at some census of its place has nobody then."""
    strata = len(census.columns) - 3
    labels = [
        " ".join(words)
        for lines in (census, cases)
        for words in zip([""] * len(lines.numbers), *lines.columns[len(lines.columns) - strata :])
    ]
    stratum, of_cases = np.split(np.unique(labels, return_inverse=True)[1], [len(census.numbers)])
    count, people, place = (
        max(stratum.max(), of_cases.max()) + 1,
        census.floats(2, "population"),
        study.places_of(census),
    )
    if calendar:
        times, edges = _census_days(census, calendar, are_plain), calendar.edges.astype(np.intp)
        lengths = np.diff(edges)
        if not are_plain:
            study.notes.append(f"The expected counts run from {calendar.edges[0]} to {later(calendar.edges[-1], -1)}.")
    else:
        times, lengths = np.unique(census.columns[1], return_inverse=True)[1], np.ones(1)

    def by_stratum(rows: IntArray) -> FloatArray:
        """One place's people in each period."""
        progress.check()
        if not len(rows):
            return np.zeros((count, len(lengths)))
        dates, date_of = np.unique(times[rows], return_inverse=True)
        counts = np.bincount(stratum[rows] * len(dates) + date_of, people[rows], count * len(dates)).reshape(count, -1)
        if not calendar:
            return counts.mean(axis=1, keepdims=True)
        knots = np.union1d(dates, edges)
        shares = np.array([np.interp((knots[:-1] + knots[1:]) / 2, dates, one) for one in np.eye(len(dates))])
        integrals = np.cumsum(np.insert(shares * np.diff(knots), 0, 0, axis=1), axis=1)
        return counts @ np.diff(integrals[:, np.searchsorted(knots, edges)]) / lengths

    places, events = members(place, len(study.ids)), cases.floats(1, "count")
    at_risk = np.asarray(sum(by_stratum(rows) @ lengths for rows in places))
    cases.refuse((at_risk[of_cases] == 0) & (events > 0), f"covariates that nobody has in {census.name}")
    rates = np.bincount(of_cases, events, count) / np.maximum(at_risk, 1e-300)
    expected, population = np.moveaxis(
        np.array([(rates @ own * lengths, own.sum(axis=0)) for own in map(by_stratum, places)]), 1, 0
    )
    if empty := [
        study.ids[row] for row in np.flatnonzero(((expected == 0) & (study.columns["count"] > 0)).any(axis=1))
    ]:
        raise DataError(
            f"{counted(len(empty), 'place has', 'places have')} cases but nobody at risk in {census.name}: "
            f"{listing(empty)}."
        )
    return {"exposure": expected, "population": population}
