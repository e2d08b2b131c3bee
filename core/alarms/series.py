"""The counts that a block of periods is judged with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..panel.continuity import false_zeros, pauses
from .cycle import Cycle
from .offsets import covariate_factors, crude_rates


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
        found = false_zeros(self.counts[cells], self.exposures[cells] if self.has_exposures else None, tests)
        for first, last in pauses(self.counts[cells]):
            found[:, first : last + 1] = True
        return found


@dataclass(frozen=True)
class Window:
    """From the start of a baseline to the end of its block. Counts and offsets are 0 where there is no count."""

    times: IntArray
    size: int  # of the baseline
    judged: int  # the number of periods at the end
    counts: FloatArray
    offsets: FloatArray
    cycle: Cycle

    @classmethod
    def of(cls, series: Series, baseline: range, block: range, left_out: BoolArray) -> Window:
        """`left_out` has the shape of the window."""
        times, size, cycle = arange(baseline.start, block.stop), len(baseline), series.cycle
        is_known = ~np.isnan(series.counts[:, times]) & ~left_out
        counts, sizes = (np.where(is_known, cells[:, times], 0) for cells in (series.counts, series.exposures))
        past = counts[:, :size], sizes[:, :size]
        sizes = sizes * covariate_factors(*past, series.covariates[:, times], times, cycle, block.start >= cycle.year)
        offsets = sizes * crude_rates(counts[:, :size], sizes[:, :size])[:, None]
        return cls(times=times, size=size, judged=len(block), counts=counts, offsets=offsets, cycle=cycle)

    @property
    def is_seasonal(self) -> bool:
        return bool(self.times[-self.judged] >= self.cycle.year)

    @property
    def years(self) -> FloatArray:
        """A column of the times, in years from the middle of the baseline."""
        return (self.times - self.times[: self.size].mean())[:, None] / self.cycle.per_year
