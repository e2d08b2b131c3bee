"""The neighbours of the areas: from a table of links, or built from the shapes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import IntArray
from ...core.errors import DataError, counted, listing, naming
from ...core.options import Islands, Rule
from .area_map import AreaMap
from .cells import spelled
from .ids import no_match
from .table import Table

if TYPE_CHECKING:
    from ...core.graph.area_graph import AreaGraph


def read_pairs(areas: AreaMap, table: Table, first: str, second: str) -> IntArray:
    """The two used areas that each row names; -1 for one that is unknown or left out."""
    cells = table.cells(first) + table.cells(second)
    with naming((), f"{table.label}: "):
        found = areas.find(cells)
        if cells and (found < 0).all():
            raise no_match(areas.all_ids, cells)
    unknown = list(dict.fromkeys(spelled(cells[row]) or "NULL" for row in np.flatnonzero(found < 0)))
    if unknown:
        areas.run.warn(
            f"{table.label}: {counted(len(unknown), 'id is', 'ids are')} not in the map, and the rows with "
            f"them are ignored: {listing(unknown)}."
        )
    return areas.among_used(found).reshape(2, -1).T


def read_graph(areas: AreaMap) -> AreaGraph:
    """The links among the used areas. Call it once all that will be left out are."""
    from ...core.graph.adjacency import link_areas
    from ...core.graph.area_graph import AreaGraph

    run = areas.run
    if run.given("NEIGHBOURS"):
        table = Table(run, "NEIGHBOURS", may_be_empty=True)
        pairs = read_pairs(areas, table, "from_id", "to_id")
        if table.has("period") and len(set(map(spelled, table.cells("period")))) > 1:
            raise DataError(f"{table.label}: the links differ by period. Filter them to one period for this algorithm.")
        graph = AreaGraph(len(areas.used), pairs[(pairs >= 0).all(axis=1)])
    else:
        with naming(areas.ids):
            built = link_areas(areas.geography, Rule.ROOK, Islands(run.choice("ISLANDS")))
        run.warn(*built.warnings)
        graph = built.graph
        if built.is_bridge.any():
            bridged = [f"{areas.ids[a]} to {areas.ids[b]}" for a, b in graph.links[built.is_bridge]]
            run.note(
                f"The map is in {built.components.max() + 1:,} parts, joined by {counted(len(bridged), 'bridge')} "
                f"between the closest areas: {listing(bridged)}. A zone may reach across a bridge."
            )
    run.progress.update(0.15)
    return graph
