"""What a partition costs before any data are seen, on the deviance scale."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..graph.area_graph import AreaGraph
from .tuning import TUNING


def cut_weights(graph: AreaGraph) -> FloatArray:
    """How much each link ties its areas: less where they have many neighbours. The mean is 1."""
    weights = graph.degrees[graph.links].prod(axis=1) ** -TUNING.degree_power
    return weights / weights.mean() if weights.size else weights


def learned_zone_cost(areas: int, zones: FloatArray | float) -> FloatArray:
    """Where zones are small, one more is less of a surprise."""
    return np.maximum(
        TUNING.zone_cost_slope * np.log((areas + TUNING.prior_areas) / (zones + 1) / TUNING.free_zone_size),
        TUNING.least_zone_cost,
    )
