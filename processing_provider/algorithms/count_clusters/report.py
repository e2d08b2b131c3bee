"""The report of the count clusters."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.arrays import FloatArray, group_sums
from ....core.count_clusters.cluster import CountClusters
from ....core.errors import counted, listing
from ...inputs.panel import Panel
from ...outputs.charts import panel_rows, panels
from ...outputs.classes import Classes, number, rate_unit
from ...outputs.papers import ZHANG
from ...outputs.report import Report
from ...outputs.timeline import label_periods
from ...outputs.zones import ZoneMap, as_rows, interval_cells, report_slopes

CONDITIONAL = (
    "Standard errors and intervals are conditional on the zones and change points found. They leave out the "
    "uncertainty of that choice, so differences look more certain than they are."
)
CHARTED_ZONES = 9


def report_clusters(panel: Panel, zones: ZoneMap, classes: Classes, result: CountClusters, parts: int) -> None:
    run, count = panel.areas.run, len(result.relative_risks)
    seen = ~np.isnan(result.fitted)
    observed, fitted, exposure = (
        group_sums(result.zones, np.where(seen, grid, 0), count)
        for grid in (panel.counts, result.fitted, panel.exposures)
    )
    findings = _findings(panel, result, parts) + _misfit(result, observed, fitted)
    report = Report(run, f"Zones and changes in {panel.subject}", findings)
    report.map(
        zones.picture(classes.colours_of(result.relative_risks)),
        classes.colours,
        classes.labels,
        "Each zone's risk relative to the whole map, over all periods. A zone need only be connected, so it can take "
        "in a few unlike areas to join similar ones.",
    )

    report.heading("Zones")
    factor, unit = rate_unit(panel.overall_rate)
    events, sizes = observed.sum(axis=1), np.bincount(result.zones)
    order = np.argsort(-events, kind="stable") if count > 40 else np.arange(count)[::-1]
    rows = (
        (
            z + 1,
            f"{sizes[z]:,}",
            f"{events[z]:,.0f}",
            number(factor * events[z] / exposure[z].sum()),
            number(result.relative_risks[z]),
        )
        for z in order
    )
    crude = "Events over exposure" if panel.has_expected_counts else f"Crude rate{unit} a period"
    report.table(("Zone", "Areas", "Events", crude, "Relative risk"), rows, count)
    if not panel.has_expected_counts:
        report.text("The rates are not standardised: zones and periods may differ merely in age or sex.", small=True)

    if observed.shape[1] > 1:
        _periods(report, panel, result, observed.sum(axis=0), fitted.sum(axis=0))
        with np.errstate(invalid="ignore"):
            _fit_by_zone(
                report,
                panel,
                factor * observed / exposure,
                factor * fitted / exposure,
                np.argsort(-events, kind="stable"),
                unit,
            )
    report_slopes(report, run.fields("COVARIATES"), as_rows(result.common), "Rate ratio")
    local = run.fields("LOCAL_COVARIATES")
    if local:
        report.heading("Local covariates")
        numbers = as_rows(result.local)
        cells = ((name, z + 1, *interval_cells(numbers[z, j + 1], True)) for j, name in enumerate(local) for z in order)
        report.table(("Covariate", "Zone", "Rate ratio per unit", "95% interval"), cells, count * len(local))
    report.text(CONDITIONAL, small=True)
    searched = "our own search over the whole graph" if run.choice("METHOD") == 0 else "its search along spanning trees"
    allowance = (
        f"The counts vary {result.dispersion:.2f} times as much as Poisson counts; the criterion and the standard "
        "errors allow for that."
        if result.dispersion > 1
        else "The counts are taken to be Poisson."
    )
    report.save(
        f"The model and its modified BIC are those of {ZHANG}, with {searched}. {allowance} The BIC is "
        f"{result.bic:,.1f}."
    )


def _findings(panel: Panel, result: CountClusters, parts: int) -> list[str]:
    risks, areas = result.relative_risks, counted(len(result.zones), "area")
    if len(risks) == parts:
        findings = [f"No zones were found: the rates in the {areas} differ by no more than chance would make them."]
    else:
        findings = [
            f"The {areas} fall into {counted(len(risks), 'zone')}. The risk of {panel.subject} runs from "
            f"{number(risks[0], 2)} times that of the whole map in the lowest zone to {number(risks[-1], 3)} times in "
            "the highest."
        ]
    effects, labels = result.period_effects.estimate, panel.periods.labels
    ratios = [(labels[at], np.exp(effects[at] - effects[at - 1])) for at in result.change_points]
    steps = [
        f"{label} ({ratio - 1:+.0%})" if ratio < 3 else f"{label} (×{number(ratio, 2)})" for label, ratio in ratios
    ]
    if steps:
        times = "once" if len(steps) == 1 else f"{len(steps)} times"
        findings.append(f"The rate of the whole map changed {times}: in {listing(steps)}.")
        rises = np.diff(effects)[result.change_points - 1] > 0
        if len(steps) > len(labels) / 4 or (len(steps) > 1 and len(set(rises)) == 1):
            findings[-1] += " A gradual trend also shows as steps: see the chart before tying a change to an event."
    elif len(labels) > 1:
        findings.append(f"No change over time was found between {labels[0]} and {labels[-1]}.")
    fields = panel.areas.run.fields("COVARIATES")
    if fields:
        findings.append(
            f"All of this is after allowing for {listing(fields)}. The crude rates may look quite different."
        )
    return findings


def _misfit(result: CountClusters, observed: FloatArray, fitted: FloatArray) -> list[str]:
    """A caution if the zones do not rise and fall together, as the model assumes."""
    freedom = (observed.shape[0] - 1) * (observed.shape[1] - 1)
    fitted = fitted * observed.sum(axis=0) / np.maximum(fitted.sum(axis=0), 1e-300)
    statistic = ((observed - fitted) ** 2 / np.maximum(fitted, 1)).sum() / result.dispersion
    if not freedom or statistic < max(2 * freedom, freedom + 5 * np.sqrt(2 * freedom)):
        return []
    return [
        "The zones do not rise and fall together, as the model assumes. Read each relative risk as an average over "
        "the periods."
    ]


def _periods(report: Report, panel: Panel, result: CountClusters, observed: FloatArray, fitted: FloatArray) -> None:
    effects = result.period_effects
    ratios, x = np.exp(effects.estimate), np.arange(len(observed))

    def draw(figure: Any) -> None:
        axes, edges = figure.subplots(), np.append(x, len(x)) - 0.5
        low, high = (np.exp(np.minimum(np.append(end, end[-1]), 50)) for end in (effects.lower, effects.upper))
        axes.fill_between(edges, low, high, step="post", color="#0072b2", alpha=0.2, linewidth=0)
        axes.step(
            edges, np.append(ratios, ratios[-1]), where="post", color="#0072b2", linewidth=2, label="Fitted level"
        )
        axes.plot(x, ratios * observed / fitted, "o", color="#333333", markersize=4, label="Each period on its own")
        for at in result.change_points:
            axes.axvline(at - 0.5, color="#d55e00", linestyle=":", linewidth=1)
        axes.set(ylabel="Rate ratio to the first level", yscale="log" if ratios.max() > 20 * ratios.min() else "linear")
        label_periods(axes, panel.periods)
        axes.legend(frameon=False)

    report.heading("Changes over time")
    report.plot(
        draw,
        "The rate of the whole map, given the zones and covariates, with its 95% interval. Dotted lines are change "
        "points.",
    )
    numbers = as_rows(effects)
    if len(result.change_points):
        rows = ((panel.periods.labels[at], *interval_cells(numbers[at], True)) for at in result.change_points)
        report.table(("From", "Rate ratio to the first level", "95% interval"), rows, len(result.change_points))


def _fit_by_zone(report: Report, panel: Panel, observed: FloatArray, fitted: FloatArray, order: Any, unit: str) -> None:
    shown = np.sort(order[:CHARTED_ZONES])[::-1]

    def draw(figure: Any) -> None:
        shared = np.nanmax(observed[shown]) < 5 * np.nanmax(observed[shown], axis=1).min()
        grid = panels(figure, [f"Zone {zone + 1}" for zone in shown], "", f"Rate{unit}", False, bool(shared))
        for axes, zone in zip(grid, shown):
            axes.plot(fitted[zone], color="#0072b2", drawstyle="steps-mid")
            axes.plot(observed[zone], "o", color="#333333", markersize=2.5)
            label_periods(axes, panel.periods, 5)

    which = f"the {CHARTED_ZONES} zones with the most events" if len(order) > CHARTED_ZONES else "each zone"
    report.heading("Observed and fitted rates")
    report.plot(draw, f"Observed (dots) and fitted (line) rates in {which}.", 0.6 + 1.9 * panel_rows(len(shown)))
