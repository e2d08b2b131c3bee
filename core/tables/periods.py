"""Periods in time order, however they are written."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import DataError, listing
from .cells import spelled

MONTHS = re.findall(r"\w+", "january february march april may june july august september october november december")
NUMBER = re.compile(r"[+-]?[0-9]{1,15}(?:[.,][0-9]+)?")
CLOCK = r"(?:[t ]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?(?:\.[0-9]+)? ?(am|pm)?(?:z|[+-][0-9:]+)?)?"
YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{2})" + CLOCK)
YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})" + CLOCK)
YEAR = 365.25  # days
LONGEST_GAP = 6  # periods. Numbers that leap further are codes, as from 201912 to 202001

Span = tuple[dt.datetime, dt.datetime]


@dataclass(frozen=True)
class Periods:
    """The distinct periods of a column, in time order."""

    of_row: IntArray
    values: list[Any]  # as they are written to outputs: whole numbers, numbers, dates or text
    spans: list[Span] | None  # the start and end of each, if they are years or dates
    warnings: tuple[str, ...] = ()

    @property
    def labels(self) -> list[str]:
        return [spelled(value) for value in self.values]

    def named(self, period: int) -> str:
        """For a sentence, in which a bare number other than a year would be unclear."""
        value = self.values[period]
        return "period " * (isinstance(value, (int, float)) and not self.spans) + spelled(value)

    @property
    def days_apart(self) -> float | None:
        """The usual time from one period to the next, if they are dated."""
        if not self.spans or len(self.spans) < 2:
            return None
        gaps = np.diff([(start - self.spans[0][0]) / dt.timedelta(1) for start, _ in self.spans])
        return float(gaps[gaps < 1.2 * np.sort(gaps)[(len(gaps) - 1) // 2]].mean())

    def times(self) -> FloatArray:
        """Where each period lies, in usual distances from the first. One that is absent leaves a gap.

        >>> parse_periods([2001, 2002, 2003, 2005]).times().round(2).tolist()
        [0.0, 1.0, 2.0, 4.0]
        """
        if self.spans and (apart := self.days_apart):
            return np.array([(start - self.spans[0][0]) / dt.timedelta(apart) for start, _ in self.spans])
        if len(self.values) > 1 and all(isinstance(value, (int, float)) for value in self.values):
            gaps = np.diff(self.values) / np.diff(self.values).min()
            if gaps.max() <= LONGEST_GAP:
                return np.append(0.0, np.cumsum(gaps))
        return np.arange(len(self.values), dtype=float)

    def pace(self) -> tuple[float, str]:
        """The unit in which to give a trend, and its length in `times`. That of a few weeks means nothing per year."""
        apart = self.days_apart
        if apart and apart * (self.times()[-1] + 1) > 1.9 * YEAR:
            return YEAR / apart, "year"
        return 1.0, {1: "day", 7: "week", 30: "month", 31: "month"}.get(round(apart or 0), "period")

    def only(self, kept: BoolArray) -> Periods:
        spans = self.spans and list(compress(self.spans, kept))
        return Periods(self.of_row[:0], list(compress(self.values, kept)), spans)


def parse_periods(cells: Sequence[Any]) -> Periods:
    """No cell may be empty."""
    texts = {cell: spelled(cell) for cell in dict.fromkeys(cells)}
    distinct = list(dict.fromkeys(texts.values()))
    keys, spans, warnings = _keys([text.lower() for text in distinct], distinct)
    ordered = sorted(set(keys))
    position = {key: index for index, key in enumerate(ordered)}
    index_of = {text: position[key] for text, key in zip(distinct, keys)}
    values: list[Any] = [None] * len(ordered)
    for cell, text in texts.items():
        key = ordered[index_of[text]]
        if isinstance(key, float):
            values[index_of[text]] = key
        else:
            values[index_of[text]] = cell if type(cell) is dt.date else text
    if all(isinstance(value, float) and value.is_integer() for value in values):
        values = [int(value) for value in values]
    in_order = None
    if spans is not None:
        in_order = [span for _, span in sorted(dict(zip(keys, spans)).items())]
        if len(in_order) > 1 and all(end - start <= dt.timedelta(1) for start, end in in_order):
            # A date stands for the time until the next, such as a week.
            starts = [start for start, _ in in_order]
            in_order = list(zip(starts, [*starts[1:], starts[-1] + (starts[-1] - starts[-2])]))
    return Periods(np.array([index_of[texts[cell]] for cell in cells], np.intp), values, in_order, warnings)


def _keys(texts: list[str], shown: list[str]) -> tuple[list[Any], list[Span] | None, tuple[str, ...]]:
    """What to sort each period by, its span if it has one, and any warning."""
    if all(NUMBER.fullmatch(text) for text in texts):
        numbers = [float(text.replace(",", ".")) for text in texts]
        if len(set(numbers)) < len(numbers) and any(re.search(r"\.[0-9]*[1-9]0+$", text) for text in texts):
            raise DataError(f"Periods such as {listing(shown)} are equal as numbers. Write months as 2020-01.")
        are_years = all(number.is_integer() and 1500 <= number <= 2500 for number in numbers)
        return numbers, [_months(int(number), 1, 12) for number in numbers] if are_years else None, ()
    readings = [_all_spans(texts, reader) for reader in (_day_first, _month_first, _named_span, _season)]
    day_first, month_first = readings[:2]
    if day_first and month_first and day_first != month_first:
        doubtful = next(text for text, one, other in zip(shown, day_first, month_first) if one != other)
        raise DataError(
            f"In dates such as '{doubtful}', either number may be the day, and no other date settles which. "
            "Write them as year-month-day, or use a date field."
        )
    spans = next(filter(None, readings), None)
    if spans:
        return [start for start, _ in spans], spans, ()
    months = [_month(text) for text in texts]
    if all(months):
        return (
            [(month,) for month in months],
            None,
            ("The months have no year, so they are taken to run from January.",),
        )
    odd = [f"'{name}'" for name, text in zip(shown, texts) if not _is_time(text)]
    if len(odd) < len(texts):
        raise DataError(
            f"Some periods are numbers or dates, but not {listing(odd)}. Correct or filter those rows."
            if odd
            else f"The periods are written in different ways: {listing(shown)}. Write them all in one."
        )
    pieces = [re.split(r"([0-9]{1,15})", text) for text in texts]
    keys = [tuple(int(part) if index % 2 else part for index, part in enumerate(parts)) for parts in pieces]
    varying = sum(len(set(column)) > 1 for column in zip(*keys))
    if len({key[::2] for key in keys}) == 1 and varying <= 1:  # such as "wave 9" and "wave 10"
        return keys, None, ()
    order = listing([name for _, name in sorted(zip(keys, shown))])
    return keys, None, (f"The periods are not dates or numbers. Check that this is their order in time: {order}.",)


def _is_time(text: str) -> bool:
    return bool(NUMBER.fullmatch(text)) or any(
        _all_spans([text], read) for read in (_day_first, _month_first, _named_span, _season)
    )


def _all_spans(texts: list[str], reader: Callable[[str], Span | None]) -> list[Span] | None:
    try:
        spans = [span for text in texts if (span := reader(text))]
    except (ValueError, OverflowError):  # such as a thirteenth month
        return None
    return spans if len(spans) == len(texts) else None


def _months(year: int, month: int, length: int) -> Span:
    years, next_month = divmod(month - 1 + length, 12)
    return dt.datetime(year, month, 1), dt.datetime(year + years, next_month + 1, 1)


def _month(name: str) -> int:
    name = name.rstrip(".")
    return next((number + 1 for number, month in enumerate(MONTHS) if len(name) > 2 and month.startswith(name)), 0)


def _year(text: str) -> int:
    return int(text) if len(text) > 2 else dt.datetime.strptime(text, "%y").year


def _day(year: str, month: str | int, day: str, *clock: str | None) -> Span:
    hour, minute, second = (int(part or 0) for part in clock[:3]) if clock else (0, 0, 0)
    if clock and clock[3]:
        hour = hour % 12 + 12 * (clock[3] == "pm")
    start = dt.datetime(_year(year), int(month), int(day), hour, minute, second)
    return start, start + dt.timedelta(1)


def _day_first(text: str) -> Span | None:
    found = YEAR_LAST.fullmatch(text)
    return _day(found[3], found[2], found[1], *found.groups()[3:]) if found else _named_span(text)


def _month_first(text: str) -> Span | None:
    found = YEAR_LAST.fullmatch(text)
    return _day(found[3], found[1], found[2], *found.groups()[3:]) if found else _named_span(text)


def _named_span(text: str) -> Span | None:
    """A day, week, month or quarter in a form that can be read in one way only."""

    def match(pattern: str) -> re.Match[str] | None:
        return re.fullmatch(
            pattern.replace("Y", "(?P<y>[0-9]{4})").replace("N", "(?P<n>[0-9]{1,2})").replace("_", "[-/., _]*"), text
        )

    if found := YEAR_FIRST.fullmatch(text):
        return _day(*found.groups())
    if found := match("Y_w(?:eek|k)?_N") or match("w(?:eek|k)?_N(?![0-9])_Y"):
        if not 0 <= int(found["n"]) <= 53:
            return None
        start = dt.datetime.fromisocalendar(int(found["y"]), 1, 1) + dt.timedelta(weeks=int(found["n"]) - 1)
        return start, start + dt.timedelta(7)
    if found := match("Y_q_N") or match("q(?P<n>[1-4])_Y"):
        return _months(int(found["y"]), 3 * int(found["n"]) - 2, 3)
    if found := match("Y[-/ ]?mN") or match("Y[-/]N") or match("N[-/.]Y"):
        return _months(int(found["y"]), int(found["n"]), 1)
    if found := match("(?P<m>[a-z]+)_Y") or match("Y_(?P<m>[a-z]+)") or match("(?P<m>[a-z]+)-(?P<y>[0-9]{2})"):
        return _months(_year(found["y"]), _month(found["m"]), 1)
    if found := match("N(?:st|nd|rd|th)?_(?P<m>[a-z]+)_(?P<y>[0-9]{4}|[0-9]{2})") or match(
        "(?P<m>[a-z]+)_N(?:st|nd|rd|th)?[, ]+Y"
    ):
        return _day(found["y"], _month(found["m"]), found["n"])
    return None


def _season(text: str) -> Span | None:
    """Years such as 2019/20 or 2015-2019."""
    found = re.fullmatch(r"([0-9]{4}) ?[-/–] ?([0-9]{4}|[0-9]{2})", text)
    if not found:
        return None
    return _months(int(found[1]), 1, 12 * max((int(found[2]) - int(found[1])) % 100, 1))


def periods_in_names(fields: Sequence[str]) -> list[Any]:
    """The part in which the names differ: 2019 from cases_2019. The whole names if that leaves nothing."""
    words = [re.findall(r"[0-9]+|[^\W\d_]+|[\W_]+", field) for field in fields]
    for end in (0, -1):
        # A shared number may be the year of a month, so it stays; a shared word goes, unless it marks a quarter or
        # week.
        while all(len(name) > 1 and name[end] == words[0][end] and not name[end].isdigit() for name in words):
            if end == 0 and words[0][0].lower() in ("q", "w") and sum(word.isdigit() for word in words[0]) > 1:
                break
            words = [name[1:] if end == 0 else name[:-1] for name in words]
    periods = ["".join(name).replace("_", "-") for name in words]
    if len(set(periods)) < len(periods):
        return list(fields)
    return (
        [int(period) for period in periods]
        if all(re.fullmatch("[0-9]{1,9}", period) for period in periods)
        else periods
    )
