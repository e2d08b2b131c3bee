"""The Poisson model for given zones and change points, and its modified BIC."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from ..arrays import BoolArray, FloatArray, IntArray
from ..numerics.regression import Counts, ZonedFit, fit_counts
from ..options import Family
from ..overdispersion.estimators import pearson_dispersion, pseudo_likelihood_variance
from ..overdispersion.variance import Variance
from ..panel.cells import Cells
from ..progress import Progress
from .tuning import TUNING


@dataclass(frozen=True)
class Structure:
    zones: IntArray  # of each area
    levels: IntArray  # of each period: 0 until the first change point, then 1, and so on
    smooth: FloatArray | None = None  # a row for each period, and a column for each term of a trend or season

    @property
    def smooth_terms(self) -> int:
        return 0 if self.smooth is None else self.smooth.shape[1]

    def time_design(self) -> FloatArray:
        """A row for each period, which is 0 in the first."""
        steps = np.eye(self.levels.max() + 1)[self.levels, 1:]
        return steps if self.smooth is None else np.hstack([steps, self.smooth - self.smooth[0]])


class Model:
    """The last `n_local` covariates have an effect in each zone. All are centred and scaled here."""

    def __init__(self, cells: Cells, n_local: int, progress: Progress) -> None:
        self.cells, self.progress = cells, progress
        self.means, self.scales = cells.covariates.mean(axis=0), cells.covariates.std(axis=0)
        self.scales[self.scales == 0] = 1
        scaled = (cells.covariates - self.means) / self.scales
        self.n_common = scaled.shape[1] - n_local
        self.common = scaled[:, : self.n_common]
        self.local = np.column_stack([np.ones(len(scaled)), scaled[:, self.n_common :]])
        areas, periods = cells.shape
        # What the paper's equation 19 charges for each zone's coefficient and each change point.
        self.price = float(np.log(max(areas * (n_local + 1) + periods - 1, 2)) * np.log(max(len(scaled), 2)))

    def without(self, dropped: BoolArray) -> Model:
        return Model(self.cells.only(~dropped), self.local.shape[1] - 1, self.progress)

    def common_design(self, structure: Structure) -> Any:
        """The covariates, then each level after the first, then the smooth terms. Sparse if the levels are many."""
        in_time = structure.time_design()
        if self.n_common + structure.levels.max() < 8:
            return np.hstack([self.common, in_time[self.cells.period]])
        return sparse.hstack([self.common, sparse.csr_matrix(in_time)[self.cells.period]], format="csr")

    def fit(self, structure: Structure, weights: FloatArray | float = 1.0, rough: bool = False) -> ZonedFit:
        cells, count = self.cells, int(structure.levels.max()) + 1
        level, counts = structure.levels[cells.period], cells.counts
        empty = (np.bincount(level, counts.events, count) == 0)[level]
        if empty.any():  # half an event keeps the effect of a stretch without any finite
            halves = 0.5 * counts.sizes / np.bincount(level, counts.sizes)[level]
            counts = Counts(Family.POISSON, np.where(empty, halves, counts.events), counts.sizes)
        common = self.common_design(structure)
        return fit_counts(counts, structure.zones[cells.area], self.local, common, weights, self.progress, rough)

    def fitted(self, fit: ZonedFit) -> FloatArray:
        return self.cells.counts.sizes * self.cells.counts.rate(fit.predictor)

    def effects(self, fit: ZonedFit, structure: Structure) -> FloatArray:
        """Of each period."""
        return structure.time_design() @ fit.common[self.n_common :]

    def baseline(self, fit: ZonedFit, structure: Structure) -> FloatArray:
        """Each cell's fitted count without its zone's terms."""
        predictor = self.common @ fit.common[: self.n_common] + self.effects(fit, structure)[self.cells.period]
        return self.cells.counts.sizes * self.cells.counts.rate(predictor)

    def charge(self, structure: Structure) -> float:
        in_time = structure.levels.max() + structure.smooth_terms
        return self.price * ((structure.zones.max() + 1) * self.local.shape[1] + in_time)

    def bic(self, structure: Structure, fit: ZonedFit, weights: FloatArray | float) -> float:
        """Equation 19, with each cell's term in the likelihood weighted by the inverse of its dispersion."""
        fitted = self.fitted(fit)
        # A zone without events fits them exactly in the limit; its half event is only there to be shown.
        zones = structure.zones[self.cells.area]
        fitted[self.cells.counts.one_sided(zones, len(fit.local))[zones]] = 0
        return float(
            2 * np.sum(weights * (fitted - special.xlogy(self.cells.counts.events, fitted))) + self.charge(structure)
        )

    def dispersion(self, zones: IntArray, fit: ZonedFit) -> tuple[float, Variance] | None:
        """Pearson's dispersion around a fit, at least 1; and the variance function that describes it.

        None if the fit leaves too little.
        """
        cells, fitted = self.cells, np.maximum(self.fitted(fit), 1e-300)
        group = zones[cells.area]
        pinned = cells.counts.one_sided(group, len(fit.local))
        live = ~pinned[group]
        ranks = self.local.shape[1] - fit.design.local_unknown.any(axis=1) * (self.local.shape[1] - 1)
        freedom = live.sum() - ranks[~pinned].sum() - (~fit.design.common_unknown).sum()
        if freedom < max(3, 0.1 * live.sum()):
            return None
        squares = (cells.counts.events - fitted) ** 2 / fitted
        pearson = max(1.0, pearson_dispersion(squares[live], freedom))
        share = fitted / np.bincount(group, fitted)[group]
        leverage = 1 - (1 - share) ** ranks[group] * (1 - fitted / np.bincount(cells.period, fitted)[cells.period])
        variance = pseudo_likelihood_variance(squares, fitted, np.where(live, leverage, 1))
        # Where large counts vary the most, one factor for all would make a zone of every city.
        grows = variance.growth * np.average(fitted, weights=fitted) > TUNING.least_growth * variance.factor
        return pearson, variance if grows else Variance(factor=pearson)
