"""Circles that grow in all replicates at once, of which only the few that could set a record are scored.

Windows that differ little are taken as a bundle. Its extreme sum is first held against what the worst replicate would
need, which takes one comparison, and then against its own replicate's best.
"""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from .score import Ceiling, Score
from .search import Replicates
from .spans import Spans

EXTREMES = {1: np.maximum, -1: np.minimum}
MOST_STEPS, STEP_SHARE = (
    24,
    8,
)  # a bundle of circles adds at most so many locations, and one for every so many that it has
AT_ONCE = 2**18  # windows that are scored


class Growth:
    def __init__(self, centres: int, spans: Spans, score: Score, replicates: Replicates) -> None:
        self._spans, self._score, self._replicates = spans, score, replicates
        self._totals, self._size = np.zeros((centres, *replicates.excess.shape[1:]), np.float32), 0

    def add(self, locations: IntArray, active: IntArray, sizes: FloatArray) -> None:
        """A row of `locations` for each step, in which so many first centres are still `active`.

        `sizes` are the running totals after it, by kind, step, centre and period.
        """
        raise NotImplementedError

    def _hopeful(self, found: IntArray, extremes: FloatArray, ceiling: Ceiling, skipped: int = 0) -> IntArray:
        """The bundles and replicates, among those at the flat positions `found`, that could set a record."""
        bundle, replicate = np.divmod(found, len(self._replicates.best))
        kept = ceiling.of(bundle + skipped, np.abs(extremes)) > self._replicates.best[replicate]
        return np.array([bundle[kept], replicate[kept]])

    def _offer(self, replicate: IntArray, span: IntArray, excess: FloatArray, sizes: FloatArray) -> None:
        self._replicates.offer(replicate, self._score(excess.astype(float), sizes) / self._score.divisors[span])


def _beyond(values: FloatArray, limits: FloatArray, sign: int) -> IntArray:
    limits = limits.astype(np.float32)[..., None]
    return np.flatnonzero(values > limits if sign > 0 else values < -limits)


