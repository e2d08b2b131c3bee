"""Links as lines between the centres of their areas."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsLineString

from ...core.arrays import BoolArray, IntArray
from ...core.errors import counted, listing
from ...core.graph.adjacency import border_lengths
from ...core.graph.space import distances
from ..inputs.area_map import AreaMap
from . import styles
from .layers import LINES, Columns, write_layer


def link_lines(areas: AreaMap, links: IntArray) -> Iterator[Any]:
    start, end = areas.geography.centres[links.T]
    if areas.geographic:  # the short way round, even if that runs past the 180th meridian
        end[:, 0] -= 360 * np.round((end[:, 0] - start[:, 0]) / 360)
    for (x0, y0), (x1, y1) in zip(start.tolist(), end.tolist()):
        yield QgsGeometry(QgsLineString([x0, x1], [y0, y1]))


def id_columns(areas: AreaMap, links: IntArray) -> dict[str, Any]:
    return {name: [areas.id_cells[area] for area in ends.tolist()] for name, ends in zip(("from_id", "to_id"), links.T)}


def warn_of_isolated(areas: AreaMap, alone: BoolArray, consequence: str = "") -> None:
    names = [areas.ids[area] for area in np.flatnonzero(alone)]
    if names:
        problem = f"no neighbour, {consequence}" if consequence else "no neighbour"
        areas.run.warn(f"{counted(len(names), 'area has', 'areas have')} {problem}: {listing(names)}.")


def write_links(
    areas: AreaMap,
    links: IntArray,
    title: str,
    kinds: Sequence[str] | None = None,
    more: Columns | None = None,
    restyle: Callable[[styles.Style], styles.Style] = lambda style: style,
) -> None:
    """`LINKS` and `LINK_COUNT`. Kinds that are not given follow from the shapes."""

    run, geography = areas.run, areas.geography
    start, end = geography.centres[links.T]
    lengths = border_lengths(geography, links)
    if kinds is None:
        are_built = run.algorithm.parameterDefinition("ISLANDS") is not None and not run.given("NEIGHBOURS")
        apart = "bridge" if are_built and not geography.is_points else "proximity"
        kinds = ["border" if length > 0 else apart for length in lengths.tolist()]
    columns = {
        **id_columns(areas, links),
        "kind": kinds,
        "length": lengths,
        "distance": distances(start, end, areas.geographic),
        **(more or {}),
    }
    style = restyle(styles.link_kinds(sorted(set(kinds))))
    write_layer(run, "LINKS", title, columns, link_lines(areas, links), LINES, areas.table.crs, style)
    run.results["LINK_COUNT"] = len(links)
