"""Generalised least squares for zone levels and covariates that lie on a smooth field."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ..arrays import FloatArray, IntArray, arange
from .factor import Factor, NotPositiveDefinite
from .fields import GraphField, weigh
from .selected_inverse import inverse_diagonal

FLAT = 1e-8  # a precision, relative to the data's, that holds a level in place and no more


class Terms:
    """The levels' and covariates' part of the equations, which is the same beside any field."""

    def __init__(self, values: FloatArray, precision: Any, covariates: FloatArray, zones: IntArray) -> None:
        self.values, self.zones, self.count = values, zones, int(zones.max()) + 1
        member = sparse.csr_matrix((np.ones(len(zones)), zones, arange(len(zones) + 1)))
        self.design = sparse.hstack([member, covariates], format="csr") if covariates.size else member
        self.weighted = (self.design.T @ (sparse.diags(precision) if precision.ndim == 1 else precision)).tocsr()
        own = (self.weighted @ self.design).toarray()
        self.information = own + np.diag(FLAT * own.diagonal() + 1e-14 * own.diagonal().max())
        # The fit is of what these terms leave by themselves, so that large steps cancel no digits.
        self.start = _solver(self.information)[0](self.weighted @ values)
        self.rest = values - self.design @ self.start
        self.scores = weigh(precision, self.rest)
        self.freedom = len(values) - len(own)


def _solver(matrix: FloatArray) -> tuple[Any, float]:
    """A function that solves with a dense matrix, and its log determinant."""
    root, failed = linalg.lapack.dpotrf(matrix, lower=True)
    if failed:
        raise NotPositiveDefinite
    return lambda right: linalg.lapack.dpotrs(root, right, lower=True)[0], 2 * float(np.log(root.diagonal()).sum())


class FieldRegression:
    def __init__(self, terms: Terms, field: Any) -> None:
        self.terms, self.field = terms, field
        if isinstance(field, GraphField):
            self.right, self.cross = terms.scores, terms.weighted
            own = sparse.csc_matrix(terms.information)
            self._matrix = sparse.bmat([[field.information, self.cross.T], [self.cross, own]], format="csc")
            self._penalty = sparse.block_diag([field.penalty, sparse.csc_matrix(own.shape)], format="csc")
            self._order: IntArray | None = None
        else:
            self.right = terms.scores @ field.basis @ field.mixtures
            self.cross = terms.weighted @ field.basis @ field.mixtures

    def solver(self, stiffness: float) -> tuple[Callable[[FloatArray], FloatArray], float]:
        """For a field on the graph and the terms together, with the log determinant."""
        matrix, order = self._matrix + stiffness * self._penalty, self._order
        if order is None:
            factor = Factor(matrix)
            self._order = factor.order()
            return factor.solve, factor.log_determinant()
        factor, back = Factor(matrix[:, order][order], ordered=True), np.argsort(order)
        return lambda right: factor.solve(right[order])[back], factor.log_determinant()

    def fit(self, log_stiffness: float) -> FieldFit:
        return (_OnGraph if isinstance(self.field, GraphField) else _OnBasis)(self, log_stiffness)


class FieldFit:
    """All variances are for errors of exactly the given precision."""

    log_determinant: float  # with `squares`, minus twice the restricted log likelihood
    covariance: FloatArray  # of the levels, then the covariates' effects
    _unknowns: FloatArray  # the field's
    _changes: FloatArray  # of the terms

    def __init__(self, model: FieldRegression, log_stiffness: float) -> None:
        self.terms, self.field, self.log_stiffness, self._model = model.terms, model.field, log_stiffness, model
        self._solve(np.exp(log_stiffness))
        self.squares = max(float(self.terms.rest @ self.terms.scores - model.right @ self._unknowns), 0.0)

    def _solve(self, stiffness: float) -> None:
        raise NotImplementedError

    def _on_areas(self, unknowns: FloatArray) -> FloatArray:
        raise NotImplementedError

    def _spread(self) -> tuple[FloatArray, FloatArray]:
        """The field's variances if the terms were known, and its unknowns' covariances with the terms."""
        raise NotImplementedError

    @property
    def levels(self) -> FloatArray:
        return (self.terms.start + self._changes)[: self.terms.count]

    @cached_property
    def residuals(self) -> FloatArray:
        return self.terms.rest - self._on_areas(self._unknowns) - self.terms.design @ self._changes

    def variances(self) -> FloatArray:
        """Of each fitted value."""
        own, shared = self._spread()
        root = linalg.cholesky(self.covariance, lower=True, check_finite=False)
        through = self._on_areas(linalg.solve_triangular(root, shared.T, lower=True, check_finite=False).T)
        through += self.terms.design @ root
        return own + np.einsum("ij,ij->i", through, through)


class _OnBasis(FieldFit):
    def _solve(self, stiffness: float) -> None:
        model, self._totals = self._model, self.field.information + stiffness
        half = model.cross / np.sqrt(self._totals)
        self._terms_solver, log_determinant = _solver(self.terms.information - half @ half.T)
        self._changes = -self._terms_solver(model.cross @ (model.right / self._totals))
        self._unknowns = (model.right - self._changes @ model.cross) / self._totals
        self.log_determinant = log_determinant + float(np.log(self._totals / stiffness).sum())

    @cached_property
    def covariance(self) -> FloatArray:  # type: ignore[override]
        return self._terms_solver(np.eye(len(self._changes)))

    def _on_areas(self, unknowns: FloatArray) -> FloatArray:
        return self.field.basis @ (self.field.mixtures @ unknowns)

    def _spread(self) -> tuple[FloatArray, FloatArray]:
        half = self.field.basis @ (self.field.mixtures / np.sqrt(self._totals))
        return np.einsum("ij,ij->i", half, half), -(self._model.cross / self._totals).T @ self.covariance


class _OnGraph(FieldFit):
    def _solve(self, stiffness: float) -> None:
        model, size = self._model, len(self.terms.values)
        self._solver, log_determinant = model.solver(stiffness)
        solution = self._solver(np.append(model.right, 0 * self.terms.start))
        self._unknowns, self._changes = solution[:size], solution[size:]
        self.log_determinant = log_determinant - self.field.log_determinant - size * np.log(stiffness)

    @cached_property
    def _columns(self) -> list[FloatArray]:
        size, count = len(self._unknowns), len(self._changes)
        return np.split(self._solver(np.eye(size + count, count, -size, order="F")), [size])

    @property
    def covariance(self) -> FloatArray:  # type: ignore[override]
        return self._columns[1]

    def _on_areas(self, unknowns: FloatArray) -> FloatArray:
        return unknowns

    def _spread(self) -> tuple[FloatArray, FloatArray]:
        matrix = sparse.csc_matrix(self.field.information + np.exp(self.log_stiffness) * self.field.penalty)
        return inverse_diagonal(matrix), self._columns[0]
