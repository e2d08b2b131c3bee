"""How much counts vary beyond chance, judged between neighbours, which a cluster raises together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..options import Adjustment
from ..progress import Progress
from .baseline import Baseline, ratio
from .pairs import EFFICIENCY, Pairs
from .sites import Sites

NEIGHBOURS = 3
LEAST_PAIRS = 8
# The share of the estimate's error variance that the replicates get. An extreme window also raises the estimate, which
# offsets the rest: on 36 areas, all of it gives 1% false alarms at the 5% level, and none of it 7%.
FELT = 0.4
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


def estimate_dispersion(baseline: Baseline, sites: Sites, progress: Progress) -> Dispersion | None:
    """None if the data are too few."""
    variances, links = baseline.variances, sites.neighbours(NEIGHBOURS).links
    pairs = Pairs(baseline, links)
    if pairs.size < LEAST_PAIRS:
        return None
    typical = _typical(variances)
    shapes = [(share / typical + ratio(1 - share, variances)) * (variances > 1e-9) for share, _ in FORMS]
    summed = [pairs.of(shape) for shape in shapes]

    def fit(kept: BoolArray) -> tuple[float, int]:
        fits = [pairs.best(partial(np.multiply, shape), 10 * typical + 10, kept) for shape in summed]
        form = int(np.argmin([loss + handicap for (loss, _), (_, handicap) in zip(fits, FORMS)]))
        return fits[form][1], form

    def fitted(kept: BoolArray) -> FloatArray:
        size, form = fit(kept)
        return size * shapes[form]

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
    areas = baseline.pooled(arange(len(baseline.events)), True)
    pairs, typical = Pairs(areas, links), _typical(areas.variances)
    if pairs.size < LEAST_PAIRS:
        return total
    squared_shares = ratio(baseline.variances, baseline.variances.sum(axis=1, keepdims=True)) ** 2
    passing, diluted = ((squared_shares * part).sum(axis=1, keepdims=True) for part in (total.of_cells, 1))

    def variances(size: float) -> FloatArray:
        return np.maximum(passing - diluted * size / typical, 0) + size / typical

    def fit(kept: BoolArray) -> tuple[float, float]:
        return pairs.best(lambda size: pairs.of(variances(size)), 10 * typical, kept)

    kept = pairs.sound(lambda kept: variances(fit(kept)[1]), progress)
    loss, size = fit(kept)
    if pairs.loss(pairs.of(variances(0)), kept) - loss < LASTING_GAIN:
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
