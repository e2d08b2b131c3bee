"""Spanning trees as a change of variables: the paper's H̃, applied without a matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_indices
from ..graph.area_graph import AreaGraph, connected, directed


@dataclass(frozen=True)
class SpanningTrees:
    """Several spanning forests of one graph, side by side. Arrays are by area, coefficient and tree.

    An area's step is its value less its parent's. A root's is the sum of its component's values over
    the square root of their number.
    """

    components: IntArray
    roots: IntArray
    summing: Any  # over each component, divided by the square root of its size
    norms: FloatArray  # that square root, for each area
    parents: IntArray
    entries: IntArray  # when a walk round the tree enters each area
    exits: IntArray  # and when it leaves

    def at(self, trees: IntArray) -> SpanningTrees:
        return replace(self, parents=self.parents[:, trees], entries=self.entries[:, trees], exits=self.exits[:, trees])

    @cached_property
    def _places(self) -> dict[int, tuple[IntArray, IntArray]]:
        return {}

    def _walk(self, width: int) -> tuple[FloatArray, IntArray, IntArray]:
        """An empty walk, and where in it, flattened, each entry and exit lies."""
        size, count = self.entries.shape
        if width not in self._places:
            within = arange(width * count).reshape(width, count)
            self._places[width] = (
                self.entries[:, None] * within.size + within,
                self.exits[:, None] * within.size + within,
            )
        return np.zeros((2 * size, width, count)), *self._places[width]

    def _sums(self, values: FloatArray) -> FloatArray:
        return (self.summing @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def steps(self, values: FloatArray) -> FloatArray:
        """For values by area and coefficient, which all trees share."""
        steps = values[:, :, None] - values[self.parents].transpose(0, 2, 1)
        steps[self.roots] = self._sums(values)[:, :, None]
        return steps

    def values(self, steps: FloatArray) -> FloatArray:
        """A cumulative sum down each tree, shifted to the roots' means."""
        walk, entries, exits = self._walk(steps.shape[1])
        walk.ravel()[entries], walk.ravel()[exits] = steps, -steps
        sums = walk.cumsum(axis=0).take(entries)
        return sums + (steps[self.roots] - self._sums(sums))[self.components] / self.norms

    def gradient(self, by_value: FloatArray) -> FloatArray:
        """From a gradient in the values to one in the steps: a sum over subtrees."""
        at_roots = self._sums(by_value)
        walk, entries, exits = self._walk(by_value.shape[1])
        walk.ravel()[exits] = by_value - at_roots[self.components] / self.norms
        walk = walk.cumsum(axis=0)
        by_step = walk.take(exits) - walk.take(entries)
        by_step[self.roots] = at_roots
        return by_step

    def zones(self, tree: int, cut: BoolArray) -> IntArray:
        """The zones when these areas are cut from their parents."""
        joined = ~cut
        joined[self.roots] = False
        return connected(len(cut), np.flatnonzero(joined), self.parents[joined, tree])


def spanning_trees(graph: AreaGraph, preferences: Sequence[IntArray]) -> SpanningTrees:
    """The minimum spanning forest for each order of preference among the links."""
    components, size = graph.components, graph.n_areas
    roots, norms = np.unique(components, return_index=True)[1], np.sqrt(np.bincount(components))[components]
    summing = sparse.csr_matrix((1 / norms, (components, arange(size))))
    walks = np.stack([_walk_round(graph, roots, preference) for preference in preferences], axis=2)
    return SpanningTrees(components, roots, summing, norms[:, None, None], *walks)


def _walk_round(graph: AreaGraph, roots: IntArray, preference: IntArray) -> IntArray:
    size = graph.n_areas
    weights = directed(size, graph.links[:, 0], graph.links[:, 1], np.argsort(preference) + 1.0)
    first, second = map(as_indices, csgraph.minimum_spanning_tree(weights).nonzero())
    # One more node above all roots makes the forest a tree, for a single walk.
    ends = (np.append(first, roots), np.append(second, np.full(len(roots), size, np.intp)))
    tree = directed(size + 1, *ends, np.ones(len(ends[0])))
    order, parents = map(as_indices, csgraph.depth_first_order(tree, size, directed=False))
    below, depth = np.ones(size + 1, np.intp), np.zeros(size + 1, np.intp)
    for area in order[:0:-1]:
        below[parents[area]] += below[area]
    for area in order[1:]:
        depth[area] = depth[parents[area]] + 1
    entries = 2 * np.argsort(order[1:]) - depth[:size] + 1
    return np.array([np.minimum(parents[:size], size - 1), entries, entries + 2 * below[:size] - 1], np.intp)
