"""The sentences with which a scan's report opens."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum

import numpy as np

from ....core.arrays import BoolArray, FloatArray, arange
from ....core.options import Adjustment, TimeScan
from ....core.overdispersion.variance import NOTABLE_DISPERSION
from ....core.panel.disclosure import blanked, follow_from_their_sum
from ....core.reporting.numbers import Figure, figure, number, total, whole_percent
from ....core.reporting.report import OPENING
from ....core.reporting.sentences import Finding, Qualifier
from ....core.reporting.study import Study, sums
from ....core.scan.clusters import Cluster
from ....core.scan.general_rise import Rise, general_rise
from ....core.scan.scan import ClusterScan
from ....core.scan.settings import LEVEL
from ....core.scan.tail import longest_recurrence
from .settings import ScanSettings

CLEAR = 2.5  # standard deviations


class Role(Enum):
    """As what a sentence speaks of a cluster."""

    ONLY = 0
    STRONGEST = 1
    LIKELIEST = 2


def places(study: Study, result: ClusterScan, cluster: Cluster) -> str:
    """Its areas, those that add the most to it first."""
    cells = cluster.areas, slice(cluster.first, cluster.last + 1)
    excess = np.nansum(study.counts[cells] - result.expected[cells], axis=1) * np.sign(
        cluster.observed - cluster.expected
    )
    return study.areas.place(cluster.areas, excess)


def expected_as_shown(settings: ScanSettings, study: Study, result: ClusterScan) -> tuple[FloatArray, FloatArray]:
    """By cell and by area. They are shares of the totals that the scan takes as given, and go with those."""
    withheld = study.withheld
    of_areas = withheld.total | (withheld.areas & (settings.adjustment == Adjustment.PERMUTATION))
    cells = of_areas[:, None] | (withheld.periods & (settings.adjustment != Adjustment.NONE))
    return blanked(result.expected, cells), blanked(sums(result.expected, 1), of_areas)


def withheld_clusters(settings: ScanSettings, study: Study, result: ClusterScan) -> BoolArray:
    """Under the permutation, a cluster's expected count also tells its areas' total over all periods."""
    withheld = study.withheld.levels.copy()
    for rank, one in enumerate(result.clusters if settings.adjustment == Adjustment.PERMUTATION else ()):
        outside = study.withheld.cells[one.areas]
        outside[:, one.first : one.last + 1] = False
        withheld[rank] |= follow_from_their_sum(study.counts[one.areas][outside], study.min_count)
    return withheld


def in_time(settings: ScanSettings, study: Study) -> bool:
    return study.is_over_time and settings.time_scan != TimeScan.SPACE_ONLY


def ratio_at_other_times(study: Study, result: ClusterScan, cluster: Cluster) -> float | None:
    """Observed over expected in its areas' other periods, if they clearly have half of its excess or more."""
    is_other = (
        np.abs(2 * arange(len(study.periods.values)) - cluster.first - cluster.last) > cluster.last - cluster.first
    )
    observed, expected = (
        float(np.nansum(grid[cluster.areas][:, is_other])) for grid in (study.counts, result.expected)
    )
    is_clear = (observed - expected) ** 2 > CLEAR**2 * expected * result.dispersion
    is_half = (observed - expected) / (cluster.observed / cluster.expected - 1) > expected / 2
    if not (is_clear and is_half):
        return None
    is_rough = study.withheld.cells[cluster.areas][:, is_other].any()
    return float(f"{observed / expected:.1g}") if is_rough else observed / expected


def p_value(cluster: Cluster, result: ClusterScan, equals: str = "= ") -> Figure:
    """With a sign that says whether it is the least that the replicates can give."""
    sign = "≤ " if _is_least(cluster, result) else equals
    return Figure(cluster.p_value, sign + number(cluster.p_value, 2 if cluster.p_value < 0.99 else 3))


def _is_least(cluster: Cluster, result: ClusterScan) -> bool:
    return cluster.p_value < 1.5 / (1 + len(result.null_llrs))


def significant(result: ClusterScan) -> int:
    return sum(one.p_value <= LEVEL for one in result.clusters)


