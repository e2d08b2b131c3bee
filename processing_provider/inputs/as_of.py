"""`AS_OF`: the day up to which a table of counts is reported."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...core.arrays import BoolArray
from ...core.errors import DataError, counted, listing
from ...core.panel.case_dates import span_of
from ...core.tables.account import Account
from ...core.tables.periods import Periods
from .count_rows import CountRows
from .locales import month_names
from .settings import CountSettings
from .table import Table

AS_OF = "'Data as of' (AS_OF)"
ENDING = re.compile(r"(?<![a-z])end(ing|ed)?(?![a-z])|weekend|enddate", re.IGNORECASE)  # in the name of a field


@dataclass(frozen=True)
class Cut:
    """What `AS_OF` says of the periods."""

    kept: BoolArray
    incomplete: int | None  # 1 if it cuts the last that is kept; None if the counts have to tell
    is_behind: bool = False  # whether a whole period lies between that and the date


def as_of_then(table: Table, data: CountRows, fields: CountSettings, account: Account) -> tuple[CountRows, Cut]:
    """Without the later periods, of which it warns."""
    as_of, cut = fields.as_of, _cut(data.periods, fields.as_of, fields.time_field)
    if cut.is_behind:
        last = data.periods.labels[int(cut.kept.sum()) - 1]
        table.log.warn(f"The counts end with {last}, well before {as_of}. Nothing is known since.")
    if cut.kept.all():
        return data, cut
    later, is_kept = list(compress(data.periods.labels, ~cut.kept)), cut.kept[data.periods.of_row]
    ignored = counted(len(later), "later period is", "later periods are")
    table.log.warn(f"{AS_OF} is {as_of}, so {ignored} ignored: {listing(later)}.")
    cells = table.cells(fields.time_field)
    account.leave_out(account.among(data.rows[~is_kept]), f"a date after {as_of}", cells, is_loss=False)
    return data.up_to(cut.kept), cut


def doubts_of_incomplete(labels: Sequence[str], incomplete: int) -> list[str]:
    """Of so many periods at the end."""
    if not incomplete:
        return []
    last = f"period, {labels[-1]}, looks" if incomplete == 1 else f"periods, {listing(labels[-incomplete:])}, look"
    return [
        f"The last {last} incomplete, as the counts have fallen so suddenly. Such a period can raise an alarm but not "
        f"end one. If all reports are in, set {AS_OF} to the last day."
    ]


def _cut(periods: Periods, as_of: str, field: str) -> Cut:
    """A period that is written as a day begins on it, unless the field's name says that it ends on it."""
    if not as_of:
        return Cut(np.ones(len(periods.values), bool), None)
    if not periods.spans:
        if as_of not in periods.labels:
            raise DataError(f"The periods are no dates, so {AS_OF} must be one of them, such as {periods.labels[-1]}.")
        return Cut(np.cumsum([label == as_of for label in periods.labels][::-1])[::-1] > 0, 0)
    end = dt.datetime.combine(span_of(as_of, AS_OF, periods.calendar, month_names)[1].item(), dt.time())
    spans = list(periods.spans)
    if periods.are_days:
        spans = [_stretch(start, periods, bool(ENDING.search(field))) for start, _ in spans]
    kept = np.array([start < end for start, _ in spans])
    if not kept.any():
        raise DataError(f"{AS_OF} is {as_of}, but the table begins later, with {periods.labels[0]}.")
    first, last = spans[int(np.flatnonzero(kept)[-1])]
    return Cut(kept, incomplete=int(last > end), is_behind=last + (last - first) <= end)


def _stretch(day: dt.datetime, periods: Periods, is_end: bool) -> tuple[dt.datetime, dt.datetime]:
    """Of the period that a day stands for."""
    if months := {"month": 1, "quarter": 3}.get(periods.unit):
        first = (12 * day.year + day.month - 1) // months * months
        start, end = (dt.datetime(number // 12, number % 12 + 1, 1) for number in (first, first + months))
        return start, end
    length = dt.timedelta(round(periods.days_apart or 1))
    start = day + dt.timedelta(1) - length if is_end else day
    return start, start + length
