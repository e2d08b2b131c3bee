"""The automatic search for zones, which segmentation and the count clusters share.

A partition's score is its marginal likelihood, in units of the noise, plus a cost for each zone and for
each cut link. The noise and the cost of a zone are learned from the map, in turn with the zones.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import IntArray, arange
from ..graph.area_graph import AreaGraph
from ..progress import Progress
from .consensus import consensus, cut_frequencies
from .costs import cut_weights, learned_zone_cost
from .labels import contiguous, pairing, renumbered
from .noise import ZoneEvidence
from .search import ZoneSearch
from .specks import speck_size, without_specks
from .tuning import TUNING

MAX_ROUNDS = 8  # of learning the noise and the zones in turn. Most maps settle in three
SETTLED_COUNT, SETTLED_NOISE = 0.1, 0.04  # changes in logarithms that would no longer alter the search
PATTERN_LEVEL = 0.05  # zones need the test for any pattern to reject at this level too

SWEEPS = 40  # of the Gibbs sampler. Twice as many gain nothing that can be measured


def _for_sampling(search: ZoneSearch) -> ZoneSearch:
    """The search at the costs of a Gibbs sampler."""
    return replace(
        search,
        zone_cost=search.zone_cost + TUNING.sampler_zone_cost,
        cut_costs=TUNING.sampler_cut_factor * search.cut_costs,
    )


class AutomaticSearch:
    """Holds the learned `search`, the `zones` found, and the `p_value` of no pattern.

    `with_outliers` has the zones before the single areas among them were given back to their surroundings.
    """

    def __init__(
        self, evidence: ZoneEvidence, graph: AreaGraph, progress: Progress, has_vectors: bool = False, seed: int = 0
    ) -> None:
        self._evidence, self._graph, self._progress = evidence, graph, progress
        self._weights, self._is_wary = (TUNING.vector_cut_factor if has_vectors else 1) * cut_weights(graph), False
        self._least_zone_cost = TUNING.vector_zone_cost if has_vectors else TUNING.least_zone_cost
        best = self._learn()
        self.p_value = evidence.p_value(best, graph, progress.part(0.4, 0.65))
        is_patterned = self.p_value <= PATTERN_LEVEL or graph.n_areas < TUNING.least_tested
        best = self._refined(best) if is_patterned else best
        if is_patterned and self._beats_no_zones(best):
            sampler = _for_sampling(replace(self.search, progress=progress.part(0.82, 0.97)))
            support = cut_frequencies(sampler, best, SWEEPS, np.random.default_rng(seed))
            best = self._with_sure_boundaries(self._tidied(consensus(self.search, support, TUNING.support)), best)
            self.zones = without_specks(best, graph, evidence.start(), min(speck_size(best), 1))
        else:
            alone = (np.bincount(best)[best] == 1) & (speck_size(best) > 0)
            best = contiguous(np.where(alone, arange(graph.n_areas), -1), graph)
            self._adapt(best, 1)
            best = best if speck_size(best) else graph.components
            self.zones = graph.components  # also where an outlier on a neck of the map parts the rest
        self.with_outliers = best

    def _adapt(self, zones: IntArray, count: float) -> None:
        """Set up the search for the noise around these zones."""
        self.noise = self._evidence.noise(zones, self._graph, self._is_wary)
        zone_cost = max(float(learned_zone_cost(self._graph.n_areas, count)), self._least_zone_cost)
        cut_costs = TUNING.cut_cost * self._weights
        self.search = ZoneSearch(
            model=self.noise.model, graph=self._graph, zone_cost=zone_cost, cut_costs=cut_costs, progress=self._progress
        )

    def _learn(self) -> IntArray:
        """First with the noise taken as normal. Only then can small zones be told from a long tail."""
        singles, count = arange(self._graph.n_areas), max(1.0, self._graph.n_areas / TUNING.starting_zone_size)
        self._adapt(pairing(self._graph), count)  # neighbours differ mostly by noise
        zones, count = self._settled(singles, count, self._progress.part(0, 0.4))
        if speck_size(zones):
            self._is_wary, level = True, self.noise.level
            self._adapt(zones, count)
            if abs(np.log(self.noise.level / level)) > SETTLED_NOISE:
                zones, count = self._settled(zones, count, self._progress.part(0.35, 0.4))
        return zones

    def _refined(self, zones: IntArray) -> IntArray:
        """The early rounds chose under another noise, so a search from single areas gets its turn."""
        singles, progress = arange(len(zones)), self._progress.part(0.65, 0.82)
        if speck_size(zones) > 1:  # large zones need less care, and cost the most
            return self.search.improve(self.search.better_of(zones, self.search.polish(singles)), 1, progress)
        return self.search.improve(self.search.better_of(zones, self.search.improve(singles, 1)), 2, progress)

    def _settled(self, zones: IntArray, count: float, progress: Progress) -> tuple[IntArray, float]:
        """Learn the zones, and their number and the noise, in turn."""
        for turn in range(MAX_ROUNDS):
            part = progress.part(1 - 0.6**turn, 1 - 0.6 ** (turn + 1))
            zones, before = self.search.improve(zones, 1, part), (count, self.noise.level)
            count = max(1, zones.max() + 1 - self._graph.components.max())
            self._adapt(zones, count)
            changes = np.abs(np.log([count / before[0], self.noise.level / before[1]]))
            if (changes < (SETTLED_COUNT, SETTLED_NOISE)).all():
                break
        return zones, count

    def _beats_no_zones(self, zones: IntArray) -> bool:
        """Whether the zones also win when the noise is judged without them, and by a margin."""
        none = self._graph.components
        if zones.max() == none.max():
            return False
        plain = replace(self.search, model=self._evidence.noise(none, self._graph, self._is_wary).model)
        gains = [search.score(none) - search.score(zones) for search in (self.search, plain)]
        return bool(np.mean(gains) > TUNING.margin)

    def _tidied(self, zones: IntArray) -> IntArray:
        """Without areas torn between two zones, and without boundaries that do not pay."""
        search, size = self.search, self._graph.n_areas
        mean_size = size / (zones.max() + 1)
        doubt = TUNING.small_zone_cost * np.log1p(mean_size / TUNING.small_zone)
        # An outlier tends to take its noisiest neighbour along, so a pair has to earn its link again.
        tiny = np.bincount(zones)[zones] <= TUNING.torn_areas
        first, second = self._graph.links.T
        costs = search.cut_costs - 2 * doubt * (tiny[first] & tiny[second])
        zones = renumbered(np.where(tiny, size + arange(size), zones))
        strict = replace(search, zone_cost=search.zone_cost + doubt, cut_costs=costs)
        zones = strict.merge(zones, smaller_than=TUNING.torn_areas + 1)
        credit = TUNING.consensus_credit / (TUNING.small_zone + mean_size)
        return replace(search, zone_cost=search.zone_cost - credit, cut_costs=costs).merge(zones)

    def _with_sure_boundaries(self, zones: IntArray, best: IntArray) -> IntArray:
        """A boundary that is surely there can waver so widely that the sampler agrees on no course. `best` has one."""
        inside = replace(self.search.inside(zones), zone_cost=self.search.zone_cost + TUNING.margin)
        return inside.better_of(zones, inside.merge(contiguous(best, inside.graph)))

    def at_penalty(self, penalty: float, zones: IntArray) -> IntArray:
        """The zones that another cost per cut link leads to, starting from `zones`."""
        ratio = penalty / TUNING.cut_cost
        zone_cost = self.search.zone_cost + TUNING.penalty_zone_cost * np.log(ratio)
        search = replace(self.search, zone_cost=zone_cost, cut_costs=ratio * self.search.cut_costs)
        return search.polish(zones, 1) if ratio >= 1 else search.improve(zones, 1)
