"""What the searches of circles and of flexible shapes share."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..null_model.locations import Locations
from ..progress import Progress
from .score import Score
from .spans import Spans


@dataclass(frozen=True)
class Window:
    locations: IntArray  # the centre first
    span: int
    score: float
    tested: float | None = None  # the score of the window that was tested, if this one was refined from it


class Replicates:
    """Some panels without a cluster, and each one's best score so far, which several threads may raise."""

    def __init__(self, excess: FloatArray) -> None:
        self.excess = excess  # running totals by location, with the replicates along a third axis
        self.best, self._lock = np.zeros(excess.shape[2]), threading.Lock()

    def offer(self, replicates: IntArray, scores: FloatArray) -> None:
        better = np.flatnonzero(scores > self.best[replicates])
        with self._lock:
            np.maximum.at(self.best, replicates[better], scores[better])


class Search:
    """`excess` and `sizes`, as `Score` takes them, are the observed panel's running totals by location."""

    def __init__(self, locations: Locations, spans: Spans, score: Score, excess: FloatArray, sizes: FloatArray) -> None:
        self.locations, self.spans, self.score, self.excess, self.sizes = locations, spans, score, excess, sizes
        self._taken = np.zeros((len(locations) + 1, spans.periods), bool)  # the last row stands for no location

    def prepare(self, progress: Progress) -> None:
        """Whatever takes long enough to be cancelled, and is done once."""

    def seconds(self, replicates: int) -> float:
        """Roughly how long one ordinary core needs."""
        raise NotImplementedError

    def blocks(self, replicates: int) -> list[IntArray]:
        raise NotImplementedError

    def scan(self, centres: IntArray, replicates: Replicates, observe: bool, progress: Progress) -> None:
        """Try the windows of these centres on the replicates, and if asked on the observed panel."""
        raise NotImplementedError

    def windows(self, critical: float, progress: Progress) -> Iterator[Window]:
        """The observed windows that share no location with a better one, the best first.

        Those that score above `critical` may share locations, if at least one period lies between them.
        """
        raise NotImplementedError

    def _take(self, window: Window) -> Window:
        self._taken[window.locations, self.spans.periods_of(window.span, margin=1)] = True
        return window

    def _barred(self, span: int | None) -> BoolArray:
        """The locations that a window of this span may no longer hold; with None, of any span."""
        return np.any(self._taken[:, slice(None) if span is None else self.spans.periods_of(span)], axis=1)


def rounded(scores: FloatArray) -> FloatArray:
    """So that one window scores the same, in whatever order its locations were added up."""
    fractions, exponents = np.frexp(scores)
    return np.ldexp(fractions.round(10), exponents)
