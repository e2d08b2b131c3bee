"""From the best windows to the clusters that are reported."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray, members
from ..null_model.baseline import Baseline
from ..null_model.panel import ScanPanel
from ..progress import Progress
from .search import Search
from .settings import LEVEL
from .tail import recurrence


@dataclass(frozen=True)
class Cluster:
    """The numbers are those of the window that was chosen for being extreme, so the relative risk is too far from 1."""

    areas: IntArray  # the centre first; in a circle the others follow by distance
    first: int  # period
    last: int
    observed: float
    expected: float
    relative_risk: float  # against all cells outside it
    llr: float  # the log likelihood ratio; with overdispersion, that of the counts weighted by their precision
    p_value: float  # against the best window of each replicate
    recurrence: float = 1.0  # the scans until chance gives one as strong: 1 / p, or beyond all replicates an estimate


def clusters_of(
    search: Search,
    maxima: FloatArray,
    panel: ScanPanel,
    plain: Baseline,
    weighted: Baseline,
    wary: bool,
    progress: Progress,
) -> tuple[Cluster, ...]:
    """The baselines are by location, and `maxima` are the replicates' best scores.

    A strong cluster shifts the fit, and so casts shadows: low areas beside it, or high ones at other times. If `wary`,
    a window scores no more than it does in a fit without the significant clusters before it.
    """
    areas_of, periods = members(search.locations.of_area, len(search.locations)), range(panel.seen.shape[1])
    maxima, total = maxima * (1 + 1e-8), plain.events.sum()  # so that an equal score counts as one
    critical = np.sort(maxima)[-int(LEVEL * (1 + len(maxima)) + 1e-9)]
    rest = weighted
    found: list[Cluster] = []
    holders: dict[int, list[Cluster]] = {}  # by area
    for window in search.windows(critical, progress):
        tested = window.tested or window.score
        if found and tested <= maxima.min():
            break
        cells = window.locations, search.spans.periods_of(window.span)
        observed, expected = float(plain.events[cells].sum()), float(plain.expected[cells].sum())
        # The weights can make a window high that has fewer events than expected, which nobody would call a cluster.
        if (observed - expected) * weighted.excess[cells].sum() <= 0:
            continue
        score = window.score
        if rest is not weighted:
            excess, totals = rest.excess[cells].sum(), tuple(rest.sizes.sum(axis=(1, 2)))
            again = replace(search.score, totals=totals, is_whole=False)(
                excess, rest.sizes[:, cells[0], cells[1]].sum(axis=(1, 2))
            )
            score = min(score, float(again / search.score.divisors[window.span]) * (excess * (observed - expected) > 0))
        tested *= score / window.score
        p_value = (1 + int(np.sum(maxima >= tested))) / (1 + len(maxima))
        risk = observed / expected * (total - expected) / (total - observed) if observed < total else np.inf
        own = periods[cells[1]] if search.spans.periods > 1 else periods
        areas = panel.order[np.concatenate([areas_of[location] for location in window.locations])]
        cluster = Cluster(
            areas=areas,
            first=own[0],
            last=own[-1],
            observed=observed,
            expected=expected,
            relative_risk=float(risk),
            llr=score,
            p_value=p_value,
            recurrence=recurrence(tested, maxima),
        )
        course = plain.events[window.locations].sum(axis=0), plain.expected[window.locations].sum(axis=0)
        met = {id(better): better for area in areas.tolist() for better in holders.get(area, ())}
        if (
            (met and tested <= critical)
            or (found and p_value == 1)
            or any(_continues(cluster, better, *course, wary) for better in met.values())
        ):
            continue
        found.append(cluster)
        for area in areas.tolist():
            holders.setdefault(area, []).append(cluster)
        if wary and tested > critical:
            rest = rest.without(cells).fitted(progress)
    found.sort(key=lambda one: -one.llr)
    # Refining can change the order, and no window is less unusual than one that scores less.
    for later in range(len(found) - 1, 0, -1):
        if found[later].recurrence > found[later - 1].recurrence:
            found[later - 1] = replace(
                found[later - 1], p_value=found[later].p_value, recurrence=found[later].recurrence
            )
    return tuple(found)


def _continues(cluster: Cluster, better: Cluster, events: FloatArray, expected: FloatArray, wary: bool) -> bool:
    """Whether they are one lasting difference, cut in two by the limit on a window's length.

    That is so if they have mostly the same areas, which kept half of their excess in the periods between. If `wary`,
    it is enough that most of the smaller one lies in the other.
    """
    between = slice(min(cluster.last, better.last) + 1, max(cluster.first, better.first))
    own = cluster.observed / cluster.expected - 1
    return bool(
        2 * len(np.intersect1d(cluster.areas, better.areas))
        > (min if wary else max)(len(cluster.areas), len(better.areas))
        and own * (better.observed - better.expected) > 0
        and (events[between].sum() - expected[between].sum()) / own > expected[between].sum() / 2
    )
