"""What a partition costs before any data are seen. All costs are on the deviance scale.

The values were set on the segmentation paper's designs and on pure noise, with other seeds than the published figures'.
"""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..graph.area_graph import AreaGraph

CUT_COST = 1.1  # of an average link. At 1 stray zones remain in noise, and at 1.6 small real ones are lost
DEGREE_POWER = 0.75  # 0.5 would give each area's links one total; more still suits areas with very many
ZONE_COST_SLOPE = 2.2  # a little above the 2 of a prior under which zones are as likely as they have been so far
FREE_ZONE_SIZE = 23.5  # areas in the mean zone at which one more zone costs nothing
PRIOR_AREAS = 200  # as if there were one more zone of this size, which keeps a small map from falling apart in noise
LEAST_ZONE_COST = -2.7  # reached at zones of 7 areas. It keeps a large map from falling apart


def cut_weights(graph: AreaGraph) -> FloatArray:
    """How much each link ties its areas: less where they have many neighbours. The mean is 1."""
    weights = graph.degrees[graph.links].prod(axis=1) ** -DEGREE_POWER
    return weights / weights.mean() if weights.size else weights


def learned_zone_cost(areas: int, zones: FloatArray | float) -> FloatArray:
    """Where zones are small, one more is less of a surprise."""
    return np.maximum(ZONE_COST_SLOPE * np.log((areas + PRIOR_AREAS) / (zones + 1) / FREE_ZONE_SIZE), LEAST_ZONE_COST)
