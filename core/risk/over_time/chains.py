"""Tridiagonal matrices over the periods, held as two bands: the diagonal, and each entry's tie to the next."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import FloatArray


def autoregressive(times: FloatArray, correlation: float, stationary: bool) -> FloatArray:
    """The precision of a series whose correlation over a gap is `correlation` to the power of that gap.

    Its innovations have variance 1 over a unit of time. So has its start, unless it is stationary.
    """
    decay = np.diff(times) * np.log(correlation)
    kept, fresh = np.exp(decay), -np.expm1(2 * decay) / (1 - correlation**2)
    first = 1 - correlation**2 * stationary
    return np.array([np.append(first, 1 / fresh) + np.append(kept**2 / fresh, 0), np.append(-kept / fresh, 0)])


def as_matrix(bands: FloatArray) -> Any:
    matrix = sparse.diags([bands[1, :-1], bands[0], bands[1, :-1]], [-1, 0, 1], (bands.shape[1],) * 2, "csr")
    matrix.eliminate_zeros()
    return matrix


def across(matrix: Any, values: FloatArray) -> FloatArray:
    """A matrix times the first axis of an array."""
    return (matrix @ values.reshape(len(values), -1)).reshape(matrix.shape[0], *values.shape[1:])


class Chains:
    """L D Lᵀ of many such matrices at once. The periods run along the first axis, and the others broadcast."""

    def __init__(self, diagonal: FloatArray, beside: FloatArray) -> None:
        pivots, self._ratios = diagonal.copy(), np.zeros_like(diagonal)
        for row in range(len(pivots) - 1):
            self._ratios[row] = beside[row] / pivots[row]
            pivots[row + 1] -= self._ratios[row] * beside[row]
        self._inverses = 1 / pivots

    def solve(self, right: FloatArray, out: FloatArray | None = None) -> FloatArray:
        found = np.empty_like(right) if out is None else out
        found[0] = right[0]
        for row in range(1, len(found)):
            np.subtract(right[row], self._ratios[row - 1] * found[row - 1], out=found[row])
        found *= self._inverses
        return self._backwards(found)

    def colour(self, noise: FloatArray) -> FloatArray:
        """Turns independent values of variance 1 into a draw with this precision."""
        return self._backwards(noise * np.sqrt(self._inverses))

    def _backwards(self, found: FloatArray) -> FloatArray:
        for row in range(len(found) - 2, -1, -1):
            found[row] -= self._ratios[row] * found[row + 1]
        return found

    def inverse_diagonal(self) -> FloatArray:
        variances = self._inverses.copy()
        for row in range(len(variances) - 2, -1, -1):
            variances[row] += self._ratios[row] ** 2 * variances[row + 1]
        return variances
