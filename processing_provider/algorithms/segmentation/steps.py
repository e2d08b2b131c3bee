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
