"""Factorisation of sparse positive definite matrices: CHOLMOD where it is installed, else SuperLU."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import FloatArray, IntArray
from ..errors import ArealZonesError

try:
    from sksparse import cholmod
except Exception:  # absent, or built against another NumPy or SuiteSparse, which may raise anything
    cholmod = None

COMPLEX_STEP = 1e-20


class NotPositiveDefinite(ArealZonesError):
    def __init__(self) -> None:
        super().__init__("A matrix in the fit is not positive definite. The data may be too extreme in scale.")


def superlu(matrix: Any, ordering: str = "MMD_AT_PLUS_A") -> Any:
    """An LU factorisation that pivots on the diagonal, so that it is L D Lᵀ."""
    try:
        options = {"SymmetricMode": True}
        return splu(sparse.csc_matrix(matrix), ordering, diag_pivot_thresh=0, relax=1, panel_size=2, options=options)
    except RuntimeError as error:
        raise NotPositiveDefinite from error


class Factor:
    """Solves with a matrix, and gives its log determinant. One that is `ordered` has its rows in a good order."""

    def __init__(self, matrix: Any, ordered: bool = False) -> None:
        self._cholmod = cholmod is not None
        if not self._cholmod:
            self._factor = superlu(matrix, "NATURAL") if ordered else superlu(matrix)
            return
        try:
            if hasattr(cholmod, "cho_factor"):  # scikit-sparse 0.5
                self._factor = cholmod.cho_factor(sparse.csc_array(matrix))
            else:
                self._factor = cholmod.cholesky(sparse.csc_matrix(matrix))
        except cholmod.CholmodError as error:
            raise NotPositiveDefinite from error

    def solve(self, right: FloatArray) -> FloatArray:
        return self._factor.solve(right) if hasattr(self._factor, "solve") else self._factor(right)

    def order(self) -> IntArray | None:
        """An order of the rows that suits any matrix of this pattern, where finding one takes much of the time."""
        return None if self._cholmod else np.argsort(self._factor.perm_c)

    def log_determinant(self) -> float:
        with np.errstate(invalid="ignore", divide="ignore"):
            if self._cholmod:
                value = self._factor.logdet()
            else:
                pivoted = (self._factor.perm_r != self._factor.perm_c).any()
                value = np.nan if pivoted else np.log(self._factor.U.diagonal()).sum()
        if not np.isfinite(value):
            raise NotPositiveDefinite
        return float(value)


def is_positive_definite(matrix: Any) -> bool:
    try:
        Factor(matrix).log_determinant()
    except NotPositiveDefinite:
        return False
    return True


def trace_of_solve(matrix: Any, part: Any, low_rank: FloatArray | None = None) -> float:
    """tr((A − UUᵀ)⁻¹ (B − UUᵀ)) for `matrix` A, `part` B and `low_rank` U, without forming an inverse.

    The trace is the derivative of a log determinant in the direction of the second bracket. An imaginary
    step gives that derivative to rounding error from one factorisation.
    """
    factor = superlu(matrix + 1j * COMPLEX_STEP * part)
    pivots = factor.U.diagonal()
    trace = (pivots.imag / pivots.real).sum() / COMPLEX_STEP
    if low_rank is not None and low_rank.size:
        inner = low_rank.T @ factor.solve(low_rank.astype(complex))
        inner = np.eye(len(inner)) - (1 + 1j * COMPLEX_STEP) * inner
        trace += np.trace(np.linalg.solve(inner.real, inner.imag)) / COMPLEX_STEP
    return float(trace)
