"""The final regression of one region."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..numerics.regression import ZonedDesign


class RegionFit:
    """An intercept and slopes in the data's units. The last estimate is the prediction at the covariates' means."""

    def __init__(self, values: FloatArray, matrix: FloatArray) -> None:
        (size, terms), means = matrix.shape, matrix.mean(axis=0)
        self._means, centre = means, values.mean()
        design = ZonedDesign(np.zeros(size, np.intp), np.ones((size, 1)), matrix - means, np.ones(size))
        level, self._slopes = design.solve(values - centre)
        self.level = float(level[0, 0] + centre)
        self.freedom = max(size - 1 - design.common_rank, 1)
        self.scale = float(np.sqrt(np.sum((values - self.predict(matrix)) ** 2) / self.freedom))
        at_zero, at_means = (design.variance(np.ones(1), shift)[0] for shift in (-means, np.zeros(terms)))
        unknown = np.array([False, *design.common_unknown, False])
        self.estimates = np.where(unknown, np.nan, [self.level - means @ self._slopes, *self._slopes, self.level])
        variances = np.array([at_zero, *np.diag(design.common_covariance), at_means])
        self.variances = np.where(unknown, np.nan, self.scale**2 * variances)

    def predict(self, matrix: FloatArray) -> FloatArray:
        return self.level + (matrix - self._means) @ self._slopes
