"""The counts that a block of periods is judged with."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..panel.continuity import false_zeros, pauses
from .cycle import Cycle
from .offsets import covariate_factors, crude_rates

BUSY = 10  # events on the whole map, beside which a period without any is one without reports
FILLED = 0.6  # of a year's periods. Weekdays alone are enough
CLOSED, CLOSED_WEEKS = 0.2, 8  # of the mean day's events, in so many weeks


@dataclass(frozen=True)
class Series:
    """All periods. The arrays are by area and period, and NaN marks what is missing."""

    counts: FloatArray
    exposures: FloatArray
    covariates: FloatArray
    cycle: Cycle
    has_exposures: bool

    def false_zeros(self, periods: range, tests: int | None = None) -> BoolArray:
        """Those of single areas, and of the whole map."""
        cells = np.s_[:, periods.start : periods.stop]
        counts, events = self.counts[cells], np.nan_to_num(self.counts[cells])
        # An outbreak must not make its area look erratic, and an area that never had a case is not silent.
        others = events.sum(axis=0) - events + 1
        tamed = np.minimum(counts, np.ceil(2 * np.median((events + 1) / others, axis=1, keepdims=True) * others))
        found = false_zeros(tamed, self.exposures[cells] if self.has_exposures else None, tests)
        found &= events.any(axis=1, keepdims=True)
        for first, last in pauses(counts, BUSY):
            found[:, first : last + 1] = True
        return found

    @cached_property
    def _counted(self) -> IntArray:
        return np.flatnonzero(~np.isnan(self.counts).all(axis=0))

    def is_seasonal(self, period: int) -> bool:
        """Whether the counts before it reach back a year, and fill most of one."""
        cycle = self.cycle
        earlier = self._counted[(self._counted < period) & (self._counted >= cycle.baseline(period).start)]
        return bool(len(earlier) >= FILLED * cycle.year and earlier[0] <= period - cycle.year)

    def is_closed(self, period: int) -> bool:
        """Whether it is a weekday that has lately had next to none of the events."""
        weeks = min(period // 7, CLOSED_WEEKS)
        totals = np.nansum(self.counts[:, period - 7 * weeks : period], axis=0)
        return bool(self.cycle.is_daily and totals[::7].sum() < CLOSED * totals.sum() / 7)


@dataclass(frozen=True)
class Window:
    """From the start of a baseline to the end of its block. Counts and offsets are 0 where there is no count."""

    times: IntArray
    size: int  # of the baseline
    judged: int  # the number of periods at the end
    counts: FloatArray
    offsets: FloatArray
    cycle: Cycle
    is_seasonal: bool

    @classmethod
    def of(cls, series: Series, baseline: range, block: range, left_out: BoolArray) -> Window:
        """`left_out` has the shape of the window."""
        times, size, cycle = arange(baseline.start, block.stop), len(baseline), series.cycle
        is_known = ~np.isnan(series.counts[:, times]) & ~left_out
        counts, sizes = (np.where(is_known, cells[:, times], 0) for cells in (series.counts, series.exposures))
        past = counts[:, :size], sizes[:, :size]
        is_seasonal = series.is_seasonal(block.start)
        sizes = sizes * covariate_factors(*past, series.covariates[:, times], times, cycle, is_seasonal)
        offsets = sizes * crude_rates(counts[:, :size], sizes[:, :size])[:, None]
        return cls(
            times=times,
            size=size,
            judged=len(block),
            counts=counts,
            offsets=offsets,
            cycle=cycle,
            is_seasonal=is_seasonal,
        )

    @property
    def years(self) -> FloatArray:
        """A column of the times, in years from the middle of the baseline."""
        return (self.times - self.times[: self.size].mean())[:, None] / self.cycle.per_year
