"""The borders that may be steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.arrays import FloatArray, IntArray
from ....core.graph.area_graph import AreaGraph
from ....core.segmentation.segment import Segmentation

NEGLIGIBLE = 0.02


@dataclass(frozen=True)
class Steps:
    links: IntArray
    sizes: FloatArray  # the second area's value less the first's
    chances: FloatArray


def steps_of(graph: AreaGraph, result: Segmentation, least: float = NEGLIGIBLE) -> Steps:
    """None under the published criteria."""
    if result.step_probabilities is None or result.smoothed is None:
        return Steps(graph.links[:0], np.empty(0), np.empty(0))
    kept = result.step_probabilities >= least
    first, second = graph.links[kept].T
    return Steps(graph.links[kept], result.smoothed[second] - result.smoothed[first], result.step_probabilities[kept])


def boundary_chances(graph: AreaGraph, result: Segmentation) -> dict[tuple[int, int], float]:
    """By pair of zones, the lower first."""
    if result.boundary_probabilities is None:
        return {}
    cut = ~np.isnan(result.boundary_probabilities)
    lower, upper = np.sort(result.zones[graph.links[cut]], axis=1).T.tolist()
    return dict(zip(zip(lower, upper), result.boundary_probabilities[cut].tolist()))
