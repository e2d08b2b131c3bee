"""Circles: each centre with more and more of its nearest locations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_indices
from ..progress import Progress
from .growth import BundledInSpace, BundledInTime
from .search import Replicates, Search, Window, rounded

CACHED = 2**18  # numbers that are worked on at a time: they stay in the cache, yet the interpreter's share is small
MOST_ORDERED = 2**21  # centres times locations, in one block
SECONDS_PER_SUM, SECONDS_PER_WINDOW, SECONDS_PER_LOCATION = 5e-10, 4e-8, 2e-7


class Candidate(NamedTuple):
    score: float
    size: int
    centre: int
    span: int
    is_runner_up: bool  # its centre has a better one at another time

    def rank(self) -> tuple[float, ...]:
        return -self.score, self.size, -self.centre, self.span


class Circles(Search):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self._found: list[Candidate] = []
        self._typical = float(np.mean([self.locations.nearest(one)[1] for one in self.locations.sample()[:, None]]))

    def count(self) -> float:
        """Roughly how many windows there are."""
        return len(self.locations) * self._typical * len(self.spans)

    def seconds(self, replicates: int) -> float:
        bundles = len(self.spans) if self.spans.is_direct else 2 * len(self.spans.bundles) * self.spans.width
        each = bundles * replicates * SECONDS_PER_SUM * len(self.score.signs) + len(self.spans) * SECONDS_PER_WINDOW
        return len(self.locations) * self._typical * (each + SECONDS_PER_LOCATION)

    def blocks(self, replicates: int) -> list[IntArray]:
        together = min(
            CACHED // (self.spans.width * replicates), CACHED // len(self.spans), MOST_ORDERED // len(self.locations)
        )
        return self.locations.blocks(max(together, 1))

    def scan(self, centres: IntArray, replicates: Replicates, observe: bool, progress: Progress) -> None:
        order, counts = self.locations.nearest(centres)
        longest_first = np.argsort(-counts, kind="stable")
        centres, order, counts = centres[longest_first], order[longest_first], counts[longest_first]
        kind = BundledInSpace if self.spans.is_direct else BundledInTime
        growth = kind(len(centres), self.spans, self.score, replicates)
        own, every = np.concatenate([self.excess[None], self.sizes]), arange(len(self.spans))
        totals, start = np.zeros((len(own), 1, len(centres), self.spans.width)), 0
        best, best_counts = (
            np.zeros((len(centres), len(self.spans))),
            np.zeros((len(centres), len(self.spans)), np.intp),
        )
        while start < counts[0]:
            progress.update(start / counts[0])
            # The first stages are short, since they raise the floor under which later windows are passed over.
            end = min(start + max(min(start, CACHED // (len(centres) * len(self.spans))), 1), counts[0])
            totals = totals[:, -1:] + np.cumsum(own[:, order[:, start:end].T], axis=1)
            within = arange(start, end)[:, None] < counts
            floor = replicates.best.min() / 2 if self.spans.width > 1 else np.inf  # far under any significant score
            if observe:
                sums = self.spans.sums(totals)
                scores = self._scores(sums[0] * within[..., None], sums[1:], np.minimum(best.max(axis=1), floor), every)
                better = (tops := scores.max(axis=0)) > best
                best[better], best_counts[better] = tops[better], start + 1 + scores[:, better].argmax(axis=0)
            growth.add(order[:, start:end].T, within.sum(axis=1, dtype=np.intp), totals[1:])
            start = end
        for centre, scores, sizes in zip(centres.tolist(), best, best_counts):
            self._keep(centre, scores, sizes, replicates.best.min() / 2, every)

    def _scores(self, excess: FloatArray, sizes: FloatArray, floors: FloatArray, spans: IntArray) -> FloatArray:
        """By step, centre and span. Those that cannot beat their centre's floor may be 0."""
        signs, divisors, scores = self.score.signs, self.score.divisors[spans], np.zeros(excess.shape)
        squares = excess * (signs[0] * np.abs(excess) if len(signs) == 1 else excess)
        hopeful = squares > 0.999 * floors[:, None] * divisors * self.score.variances(sizes)
        scores[hopeful] = rounded(self.score(excess[hopeful], sizes[:, hopeful]))
        return scores / divisors

    def _keep(self, centre: int, scores: FloatArray, counts: IntArray, floor: float, spans: IntArray) -> None:
        """The centre's best window, and its best at other times. A tie goes to fewer locations, then periods."""
        is_runner_up = False
        while (top := scores.max()) > floor * is_runner_up:
            best = np.where(scores == top, counts, len(self.locations) + 1).argmin()
            span = int(spans[best])
            self._found.append(
                Candidate(score=float(top), size=int(counts[best]), centre=centre, span=span, is_runner_up=is_runner_up)
            )
            scores, is_runner_up = scores * self.spans.apart_from(span, spans), True

    def windows(self, critical: float, progress: Progress) -> Iterator[Window]:
        """A centre whose best window meets a better one has no second chance in those periods."""
        ever = self._barred(None)[:-1]
        for score, count, centre, span, is_runner_up in sorted(self._found, key=Candidate.rank):
            progress.check()
            if is_runner_up and score <= critical:
                continue
            # Any period counts for a window that is not significant.
            taken = self._taken[:-1, self.spans.periods_of(span)] if score > critical else ever[:, None]
            if taken[centre].any() or self._is_blocked(centre, count, taken):
                continue
            locations = self.locations.nearest(as_indices([centre]), most=count)[0][0]
            if not taken[locations].any():
                found = Window(locations, span, score, tested=score)
                window = self._refined(found, None if score > critical else ever, progress)
                ever[window.locations] = True
                yield self._take(window)

    def _refined(self, window: Window, barred_ever: BoolArray | None, progress: Progress) -> Window:
        """With every circle tried, there is none better nearby."""
        return window

    def _is_blocked(self, centre: int, count: int, taken: BoolArray) -> bool:
        """Most windows fail on a location that lies well inside them, which is known without ordering them all."""
        if count < 100 or not taken.any():
            return False
        squares = sum((axis - axis[centre]) ** 2 for axis in self.locations.points.T)
        return bool(np.count_nonzero(squares <= 1.0001 * squares[taken.any(axis=1)].min()) <= count)
