"""Zones so much smaller than the rest that they may be no more than the tail of the noise."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, arange, least_per_group
from ..graph.area_graph import AreaGraph
from .labels import renumbered
from .tuning import TUNING


def scrap_size(zones: IntArray) -> int:
    """The most areas that a scrap has, judged by the zone in which the typical area lies."""
    return int(min(TUNING.speck_share * np.median(np.bincount(zones)[zones]), TUNING.largest_speck))


def without_scraps(zones: IntArray, graph: AreaGraph, values: FloatArray, largest: int) -> IntArray:
    """Each zone of at most `largest` areas joins the larger zone beside it whose mean value is nearest."""
    while True:
        sizes = np.bincount(zones)
        is_scrap = sizes <= largest
        if not is_scrap.any():
            return zones
        ends = zones[graph.links]
        ends = ends[is_scrap[ends[:, 0]] != is_scrap[ends[:, 1]]]
        if not ends.size:
            return zones
        scraps, hosts = np.where(is_scrap[ends[:, 0]], ends.T, ends.T[::-1])
        means = np.bincount(zones, values) / sizes
        nearest = least_per_group(scraps, np.abs(means[scraps] - means[hosts]))
        labels = arange(len(sizes))
        labels[scraps[nearest]] = hosts[nearest]
        zones = renumbered(labels)[zones]
