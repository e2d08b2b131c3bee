"""The report of the standardised rates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ....core.arrays import arange
from ....core.options import RateInterval, Standard
from ....core.rates.funnel import TAILS
from ....core.rates.standards import PUBLISHED
from ....core.reporting.charts import BLUE, ORANGE, Axis, Band, Chart, Level, Line, Plot, Points, Series
from ....core.reporting.classes import SURENESS, Classes
from ....core.reporting.effects import as_rows
from ....core.reporting.numbers import percent
from ....core.reporting.report import Block, Heading, Note, Report
from ....core.reporting.sentences import Finding, Sentence
from .explorer import rates_explorer, rates_map
from .findings import advice, checks, findings, when
from .group_report import RATE, group_blocks, inequality_blocks, rate_table
from .story import Story

FUNNEL_SIDES = Classes(
    (-2.5, -1.5, -0.5, 0.5, 1.5, 2.5),
    SURENESS,
    (
        "Below the 99.8% limit",
        "Below the 95% limit",
        "Within the limits",
        "Above the 95% limit",
        "Above the 99.8% limit",
    ),
)


def rates_report(story: Story) -> Report:
    setting, has_map = story.setting, story.setting.areas is not None
    blocks: list[Block] = [rates_map(story)] if has_map else []
    blocks += [*inequality_blocks(story), *_funnel(story), *_areas(story), *group_blocks(story), *_whole_map(story)]
    return Report(
        title=f"Age-standardised rates of {setting.subject}",
        findings=list(findings(story)),
        advice=advice(story),
        blocks=blocks,
        method=list(_method(story)),
        areas=setting.areas,
        explorer=rates_explorer(story) if has_map else None,
        counts=story.counts,
        checks=list(checks(story)),
    )


def _funnel(story: Story) -> Iterator[Block]:
    rates, funnel, sides = story.areas.rates, story.funnels[story.latest], story.sides[:, story.latest]
    expected, ratios = rates.expected[:, story.latest], rates.ratio.estimate[:, story.latest]
    if (is_shown := ~np.isnan(ratios)).sum() < 2:
        return
    x = np.geomspace(expected[is_shown].min() / 1.1, expected[is_shown].max() * 1.1, 100)
    series: list[Series] = [Level(1)]
    for tail, label, is_dashed in zip(TAILS, ("95% limits", "99.8% limits"), (True, False)):
        lower, upper = funnel.limits(x, tail)
        series += [Line(x, upper, BLUE, label, is_dashed), Line(x, lower, BLUE, dashed=is_dashed)]
    is_out = np.abs(sides) == 2
    series += [Points(expected[~is_out], ratios[~is_out]), Points(expected[is_out], ratios[is_out], ORANGE, size=5)]
    up = Axis("Observed over expected", most=max(1.3 * np.nanmax(ratios), 1.6))
    caption = [
        Finding(
            "chart.funnel",
            "Each dot is an area{when:| {when}}, and the larger ones lie to the right.",
            when=when(story),
        ),
        Finding(
            "chart.funnel_wide",
            "Areas differ by about {spread} beyond chance, and the limits allow for that, so an area outside them is "
            "unusual among areas.",
            spread=percent(funnel.variance**0.5),
        )
        if funnel.variance
        else "The limits allow for chance alone, as no further spread between the areas was found.",
        "Up to one ordinary area in 20 lies outside the dashed lines, and one in 500 outside the solid ones.",
        "Areas whose counts are withheld are not drawn." if story.areas.withheld[:, story.latest].any() else None,
    ]
    yield Heading("The funnel")
    yield Chart([Plot(series, Axis("Expected events", is_log=True), up)], caption)


def _areas(story: Story) -> Iterator[Block]:
    rates, period = story.areas.rates, story.latest
    order = np.argsort(-np.nan_to_num(story.areas.reliable[:, period], nan=-1), kind="stable")
    drawn, usual = order[: rates.is_reliable[:, period].sum()][::-1], story.whole.rates.rate.estimate[0, period]
    yield Heading("Each area against the whole map")
    if len(drawn) > 2 and not np.isnan(usual):
        (estimates, lower, upper), x = as_rows(rates.rate)[drawn, period].T, arange(1, len(drawn) + 1)
        series: list[Series] = [Band(x, lower, upper), Points(x, estimates), Level(usual)]
        caption: list[Sentence] = [
            Finding(
                "chart.ranks", "The dots are the reliable rates{when:| {when}}, with 95% intervals.", when=when(story)
            ),
            "The dashed line is the whole map's.",
        ]
        yield Chart([Plot(series, Axis("Areas, from the lowest rate to the highest"), Axis(RATE))], caption)
    cells = [(area, period) for area in order.tolist() if not np.isnan(story.counts[area, period])]
    yield rate_table(story, story.areas, "Area", story.setting.names, cells)
    yield Note(
        Finding("table.when", "These are the rates {when}.", when=when(story)) if when(story) else None,
        "Higher and lower mean that the interval leaves out the whole map's rate.",
        "By chance alone that happens in up to one area in 20, so the funnel is the stricter test.",
    )


def _whole_map(story: Story) -> Iterator[Block]:
    labels, whole = story.setting.periods.labels, story.whole
    yield Heading("The whole map")
    if len(labels) > 1:
        (estimates, lower, upper), x = as_rows(whole.rates.rate)[0].T, arange(len(labels))
        series: list[Series] = [
            Band(x, lower, upper),
            Line(x, estimates, label="Standardised"),
            Points(x, whole.rates.crude[0], label="Crude"),
        ]
        caption = ["The band is the 95% interval of the standardised rate."]
        yield Chart([Plot(series, Axis(names=labels), Axis("Rate per 100,000"))], caption)
    yield rate_table(story, whole, None, [""], [(0, period) for period in reversed(range(len(labels)))])


def _method(story: Story) -> Iterator[Sentence]:
    standard = story.setting.standard
    if isinstance(standard, Mapping):
        yield "The rates are directly standardised to the population that was given as a table."
    elif standard == Standard.OWN:
        yield "The rates are directly standardised to the people of all areas and periods together."
    else:
        yield Finding(
            "method.standard",
            "The rates are directly standardised to {name}, from {source}.",
            name=PUBLISHED[standard].name,
            source=PUBLISHED[standard].source,
        )
    if story.setting.interval == RateInterval.DOBSON:
        yield "Their intervals are those of Dobson and others, and under ten events the gamma ones of Fay and Feuer."
    else:
        yield "Their intervals are the gamma ones of Fay and Feuer."
    yield "The expected events are those at the whole map's rates by age in that period, and ratios have exact limits."
    yield "All intervals take events to be independent, and the populations to be exact."
    yield "A rate on fewer than ten events is marked as unreliable."
