"""The preconditioner: each area's layers solved exactly, and likewise those of ever larger groups of areas."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import FloatArray, IntArray, arange, as_indices
from .chains import Chains

LONERS = 6  # areas without links are grouped by this many


class Blocks:
    """The posterior precision among the layers of each group, if all its areas move as one.

    It is tridiagonal over the periods, with a border for the lasting layers. `traits` weigh the prior's three terms.
    """

    def __init__(self, terms: FloatArray, traits: FloatArray, weights: FloatArray, loadings: FloatArray) -> None:
        self._periods = periods = len(weights)
        diagonal, beside = np.einsum("abk,an->bkn", terms, traits)[..., None]
        self._chains = Chains(diagonal[:periods] + weights[..., None], beside[:periods])
        pulled = diagonal[:periods] * loadings[:, None]
        pulled[1:] += beside[: periods - 1] * loadings[:-1, None]
        pulled[:-1] += beside[: periods - 1] * loadings[1:, None]
        # What the change does not undo of a move in a lasting layer. Put so, large weights lose no digits.
        self._through = self._chains.solve(pulled)
        self._carry = np.ascontiguousarray((loadings[:, None] - self._through).transpose(2, 0, 1))
        corner = np.einsum("ta,tnb->nab", loadings, weights[..., None] * self._through)
        self._corner = np.linalg.inv(corner + diagonal[periods:].transpose(1, 0, 2) * np.eye(loadings.shape[1]))

    def solve(self, right: FloatArray) -> FloatArray:
        found, periods = np.empty_like(right), self._periods
        self._chains.solve(right[:periods], found[:periods])
        rest = [
            own - np.einsum("tn,tns->ns", carry, right[:periods]) for own, carry in zip(right[periods:], self._carry)
        ]
        for layer, carry in enumerate(self._carry):
            found[periods + layer] = sum(self._corner[:, layer, other, None] * part for other, part in enumerate(rest))
            found[:periods] -= carry[..., None] * found[periods + layer]
        return found

    def variances(self) -> FloatArray:
        """Of each cell's log risk, were all other groups known."""
        lasting = np.einsum("tna,nab,tnb->tn", self._through, self._corner, self._through)
        return self._chains.inverse_diagonal()[..., 0] + lasting


class Hierarchy:
    """Groups of about five areas, groups of those, and so on up to the whole map. It depends on the links alone."""

    def __init__(self, laplacian: Any, layers: int) -> None:
        size, finer = laplacian.shape[0], np.array([laplacian.diagonal(), *np.ones((2, laplacian.shape[0]))])
        finer[2] /= size**2
        self.own_traits = finer
        maps: list[Any] = []
        sizes, traits, summed = np.ones(size), [], []
        while not maps or len(sizes) > 1:
            groups = _groups(laplacian)
            gather = sparse.csr_matrix((np.ones(len(groups)), (groups, arange(len(groups)))))
            laplacian, sizes = (gather @ laplacian @ gather.T).tocsr(), gather @ sizes
            summed.append(finer @ gather.T)
            finer = np.array([laplacian.diagonal(), sizes, (sizes / size) ** 2])
            traits.append(finer)
            maps.append(gather)
        upper = [sparse.identity(maps[0].shape[0], format="csr")]
        for gather in maps[1:]:
            upper.append(gather @ upper[-1])
        # Each group is there twice. The second takes away what its members' own blocks have already done.
        stack = sparse.vstack(upper)
        self.traits, self.gather = np.hstack(traits + summed), sparse.vstack([stack, stack]).tocsr() @ maps[0]
        self.whole_traits = finer
        self._steps = [
            sparse.kron(sparse.identity(layers), step, "csr")
            for step in (maps[0], sparse.vstack([stack, stack]), sparse.vstack([stack, -stack]).T, maps[0].T)
        ]

    def correction(self, blocks: Blocks, residuals: FloatArray) -> FloatArray:
        layers, _, columns = residuals.shape
        down, further, back, up = self._steps
        coarse = blocks.solve((further @ (down @ residuals.reshape(-1, columns))).reshape(layers, -1, columns))
        return (up @ (back @ coarse.reshape(-1, columns))).reshape(residuals.shape)


def _groups(laplacian: Any) -> IntArray:
    """An area whose neighbours are all free takes them. The others then join a neighbour's group."""
    starts, others = laplacian.indptr.tolist(), laplacian.indices.tolist()
    around = [[k for k in others[starts[area] : starts[area + 1]] if k != area] for area in range(len(starts) - 1)]
    groups, count = [-1] * len(around), 0
    for area, near in enumerate(around):
        if near and groups[area] < 0 and all(groups[other] < 0 for other in near):
            for member in (area, *near):
                groups[member] = count
            count += 1
    found = as_indices(
        [own if own >= 0 else max((groups[k] for k in near), default=-1) for own, near in zip(groups, around)]
    )
    found[found < 0] = count + arange(int(np.sum(found < 0))) // LONERS
    return found
