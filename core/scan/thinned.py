"""Circles on a large map: a sparse set of windows is tested, and the edge of each that is reported is refined."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_indices
from ..progress import Progress
from .circles import CACHED, Circles
from .ladder import Rungs, allowance, ladder
from .search import Replicates, Window
from .spans import Run

SECONDS_PER_SUM, SECONDS_PER_WINDOW, SECONDS_PER_ADDITION = 7e-10, 5e-8, 4e-10
SUMMED = 2**21  # running totals of circles, in one block
# The centres that one round of refining tries: the nearest, and more from the window's inner half.
NEAR, SPREAD = 24, 40


class ThinnedCircles(Circles):
    def prepare(self, progress: Progress) -> None:
        self._ladder, self._runs = list(ladder(self.locations, progress)), self.spans.thinned()
        self._tried = np.concatenate([run.spans for run in self._runs])
        self._observed = np.hstack([self.excess, *self.sizes])
        self._blocks: list[tuple[Rungs, slice]] = []

    def seconds(self, replicates: int) -> float:
        windows = sum(rungs.sizes.size for rungs in self._ladder) * len(self._tried)
        additions = sum(rungs.rings.nnz for rungs in self._ladder) * self.spans.width
        each = windows * len(self.score.signs) * SECONDS_PER_SUM + additions * SECONDS_PER_ADDITION
        return each * replicates + windows * SECONDS_PER_WINDOW

    def blocks(self, replicates: int) -> list[IntArray]:
        """Each holds its own number. They are in no order, so that the first ones tell how long all will take."""
        self._blocks = []
        for rungs in self._ladder:
            circles = max(min(SUMMED // (self.spans.width * replicates), CACHED // len(self._tried)), 1)
            together = max(circles // len(rungs.sizes), 1)
            self._blocks += [
                (rungs, slice(start, start + together)) for start in range(0, len(rungs.centres), together)
            ]
        return list(as_indices(np.random.default_rng(0).permutation(len(self._blocks)))[:, None])

    def scan(self, block: IntArray, replicates: Replicates, observe: bool, progress: Progress) -> None:
        rungs, some = self._blocks[block[0]]
        rings = rungs.rings[arange(rungs.sizes.size).reshape(rungs.sizes.shape)[:, some].ravel()]
        shape = rungs.sizes[:, some].shape
        own = np.cumsum((rings @ self._observed).reshape(*shape, -1, self.spans.width), axis=0)
        sums = np.moveaxis(self.spans.sums(own, self._tried), 2, 0)  # by kind, circle, centre and span
        totals = (rings @ replicates.excess.reshape(len(self.locations), -1)).reshape(shape[0], -1)
        for circle in range(1, len(totals)):
            totals[circle] += totals[circle - 1]
        sizes = sums[1:].reshape(len(self.sizes), -1, len(self._tried))
        factors = allowance(rungs.sizes[:, some, None], self.spans.lengths[self._tried])
        divisors = (self.score.divisors[self._tried] / factors).reshape(sizes.shape[1:])
        self._raise_records(totals.reshape(len(divisors), self.spans.width, -1), sizes, divisors, replicates, progress)
        if observe:
            self._observe(rungs.centres[some], rungs.sizes[:, some], sums, factors, replicates.best.min() / 2)

    def _raise_records(
        self, totals: FloatArray, sizes: FloatArray, divisors: FloatArray, replicates: Replicates, progress: Progress
    ) -> None:
        """`totals` are by circle, period and replicate, `divisors` by circle and span, and `sizes` by kind too."""
        count = totals.shape[2]
        ceilings = {sign: self.score.ceiling(sizes, sizes, divisors, sign) for sign in self.score.signs}
        together = max(CACHED // totals[0].size, 1)
        for sign, ceiling in ceilings.items():
            limits = (sign * ceiling.needed(replicates.best.min())).astype(np.float32)
            for start in range(0, len(totals), together):
                progress.check()
                part = slice(start, start + together)
                found, excess = _beyond(totals[part], self._runs, limits[part], sign)
                window, replicate = np.divmod(found + start * limits.shape[1] * count, count)
                kept = np.flatnonzero(ceiling.of(window, np.abs(excess)) > replicates.best[replicate])
                if kept.size:
                    circle, span = np.divmod(window[kept], limits.shape[1])
                    scores = self.score(excess[kept].astype(float), sizes[:, circle, span]) / divisors[circle, span]
                    replicates.offer(replicate[kept], scores)

    def _observe(
        self, centres: IntArray, counts: IntArray, sums: FloatArray, factors: FloatArray, floor: float
    ) -> None:
        scores = factors * self._scores(sums[0], sums[1:], np.zeros(len(centres)), self._tried)
        sizes = np.take_along_axis(counts, scores.argmax(axis=0).T, axis=0).T
        for centre, best, own in zip(centres.tolist(), scores.max(axis=0), sizes):
            self._keep(centre, best, own, floor, self._tried)

    def _refined(self, window: Window, barred_ever: BoolArray | None, progress: Progress) -> Window:
        """Climb to the best circle and stretch of periods near this window, of all and not only of the sparse set."""
        sign = np.sign(self.spans.sums(self.excess[window.locations].sum(axis=0), as_indices([window.span]))[0])
        factor = allowance(as_indices([len(window.locations)]), self.spans.lengths[[window.span]])[0]
        window = replace(window, score=float(window.score / factor))
        while True:
            progress.check()
            better = self._in_time(self._in_space(window, sign, barred_ever), sign)
            if better.score <= window.score:
                return window
            window = better

    def _signed(self, totals: FloatArray, spans: IntArray, sign: float, floor: float) -> FloatArray:
        """The scores of the windows with this sign, from their running totals. Those under the floor may be 0."""
        sums = np.moveaxis(self.spans.sums(totals.reshape(*totals.shape[:-1], -1, self.spans.width), spans), -2, 0)
        return self._scores(sums[0] * (sums[0] * sign > 0), sums[1:], np.array([floor]), spans)

    def _in_space(self, window: Window, sign: float, barred_ever: BoolArray | None) -> Window:
        size, spans = len(window.locations), self.spans.beside(window.span)
        inner = self.locations.nearest(window.locations[:1], within_cap=False, most=max(size // 2, NEAR))[0][0]
        centres = np.union1d(inner[:NEAR], inner[:: max(len(inner) // SPREAD, 1)])
        barred = np.column_stack(
            [self._barred(span)[:-1] if barred_ever is None else barred_ever for span in spans.tolist()]
        )
        own = self.spans.sums(self._observed.reshape(len(self.locations), -1, self.spans.width), spans)
        most = 2 * size + NEAR
        for some in np.array_split(centres, min(-(-len(centres) * most * len(spans) // CACHED), len(centres))):
            order, counts = self.locations.nearest(some, most=most)
            sums = np.moveaxis(np.cumsum(own[order.T], axis=0), 2, 0)
            allowed = ~np.logical_or.accumulate(barred[order.T]) & (arange(order.shape[1])[:, None] < counts)[..., None]
            excess = sums[0] * (allowed & (sums[0] * sign > 0))
            scores = self._scores(excess, sums[1:], np.array([window.score]), spans)
            step, row, span = np.unravel_index(scores.argmax(), scores.shape)
            if scores[step, row, span] > window.score:
                found = order[row, : step + 1]
                window = replace(window, locations=found, span=int(spans[span]), score=float(scores[step, row, span]))
        return window

    def _in_time(self, window: Window, sign: float) -> Window:
        taken = self._taken[window.locations].any(axis=0)
        spans = np.flatnonzero(~self.spans.apart_from(window.span) & self.spans.without(taken))
        scores = self._signed(self._observed[window.locations].sum(axis=0)[None], spans, sign, window.score)[0]
        if scores.max() <= window.score:
            return window
        return replace(window, span=int(spans[scores.argmax()]), score=float(scores.max()))


def _beyond(totals: FloatArray, runs: list[Run], limits: FloatArray, sign: int) -> tuple[IntArray, FloatArray]:
    """The sums that pass the limits, after their flat positions by circle, span and replicate."""
    start, positions, values = 0, [], []
    for run in runs:
        sums = totals[:, run.ends] if run.starts is None else totals[:, run.ends] - totals[:, run.starts]
        own = limits[:, start : start + len(run.spans), None]
        found = np.flatnonzero(sums > own if sign > 0 else sums < own)
        if found.size:
            skipped = start + found // sums[0].size * (limits.shape[1] - len(run.spans))
            positions.append(found + skipped * sums.shape[2])
            values.append(sums.ravel()[found])
        start += len(run.spans)
    return np.concatenate([arange(0), *positions]), np.concatenate([np.empty(0, np.float32), *values])
