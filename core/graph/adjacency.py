"""From shapes to links."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, group_sums, members
from ..errors import counted
from ..options import Islands, Rule
from ..progress import SILENT, Progress
from .area_graph import AreaGraph, link_keys
from .bridges import bridges
from .geography import Geography
from .ground import TRUE_TO_SCALE
from .proximity import delaunay_links, nearest_links
from .shapes import as_shapes

DEFAULT_NEAREST = 6
GAP_REACHES = (2e-4, 2e-3, 5e-3)  # of the typical width of an area


@dataclass(frozen=True)
class Adjacency:
    """The links of a map."""

    graph: AreaGraph  # bridges included
    is_bridge: BoolArray  # for each of graph.links
    components: IntArray  # of each area, before bridging
    tolerance: float | None  # None where links come from centroids
    warnings: tuple[str, ...]


def build_adjacency(
    shapes: Iterable[Any],
    *,
    rule: Rule = Rule.ROOK,
    islands: Islands = Islands.FEWEST_BRIDGES,
    tolerance: float | None = None,
    nearest: int = DEFAULT_NEAREST,
    geographic: bool = False,
    progress: Progress = SILENT,
) -> Adjacency:
    """Link neighbouring Shapely polygons, which must be valid, or points.

    Parameters
    ----------
    rule, nearest : what makes neighbours, and how many under `Rule.NEAREST`
    islands : how the parts of a map that do not touch are bridged, at their closest centroids
    tolerance : the widest gap that still counts as a shared border: automatic if None, exact if 0
    geographic : whether the coordinates are longitude and latitude in degrees

    References
    ----------
    Goepp and van de Kassteele (2022), Graph-Based Spatial Segmentation of Health-Related Areal Data, Computational
    Statistics and Data Analysis.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> found = build_adjacency([box(0, 0, 1, 3), box(1, 1, 2, 2), box(5, 1, 6, 2)])
    >>> found.graph.links.tolist(), found.is_bridge.tolist()
    ([[0, 1], [1, 2]], [False, True])
    """
    geography = Geography(as_shapes(shapes), geographic, tolerance, progress)
    return link_areas(geography, Rule(rule), Islands(islands), nearest)


def link_areas(
    geography: Geography, rule: Rule, islands: Islands, nearest: int = DEFAULT_NEAREST, groups: IntArray | None = None
) -> Adjacency:
    """With `groups`, each group's islands are bridged among themselves."""
    size, tolerance, is_spherical = geography.size, None, geography.ground.is_spherical
    if rule == Rule.NEAREST:
        links = nearest_links(geography.positions, nearest, is_spherical)
    elif rule == Rule.DELAUNAY or geography.is_points:
        links = delaunay_links(geography.positions, is_spherical)
    else:
        keys, tolerance = geography.borders.keys, geography.tolerance
        if rule == Rule.QUEEN:
            keys = np.concatenate([keys, geography.outlines.corners(tolerance)])
        links = np.column_stack(np.divmod(keys, size))
    graph = unbridged = AreaGraph(size, links)
    geography.progress.update(0.8)
    components = unbridged.components
    is_bridge = np.zeros(len(graph.links), bool)
    warnings: tuple[str, ...] = ()
    if components.max() > 0:
        if tolerance is not None:
            warnings = _gap_warning(geography, components)
        if islands != Islands.SEPARATE:
            added, every_pair = [], islands == Islands.EVERY_PAIR
            for own in [arange(size)] if groups is None else members(groups, int(groups.max()) + 1):
                parts = np.unique(components[own], return_inverse=True)[1].ravel()
                if parts.any():
                    centres = geography.positions[own]
                    added.append(own[bridges(centres, parts, is_spherical, every_pair, geography.progress)])
            graph = AreaGraph(size, np.vstack([graph.links, *added]))
            is_bridge = components[graph.links[:, 0]] != components[graph.links[:, 1]]
    geography.progress.update(1)
    return Adjacency(graph=graph, is_bridge=is_bridge, components=components, tolerance=tolerance, warnings=warnings)


def _gap_warning(geography: Geography, components: IntArray) -> tuple[str, ...]:
    """Suggest a tolerance where narrow gaps are all that keeps components apart."""
    outlines, found = geography.outlines, []
    for share in reversed(GAP_REACHES):
        reach = float(f"{share * outlines.scale:.1g}")
        if reach <= geography.tolerance:
            break
        pairs = outlines.near_misses(components, reach)
        if not pairs.size:
            break
        found.append((len(pairs), reach))
    if not found:
        return ()
    pairs_joined, reach = [entry for entry in found if entry[0] >= 0.9 * found[0][0]][-1]
    tolerance = f"{reach:g}"
    if abs(geography.scale - 1) > TRUE_TO_SCALE:
        tolerance += f" in the layer's units, or {reach * geography.scale:.3g} m,"
    return (
        f"Only a narrow gap parts {counted(pairs_joined, 'pair')} of areas in different components. If such gaps "
        f"are drawing errors, build the links with a tolerance of {tolerance} and use them as the neighbours.",
    )


def border_lengths(geography: Geography, links: IntArray) -> FloatArray:
    """The length on the ground of the border that each link crosses; 0 where there is none."""
    if geography.is_points:
        return np.zeros(len(links))
    borders = geography.borders
    keys, key_of = np.unique(np.concatenate([borders.keys, link_keys(links, geography.size)]), return_inverse=True)
    pieces = geography.ground.distances(borders.segments[:, :2], borders.segments[:, 2:])
    return group_sums(key_of[: len(pieces)], pieces, len(keys))[key_of[len(pieces) :]]
