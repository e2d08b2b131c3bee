"""The counts as the risk models take them: a row for each period."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..numerics.regression import fit_counts
from ..panel.cells import Cells
from .tuning import TUNING

INTERCEPT_VARIANCE = 1e5  # of its normal prior, as in the papers


@dataclass(frozen=True)
class RiskPanel:
    events: FloatArray  # a cell without a count has 0 here and in `sizes`
    sizes: FloatArray
    shares: FloatArray  # of each period's exposure, whether or not the cell has a count
    covariates: FloatArray  # standardised, on a third axis
    pooled: FloatArray  # the intercept and the slopes of a regression without random effects
    times: FloatArray

    @classmethod
    def of(cls, cells: Cells, exposures: FloatArray, covariates: FloatArray, times: FloatArray) -> RiskPanel:
        """`exposures` and the standardised `covariates` are by area and period, with NaN for what is missing."""
        covariates, size = _filled(covariates), len(cells.area)
        fit = fit_counts(
            cells.counts, np.zeros(size, np.intp), np.ones((size, 1)), covariates[cells.area, cells.period]
        )
        known = _filled(np.where(np.isfinite(exposures) & (exposures >= 0), exposures, np.nan))
        known[:, ~known.any(axis=0)] = known.mean(axis=1, keepdims=True)
        grids = cells.grid(cells.counts.events), cells.grid(cells.counts.sizes), known / known.sum(axis=0), covariates
        events, sizes, shares, covariates = (np.ascontiguousarray(grid.swapaxes(0, 1)) for grid in grids)
        return cls(
            events=events,
            sizes=sizes,
            shares=shares,
            covariates=covariates,
            pooled=np.append(fit.local[0], fit.common * fit.converged),
            times=times,
        )

    def at(self, areas: IntArray) -> RiskPanel:
        """The same panel with its areas in another order."""
        events, sizes, shares, covariates = (
            grid.take(areas, 1) for grid in (self.events, self.sizes, self.shares, self.covariates)
        )
        return RiskPanel(
            events=events, sizes=sizes, shares=shares, covariates=covariates, pooled=self.pooled, times=self.times
        )

    @cached_property
    def counted(self) -> BoolArray:
        """The periods that have a count."""
        return np.any(self.sizes, axis=1)

    @cached_property
    def prior_precisions(self) -> FloatArray:
        """Of the intercept and the standardised covariates' effects, which are normal about 0."""
        ranges = np.ptp(self.covariates[self.sizes > 0], axis=0)
        return np.append(1 / INTERCEPT_VARIANCE, (ranges / TUNING.effect_sd) ** 2)

    @cached_property
    def contrasts(self) -> FloatArray:
        """Two rows of weights on the periods, which give a series' mean and its least-squares slope."""
        weights = self.events.sum(axis=1) + self.counted
        weights /= weights.sum()
        centred = self.times - weights @ self.times
        slope = weights * centred / (weights @ centred**2) if self.counted.sum() > 1 else 0 * weights
        return np.array([weights, slope])


def _filled(values: FloatArray) -> FloatArray:
    """A missing value takes its area's mean, or else 0, which for a covariate is the map's mean."""
    seen = ~np.isnan(values)
    own = np.where(seen, values, 0).sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.where(seen, values, own)