def findings(
    settings: ScanSettings, study: Study, result: ClusterScan, classical: ClusterScan | None
) -> Iterator[Finding]:
    """`classical` is the same scan without overdispersion, if it was run."""
    own, rise = list(_of_clusters(settings, study, result, classical)), _whole_map(settings, study, result)
    # Without a cluster, a rise of the whole map is the main news.
    if rise:
        own.insert(OPENING - 1 if significant(result) else 0, rise)
    yield from own[:OPENING]
    if settings.incomplete:
        yield Qualifier(
            "incomplete",
            "The counts {when} are incomplete, so they cannot show that anything is over.",
            when=study.periods.between(-settings.incomplete, -1),
        )
    yield from own[OPENING:]


def _the_rest(result: ClusterScan) -> BoolArray:
    """The areas outside the significant clusters, or all if those cover most of the map."""
    is_outside = np.ones(len(result.expected), bool)
    for cluster in result.clusters[: significant(result)]:
        is_outside[cluster.areas] = False
    return is_outside | (is_outside.mean() < 0.5)


def _rise(settings: ScanSettings, study: Study, result: ClusterScan) -> Rise | None:
    """In the complete periods that were scanned."""
    if not in_time(settings, study):
        return None
    periods, cells = len(study.periods.values), study.seen & _the_rest(result)[:, None]
    cells[:, periods - settings.incomplete :] = False
    is_prospective = settings.time_scan == TimeScan.PROSPECTIVE
    earliest = periods - (settings.max_periods or periods // 2) if is_prospective else 1
    totals, exposures = (np.where(cells, own, 0).sum(axis=0) for own in (study.counts, study.exposures))
    return general_rise(totals, exposures, earliest)


def _whole_map(settings: ScanSettings, study: Study, result: ClusterScan) -> Finding | None:
    rise = _rise(settings, study, result)
    if rise is None:
        return None
    has_ratio = min(rise.events) >= max(study.min_count, 1)
    return Qualifier(
        "rise",
        "The {is_rest:whole map|rest of the map} rose{has_ratio:| to {ratio} times its earlier rate} {when}"
        "{is_allowed:|, which this scan takes as given and does not count as a cluster}.",
        is_rest=not _the_rest(result).all(),
        has_ratio=has_ratio,
        ratio=figure(float(f"{rise.ratio:.2g}") if has_ratio else np.nan, 2),
        when=study.periods.between(rise.first, rise.last),
        is_allowed=settings.adjustment != Adjustment.NONE,
    )


def _of_clusters(
    settings: ScanSettings, study: Study, result: ClusterScan, classical: ClusterScan | None
) -> Iterator[Finding]:
    count, until = significant(result), study.periods.named(-1) if settings.time_scan == TimeScan.PROSPECTIVE else ""
    kind = {"direction": settings.direction, "subject": study.named_subject, "until": until}
    if not result.clusters:
        yield Finding(
            "no_candidate",
            "No cluster of {direction:high|low|high or low} rates{subject:| of {subject}}{until:| up to {until}} was "
            "found.",
            **kind,
        )
        yield Finding("no_shape", "No group of areas of the allowed shape and size qualifies as one.")
        return
    first = result.clusters[0]
    if count:
        yield Finding(
            "clusters",
            "{clusters:One significant cluster|# significant clusters} of {direction:high|low|high or low} "
            "rates{subject:| of {subject}}{until:| up to {until}} {clusters:was|were} found.",
            clusters=count,
            **kind,
        )
        yield _described(settings, study, result, Role.ONLY if count == 1 else Role.STRONGEST)
        yield from _about_its_periods(settings, study, result, first)
        yield Finding(
            "edge",
            "A cluster's edge is uncertain{in_time:|, in space and in time}, and not every area in it need be "
            "affected.",
            in_time=in_time(settings, study),
        )
        yield from _allowed_for(settings, study, result)
    elif classical and classical.p_value <= LEVEL:
        yield Finding(
            "no_standout",
            "No cluster of {direction:high|low|high or low} rates{subject:| of {subject}}{until:| up to {until}} "
            "stands out from the differences all over the map.",
            **kind,
        )
        yield _described(settings, study, result, Role.LIKELIEST)
        yield from _in_satscan(settings, study, classical, first)
        yield from _allowed_for(settings, study, result)
    else:
        yield Finding(
            "no_cluster",
            "No significant cluster of {direction:high|low|high or low} rates{subject:| of {subject}}"
            "{until:| up to {until}} was found{areas:| in the # areas}.",
            areas=len(study.counts),
            **kind,
        )
        yield _described(settings, study, result, Role.LIKELIEST)
        if first.p_value > 0.1:
            yield Finding(
                "chance", "Chance often gives one as strong, though a faint cluster can also escape the test."
            )
        else:
            yield Finding("borderline", "That is short of the usual 0.05, but worth watching.")
        yield from _allowed_for(settings, study, result)
        yield from _by_chance_alone(result, classical)


def advice(settings: ScanSettings, study: Study, result: ClusterScan, classical: ClusterScan | None) -> Finding:
    if significant(result):
        return Finding("advice.check", "The scan gives no cause, so check the reporting before acting.")
    if settings.time_scan == TimeScan.PROSPECTIVE and _rise(settings, study, result):
        return Finding(
            "advice.alarms", "To see whether the rise is usual for the season, use 'Find alarms' (findalarms)."
        )
    if not study.exposure_field:
        return Finding(
            "advice.population",
            "Counts alone cannot show steady differences in risk: for those, add each area's population.",
        )
    if classical and classical.p_value <= LEVEL:
        return Finding(
            "advice.differences",
            "To see where the rates differ, use 'Map disease risk' (riskmodel).",
        )
    return Finding("advice.risk", "To see how the risk varies all the same, use 'Map disease risk' (riskmodel).")


def _about_its_periods(
    settings: ScanSettings, study: Study, result: ClusterScan, cluster: Cluster
) -> Iterator[Finding]:
    if ratio := ratio_at_other_times(study, result, cluster):
        yield Finding(
            "other_times",
            "These areas also had {ratio} times the expected count in the other periods, so the difference goes beyond "
            "those dates.",
            ratio=ratio,
        )
        yield Finding("permutation", "To find outbreaks alone, set 'Allow for' to 'Space-time permutation'.")
        return
    periods, length = len(study.periods.values), cluster.last - cluster.first + 1
    is_prospective, last = settings.time_scan == TimeScan.PROSPECTIVE, study.periods.named(-1)
    if in_time(settings, study) and length == (settings.max_periods or periods // 2) < periods:
        yield Finding(
            "longest",
            "That is the longest stretch that was tried, so it may have {is_prospective:lasted longer|begun earlier}.",
            is_prospective=is_prospective,
        )
    if not is_prospective:
        return
    observed, expected = (float(np.nansum(grid[cluster.areas, -1])) for grid in (study.counts, result.expected))
    if not study.seen[cluster.areas, -1].any():
        yield Finding(
            "no_latest", "Its areas have no counts for {last}, so whether it goes on is not known.", last=last
        )
    elif (
        not settings.incomplete
        and length > 1
        and not (study.withheld.periods[-1] or study.withheld.cells[cluster.areas, -1].any())
    ):
        yield Finding(
            "latest",
            "In {last} alone it had {observed} against {expected} expected{is_fading:|, so it may be over}.",
            last=last,
            observed=total(observed),
            expected=expected,
            is_fading=(observed - expected) / (cluster.observed / cluster.expected - 1) < expected / 2,
        )
    yield Finding(
        "recurrence",
        "If the scan is run every period, chance gives a signal this strong once in {interval} periods: that is its "
        "recurrence interval.",
        interval=recurrence(cluster, result),
    )


def recurrence(cluster: Cluster, result: ClusterScan) -> Figure:
    """With words that say whether it is the longest that is claimed, or is estimated beyond the replicates."""
    periods, replicates = cluster.recurrence, len(result.null_llrs)
    if periods >= longest_recurrence(replicates):
        return Figure(periods, f"at least {periods:,.0f}")
    return Figure(
        periods, f"very roughly {float(f'{periods:.1g}'):,.0f}" if periods > replicates + 1 else f"{periods:,.0f}"
    )


def _by_chance_alone(result: ClusterScan, classical: ClusterScan | None) -> Iterator[Finding]:
    if classical is not None:
        yield Finding(
            "poisson.none", "With 'Dispersion' set to Poisson, as in SaTScan, no cluster is significant either."
        )
    elif result.dispersion > NOTABLE_DISPERSION:
        yield Finding(
            "poisson.untried",
            "With 'Dispersion' set to Poisson, as in SaTScan, such differences count as clusters too.",
        )


def _in_satscan(settings: ScanSettings, study: Study, classical: ClusterScan, likeliest: Cluster) -> Iterator[Finding]:
    count, top = significant(classical), classical.clusters[0]
    if (top.first, top.last, set(top.areas)) == (likeliest.first, likeliest.last, set(likeliest.areas)):
        yield Qualifier(
            "poisson.same",
            "Against chance alone, as in SaTScan or with 'Dispersion' set to Poisson, it is significant (p {p})"
            "{others:|, and so is one other|, and so are # others}.",
            p=p_value(top, classical),
            others=count - 1,
        )
        return
    yield Qualifier(
        "poisson.others",
        "Against chance alone, as in SaTScan or with 'Dispersion' set to Poisson, "
        "{clusters:one cluster is|# clusters are} significant.",
        clusters=count,
    )
    yield _described(settings, study, classical, Role.STRONGEST, is_classical=True)


def _described(
    settings: ScanSettings, study: Study, result: ClusterScan, role: Role, is_classical: bool = False
) -> Finding:
    cluster, is_permutation = result.clusters[0], settings.adjustment == Adjustment.PERMUTATION
    # The permutation divides each area's own risk out.
    ratio = cluster.observed / cluster.expected if is_permutation else cluster.relative_risk
    cells = study.withheld.cells[cluster.areas, cluster.first : cluster.last + 1]
    is_shown = not (cells.any() if is_classical else withheld_clusters(settings, study, result)[0])
    return Finding(
        "cluster",
        "{is_classical:{role:It|The strongest|The likeliest}|Against chance alone, the strongest cluster} is in "
        "{where}{when:|, {when}}{is_shown:, with a count that is withheld|: {observed} observed against {expected} "
        "expected{has_ratio:|, or {ratio} times {is_permutation:the risk elsewhere|as many}}} (p {p}).",
        is_shown=is_shown,
        is_classical=is_classical,
        role=role,
        where=places(study, result, cluster),
        when=study.periods.between(cluster.first, cluster.last) if in_time(settings, study) else "",
        observed=total(cluster.observed if is_shown else np.nan),
        expected=cluster.expected if is_shown else np.nan,
        has_ratio=np.isfinite(ratio),
        ratio=ratio if is_shown else np.nan,
        is_permutation=is_permutation,
        p=p_value(cluster, result),
    )


def _allowed_for(settings: ScanSettings, study: Study, result: ClusterScan) -> Iterator[Finding]:
    if settings.adjustment == Adjustment.PERMUTATION:
        yield Finding("allowed.levels", "This allows for the overall trend, and for each area's usual level.")
    elif in_time(settings, study) and settings.adjustment == Adjustment.TIME:
        yield Finding(
            "allowed.trend", "This allows for the overall trend: a rise or fall all over the map is no cluster."
        )
    elif in_time(settings, study):
        yield Finding(
            "allowed.nothing", "The overall trend is not allowed for, so a general rise or fall counts as a cluster."
        )
    if study.covariates.terms:
        yield Finding(
            "allowed.covariates", "The expected counts allow for {covariates}.", covariates=study.covariates.names
        )
    if result.dispersion > NOTABLE_DISPERSION:
        yield Finding(
            "overdispersion",
            "All over the map, neighbours' counts differ {spread} times as much as chance alone would make them, and a "
            "cluster must stand out from that.",
            spread=figure(np.sqrt(result.dispersion), 2),
        )
    if result.area_sd:
        yield Finding(
            "area_spread",
            "Neighbours' usual rates differ by about {share} all over the map, which is allowed for.",
            share=whole_percent(result.area_sd),
        )
