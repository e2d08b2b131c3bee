"""Days gathered into years, quarters, months or weeks."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import IntArray, arange
from ..limits import MAX_PERIODS

A_MONDAY = np.datetime64("1970-01-05")


class Unit(IntEnum):
    """From the coarsest to the finest."""

    YEAR = 1
    QUARTER = 2
    MONTH = 3
    WEEK = 4
    DAY = 5


@dataclass(frozen=True)
class Calendar:
    """Every period from the first day's to the last day's, also those in which no day lies."""

    of_day: IntArray
    edges: Any  # each period's first day, and the day after the last one
    labels: list[Any]


def later(dates: Any, steps: ArrayLike) -> Any:
    """So many days, months or years on, whichever the dates are in. NumPy deprecates adding bare integers."""
    return dates + np.asarray(steps).astype(f"m8[{np.datetime_data(dates.dtype)[0]}]")


def gathered(days: Any, unit: Unit) -> Calendar:
    """`days` is an array of NumPy's dates.

    >>> gathered(np.array(["2020-12-31", "2021-01-12"], "M8[D]"), Unit.WEEK).labels
    ['2020-W53', '2021-W01', '2021-W02']
    """
    origin = A_MONDAY if unit >= Unit.WEEK else np.datetime64("1970-01")
    length = {Unit.YEAR: 12, Unit.QUARTER: 3, Unit.WEEK: 7}.get(unit, 1)
    numbers = (days.astype(origin.dtype) - origin).astype(np.intp) // length
    MAX_PERIODS.check(int(np.ptp(numbers)) + 1, f"The time from {days.min()} to {days.max()}")
    edges = later(origin, arange(numbers.min(), numbers.max() + 2) * length).astype("M8[D]")
    return Calendar(numbers - numbers.min(), edges, [_label(day, unit) for day in edges[:-1].tolist()])


def _label(day: Any, unit: Unit) -> Any:
    if unit == Unit.WEEK:
        return "{}-W{:02d}".format(*day.isocalendar())
    if unit == Unit.QUARTER:
        return f"{day.year}-Q{day.month // 3 + 1}"
    return day.year if unit == Unit.YEAR else day.isoformat()[: 7 if unit == Unit.MONTH else 10]
