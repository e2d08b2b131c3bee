"""The neighbours of the areas: from a table of links, or built from the shapes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import IntArray
from ...core.errors import DataError, counted, listing, naming
from ...core.graph.adjacency import link_areas
from ...core.graph.area_graph import AreaGraph
from ...core.options import Islands, Rule
from ...core.tables.cells import spelled
from ...core.tables.ids import match_ids, no_match
from ...core.tables.periods import parse_periods
from ..run import Run
from .area_map import AreaMap
from .locales import month_names
from .panel import Panel
from .settings import NeighbourSettings
from .table import Table

ESTIMATED = (
    "The links were estimated from counts. If those were these counts, the intervals are too narrow, the more so the "
    "fewer the periods, and DIC and WAIC look better than they are."
)


def read_pairs(areas: AreaMap, table: Table, first: str, second: str) -> IntArray:
    """The two used areas that each row names; -1 for one that is unknown or left out."""
    cells = table.cells(first) + table.cells(second)
    with naming((), f"{table.label}: "):
        return areas.among_used(_as_pairs(areas.find(cells, table.label), cells, areas.all_ids, table, "the map"))


def _as_pairs(found: IntArray, cells: Sequence[Any], ids: Sequence[str], table: Table, place: str) -> IntArray:
    """From the positions of two fields' cells among the ids, with a warning of those that have none."""
    if cells and (found < 0).all():
        raise no_match(ids, cells)
    unknown = list(dict.fromkeys(spelled(cells[row]) or "NULL" for row in np.flatnonzero(found < 0)))
    if unknown:
        table.log.warn(
            f"{table.label}: {counted(len(unknown), 'id is', 'ids are')} not in {place}, and the rows with "
            f"them are ignored: {listing(unknown)}."
        )
    return found.reshape(2, -1).T


def read_graph(run: Run, areas: AreaMap, settings: NeighbourSettings, groups: IntArray | None = None) -> AreaGraph:
    """The links among the used areas. Call it once all that will be left out are. No bridge joins two `groups`."""
    graph = _given_graphs(run, areas, None)[0] if settings.are_given else _built_graph(areas, settings.islands, groups)
    run.progress.update(0.15)
    return graph


def links_without_map(run: Run, ids: Sequence[Any]) -> AreaGraph:
    """The given links among the areas of a table."""
    known = list(map(spelled, ids))
    table = Table(run, "NEIGHBOURS", may_be_empty=True, needed=("from_id", "to_id"), ids=known)
    cells = table.cells("from_id") + table.cells("to_id")
    with naming((), f"{table.label}: "):
        pairs = _as_pairs(match_ids(known, cells), cells, known, table, "the table of counts")
    return AreaGraph(len(known), pairs[(pairs >= 0).all(axis=1)])


def read_graphs(run: Run, panel: Panel, settings: NeighbourSettings) -> list[AreaGraph]:
    """One graph, or one for each period if the given links differ by period."""
    return _given_graphs(run, panel.areas, panel) if settings.are_given else [read_graph(run, panel.areas, settings)]


def _given_graphs(run: Run, areas: AreaMap, panel: Panel | None) -> list[AreaGraph]:
    table = Table(
        run,
        "NEIGHBOURS",
        may_be_empty=True,
        needed=("from_id", "to_id"),
        optional=("period", "kind", "distance"),
        ids=areas.all_ids,
    )
    pairs = read_pairs(areas, table, "from_id", "to_id")
    usable = (pairs >= 0).all(axis=1)
    _check_distances(areas, table, pairs)
    if panel is not None and table.has("n_periods"):
        areas.log.warn(ESTIMATED)
    cells = table.cells("period") if table.has("period") else []
    if len(set(map(spelled, cells)) - {""}) < 2:
        return [AreaGraph(len(areas.used), pairs[usable])]
    if panel is None or not panel.fields.time_field:
        raise DataError(f"{table.label}: the links differ by period. Filter them to one period for this run.")
    # Read together, the two columns agree on what a period is, however each spells it.
    periods, dated = panel.periods, np.flatnonzero([bool(spelled(cell)) for cell in cells])
    count = len(periods.values)
    with naming((), f"{table.label}: "):
        positions = parse_periods([*periods.values, *(cells[row] for row in dated)], month_names).of_row
    period = np.full(len(cells), -1, np.intp)  # a link without one holds in all
    period[dated] = positions[count:]
    lacking = [label for label, found in zip(periods.labels, np.isin(positions[:count], period)) if not found]
    if lacking:
        raise DataError(
            f"{table.label}: there are no links for {listing(lacking)}. Estimate the links from a table with the same "
            "periods, or filter the counts."
        )
    return [AreaGraph(len(areas.used), pairs[usable & ((period == at) | (period < 0))]) for at in positions[:count]]


def _check_distances(areas: AreaMap, table: Table, pairs: IntArray) -> None:
    """Feature ids can pass for numeric codes. The distances that our links carry give that away."""

    if not (table.has("distance") and table.has("kind")):
        return
    stored = np.array([cell if type(cell) is float else 0.0 for cell in table.cells("distance")])
    rows = np.flatnonzero((pairs >= 0).all(axis=1) & (stored > 0))[:5000]
    if len(rows) < 10:
        return
    start, end = areas.geography.centres[pairs[rows].T]
    # Releases up to 0.2.0 stored the distances of a projected map in its own plane.
    ratios = np.array([areas.geography.distances(pairs[rows]), np.hypot(*(end - start).T)]) / stored[rows]
    usual = np.median(ratios, axis=1, keepdims=True)
    if np.mean(np.abs(ratios - usual) > 0.2 * usual, axis=1).min() > 0.3:
        used = f"'{areas.id_field}'" if areas.id_field else "the feature id"
        areas.log.warn(
            f"{table.label}: the distances of the links do not fit the areas that their ids name. They were probably "
            f"made with another area id than {used}, and then join the wrong areas."
        )


def _built_graph(areas: AreaMap, islands: Islands, groups: IntArray | None) -> AreaGraph:
    with naming(areas.ids):
        built = link_areas(areas.geography, Rule.ROOK, islands, groups=groups)
    areas.log.warn(*built.warnings)
    if built.is_bridge.any():
        bridged = [f"{areas.ids[a]} to {areas.ids[b]}" for a, b in built.graph.links[built.is_bridge]]
        areas.log.note(
            f"The map is in {built.components.max() + 1:,} parts, joined by {counted(len(bridged), 'bridge')} "
            f"between the closest areas{'' if groups is None else ' of a group'}, which then count as neighbours: "
            f"{listing(bridged)}."
        )
    return built.graph
