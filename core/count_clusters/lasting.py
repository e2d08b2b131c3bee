"""The default method: lasting zones, apart from the areas' own differences and from passing episodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, IntArray
from ..graph.area_graph import AreaGraph
from ..partition.automatic import AutomaticSearch
from ..partition.specks import speck_size
from .episodes import passing_cells
from .pooled import PooledEvidence
from .two_way import TwoWayFit

SEARCHES = 2  # a zone that proves to be an episode calls for another


@dataclass(frozen=True)
class Lasting:
    zones: IntArray
    passing: IntArray  # by area and period
    outliers: BoolArray  # of each area
    p_value: float
    two_way: TwoWayFit


def find_lasting(two_way: TwoWayFit, graph: AreaGraph) -> Lasting:
    whole, progress, cells = two_way.model, two_way.model.progress, two_way.model.cells
    events, passing, zones = cells.grid(cells.counts.events), np.zeros(cells.shape, np.int8), graph.components
    for turn in range(SEARCHES):
        fitted = two_way.model.cells.grid(two_way.model.fitted(two_way.fit))
        more = passing_cells(events, fitted, two_way.variance, graph, zones, passing, progress)
        if (more != passing).any():
            passing, two_way = more, TwoWayFit.of(whole.without(more[cells.area, cells.period] != 0))
        elif turn:
            break
        evidence = PooledEvidence(two_way.model, two_way.fit, two_way.variance)
        search = AutomaticSearch(evidence, graph, progress.part(0.1 + 0.6 * turn, 0.7 + 0.3 * turn))
        zones = search.zones
    outliers = evidence.outliers(zones) & bool(speck_size(zones))
    return Lasting(zones=zones, passing=passing, outliers=outliers, p_value=search.p_value, two_way=two_way)
