"""The final regression of one region."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..numerics.regression import generalised_inverse, undetermined


class LeastSquares:
    """Least squares in the data's units. The last of its estimates is the prediction at `means`."""

    def __init__(self, values: FloatArray, matrix: FloatArray, means: FloatArray, units: FloatArray) -> None:
        self._centre, self._mean = matrix.mean(axis=0), values.mean()
        scaled = (matrix - self._centre) / units
        information, size = scaled.T @ scaled, np.full(len(units), float(len(values)))
        inverse = generalised_inverse(information, size) / np.outer(units, units)
        self._slopes = inverse @ (matrix - self._centre).T @ (values - self._mean)
        self.freedom = max(len(values) - 1 - round(float(np.sum(inverse * np.outer(units, units) * information))), 1)
        self.scale = float(np.sqrt(np.sum((values - self.predict(matrix)) ** 2) / self.freedom))
        self.level = float(self.predict(means))
        rows = np.vstack([-self._centre, np.eye(len(units)), means - self._centre])
        constant = np.array([1.0, *np.zeros(len(units)), 1.0])
        unknown = np.array([False, *undetermined(information, size), False])
        self.estimates = np.where(unknown, np.nan, constant * self._mean + rows @ self._slopes)
        variances = self.scale**2 * (constant / len(values) + ((rows @ inverse) * rows).sum(axis=1))
        self.variances = np.where(unknown, np.nan, variances)

    def predict(self, matrix: FloatArray) -> FloatArray:
        return self._mean + (matrix - self._centre) @ self._slopes
