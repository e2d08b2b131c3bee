"""The periods of a list as it gives them, with those that their steps skip."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import BoolArray, IntArray, arange
from ..errors import DataError, counted, listing
from ..limits import MAX_PERIODS, Limit
from ..tables.calendar import GRIDS, Unit, gathered, later
from ..tables.cells import spelled
from ..tables.dates import NO_DATE
from ..tables.marks import MISSING, TOTAL
from ..tables.months import Locales, no_locales
from ..tables.periods import Periods, parse_periods
from .coverage import FIRST, LAST, doubts_of_far, far_days, far_times
from .timeline import ALL_TIME, Timeline, Window, by_unit, explained, in_years, middle_days

FAR_PERIODS = 10  # usual steps, between periods that are bare numbers


def as_given(cells: Sequence[Any], fill: bool, window: Window = ALL_TIME, locales: Locales = no_locales) -> Timeline:
    """With `fill`, numbers and dates get the periods that their steps skip."""
    blank = {cell for cell in set(cells) if spelled(cell).lower() in MISSING or TOTAL.fullmatch(spelled(cell))}
    distinct = [cell for cell in dict.fromkeys(cells) if cell not in blank]
    if window.days and distinct and all(re.fullmatch("[0-9]{4}", spelled(cell)) for cell in distinct):
        return _years(cells, distinct, window)
    if not distinct:
        return Timeline(np.full(len(cells), NO_DATE, np.intp), np.full(len(cells), NO_DATE, np.intp), [])
    MAX_PERIODS.check(len(distinct), "As given, it")
    periods = parse_periods([*distinct, next(cell for cell in reversed(cells) if cell not in blank)], locales)
    by_cell = dict(zip(distinct, periods.of_row.tolist()))
    moment = np.array([by_cell.get(cell, NO_DATE) for cell in cells], np.intp)
    unit = _unit_of(periods)
    if window.days and unit and not _skips(periods, unit):
        return by_unit(cells, unit, None, window, locales)
    if window.days:
        return _within(periods, moment, window)
    warnings = [*periods.warnings, *doubts_of_far(periods.labels, _far(periods))]
    with explained(warnings[len(periods.warnings) :]):
        places, values = filled_in(periods) if fill else (arange(len(periods.values)), periods.values)
    if len(values) > len(periods.values):
        added = [spelled(values[index]) for index in np.setdiff1d(arange(len(values)), places)]
        warnings.append(f"{counted(len(added), 'period')} without a row count as having no cases: {listing(added)}.")
        periods = parse_periods(values)
    of_row = np.append(places, NO_DATE)[moment]
    return Timeline(
        of_row=of_row,
        moment=of_row,
        values=values,
        middles=in_years(middle_days(periods)) if periods.spans else None,
        unit=periods.calendar.noun if periods.calendar else periods.unit,
        has_gaps=len(warnings) > len(periods.warnings),
        warnings=warnings,
    )


def _unit_of(periods: Periods) -> Unit | None:
    """The calendar whose periods these are, if any. Dates that are weeks apart may start on any day."""
    if not periods.spans or periods.calendar:
        return periods.calendar
    if periods.are_days:
        step = int(np.gcd.reduce(np.diff(middle_days(periods)).astype(np.intp), initial=0))
        units = {"year": Unit.YEAR, "quarter": Unit.QUARTER, "month": Unit.MONTH}
        return None if step and not step % 7 and periods.unit not in units else units.get(periods.unit, Unit.DAY)
    longest = max((end - start).days for start, end in periods.spans)
    return next((unit for unit in (Unit.MONTH, Unit.QUARTER, Unit.YEAR) if longest <= unit.most_days), None)


def _skips(periods: Periods, unit: Unit) -> bool:
    """Whether they are seasons such as 2019/20, or lie at steps of several of the calendar's periods."""
    places = gathered(middle_days(periods), unit).of_day
    are_seasons = unit == Unit.YEAR and not periods.are_days
    return are_seasons or (len(places) > 2 and unit != Unit.DAY and np.gcd.reduce(places) > 1)


