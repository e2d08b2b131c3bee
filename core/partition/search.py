"""Local search for contiguous zones: merges, moves of border areas, and splits, many at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, distinct, group_sums, least_per_group, run_starts
from ..graph.area_graph import AreaGraph, connected, pair_keys, symmetric
from ..progress import SILENT, Progress
from .labels import contiguous, renumbered
from .models import ZoneModel

GAIN = 1e-7  # a smaller improvement is rounding
SMOOTHING_STEPS = (1, 4, 16, 64)


@dataclass(frozen=True)
class ZoneSearch:
    """Minimises the model's cost, plus `zone_cost` for each zone and `cut_costs` for the links between zones."""

    model: ZoneModel
    graph: AreaGraph
    zone_cost: float
    cut_costs: FloatArray
    progress: Progress
    careful: bool = False  # for when cuts are free: more proposals, and moves that keep zones in one piece

    def _costs(self, zones: IntArray) -> FloatArray:
        """The cost of each zone, with half of each of its cut links."""
        self.progress.check()
        costs = self.model.assess(zones).costs + self.zone_cost
        first, second, cut = self._cut(zones)
        halves = self.cut_costs[cut] / 2
        return costs + np.bincount(zones[first], halves, len(costs)) + np.bincount(zones[second], halves, len(costs))

    def _cut(self, zones: IntArray) -> tuple[IntArray, IntArray, IntArray]:
        first, second = self.graph.links.T
        cut = np.flatnonzero(zones[first] != zones[second])
        return first[cut], second[cut], cut

    def score(self, zones: IntArray) -> float:
        return float(self._costs(zones).sum())

    def better_of(self, zones: IntArray, rival: IntArray) -> IntArray:
        """`zones`, with the rival's zones in every region where those cost less. The same object if in none."""
        costs, rival_costs = self._costs(zones), self._costs(rival)
        count = len(costs)
        overlaps = zones.astype(np.int64) * len(rival_costs) + rival
        overlaps = np.unique(overlaps[run_starts(overlaps)])
        own, other = np.divmod(overlaps, len(rival_costs))
        regions = connected(count + len(rival_costs), own, count + other)
        wins = np.bincount(regions, np.concatenate([costs, -rival_costs])) > GAIN
        if not wins.any():
            return zones
        mixed = renumbered(np.where(wins[regions[zones]], count + rival, zones))
        # With correlated errors the regions are not independent, so the whole is checked.
        return mixed if self.score(mixed) < costs.sum() - GAIN else zones

    def merge(self, zones: IntArray, target: int | None = None, smaller_than: float = np.inf) -> IntArray:
        """Merge neighbouring zones while that lowers the score, or else until `target` are left.

        One of each pair must have fewer areas than `smaller_than`.
        """
        first, second, cut = self._cut(zones)
        first, second, savings = zones[first], zones[second], self.cut_costs[cut]
        while first.size:
            self.progress.check()
            count = int(zones.max()) + 1
            keys, pair_of = distinct(pair_keys(first, second, count))
            (first, second), savings = np.divmod(keys, count), np.bincount(pair_of, savings)
            changes = self.model.assess(zones).merging(first, second) - savings - self.zone_cost
            sizes = np.bincount(zones)
            if target is None:
                wanted = np.flatnonzero((changes < -GAIN) & (np.minimum(sizes[first], sizes[second]) < smaller_than))
            else:  # a share of the surplus at a time keeps close to the greedy order
                wanted = np.argsort(changes, kind="stable")[: -((target - count) // 4) if count > target else 0]
            if not wanted.size:
                break
            chosen = wanted[_compatible(first[wanted], second[wanted], changes[wanted], sizes)]
            merged = connected(count, first[chosen], second[chosen])
            zones, first, second = merged[zones], merged[first], merged[second]
            apart = first != second
            first, second, savings = first[apart], second[apart], savings[apart]
        return zones

    @cached_property
    def _all_cut(self) -> FloatArray:
        """The cost of cutting all of each area's links."""
        return np.bincount(self.graph.links.ravel("F"), np.tile(self.cut_costs, 2), self.graph.n_areas)

    def move(self, zones: IntArray, sweeps: int = 8, keep_whole: bool = False) -> IntArray:
        """Move border areas to a neighbouring zone. A zone that falls apart becomes several."""
        size, moved = self.graph.n_areas, zones
        free = np.ones(size, bool)
        for _ in range(sweeps):
            self.progress.check()
            first, second, cut = self._cut(moved)
            if not cut.size:
                break
            areas, across = np.concatenate([first, second]), np.concatenate([second, first])
            costs = np.tile(self.cut_costs[cut], 2)
            inner = self._all_cut - np.bincount(areas, costs, size)
            keys, option_of = distinct(areas.astype(np.int64) * size + moved[across])
            areas, targets = np.divmod(keys, size)
            changes = self.model.assess(moved).moving(areas, targets) + inner[areas] - np.bincount(option_of, costs)
            changes -= self.zone_cost * (np.bincount(moved)[moved[areas]] == 1)
            good = np.flatnonzero((changes < -GAIN) & free[areas])
            if not good.size:
                break
            best = good[least_per_group(areas[good], changes[good])]
            best = best[self._before_neighbours(areas[best], changes[best])]
            while keep_whole and (pins := self._holding_together(moved, areas[best])).any():
                free[areas[best[pins]]] = False
                best = best[~pins]
            moved = moved.copy()
            moved[areas[best]] = targets[best]
            moved = renumbered(moved)
        return zones if moved is zones else contiguous(moved, self.graph)

    @cached_property
    def _matrix(self) -> Any:
        return self.graph.to_sparse()

    def _holding_together(self, zones: IntArray, leaving: IntArray) -> BoolArray:
        """Which of the leaving areas touch a piece that their going would cut off from the rest of their zone."""
        labels = zones.copy()
        labels[leaving] = -1
        pieces = contiguous(labels, self.graph)
        zone_of, sizes = np.empty(pieces.max() + 1, np.intp), np.bincount(pieces)
        zone_of[pieces] = labels
        cut_off = zone_of >= 0
        cut_off[least_per_group(zone_of, -sizes)] = False
        rows = self._matrix[leaving]
        touching = cut_off[pieces[rows.indices]] & (
            labels[rows.indices] == np.repeat(zones[leaving], np.diff(rows.indptr))
        )
        return np.logical_or.reduceat(touching, rows.indptr[:-1]) if len(leaving) else touching

    def _before_neighbours(self, areas: IntArray, changes: FloatArray) -> BoolArray:
        """Which of the areas gain more than each neighbour among them."""
        rank = np.full(self.graph.n_areas, len(areas), np.intp)
        rank[areas[np.argsort(changes, kind="stable")]] = arange(len(areas))
        rows = self._matrix[areas]
        return rank[areas] < np.minimum.reduceat(rank[rows.indices], rows.indptr[:-1])

    def polish(self, zones: IntArray, rounds: int = 4) -> IntArray:
        """Merge and move in turn."""
        zones = self.merge(zones)
        for _ in range(rounds):
            moved = self.move(zones)
            better = zones if moved is zones else self.better_of(zones, self.merge(moved))
            if self.careful and moved is not zones:
                better = self.better_of(better, self.merge(self.move(better, keep_whole=True)))
            if better is zones:
                break
            zones = better
        return zones

    def inside(self, zones: IntArray) -> ZoneSearch:
        """The search with the links between zones taken away, so that each zone is on its own."""
        inner = zones[self.graph.links[:, 0]] == zones[self.graph.links[:, 1]]
        graph = AreaGraph(self.graph.n_areas, self.graph.links[inner])
        return replace(self, graph=graph, cut_costs=self.cut_costs[inner])

    def split(self, zones: IntArray, progress: Progress = SILENT) -> IntArray:
        """Cut out odd areas, and cut zones where their smoothed residuals, at several scales, lie high or low."""
        inside, best = self.inside(zones), zones
        first, second = inside.graph.links.T
        matrix = symmetric(self.graph.n_areas, first, second, np.ones(len(first)))
        data, areas = self.model.assess(zones), arange(len(zones))
        smooth, done, sizes = data.residuals(), 0, np.bincount(zones)
        odd = (sizes[zones] > 1) & (data.moving(areas, None) + inside._all_cut + self.zone_cost < 0)
        if odd.any():
            best = self.better_of(best, inside.polish(contiguous(np.where(odd, areas, -1), inside.graph), 1))
        for steps in (0, *SMOOTHING_STEPS[:2]) if self.careful else SMOOTHING_STEPS:
            if steps > 1 and sizes.max() < 3 * steps:
                break
            progress.update(np.log1p(steps) / np.log1p(4 * SMOOTHING_STEPS[-1]))
            for _ in range(steps - done):
                smooth = ((smooth + matrix @ smooth).T / (1 + inside.graph.degrees)).T
            heights, done = smooth if smooth.ndim == 1 else _along_principal_axes(smooth, zones), steps
            spread = np.sqrt(np.bincount(zones, heights**2) / sizes)[zones]
            for classes in (heights > 0, np.sign(heights) * (np.abs(heights) > 1.3 * spread)):
                pieces = inside.move(contiguous(classes, inside.graph), 3)
                best = self.better_of(best, inside.polish(pieces, 1))
        return best

    def improve(self, zones: IntArray, rounds: int = 3, progress: Progress = SILENT) -> IntArray:
        """Polish and split in turn. `progress` is of this call alone."""
        zones = self.polish(zones)
        # Merges that each cost a little can pay off together.
        zones = self.better_of(zones, self.polish(replace(self, zone_cost=self.zone_cost + 2).merge(zones), 1))
        for turn in range(rounds):
            parted = self.split(zones, progress.part((turn + 0.4) / (rounds + 0.4), (turn + 1.4) / (rounds + 0.4)))
            if parted is zones:
                break
            zones = self.polish(parted)
        return zones


def _along_principal_axes(vectors: FloatArray, zones: IntArray) -> FloatArray:
    """Each area's vector, in the direction in which those of its zone differ most."""
    size, width = vectors.shape
    products = group_sums(zones, (vectors[:, :, None] * vectors[:, None, :]).reshape(size, -1), int(zones.max()) + 1)
    axes = np.linalg.eigh(products.reshape(-1, width, width))[1][..., -1]
    return np.einsum("ij,ij->i", vectors, axes[zones])


def _compatible(first: IntArray, second: IntArray, changes: FloatArray, sizes: IntArray) -> BoolArray:
    """Merges that can be made together: each is the best for both zones, or for a zone that joins a far larger one."""
    order = np.argsort(-changes, kind="stable")
    favourite = np.full(len(sizes), -1, np.intp)
    favourite[np.column_stack([first, second])[order].ravel()] = np.repeat(order, 2)  # the best is written last
    small, large = np.where(sizes[first] <= sizes[second], [first, second], [second, first])
    pairs = arange(len(first))
    wanted = favourite[small] == pairs
    chosen = wanted & ((favourite[large] == pairs) | (sizes[large] >= 8 * sizes[small]))
    # A zone that is itself joining another takes in no more, or chains would form.
    leaving = np.zeros(len(sizes), bool)
    leaving[small[chosen]] = True
    return chosen & (~leaving[large] | (pairs == order[-1]))
