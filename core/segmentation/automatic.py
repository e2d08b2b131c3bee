"""The automatic criterion, our own extension of the paper.

A partition's score is its marginal likelihood, in units of the noise, plus a cost for each zone and for
each cut link. The noise and the cost of a zone are learned from the map, in turn with the zones.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray, least_per_group
from ..graph.area_graph import AreaGraph
from ..partition.consensus import consensus, cut_frequencies
from ..partition.labels import contiguous, pairing, renumbered
from ..partition.search import ZoneSearch
from ..progress import Progress
from .evidence import Evidence

CUT_COST = 1.1  # of an average link
MAX_ROUNDS = 8
SWEEPS = 40
MARGIN = 6.0  # by which the zones must beat a map without any
OUTLIER_LEVEL = 0.02  # the chance that noise alone makes a zone of some single area


def cut_weights(graph: AreaGraph) -> FloatArray:
    """How much each link ties its areas: less where they have many neighbours. The mean is 1."""
    weights = graph.degrees[graph.links].prod(axis=1) ** -0.75
    return weights / weights.mean() if weights.size else weights


def learned_zone_cost(areas: int, zones: float) -> float:
    """Where zones are small, one more is less of a surprise."""
    # The prior of one zone in 200 areas keeps a small map from falling apart in noise; the floor, a large one.
    return max(float(2.2 * np.log((areas + 200) / (zones + 1)) - 6.95), -2.7)


class AutomaticSearch:
    """Holds the learned `search`, the `noise` and the `zones` found."""

    def __init__(self, evidence: Evidence, graph: AreaGraph, progress: Progress) -> None:
        self._evidence, self._graph, self._progress = evidence, graph, progress
        self._weights = cut_weights(graph)
        best = self._learn()
        progress.update(0.55)
        # The walk finds boundaries by the hundred that no single partition needs, so it pays more for them.
        search = self.search
        walk = replace(
            search, zone_cost=search.zone_cost + 2, cut_costs=1.3 * search.cut_costs, progress=progress.part(0.55, 0.95)
        )
        if self._beats_no_zones(best):
            best = consensus(search, cut_frequencies(walk, best, SWEEPS, np.random.default_rng(0)), 0.45)
            best = self._tidied(best)
        else:
            best = graph.components
            self._adapt(best, 1)
        self.zones = self._with_outliers(best)

    def _adapt(self, zones: IntArray, count: float) -> float:
        """Set up the search for the noise around these zones; return the level of that noise."""
        self.noise = self._evidence.noise(zones)
        zone_cost = learned_zone_cost(self._graph.n_areas, count)
        cut_costs = CUT_COST * self.noise.cut_factor * self._weights
        self.search = ZoneSearch(self.noise.model, self._graph, zone_cost, cut_costs, self._progress)
        return self.noise.level

    def _learn(self) -> IntArray:
        size = self._graph.n_areas
        singles = zones = np.arange(size)
        # Neighbours differ mostly by noise. Starting from few zones, noise cannot talk its own cost down.
        count = max(1.0, size / 100)
        level = self._adapt(pairing(self._graph), count)
        for turn in range(MAX_ROUNDS):
            zones = self.search.improve(zones, 1)
            before = (count, level)
            count = max(1, zones.max() + 1 - self._graph.components.max())
            level = self._adapt(zones, count)
            self._progress.update(0.4 * (1 - 0.6 ** (turn + 1)))
            if abs(np.log(count / before[0])) < 0.1 and abs(np.log(level / before[1])) < 0.04:
                break
        return self.search.improve(self.search.better_of(zones, self.search.improve(singles, 1)), 2)

    def _beats_no_zones(self, zones: IntArray) -> bool:
        """Whether the zones also win when the noise is judged without them, and by a margin."""
        none = self._graph.components
        if zones.max() == none.max():
            return False
        plain = replace(self.search, model=self._evidence.noise(none).model)
        gains = [search.score(none) - search.score(zones) for search in (self.search, plain)]
        return bool(np.mean(gains) > MARGIN)

    def _tidied(self, zones: IntArray) -> IntArray:
        """Without scraps: areas torn between two zones, zones far smaller than the rest, and idle boundaries."""
        search, size = self.search, self._graph.n_areas
        typical = size / (zones.max() + 1)
        doubt = 1.5 * np.log1p(typical / 5)
        # An outlier tends to take its noisiest neighbour along, so a pair has to earn its link again.
        tiny = np.bincount(zones)[zones] <= 2
        first, second = self._graph.links.T
        costs = search.cut_costs - 2 * doubt * (tiny[first] & tiny[second])
        zones = renumbered(np.where(tiny, size + np.arange(size), zones))
        strict = replace(search, zone_cost=search.zone_cost + doubt, cut_costs=costs)
        zones = strict.merge(zones, smaller_than=3 + min(typical / 10, 10))
        return replace(search, zone_cost=search.zone_cost - 60 / (5 + typical), cut_costs=costs).merge(zones)

    def _with_outliers(self, zones: IntArray) -> IntArray:
        """Give a zone of its own to an area that no noise explains, however many links that cuts."""
        size = self._graph.n_areas
        limit = special.ndtri(OUTLIER_LEVEL / (2 * size)) ** 2
        for _ in range(10):
            surprise = self.noise.surprises(zones)
            found = np.flatnonzero((surprise > limit) & (np.bincount(zones)[zones] > 1))
            if not found.size:
                break
            # One area in each zone at a time, since an outlier drags its zone's level along.
            found = found[least_per_group(zones[found], -surprise[found])]
            zones = zones.copy()
            zones[found] = size + found
            zones = contiguous(zones, self._graph)
        return zones

    def at_penalty(self, penalty: float, zones: IntArray) -> IntArray:
        """The zones that another cost per cut link leads to, starting from `zones`."""
        ratio = penalty / CUT_COST
        zone_cost = self.search.zone_cost + 3 * np.log(ratio)
        search = replace(self.search, zone_cost=zone_cost, cut_costs=ratio * self.search.cut_costs)
        return search.polish(zones, 1) if ratio >= 1 else search.improve(zones, 1)
