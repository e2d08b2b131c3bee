"""The paper's equation 9, for a graph in which every area has a link."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..graph.area_graph import AreaGraph

TINY = 1e-300


def sums(graph: AreaGraph, residuals: FloatArray, kept: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Each area's number of kept links, and the sum of its differences along them."""
    (first, second), size = graph.links[kept].T, graph.n_areas
    steps = residuals[first] - residuals[second]
    degrees = np.bincount(first, minlength=size) + np.bincount(second, minlength=size)
    return degrees, np.bincount(first, steps, size) - np.bincount(second, steps, size)


def discrepancy(degrees: FloatArray, differences: FloatArray) -> float:
    return max(float(np.sum(differences**2 / degrees)), TINY)


def objective(graph: AreaGraph, residuals: FloatArray, kept: BoolArray) -> float:
    degrees, differences = sums(graph, residuals, kept)
    return float(np.log(degrees).sum() / 2 - graph.n_areas / 2 * np.log(discrepancy(degrees, differences)))
