"""What real counts do not do: stop, start, drop out for a while, or fall away in the first or last period.

Counts and exposures have a row for each area and a column for each period, with NaN for what is missing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, arange
from ..errors import NAMES_SHOWN, counted, listing

LEVEL = 0.001  # for a whole panel. Real counts have longer tails than the negative binomial
LEAST_EVENTS = 20  # of an area, for its level to be known
MOST_ZEROS = 0.2  # the share among the other periods of a busy series
EVEN_MEAN = 3  # from about this mean on, cells tell equally much of the variance
MANY_AREAS = 10  # that are busy. Among fewer, the false zeros would pass for the usual noise
LEAST_VARIANCE = 0.02  # of a cell's relative risk
LEAST_AREA_VARIANCE = (0.5, 0.25)  # of an area's relative total, without and with its population
NEARBY = 8  # periods on either side, which give the whole map's level
JUMP, JUMP_TIMES = 1.5, 10  # a population's ratio to the one before, and its logarithm over the usual one
FALL, FALL_TIMES = 0.75, 3  # the same for the rate of the first or last period, against the largest other change
UNEVEN = 0.5  # the variance among areas of the log of that ratio, from which an epidemic is the likelier cause
BOUNDARIES = "map the old ids to the new with the 'Lookup of old ids' (LOOKUP) of 'Count cases' (countcases)"


def runs(marked: BoolArray) -> list[tuple[int, int]]:
    """The start and the end of each run in a series."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist()))


