"""Colours that tell neighbours apart."""

from __future__ import annotations

import numpy as np

from ..arrays import IntArray
from .area_graph import AreaGraph


def colouring(graph: AreaGraph, count: int) -> IntArray:
    """A colour below `count` for each area, used about equally. From six on, neighbours on a flat map always differ.

    >>> sorted(colouring(AreaGraph(3, [(0, 1), (1, 2), (0, 2)]), 7).tolist())
    [0, 1, 2]
    """
    matrix, left, layers = graph.to_sparse(), np.ones(graph.n_areas, bool), []
    # An area with few neighbours can wait until these have their colours.
    while left.any():
        degrees = matrix @ left
        layers.append(np.flatnonzero(left & (degrees <= max(count - 1, degrees[left].min()))))
        left[layers[-1]] = False
    colours, uses, starts, near = [-1] * graph.n_areas, [0] * count, matrix.indptr.tolist(), matrix.indices.tolist()
    for area in np.concatenate(layers[::-1]).tolist():
        taken = [colours[other] for other in near[starts[area] : starts[area + 1]]]
        colours[area] = min((taken.count(colour), uses[colour], colour) for colour in range(count))[2]
        uses[colours[area]] += 1
    return np.array(colours)
