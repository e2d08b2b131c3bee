"""The zones that plausible partitions agree on.

The best-scoring partition follows the noise wherever two alternatives score almost alike. Keeping the
boundaries that most of the alternatives share is more often right.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, arange, distinct, least_per_group
from ..graph.area_graph import AreaGraph
from .labels import contiguous, renumbered
from .models import SumModel
from .search import ZoneSearch


def consensus(search: ZoneSearch, support: FloatArray, threshold: float) -> IntArray:
    """Zones whose boundaries have, on average, more support than the threshold."""
    size = search.graph.n_areas
    no_data = SumModel(np.empty((size, 0)), lambda sums: np.zeros(len(sums)))
    firm = search.graph.links[support < 0.1]
    start = AreaGraph(size, firm).components
    return replace(search, model=no_data, zone_cost=0.0, cut_costs=threshold - support).polish(start)


def cut_frequencies(search: ZoneSearch, zones: IntArray, sweeps: int, random: np.random.Generator) -> FloatArray:
    """How often each link is cut in a run of `gibbs_sweeps`."""
    first, second = search.graph.links.T
    return sum(visited[first] != visited[second] for visited in gibbs_sweeps(search, zones, sweeps, random)) / sweeps


def gibbs_sweeps(search: ZoneSearch, zones: IntArray, sweeps: int, random: np.random.Generator) -> Iterator[IntArray]:
    """The partition after each sweep of a Gibbs sampler for the density exp(−score / 2), which starts at `zones`."""
    graph = search.graph
    first, second = graph.links.T
    areas, across, costs = (
        np.concatenate([first, second]),
        np.concatenate([second, first]),
        np.tile(search.cut_costs, 2),
    )
    colours = _colouring(graph, random)
    for sweep in range(sweeps):
        # Deep inside a zone an area all but never founds one that lasts, so only those on a border are redrawn.
        cut = np.flatnonzero(zones[first] != zones[second])
        turn = np.full(graph.n_areas, -1, np.intp)
        turn[first[cut]], turn[second[cut]] = colours[first[cut]], colours[second[cut]]
        active = np.flatnonzero(turn[areas] >= 0)
        turns = turn[areas[active]]
        for colour in range(turn.max() + 1):
            search.progress.check()
            links = active[turns == colour]
            group, member = distinct(areas[links])
            zones = _redraw(search, zones, group, member, across[links], costs[links], random)
        if sweep % 3 == 2:  # a zone seldom falls apart, and finding out costs as much as a sweep
            zones = contiguous(zones, graph)
        search.progress.update((sweep + 1) / sweeps)
        yield zones


def _redraw(
    search: ZoneSearch,
    zones: IntArray,
    group: IntArray,
    member: IntArray,
    across: IntArray,
    costs: FloatArray,
    random: np.random.Generator,
) -> IntArray:
    """Let each of `group`, no two of them neighbours, stay, join a neighbour's zone or start its own."""
    sizes, data = np.bincount(zones), search.model.assess(zones)
    count, own, beside = len(sizes), zones[group], zones[across]
    inside = beside == own[member]
    alone = sizes[own] == 1
    leaving = np.bincount(member, costs * inside, len(group)) - search.zone_cost * alone
    keys, option_of = distinct(member[~inside].astype(np.int64) * count + beside[~inside])
    joiners, targets = np.divmod(keys, count)
    joining = (
        data.moving(group[joiners], targets) + leaving[joiners] - np.bincount(option_of, costs[~inside], len(keys))
    )
    founders = np.flatnonzero(~alone)
    founding = data.moving(group[founders], None) + leaving[founders] + search.zone_cost

    # The option with the least cost after Gumbel noise is a draw in proportion to exp(-cost / 2).
    who = np.concatenate([joiners, founders])
    where = np.concatenate([targets, count + founders])
    draws = np.concatenate([joining, founding]) / 2 - random.gumbel(size=len(who))
    beats_staying = np.flatnonzero(draws < -random.gumbel(size=len(group))[who])
    chosen = beats_staying[least_per_group(who[beats_staying], draws[beats_staying])]
    zones = zones.copy()
    zones[group[who[chosen]]] = where[chosen]
    return renumbered(zones)


def _colouring(graph: AreaGraph, random: np.random.Generator) -> IntArray:
    """A colour for each area that none of its neighbours has: the lowest free one, in a random order."""
    priority = random.permutation(arange(graph.n_areas))
    colours = np.full(graph.n_areas, -1, np.intp)
    first, second = graph.links.T
    while (colours < 0).any():
        colour, free, one, other = colours.max() + 1, colours < 0, first, second
        while free.any():
            both = free[one] & free[other]
            one, other = one[both], other[both]
            taken = free.copy()
            taken[np.where(priority[one] < priority[other], one, other)] = False
            colours[taken] = colour
            free[taken] = free[one[taken[other]]] = free[other[taken[one]]] = False
        left = (colours[first] < 0) & (colours[second] < 0)
        first, second = first[left], second[left]
    return colours
