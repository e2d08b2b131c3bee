"""The default method: lasting zones, apart from the areas' own differences and from passing episodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, IntArray
from ..graph.area_graph import AreaGraph
from ..partition.automatic import AutomaticSearch
from ..partition.scraps import scrap_size
from .episodes import passing_cells
from .pooled import PooledEvidence
from .usual import Usual

SEARCHES = 2  # a zone that proves to be an episode calls for another


@dataclass(frozen=True)
class Lasting:
    zones: IntArray
    passing: IntArray  # by area and period
    outliers: BoolArray  # of each area
    p_value: float
    usual: Usual


def find_lasting(usual: Usual, graph: AreaGraph) -> Lasting:
    whole, progress, cells = usual.model, usual.model.progress, usual.model.cells
    events, passing, zones = cells.grid(cells.counts.events), np.zeros(cells.shape, np.int8), graph.components
    for turn in range(SEARCHES):
        fitted = usual.model.cells.grid(usual.model.fitted(usual.fit))
        more = passing_cells(events, fitted, usual.variance, graph, zones, passing, progress)
        if (more != passing).any():
            passing, usual = more, Usual.of(whole.without(more[cells.area, cells.period] != 0))
        elif turn:
            break
        evidence = PooledEvidence(usual.model, usual.fit, usual.variance)
        search = AutomaticSearch(evidence, graph, progress.part(0.1 + 0.6 * turn, 0.7 + 0.3 * turn))
        zones = search.zones
    outliers = evidence.outliers(zones) & bool(scrap_size(zones))
    return Lasting(zones, passing, outliers, search.p_value, usual)
