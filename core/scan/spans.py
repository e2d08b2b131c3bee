"""The stretches of periods that a scan tries."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_indices

GROWTH = 1.25  # from one size of a sparse set of windows to the next
SHIFT = 1 / 8  # of a stretch's length, from one start in a sparse set to the next


def growing(most: int) -> IntArray:
    """Whole numbers from 1 to `most`, each a quarter above the one before, rounded down, or else the next."""
    sizes = [1]
    while sizes[-1] < most:
        sizes.append(min(max(int(GROWTH * sizes[-1]), sizes[-1] + 1), most))
    return as_indices(sizes)


class Run(NamedTuple):
    """Some stretches, whose sums are the running totals at their ends less any at their starts."""

    spans: IntArray
    ends: slice | IntArray
    starts: slice | None


class Spans:
    """Stretches of up to `longest` periods, the shortest first; if `to_the_end`, only those that reach the last period.

    Values are first turned into running totals, which may be added up over areas, and give the stretches' sums.
    """

    def __init__(self, periods: int, longest: int, to_the_end: bool) -> None:
        self.periods, self.is_direct, self._longest = periods, to_the_end or periods == 1, longest
        starts = [
            arange(periods - length if to_the_end else 0, periods - length + 1) for length in range(1, longest + 1)
        ]
        self.first = np.concatenate(starts)
        self.lengths = np.repeat(arange(1, longest + 1), list(map(len, starts)))
        self.width = longest if self.is_direct else periods + 1  # of the running totals

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def bundles(self) -> list[tuple[int, int, IntArray, IntArray]]:
        """Runs of lengths, each as its first and their number, with the starts and the farthest end from each."""
        found, length = [], 1
        while length <= self._longest:
            width, starts = 2 ** max(length.bit_length() - 2, 0), arange(self.width - length)
            found.append(
                (length, width, starts, np.minimum(starts + min(length + width - 1, self._longest), self.periods))
            )
            length += width
        return found

    def thinned(self) -> list[Run]:
        """A sparse set, of which one is close to any stretch. One of each length reaches the last period."""
        lengths = growing(self._longest)
        if self.is_direct:
            return [Run(lengths - 1, slice(None) if len(lengths) == self._longest else lengths - 1, None)]
        runs = []
        for length in lengths.tolist():
            step, last = max(int(SHIFT * length), 1), self.periods - length
            starts = slice(last % step, last + 1, step)
            spans = self.number(arange(last + 1)[starts], as_indices([length]))
            runs.append(Run(spans, slice(starts.start + length, None, step), starts))
        return runs

    def number(self, first: IntArray, lengths: IntArray) -> IntArray:
        """The position of these stretches, where they may start in any period."""
        return (lengths - 1) * self.width - lengths * (lengths - 1) // 2 + first

    def periods_of(self, span: int, margin: int = 0) -> slice:
        first = int(self.first[span])
        return slice(max(first - margin, 0), first + int(self.lengths[span]) + margin)

    def apart_from(self, span: int, which: slice | IntArray = slice(None)) -> BoolArray:
        """The stretches that leave a period or more between them and this one."""
        near, first = self.periods_of(span, margin=1), self.first[which]
        return (first >= near.stop) | (first + self.lengths[which] <= near.start)

    def beside(self, span: int) -> IntArray:
        """The stretches whose ends are both within a period of this one's."""
        ends = self.first + self.lengths
        return np.flatnonzero((np.abs(self.first - self.first[span]) <= 1) & (np.abs(ends - ends[span]) <= 1))

    def without(self, periods: BoolArray) -> BoolArray:
        """The stretches that hold none of these periods."""
        before = np.append(0, np.cumsum(periods))
        return before[self.first + self.lengths] == before[self.first]

    def totals(self, values: FloatArray) -> FloatArray:
        """Of values by area and period."""
        if self.is_direct:
            return np.cumsum(values[:, ::-1][:, : self._longest], axis=1)
        return np.column_stack([np.zeros(len(values)), np.cumsum(values, axis=1)])

    def sums(self, totals: FloatArray, which: slice | IntArray = slice(None), axis: int = -1) -> FloatArray:
        """From totals along this axis."""
        if self.is_direct:
            return totals.take(arange(len(self))[which], axis)
        first = self.first[which]
        return totals.take(first + self.lengths[which], axis) - totals.take(first, axis)
