"""The report of the risk model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.arrays import FloatArray
from ....core.errors import counted
from ....core.risk.results import RiskModel
from ...inputs.panel import Panel
from ...outputs.classes import Classes
from ...outputs.report import Report
from ...outputs.timeline import label_periods
from ...outputs.wording import chance, number, rate_unit
from ...outputs.zones import as_rows, interval_cells
from .classes import EXCEEDANCE, SURE
from .lasting import Lasting
from .maps import report_map
from .method import METHODS, report_covariates, report_fit


def report_risk(panel: Panel, classes: Classes, result: RiskModel, lasting: Lasting) -> None:
    areas, labels = panel.areas, panel.periods.labels
    factor, unit = rate_unit(result.threshold)
    seen = ~np.isnan(panel.counts)
    latest = np.flatnonzero(seen.any(axis=0))[-1]
    risks, chances, counted_areas = (
        as_rows(result.risk)[:, latest],
        result.exceedance[:, latest],
        np.flatnonzero(seen[:, latest]),
    )
    when = f" in {labels[latest]}" if areas.run.given("TIME_FIELD") else ""
    threshold = f"{number(factor * result.threshold)}{unit}"
    ranked = counted_areas[np.argsort(-risks[counted_areas, 0], kind="stable")]
    findings = [
        f"The estimated risk of {panel.subject}{when} runs from {number(factor * risks[ranked[-1], 0])} to "
        f"{number(factor * risks[ranked[0], 0])}{unit} over the {counted(len(ranked), 'area')} with counts.",
        f"It is very likely (95% or more) above the threshold of {threshold} in "
        f"{counted(int((chances[ranked] >= 0.95).sum()), 'area')}, and as likely below it in "
        f"{(chances[ranked] <= 0.05).sum():,}.",
    ]
    if len(ranked) < len(risks):
        findings.append(
            f"The maps also show predictions for {counted(len(risks) - len(ranked), 'area')} without a count."
        )
    if lasting.has_trend:
        findings.append(lasting.finding())
    report = Report(areas.run, f"The risk of {panel.subject}", findings)
    report_map(report, areas, risks[:, 0], classes, f"The estimated risk{when}.")
    report_map(report, areas, chances, EXCEEDANCE, f"The probability that the risk{when} is above {threshold}.")

    report.heading(f"The highest risks{when}")
    rows = (
        (
            areas.ids[k],
            number(panel.counts[k, latest], 6),
            *interval_cells(factor * risks[k], False),
            chance(chances[k]),
        )
        for k in ranked[:10]
    )
    report.table(("Area", "Events", f"Risk{unit}", "95% interval", "Above the threshold"), rows)
    if len(labels) > 1:
        _trend(report, panel, factor * np.exp(as_rows(result.trend)), factor, unit)
    if lasting.has_trend:
        lasting.report(report)
    _sudden_rises(report, panel, result, factor, unit)
    report_covariates(report, panel, result)
    report_fit(report, panel, result)
    report.save(METHODS[result.model])


def _sudden_rises(report: Report, panel: Panel, result: RiskModel, factor: float, unit: str) -> None:
    cells = np.argwhere(np.nan_to_num(result.outbreaks) >= SURE)
    if not len(cells):
        return
    report.heading("Sudden rises")
    report.text(
        f"In {counted(len(cells), 'cell')} the count is very likely higher than the area's other periods and its "
        "neighbours explain. That may be an outbreak, or late or doubled reports. The largest counts come first."
    )
    risks, labels = factor * as_rows(result.risk), panel.periods.labels
    rows = (
        (panel.areas.ids[k], labels[t], number(panel.counts[k, t], 6), *interval_cells(risks[k, t], False))
        for k, t in cells[np.argsort(-panel.counts[tuple(cells.T)], kind="stable")[:10]]
    )
    report.table(("Area", "Period", "Events", f"Risk{unit}", "95% interval"), rows)


def _trend(report: Report, panel: Panel, levels: FloatArray, factor: float, unit: str) -> None:
    exposures = np.where(np.isnan(panel.counts), 0, panel.exposures).sum(axis=0)
    crude = factor * np.nansum(panel.counts, axis=0) / np.where(exposures > 0, exposures, np.nan)

    def draw(figure: Any) -> None:
        axes, x = figure.subplots(), np.arange(len(levels))
        axes.fill_between(x, levels[:, 1], levels[:, 2], color="#0072b2", alpha=0.2, linewidth=0)
        axes.plot(x, levels[:, 0], color="#0072b2", linewidth=2, label="A typical area")
        axes.plot(x, crude, "o", color="#333333", markersize=4, label="The whole map, as observed")
        axes.set(ylabel=f"Risk{unit}", yscale="log" if levels[:, 2].max() > 30 * levels[:, 0].min() else "linear")
        label_periods(axes, panel.periods)
        axes.legend(frameon=False)

    report.heading("The trend")
    report.plot(
        draw,
        "The risk in an area with no spatial effect, and any covariates held at their overall means, with its 95% "
        "interval. It parts from the observed rate where covariates drift over time, or a few areas hold most events.",
    )
