"""Flexible shapes: the connected sets among a centre's nearest locations, each of which is unusual by itself.

This is Tango and Takahashi's scan with the restricted likelihood ratio, searched by branch and bound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_indices, least_per_group
from ..graph.area_graph import AreaGraph
from ..null_model.baseline import ratio
from ..progress import Progress
from .search import Replicates, Search, Window, rounded

RESTRICTION = 0.2  # the mid-p value under which a location may be in a window
AT_ONCE = 2**18  # locations times spans times panels
BRANCHES = 4096
SECONDS_PER_CELL = 4e-9  # for each of a centre's locations


@dataclass(frozen=True)
class _Problems:
    """Each is a centre in one span of one panel. A row has its nearest locations, the most unusual first."""

    owners: IntArray  # whose best score it may raise
    spans: IntArray
    locations: IntArray
    values: FloatArray  # the excess, the sizes and the population, one above the other; 0 for a location that is barred
    links: IntArray  # of each location, as bits of the row's positions
    centres: IntArray  # the position of the centre
    allowed: IntArray  # as bits


class Flexible(Search):
    def __init__(self, graph: AreaGraph, *parts: Any) -> None:
        super().__init__(*parts)
        rows = [(block, *self.locations.nearest(block, False)) for block in self.locations.blocks(256)]
        self._near = np.full((len(self.locations), max(order.shape[1] for _, order, _ in rows)), -1, np.intp)
        for block, order, counts in rows:
            self._near[block, : order.shape[1]] = np.where(arange(order.shape[1]) < counts[:, None], order, -1)
        self._bits = 1 << np.arange(self._near.shape[1], dtype=np.int64)
        self._keys = np.sort(np.append(graph.links @ (len(self.locations), 1), graph.links @ (1, len(self.locations))))
        self._best = np.zeros(len(self.locations))  # of each centre's observed windows
        self._span, self._members = np.zeros(len(self.locations), np.intp), np.full(self._near.shape, -1, np.intp)
        # The bound by ordered locations needs a score of two sums alone: one rate must hold everywhere.
        self._is_ordered = len(self.sizes) == 1 or np.allclose(
            *(self.sizes[k] * self.score.totals[1 - k] for k in (0, 1))
        )

    def seconds(self, replicates: int) -> float:
        return self._near.size * len(self.spans) * len(self.score.signs) * replicates * SECONDS_PER_CELL

    def blocks(self, replicates: int) -> list[IntArray]:
        return self.locations.blocks(int(np.clip(len(self.locations) // 8, 32, 256)))

    def scan(self, centres: IntArray, replicates: Replicates, observe: bool, progress: Progress) -> None:
        def offer(problems: _Problems, rows: IntArray, _: IntArray, scores: FloatArray) -> None:
            replicates.offer(problems.owners[rows], scores)

        if observe:
            self._observe(centres, progress.part(0, 0))
        for problems in self._problems(centres, replicates.excess, False, replicates.best, progress):
            self._solve(problems, replicates.best, offer, progress)

    def _observe(self, centres: IntArray, progress: Progress) -> None:
        def offer(problems: _Problems, rows: IntArray, members: IntArray, scores: FloatArray) -> None:
            tops = least_per_group(problems.owners[rows], -scores)
            tops = tops[scores[tops] > self._best[problems.owners[rows[tops]]]]
            owners = problems.owners[rows[tops]]
            self._best[owners], self._span[owners] = scores[tops], problems.spans[rows[tops]]
            self._members[owners] = np.where(members[tops, None] & self._bits, problems.locations[rows[tops]], -1)

        for problems in self._problems(centres, self.excess[..., None], True, self._best, progress):
            self._solve(problems, self._best, offer, progress)

    def _problems(
        self, centres: IntArray, totals: FloatArray, observed: bool, best: FloatArray, progress: Progress
    ) -> Iterator[_Problems]:
        """Those that could beat their owner's best. The owners are the panels, or for the observed one the centres."""
        near, panels = self._near[centres], totals.shape[2]
        locations, places = np.unique(near, return_inverse=True)
        places, taken = places.reshape(near.shape), self.spans.totals(self._taken[locations] | (locations < 0)[:, None])
        totals, size_totals, linked = totals[locations], self.sizes.take(locations, 1), self._linked(near)
        step = max(AT_ONCE // (len(locations) * panels), 1)
        for start in range(0, len(self.spans), step):
            progress.update(start / len(self.spans))
            which = slice(start, start + step)
            excess, sizes = self.spans.sums(totals, which, 1), self.spans.sums(size_totals, which)
            is_open = self.spans.sums(taken, which) == 0
            for sign in self.score.signs:
                limits = np.where(is_open, _least_unusual(sizes, sign), np.inf).astype(excess.dtype)
                allowed = sign * excess > limits[..., None]
                location, span = np.divmod(np.flatnonzero(allowed) // panels, excess.shape[1])
                own = excess[allowed].astype(float), sizes[:, location, span]
                # A row of the table for each allowed cell, and the first for all that are barred.
                table, row_of = np.zeros((2 + len(sizes), len(location) + 1)), np.zeros(allowed.shape, np.int32)
                table[:, 1:], row_of[allowed] = (self.score.inside(*own), own[0], *own[1]), arange(1, len(location) + 1)
                centre, cell = np.divmod(np.flatnonzero(allowed[places[:, 0]]), excess[0].size)
                rows, (span, panel) = (
                    row_of.take(places[centre] * excess[0].size + cell[:, None]),
                    np.divmod(cell, panels),
                )
                inside, whole, *size = (column.take(rows) @ np.ones(rows.shape[1]) for column in table)
                owners = centres[centre] if observed else panel
                bounds = (inside + self.score.outside(whole, np.array(size))) / self.score.divisors[start + span]
                hopeful = np.flatnonzero(bounds > best[owners])
                hopeful = hopeful[np.argsort(-bounds[hopeful], kind="stable")]
                for part in np.array_split(hopeful, -(-len(hopeful) // BRANCHES)) if len(hopeful) else ():
                    part = part[bounds[part] > best[owners[part]]]
                    yield self._ordered(
                        owners[part],
                        start + span[part],
                        near[centre[part]],
                        table[1:, rows[part]],
                        linked[centre[part]],
                    )

    def _linked(self, near: IntArray) -> BoolArray:
        keys = np.where(near < 0, 0, near)
        keys = keys[:, :, None] * len(self.locations) + keys[:, None]
        return np.append(self._keys, -1)[np.searchsorted(self._keys, keys)] == keys

    def _ordered(
        self, owners: IntArray, spans: IntArray, locations: IntArray, values: FloatArray, linked: BoolArray
    ) -> _Problems:
        order, rows = (
            np.argsort(-ratio(np.abs(values[0]), values[1]), axis=1, kind="stable"),
            arange(len(locations))[:, None],
        )
        locations, values = locations[rows, order], values[:, rows, order]
        allowed = values[0] != 0
        links = np.einsum("pij,pj->pi", linked, self._bits[np.argsort(order, axis=1)])[rows, order]
        values = np.concatenate([values, [self.locations.populations[locations] * allowed]])
        return _Problems(
            owners=owners,
            spans=spans,
            locations=locations,
            values=values,
            links=links,
            centres=order.argmin(axis=1),
            allowed=allowed @ self._bits,
        )

    def _solve(self, problems: _Problems, best: FloatArray, offer: Callable[..., None], progress: Progress) -> None:
        """A branch is a problem's row, its members, the locations that touch them, and those that may still join."""
        rows = arange(len(problems.owners))
        divisors, none = self.score.divisors[problems.spans], np.zeros(len(rows), np.int64)

        def grown(branches: IntArray, sums: FloatArray, position: IntArray) -> tuple[IntArray, FloatArray]:
            row, members, touching, free = branches
            bit, sums = self._bits[position], sums + problems.values[:, row, position]
            fits = sums[-1] <= self.locations.cap
            branches = np.array([row, members | bit, touching | problems.links[row, position], free & ~bit])[:, fits]
            sums = sums[:, fits]
            offer(problems, *branches[:2], rounded(self.score(sums[0], sums[1:-1])) / divisors[branches[0]])
            return branches, sums

        start = np.array([rows, none, none, problems.allowed]), np.zeros(problems.values.shape[:2])
        stack = [grown(*start, problems.centres)]
        while stack:
            progress.check()
            branches, sums = stack.pop()
            alive = np.flatnonzero(branches[2] & branches[3])
            if self._is_ordered:
                row = branches[0, alive]
                bounds = self._bounds(problems.values[:-1, row], sums[:-1, alive], branches[3, alive])
                alive = alive[bounds / divisors[row] > best[problems.owners[row]]]
            if len(alive):
                branches, sums = branches[:, alive], sums[:, alive]
                bit = (branches[2] & branches[3]) & -(branches[2] & branches[3])
                both = [
                    (np.array([*branches[:3], branches[3] & ~bit]), sums),
                    grown(branches, sums, as_indices(np.frexp(bit)[1]) - 1),
                ]
                if len(alive) > BRANCHES / 8:
                    stack += both
                else:
                    all_branches, all_sums = map(np.hstack, zip(*both))
                    stack.append((all_branches, all_sums))

    def _bounds(self, values: FloatArray, sums: FloatArray, free: IntArray) -> FloatArray:
        """Were no links needed, the best locations to add would be the first few, since the score is convex."""
        is_free = free[:, None] & self._bits > 0
        sums, bounds = (sums[..., None] + np.cumsum(values * is_free, axis=2))[:, is_free], np.zeros(is_free.shape)
        bounds[is_free] = self.score.inside(sums[0], sums[1:]) + self.score.outside(sums[0], sums[1:])
        return bounds.max(axis=1) * (1 + 1e-5)

    def windows(self, critical: float, progress: Progress) -> Iterator[Window]:
        """A centre whose window meets a better one searches again in what is left."""
        while self._best.any():
            tied = np.flatnonzero(self._best == self._best.max())
            centre = int(tied[(self._members[tied] >= 0).sum(axis=1).argmin()])
            members, span = self._members[centre][self._members[centre] >= 0], int(self._span[centre])
            if self._best[centre] <= critical:
                self._taken |= self._barred(None)[:, None]
            if not self._barred(span)[members].any():
                centre_first = members[np.argsort(members != centre, kind="stable")]
                yield self._take(Window(centre_first, span, float(self._best[centre])))
            again = np.flatnonzero(np.isin(self._members, members).any(axis=1) & (self._best > 0))
            self._best[again] = 0
            self._observe(again, progress.part(1, 1))


def _least_unusual(sizes: FloatArray, sign: int) -> FloatArray:
    """The excess, times `sign`, beyond which a location's mid-p value is under the restriction."""
    expected, trials = np.maximum(sizes[0], 1e-300), sizes.sum(axis=0)
    chances = np.minimum(ratio(expected, trials), 1) if len(sizes) > 1 else 0.0

    def at_least(count: FloatArray) -> FloatArray:
        some, left = np.maximum(count, 1), trials - count + 1
        tail = (
            special.betainc(some, np.maximum(left, 1e-9), chances) * (left > 0)
            if len(sizes) > 1
            else special.gammainc(some, expected)
        )
        return np.where(count > 0, tail, 1)

    counts = np.rint(expected - sign * special.ndtri(RESTRICTION) * np.sqrt(expected * (1 - chances))) - 1
    tails = np.array([at_least(counts + step) for step in range(4)])
    above = (tails[:-1] + tails[1:]) / 2
    edges = counts + (above >= (RESTRICTION if sign > 0 else 1 - RESTRICTION)).sum(axis=0) - 0.5
    return np.where(sizes[0] > 1e-12, np.maximum(sign * (edges - expected), 1e-4), np.inf)
