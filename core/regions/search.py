"""The search for regions: merge, pack, anneal, and on small maps hop."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import IntArray, arange, as_indices
from ..graph.area_graph import AreaGraph
from ..partition.labels import compact, renumbered
from ..progress import Progress
from .annealing import anneal, freeze, hop
from .ledger import Ledger
from .merging import merge_short, merge_to
from .packing import most_possible, pack
from .walk import Walk

SIDE_BY_SIDE = 2400  # areas; below that, NumPy's overhead rules and further copies of the map cost little
MAX_COPIES = 32
PACKING_CYCLES = 30
CYCLES_WITHOUT_TARGET = 90  # no region has to find a new place, so fewer will do
# The last regions that fit leave nothing to spare, so no area can move and the regions are much less alike inside.
# Beyond the first ten merged regions, one in eight is given up for that, unless keeping them costs at most 5%.
EXACT_UP_TO, ONE_IN, BEARABLE = 10, 8, 1.05


class Found(NamedTuple):
    regions: IntArray
    tightest: IntArray  # the most regions that reached the floors, up to any target


def first_regions(
    ledger: Ledger,
    graph: AreaGraph,
    target: int | None,
    random: np.random.Generator,
    progress: Progress,
    regions: IntArray | None = None,
) -> IntArray:
    if regions is None:
        regions = merge_short(ledger, graph, random, progress) if ledger.floors else arange(graph.n_areas)
    return merge_to(ledger, graph, regions, target, random, progress) if target else regions


def _cycles(size: int) -> int:
    """More for a larger map, until the time would be long."""
    return int(min(np.clip(0.85 * size ** (2 / 3), 24, 180), max(12e6 / size, 12)))


def search(
    ledger: Ledger,
    graph: AreaGraph,
    target: int | None,
    random: np.random.Generator,
    progress: Progress,
    start: IntArray | None = None,
) -> Found:
    """`target` regions, or fewer if the floors allow no more. Every component must reach the floors."""
    size, work = graph.n_areas, max(graph.n_areas, len(graph.links) // 3)
    start = first_regions(ledger, graph, target, random, progress, start)
    wanted = target or most_possible(ledger, graph)
    if wanted in (size, graph.components.max() + 1):
        return Found(start, start)
    walk = Walk(ledger, graph, start, int(np.clip(SIDE_BY_SIDE // work, 1, MAX_COPIES)), random)
    scale, cycles = max(ledger.within(start) / size, 1e-9), _cycles(size)
    packed = 0.25 * bool(ledger.floors)
    stages = pack(walk, wanted, PACKING_CYCLES * (5 if target else 1), progress.part(0, packed))
    most = max(stages)
    tightest = max((compact(row) for row in stages[most]), key=np.max)

    def improved(maps: IntArray, progress: Progress) -> IntArray:
        walk.restart(as_indices(maps))
        hops = walk.copies > 1 and bool(target)
        anneal(
            walk,
            wanted,
            bool(target),
            scale,
            cycles if target else min(cycles, CYCLES_WITHOUT_TARGET),
            progress.part(0, 1 - hops / 2),
        )
        if hops and walk.counts.max() == wanted:
            hop(walk, wanted, scale, cycles, progress.part(0.5, 1))
        freeze(walk, scale, progress)
        return renumbered(walk.maps()[walk.ranking(wanted)[0]])

    merged = most - int(ledger.suffices(ledger.rows).sum())
    enough = most if target else most - max(merged - EXACT_UP_TO, 0) // ONE_IN
    stage = min(count for count in stages if count >= enough)
    second_try = stage < most and walk.copies > 1
    regions = improved(stages[stage], progress.part(packed, 0.6 if second_try else 1))
    if second_try and regions.max() + 1 < most:
        tightest = improved(stages[most], progress.part(0.6, 1))
        regions = tightest if ledger.within(tightest) <= BEARABLE * ledger.within(regions) + 1e-9 else regions
    if start.max() == regions.max() and ledger.within(start) < ledger.within(regions):
        regions = start
    return Found(regions, max(regions, tightest, key=np.max))
