"""The layers of `adjacency`."""

from __future__ import annotations

import numpy as np

from ....core.errors import counted
from ....core.graph.adjacency import Adjacency
from ....core.reporting.classes import QUALITATIVE
from ...inputs.area_map import AreaMap
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.links import warn_of_isolated, write_links
from ...outputs.writer import Writer
from .report import adjacency_report

ALIASES = {
    **SHARED_ALIASES,
    "component": "Part of the map",
}


def write_adjacency(out: Writer, subject: str, areas: AreaMap, adjacency: Adjacency) -> None:
    graph = adjacency.graph
    out.log.warn(*adjacency.warnings)
    warn_of_isolated(areas, graph.degrees == 0)
    out.progress.update(0.4)
    usual = "proximity" if adjacency.tolerance is None else "border"
    kinds = ["bridge" if bridge else usual for bridge in adjacency.is_bridge]
    write_links(out, areas, graph.links, f"Links of {subject}", kinds)

    sizes = np.bincount(adjacency.components)
    order = np.argsort(-sizes, kind="stable")
    shown = [
        (k + 1, QUALITATIVE[k], f"Component {k + 1}: {counted(sizes[c], 'area')}") for k, c in enumerate(order[:7])
    ]
    style = styles.categorised("component", [*shown, *[(None, QUALITATIVE[7], "Other")] * (len(sizes) > len(shown))])
    columns = {"n_neighb": graph.degrees, "component": np.argsort(order)[adjacency.components] + 1}
    out.areas(areas, "OUTPUT", f"Components of {subject}", columns, style)
    out.results.update(BRIDGE_COUNT=int(adjacency.is_bridge.sum()), COMPONENT_COUNT=len(sizes))
    if out.wants("REPORT"):
        out.report(adjacency_report(subject, areas.named, adjacency, usual))
