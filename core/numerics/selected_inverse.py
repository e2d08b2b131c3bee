"""A sparse Cholesky factor on dense blocks, which also gives the diagonal of the inverse without the rest of it."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..arrays import FloatArray, IntArray
from .factor import NotPositiveDefinite
from .fronts import Fronts


class FrontalFactor:
    """The multifrontal method, for the `data` of a matrix with the pattern of `plan`.

    On a map the time grows little faster than the number of areas, since nearly all of it goes to small fronts.
    """

    def __init__(self, plan: Fronts, data: FloatArray) -> None:
        self._plan = plan
        self._blocks: list[tuple[FloatArray, FloatArray]] = []  # the pivot's inverse, and the rows below it times that
        waiting: dict[int, list[tuple[IntArray, FloatArray]]] = {}
        pivots = []
        for index, front in enumerate(plan.fronts):
            width = front.end - front.start
            side = width + len(front.border)
            flat = np.zeros(side * side)
            flat[front.places] = data[front.entries]
            for rows, update in waiting.pop(index, ()):
                flat[(side * rows[:, None] + rows).ravel()] += update.ravel()
            square = flat.reshape(side, side)
            root, failed = lapack.dpotrf(square[:width, :width], lower=True)
            if failed:
                raise NotPositiveDefinite
            pivots.append(root.diagonal().copy())
            half = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
            below = square[width:, :width] @ half.T
            self._blocks.append((half.T @ half, below @ half))
            if front.parent >= 0:
                waiting.setdefault(front.parent, []).append((front.in_parent, square[width:, width:] - below @ below.T))
        self.log_determinant = 2 * float(np.log(np.concatenate(pivots)).sum())

    def solve(self, right: FloatArray) -> FloatArray:
        found, steps = right[self._plan.order], list(zip(self._plan.fronts, self._blocks))
        for front, (_, carry) in steps:
            found[front.border] -= carry @ found[front.start : front.end]
        for front, (inverse, carry) in reversed(steps):
            found[front.start : front.end] = inverse @ found[front.start : front.end] - carry.T @ found[front.border]
        return found[self._plan.position]

    def inverse_diagonal(self) -> FloatArray:
        """By Takahashi's recurrence: each front's part of the inverse follows from its parent's."""
        fronts, diagonal = self._plan.fronts, np.empty(len(self._plan.order))
        first_child = {front.parent: index for index, front in reversed(list(enumerate(fronts)))}
        squares: dict[int, FloatArray] = {}
        for index in reversed(range(len(fronts))):
            front, (inverse, carry) = fronts[index], self._blocks[index]
            if front.parent < 0:
                outer = np.empty((0, 0))
            else:
                above = squares.pop(front.parent) if first_child[front.parent] == index else squares[front.parent]
                outer = above.take(front.in_parent, 0).take(front.in_parent, 1)
            across, width = outer @ carry, len(inverse)
            own = inverse + carry.T @ across
            diagonal[front.start : front.end] = own.diagonal()
            if index in first_child:
                square = squares[index] = np.empty((width + len(outer),) * 2)
                square[:width, :width], square[width:, width:] = own, outer
                square[width:, :width] = -across
                square[:width, width:] = square[width:, :width].T
        return diagonal[self._plan.position]


def inverse_diagonal(matrix: Any) -> FloatArray:
    matrix = sparse.csc_matrix(matrix)
    matrix.sum_duplicates()
    return FrontalFactor(Fronts(matrix), matrix.data).inverse_diagonal()
