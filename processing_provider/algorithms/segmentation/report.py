"""The report of a segmentation."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.errors import counted
from ....core.options import Criterion, Family
from ....core.segmentation.segment import Segmentation
from ...outputs.classes import Classes, number
from ...outputs.papers import GOEPP
from ...outputs.report import Report
from ...outputs.zones import CONDITIONAL, ZoneMap, as_rows, report_slopes
from .subject import Subject

AUTOMATIC = (
    "Zones were chosen by the automatic criterion, our own extension of " + GOEPP + ". It weighs the fit, in units "
    "of the noise, against a cost for each zone and each stretch of boundary, and keeps the boundaries on which "
    "plausible maps agree."
)


def report_segmentation(zones: ZoneMap, classes: Classes, result: Segmentation, subject: Subject, parts: int) -> None:
    run = zones.areas.run
    criterion, covariates = Criterion(run.choice("CRITERION")), run.fields("COVARIATES")
    report = Report(run, f"Zones of {subject.name}", _findings(zones, result, subject, parts, bool(covariates)))
    report.map(
        zones.picture(classes.colours_of(zones.estimates)),
        classes.colours,
        classes.labels,
        "The estimate for each zone. The heavier a boundary, the larger the step across it.",
    )

    report.heading("Zones")
    sizes, (factor, unit) = np.bincount(zones.zones), zones.step_unit
    order = np.argsort(-sizes, kind="stable") if len(sizes) > 40 else np.arange(len(sizes))[::-1]
    rows = (
        (z + 1, f"{sizes[z]:,}", number(factor * zones.estimates[z], 4), number(factor * zones.std_errors[z], 2))
        for z in order
    )
    report.table(("Zone", "Areas", f"Estimate{unit}", "Standard error"), rows, len(sizes))
    report.text(CONDITIONAL, small=True)
    ratio = {None: None, Family.POISSON: "Rate ratio", Family.BINOMIAL: "Odds ratio"}[subject.family]
    report_slopes(report, covariates, as_rows(result.slopes), ratio)

    report.heading("How the number of zones was chosen")
    path, automatic = result.path, criterion == Criterion.AUTOMATIC
    label = "Automatic criterion" if automatic else criterion.name
    scores, counts = path.score if automatic else getattr(path, label.lower()), path.zones.max(axis=1) + 1

    def draw(figure: Any) -> None:
        for axes, values, title in zip(
            figure.subplots(1, 2), (scores, counts), (f"{label} (lower is better)", "Number of zones")
        ):
            axes.plot(path.penalties, values, "o-", color="#0072b2", markersize=3)
            axes.plot(path.penalties[path.chosen], values[path.chosen], "o", color="#d55e00", markersize=8)
            wide = values.min() > 0 and values.max() > 30 * values.min()
            axes.set(xscale="log", yscale="log" if wide else "linear", xlabel="Penalty", title=title)

    caption = "A larger penalty gives fewer zones. The orange point is the result."
    if run.given("TARGET_ZONES"):
        caption += " It was set by the number of zones asked for, not by the criterion."
    elif automatic:
        caption += " It is a consensus of plausible maps, so a single map beside it can score slightly lower."
    report.plot(draw, caption)
    report.save(
        AUTOMATIC if automatic else f"Zones were found by the adaptive ridge of {GOEPP}, and chosen by {label}."
    )


def _findings(zones: ZoneMap, result: Segmentation, subject: Subject, parts: int, adjusted: bool) -> list[str]:
    factor, unit = zones.step_unit
    count, size = len(zones.estimates), len(zones.zones)
    overall = f"{number(factor * result.overall)}{unit}"
    asked = zones.areas.run.given("TARGET_ZONES")
    if count == parts and not asked:
        within = "" if parts == 1 else f" Each of the map's {parts:,} separate parts is listed as one zone."
        first = (
            f"No zones were found: the differences in {subject.name} between neighbouring areas are no larger than "
            f"noise would make them. The overall level in the {counted(size, 'area')} is {overall}.{within}"
        )
    else:
        low, high = (number(factor * value) for value in (zones.estimates.min(), zones.estimates.max()))
        verb = "were divided, as asked, into" if asked else "fall into"
        first = (
            f"The {counted(size, 'area')} {verb} {counted(count, 'zone')}. The level of {subject.name} runs from "
            f"{low} in the lowest zone to {high}{unit} in the highest, against {overall} overall."
        )
    findings = [first + (" Levels are adjusted to the average of the covariates." if adjusted else "")]
    if not np.isfinite(result.dispersion) or count == size:
        return findings
    if not subject.noise_given:
        findings.append(
            f"Within a zone, areas differ from its level by about {number(np.sqrt(result.dispersion), 2)} (standard "
            "deviation)."
        )
    elif result.dispersion > 1.5:
        source = "their standard errors imply" if subject.family is None else "chance alone would make them"
        findings.append(
            f"Within a zone, areas still vary {number(np.sqrt(result.dispersion), 2)} times as much as {source}."
        )
    return findings
