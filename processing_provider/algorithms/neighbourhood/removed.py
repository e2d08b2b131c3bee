"""The links that the estimation removed, with their steps and their borders."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.arrays import FloatArray, IntArray
from ....core.graph.area_graph import AreaGraph, link_keys
from ....core.neighbourhood.estimate import EstimatedLinks
from ...inputs.panel import Panel
from ...outputs.layers import geometry_from


@dataclass(frozen=True)
class Removed:
    """The removed links of all matrices, one after another."""

    links: IntArray
    matrix: IntArray
    steps: FloatArray
    lines: list[Any]  # None where the two areas share no border


def removed_links(panel: Panel, graph: AreaGraph, result: EstimatedLinks) -> Removed:
    keys, *kept = (link_keys(one.links, graph.n_areas) for one in (graph, *result.graphs))
    gone = np.array([~np.isin(keys, own) for own in kept])
    matrix, link = np.nonzero(gone)
    links = graph.links[link]
    borders = panel.areas.geography.shared_borders(graph.links[gone.any(axis=0)])
    lines = {(first, second): geometry_from(line) for first, second, line in borders}
    steps = result.residuals[links[:, 1], matrix] - result.residuals[links[:, 0], matrix]
    return Removed(
        links=links, matrix=matrix, steps=steps, lines=[lines.get((first, second)) for first, second in links.tolist()]
    )
