"""The report of the neighbourhood estimation."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import FloatArray
from ....core.graph.area_graph import AreaGraph
from ....core.neighbourhood.estimate import EstimatedLinks
from ....core.numerics.residuals import likeness
from ....core.options import LinkMethod
from ....core.partition.automatic import PATTERN_LEVEL
from ....core.reporting.checks import Check
from ....core.reporting.classes import LOG_RATIO, by_size, log_ratio_classes
from ....core.reporting.explorer import Course, Explorer, Form, Quantity, Verdicts, View
from ....core.reporting.maps import Map, step_marks
from ....core.reporting.numbers import figure, p_figure
from ....core.reporting.papers import LEE
from ....core.reporting.report import Block, Heading, Report, Table
from ....core.reporting.sentences import Finding
from ....core.reporting.study import Study
from .removed import Removed
from .settings import LinkSettings

SHOWN = 10
LINES = "Lines are removed links, heavier for larger steps."


def links_report(
    settings: LinkSettings, study: Study, graph: AreaGraph, result: EstimatedLinks, removed: Removed, by_chance: int
) -> Report:
    areas, last = study.areas, len(result.graphs) - 1
    shown = np.flatnonzero(removed.matrix == last)
    shown = shown[np.argsort(-np.abs(removed.steps[shown]), kind="stable")]
    links, steps, when = removed.links[shown], removed.steps[shown], study.periods.during(-1) if last else ""
    (lower, higher), ratios = np.where(steps[:, None] > 0, links, links[:, ::-1]).T, np.exp(np.abs(steps))
    findings = [
        Finding(
            "removed",
            "{links:No areas are linked, so|Of the one link between neighbours,|Of the # links between neighbouring "
            "areas,} {removed:none was|# was|# were} removed{when:| {when}}.",
            links=len(graph.links),
            removed=len(shown),
            when=when,
        ),
        Finding(
            "by_chance",
            "From pure noise on the same map, the search removes about {links}, so that is no test that a boundary is "
            "real.",
            links=by_chance,
        ),
    ]
    caption = Finding("map.residuals", "The colours are observed over predicted counts{when:| {when}}.", when=when)
    residuals, classes = result.residuals[:, -1], by_size(removed.steps, LOG_RATIO)
    colouring = log_ratio_classes(residuals, "the prediction").colouring(residuals)
    blocks: list[Block] = [Map(colouring, [caption, LINES], step_marks(links, steps, classes))]
    if len(shown) and not np.isnan(ratios[0]):
        findings.append(
            Finding(
                "largest_step",
                "The largest step is from {lower} to {higher}, where observed over predicted is {ratio} times as high.",
                lower=areas.called(lower[0]),
                higher=areas.called(higher[0]),
                ratio=ratios[0],
            )
        )
        rows = ((areas.labels[high], areas.labels[low], ratio) for high, low, ratio in zip(higher, lower, ratios))
        header = ("Higher area", "Lower area", "Ratio of observed over predicted")
        blocks += [Heading("The largest steps"), Table(header, rows, SHOWN, len(shown))]
    if last:
        kept = zip(study.periods.labels, (len(one.links) for one in result.graphs))
        blocks += [Heading("By period"), Table(("Period", "Kept links"), kept)]
    return Report(
        title=f"Steps between neighbours in {study.subject}",
        findings=findings,
        advice=_advice(result),
        blocks=blocks,
        method=list(_method(settings, study, result)),
        areas=areas,
        explorer=_explorer(study, graph, result, removed),
        counts=study.counts,
        checks=[_check(graph, result)],
    )


def _check(graph: AreaGraph, result: EstimatedLinks) -> Check | None:
    """The method looks for steps in a surface that is otherwise smooth."""
    found = likeness(result.residuals, graph.links)
    if np.isnan(found.p_value):
        return None
    said = Finding(
        "check.smooth",
        "Linked areas are {fails:alike, as the method assumes|not clearly alike, though the method assumes so} "
        "(correlation {correlation}, {p}).",
        fails=not found.p_value <= PATTERN_LEVEL,
        correlation=figure(round(found.correlation, 2)),
        p=p_figure(found.p_value),
    )
    doubt = Finding("doubt.noise", "Read this with care: the map has no clear pattern, so its steps may all be noise.")
    return Check(said, said.values["fails"], doubt)


def _advice(result: EstimatedLinks) -> Finding:
    if result.may_harm:
        return Finding(
            "advice.without",
            "These data are too thin to place steps (see the warnings), so run 'Map disease risk' (riskmodel) without "
            "these links.",
        )
    return Finding("advice.use", "Give the kept links to 'Map disease risk' (riskmodel) as its neighbours.")


def _explorer(study: Study, graph: AreaGraph, result: EstimatedLinks, removed: Removed) -> Explorer:
    is_windowed, classes = len(result.graphs) > 1, by_size(removed.steps, LOG_RATIO)

    def by_matrix(values: FloatArray) -> FloatArray:
        return values if is_windowed else values[:, 0]

    marks = []
    for matrix in range(len(result.graphs)):
        own = removed.matrix == matrix
        marks += step_marks(removed.links[own], removed.steps[own], classes, period=matrix if is_windowed else None)
    residuals, kept = by_matrix(result.residuals), by_matrix(np.column_stack([one.degrees for one in result.graphs]))
    colouring = log_ratio_classes(residuals, "the prediction").colouring(residuals)
    verdict = Finding(
        "area.links",
        "Of the links to its neighbours, it keeps {kept} out of {neighbours}{is_windowed:| {during}}.",
        is_windowed=is_windowed,
    )
    return Explorer(
        quantities=[
            *study.observations(),
            Quantity("ratio", "Observed over predicted", np.exp(residuals)),
            Quantity("kept", "Links kept", kept, Form.TOTAL),
            Quantity("neighbours", "Neighbours", graph.degrees, Form.TOTAL),
        ],
        views=[
            View("Steps", "ratio", colouring, ["Observed over predicted counts.", LINES], marks),
            study.observed_view(study.scale),
        ],
        verdicts=[Verdicts(np.zeros(kept.shape, np.intp), [verdict])],
        periods=study.periods if study.is_over_time else None,
        course=Course("rate", None, study.unit.factor * study.shown_rates) if study.is_over_time else None,
    )


def _method(settings: LinkSettings, study: Study, result: EstimatedLinks) -> Iterator[Finding]:
    is_published = settings.method == LinkMethod.PUBLISHED
    yield Finding(
        "method.residuals",
        "The residuals are those of a Poisson regression {covariates:without covariates|on {covariates}}"
        "{is_published:, with an effect for each period; counts are summed over the periods first|}.",
        covariates=study.covariates.names,
        is_published=is_published,
    )
    yield Finding(
        "method.objective",
        "The objective is that of {paper}; {is_published:our own search|its published search} took it from {before} to "
        "{after}.",
        paper=LEE,
        is_published=is_published,
        before=figure(result.objective_before, 5),
        after=figure(result.objective_after, 5),
    )
