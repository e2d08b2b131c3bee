"""The fixed effects of the models over time."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ..panel import RiskPanel
from ..tuning import TUNING
from .prior import Prior


class Design:
    """The intercept and the covariates. The lasting model adds their means in each area, and the map's drift.

    With those means (Mundlak's device), a covariate that tells areas apart need not also drive each one's change.
    """

    def __init__(self, panel: RiskPanel, prior: Prior) -> None:
        seen = panel.covariates[panel.counted]
        usual = seen.mean(axis=0)
        within = (seen - usual - seen.mean(axis=1, keepdims=True) + usual.mean(axis=0)).var(axis=(0, 1))
        self.split = np.flatnonzero((np.minimum(within, usual.var(axis=0)) > TUNING.least_share) & prior.has_levels)
        ones, drifts = np.ones((*panel.events.shape, 1)), prior.loadings[:, None, 1:] * prior.time_scale
        self.columns = np.concatenate([ones, panel.covariates, ones * usual[:, self.split], ones * drifts], axis=2)
        self._given = len(panel.pooled)
        self.covariates = slice(1, self._given + len(self.split))
        further = [TUNING.gap_variance] * len(self.split) + [TUNING.drift_variance] * drifts.shape[2]
        self.precisions = np.append(panel.prior_precisions, 1 / np.array(further))
        self.start = np.append(panel.pooled, np.zeros(len(further)))

    def blended(self, mean: FloatArray, covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The intercept and one effect for each covariate, given that its two effects are equal."""
        given, gaps = slice(self._given), slice(self._given, self.covariates.stop)
        gain = covariance[given, gaps] @ np.linalg.inv(covariance[gaps, gaps])
        return mean[given] - gain @ mean[gaps], covariance[given, given] - gain @ covariance[gaps, given]

    def effects(self, mean: FloatArray, covariance: FloatArray) -> FloatArray:
        """Means and variances, between areas, within them and of the difference, by covariate. NaN if it has one."""
        found, units = np.full((2, 3, self._given - 1), np.nan), np.eye(len(mean))
        within, gaps = units[1 + self.split], units[self._given : self.covariates.stop]
        rows = np.array([within + gaps, within, gaps])
        found[..., self.split] = rows @ mean, np.sum(rows @ covariance * rows, axis=2)
        return found
