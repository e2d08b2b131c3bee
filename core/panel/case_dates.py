"""From the cells that date a list's rows to their periods, with all that its user can say about them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import DataError, naming
from ..tables.calendar import WEEKS, Unit
from ..tables.cells import spelled
from ..tables.date_formats import format_within_year, in_format, with_year
from ..tables.dates import parse_dates
from ..tables.months import Locales, no_locales
from ..tables.spans import MMWR_WORDS
from ..tables.stamps import unstamped
from .coverage import FIRST, LAST
from .given_periods import as_given
from .timeline import Timeline, Window, by_unit


@dataclass(frozen=True)
class Dating:
    """How a list is dated. What is not given is empty."""

    field: str = ""
    unit: Unit | None = None  # without one, the periods are as given
    form: str = ""
    first: str = ""
    last: str = ""
    locales: Locales = no_locales

    def timeline(self, cells: Sequence[Any], years: Sequence[Any] | None, counts: FloatArray, fill: bool) -> Timeline:
        """With `fill`, periods as given get those that their steps skip."""
        keys = cells if years is None else list(zip(cells, years))
        distinct, window = list(dict.fromkeys(keys)), self._window()
        with naming((), f"Field '{self.field}': "):
            standard, warnings = self._standard(distinct, years is not None)
            if standard != distinct:
                cells = list(map(dict(zip(distinct, standard)).__getitem__, keys))
            if self.unit:
                found = by_unit(cells, self.unit, counts, window, self.locales)
            else:
                found = as_given(cells, fill, window, self.locales)
        return replace(found, warnings=warnings + found.warnings)

    def _standard(self, cells: list[Any], have_years: bool) -> tuple[list[Any], list[str]]:
        form = self.form
        if have_years:
            form = form or format_within_year([cell for cell, _ in cells], self.field, self.unit)
            cells = [with_year(cell, year) for cell, year in cells]
            form += " yyyy" if form and not re.search("[yYG]", form) else ""
        if not form:
            return unstamped(cells, self.unit is not None)
        found = in_format(cells, form, self.locales)
        if self.unit != Unit.WEEK and re.search(rf"mmwr|(?<![a-z])(?:{MMWR_WORDS})(?![a-z])", self.field.lower()):
            found = [text and text.replace("W", "EW") for text in found]
        return found, []

    def _window(self) -> Window:
        start = span_of(self.first, FIRST, self.unit, self.locales)[0]
        end = span_of(self.last, LAST, self.unit, self.locales)[1]
        if start is not None and end is not None and end <= start:
            raise DataError(f"{LAST} lies before {FIRST}.")
        return Window(start, end)


def span_of(text: str, label: str, calendar: Unit | None, locales: Locales) -> tuple[Any, Any]:
    """The start and the end of the day, week, month, quarter or year that the text names."""
    if not spelled(text):
        return None, None
    for unit in (calendar if calendar in WEEKS else Unit.WEEK, Unit.YEAR):
        try:
            dates = parse_dates([text], unit or Unit.WEEK, locales)
        except DataError:
            continue
        # For years, it would not matter which number is the day.
        if unit != Unit.YEAR or dates.ends[0] - dates.starts[0] > np.timedelta64(1, "D"):
            return dates.starts[0], dates.ends[0]
    raise DataError(f"{label} is '{text}'. Write it as 2020-03-31, or as a week, month or year such as 2020-03.")
