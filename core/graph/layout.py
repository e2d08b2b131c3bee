"""Places in the plane for areas of which only the links are known."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..arrays import FloatArray
from .area_graph import AreaGraph

PIVOTS = 16
SMOOTHING_STEPS = 2  # numbers of links are whole, and would leave the places on a coarse grid


def laid_out(graph: AreaGraph) -> FloatArray:
    """Places whose distances follow the numbers of links between areas (Brandes and Pich's pivot scaling)."""
    firsts = np.unique(graph.components, return_index=True)[1]
    joined = AreaGraph(graph.n_areas, np.vstack([graph.links, np.column_stack([firsts[:-1], firsts[1:]])]))
    matrix, nearest = joined.to_sparse(), np.zeros(graph.n_areas)
    squares = np.empty((graph.n_areas, PIVOTS))
    for pivot in range(PIVOTS):  # each as far as can be from those before
        squares[:, pivot] = csgraph.dijkstra(matrix, indices=int(nearest.argmax()), unweighted=True) ** 2
        nearest = np.minimum(nearest, squares[:, pivot]) if pivot else squares[:, 0]
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares.T @ squares)
    places = squares @ vectors[:, -2:] / np.maximum(values[-2:], 1e-6 * values[-1] + 1e-300) ** 0.25
    for _ in range(SMOOTHING_STEPS):
        places = (places + matrix @ places) / (1 + joined.degrees)[:, None]
    return places
