"""Links as lines between the centres of their areas."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsLineString

from ...core.arrays import IntArray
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


def write_links(
    areas: AreaMap,
    links: IntArray,
    kinds: Sequence[str],
    title: str,
    more: Columns | None = None,
    style: styles.Style | None = None,
) -> None:
    """`LINKS` and `LINK_COUNT`."""
    from ...core.graph.adjacency import border_lengths
    from ...core.graph.space import distances

    geography = areas.geography
    start, end = geography.centres[links.T]
    columns = {
        **id_columns(areas, links),
        "kind": kinds,
        "length": border_lengths(geography, links),
        "distance": distances(start, end, areas.geographic),
        **(more or {}),
    }
    look = style or styles.link_kinds(sorted(set(kinds)))
    write_layer(areas.run, "LINKS", title, columns, link_lines(areas, links), LINES, areas.table.crs, look)
    areas.run.results["LINK_COUNT"] = len(links)
