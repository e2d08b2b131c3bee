"""A random spanning tree of every region. Cutting off any branch leaves both parts connected."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import BoolArray, IntArray, arange, as_indices
from ..graph.area_graph import AreaGraph, directed

SHUFFLES = 8  # orders of each area's neighbours, drawn once since a sort costs more than a forest


@dataclass(frozen=True)
class Forest:
    """The areas in depth-first order, so that the branch at place `i` is `areas[i:ends[i]]`."""

    areas: IntArray
    ends: IntArray
    places: IntArray  # of each area
    roots: IntArray  # the place of each region's root
    inner: IntArray  # with `outer`: the links between regions, in both directions, sorted by `inner`
    outer: IntArray

    def relabelled(self, regions: IntArray, branches: IntArray, labels: IntArray) -> IntArray:
        """The regions after each of these branches, which must not overlap, takes its label."""
        sizes = self.ends[branches] - branches
        places = np.repeat(branches - np.cumsum(sizes) + sizes, sizes) + arange(sizes.sum())
        regions = regions.copy()
        regions[self.areas[places]] = np.repeat(labels, sizes)
        return regions


class Forests:
    """Draws trees from random roots.

    Breadth-first trees are quick, and make most border areas leaves. But many ways to cut a region are a branch of
    none of them. A `winding` tree, the minimum one under random weights, can give any cut.
    """

    def __init__(self, graph: AreaGraph, generator: np.random.Generator) -> None:
        matrix, size = graph.to_sparse(), graph.n_areas
        self._random, self._size, self._count = generator, size, arange(size + 2)
        self._rows = np.repeat(arange(size), np.diff(matrix.indptr))
        self._columns = [
            matrix.indices[np.argsort(self._rows + generator.uniform(0, 0.5, matrix.nnz), kind="stable")].astype(
                np.intp
            )
            for _ in range(SHUFFLES if size < 200_000 else 2)
        ]
        # One more node, the top, leads to all roots. The indices are overwritten for each forest.
        parts = (np.ones(matrix.nnz + size), np.append(matrix.indices, arange(size)))
        self._matrix = sparse.csr_matrix((*parts, np.append(matrix.indptr, matrix.nnz + size)), (size + 1, size + 1))

    def draw(self, regions: IntArray, count: int, winding: bool = False) -> Forest:
        """For `count` regions that are numbered from 0, and each connected."""
        top, columns = self._size, self._columns[self._random.integers(len(self._columns))]
        is_cut = regions.take(self._rows) != regions.take(columns)
        cut, roots, shuffled = np.flatnonzero(is_cut), np.empty(count, np.intp), self._random.permutation(arange(top))
        roots[regions.take(shuffled)] = shuffled
        matrix = self._random_trees(columns, is_cut, roots) if winding else self._inner_links(columns, cut, roots)
        order, parents = map(as_indices, csgraph.breadth_first_order(matrix, top))
        rank = np.empty(top + 1, np.intp)
        rank[order], parents[top] = self._count[:-1], top
        starts, sizes = self._depth_first(rank.take(parents.take(order)))
        areas, ends = np.empty(top, np.intp), np.empty(top, np.intp)
        areas[starts[1:]], ends[starts[1:]] = order[1:], (starts + sizes)[1:]
        places = starts.take(rank[:-1])
        return Forest(
            areas=areas,
            ends=ends,
            places=places,
            roots=places.take(roots),
            inner=self._rows.take(cut),
            outer=columns.take(cut),
        )

    def _inner_links(self, columns: IntArray, cut: IntArray, roots: IntArray) -> Any:
        indices = self._matrix.indices
        indices[: len(columns)] = columns
        indices[len(columns) :] = indices[cut] = self._size  # a link back to the top leads nowhere
        indices[len(columns) : len(columns) + len(roots)] = roots
        return self._matrix

    def _random_trees(self, columns: IntArray, is_cut: BoolArray, roots: IntArray) -> Any:
        inner, nodes = np.flatnonzero(~is_cut & (self._rows < columns)), self._size + 1
        ends = (self._rows[inner].astype(np.int32), columns[inner].astype(np.int32))
        tree = csgraph.minimum_spanning_tree(directed(nodes, *ends, 1 + self._random.random(len(inner))))
        first, second = tree.nonzero()
        starts = np.concatenate([first, second, np.full(len(roots), self._size, np.intp)]).astype(np.int32)
        ends = (starts, np.concatenate([second, first, roots]).astype(np.int32))
        return directed(nodes, *ends, np.ones(len(starts)))

    def _depth_first(self, parents: IntArray) -> tuple[IntArray, IntArray]:
        """Each node's place in depth-first order and its branch's size, for nodes in breadth-first order.

        In that order the children of a run of nodes are a run too. A branch's size is therefore a sum of differences
        along the chain of first children, and a place is a sum along the chain of parents. Both sums double their
        reach in each step.
        """
        first_child = np.ones(len(parents) + 1, np.intp)
        first_child[1:] += np.cumsum(np.bincount(parents[1:], minlength=len(parents)))
        below, totals, steps = first_child, self._count.copy(), 0
        while below[1] < len(parents):
            totals += totals.take(below)
            below, steps = below.take(below), steps + 1
        starts = totals[:-1] - totals.take(first_child.take(parents)) + 1
        starts[0] = 0
        for _ in range(steps):
            starts += starts.take(parents)
            parents = parents.take(parents)
        return starts - 1, totals[1:] - totals[:-1]
