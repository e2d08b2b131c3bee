"""The periods into which cases are counted: all from the first to the last, also those without a case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from ..errors import LimitError, counted, listing
from ..limits import MAX_PERIODS
from ..tables.calendar import Unit, gathered, later
from ..tables.cells import spelled
from ..tables.dates import parse_dates
from ..tables.marks import MISSING, TOTAL
from ..tables.periods import Periods, parse_periods

STRAYS = 0.01  # of the rows, or two of them: as few, far from the rest in time, are probably mistyped
UNITS = {(False, 7): Unit.WEEK, (True, 1): Unit.MONTH, (True, 3): Unit.QUARTER}  # by steps in days, or in months


@dataclass(frozen=True)
class Timeline:
    of_row: IntArray  # -1 for a row without a date
    moment: IntArray  # the order of the rows in time, which may be finer than the periods
    values: list[Any]
    middles: FloatArray | None  # in years, if the periods are dated
    warnings: list[str]


def in_years(days: Any) -> FloatArray:
    """The middle of each day, as a year with a fraction."""
    years = days.astype("M8[Y]")
    start, end = years.astype("M8[D]"), later(years, 1).astype("M8[D]")
    return 1970 + years.astype(np.intp) + ((days - start).astype(np.intp) + 0.5) / (end - start).astype(np.intp)


def middles_of(periods: Periods) -> FloatArray | None:
    if not periods.spans:
        return None
    return in_years(np.array([(start + (end - start) / 2).date() for start, end in periods.spans], "M8[D]"))


def by_unit(cells: Sequence[Any], unit: Unit) -> Timeline:
    dates = parse_dates(cells, unit)
    sizes = np.bincount(dates.of_row[dates.of_row >= 0], minlength=len(dates.days))
    strays = _strays(dates.days.astype(np.intp), sizes, 366)
    named = listing([str(day) for day in np.sort(dates.days[strays])])
    try:
        calendar = gathered(dates.days, unit)
    except LimitError as error:
        raise LimitError(f"{error} These dates lie far from the rest: {named}." if named else str(error)) from None
    middles = in_years(calendar.edges[:-1] + (np.diff(calendar.edges).astype(np.intp) - 1) // 2)
    moments = np.unique(dates.days, return_inverse=True)[1]
    rows = (np.append(values, -1)[dates.of_row] for values in (calendar.of_day, moments))
    return Timeline(
        of_row=next(rows),
        moment=next(rows),
        values=calendar.labels,
        middles=middles,
        warnings=dates.warnings + _warn_of_strays(named),
    )


def as_given(cells: Sequence[Any], fill: bool) -> Timeline:
    """With `fill`, numbers and dates get the periods that their steps skip."""
    blank = {cell for cell in set(cells) if spelled(cell).lower() in MISSING or TOTAL.fullmatch(spelled(cell))}
    distinct = [cell for cell in dict.fromkeys(cells) if cell not in blank]
    if not distinct:
        return Timeline(
            of_row=np.full(len(cells), -1, np.intp),
            moment=np.full(len(cells), -1, np.intp),
            values=[],
            middles=None,
            warnings=[],
        )
    MAX_PERIODS.check(len(distinct), "As given, it")
    periods = parse_periods([*distinct, next(cell for cell in reversed(cells) if cell not in blank)])
    by_cell = dict(zip(distinct, periods.of_row.tolist()))
    of_row, warnings = np.array([by_cell.get(cell, -1) for cell in cells], np.intp), list(periods.warnings)
    places, values = _filled(periods) if fill else (arange(len(periods.values)), periods.values)
    if len(values) > len(periods.values):
        strays = _strays(places, np.bincount(of_row[of_row >= 0], minlength=len(places)), 10)
        warnings += _warn_of_strays(listing([periods.labels[index] for index in np.flatnonzero(strays)]))
        added = [spelled(values[index]) for index in np.setdiff1d(arange(len(values)), places)]
        warnings.append(f"{counted(len(added), 'period')} without a row count as having no cases: {listing(added)}.")
        periods = parse_periods(values)
    of_row = np.append(places, -1)[of_row]
    return Timeline(of_row=of_row, moment=of_row, values=values, middles=middles_of(periods), warnings=warnings)


def _filled(periods: Periods) -> tuple[IntArray, list[Any]]:
    """Each period's place among all, and the values of all."""
    values, spans, same = periods.values, periods.spans, (arange(len(periods.values)), periods.values)
    if len(values) < 3:
        return same
    if all(isinstance(value, int) for value in values) and (not spans or values[-1] <= 2500):
        steps = np.diff(values)
        if steps.min() < 0 or (not spans and steps.max() > 50):  # a season, or codes such as 201952 and 202001
            return same
        step = int(np.gcd.reduce(steps))
        MAX_PERIODS.check((values[-1] - values[0]) // step + 1, f"The time from {values[0]} to {values[-1]}")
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
    MAX_PERIODS.check(int(places[-1]) + 1, f"The time from {days[0]} to {days[-1]}")
    if places[-1] < len(values):
        return same
    starts = later(numbers[0], step * arange(places[-1] + 1)).astype("M8[D]")
    # Dates reach to the next one. Names of weeks and months leave gaps, and are named again.
    is_named = any(earlier[1] < later[0] for earlier, later in zip(spans, spans[1:]))
    unit = UNITS.get((is_monthly, step)) if is_named else None
    return places, gathered(later(starts, 3), unit).labels if unit else starts.tolist()


def _strays(times: IntArray, sizes: IntArray, least: int) -> Any:
    """Which of the distinct times are few, and lie further from the rest than those last."""
    order = np.argsort(times)
    shares, few = np.cumsum(sizes[order]), min(max(STRAYS * sizes.sum(), 2), sizes.sum() / 5)
    low, high = times[order][np.searchsorted(shares, [few + 0.5, shares[-1] - few - 0.5]).clip(0, len(times) - 1)]
    reach = max(high - low, least)
    return (times < low - reach) | (times > high + reach)


def _warn_of_strays(named: str) -> list[str]:
    warning = f"These dates lie far from the rest: {named}. If they are mistyped, the periods between are false zeros."
    return [warning] if named else []
