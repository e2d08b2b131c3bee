"""The layers of the trend zones."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import arange
from ....core.reporting.sentences import text_of
from ....core.trends.results import TrendZones
from ...inputs.panel import Panel
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.timeline import period_values
from ...outputs.writer import Writer
from ...outputs.zones import write_boundaries, write_zone_shapes
from .changes import summary
from .checks import checks
from .given import GivenZones
from .report import trend_report
from .settings import TrendSettings
from .story import Story, as_shown

ALIASES = {
    **SHARED_ALIASES,
    "change": "Change against the rest, as a ratio",
    "reference": "In the reference (1 if so)",
    "summary": "What happened",
    "step": "Log of the second change over the first",
    "fitted": "Fitted count",
    "rel_risk": "Change so far, against the rest",
    "unchanged": "Count had it followed the rest",
    "kind": "Step or trend",
    "earliest": "Earliest likely period",
    "latest": "Latest likely period",
    "ratio": "Rate ratio (of a trend: in each period)",
    "p_step": "Probability that it was sudden",
    "averted": "Events averted",
    "averted_lo": "Lower 95% limit of those",
    "averted_hi": "Upper 95% limit of those",
    "p_parallel": "P-value of parallel trends before",
}


def write_trends(
    out: Writer,
    settings: TrendSettings,
    panel: Panel,
    result: TrendZones,
    given: GivenZones | None,
    change_at: int | None,
) -> None:
    study = replace(panel.study(), zones=result.zones)
    of_fit = list(checks(study, result, panel.areas.places, given is not None)) if out.wants("REPORT") else []
    result = as_shown(result, study)
    story = Story(study, result, given, change_at, settings.target_zones == 1)
    areas, name = panel.areas, panel.subject
    zoning, crs, numbers = story.zoning, areas.table.crs, arange(1, len(result.is_reference) + 1)
    out.log.warn(*result.warnings)
    if given is not None and given.reference is None:
        (out.log.note if change_at is None else out.log.warn)(
            f"No value of '{given.field}' marks the areas to compare with, so the data chose '{story.name(0)}'. If "
            "that is the wrong side, give the areas to compare with no value, 0 or the word control."
        )
    out.results.update(ZONE_COUNT=zoning.count, P_VALUE=None if np.isnan(result.p_value) else result.p_value)
    columns = {"zone": result.zones + 1, "change": story.final_ratios[result.zones], **study.total_fields}
    out.areas(
        areas,
        "OUTPUT",
        f"Change in {name} against the rest",
        columns,
        styles.filled("change", story.classes),
        blanks=panel.blanks(study),
        has_gaps=bool(np.isnan(story.final_ratios).any()),
    )
    if out.wants("ZONES"):
        table: dict[str, Any] = {
            "name": [story.name(zone) for zone in range(zoning.count)],
            "n_areas": np.bincount(result.zones),
            "reference": result.is_reference,
            "change": story.final_ratios,
            "summary": [text_of(summary(story, zone)) for zone in range(zoning.count)],
        }
        style = styles.filled("change", story.classes, styles.ZONE_OUTLINE)
        write_zone_shapes(out, zoning, crs, f"Zones of change in {name}", table, style, totals=study.zone_fields)
    if out.wants("BOUNDARIES"):
        write_boundaries(out, zoning, crs, f"Boundaries of change in {name}")

    periods, risks = period_values(panel.periods), result.relative_risks
    grids = {
        "observed": result.observed,
        "fitted": result.fitted,
        "rel_risk": risks.estimate,
        "lower": risks.lower,
        "upper": risks.upper,
        "unchanged": result.unchanged,
        **study.withheld_field(study.withheld.groups),
    }
    table = {"zone": np.repeat(numbers, len(periods)), "period": periods * zoning.count}
    out.layer("COURSES", f"Courses of {name}", table | {field: grid.ravel() for field, grid in grids.items()})
    out.layer("CHANGES", f"Changes in {name}", _changes(result, periods))
    if out.wants("REPORT"):
        out.report(replace(trend_report(story), checks=of_fit))


def _changes(result: TrendZones, periods: list[Any]) -> dict[str, Any]:
    changes = result.changes
    numbers = {"ratio": "ratio", "lower": "lower", "upper": "upper", "p_value": "p_value", "p_step": "step_probability"}
    known = [(*one.averted, one.p_parallel) for one in result.interventions] or np.full((len(changes), 4), np.nan)
    return {
        "zone": np.array([change.zone + 1 for change in changes], np.intp),
        "kind": ["step" if change.is_step else "trend" for change in changes],
        **{
            field: [periods[getattr(change, field)] for change in changes] for field in ("period", "earliest", "latest")
        },
        **{field: np.array([getattr(change, name) for change in changes], float) for field, name in numbers.items()},
        **dict(zip(("averted", "averted_lo", "averted_hi", "p_parallel"), np.transpose(known))),
    }
