"""Merging neighbouring regions, many pairs at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, run_starts
from ..graph.area_graph import AreaGraph, connected, pair_keys
from ..progress import Progress
from .ledger import Ledger

# Given the regions' sums and the neighbouring pairs, the pairs to merge, best first.
Choice = Callable[[FloatArray, IntArray, IntArray], IntArray]


def first_at_both(first: IntArray, second: IntArray, size: int) -> BoolArray:
    """Which pairs come before every other pair with either of their members."""
    pairs, earliest = arange(len(first)), np.empty(size, np.intp)
    members = np.empty(2 * len(first), np.intp)
    members[::2], members[1::2] = first[::-1], second[::-1]
    earliest[members] = np.repeat(pairs[::-1], 2)  # the earliest is written last
    return (earliest[first] == pairs) & (earliest[second] == pairs)


def best_in_groups(groups: IntArray, costs: FloatArray, quotas: IntArray) -> IntArray:
    """The positions of the least costs, as many in each group as its quota, and in order of cost within it."""
    order = np.lexsort((costs, groups))
    groups = groups[order]
    starts = run_starts(groups)
    return order[arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order))) < quotas[groups]]


def neighbouring(first: IntArray, second: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """The distinct pairs of different regions."""
    apart = first != second
    keys = np.sort(pair_keys(first[apart], second[apart], count))
    return np.divmod(keys[run_starts(keys)], count)


def merge_costs(
    ledger: Ledger, sums: FloatArray, first: IntArray, second: IntArray, generator: np.random.Generator
) -> FloatArray:
    """Ward's criterion. Among equal values the small merge first, or one region would grow by an area a round."""
    between = ledger.between(sums)
    joined = sums.take(first, 0) + sums.take(second, 0)
    tie_break = 1e-10 * joined[:, 0] * generator.uniform(1, 2, len(first))
    return between[first] + between[second] - ledger.between(joined) + tie_break


def _merge(ledger: Ledger, graph: AreaGraph, regions: IntArray, choose: Choice, progress: Progress) -> IntArray:
    ledger, (first, second) = ledger.merged(regions), regions[graph.links.T]
    while True:
        progress.check()
        count = len(ledger.rows)
        first, second = neighbouring(first, second, count)
        chosen = choose(ledger.rows, first, second)
        if not chosen.size:
            return regions
        chosen = chosen[first_at_both(first[chosen], second[chosen], count)]
        merged = connected(count, first[chosen], second[chosen])
        ledger, regions, first, second = ledger.merged(merged), merged[regions], merged[first], merged[second]


def merge_to(
    ledger: Ledger, graph: AreaGraph, regions: IntArray, target: int, generator: np.random.Generator, progress: Progress
) -> IntArray:
    """Merge the most alike until `target` are left, or no two are neighbours."""

    def choose(sums: FloatArray, first: IntArray, second: IntArray) -> IntArray:
        # A share of the surplus at a time keeps close to the greedy order.
        wanted = max(-((target - len(sums)) // 3), 0)
        return np.argsort(merge_costs(ledger, sums, first, second, generator), kind="stable")[:wanted]

    return _merge(ledger, graph, regions, choose, progress)


def merge_short(ledger: Ledger, graph: AreaGraph, generator: np.random.Generator, progress: Progress) -> IntArray:
    """Merge areas until each region reaches the floors: the smallest first, and with one that is short too."""

    def choose(sums: FloatArray, first: IntArray, second: IntArray) -> IntArray:
        enough = ledger.suffices(sums)
        pairs = np.flatnonzero(~(enough[first] & enough[second]))
        first, second = first[pairs], second[pairs]
        joined = sums[first] + sums[second]
        sizes = ledger.fill(joined) + 1e-6 * joined[:, 0]
        order = np.lexsort((sizes * generator.uniform(1, 1.2, len(pairs)), enough[first] | enough[second]))
        return pairs[order[: 1 + len(pairs) // 4]]

    return _merge(ledger, graph, arange(graph.n_areas), choose, progress)
