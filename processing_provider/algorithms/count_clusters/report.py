"""The report of the count clusters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import FloatArray, IntArray, arange, group_sums
from ....core.count_clusters.cluster import CountClusters
from ....core.count_clusters.episodes import episodes_of
from ....core.graph.area_graph import AreaGraph
from ....core.options import ClusterMethod
from ....core.panel.disclosure import blanked
from ....core.reporting.charts import Axis, Band, Chart, Line, Moment, Plot, Points, Series
from ....core.reporting.classes import Classes
from ....core.reporting.effects import as_rows, effect_blocks, effect_cells
from ....core.reporting.numbers import Figure, ratio_with_interval, total, with_interval
from ....core.reporting.papers import ZHANG
from ....core.reporting.report import PRINTED_ROWS, Block, Heading, Note, Report, Table
from ....core.reporting.sentences import Finding, Qualifier, Sentence
from ....core.reporting.study import Study, quotient, unless_withheld
from ....core.reporting.zoning import Zoning
from .course import course_findings
from .explorer import cluster_explorer
from .findings import advice, area_findings, moves_apart, no_zones, zone_findings
from .misfit import checks, episode_finding, misfit_blocks, shift_finding
from .settings import ClusterSettings

CHARTED_ZONES = 9


def cluster_report(
    settings: ClusterSettings, study: Study, zoning: Zoning, classes: Classes, result: CountClusters, graph: AreaGraph
) -> Report:
    observed, fitted, exposure = (
        group_sums(result.zones, np.where(np.isnan(result.fitted), 0, grid), zoning.count)
        for grid in (study.counts, result.fitted, study.exposures)
    )
    episodes = episodes_of(result.passing, study.counts, result.fitted, graph)
    own_ratios = np.exp(result.period_effects.estimate) * observed.sum(axis=0) / fitted.sum(axis=0)
    has_zones = zoning.count > graph.components.max() + 1
    where = zone_findings(study, zoning, result) if has_zones else [no_zones(study, result)]
    when = course_findings(study, result, own_ratios)
    course = [*when[:1], *(finding for finding in when if isinstance(finding, Qualifier))]
    shifts = episodes_of(result.shifted, study.counts, result.fitted, graph)
    local, apart = [episode_finding(study, episodes), shift_finding(study, shifts)], moves_apart(result)
    findings = [apart, *local, *where, *course] if apart else [*where, *course, *local]

    of_zones = zoning.map(classes.colouring(result.relative_risks), _caption(zoning))
    blocks: list[Block] = [of_zones]
    if zoning.count > 1:
        blocks += _zones(study, zoning, result, observed.sum(axis=1), exposure.sum(axis=1))
    if study.is_over_time:
        blocks += _periods(study, result, blanked(own_ratios, study.withheld.periods))
        blocks += _fit_by_zone(study, result, observed, blanked(fitted, study.withheld.levels), exposure)
    blocks += misfit_blocks(study, result, episodes)
    blocks += effect_blocks(study.covariates.terms, as_rows(result.common), "Rate ratio")
    blocks += _local_effects(study, result)
    blocks.append(
        Note(
            "Standard errors and intervals are conditional on the zones and change points found.",
            "They leave out the uncertainty of that choice, so differences look more certain than they are.",
        )
    )
    return Report(
        title=f"Zones and changes in {study.subject}",
        findings=[*findings, *when[len(course) :], *area_findings(study, result, has_zones)],
        advice=advice(study, result, has_zones),
        blocks=blocks,
        method=list(_method(settings, result)),
        areas=study.areas,
        explorer=cluster_explorer(study, zoning, result, of_zones),
        counts=study.counts,
        checks=list(checks(result, graph, has_zones)),
    )


def _caption(zoning: Zoning) -> list[str]:
    if zoning.count == 1:
        return ["The whole map is one zone."]
    return [
        "Each zone's risk relative to the whole map, over all periods.",
        "Where the risk changes gradually over the map, the zones sum up that slope, and their boundaries could as "
        "well run elsewhere.",
    ]


def _zones(
    study: Study, zoning: Zoning, result: CountClusters, events: FloatArray, exposures: FloatArray
) -> Iterator[Block]:
    (factor, unit), sizes, risks = study.unit, np.bincount(result.zones), as_rows(result.risk_intervals)
    order = np.argsort(-events, kind="stable") if zoning.count > PRINTED_ROWS else arange(zoning.count)[::-1]
    rows = (
        (
            zone + 1,
            zoning.place(zone),
            sizes[zone],
            unless_withheld(total(events[zone]), study.withheld.group_totals[zone]),
            unless_withheld(factor * events[zone] / exposures[zone], study.withheld.group_totals[zone]),
            *with_interval(risks[zone], 1),
        )
        for zone in order
    )
    crude = "Observed over expected" if study.has_expected_counts else f"Crude rate{unit} a {study.periods.unit}"
    yield Heading("Zones")
    yield Table(("Zone", "Where", "Areas", "Events", crude, "Relative risk", "95% interval"), rows, total=zoning.count)
    if not study.has_expected_counts:
        yield Note("The rates are not standardised: zones and periods may differ merely in age or sex.")


def _outline(result: CountClusters) -> tuple[FloatArray, IntArray]:
    """The x and the period of each point on a line through the periods that is upright at the change points."""
    periods, starts = arange(result.fitted.shape[1]), result.change_points
    at, period = np.concatenate([starts - 0.5, starts - 0.5, periods]), np.concatenate([starts - 1, starts, periods])
    order = np.argsort(at, kind="stable")
    return at[order], period[order]


def _periods(study: Study, result: CountClusters, own_ratios: FloatArray) -> Iterator[Block]:
    (at, period), logs, labels = _outline(result), as_rows(result.period_effects), study.periods.labels
    ratios, lower, upper = np.exp(np.minimum(logs[period], 50)).T
    series: list[Series] = [
        Band(at, lower, upper),
        Line(at, ratios, label="Fitted"),
        Points(arange(len(own_ratios)), own_ratios, label="Each period on its own"),
        *(Moment(start - 0.5) for start in result.change_points),
    ]
    up = Axis("Rate ratio to the first period", is_log=bool(ratios.max() > 20 * ratios.min()))
    caption = [
        "The rate of the whole map, given the zones and covariates, with its 95% interval.",
        "Dotted lines are change points." if len(result.change_points) else None,
    ]
    yield Heading("Changes over time")
    yield Chart([Plot(series, Axis(names=labels), up)], caption)
    if len(result.change_points):
        rows = ((labels[start], *ratio_with_interval(logs[start])) for start in result.change_points)
        yield Table(("From", up.label, "95% interval"), rows)


def _fit_by_zone(
    study: Study, result: CountClusters, observed: FloatArray, fitted: FloatArray, exposure: FloatArray
) -> Iterator[Block]:
    """From sums by zone and period."""
    shown = np.sort(np.argsort(-observed.sum(axis=1), kind="stable")[:CHARTED_ZONES])[::-1]
    seen, expected = (study.unit.factor * quotient(sums[shown], exposure[shown]) for sums in (observed, fitted))
    seen = blanked(seen, study.withheld.groups[shown])
    (at, period), across, up = _outline(result), Axis(names=study.periods.labels), Axis(study.label("Rate"))
    plots = [
        Plot([Line(at, line[period]), Points(arange(len(dots)), dots)], across, up, f"Zone {zone + 1}")
        for zone, dots, line in zip(shown, seen, expected)
    ]
    caption = Finding(
        "chart.fit",
        "The dots are the observed rates, and the line the fitted ones"
        "{is_part:|, in the {shown} zones with the most events}.",
        is_part=len(observed) > len(shown),
        shown=len(shown),
    )
    yield Heading("Observed and fitted rates")
    tops = np.nan_to_num([seen, expected]).max(axis=(0, 2))
    yield Chart(plots, [caption], share_y=bool(tops.max() < 5 * tops.min()))


def _local_effects(study: Study, result: CountClusters) -> Iterator[Block]:
    terms, numbers = study.local_covariates.terms, as_rows(result.local)
    if terms:
        rows = (
            (term.name, term.step, zone + 1, *effect_cells(term, numbers[zone, column + 1]))
            for column, term in enumerate(terms)
            for zone in reversed(range(len(numbers)))
        )
        yield Heading("Local covariates")
        yield Table(
            ("Covariate", "For a rise of", "Zone", "Rate ratio", "95% interval"), rows, total=len(terms) * len(numbers)
        )


def _method(settings: ClusterSettings, result: CountClusters) -> Iterator[Sentence]:
    is_ours, bic = settings.method == ClusterMethod.BEST, Figure(result.bic, f"{result.bic:,.1f}")
    dispersion: Sentence = "Within an area, the counts are taken to be Poisson."
    if result.dispersion > 1:
        dispersion = Finding(
            "method.dispersion",
            "The variance of the counts is {dispersion} times that of Poisson counts, which is allowed for.",
            dispersion=Figure(result.dispersion, f"{result.dispersion:.2f}"),
        )
    if is_ours and settings.overdispersion:
        yield Finding("method.extends", "The model extends that of {paper}.", paper=ZHANG)
        yield (
            "The search is our own: it allows for persistent differences between areas, charges for the length of "
            "boundaries, and weighs steps in time against smooth curves."
        )
        yield dispersion
        yield Finding(
            "method.unused_bic", "The paper's modified BIC, which did not choose this result, is {bic}.", bic=bic
        )
        return
    yield Finding(
        "method.published",
        "The model and its modified BIC are those of {paper}, with "
        "{is_ours:its search along spanning trees|our own search over the whole graph}.",
        paper=ZHANG,
        is_ours=is_ours,
    )
    yield dispersion
    yield "Persistent differences between single areas, and passing outbreaks, can become false zones."
    yield Finding("method.bic", "The BIC is {bic}.", bic=bic)
