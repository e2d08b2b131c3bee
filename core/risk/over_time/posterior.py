"""The normal posterior of the layers and the coefficients, at given hyperparameters and sites."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ..sites import Normals, Sites
from .chains import across
from .design import Design
from .draws import Batch, Sums
from .system import Layout, Operator, System, gram

FLATTEST = 0.25  # added to the curvature, so that no hyperparameter's standard deviation exceeds 2


@dataclass
class Unknowns:
    """Columns of the layers and of the coefficients."""

    layers: FloatArray
    coefficients: FloatArray


class Posterior:
    """Every solve starts from the last one's result, so that a small change costs few iterations."""

    def __init__(self, layout: Layout, design: Design) -> None:
        self.layout, self.design, self._vague, start = layout, design.columns, design.precisions, design.start
        shape, hypers = (layout.layers, layout.areas), len(layout.prior.names)
        self.mean = Unknowns(np.zeros((*shape, 1)), start[:, None].copy())
        self.moves = Unknowns(np.zeros((*shape, hypers)), np.zeros((len(start), hypers)))  # of it, by hyperparameter
        self._carry = np.zeros((*shape, len(start)))  # how far the layers give way to each coefficient
        self.covariance = np.eye(len(start))
        self.hyper_covariance = np.eye(hypers) * 100 / self.mean.layers.size

    def cells(self, unknowns: Unknowns) -> FloatArray:
        return across(self.layout.to_cells, unknowns.layers) + self.design @ unknowns.coefficients

    def solve(self, hyper: FloatArray, sites: Sites, error: float) -> None:
        """The mean, and the coefficients' covariance. `error` is a share of the posterior variances."""
        layout, self._hyper, self._error = self.layout, hyper, error
        self.system = system = System(layout, hyper, sites.precision)
        right = across(layout.from_cells, system.weights * self.design) - system(self._carry)
        self._carry += system.solve(right, 30 * error / self.covariance.diagonal())
        self.through = self.design - across(layout.to_cells, self._carry)
        # In this form the solves' errors enter only by their squares.
        information = gram(self.through, system.weights * self.through) + gram(self._carry, system.prior(self._carry))
        self.covariance = np.linalg.inv(information + np.diag(self._vague))
        self._improve(self.mean, sites.shift[..., None], 0.0, np.array([error * self.mean.layers.size / 10]))

    def _improve(
        self, unknowns: Unknowns, shift: FloatArray | float, force: FloatArray | float, tolerances: FloatArray
    ) -> None:
        """Solve the whole system for a pull on the cells and one on the layers."""
        system = self.system
        errors = shift - system.weights * self.cells(unknowns)
        right = across(self.layout.from_cells, errors) - system.prior(unknowns.layers) + force
        pull = gram(self.design, errors) - self._vague[:, None] * unknowns.coefficients - gram(self._carry, right)
        step = self.covariance @ pull
        unknowns.layers += system.solve(right, tolerances) - self._carry @ step
        unknowns.coefficients += step

    def marginals(self, batches: Iterable[Batch], contrasts: FloatArray) -> Normals:
        """Of the cells' log risks. It also sets `spread`."""
        sums = Sums(self.system, contrasts)
        for batch in batches:
            sums.add(batch, self._error)
        self.spread = sums.spread()
        return Normals(self.cells(self.mean)[..., 0], self.spread.cells + quadratic(self.through, self.covariance))

    def centred(self) -> tuple[FloatArray, FloatArray]:
        """The coefficients' mean and covariance, given that the layers sum to 0."""
        follow = Unknowns(np.zeros_like(self.mean.layers), np.zeros_like(self.mean.coefficients))
        for _ in range(2):  # the first pass tells the scale of the error that will do
            self._improve(follow, 0.0, 1.0, np.array([1e-6 * follow.layers.sum() or np.inf]))
        gain = follow.coefficients[:, 0] / follow.layers.sum()
        mean = self.mean.coefficients[:, 0] - gain * self.mean.layers.sum()
        return mean, self.covariance - np.outer(gain, follow.coefficients)

    def gradient(self) -> FloatArray:
        """Of the hyperparameters' log density. It needs no determinant."""
        layout, prior = self.layout, self.layout.prior
        known = np.concatenate([self.mean.layers, self._carry @ np.linalg.cholesky(self.covariance)], axis=2)
        products = self.spread.products - layout.products(known)
        return np.tensordot(prior.derivatives(self._hyper), products, 3) / 2 + prior.slopes(self._hyper)[0]

    def curvature(self) -> FloatArray:
        """The average information of Gilmour, Thompson and Cullis, with the prior's. It also sets `moves`."""
        layout, system, mean = self.layout, self.system, self.mean.layers
        derivatives = layout.prior.derivatives(self._hyper)
        forces = np.concatenate([Operator(layout, terms)(mean) for terms in derivatives], axis=2)
        self._improve(self.moves, 0.0, -forces, 0.03 / self.hyper_covariance.diagonal())
        cells, layers = self.cells(self.moves), self.moves.layers + system.prior_solve(forces)
        information = (gram(cells, system.weights * cells) + gram(layers, system.prior(layers))) / 2
        curvature = information + np.diag(layout.prior.slopes(self._hyper)[1] + FLATTEST)
        self.hyper_covariance = np.linalg.inv(curvature)
        return curvature


def quadratic(rows: FloatArray, matrix: FloatArray) -> FloatArray:
    """The variance of each row's combination of values that have this covariance."""
    return np.einsum("...i,...i->...", rows @ matrix, rows)
