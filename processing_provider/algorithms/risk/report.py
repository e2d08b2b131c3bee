"""The report of the risk model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import IntArray, arange
from ....core.reporting.charts import Axis, Band, Chart, Line, Plot, Points
from ....core.reporting.effects import as_rows
from ....core.reporting.maps import Map
from ....core.reporting.numbers import chance, figure, with_interval
from ....core.reporting.report import Block, Heading, Note, Paragraph, Report, Table
from ....core.reporting.sentences import Finding
from ....core.reporting.study import Study
from ....core.risk.results import RiskModel
from .averages import Averages
from .checks import Diagnosis
from .classes import EXCEEDANCE, SURE
from .comparison import Comparison, comparison_of
from .explorer import risk_explorer
from .findings import advice, findings, highest_cells
from .maps import small_maps
from .method import covariate_blocks, fit_blocks, method

SHOWN = 10


def risk_report(study: Study, result: RiskModel, diagnosis: Diagnosis, has_threshold: bool) -> Report:
    comparison, averages = comparison_of(study, result, has_threshold), Averages(study, result.areas)
    periods, ranked = np.flatnonzero(study.seen.any(axis=0)), highest_cells(study, result)
    blocks: list[Block] = [averages.map()]
    if study.is_over_time:
        peaks = [ranked[0, 1], periods[result.period_rates[periods].argmax()], periods[-1]]
        blocks += [
            Heading("The whole map over time"),
            _trend(study, result),
            small_maps(study, result.risk.estimate, peaks),
            Heading("The highest risks of any period"),
            _cells(study, result, comparison, ranked[:SHOWN]),
            Note("Each area is listed once, with its highest period."),
        ]
    else:
        blocks += [Heading("The highest and lowest areas"), _cells(study, result, comparison, ranked[:SHOWN])]
        if len(ranked) > SHOWN:
            blocks.append(_cells(study, result, comparison, ranked[SHOWN:][::-1][: SHOWN // 2]))
    blocks += _sudden_rises(study, result)
    blocks += _above(study, comparison, periods[-1])
    if study.is_over_time:
        blocks += averages.blocks()
    return Report(
        title=f"The risk of {study.named_subject} in each area" if study.named_subject else "The risk in each area",
        findings=findings(study, result, comparison, has_threshold),
        advice=advice(study, result),
        blocks=[*blocks, *covariate_blocks(study, result)],
        method=list(method(result.model)),
        areas=study.areas,
        explorer=risk_explorer(study, result, comparison, averages),
        counts=study.counts,
        checks=list(diagnosis.checks()),
        fit_blocks=[*diagnosis.blocks(), *fit_blocks(study, result)],
    )


def _cells(study: Study, result: RiskModel, comparison: Comparison, cells: IntArray) -> Table:
    risks, labels = as_rows(result.risk), study.periods.labels
    rows = (
        (
            study.areas.labels[area],
            labels[period],
            study.count(area, period),
            *with_interval(study.unit.factor * risks[area, period]),
            figure(risks[area, period, 0] / result.period_rates[period], 2),
            chance(comparison.chances[area, period]),
        )
        for area, period in cells
    )
    header = (
        "Area",
        "Period" if study.is_over_time else None,
        "Events",
        study.label("Risk"),
        "95% interval",
        "Risk ÷ the period's rate" if study.is_over_time else "Risk ÷ the map's rate",
        "Chance above the threshold" if comparison.is_threshold else "Chance above that rate",
    )
    return Table(header, rows)


def _above(study: Study, comparison: Comparison, period: int) -> Iterator[Block]:
    chances = comparison.chances[:, period]
    caption = Finding(
        "map.above",
        "The colours are the probability that the risk{when:| {when}} is above "
        "{is_expected:{is_threshold:the map's|the threshold of} {level}{unit}|the expected}.",
        is_expected=comparison.is_expected,
        when=study.periods.during(period) if study.is_over_time else "",
        is_threshold=comparison.is_threshold,
        level=study.unit.factor * comparison.levels[period],
        unit=study.unit.words,
    )
    yield Heading("Above the threshold" if comparison.is_threshold else "Above the map's rate")
    yield Map(EXCEEDANCE.holding(chances).colouring(chances), [caption])


def _sudden_rises(study: Study, result: RiskModel) -> Iterator[Block]:
    cells = np.argwhere(np.nan_to_num(result.outbreaks) >= SURE)
    if not len(cells):
        return
    risks, labels = study.unit.factor * as_rows(result.risk), study.periods.labels
    rows = (
        (
            study.areas.labels[area],
            labels[period],
            study.count(area, period),
            *with_interval(risks[area, period]),
        )
        for area, period in cells[np.argsort(-study.shown_counts[tuple(cells.T)], kind="stable")]
    )
    yield Heading("Sudden rises")
    yield Paragraph(
        Finding(
            "sudden_rises",
            "{counts:# count is|# counts are} very likely higher than the area's other periods and its neighbours "
            "explain.",
            counts=len(cells),
        ),
        "That may be an outbreak, or late or doubled reports.",
        "The largest counts come first.",
    )
    yield Table(("Area", "Period", "Events", study.label("Risk"), "95% interval"), rows, SHOWN, len(cells))


def _trend(study: Study, result: RiskModel) -> Chart:
    factor, x = study.unit.factor, arange(len(study.periods.values))
    levels, lower, upper = factor * np.exp(as_rows(result.trend)).T
    series = (
        Band(x, lower, upper),
        Line(x, levels, label="A typical area"),
        Points(x, factor * study.shown_rates, label="The whole map, as observed"),
    )
    up = Axis(study.label("Risk"), is_log=bool(upper.max() > 30 * levels.min()))
    caption = [
        "The risk in an area with no spatial effect, and any covariates held at their overall means, with its 95% "
        "interval.",
        "It parts from the observed rate where covariates drift over time, or a few areas hold most events.",
    ]
    return Chart([Plot(series, Axis(names=study.periods.labels), up)], caption)