class BundledInSpace(Growth):
    """Where the running totals are the windows' sums, a bundle is several steps of one circle."""

    def add(self, locations: IntArray, active: IntArray, sizes: FloatArray) -> None:
        start = 0
        while start < len(locations):
            steps = slice(start, start + min(self._size // STEP_SHARE + 1, MOST_STEPS))
            self._bundle(locations[steps, : active[start]], active[steps], sizes[:, steps, : active[start]])
            start, self._size = steps.stop, self._size + len(active[steps])

    def _bundle(self, locations: IntArray, active: IntArray, sizes: FloatArray) -> None:
        excess, totals = self._replicates.excess, self._totals[: active[0]]
        before = totals.copy()
        totals += excess[locations[0]]
        extremes = {sign: totals.copy() for sign in self._score.signs}
        for added in locations[1:]:
            totals += excess[added]
            for sign, extreme in extremes.items():
                EXTREMES[sign](extreme, totals, out=extreme)
        for sign, extreme in extremes.items():
            ceiling = self._score.ceiling(sizes[:, 0], sizes[:, -1], self._score.divisors, sign)
            found = _beyond(extreme, ceiling.needed(self._replicates.best.min()), sign)
            for bundle, replicate in _in_parts(self._hopeful(found, extreme.ravel()[found], ceiling), len(locations)):
                centre, span = np.divmod(bundle, len(self._spans))
                paths = np.cumsum(
                    [before[centre, span, replicate], *excess[locations[:, centre], span, replicate]], axis=0
                )
                step, path = np.nonzero(centre < active[:, None])
                self._offer(
                    replicate[path], span[path], paths[step + 1, path], sizes[:, step, centre[path], span[path]]
                )


class BundledInTime(Growth):
    """A bundle is the stretches that start in one period, and whose lengths differ by less than half.

    One that could set a record is halved until single stretches remain.
    """

    def add(self, locations: IntArray, active: IntArray, sizes: FloatArray) -> None:
        bundles = self._spans.bundles
        windows = np.hstack([(starts, starts + length, ends) for length, _, starts, ends in bundles])
        widths = np.concatenate([np.full(len(starts), width, np.intp) for _, width, starts, _ in bundles])
        smallest, largest = (sizes[..., end] - sizes[..., windows[0]] for end in windows[1:])
        ceilings = {
            sign: self._score.ceiling(smallest, largest, self._divisors(*windows[:2]), sign)
            for sign in self._score.signs
        }
        limits = {sign: ceiling.needed(self._replicates.best.min()) for sign, ceiling in ceilings.items()}
        for step, rows in enumerate(active.tolist()):
            self._totals[:rows] += self._replicates.excess[locations[step, :rows]]
            for sign, ceiling in ceilings.items():
                ahead = _extremes_ahead(self._totals[:rows], bundles[-1][1], sign)
                found, extremes = self._unusual(ahead, limits[sign][step, :rows], sign)
                hopeful = self._hopeful(found, extremes, ceiling, step * limits[sign][step].size)
                for bundle, replicate in _in_parts(hopeful, 8):
                    centre, bundle = np.divmod(bundle, len(widths))
                    items = np.array([centre, replicate, *windows[:, bundle]])
                    self._halve(items, widths[bundle], ahead, sizes[:, step], sign)

    def _divisors(self, start: IntArray, end: IntArray) -> FloatArray:
        return self._score.divisors[self._spans.number(start, end - start)]

    def _unusual(self, ahead: dict[int, FloatArray], limits: FloatArray, sign: int) -> tuple[IntArray, FloatArray]:
        """The extreme sums that pass the limits, after their flat positions by centre, bundle and replicate."""
        start, hits = 0, []
        for length, width, starts, _ in self._spans.bundles:
            extremes = ahead[width][:, length:] - ahead[1][:, :-length]
            found = _beyond(extremes, limits[:, start : start + len(starts)], sign)
            skipped = start + found // extremes[0].size * (limits.shape[1] - len(starts))
            hits.append((found + skipped * extremes.shape[2], extremes.ravel()[found]))
            start += len(starts)
        return np.concatenate([found for found, _ in hits]), np.concatenate([values for _, values in hits])

    def _halve(
        self, items: IntArray, widths: IntArray, ahead: dict[int, FloatArray], sizes: FloatArray, sign: int
    ) -> None:
        """Each item is a centre, a replicate, a start, and the nearest and the farthest end."""
        live = items[:, :0]
        for width in sorted(ahead, reverse=True):
            early, late = live.copy(), live.copy()
            early[4], late[3] = np.minimum(live[4], live[3] + width - 1), live[3] + width
            live = np.hstack([early, late[:, late[3] <= late[4]], items[:, (widths == 1) & (width == 1)]])
            centre, replicate, start, near, far = live
            excess = ahead[width][centre, near, replicate] - ahead[1][centre, start, replicate]
            smallest, largest = (sizes[:, centre, end] - sizes[:, centre, start] for end in (near, far))
            ceiling = self._score.ceiling(smallest, largest, self._divisors(start, near), sign)
            kept = ceiling.of(slice(None), np.maximum(sign * excess, 0)) > self._replicates.best[replicate]
            live = np.hstack([live[:, kept], items[:, widths == width]])
        self._offer(replicate[kept], self._spans.number(start, near - start)[kept], excess[kept], smallest[:, kept])


def _extremes_ahead(totals: FloatArray, most: int, sign: int) -> dict[int, FloatArray]:
    """For 1, 2, 4 and so on: the extreme of that many totals from each period on."""
    ahead, reach = {1: totals}, 1
    while reach < most:
        ahead[2 * reach] = wider = np.empty_like(totals)
        wider[:, -reach:] = ahead[reach][:, -reach:]
        EXTREMES[sign](ahead[reach][:, :-reach], ahead[reach][:, reach:], out=wider[:, :-reach])
        reach *= 2
    return ahead


def _in_parts(hopeful: IntArray, windows_each: int) -> list[IntArray]:
    return np.array_split(hopeful, -(-hopeful.shape[1] * windows_each // AT_ONCE), axis=1) if hopeful.size else []
