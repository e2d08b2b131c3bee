"""How much counts vary beyond chance, judged between neighbours, which a cluster raises together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from ..arrays import BoolArray, FloatArray, IntArray
from ..options import Adjustment
from ..progress import Progress
from .baseline import Baseline, ratio
from .sites import Sites

NEIGHBOURS = 3
MOST_PAIRS, LEAST_PAIRS = 40_000, 8
EFFICIENCY = 0.6  # the degrees of freedom that the pairs draw from each cell
# The share of the estimate's error variance that the replicates get. An extreme window also raises the estimate, which
# offsets the rest: on 36 areas, all of it gives 1% false alarms at the 5% level, and none of it 7%.
FELT = 0.4
SUSPECTS = (
    0.1  # the share of the pairs that must earn their place, since a cluster's edge or a lone spike may be among them
)
OUTLIER_LEVEL = 0.05  # over all pairs
# The share of the excess variance that grows with the mean, and its handicap in deviance. Growth is the safer guess.
FORMS = ((1.0, 0.0), (0.5, 1.0), (0.0, 2.0))
LEAST_GAIN, LASTING_GAIN = 1.64, 2.71  # in deviance: the 10% and the 5% point of a test that a variance is 0


@dataclass(frozen=True)
class Dispersion:
    """The variances of the factors on each cell's rate, or odds: its own, and one that its area keeps."""

    of_cells: FloatArray
    of_areas: float = 0.0
    factor: float = 1.0  # the variance of a typical cell, against its nominal one
    freedom: float = np.inf  # of that factor
    area_factor: float = 1.0  # likewise of a typical area's total
    area_freedom: float = np.inf

    def drawn(self, random: np.random.Generator) -> tuple[FloatArray, float]:
        """Both variances, as they could be given the estimates' own error."""

        def scale(factor: float, freedom: float) -> float:
            if factor <= 1:
                return 0
            return max(factor * freedom / FELT / random.chisquare(freedom / FELT) - 1, 0) / (factor - 1)

        return self.of_cells * scale(self.factor, self.freedom), self.of_areas * scale(
            self.area_factor, self.area_freedom
        )


class _Pairs:
    """Pairs of neighbouring cells in one period. Given their total, how it splits does not depend on the local rate."""

    def __init__(self, baseline: Baseline, links: IntArray) -> None:
        events, expected, trials = baseline.events, baseline.expected, baseline.trials
        if trials is not None and events.sum() > trials.sum() / 2:
            events, expected = trials - events, trials - expected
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
        self._deviances = ratio(2 * special.kl_div(own, total * shares).sum(axis=0), finite)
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

    def sound(self, fit: Callable[[BoolArray], FloatArray], progress: Progress) -> BoolArray:
        """The pairs that a fit to the others does not reject. The worst start outside, so that none hides another."""
        limit = special.fdtri(1, max(self._freedom, 1), 1 - OUTLIER_LEVEL / self.size)
        misfits = self._deviances / self._inflations(fit(np.ones(self.size, bool)))
        kept = misfits <= np.quantile(misfits, 1 - SUSPECTS)
        for _ in range(20):
            progress.check()
            kept, before = kept | (self._deviances < limit * self._inflations(fit(kept))), kept
            if kept.all() or (kept == before).all():
                break
        return kept


def estimate_dispersion(baseline: Baseline, sites: Sites, progress: Progress) -> Dispersion | None:
    """None if the data are too few."""
    variances, links = baseline.variances, sites.neighbours(NEIGHBOURS).links
    pairs = _Pairs(baseline, links)
    if pairs.size < LEAST_PAIRS:
        return None
    typical = _typical(variances)
    shapes = [(share / typical + ratio(1 - share, variances)) * (variances > 1e-9) for share, _ in FORMS]
    summed = [pairs.of(shape) for shape in shapes]

    def fit(kept: BoolArray) -> tuple[float, int]:
        fits = [pairs.best(lambda size, shape=shape: size * shape, 10 * typical + 10, kept) for shape in summed]  # type: ignore[misc]
        form = int(np.argmin([loss + handicap for (loss, _), (_, handicap) in zip(fits, FORMS)]))
        return fits[form][1], form

    def fitted(kept: BoolArray) -> FloatArray:
        size, form = fit(kept)
        return size * summed[form]

    kept = pairs.sound(fitted, progress)
    size, form = fit(kept)
    if pairs.loss(0 * summed[form], kept) - pairs.loss(size * summed[form], kept) < LEAST_GAIN:
        size = 0.0
    found = Dispersion(size * shapes[form], 0, 1 + size, _freedom(shapes[form] * variances, size))
    if variances.shape[1] == 1 or baseline.adjustment == Adjustment.PERMUTATION:
        return found
    return _with_lasting(found, baseline, links, progress)


def _with_lasting(total: Dispersion, baseline: Baseline, links: IntArray, progress: Progress) -> Dispersion:
    """With the part of the variance that areas keep from period to period, if their totals show one."""
    areas = baseline.pooled(np.arange(len(baseline.events)), True)
    pairs, typical = _Pairs(areas, links), _typical(areas.variances)
    if pairs.size < LEAST_PAIRS:
        return total
    squared_shares = ratio(baseline.variances, baseline.variances.sum(axis=1, keepdims=True)) ** 2
    passing, diluted = (pairs.of((squared_shares * part).sum(axis=1, keepdims=True)) for part in (total.of_cells, 1))

    def variances(size: float) -> FloatArray:
        return np.maximum(passing - diluted * size / typical, 0) + 2 * size / typical

    kept = pairs.sound(lambda kept: variances(pairs.best(variances, 10 * typical, kept)[1]), progress)
    loss, size = pairs.best(variances, 10 * typical, kept)
    if pairs.loss(variances(0), kept) - loss < LASTING_GAIN:
        return total
    return replace(
        total,
        of_cells=np.maximum(total.of_cells - size / typical, 0),
        of_areas=size / typical,
        area_factor=1 + size,
        area_freedom=_freedom(areas.variances / typical, size),
    )


def _typical(variances: FloatArray) -> float:
    """That of the cell in which a typical event lies."""
    return float(np.sum(variances**2) / variances.sum())


def _freedom(shape: FloatArray, size: float) -> float:
    """Of the estimate 1 + `size`, where each cell's variance is 1 + `size` × `shape` times its nominal one."""
    return max(EFFICIENCY * float(np.sum((shape * (1 + size) / (1 + size * shape)) ** 2)), 3)
