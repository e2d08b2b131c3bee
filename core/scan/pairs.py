"""Pairs of neighbouring cells, as evidence on the counts' noise."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_indices
from ..graph.area_graph import symmetric
from ..options import Adjustment
from ..overdispersion.variance import negative_binomial_deviance
from ..progress import Progress
from .baseline import Baseline, ratio

MOST_PAIRS = 40_000
EFFICIENCY = 0.6  # the degrees of freedom that the pairs draw from each cell
SUSPECTS = 0.3  # the share of the pairs that must earn their place, since they may touch a cluster
OUTLIER_LEVEL = 0.05  # over all cells


class Pairs:
    """Pairs of neighbouring cells in one period. Given their total, how it splits does not depend on the local rate."""

    def __init__(self, baseline: Baseline, links: IntArray) -> None:
        events, expected, trials = baseline.events, baseline.expected, baseline.trials
        if trials is not None and events.sum() > trials.sum() / 2:
            events, expected = trials - events, trials - expected
        self._counts, self._links = (events, expected, baseline.variances), links
        is_live = baseline.variances > 1e-9
        link, period = np.nonzero(is_live[links].all(axis=1) & (events[links].sum(axis=1) > 1.5))
        stride = -(-len(link) // MOST_PAIRS) or 1
        self._cells = links[link[::stride]].T, period[::stride]
        own, shares = events[self._cells], expected[self._cells] / expected[self._cells].sum(axis=0)
        total, self._evenness = own.sum(axis=0), shares.prod(axis=0)
        finite = np.ones(len(total))
        if trials is not None:
            both = trials[self._cells].sum(axis=0)
            finite = np.clip(ratio(both - total, both - 1), 0, 1)
        self._others = (total - 1) * finite
        if baseline.adjustment == Adjustment.PERMUTATION:  # each cell has pulled its area's level towards itself
            finite = finite * (1 - (shares[::-1] * ratio(expected, expected.sum(1, keepdims=True))[self._cells]).sum(0))
        variances = total * self._evenness * finite
        self._squares = ratio((own[0] - total * shares[0]) ** 2, variances)
        # A small count's square is far noisier than a normal one's. Each cell is in several pairs.
        overlap = max(len(links) / len(events), EFFICIENCY) / EFFICIENCY
        self._trust = variances / (variances + 0.5 * (1 - 4 * self._evenness) + 1e-9) / overlap
        self.size, self._freedom = len(total), len(total) / overlap

    def of(self, values: FloatArray) -> FloatArray:
        """The sum of the two cells' values."""
        return values[self._cells].sum(axis=0)

    def _inflations(self, variances: FloatArray) -> FloatArray:
        """Those of a beta-binomial split, for the sum of the two factors' variances."""
        spread = self._evenness * variances
        return 1 + self._others * spread / (1 + spread)

    def loss(self, variances: FloatArray, kept: BoolArray) -> float:
        inflations = self._inflations(variances)
        return float((self._trust * kept) @ (np.log(inflations) + self._squares / inflations))

    def best(self, variances: Callable[[float], FloatArray], most: float, kept: BoolArray) -> tuple[float, float]:
        """The least loss, and the size from 0 to `most` that gives it."""
        found = optimize.minimize_scalar(
            lambda at: self.loss(variances(np.expm1(at)), kept),
            bounds=(0, np.log1p(most)),
            method="bounded",
            options={"xatol": 2e-3},
        )
        return min((self.loss(variances(0.0), kept), 0.0), (found.fun, float(np.expm1(found.x))))

    def _misfits(self, of_cells: FloatArray) -> FloatArray:
        """For each pair, the worst deviance of a cell from its neighbours, or of a neighbourhood from the map."""
        (events, expected, nominal), (first, second) = self._counts, self._links.T
        linked = symmetric(len(events), first, second, np.ones(len(first)))
        own = np.array([events, expected, nominal, of_cells * nominal**2])
        around = np.array([linked @ part for part in own])

        def deviance(sums: FloatArray, rate: FloatArray | float = 1.0) -> FloatArray:
            factors = 1 + rate * ratio(sums[3], sums[2])
            return negative_binomial_deviance(sums[0], rate * sums[1], factors) * ratio(sums[1], sums[2])

        local, patches = ratio(*(own + around)[:2]), deviance(own + around)
        worst = np.maximum(deviance(own, local) + deviance(around, local), patches)
        areas, others = map(as_indices, linked.nonzero())
        starts = np.searchsorted(areas, arange(len(events)))
        return np.maximum(worst, np.maximum.reduceat(patches[others], starts))[self._cells].max(axis=0)

    def sound(self, fit: Callable[[BoolArray], FloatArray], progress: Progress) -> BoolArray:
        """The pairs that touch nothing which a `fit` of the cells' variances to the other pairs rejects.

        The worst start outside, so that a cluster cannot hide behind the variance that it adds.
        """
        limit = special.fdtri(1, max(self._freedom, 1), 1 - OUTLIER_LEVEL / self.size)
        misfits = self._misfits(fit(np.ones(self.size, bool)))
        kept = misfits <= np.quantile(misfits, 1 - SUSPECTS)
        for _ in range(10):
            progress.check()
            kept, before = kept | (self._misfits(fit(kept)) < limit), kept
            if kept.all() or np.count_nonzero(kept != before) <= self.size // 1000:
                break
        return kept
