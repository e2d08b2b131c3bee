"""The variation of counts beyond Poisson's, and what it does to the variances of estimates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, sparse, special

from ..arrays import FloatArray, IntArray, arange
from ..numerics.regression import ZonedFit
from ..panel.cells import Cells
from .model import Model, Structure

LEVEL = 0.05  # at which areas, or periods, must differ beyond their cells' noise before that is allowed for
MOST_PERSISTENCE = 0.9


@dataclass(frozen=True)
class Variation:
    """A cell's own variance is (factor + growth × mean) times its mean. Its area and its period add theirs."""

    factor: float = 1.0
    growth: float = 0.0
    of_areas: float = 0.0  # as the variance of a multiplier that all of an area's cells share
    of_periods: float = 0.0
    persistence: float = 0.0  # the correlation of a period's multiplier with the next one's

    def inflation(self, fitted: FloatArray) -> FloatArray:
        return self.factor + self.growth * fitted


def shared_variance(
    groups: IntArray, classes: IntArray, events: FloatArray, fitted: FloatArray, inflations: FloatArray, spent: int = 0
) -> tuple[float, FloatArray]:
    """The variance of a multiplier for each group of cells, by restricted likelihood, and the groups' residuals.

    The groups in each of the `classes` have a level of their own, and `spent` more parameters were fitted to them.
    A variance that is not significant is 0, and has no residuals.
    """
    observed, expected = np.bincount(groups, events / inflations), np.bincount(groups, fitted / inflations)
    live = np.bincount(classes, observed)[classes] > 0
    observed, expected, classes = observed[live], expected[live], np.unique(classes[live], return_inverse=True)[1]
    freedom = len(classes) - len(np.bincount(classes))
    if freedom - spent < 2:
        return 0.0, np.empty(0)
    ratios = observed / expected

    def residuals(variance: float) -> FloatArray:
        weights = 1 / (1 / expected + variance)
        return np.sqrt(weights) * (
            ratios - (np.bincount(classes, weights * ratios) / np.bincount(classes, weights))[classes]
        )

    def deviance(variance: float) -> float:
        weights, squares = 1 / (1 / expected + variance), np.sum(residuals(variance) ** 2)
        return (
            squares * freedom / (freedom - spent) + np.log(np.bincount(classes, weights)).sum() - np.log(weights).sum()
        )

    if special.chdtrc(freedom - spent, np.sum(residuals(0) ** 2)) > LEVEL:
        return 0.0, np.empty(0)
    best = optimize.minimize_scalar(
        lambda at: deviance(np.exp(at)), bounds=(-16, 5), method="bounded", options={"xatol": 0.01}
    )
    return (float(np.exp(best.x)), residuals(np.exp(best.x))) if best.fun < deviance(0) else (0.0, np.empty(0))


def lag_correlation(residuals: FloatArray) -> float:
    """Of each with the next, and with what fitting a line takes from it put back, to first order."""
    if len(residuals) < 3:
        return 0.0
    found = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    return float(np.clip(found + (2 + 4 * found) / len(residuals), 0, MOST_PERSISTENCE))


class Sandwich:
    """The variances of a Poisson fit's estimates, where the counts have this variation instead.

    The coefficients are laid out zone by zone, and then come the common ones.
    """

    def __init__(self, model: Model, structure: Structure, fit: ZonedFit, variation: Variation) -> None:
        cells, fitted = model.cells, model.fitted(fit)
        rows, width = len(fitted), model.local.shape[1]
        places = structure.zones[cells.area][:, None] * width + arange(width)
        local = sparse.csr_matrix((model.local.ravel(), places.ravel(), arange(rows + 1) * width))
        design = sparse.hstack([local, sparse.csr_matrix(model.common_design(structure))], format="csr")
        self._by_zone, self._through, self._common = fit.design.inverse_parts()
        self._meat = design.T @ sparse.diags(fitted * variation.inflation(fitted)) @ design
        # The sums over periods reach across all zones, so their product is never formed.
        self._shared = [
            np.sqrt(variance) * _sums(groups, fitted) @ design for groups, variance in _groups(cells, variation)
        ]

    def _spread(self, columns: Any) -> Any:
        return self._meat @ columns + sum(sums.T @ (sums @ columns) for sums in self._shared)

    def variances(self, combinations: Any, less: FloatArray | None = None) -> FloatArray:
        """Of each row of a sparse matrix times the coefficients, and with the combination `less` taken from each."""
        own, rows = combinations @ self._by_zone, self._through
        mixtures = combinations @ rows.T @ self._common
        if less is not None:
            rows = np.vstack([rows, self._by_zone @ less + less @ rows.T @ self._common @ rows])
            mixtures = np.column_stack([mixtures, -np.ones(len(mixtures))])
        spread = self._spread(rows.T)
        squares = own.multiply(own @ self._meat).sum(axis=1)
        squares = squares + sum((own @ sums.T).power(2).sum(axis=1) for sums in self._shared)
        return np.ravel(squares) + np.einsum("ij,ij->i", mixtures, 2 * (own @ spread) + mixtures @ (rows @ spread))


def _groups(cells: Cells, variation: Variation) -> list[tuple[IntArray, float]]:
    pairs = ((cells.area, variation.of_areas), (cells.period, variation.of_periods))
    return [pair for pair in pairs if pair[1]]


def _sums(groups: IntArray, weights: FloatArray) -> Any:
    return sparse.csc_matrix((weights, groups, arange(len(groups) + 1))).tocsr()
