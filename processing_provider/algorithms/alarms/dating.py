"""The periods of a table of counts, on a calendar of even steps that ends at `AS_OF`."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from ....core.arrays import BoolArray, IntArray
from ....core.errors import DataError, counted, listing
from ....core.limits import MAX_PERIODS_ALARMS
from ....core.panel.case_dates import span_of
from ....core.tables.periods import YEAR, Periods
from ...inputs.locales import month_names
from ...log import Log

AS_OF = "'Data as of' (AS_OF)"
PER_YEAR = {"day": YEAR, "week": YEAR / 7, "month": 12.0, "quarter": 4.0}
ENDING = re.compile(r"(?<![a-z])end(ing|ed)?(?![a-z])|weekend|enddate", re.IGNORECASE)  # in the name of a field
UNEVEN = 0.2  # of a period, by which one may lie off the even steps


@dataclass(frozen=True)
class Cut:
    """What `AS_OF` says of the periods."""

    kept: BoolArray
    is_complete: bool | None  # the last that is kept; None if the counts have to tell
    is_behind: bool = False  # whether a whole period lies between that and the date


def cut_at(periods: Periods, as_of: str, field: str) -> Cut:
    """A period that is written as a day begins on it, unless the field's name says that it ends on it."""
    if not as_of:
        return Cut(np.ones(len(periods.values), bool), None)
    if not periods.spans:
        if as_of not in periods.labels:
            raise DataError(f"The periods are no dates, so {AS_OF} must be one of them, such as {periods.labels[-1]}.")
        return Cut(np.cumsum([label == as_of for label in periods.labels][::-1])[::-1] > 0, True)
    end = dt.datetime.combine(span_of(as_of, AS_OF, periods.calendar, month_names)[1].item(), dt.time())
    spans = list(periods.spans)
    if periods.are_days:
        if as_of in periods.labels and periods.unit in ("month", "quarter"):
            end = max(end, spans[periods.labels.index(as_of)][0] + dt.timedelta(1))
        spans = [_stretch(start, periods, bool(ENDING.search(field))) for start, _ in spans]
    kept = np.array([start < end for start, _ in spans])
    if not kept.any():
        raise DataError(f"{AS_OF} is {as_of}, but the table begins later, with {periods.labels[0]}.")
    first, last = spans[int(np.flatnonzero(kept)[-1])]
    return Cut(kept, is_complete=last <= end, is_behind=last + (last - first) <= end)


def _stretch(day: dt.datetime, periods: Periods, is_end: bool) -> tuple[dt.datetime, dt.datetime]:
    """Of the period that a day stands for."""
    if months := {"month": 1, "quarter": 3}.get(periods.unit):
        first = (12 * day.year + day.month - 1) // months * months
        start, end = (dt.datetime(number // 12, number % 12 + 1, 1) for number in (first, first + months))
        return start, end
    length = dt.timedelta(round(periods.days_apart or 1))
    start = day + dt.timedelta(1) - length if is_end else day
    return start, start + length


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
    if len(whole) > 1 and whole[-1] > max(whole[:-1].max(), 2):
        log.warn(
            f"The last period, {periods.labels[-1]}, follows {counted(int(whole[-1]) - 1, 'period')} without a row. If "
            f"its date is a slip, set {AS_OF}."
        )
    return places
