"""The periods of a table of counts, on a calendar of even steps."""

from __future__ import annotations

import numpy as np

from ....core.arrays import IntArray
from ....core.errors import DataError, counted, listing
from ....core.limits import MAX_PERIODS_ALARMS
from ....core.tables.periods import YEAR, Periods
from ...inputs.as_of import AS_OF
from ...log import Log

PER_YEAR = {"day": YEAR, "week": YEAR / 7, "month": 12.0, "quarter": 4.0}
UNEVEN = 0.2  # of a period, by which one may lie off the even steps


def periods_in_a_year(periods: Periods, given: float | None, log: Log) -> float:
    apart = periods.days_apart
    if apart is None:
        if given is None and len(periods.values) > 1:
            log.warn("The periods are no dates, and were taken as weeks, 52 to a year. If they are not, set PER_YEAR.")
        return given or 52.0
    if not 0.9 < apart < 1.1 * YEAR / 4:
        raise DataError(
            f"Alarms need days, weeks or months, but the periods lie {apart:.3g} days apart. Count by one of those "
            "with 'Count cases' (countcases). For years, use 'Scan for hot spots and outbreaks' (scanclusters)."
        )
    return PER_YEAR.get(periods.unit, YEAR / round(apart))


def places_in_time(periods: Periods, log: Log) -> IntArray:
    """The number of each period, where those that the table lacks are counted too."""
    steps = np.diff(periods.times())
    whole = np.maximum(steps.round(), 1)
    if (is_uneven := (np.abs(steps - whole) > UNEVEN) & (whole < 3)).any():
        odd = [periods.labels[period + 1] for period in np.flatnonzero(is_uneven)]
        log.warn(f"Some periods come too soon or too late after the one before, yet count as whole: {listing(odd)}.")
    places = np.append(0, np.cumsum(whole)).astype(np.intp)
    MAX_PERIODS_ALARMS.check(int(places[-1]) + 1, f"The time from {periods.labels[0]} to {periods.labels[-1]}")
    return places


def warn_of_a_leap(periods: Periods, log: Log) -> None:
    steps = np.diff(periods.times()).round()
    if len(steps) > 1 and steps[-1] > 2 * steps[:-1].max():
        log.warn(
            f"The last period, {periods.labels[-1]}, follows {counted(int(steps[-1]) - 1, 'period')} without a row. If "
            f"its date is a slip, set {AS_OF}."
        )
