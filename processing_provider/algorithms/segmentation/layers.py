"""The layers of a segmentation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import IntArray, arange
from ....core.errors import counted, listing
from ....core.graph.area_graph import AreaGraph
from ....core.options import Family
from ....core.panel.disclosure import blanked
from ....core.reporting.boundaries import LIKELY
from ....core.reporting.classes import Scale, by_size
from ....core.reporting.numbers import Unit, rate_unit
from ....core.reporting.study import withheld_field
from ....core.reporting.zoning import Zoning
from ....core.segmentation.segment import Segmentation
from ...inputs.area_map import AreaMap
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.layers import MULTI_LINES, POLYGONS, geometry_from
from ...outputs.links import border_lines, id_columns
from ...outputs.writer import Writer
from ...outputs.zones import CoefficientTable, write_zones
from .counts import result_as_shown
from .report import segmentation_report
from .settings import Choices
from .steps import steps_of
from .styles import by_level
from .subject import Counts, Subject

LEVELS = 5

ALIASES = {
    **SHARED_ALIASES,
    "estimate": "Estimate for the zone",
    "smoothed": "The area's own estimate",
    "outlier": "Outlier (1 if so)",
    "level": "Level of detail",
    "penalty": "Penalty",
    "zones": "Number of zones",
    "edf": "Effective degrees of freedom",
    "nll": "Negative log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "gcv": "GCV",
    "chosen": "Chosen (1 if so)",
    "score": "Automatic criterion",
}


def write_segmentation(
    out: Writer, choices: Choices, areas: AreaMap, graph: AreaGraph, result: Segmentation, subject: Subject
) -> None:
    path, name, scale = result.path, subject.name, _scale(subject, subject.overall_level(result))
    result, counts = result_as_shown(result, subject.counts), subject.counts
    out.log.warn(*result.warnings)
    classes = scale.classes(result.estimates)
    columns = {"zone": result.zones + 1, "estimate": result.estimates}
    own = {"smoothed": result.smoothed, "lower": result.lower, "upper": result.upper, "outlier": result.outliers}
    columns |= {field: np.full(graph.n_areas, np.nan) if values is None else values for field, values in own.items()}
    columns |= withheld_field(counts.withheld, counts.min_count) if counts else {}
    _note_outliers(areas, result)
    out.areas(
        areas,
        "OUTPUT",
        f"{subject.measure.value.capitalize()} of {name} by zone",
        columns,
        styles.filled("estimate", classes),
        blanks=counts.blanks if counts else None,
        has_gaps=bool(counts and counts.withheld_zones.any()),
    )

    firsts = np.unique(result.zones, return_index=True)[1]
    zoning = Zoning(
        areas=areas.named,
        zones=result.zones,
        estimates=result.estimates[firsts],
        std_errors=result.std_errors[firsts],
        sizes=subject.counts.exposures if subject.counts else None,
        step_unit=scale.unit,
        links=graph.links,
        p_steps=result.step_probabilities,
    )
    totals = _zone_totals(counts, result.zones) if counts else {}
    write_zones(out, zoning, areas.table.crs, name, styles.filled("estimate", classes, styles.ZONE_OUTLINE), totals)
    out.results.update(PATTERN=result.pattern.value if result.pattern else "", P_VALUE=result.p_value)
    if out.wants("STEPS"):
        steps = steps_of(graph, result)
        columns = {**id_columns(areas, steps.links), "step": steps.sizes, "p_step": steps.chances}
        lines, is_likely = border_lines(areas, steps.links), steps.chances >= LIKELY
        style = styles.stepped(by_size(steps.sizes[is_likely], scale.unit), doubts=not is_likely.all())
        out.layer("STEPS", f"Steps in {name}", columns, lines, MULTI_LINES, areas.table.crs, style)

    columns = {"penalty": path.penalties, "zones": path.zones.max(axis=1) + 1}
    columns |= {field: getattr(path, field) for field in ("edf", "nll", "aic", "bic", "gcv")}
    columns |= {"chosen": arange(len(path.penalties)) == path.chosen, "score": path.score}
    out.layer("PATH", f"Penalty path for {name}", columns)
    out.results["PENALTY"] = float(path.penalties[path.chosen])

    coefficients = CoefficientTable()
    coefficients.add("intercept", result.intercepts, range(1, len(firsts) + 1))
    coefficients.add([term.name for term in subject.covariates], result.slopes)
    coefficients.write(out, name)
    if out.wants("SCALES"):
        _write_scales(out, areas, result, subject, scale)
    if out.wants("REPORT"):
        out.report(
            segmentation_report(choices, zoning, scale, _scale_of_areas(subject, result, scale), result, subject, graph)
        )


def _zone_totals(counts: Counts, zones: IntArray) -> dict[str, Any]:
    return {
        "observed": blanked(np.bincount(zones, counts.events), counts.withheld_zones),
        "exposure": np.bincount(zones, counts.exposures),
        **withheld_field(counts.withheld_zones, counts.min_count),
    }


def _scale(subject: Subject, overall: float) -> Scale:
    if subject.adjusted is not None:
        return Scale.of_values(overall, subject.adjusted)
    if subject.family == Family.BINOMIAL:
        return Scale.of_shares(overall, Unit(100, " per 100") if overall >= 0.02 else rate_unit(overall))
    return Scale.of_rates(overall)


def _scale_of_areas(subject: Subject, result: Segmentation, of_zones: Scale) -> Scale:
    """An area's own value includes what its covariates explain."""
    if not subject.covariates:
        return of_zones
    scale = _scale(subject, result.overall) if subject.counts else Scale.of_values(result.overall, subject.observed)
    return replace(scale, unit=of_zones.unit)