def _on_grid(times: IntArray, faults: IntArray, bounds: Sequence[int], least: int) -> tuple[IntArray, IntArray]:
    """Each time's place or fault, and all times at their step from bound to bound. Two times show no step."""
    inside = times[faults == 0]
    step = max(int(np.gcd.reduce(inside - inside[0])) if len(inside) > 2 else 0, least)
    steps = (np.append(inside, bounds) - inside[0]) / step
    first, last = int(np.ceil(steps.min())), int(np.floor(steps.max()))
    MAX_PERIODS.check(last - first + 1, "The time that the list covers")
    return np.where(faults < 0, faults, (times - inside[0]) // step - first), inside[0] + step * arange(first, last + 1)


def _years(cells: Sequence[Any], distinct: list[Any], window: Window) -> Timeline:
    years, moments = np.unique([int(spelled(cell)) for cell in distinct], return_inverse=True)
    by_cell = dict(zip(distinct, moments.tolist()))
    moment = np.array([by_cell.get(cell, NO_DATE) for cell in cells], np.intp)

    def starts(numbers: IntArray) -> Any:
        return later(np.datetime64("1970"), numbers - 1970).astype("M8[D]")

    bounds = [int(in_years(day)) for day in window.days]
    places, every = _on_grid(years, window.faults(starts(years), starts(years + 1)), bounds, 1)
    shares = np.array([window.shares(starts(np.array([year, year + 1])))[0] for year in every])
    of_row = np.append(places, NO_DATE)[moment]
    return Timeline(
        of_row=of_row, moment=moment, values=every.tolist(), middles=every + 0.5, shares=shares, unit="year"
    )


def _within(periods: Periods, moment: IntArray, window: Window) -> Timeline:
    """Periods of no calendar of ours, each of which counts as whole. Dates at steps of weeks go on to the bounds."""
    if not periods.spans:
        raise DataError(f"{FIRST} and {LAST} need dated periods, but it has {listing(periods.labels)}.")
    days = middle_days(periods)
    faults = window.faults(days, later(days, 1))
    if periods.are_days and not (np.diff(days).astype(np.intp) % 7).any():
        places, every = _on_grid(days.astype(np.intp), faults, [int(day.astype(np.intp)) for day in window.days], 7)
        days = later(np.datetime64("1970-01-01"), every)
        values = days.tolist()
    else:
        places = np.where(faults < 0, faults, np.cumsum(faults == 0) - 1)
        days, values = days[faults == 0], periods.only(faults == 0).values
    return Timeline(
        of_row=np.append(places, NO_DATE)[moment],
        moment=moment,
        values=values,
        middles=in_years(days),
        unit=periods.unit,
        warnings=list(periods.warnings),
    )


def _far(periods: Periods) -> BoolArray:
    values = periods.values
    if periods.spans:
        days, index = np.unique(middle_days(periods), return_inverse=True)
        return far_days(days)[index]
    # Larger numbers are codes, such as 201952 and 202001.
    if len(values) > 2 and all(isinstance(value, int) and abs(value) < 10_000 for value in values):
        steps = np.diff(values)
        if steps.min() > 0:
            return far_times(np.array(values), FAR_PERIODS * float(steps.min()))
    return np.zeros(len(values), bool)


def filled_in(periods: Periods, limit: Limit = MAX_PERIODS) -> tuple[IntArray, list[Any]]:
    """Each period's place among all, and the values of all."""
    values, spans, same = periods.values, periods.spans, (arange(len(periods.values)), periods.values)
    if len(values) < 3:
        return same
    if all(isinstance(value, int) for value in values) and (not spans or values[-1] <= 2500):
        steps = np.diff(values)
        if steps.min() < 0 or (not spans and steps.max() > 50):  # a season, or codes such as 201952 and 202001
            return same
        step = int(np.gcd.reduce(steps))
        limit.check((values[-1] - values[0]) // step + 1, f"The time from {values[0]} to {values[-1]}")
        return (np.array(values) - values[0]) // step, list(range(values[0], values[-1] + 1, step))
    if not spans:
        return same
    days = np.array([start.date() for start, _ in spans], "M8[D]")
    steps = np.diff(days).astype(np.intp)
    is_monthly = steps.min() >= 28 and all(start.day == 1 for start, _ in spans)
    if not is_monthly and not 0 < steps.min() < 28:
        return same
    numbers = days.astype("M8[M]") if is_monthly else days
    step = int(np.gcd.reduce(np.diff(numbers).astype(np.intp)))
    places = (numbers - numbers[0]).astype(np.intp) // step
    limit.check(int(places[-1]) + 1, f"The time from {days[0]} to {days[-1]}")
    if places[-1] < len(values):
        return same
    starts = later(numbers[0], step * arange(places[-1] + 1)).astype("M8[D]")
    # Weeks, months and quarters are named again, unless they were written as dates.
    unit = None if periods.are_days else _unit_of(periods)
    is_every = unit is not None and step == GRIDS[unit][1]
    return places, gathered(later(starts, 3), unit).labels if unit and is_every else starts.tolist()
