"""The layers and the report of the neighbourhood estimation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.arrays import FloatArray, IntArray
from ....core.errors import counted, listing
from ...inputs.panel import Panel
from ...outputs import styles
from ...outputs.classes import by_size, diverging, number
from ...outputs.layers import MULTI_LINES, geometry_from, write_areas, write_layer
from ...outputs.links import id_columns, warn_of_isolated, write_links
from ...outputs.map_picture import MapPicture
from ...outputs.report import Report
from ...outputs.timeline import in_time, period_columns
from ...outputs.zones import draw_steps

if TYPE_CHECKING:
    from ....core.graph.area_graph import AreaGraph
    from ....core.neighbourhood.estimate import EstimatedLinks

PAPER = "Lee, Meeks and Pettersson, 'Improved inference for areal unit count data using graph-based optimisation'"


@dataclass(frozen=True)
class _Removed:
    """The removed links of all matrices, one after another."""

    links: IntArray
    matrix: IntArray
    steps: FloatArray
    lines: list[Any]  # None where the two areas share no border


def write_estimated_links(panel: Panel, graph: AreaGraph, result: EstimatedLinks) -> None:
    areas, run, name = panel.areas, panel.areas.run, panel.subject
    run.warn(*result.warnings)
    warn_of_isolated(areas, graph.degrees == 0, "and so no part in the search")
    window = run.integer("WINDOW")

    def dated(style: styles.Style) -> styles.Style:
        return in_time(style, panel.periods) if window else style

    def periods(matrix: IntArray) -> dict[str, Any]:
        return period_columns(panel.periods, matrix) if window else {}

    kept = np.vstack([one.links for one in result.graphs])
    matrix = np.repeat(np.arange(len(result.graphs)), [len(one.links) for one in result.graphs])
    more = {"n_periods": np.full(len(kept), 2 * window + 1 if window else panel.counts.shape[1]), **periods(matrix)}
    write_links(areas, kept, f"Links estimated from {name}", more=more, restyle=dated)

    seen = ~np.isnan(result.residuals)
    with np.errstate(invalid="ignore"):
        residuals = np.nansum(result.residuals, axis=1) / seen.sum(axis=1)
    columns = {"residual": residuals, "n_neighb": np.min([one.degrees for one in result.graphs], axis=0)}
    classes = diverging(residuals[seen.any(axis=1)], 0, about="as predicted")
    write_areas(areas, "OUTPUT", f"Residual log risk of {name}", columns, styles.filled("residual", classes))
    run.results.update(OBJECTIVE_BEFORE=result.objective_before, OBJECTIVE_AFTER=result.objective_after)
    run.progress.update(0.85)
    if not (run.given("BOUNDARIES") or run.given("REPORT")):
        return

    removed = _removed(panel, graph, result)
    drawn = np.array([line is not None for line in removed.lines], bool)
    if not drawn.all():
        run.note(f"{counted(int((~drawn).sum()), 'removed link has', 'removed links have')} no border to draw.")
    table = {**id_columns(areas, removed.links[drawn]), "step": removed.steps[drawn], **periods(removed.matrix[drawn])}
    style = dated(styles.stepped(by_size(removed.steps[drawn], 1, " in log risk")))
    lines = [line for line in removed.lines if line is not None]
    write_layer(run, "BOUNDARIES", f"Removed links for {name}", table, lines, MULTI_LINES, areas.table.crs, style)
    if run.given("REPORT"):
        _report(panel, graph, result, removed)


def _removed(panel: Panel, graph: AreaGraph, result: EstimatedLinks) -> _Removed:
    from ....core.graph.area_graph import pair_keys

    keys, *kept = (pair_keys(one.links[:, 0], one.links[:, 1], graph.n_areas) for one in (graph, *result.graphs))
    gone = np.array([~np.isin(keys, own) for own in kept])
    matrix, link = np.nonzero(gone)
    links = graph.links[link]
    borders = panel.areas.geography.shared_borders(graph.links[gone.any(axis=0)])
    lines = {(first, second): geometry_from(line) for first, second, line in borders}
    steps = result.residuals[links[:, 1], matrix] - result.residuals[links[:, 0], matrix]
    return _Removed(links, matrix, steps, [lines.get((first, second)) for first, second in links.tolist()])


def _report(panel: Panel, graph: AreaGraph, result: EstimatedLinks, removed: _Removed) -> None:
    areas, labels, several = panel.areas, panel.periods.labels, len(result.graphs) > 1
    shown = np.flatnonzero(removed.matrix == len(result.graphs) - 1)
    shown = shown[np.argsort(-np.abs(removed.steps[shown]), kind="stable")]
    when = f" in {labels[-1]}" if several else ""
    findings = [
        f"Of the {counted(len(graph.links), 'link')} between neighbouring areas, {len(shown):,} were removed{when}.",
        "The method removes many links even where risk changes smoothly. It chooses where a risk model should not "
        "smooth, and is no test that a boundary is real: look to the largest steps.",
    ]
    report, picture = Report(areas.run, f"Steps between neighbours in {panel.subject}", findings), MapPicture(areas)
    residuals = result.residuals[:, -1]
    known = ~np.isnan(residuals)
    classes = diverging(residuals[known], 0, about="as predicted")
    picture.fill(map(geometry_from, areas.geography.polygons[known]), classes.colours_of(residuals[known]))
    drawn = [link for link in shown if removed.lines[link] is not None]
    draw_steps(picture, [removed.lines[link] for link in drawn], removed.steps[drawn], by_size(removed.steps[drawn]))
    report.map(
        picture,
        classes.colours,
        classes.labels,
        f"The logarithm of observed over predicted counts{when}. Lines are removed links, heavier for larger steps.",
    )
    if len(shown):
        report.heading("The largest steps")
        ends = [removed.links[link][:: -1 if removed.steps[link] > 0 else 1] for link in shown[:10]]
        ratios = np.exp(np.abs(removed.steps[shown[:10]]))
        rows = ((areas.ids[high], areas.ids[low], number(ratio)) for (high, low), ratio in zip(ends, ratios))
        report.table(("Higher area", "Lower area", "Ratio of observed over predicted"), rows)
    if several:
        report.heading("By period")
        counts = ((label, f"{len(kept.links):,}") for label, kept in zip(labels, result.graphs))
        report.table(("Period", "Kept links"), counts, len(labels))
    search = "its published search" if areas.run.choice("METHOD") else "our own search"
    fields = areas.run.fields("COVARIATES")
    report.save(
        "The residuals are those of a Poisson regression "
        f"{f'on {listing(fields)}' if fields else 'without covariates'}. The objective is that of {PAPER}; {search} "
        f"took it from {number(result.objective_before, 5)} to {number(result.objective_after, 5)}."
    )
