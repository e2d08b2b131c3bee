"""The report of the scan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ....core.arrays import IntArray, arange, as_indices
from ....core.options import Adjustment, Family, ScanShape, TimeScan
from ....core.panel.disclosure import blanked
from ....core.reporting.charts import Axis, Chart, Line, Plot, Points, Series, Stretch
from ....core.reporting.classes import Colouring
from ....core.reporting.maps import MOST_NUMBERED, Map, Outline, Pen
from ....core.reporting.numbers import Figure, total
from ....core.reporting.papers import KULLDORFF, PERMUTATION, TANGO
from ....core.reporting.report import PRINTED_ROWS, Block, Heading, Note, Report, Table
from ....core.reporting.sentences import Finding, Sentence
from ....core.reporting.study import Study, sums, unless_withheld
from ....core.scan.clusters import Cluster
from ....core.scan.scan import ClusterScan
from ....core.scan.settings import LEVEL
from .checks import checks
from .explorer import scan_explorer
from .findings import (
    advice,
    expected_as_shown,
    findings,
    in_time,
    p_value,
    places,
    ratio_at_other_times,
    recurrence,
    significant,
    withheld_clusters,
)
from .kinds import DOUBTFUL, IN_NO_CLUSTER, KINDS, OUTSIDE
from .settings import ScanSettings

MOST_CHARTED, DOUBTFUL_LISTED = 12, 3


def strongest_clusters(result: ClusterScan) -> IntArray:
    """The position of the strongest cluster that holds each area, or -1."""
    strongest = np.full(len(result.expected), -1, np.intp)
    for rank in reversed(range(len(result.clusters))):
        strongest[result.clusters[rank].areas] = rank
    return strongest


def scan_report(settings: ScanSettings, study: Study, result: ClusterScan, classical: ClusterScan | None) -> Report:
    shown, strongest = result.clusters[: max(significant(result), 1)], strongest_clusters(result)
    of_clusters = _map(study, result, shown, strongest)
    blocks: list[Block] = [of_clusters]
    if shown:
        blocks += _table(settings, study, result)
    if shown and study.is_over_time:
        blocks += [Heading("Counts over time"), _courses(settings, study, result, shown[:MOST_CHARTED])]
    return Report(
        title=f"Clusters of {study.subject}",
        findings=list(findings(settings, study, result, classical)),
        advice=advice(settings, study, result, classical),
        blocks=blocks,
        method=list(_method(settings, result)),
        areas=study.areas,
        explorer=scan_explorer(settings, study, result, strongest, of_clusters),
        counts=study.counts,
        checks=list(checks(study, result)),
    )


def _map(study: Study, result: ClusterScan, shown: Sequence[Cluster], strongest: IntArray) -> Map:
    geography, outside = study.areas.geography, len(KINDS)
    kinds = [next((code for code, kind in enumerate(KINDS) if kind.holds(one)), outside) for one in result.clusters]
    colouring = Colouring(
        np.array([*kinds, outside], np.intp)[strongest],
        [*(kind.fill for kind in KINDS), OUTSIDE],
        [*(kind.label for kind in KINDS), IN_NO_CLUSTER],
    )
    if study.areas.are_people:
        return _of_people(study, shown, replace(colouring, codes=as_indices([outside, *kinds[: len(shown)][::-1]])))
    pens = [*(Pen(kind.outline, 0.6) for kind in KINDS), Pen(DOUBTFUL, 0.4, "The likeliest cluster", dashed=True)]
    marks = [Outline(one.areas, pens[kind]) for one, kind in zip(shown, kinds)]
    caption = [
        "The significant clusters, numbered from the strongest."
        if significant(result)
        else "No cluster is significant.",
        "The dashed line is the likeliest one." if shown and not significant(result) else None,
        "Each point is drawn as the ground that is nearest to it." if geography.is_points else None,
    ]
    return Map(
        colouring.used(), caption, marks[::-1], numbered=[geography.union(one.areas) for one in shown[:MOST_NUMBERED]]
    )


def _of_people(study: Study, shown: Sequence[Cluster], colouring: Colouring) -> Map:
    """`colouring` is of the whole map, and then of the clusters from the weakest."""
    groups = [arange(len(study.counts)), *(one.areas for one in reversed(shown))]
    shapes = list(map(study.areas.tiles.union, groups))
    caption = [
        "The clusters are drawn as tiles that each hold at least ten people, so that no home is shown.",
        "They therefore look larger than they are.",
    ]
    apart = [reduce(lambda rest, later: rest.difference(later), shapes[rank:]) for rank in range(len(shapes))]
    return Map(colouring.used(), caption, shapes=apart, numbered=shapes[:0:-1][:MOST_NUMBERED], shows_no_one=True)


def _table(settings: ScanSettings, study: Study, result: ClusterScan) -> Iterator[Block]:
    def when(cluster: Cluster) -> str:
        ends = " to ".join(dict.fromkeys(study.periods.labels[period] for period in (cluster.first, cluster.last)))
        return f"{ends}, and at other times" if ratio_at_other_times(study, result, cluster) else ends

    def tested(cluster: Cluster) -> Figure:
        value = p_value(cluster, result, "")
        return value if value <= LEVEL else Figure(value, f"{value.text} (not significant)")

    withheld = withheld_clusters(settings, study, result)
    rows = (
        (
            rank + 1,
            places(study, result, one),
            when(one),
            *(unless_withheld(cell, withheld[rank]) for cell in (total(one.observed), one.expected, one.relative_risk)),
            tested(one),
            recurrence(one, result),
        )
        for rank, one in enumerate(result.clusters)
    )
    header = (
        "Cluster",
        "Where",
        "When" if in_time(settings, study) else None,
        "Observed",
        "Expected",
        "Relative risk",
        "p",
        "By chance once in (periods)" if settings.time_scan == TimeScan.PROSPECTIVE else None,
    )
    yield Heading("Clusters")
    yield Table(header, rows, min(significant(result) + DOUBTFUL_LISTED, PRINTED_ROWS))
    shadow = "A strong cluster also shifts what is expected elsewhere, so a weaker one may be no more than its shadow."
    yield Note(
        "Each p-value allows for all the groups that were tried.",
        "A cluster was picked for being extreme, so its relative risk is likely to lie too far from 1.",
        None if settings.overdispersion else shadow,
    )


def _courses(settings: ScanSettings, study: Study, result: ClusterScan, clusters: Sequence[Cluster]) -> Chart:
    x, plots = arange(len(study.periods.values)), []
    is_unknown = np.isnan(expected_as_shown(settings, study, result)[0]) & ~np.isnan(result.expected)
    for rank, one in enumerate(clusters):
        series: list[Series] = [Stretch(one.first - 0.5, one.last + 0.5)] if in_time(settings, study) else []
        is_withheld = study.withheld.cells[one.areas].any(axis=0)
        series.append(Line(x, blanked(sums(result.expected[one.areas], 0), is_unknown[one.areas].any(axis=0))))
        series.append(Points(x, blanked(sums(study.counts[one.areas], 0), is_withheld)))
        title = f"Cluster {rank + 1}" if one.p_value <= LEVEL else f"Cluster {rank + 1} (not significant)"
        plots.append(Plot(series, Axis(names=study.periods.labels), Axis("Count", from_zero=True), title))
    caption = [
        "Observed (dots) and expected (line) counts in each cluster's areas.",
        "Its periods are shaded." if in_time(settings, study) else None,
    ]
    return Chart(plots, caption)


def _method(settings: ScanSettings, result: ClusterScan) -> Iterator[Sentence]:
    yield Finding(
        "method.scan",
        "The method is that of {paper}, with {is_permutation:a {is_binomial:Poisson|binomial} model|the model of "
        "{permutation}} and {is_flexible:circles|the shapes of {flexible}}.",
        paper=KULLDORFF,
        is_permutation=settings.adjustment == Adjustment.PERMUTATION,
        is_binomial=settings.family == Family.BINOMIAL,
        permutation=PERMUTATION,
        is_flexible=settings.shape == ScanShape.FLEXIBLE,
        flexible=TANGO,
    )
    yield Finding(
        "method.replicates",
        "The p-values compare each cluster with the strongest one in each of {replicates} simulated maps without a "
        "cluster.",
        replicates=len(result.null_llrs),
    )
    if result.dispersion > 1 or result.area_sd:
        yield (
            "Unlike in that paper, the counts are weighted by their precision, and the simulated maps have the extra "
            "variation that was estimated from neighbouring areas."
        )
    elif settings.overdispersion:
        yield "Neighbours show no extra variation, but the simulated maps allow for what the data cannot rule out."
    else:
        yield "The counts are taken to vary by chance alone."