@dataclass(frozen=True)
class _Noise:
    variance: float  # α in Var = μ + α μ²
    persistence: float = 0.0  # ρ, the correlation of one period's residual with the next one's

    @classmethod
    def of(cls, counts: FloatArray, means: FloatArray) -> _Noise:
        """Moment estimates: the upper quartile of the rows' α, and ρ of all."""
        errors, means = np.nan_to_num(counts - means), np.where(np.isnan(counts), 0, means)
        weights = 1 / (1 + means / EVEN_MEAN) ** 2
        variances = np.sum(weights * (errors**2 - means), axis=1) / np.maximum(np.sum(weights * means**2, axis=1), 1e-9)
        variance = max(float(np.sort(variances)[3 * (len(variances) - 1) // 4]), LEAST_VARIANCE)
        residuals = np.clip(errors / np.sqrt(means + variance * means**2 + 1e-9), -3, 3)
        alike = np.sum(residuals[:, 1:] * residuals[:, :-1]) / max(np.sum(residuals**2), 1e-9)
        return cls(variance, float(np.clip(alike, 0, 1)))

    def surprise(self, expected: FloatArray) -> float:
        """Minus the log probability of no event in a run of periods with these expected counts.

        Notes
        -----
        L periods are k = max(L (1 − ρ) / (1 + ρ), 1) independent negative binomial counts. With E expected in all,
        they have no event with the probability (1 + α E / k)^(−k / α).
        """
        blocks = max(len(expected) * (1 - self.persistence) / (1 + self.persistence), 1)
        return blocks / self.variance * float(np.log1p(self.variance * expected.sum() / blocks))


def false_zeros(counts: FloatArray, exposures: FloatArray | None, tests: int | None = None) -> BoolArray:
    """The zeros that an area's other periods, or the other areas, make implausible.

    `tests` is the number of cells that the caller will look at, if not all.
    """
    known, events = ~np.isnan(counts), np.nan_to_num(counts)
    has_sizes = exposures is not None and bool((exposures[known] > 0).mean() > 0.9)
    sizes = np.nan_to_num(exposures) * known if has_sizes and exposures is not None else known * 1.0
    # What each cell would have at the other areas' rate.
    shared = sizes * (events.sum(axis=0) - events) / np.maximum(sizes.sum(axis=0) - sizes, 1e-300)
    shared[sizes.sum(axis=0) <= sizes] = 0
    found = known & _absent_areas(events.sum(axis=1), shared.sum(axis=1), has_sizes)[:, None]
    is_busy, is_zero = events.sum(axis=1) >= LEAST_EVENTS, counts == 0
    if not is_busy.any():
        return found
    levels = events.sum(axis=1) / np.maximum(np.sum(shared * (events > 0), axis=1), 1e-9)
    means = levels[:, None] * shared
    usual = _Noise.of(np.where(is_zero & (is_busy.sum() < MANY_AREAS), np.nan, counts)[is_busy], means[is_busy])
    limit = np.log((tests or known.sum()) / LEVEL)
    for area in np.flatnonzero(is_busy & (np.sum(means * is_zero, axis=1) > limit)):
        periods = np.flatnonzero(known[area] & (shared[area] > 0))
        found[area, periods] = _false_runs(counts[area, periods], shared[area, periods], usual, limit, has_sizes)
    return found


def _false_runs(counts: FloatArray, shared: FloatArray, usual: _Noise, limit: float, has_sizes: bool) -> BoolArray:
    """Of one area. Its longest run of zeros, and those at its ends, are judged by the rest, which must be busy."""
    found, rest, every = np.zeros(len(counts), bool), np.ones(len(counts), bool), runs(counts == 0)
    longest = max(every, key=lambda run: shared[slice(*run)].sum(), default=None)
    for run in every:
        rest[slice(*run)] = run != longest and run[0] > 0 and run[1] < len(counts)
    # An outbreak in a small place also has zeros around it. Its rate, or else its shortness, gives it away.
    if not rest.any() or np.mean(counts[rest] == 0) > MOST_ZEROS or (not has_sizes and 3 * rest.sum() < len(counts)):
        return found
    means = shared * counts[rest].sum() / shared[rest].sum()
    expected = np.minimum(np.minimum(means, counts[rest].mean()), shared if has_sizes else np.inf)
    own = _Noise.of(counts[None, rest], means[None, rest])
    # A few periods say little of their spread.
    noise = _Noise(max(own.variance, usual.variance, 0.2 / rest.sum() ** 2), max(own.persistence, usual.persistence))
    for run in every:
        found[slice(*run)] = noise.surprise(expected[slice(*run)]) > limit
    return found


def _absent_areas(totals: FloatArray, expected: FloatArray, has_sizes: bool) -> BoolArray:
    """Those without any event, where the totals of the others never come near 0. A few may be an outbreak."""
    has_events = totals > 0
    absent = ~has_events & (expected > 0)
    if not absent.any() or has_events.sum() < min(absent.sum() + 1, MANY_AREAS):
        return np.zeros(len(totals), bool)
    means = expected[has_events] * totals.sum() / max(expected[has_events].sum(), 1e-9)
    spread = np.mean(((totals[has_events] - means) ** 2 - means) / np.maximum(means, 1) ** 2)
    variance = max(float(spread), LEAST_AREA_VARIANCE[has_sizes])
    return absent & (np.log1p(variance * expected) / variance > np.log(len(totals) / LEVEL))


def stretches(marked: BoolArray, ids: Sequence[str], labels: Sequence[Any]) -> str:
    """The areas and periods of the marked cells, in words."""
    areas, count = np.flatnonzero(marked.any(axis=1)), marked.shape[1]

    def when(start: int, end: int) -> str:
        if end - start == count:
            return "throughout"
        if end == count or not start:
            return f"stops after {labels[start - 1]}" if start else f"starts in {labels[end]}"
        return f"in {labels[start]}" if end - start == 1 else f"from {labels[start]} to {labels[end - 1]}"

    shown = (" and ".join(when(*run) for run in runs(marked[area])[:3]) for area in areas[:NAMES_SHOWN])
    return listing(
        [f"{ids[area]} ({words})" if count > 1 else ids[area] for area, words in zip(areas, shown)], len(areas)
    )


def doubts_of_zeros(marked: BoolArray, ids: Sequence[str], labels: Sequence[Any]) -> list[str]:
    if not marked.any():
        return []
    return [
        f"{counted(int(marked.any(axis=1).sum()), 'area has', 'areas have')} counts of 0 where many events are to be "
        f"expected: {stretches(marked, ids, labels)}. They were taken as zeros, and can make a false cluster. If they "
        f"stand for no report, empty those cells. If areas were merged or split, {BOUNDARIES}."
    ]


def doubts_of_ends(counts: FloatArray, ids: Sequence[str], labels: Sequence[Any]) -> list[str]:
    """Areas whose counts are missing from some period on, or up to one, more than the gaps elsewhere explain."""
    used = np.flatnonzero(~np.isnan(counts).all(axis=0))
    known = ~np.isnan(counts[:, used])
    before, after = (np.cumsum(known[:, ::way], axis=1)[:, ::way] == 0 for way in (1, -1))
    between = ~before & ~after
    gaps = (between & ~known).sum() / max(between.sum() - 2 * len(known), 1)
    marked = np.zeros(counts.shape, bool)
    for side in (before, after):
        is_long = len(known) * gaps ** np.maximum(side.sum(axis=1), 1.0) < 0.05
        is_busy = np.nansum(counts, axis=1) >= np.maximum(LEAST_EVENTS / 2 * known.sum(axis=1), 1)
        marked[:, used] |= side & (is_long & is_busy)[:, None]
    if not marked.any():
        return []
    return [
        f"The counts of {counted(int(marked.any(axis=1).sum()), 'area')} stop or start midway: "
        f"{stretches(marked, ids, labels)}. If areas were merged or split, their neighbours' counts jump: {BOUNDARIES}."
    ]


def pauses(counts: FloatArray, least: float = 0) -> list[tuple[int, int]]:
    """The first and the last of each run of periods without any event, amid busy ones with at `least` so many."""
    used = np.flatnonzero(~np.isnan(counts).all(axis=0))
    totals, found = np.nansum(counts, axis=0)[used], []
    for start, end in runs(totals == 0):
        near = np.append(totals[max(start - NEARBY, 0) : start], totals[end : end + NEARBY])
        beside = totals[[period for period in (start - 1, end) if 0 <= period < len(totals)]]
        if len(near) > 1 and min(near.mean(), beside.min()) >= least:
            expected = np.full(end - start, min(near.mean(), beside.min()))
            noise = _Noise.of(near[None], np.full((1, len(near)), near.mean()))
            if noise.surprise(expected) > np.log(len(totals) / LEVEL):
                found.append((int(used[start]), int(used[end - 1])))
    return found


def doubts_of_pauses(counts: FloatArray, labels: Sequence[Any]) -> list[str]:
    found = [" to ".join(dict.fromkeys(str(labels[period]) for period in ends)) for ends in pauses(counts)]
    if not found:
        return []
    return [
        f"The whole map has no event in {listing(found)}, though it has many in the periods around. If nothing was "
        "reported then, or the dates beyond are wrong, these are false zeros: filter them out of the counts."
    ]


def _unevenness(part: FloatArray, rest: FloatArray) -> float:
    """How much the areas differ in the ratio of two periods: the variance of its logarithm, beyond chance."""
    known = ~np.isnan(part + rest)
    part, both = part[known], (part + rest)[known]
    share = part.sum() / max(both.sum(), 1e-9)
    variances = both * share * (1 - share)
    weights = 1 / (1 + variances / EVEN_MEAN) ** 2
    return float(weights @ ((part - share * both) ** 2 - variances) / max(weights @ variances**2, 1e-9))


def doubts_of_last(counts: FloatArray, exposures: FloatArray | None, labels: Sequence[Any]) -> list[str]:
    """A first or last period whose rate is far below a course that is otherwise steady, and in all areas alike."""
    sizes = ~np.isnan(counts) * (1.0 if exposures is None else np.nan_to_num(exposures))
    used = np.flatnonzero(sizes.any(axis=0))
    totals = np.nansum(counts * (sizes > 0), axis=0)[used]
    if len(used) < 3:
        return []
    logs, found = np.log((totals + 0.5) / sizes.sum(axis=0)[used]), []
    for order in (arange(len(used)), arange(len(used))[::-1]):
        changes = np.diff(logs[order])
        # The other end may be short too.
        others = np.abs(changes[1 : -1 if len(changes) > 2 and changes[-1] < 0 else None]).max()
        chance = np.sqrt(np.sum(1 / (totals[order[:2]] + 0.5)))
        is_low = totals[order[0]] and changes[0] > max(-np.log(FALL), FALL_TIMES * others, 5 * chance)
        if is_low and _unevenness(*counts[:, used[order[:2]]].T) < UNEVEN:
            found.append(
                f"{labels[used[order[0]]]} has {np.exp(-changes[0]):.0%} of the rate of {labels[used[order[1]]]}"
            )
    if not found:
        return []
    return [
        f"{', and '.join(found)}, a far larger change than any other. Such a period may be covered only in part, or "
        "not yet fully reported. If so, leave it out, or give its dates to 'Count cases' (countcases) as FIRST or LAST."
    ]


def doubts_of_jumps(people: FloatArray, ids: Sequence[str], labels: Sequence[Any], is_population: bool) -> list[str]:
    """Expected counts may follow the seasons, but they then move together."""
    changes = np.diff(np.log(np.where(people > 0, people, np.nan)), axis=1)
    used = np.flatnonzero(~np.isnan(changes).all(axis=0))
    if not used.size:
        return []
    common = np.nanmedian(changes[:, used], axis=0)
    own = np.abs(changes[:, used] - common)
    areas, periods = np.nonzero(np.nan_to_num(own) > max(np.log(JUMP), JUMP_TIMES * np.nanmedian(own)))
    areas, first = np.unique(areas, return_index=True)
    found = [
        f"{ids[area]} from {people[area, period]:,.6g} to {people[area, period + 1]:,.6g} in {labels[period + 1]}"
        for area, period in zip(areas[:NAMES_SHOWN], used[periods[first]])
    ]
    usual = np.sort(np.abs(common))[(len(common) - 1) // 2] if len(common) > 1 else np.log(JUMP) / 4
    together = np.flatnonzero(np.abs(common) > max(np.log(JUMP), JUMP_TIMES * usual)) if is_population else ()
    found = [f"most areas by a factor of {np.exp(common[k]):.3g} in {labels[used[k] + 1]}" for k in together] + found
    if not found:
        return []
    return [
        f"The {'population' if is_population else 'exposure'} jumps: {listing(found, len(areas) + len(together))}. "
        f"Check its units, its strata and its source. If areas were merged or split, {BOUNDARIES}."
    ]


def doubts_of_panel(
    counts: FloatArray, exposures: FloatArray | None, ids: Sequence[str], labels: Sequence[Any], is_population: bool
) -> list[str]:
    """All of these, for a table that is taken as it is."""
    if np.isnan(counts).all():
        return []
    return [
        *doubts_of_zeros(false_zeros(counts, exposures), ids, labels),
        *doubts_of_ends(counts, ids, labels),
        *doubts_of_pauses(counts, labels),
        *doubts_of_last(counts, exposures, labels),
        *([] if exposures is None else doubts_of_jumps(exposures, ids, labels, is_population)),
    ]
