"""The plan of a sparse Cholesky factorisation: which rows are eliminated together, as dense blocks, and when."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import IntArray, arange, as_indices, members
from .factor import superlu

# The cost of a front, in nanoseconds on a usual machine: for its calls, for each entry and for each product.
PER_FRONT, PER_ENTRY, PER_PRODUCT = 30_000.0, 4.0, 0.15


@dataclass(frozen=True)
class Front:
    """Rows `start` to `end` of the reordered matrix, and the later rows that they touch once their turn has come."""

    start: int
    end: int
    border: IntArray
    parent: int  # the front that takes on what is left of the border, or -1
    in_parent: IntArray  # where the border's rows are in that front
    entries: IntArray  # the entries of the matrix that go into this front, and their places in its square
    places: IntArray


class Fronts:
    """Serves every symmetric matrix of one pattern, in CSC form with the same order of entries."""

    def __init__(self, pattern: Any) -> None:
        size = pattern.shape[0]
        rows, columns = as_indices(pattern.indices), np.repeat(arange(size), np.diff(pattern.indptr))
        # SuperLU finds a minimum-degree order and the fill, here on values of which none can cancel or fade away.
        links = sparse.csc_matrix((1.0 * (rows != columns), rows, pattern.indptr), shape=pattern.shape)
        trial = superlu(sparse.diags(np.asarray(links.sum(axis=0)).ravel() + 1e-9) - links)
        fill = trial.L
        fill.sort_indices()
        heights = as_indices(np.diff(fill.indptr)) - 1
        parents = np.where(heights > 0, as_indices(fill.indices)[np.minimum(fill.indptr[:-1] + 1, fill.nnz - 1)], size)
        tops, front_of = np.unique(as_indices(_merged(parents.tolist(), heights.tolist())), return_inverse=True)

        moved = np.argsort(np.argsort(front_of, kind="stable"))
        self.position: IntArray = moved[trial.perm_c]  # of each row in the order of elimination
        self.order: IntArray = np.argsort(self.position)
        ends = np.append(0, np.cumsum(np.bincount(front_of))).tolist()
        borders = [np.sort(moved[fill.indices[fill.indptr[top] + 1 : fill.indptr[top + 1]]]) for top in tops]
        spans = [np.append(arange(ends[k], ends[k + 1]), border) for k, border in enumerate(borders)]
        above = np.append(front_of, -1)[parents[tops]].tolist()
        rows, columns = self.position[rows], self.position[columns]
        owners = np.searchsorted(ends, np.minimum(rows, columns), "right") - 1
        self.fronts = []
        for k, entries in enumerate(members(owners, len(tops))):
            places = spans[k].searchsorted(rows[entries]) * len(spans[k]) + spans[k].searchsorted(columns[entries])
            in_parent = spans[above[k]].searchsorted(borders[k])
            self.fronts.append(
                Front(
                    start=ends[k],
                    end=ends[k + 1],
                    border=borders[k],
                    parent=above[k],
                    in_parent=in_parent,
                    entries=entries,
                    places=places,
                )
            )


def _cost(width: int, height: int) -> float:
    side = width + height
    return PER_FRONT + side**2 * (PER_ENTRY + PER_PRODUCT * width) + 2 * PER_ENTRY * height**2 + PER_PRODUCT * width**3


def _merged(parents: list[int], heights: list[int]) -> list[int]:
    """The last column of each column's front. A front joins its parent's wherever one is cheaper than two."""
    size = len(parents)
    widths, tops, root = [1] * size, list(range(size)), -1
    for column, parent in enumerate(parents):
        if parent == size:  # the end of a component. Small ones, such as islands, share a front
            child, parent, root = root, column, column
        else:
            child = column
        if child >= 0:
            own, other = widths[child], widths[parent]
            if _cost(own + other, heights[parent]) < _cost(own, heights[child]) + _cost(other, heights[parent]):
                widths[parent], tops[child] = own + other, parent
    for column in reversed(range(size)):
        tops[column] = tops[tops[column]]
    return tops