def _note_outliers(areas: AreaMap, result: Segmentation) -> None:
    if result.outliers is None:
        areas.log.note(
            "The published criteria do not tell steps from slopes: smoothed, lower, upper, outlier and p_step are "
            "NULL, and there are no steps and no verdict. The automatic criterion gives them."
        )
    elif names := [areas.named.labels[area] for area in np.flatnonzero(result.outliers)]:
        areas.log.warn(
            f"{counted(len(names), 'area is an outlier', 'areas are outliers')}, far from the areas around: "
            f"{listing(names)}. Check the data there. An outlier makes no zone, but counts in its zone's estimate."
        )


def _write_scales(out: Writer, areas: AreaMap, result: Segmentation, subject: Subject, scale: Scale) -> None:
    """The chosen zones, and those of other penalties spread evenly over the logarithm of the number of zones."""
    path = result.path
    counts = path.zones.max(axis=1) + 1
    rows = {int(count): row for row, count in enumerate(counts) if count > counts.min()} | {
        int(counts[path.chosen]): path.chosen
    }
    picked = [int(counts[path.chosen])]
    is_private = bool(subject.counts and subject.counts.withheld.any())
    if is_private:
        areas.log.note("Only the chosen zones are among the scales, as the rates of others would give counts back.")
    while len(picked) < min(LEVELS, len(rows)) and not is_private:
        picked.append(max(rows, key=lambda count: min(abs(np.log(count / other)) for other in picked)))
    picked.sort()
    estimates = [
        np.bincount(path.zones[rows[count]], path.estimates[rows[count]] + 0 * result.estimates)
        / np.bincount(path.zones[rows[count]])
        for count in picked
    ]
    columns = {
        "level": np.repeat(arange(1, len(picked) + 1), picked),
        "penalty": np.repeat([path.penalties[rows[count]] for count in picked], picked),
        "zone": np.concatenate([arange(1, count + 1) for count in picked]),
        "n_areas": np.concatenate([np.bincount(path.zones[rows[count]]) for count in picked]),
        "estimate": np.concatenate(estimates),
    }
    shapes = (geometry_from(shape) for count in picked for shape in areas.geography.dissolve(path.zones[rows[count]]))
    shown = picked.index(counts[path.chosen])
    labels = [
        f"Level {level + 1}: {count:,} zones" + " (chosen)" * (level == shown) for level, count in enumerate(picked)
    ]
    style = by_level([scale.classes(values) for values in estimates], labels, shown)
    out.layer(
        "SCALES",
        f"Zones of {subject.name} at several scales",
        columns,
        shapes,
        POLYGONS,
        areas.table.crs,
        style,
    )
