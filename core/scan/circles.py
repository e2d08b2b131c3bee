"""Circles: each centre with more and more of its nearest sites."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import Progress
from .search import Replicates, Search, Window, rounded

CACHED = 2**17  # numbers that are worked on at a time: they stay in the cache, yet the interpreter's share is small
MOST_ORDERED = 2**21  # centres times sites, in one block
SECONDS_PER_SUM, SECONDS_PER_WINDOW, SECONDS_PER_SITE = 5e-10, 4e-8, 2e-7


class Circles(Search):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self._found: list[
            tuple[float, int, int, int, bool]
        ] = []  # score, sites, centre, span, and if it is a runner-up
        self._typical = float(np.mean([self.sites.nearest(one)[1] for one in self.sites.sample()[:, None]]))

    def seconds(self, replicates: int) -> float:
        each = len(self.spans) * (replicates * SECONDS_PER_SUM * len(self.score.signs) + SECONDS_PER_WINDOW)
        return len(self.sites) * self._typical * (each + SECONDS_PER_SITE)

    def blocks(self, replicates: int) -> list[IntArray]:
        together = min(
            CACHED // (self.spans.width * replicates), CACHED // len(self.spans), MOST_ORDERED // len(self.sites)
        )
        return self.sites.blocks(max(together, 1))

    def scan(self, centres: IntArray, replicates: Replicates, observe: bool, progress: Progress) -> None:
        order, counts = self.sites.nearest(centres)
        longest_first = np.argsort(-counts, kind="stable")
        centres, order, counts = centres[longest_first], order[longest_first], counts[longest_first]
        simulated = np.zeros((len(centres), *replicates.excess.shape[1:]), np.float32)
        own = np.concatenate([self.excess[None], self.sizes])
        totals, start = np.zeros((len(own), 1, len(centres), self.spans.width)), 0
        best, best_counts = np.zeros((len(centres), len(self.spans))), np.zeros((len(centres), len(self.spans)), int)
        while start < counts[0]:
            progress.update(start / counts[0])
            # The first stages are short, since they raise the floor under which later windows are passed over.
            end = min(start + max(min(start, CACHED // (len(centres) * len(self.spans))), 1), counts[0])
            totals = totals[:, -1:] + np.cumsum(own[:, order[:, start:end].T], axis=1)
            sums, within = self.spans.sums(totals), np.arange(start, end)[:, None] < counts
            floor = replicates.best.min() / 2 if self.spans.width > 1 else np.inf  # far under any significant score
            if observe:
                scores = self._scores(sums[0] * within[..., None], sums[1:], np.minimum(best.max(axis=1), floor))
                better = (tops := scores.max(axis=0)) > best
                best[better], best_counts[better] = tops[better], start + 1 + scores[:, better].argmax(axis=0)
            self._simulate(simulated, order[:, start:end].T, within.sum(axis=1), sums[1:], replicates)
            start = end
        for centre, scores, sizes in zip(centres.tolist(), best, best_counts):
            self._keep(centre, scores, sizes, replicates.best.min() / 2)

    def _scores(self, excess: FloatArray, sizes: FloatArray, floors: FloatArray) -> FloatArray:
        """By step, centre and span. Those that cannot beat their centre's floor may be 0."""
        signs, divisors, scores = self.score.signs, self.score.divisors, np.zeros(excess.shape)
        squares = excess * (signs[0] * np.abs(excess) if len(signs) == 1 else excess)
        hopeful = squares > 0.999 * floors[:, None] * divisors * self.score.variances(sizes)
        scores[hopeful] = rounded(self.score(excess[hopeful], sizes[:, hopeful]))
        return scores / divisors

    def _keep(self, centre: int, scores: FloatArray, counts: IntArray, floor: float) -> None:
        """The centre's best window, and its best ones at other times. A tie goes to fewer sites, then fewer periods."""
        is_runner_up = False
        while (top := scores.max()) > floor * is_runner_up:
            span = int(np.where(scores == top, counts, len(self.sites) + 1).argmin())
            self._found.append((float(top), int(counts[span]), centre, span, is_runner_up))
            scores, is_runner_up = scores * self.spans.apart_from(span), True

    def _simulate(
        self, totals: FloatArray, added: IntArray, active: IntArray, sizes: FloatArray, replicates: Replicates
    ) -> None:
        """Add a site at each step. Only the few sums that could beat the worst replicate's best are scored."""
        floors, count = replicates.best.min() * self.score.divisors, len(replicates.best)
        limits = [
            (np.greater if sign > 0 else np.less, (sign * self.score.least_excess(sizes, floors, sign)).astype("f4"))
            for sign in self.score.signs
        ]
        hits: list[tuple[IntArray, FloatArray]] = []
        waiting = 0
        for step, rows in enumerate(active.tolist()):
            totals[:rows] += replicates.excess[added[step, :rows]]
            for part, sums in self.spans.in_parts(totals[:rows]):
                for beyond, limit in limits:
                    found = np.flatnonzero(beyond(sums, limit[step, :rows, part, None]))
                    if len(found):
                        width = sums.shape[1] * count
                        skipped = found // width * (len(self.spans) * count - width) if rows > 1 else 0
                        first = (step * len(totals) * len(self.spans) + part.start) * count
                        hits.append((first + found + skipped, sums.ravel()[found]))
                        waiting += len(found)
                if waiting > CACHED:
                    self._offer(hits, sizes, replicates)
                    hits, waiting = [], 0
        if hits:
            self._offer(hits, sizes, replicates)

    def _offer(self, hits: list[tuple[IntArray, FloatArray]], sizes: FloatArray, replicates: Replicates) -> None:
        places, excess = map(np.concatenate, zip(*hits))
        window, replicate = np.divmod(places, len(replicates.best))
        sizes, divisors = sizes.reshape(len(sizes), -1)[:, window], self.score.divisors[window % len(self.spans)]
        replicates.offer(replicate, self.score(excess.astype(float), sizes) / divisors)

    def windows(self, critical: float, progress: Progress) -> Iterator[Window]:
        """A centre whose best window meets a better one has no second chance in those periods."""
        ever = self._barred(None)[:-1]
        for score, count, centre, span, is_runner_up in sorted(
            self._found, key=lambda one: (-one[0], one[1], -one[2], one[3])
        ):
            progress.check()
            if is_runner_up and score <= critical:
                continue
            barred = self._barred(span)[:-1] if score > critical else ever
            if barred[centre] or self._is_blocked(centre, count, barred):
                continue
            sites = self.sites.nearest(np.array([centre]))[0][0, :count]
            if not barred[sites].any():
                ever[sites] = True
                yield self._take(Window(sites, span, score))

    def _is_blocked(self, centre: int, count: int, taken: BoolArray) -> bool:
        """Most windows fail on a site that lies well inside them, which is known without ordering them all."""
        if count < 100 or not taken.any():
            return False
        squares = sum((axis - axis[centre]) ** 2 for axis in self.sites.points.T)
        return np.count_nonzero(squares <= 1.0001 * squares[taken].min()) <= count
