"""The layers of the neighbourhood estimation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import IntArray, arange
from ....core.errors import counted
from ....core.graph.area_graph import AreaGraph
from ....core.neighbourhood.estimate import EstimatedLinks
from ....core.panel.disclosure import blanked
from ....core.reporting.classes import LOG_RATIO, by_size, log_ratio_classes
from ...inputs.panel import Panel
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.frames import in_time
from ...outputs.layers import MULTI_LINES, geometry_from
from ...outputs.links import id_columns, warn_of_isolated, write_links
from ...outputs.timeline import period_columns
from ...outputs.writer import Writer
from .removed import removed_links
from .report import links_report
from .settings import LinkSettings

ALIASES = {
    **SHARED_ALIASES,
    "residual": "Log of observed over predicted",
    "n_neighb": "Links kept",
    "n_periods": "Periods behind the estimate",
}


def write_estimated_links(
    out: Writer, settings: LinkSettings, panel: Panel, graph: AreaGraph, result: EstimatedLinks, by_chance: int
) -> None:
    areas, name, window = panel.areas, panel.subject, settings.window
    study = panel.study(needs_kind=out.wants("REPORT"))
    result = replace(result, residuals=blanked(result.residuals, study.withheld.areas))
    out.log.warn(*result.warnings)
    warn_of_isolated(areas, graph.degrees == 0, "and so no part in the search")
    out.log.note(
        f"On this map, the search removes about {by_chance:,} of the {counted(len(graph.links), 'link')} from counts "
        "of pure noise. A removed link is therefore no evidence of a boundary."
    )

    def dated(style: styles.Style) -> styles.Style:
        return in_time(style, panel.periods) if window else style

    def periods(matrix: IntArray) -> dict[str, Any]:
        return period_columns(panel.periods, matrix) if window else {}

    kept = np.vstack([one.links for one in result.graphs])
    matrix = np.repeat(arange(len(result.graphs)), [len(one.links) for one in result.graphs])
    more = {
        "n_periods": np.full(len(kept), 2 * window + 1 if window else panel.counts.shape[1], np.intp),
        **periods(matrix),
    }
    apart = "proximity" if settings.neighbours.are_given or areas.geography.is_points else "bridge"
    write_links(out, areas, kept, f"Links estimated from {name}", more=more, restyle=dated, apart=apart)

    seen = ~np.isnan(result.residuals)
    with np.errstate(invalid="ignore"):
        residuals = np.nansum(result.residuals, axis=1) / seen.sum(axis=1)
    columns = {"residual": residuals, "n_neighb": np.min([one.degrees for one in result.graphs], axis=0)}
    classes = log_ratio_classes(residuals, "the prediction")
    out.areas(
        areas,
        "OUTPUT",
        f"Residual log risk of {name}",
        columns | study.total_fields,
        styles.filled("residual", classes),
        blanks=panel.blanks(study),
        has_gaps=bool(study.withheld.areas.any()),
    )
    out.results.update(OBJECTIVE_BEFORE=result.objective_before, OBJECTIVE_AFTER=result.objective_after)
    if not out.wants("BOUNDARIES", "REPORT"):
        return

    removed = removed_links(graph, result)
    drawn = areas.geography.have_borders(removed.links)
    if not drawn.all():
        out.log.note(f"{counted(int((~drawn).sum()), 'removed link has', 'removed links have')} no border to draw.")
    table = {**id_columns(areas, removed.links[drawn]), "step": removed.steps[drawn], **periods(removed.matrix[drawn])}
    style = dated(styles.stepped(by_size(removed.steps[drawn], LOG_RATIO)))
    borders = {(one, other): geometry_from(line) for one, other, line in areas.geography.shared_borders(removed.links)}
    lines = (borders[one, other] for one, other in removed.links[drawn].tolist())
    out.layer("BOUNDARIES", f"Removed links for {name}", table, lines, MULTI_LINES, areas.table.crs, style)
    if out.wants("REPORT"):
        out.report(links_report(settings, study, graph, result, removed, by_chance))
