"""The Poisson model for given zones and change points, and its modified BIC."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from ..arrays import FloatArray, IntArray
from ..numerics.dispersion import inflation
from ..numerics.regression import Counts, ZonedFit, fit_counts
from ..options import Family
from ..panel.cells import Cells
from ..progress import Progress


@dataclass(frozen=True)
class Structure:
    zones: IntArray  # of each area
    levels: IntArray  # of each period: 0 until the first change point, then 1, and so on


class Model:
    """The last `n_local` covariates have an effect in each zone. All are centred and scaled here."""

    def __init__(self, cells: Cells, n_local: int, progress: Progress) -> None:
        self.cells, self.progress = cells, progress
        self.means, self.scales = cells.covariates.mean(axis=0), cells.covariates.std(axis=0)
        scaled = (cells.covariates - self.means) / self.scales
        self.n_common = scaled.shape[1] - n_local
        self.common = scaled[:, : self.n_common]
        self.local = np.column_stack([np.ones(len(scaled)), scaled[:, self.n_common :]])
        areas, periods = cells.shape
        # What the paper's equation 19 charges for each zone's coefficient and each change point.
        self.price = float(np.log(max(areas * (n_local + 1) + periods - 1, 2)) * np.log(max(len(scaled), 2)))

    def fit(self, structure: Structure, weights: FloatArray | float = 1.0, rough: bool = False) -> ZonedFit:
        """Its common coefficients are those of the covariates, then each level after the first."""
        cells, count = self.cells, int(structure.levels.max()) + 1
        level, counts = structure.levels[cells.period], cells.counts
        empty = (np.bincount(level, counts.events, count) == 0)[level]
        if empty.any():  # half an event keeps the effect of a stretch without any finite
            halves = 0.5 * counts.sizes / np.bincount(level, counts.sizes)[level]
            counts = Counts(Family.POISSON, np.where(empty, halves, counts.events), counts.sizes)
        dummies = sparse.csr_matrix((np.ones(len(level)), level, np.arange(len(level) + 1)), (len(level), count))[:, 1:]
        common = sparse.hstack([self.common, dummies], format="csr")
        common = common.toarray() if common.shape[1] < 8 else common
        return fit_counts(counts, structure.zones[cells.area], self.local, common, weights, self.progress, rough)

    def fitted(self, fit: ZonedFit) -> FloatArray:
        return self.cells.counts.sizes * self.cells.counts.rate(fit.predictor)

    def baseline(self, fit: ZonedFit, levels: IntArray) -> FloatArray:
        """Each cell's fitted count without its zone's terms."""
        effects = np.append(0.0, fit.common[self.n_common :])[levels]
        predictor = self.common @ fit.common[: self.n_common] + effects[self.cells.period]
        return self.cells.counts.sizes * self.cells.counts.rate(predictor)

    def charge(self, structure: Structure) -> float:
        return self.price * ((structure.zones.max() + 1) * self.local.shape[1] + structure.levels.max())

    def bic(self, structure: Structure, fit: ZonedFit, weights: FloatArray | float) -> float:
        """Equation 19, with each cell's term in the likelihood weighted by the inverse of its dispersion."""
        fitted = self.fitted(fit)
        # A zone without events fits them exactly in the limit; its half event is only there to be shown.
        zones = structure.zones[self.cells.area]
        fitted[self.cells.counts.one_sided(zones, len(fit.local))[zones]] = 0
        return float(
            2 * np.sum(weights * (fitted - special.xlogy(self.cells.counts.events, fitted))) + self.charge(structure)
        )

    def dispersion(self, zones: IntArray, fit: ZonedFit) -> tuple[float, FloatArray] | None:
        """Pearson's dispersion around a fit, at least 1, and each cell's weight. None if the fit leaves too little."""
        cells, fitted = self.cells, np.maximum(self.fitted(fit), 1e-300)
        group = zones[cells.area]
        pinned = cells.counts.one_sided(group, len(fit.local))
        live = ~pinned[group]
        ranks = self.local.shape[1] - fit.design.local_unknown.any(axis=1) * (self.local.shape[1] - 1)
        freedom = live.sum() - ranks[~pinned].sum() - (~fit.design.common_unknown).sum()
        if freedom < max(3, 0.1 * live.sum()):
            return None
        squares = (cells.counts.events - fitted) ** 2 / fitted
        pearson = max(1.0, float(squares[live].sum() / freedom))
        share = fitted / np.bincount(group, fitted)[group]
        leverage = 1 - (1 - share) ** ranks[group] * (1 - fitted / np.bincount(cells.period, fitted)[cells.period])
        factor, growth = inflation(squares, fitted, np.where(live, leverage, 1))
        # Where large counts vary the most, one factor for all would make a zone of every city.
        return pearson, 1 / (factor + growth * fitted) if growth else np.full(len(fitted), 1 / pearson)
