"""The report of a segmentation."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import FloatArray, arange
from ....core.graph.area_graph import AreaGraph
from ....core.options import Criterion, Family, Pattern
from ....core.reporting.boundaries import LIKELY
from ....core.reporting.charts import BLUE, ORANGE, Axis, Chart, Line, Plot, Points
from ....core.reporting.classes import Scale, by_size
from ....core.reporting.effects import as_rows, effect_blocks
from ....core.reporting.maps import Map, step_marks
from ....core.reporting.numbers import chance, figure, with_interval
from ....core.reporting.papers import GOEPP
from ....core.reporting.report import PRINTED_ROWS, Block, Heading, Note, Report, Table
from ....core.reporting.sentences import Finding, Sentence
from ....core.reporting.zoning import Zoning
from ....core.segmentation.segment import Segmentation
from .checks import zones_check
from .explorer import segmentation_explorer
from .findings import advice, findings
from .settings import Choices
from .steps import Steps, steps_of
from .subject import Subject

SHOWN = 10
RATIOS = {None: None, Family.POISSON: "Rate ratio", Family.BINOMIAL: "Odds ratio"}


def segmentation_report(
    choices: Choices,
    zoning: Zoning,
    scale: Scale,
    own_scale: Scale,
    result: Segmentation,
    subject: Subject,
    graph: AreaGraph,
) -> Report:
    steps = steps_of(graph, result, LIKELY)
    of_zones = zoning.map(scale.colouring(zoning.estimates), _caption(zoning, result))
    of_areas = _own_values(result, own_scale, steps)
    blocks: list[Block] = [of_zones]
    if of_areas:
        blocks += [Heading("Each area's own value"), of_areas, *_extremes(zoning, result), *_steps(zoning, steps)]
    if zoning.count > 1:
        blocks += _zones(zoning)
    blocks += effect_blocks(subject.covariates, as_rows(result.slopes), RATIOS[subject.family])
    blocks += [Heading("How the number of zones was chosen"), _path(choices, result)]
    return Report(
        title=f"Zones of {subject.name}",
        findings=list(findings(zoning, result, subject, graph, bool(choices.target_zones))),
        advice=advice(result, subject, graph),
        blocks=blocks,
        method=list(_method(choices.criterion)),
        areas=zoning.areas,
        explorer=segmentation_explorer(zoning, own_scale, result, subject, of_zones, of_areas),
        counts=subject.counts.events if subject.counts else None,
        checks=[zones_check(subject.likeness, result.pattern in (Pattern.GRADUAL, Pattern.MIXED))],
    )


def _caption(zoning: Zoning, result: Segmentation) -> list[str]:
    if zoning.count == 1:
        return ["The estimate for the whole map."]
    if result.pattern is None:
        return ["The estimate for each zone.", "The heavier a boundary, the larger the step between its zones."]
    return [
        "The estimate for each zone.",
        "A solid boundary is probably a real step, and the heavier the larger.",
        "A dashed one is no clear step.",
    ]


def _own_values(result: Segmentation, scale: Scale, steps: Steps) -> Map | None:
    if result.smoothed is None or result.pattern == Pattern.NONE:
        return None
    caption = [
        "Each area's value, with the noise smoothed away.",
        "Lines are the borders that are more likely than not to be steps." if len(steps.links) else None,
    ]
    marks = step_marks(steps.links, steps.sizes, by_size(steps.sizes, scale.unit), ticks=True)
    return Map(scale.colouring(result.smoothed), caption, marks)


def _extremes(zoning: Zoning, result: Segmentation) -> Iterator[Block]:
    if result.smoothed is None or result.lower is None or result.upper is None or len(result.zones) < 2 * SHOWN:
        return
    (factor, unit), order = zoning.step_unit, np.argsort(-result.smoothed, kind="stable")
    order = order[~np.isnan(result.smoothed[order])]
    numbers = factor * np.column_stack([result.smoothed, result.lower, result.upper])
    rows = (
        (end, zoning.areas.labels[area], *with_interval(numbers[area]))
        for end, chosen in (("Highest", order), ("Lowest", order[::-1]))
        for area in chosen[: SHOWN // 2]
    )
    yield Table(("Rank", "Area", f"Smoothed value{unit}", "95% interval"), rows)


def _steps(zoning: Zoning, steps: Steps) -> Iterator[Block]:
    if not len(steps.links):
        return
    (factor, unit), labels = zoning.step_unit, zoning.areas.labels
    lower, higher = np.where(steps.sizes[:, None] > 0, steps.links, steps.links[:, ::-1]).T
    rows = (
        (labels[higher[link]], labels[lower[link]], factor * abs(steps.sizes[link]), chance(steps.chances[link]))
        for link in np.argsort(-np.abs(steps.sizes) * steps.chances, kind="stable")
    )
    yield Heading("The clearest steps")
    yield Table(("Higher area", "Lower area", f"Step{unit}", "Probability"), rows, SHOWN, len(steps.links))


def _zones(zoning: Zoning) -> Iterator[Block]:
    sizes, (factor, unit) = np.bincount(zoning.zones), zoning.step_unit
    order = np.argsort(-sizes, kind="stable") if zoning.count > PRINTED_ROWS else arange(zoning.count)[::-1]
    rows = (
        (
            zone + 1,
            zoning.place(zone),
            sizes[zone],
            figure(factor * zoning.estimates[zone], 4),
            figure(factor * zoning.std_errors[zone], 2),
        )
        for zone in order
    )
    yield Heading("Zones")
    yield Table(("Zone", "Where", "Areas", f"Estimate{unit}", "Standard error"), rows, total=zoning.count)
    yield Note(
        "Standard errors and intervals are conditional on the zones found.",
        "They leave out the uncertainty about where the boundaries lie, so differences between neighbouring zones look "
        "more certain than they are.",
    )


def _path(choices: Choices, result: Segmentation) -> Chart:
    path, is_automatic = result.path, choices.criterion == Criterion.AUTOMATIC
    name = "Automatic criterion" if is_automatic else choices.criterion.name

    def plot(values: FloatArray, title: str) -> Plot:
        chosen = Points(path.penalties[[path.chosen]], values[[path.chosen]], ORANGE, size=8)
        is_wide = bool(values.min() > 0 and values.max() > 30 * values.min())
        series = (Line(path.penalties, values), Points(path.penalties, values, BLUE, size=3), chosen)
        return Plot(series, Axis("Penalty", is_log=True), Axis(is_log=is_wide), title)

    caption = ["A larger penalty gives fewer zones.", "The orange point is the result."]
    if choices.target_zones:
        caption.append("It was set by the number of zones asked for, not by the criterion.")
    elif is_automatic:
        caption.append("It is a consensus of plausible maps, so a single map beside it can score slightly lower.")
    scores = path.score if is_automatic else getattr(path, name.lower())
    return Chart(
        [plot(scores, f"{name} (lower is better)"), plot(path.zones.max(axis=1) + 1, "Number of zones")], caption
    )


def _method(criterion: Criterion) -> Iterator[Sentence]:
    if criterion == Criterion.AUTOMATIC:
        yield Finding(
            "method.model", "The model of zones is that of {paper}, but their adaptive ridge was not run.", paper=GOEPP
        )
        yield (
            "Our own search weighed the fit, in units of the noise, against a cost for each zone and each stretch of "
            "boundary."
        )
        yield (
            "Steps and smoothed values come from a second model of ours: levels, plus a smooth field, plus each area's "
            "own difference, plus noise."
        )
        yield "Their probabilities and intervals are conditional on that model and its estimated variances."
    else:
        yield Finding(
            "method.ridge",
            "Zones were found by the adaptive ridge of {paper}, and chosen by {criterion}.",
            paper=GOEPP,
            criterion=criterion.name,
        )
    yield "The p-value is from a permutation test for likeness between neighbours, at several scales, and hot spots."
