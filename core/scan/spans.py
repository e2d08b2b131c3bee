"""The stretches of periods that a scan tries."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import BoolArray, FloatArray


class Spans:
    """Stretches of up to `longest` periods, the shortest first; if `to_the_end`, only those that reach the last period.

    Values are first turned into running totals, which may be added up over areas, and give the stretches' sums.
    """

    def __init__(self, periods: int, longest: int, to_the_end: bool) -> None:
        self.periods, self._is_direct, self._longest = periods, to_the_end or periods == 1, longest
        starts = [
            np.arange(periods - length if to_the_end else 0, periods - length + 1) for length in range(1, longest + 1)
        ]
        self.first = np.concatenate(starts)
        self.lengths = np.repeat(np.arange(1, longest + 1), list(map(len, starts)))
        self.width = longest if self._is_direct else periods + 1  # of the running totals

    def __len__(self) -> int:
        return len(self.first)

    def periods_of(self, span: int, margin: int = 0) -> slice:
        first = int(self.first[span])
        return slice(max(first - margin, 0), first + int(self.lengths[span]) + margin)

    def apart_from(self, span: int) -> BoolArray:
        """The stretches that leave a period or more between them and this one."""
        near = self.periods_of(span, margin=1)
        return (self.first >= near.stop) | (self.first + self.lengths <= near.start)

    def totals(self, values: FloatArray) -> FloatArray:
        """Of values by area and period."""
        if self._is_direct:
            return np.cumsum(values[:, ::-1][:, : self._longest], axis=1)
        return np.column_stack([np.zeros(len(values)), np.cumsum(values, axis=1)])

    def sums(self, totals: FloatArray, which: slice = slice(None)) -> FloatArray:
        """From totals along the last axis."""
        if self._is_direct:
            return totals[..., which]
        first = self.first[which]
        return totals.take(first + self.lengths[which], axis=-1) - totals.take(first, axis=-1)

    def in_parts(self, totals: FloatArray) -> Iterator[tuple[slice, FloatArray]]:
        """Some of the stretches at a time, with their sums, from totals along the second of three axes."""
        if self._is_direct:
            yield slice(0, self._longest), totals
            return
        start = 0
        for length in range(1, self._longest + 1):
            yield slice(start, start + self.width - length), totals[:, length:] - totals[:, :-length]
            start += self.width - length
