"""A window's log likelihood ratio, and bounds on it that take no logarithm."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray
from ..options import Direction

SIGNS = {Direction.HIGH: (1,), Direction.LOW: (-1,), Direction.BOTH: (1, -1)}
TINY = 1e-12


@dataclass(frozen=True)
class Score:
    """A window is given by its `excess` of events, and its `sizes`: the expected events, and below them any non-events.

    With both it is the G statistic of the window's two-by-two table, which is the Bernoulli likelihood ratio.
    """

    totals: tuple[float, ...]  # the sizes of the whole map
    direction: Direction
    is_whole: bool  # whether a window's events are a whole number, so that equal windows can tie exactly
    divisors: FloatArray  # for each stretch of periods: how much its sums vary, against their nominal variance
    skew: float = 1.0  # of the events, against that of Poisson counts with their variance

    @property
    def signs(self) -> tuple[int, ...]:
        return SIGNS[self.direction]

    def inside(self, excess: FloatArray, sizes: FloatArray) -> FloatArray:
        """The window's own part. That of a union is at most the sum of its pieces'."""
        if self.skew > 1:  # that of a Poisson count, shifted and stretched to have this skew in its upper tail
            skews = np.where(excess > 0, self.skew, 1)
            return _divergence(sizes[0], skews * excess) / skews**2
        return reduce(add, (_divergence(size, sign * excess) for size, sign in zip(sizes, (1, -1))))

    def outside(self, excess: FloatArray, sizes: FloatArray) -> FloatArray:
        """The part of the rest of the map. It rises with the window's size and with its excess."""
        parts = (_divergence(total - size, sign * excess) for total, size, sign in zip(self.totals, sizes, (-1, 1)))
        return reduce(add, parts)

    def __call__(self, excess: FloatArray, sizes: FloatArray) -> FloatArray:
        """0 for a window of the wrong direction, and for a high one with a single event."""
        events = np.rint(excess + sizes[0]) if self.is_whole else excess + sizes[0]
        excess = events - sizes[0]
        counts = (sizes[0] > TINY) & (
            (excess > 1e-9) & (events >= 1.5) & (1 in self.signs) | (excess < -1e-9) & (-1 in self.signs)
        )
        return (self.inside(excess, sizes) + self.outside(excess, sizes)) * counts

    def variances(self, sizes: FloatArray) -> FloatArray:
        """Of the excess. Its square over this is Pearson's statistic, which the score never exceeds."""
        return 1 / sum(total / np.maximum(size * (total - size), TINY) for total, size in zip(self.totals, sizes))

    def ceiling(self, smallest: FloatArray, largest: FloatArray, divisors: FloatArray, sign: int) -> Ceiling:
        """For all windows whose sizes lie between these, and whose excess has this sign."""
        ends = list(zip(self.totals, smallest, largest, (sign, -sign)))
        precisions = (total / np.maximum(np.minimum(a * (total - a), b * (total - b)), TINY) for total, a, b, _ in ends)
        falling = [total - most if turn > 0 else least for total, least, most, turn in ends]
        return Ceiling(
            1.99 * divisors / sum(precisions),  # a little under 2, for the rounding of sums
            np.maximum(np.minimum(falling[0], falling[-1]), TINY),
            np.maximum(1.499 - largest[0], 1e-6) if sign > 0 else 1e-6,
        )


@dataclass(frozen=True)
class Ceiling:
    """A count that rises by d from m adds at most d²/2m to a score, and one that falls at most 1 + d/m times that."""

    scale: FloatArray  # twice the variance of the excess
    room: FloatArray  # the least count that falls
    least: FloatArray | float  # the excess that a window needs to score at all

    def of(self, windows: IntArray | slice, excess: FloatArray) -> FloatArray:
        """The most that these windows, by their flat position, score with an excess of this size."""
        return excess**2 * (1 + np.minimum(excess / self.room.ravel()[windows], 1)) / self.scale.ravel()[windows]

    def needed(self, score: float) -> FloatArray:
        """A size of the excess up to which no window reaches this score."""
        reach = np.sqrt(score * self.scale)
        return np.maximum(reach / np.sqrt(1 + np.minimum(reach / self.room, 1)), self.least)


def _divergence(expected: FloatArray, excess: FloatArray) -> FloatArray:
    expected = np.maximum(expected, TINY)
    excess = np.maximum(excess, -expected)
    return special.xlog1py(expected + excess, excess / expected) - excess
