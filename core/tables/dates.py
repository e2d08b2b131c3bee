"""The dates of a list of cases, in which some are missing or mistyped."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import IntArray
from ..errors import DataError, counted, listing
from .calendar import Unit
from .cells import spelled
from .periods import LONGEST, either_way, parse_periods, simplified
from .spans import CLOCK, Span, all_spans, day_first, month_first, packed, years

LONGEST_SPAN = {Unit.YEAR: 366, Unit.QUARTER: 92, Unit.MONTH: 31, Unit.WEEK: 7, Unit.DAY: 1}  # days
TIME_OF_DAY = re.compile(rf"(?<=[0-9]){CLOCK}$", re.IGNORECASE)
SERIAL_ZERO, SERIALS = dt.datetime(1899, 12, 30), (10_000, 80_000)  # a spreadsheet's days, from 1927 to 2119
SLIPS = 0.02  # of the dates. More that need the other order of day and month are no slips


@dataclass(frozen=True)
class Dates:
    of_row: IntArray  # -1 where there is no date, or none fine enough
    days: Any  # for each distinct date, its middle day
    warnings: list[str]


def parse_dates(cells: Sequence[Any], unit: Unit) -> Dates:
    """Dates, or weeks, months or years that are no longer than the unit."""
    texts = {cell: _text(cell) for cell in dict.fromkeys(cells)}
    distinct = [text for text in dict.fromkeys(texts.values()) if text]
    spans, warnings = _spans(distinct, unit)
    fine = {
        text: span for text, span in zip(distinct, spans) if span and (span[1] - span[0]).days <= LONGEST_SPAN[unit]
    }
    if not fine:
        problem = f"is as precise as a {unit.name.lower()}" if any(spans) else "is a date"
        examples = listing([f"'{text[:40]}'" for text in distinct[:3]]) or "only empty cells"
        raise DataError(f"None of its values {problem}: it has {examples}. Choose another field or another period.")
    if unit < Unit.WEEK and any((end - start).days == 7 for start, end in fine.values()):
        warnings.append(f"Weeks do not fit into {unit.name.lower()}s. Each counts where most of its days lie.")
    position = {text: index for index, text in enumerate(fine)}
    by_cell = {cell: position.get(text, -1) for cell, text in texts.items()}
    days = np.array([(start + (end - start) / 2).date() for start, end in fine.values()], "M8[D]")
    return Dates(np.array([by_cell[cell] for cell in cells], np.intp), days, warnings)


def _text(cell: Any) -> str:
    """Without the time of day, so that a million cases have few distinct dates."""
    if isinstance(cell, dt.date):
        return cell.isoformat()[:10]
    text = spelled(cell)
    return TIME_OF_DAY.sub("", text) if ":" in text and len(text) <= LONGEST else text


def _spans(shown: list[str], unit: Unit) -> tuple[list[Span | None], list[str]]:
    texts = [simplified(text[:LONGEST]) for text in shown]
    serials = [float(text) if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", text) else 0.0 for text in texts]
    if 2 * sum(SERIALS[0] < serial < SERIALS[1] for serial in serials) > len(texts) and max(map(len, texts)) != 6:
        starts = [SERIAL_ZERO + dt.timedelta(int(serial)) if serial else None for serial in serials]
        first = next(index for index, start in enumerate(starts) if start)
        warning = f"The numbers were read as a spreadsheet's dates: {shown[first]} is {starts[first]:%Y-%m-%d}."
        return [(start, start + dt.timedelta(1)) if start else None for start in starts], [warning]

    def each(reader: Any, form: int | None = None) -> list[Span | None]:
        spelt = texts if form is None else [packed(text)[form] for text in texts]
        return [next(iter(all_spans([text], reader) or all_spans([text], years) or ()), None) for text in spelt]

    def found(spans: list[Span | None]) -> int:
        return sum(span is not None for span in spans)

    pairs = [(each(day_first, form), each(month_first, form)) for form in (None, 0, 1)]
    one, other = sorted(max(pairs, key=lambda pair: max(map(found, pair))), key=found, reverse=True)
    if weeks := _as_weeks(shown, one):
        return weeks, []
    against = [text for text, ours, theirs in zip(shown, one, other) if theirs and not ours]
    if len(against) > SLIPS * len(texts):
        raise DataError(
            f"Some dates have the day first and others the month: {counted(len(against), 'date')}, such as "
            f"'{against[0]}', cannot be read as the rest are. Write them all as year-month-day."
        )
    doubtful = [text for text, ours, theirs in zip(shown, one, other) if ours and theirs and ours != theirs]
    if doubtful and found(one) == found(other) and unit != Unit.YEAR:
        raise either_way(doubtful[0])
    return one, []


def _as_weeks(shown: list[str], spans: list[Span | None]) -> list[Span | None] | None:
    """Weeks, which only the whole column tells from months, and places in a calendar."""
    chosen = [text for text in shown if re.fullmatch(r"(19|20)[0-9]{2}\W?[a-zA-Z]*\W?[0-9]{1,2}", text)]
    if 2 * len(chosen) <= len(shown):
        return None
    try:
        periods = parse_periods(chosen)
    except DataError:
        return None
    if not periods.spans or any((end - start).days != 7 for start, end in periods.spans):
        return None
    weeks = {text: periods.spans[index] for text, index in zip(chosen, periods.of_row.tolist())}
    return [weeks.get(text, span) for text, span in zip(shown, spans)]
