"""Which areas are neighbours."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import FloatArray, IntArray, arange
from ..errors import DataError


class AreaGraph:
    """Undirected links among `n_areas` areas, which are numbered from 0.

    `links` may hold a pair twice or in either direction. The attribute holds each pair once, sorted,
    with the lower number first.

    >>> AreaGraph(3, [(1, 0), (0, 1), (1, 2)]).links.tolist()
    [[0, 1], [1, 2]]
    """

    def __init__(self, n_areas: int, links: ArrayLike) -> None:
        pairs = np.asarray(links)
        if not pairs.size:
            pairs = np.empty((0, 2), np.intp)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise DataError(f"Links must be pairs of whole numbers, not {pairs.dtype} of shape {pairs.shape}.")
        outside = pairs[(pairs < 0) | (pairs >= n_areas)]
        if outside.size:
            raise DataError(f"A link refers to area {outside[0]}, but the areas are 0 to {n_areas - 1}.")
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        keys = np.unique(link_keys(pairs, n_areas))
        self.n_areas = int(n_areas)
        # Column-major, since most code reads one end of every link at a time.
        self.links: IntArray = np.array(np.divmod(keys, max(n_areas, 1))).T
        self.links.flags.writeable = False

    def __repr__(self) -> str:
        return f"AreaGraph({self.n_areas} areas, {len(self.links)} links)"

    @cached_property
    def degrees(self) -> IntArray:
        """The number of neighbours of each area."""
        return np.bincount(self.links.ravel("K"), minlength=self.n_areas)

    @cached_property
    def components(self) -> IntArray:
        """The connected component of each area, numbered from 0."""
        return connected(self.n_areas, self.links[:, 0], self.links[:, 1])

    def to_sparse(self) -> Any:
        """The symmetric 0/1 neighbourhood matrix, in CSR form."""
        return symmetric(self.n_areas, self.links[:, 0], self.links[:, 1], np.ones(len(self.links)))

    def subgraph(self, areas: ArrayLike) -> AreaGraph:
        """The links among `areas` (positions or a mask), renumbered in the order given."""
        chosen = arange(self.n_areas)[np.asarray(areas)]
        position = np.full(self.n_areas, -1, np.intp)
        position[chosen] = arange(len(chosen))
        links = position[self.links]
        return AreaGraph(len(chosen), links[(links >= 0).all(axis=1)])


def pair_keys(first: IntArray, second: IntArray, size: int) -> IntArray:
    """One number for each unordered pair; `divmod(key, size)` gives the pair back."""
    return np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second).astype(np.int64)


def link_keys(links: IntArray, size: int) -> IntArray:
    """The `pair_keys` of rows of pairs."""
    return pair_keys(links[:, 0], links[:, 1], size)


def connected(size: int, first: IntArray, second: IntArray) -> IntArray:
    """Component labels under the given links, numbered in order of first appearance."""
    # Hooking each tree to a lower one has none of SciPy's overhead, which rules on the many small
    # graphs of a search. It can need many rounds, so SciPy takes over after a few.
    parent = arange(size)
    for _ in range(8 if len(first) < 5000 else 0):
        if not len(first):
            break
        parent[np.maximum(first, second)] = np.minimum(first, second)
        while ((grandparent := parent[parent]) != parent).any():
            parent = grandparent
        first, second = parent[first], parent[second]
        apart = first != second
        first, second = first[apart], second[apart]
    labels = (np.cumsum(parent == arange(size), dtype=np.intp) - 1)[parent]
    if len(first):
        roots = int(labels.max()) + 1
        rows, columns = labels[first].astype(np.int32), labels[second].astype(np.int32)
        if (rows[1:] < rows[:-1]).any():
            columns = columns[np.argsort(rows, kind="stable")]
        starts = np.append(0, np.cumsum(np.bincount(rows, minlength=roots))).astype(np.int32)
        matrix = sparse.csr_matrix((np.ones(len(rows)), columns, starts), shape=(roots, roots))
        labels = csgraph.connected_components(matrix, directed=False)[1].astype(np.intp)[labels]
    return labels


def directed(size: int, first: IntArray, second: IntArray, weights: FloatArray) -> Any:
    """The CSR matrix with each link's weight in row `first` and column `second`. Its rows are sorted.

    The CSR constructor of SciPy 1.13.0 neither sorts nor sums entries. A walk through the graph would then take
    another course than under other versions, and a seed would give another result.
    """
    return sparse.coo_matrix((weights, (first, second)), shape=(size, size)).tocsr()


def symmetric(size: int, first: IntArray, second: IntArray, weights: FloatArray) -> Any:
    """The CSR matrix that holds each link's weight in both directions."""
    return directed(size, np.concatenate([first, second]), np.concatenate([second, first]), np.tile(weights, 2))


def laplacian(size: int, first: IntArray, second: IntArray, weights: FloatArray) -> Any:
    """The weighted graph Laplacian."""
    totals = np.bincount(first, weights, size) + np.bincount(second, weights, size)
    return sparse.diags(totals.astype(float)) - symmetric(size, first, second, weights)
