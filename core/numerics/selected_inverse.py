"""The diagonal of a sparse matrix's inverse, without the rest of it."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csgraph

from ..arrays import FloatArray
from .factor import NotPositiveDefinite

LEAST_BLOCK = 40


class InverseDiagonal:
    """For positive definite matrices of one pattern, in CSC form with the same order of entries.

    In bandwidth-reducing order such a matrix is block tridiagonal, and Takahashi's recurrence runs on
    dense blocks. On a map they have about √n rows, so the time grows as n² and the memory as n^1.5.
    """

    def __init__(self, pattern: Any) -> None:
        size = pattern.shape[0]
        self._position = np.argsort(csgraph.reverse_cuthill_mckee(sparse.csr_matrix(pattern), symmetric_mode=True))
        rows = self._position[pattern.indices]
        columns = self._position[np.repeat(np.arange(size), np.diff(pattern.indptr))]
        reach = np.arange(size)
        np.maximum.at(reach, columns, rows)
        reach = np.maximum.accumulate(reach)
        ends = [0, min(size, LEAST_BLOCK)]
        while ends[-1] < size:
            ends.append(min(size, max(ends[-1] + LEAST_BLOCK, int(reach[ends[-1] - 1]) + 1)))
        # Each block of columns is stored from its diagonal block down to the end of the block beneath.
        block = np.searchsorted(ends, columns, "right") - 1
        self._panels = []
        order = np.argsort(block, kind="stable")
        for index, entries in enumerate(np.split(order, np.searchsorted(block[order], np.arange(1, len(ends) - 1)))):
            start, width = ends[index], ends[index + 1] - ends[index]
            entries = entries[rows[entries] >= start]
            height = ends[min(index + 2, len(ends) - 1)] - start
            self._panels.append(((height, width), (rows[entries] - start) * width + columns[entries] - start, entries))

    def __call__(self, matrix: Any) -> FloatArray:
        stages, update = [], 0.0
        for (height, width), places, entries in self._panels:
            panel = np.zeros((height, width))
            panel.ravel()[places] = matrix.data[entries]
            inverse = _inverse(panel[:width] - update)
            carry = sparse.csr_matrix(panel[width:]) @ inverse if width > 150 else panel[width:] @ inverse
            update = carry @ panel[width:].T
            stages.append((inverse, carry))
        diagonals, below = [], np.empty((0, 0))
        for inverse, carry in reversed(stages):
            below = inverse + carry.T @ below @ carry
            diagonals.append(below.diagonal().copy())
        return np.concatenate(diagonals[::-1])[self._position]


def _inverse(matrix: FloatArray) -> FloatArray:
    root, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise NotPositiveDefinite
    half = lapack.dtrtri(root, lower=True)[0]
    return half.T @ half
