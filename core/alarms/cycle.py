"""The calendar of a series of days, weeks or months, and the columns that describe it in a regression."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from .tuning import TUNING

WEEKS_IN_YEAR = 365.25 / 7
LEAST_HISTORY = 4  # periods
DAILY = 360  # periods in a year, from which they are days


@dataclass(frozen=True)
class Cycle:
    """Periods are numbered from 0, at even steps."""

    per_year: float

    @property
    def is_daily(self) -> bool:
        return self.per_year >= DAILY

    @property
    def year(self) -> int:
        """The periods of history from which the season is known."""
        return round(self.per_year)

    @property
    def least_history(self) -> int:
        return 7 if self.is_daily else LEAST_HISTORY

    @property
    def durations(self) -> tuple[int, ...]:
        """Of the outbreaks over which evidence is added."""
        return (1, 3, 7) if self.is_daily else (1, 2, 3)

    def periods(self, weeks: float) -> float:
        return weeks * self.per_year / WEEKS_IN_YEAR

    def block(self, period: int) -> range:
        """The periods that one fit judges with this one. Blocks are shorter while the history is."""
        longest, start = max(round(self.periods(TUNING.block)), 1), self.least_history
        while True:
            end = start + min(max(start // 8, 1), longest)
            end = min(end, self.year) if start < self.year else end
            if period < end:
                return range(start, end)
            start = end

    def baseline(self, start: int) -> range:
        """Of the block that starts with this period."""
        guard = min(round(self.periods(TUNING.guard)), (start - self.least_history) // 4)
        return range(max(start - guard - round(TUNING.years * self.per_year), 0), start - guard)

    def harmonics(self, times: FloatArray, first: int, last: int) -> FloatArray:
        """cos and sin of 2πk t / year for k from `first` to `last`, times (first / k)^1.5, as far as periods allow."""
        orders = arange(first, min(last, (self.year - 1) // 2) + 1)
        angles = 2 * np.pi * np.outer(times, orders) / self.per_year
        return np.hstack([np.cos(angles), np.sin(angles)]) * np.tile((first / orders) ** 1.5, 2)

    def weekdays(self, times: IntArray) -> FloatArray:
        """A centred indicator of each. None unless the periods are days."""
        return (np.eye(7) - 1 / 7)[times % 7, : 7 * self.is_daily]

    def bumps(self, times: IntArray, weeks: float) -> FloatArray:
        """Overlapping ones with knots so far apart. Independent coefficients give them one variance throughout."""
        places = (times[-1] - times) / max(self.periods(weeks), 2)
        distances = np.abs(places[:, None] - arange(int(np.ceil(places[0])) + 1))
        return np.cos(np.pi / 2 * np.minimum(distances, 1))
