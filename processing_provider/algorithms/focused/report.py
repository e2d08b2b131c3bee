"""The report of the focused tests."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import arange
from ....core.options import Family
from ....core.reporting.charts import BLUE, ORANGE, Axis, Chart, Level, Line, Plot, Points, Series
from ....core.reporting.classes import DIVERGING, SEQUENTIAL, Colouring
from ....core.reporting.explorer import Explorer, Quantity, Verdicts, View
from ....core.reporting.maps import Drawn, Map, Pen
from ....core.reporting.numbers import figure, p_figure, total, with_interval
from ....core.reporting.report import Block, Heading, Note, Report, Table
from ....core.reporting.sentences import Finding, Sentence
from ....core.reporting.study import unless_withheld
from .findings import advice, checks, findings
from .inquiry import Inquiry

MOST_MAPS, MOST_CHARTED = 3, 12
WIDEST = 2.5  # times the last ring but one. A wider close-up would leave the inner rings too small to read
MARGIN = 1.15  # of a close-up, times the radius that it shows
RING, SOURCE = Pen("#252525", 0.3), Pen(ORANGE, 0.9, "The source")


def focused_report(inquiry: Inquiry) -> Report:
    study, shown = inquiry.study, inquiry.order[: min(max(len(inquiry.significant), 1), MOST_MAPS)].tolist()
    blocks: list[Block] = []
    for source in shown:
        heading = [Heading(f"Around {inquiry.sources[source].name}")]
        blocks += [*heading, _close_up(inquiry, source), *_table(inquiry, [source])]
    blocks += [Heading("The risk by distance"), _chart(inquiry)]
    if others := inquiry.order[len(shown) :].tolist():
        blocks += _table(inquiry, others, with_names=True)
    blocks += _tests(inquiry)
    if not study.areas.are_people:
        blocks += [Heading("The whole map"), Map(_colouring(inquiry, shown[0]), [_caption(inquiry, shown[0])])]
    return Report(
        title=f"The risk of {study.subject} near "
        + (inquiry.sources[0].name if len(inquiry.sources) == 1 else f"{len(inquiry.sources)} sources"),
        findings=list(findings(inquiry)),
        advice=advice(inquiry),
        blocks=blocks,
        method=list(_method(inquiry)),
        areas=study.areas,
        explorer=_explorer(inquiry, shown[0]),
        counts=np.concatenate([rings.observed for rings in inquiry.result.rings]),
        checks=list(checks(inquiry)),
    )


def _colouring(inquiry: Inquiry, source: int) -> Colouring:
    """By ring, with the deepest for the nearest."""
    rings = inquiry.rings[source]
    shades = (
        np.linspace(2, 0, len(rings.radii)).round().astype(np.intp)
        if len(rings.radii) <= 3
        else 1 - arange(len(rings.radii)) % 2
    )
    return Colouring(
        rings.of_area, [*(SEQUENTIAL[shade] for shade in shades), DIVERGING[4]], inquiry.ring_names(source)
    )


def _caption(inquiry: Inquiry, source: int) -> Finding:
    return Finding(
        "map.rings",
        "The colours show {are_people:in which ring around {name} each area is counted, by its centroid|the "
        "rings around "
        "{name}}, and say nothing of the risk.",
        are_people=inquiry.study.areas.are_people,
        name=inquiry.sources[source].name,
    )


def _close_up(inquiry: Inquiry, source: int) -> Map:
    own, shapes, colouring = inquiry.sources[source], inquiry.shapes(source), _colouring(inquiry, source)
    are_people, radii = inquiry.study.areas.are_people, inquiry.rings[source].radii
    reach = radii[-1] if len(radii) < 3 else min(radii[-1], WIDEST * radii[-2])
    return Map(
        colouring=Colouring(arange(len(shapes)), colouring.colours, colouring.labels) if are_people else colouring,
        caption=[_caption(inquiry, source)],
        shapes=shapes if are_people else None,
        box=own.within(MARGIN * reach).bounds,
        drawn=[*(Drawn(shape, RING) for shape in shapes), Drawn(own.shape, SOURCE)],
        shows_no_one=True,
    )


def _table(inquiry: Inquiry, sources: list[int], with_names: bool = False) -> Iterator[Block]:
    rows = [
        (
            inquiry.sources[source].name,
            name,
            int(np.sum(rings.of_area == ring)),
            unless_withheld(total(rings.observed[ring]), inquiry.withheld[source][ring]),
            rings.expected[ring],
            *with_interval(np.array([rings.ratio, rings.lower, rings.upper])[:, ring].round(2), null=1),
        )
        for source in sources
        for rings in [inquiry.rings[source]]
        for ring, name in enumerate(inquiry.ring_names(source)[:-1])
    ]
    places = "People" if inquiry.study.areas.are_people else "Areas"
    header = ("Source" if with_names else None, "Distance", places, "Observed", "Expected", "Ratio", "95% interval")
    yield Table(header, rows, is_ordered=not with_names)


def _chart(inquiry: Inquiry) -> Chart:
    plots = []
    for source in inquiry.order[:MOST_CHARTED].tolist():
        rings, names = inquiry.rings[source], [str(inquiry.length(radius)) for radius in inquiry.rings[source].radii]
        series: list[Series] = [Level(1), Points(np.array([-0.5, len(names) - 0.5]), np.zeros(2), marker="")]
        series += [Line(np.full(2, ring), np.array(ends)) for ring, ends in enumerate(zip(rings.lower, rings.upper))]
        series.append(Points(arange(len(names)), rings.ratio, BLUE, size=7))
        title = inquiry.sources[source].name if len(inquiry.sources) > 1 else ""
        plots.append(
            Plot(series, Axis("The ring that ends at", names), Axis("Observed over expected", from_zero=True), title)
        )
    return Chart(plots, ["Each ring with its 95% interval.", "The dashed line is the whole map's risk."])


def _tests(inquiry: Inquiry) -> Iterator[Block]:
    result, is_shown = inquiry.result, inquiry.study.min_count <= 1
    stone, scores = inquiry.statistics(result.stone), inquiry.statistics(result.score_z)
    rows = (
        (
            inquiry.sources[source].name,
            stone[source],
            p_figure(result.p_stone[source]),
            scores[source],
            p_figure(result.p_score[source]),
            p_figure(result.p_adjusted[source]),
            figure(result.detectable[source], 2),
        )
        for source in inquiry.order.tolist()
    )
    statistics = ("Stone's ratio", "Score (z)") if is_shown else (None, None)
    yield Heading("The tests")
    yield Table(
        ("Source", statistics[0], "Stone's test", statistics[1], "Score test", "Allowing for all", "Would show"), rows
    )
    yield Note(
        "Stone's test looks for a high ratio within any distance, and the score test for a risk that falls with "
        "distance.",
        "Neither depends on the rings.",
        Finding(
            "tests.detectable",
            "The last column is the true {is_binomial:|odds }ratio in the innermost ring that they would show "
            "four times "
            "in five.",
            is_binomial=inquiry.settings.family == Family.BINOMIAL,
        ),
    )


def _explorer(inquiry: Inquiry, source: int) -> Explorer:
    own, rings = inquiry.sources[source], inquiry.rings[source]
    is_metric = inquiry.study.areas.geography.ground.is_known
    quantities = [
        Quantity("ring", "Counted", rings.of_area, names=inquiry.ring_names(source)),
        Quantity(
            "distance", f"Distance ({'km' if is_metric else 'map units'})", own.distances / (1000 if is_metric else 1)
        ),
    ]
    verdicts = Verdicts.first_of(
        (
            rings.of_area < len(rings.radii),
            Finding("area.in_ring", "It is counted in a ring around {name}.", name=own.name),
        ),
        otherwise=Finding("area.beyond", "It lies beyond the rings around {name}.", name=own.name),
    )
    return Explorer(
        quantities, [View("Rings", "ring", _colouring(inquiry, source), [_caption(inquiry, source)])], [verdicts]
    )


def _method(inquiry: Inquiry) -> Iterator[Sentence]:
    settings, study = inquiry.settings, inquiry.study
    yield Finding(
        "method.expected",
        "The expected counts are at the rate of the whole map, rings included{is_over_time:|, in each period}"
        "{covariates:|, and allow for {covariates}}.",
        is_over_time=study.is_over_time,
        covariates=study.covariates.names,
    )
    yield "They allow for age and sex only if the exposures or the covariates do."
    yield (
        "The rings were given." if settings.radii else "The rings were chosen from the populations, not from the cases."
    )
    yield Finding(
        "method.tests",
        "The tests are Stone's and the score test of Lawson and Waller, one-sided, against {replicates} maps of "
        "{is_binomial:Poisson|binomial} counts{is_dispersed:| with the overdispersion that neighbours show}.",
        replicates=settings.replicates,
        is_binomial=settings.family == Family.BINOMIAL,
        is_dispersed=settings.overdispersion,
    )
    yield "Distance stands in for exposure: wind, water and where people work or used to live are not known."
