"""A map's outlines as arcs, each of which is stored and simplified once, so that no gap opens between neighbours.

An arc runs from one junction to the next. A ring is a list of arcs, in which ~k is arc k backwards, as in TopoJSON.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ..arrays import FloatArray, IntArray, arange, as_indices, distinct, run_starts
from ..graph import shapes as geo
from ..graph.area_graph import pair_keys
from ..graph.geography import Geography
from ..graph.segments import Alignment, nearby, point_hashes
from .frame import Frame

# A border may move by this share of the narrower area's width. The share doubles until the vertices are few enough.
FINEST, COARSEST = 0.002, 0.07
WIDEST = 0.05  # of the map: a wider area counts as this wide
VERTICES, VERTICES_AN_AREA = 40_000, 10


@dataclass(frozen=True)
class Topology:
    vertices: FloatArray  # in the frame, arc by arc
    arc_of: IntArray  # of each vertex
    sides: IntArray  # the two areas along each arc; the second is -1 on a coast
    rings: list[list[list[int]]]  # of each area
    widths: FloatArray  # of each area: the root of its extent in the frame


def build_topology(geography: Geography, frame: Frame) -> Topology:
    outlined = np.unique(geography.owners)
    vertices, ring_of, ring_owners = geo.ring_vertices(geography.polygons[outlined])
    ring_owners = outlined[ring_owners]
    points, point_of = _distinct_points(frame.placed(vertices, ring_of))
    rings, reach = _Rings(point_of, ring_of, len(points)), max(geography.tolerance * -frame.scales[1], 1e-12)
    geography.progress.check()
    rings = _noded(_welded(rings, points, reach), points, reach)
    geography.progress.check()

    starts = _turn_to_junctions(rings)
    _, firsts, arc_of_piece = np.unique(
        np.minimum.reduceat(rings.edges, starts), return_index=True, return_inverse=True
    )
    model = starts[firsts][arc_of_piece]  # the piece whose direction the arc takes
    is_forward = (rings.points[starts] == rings.points[model]) & (rings.following[starts] == rings.following[model])
    owners = ring_owners[rings.ring_of[starts]]
    sides = np.column_stack([owners[firsts], np.full(len(firsts), -1, np.intp)])
    sides[arc_of_piece[starts != model], 1] = owners[starts != model]

    geography.progress.check()
    of_area: list[list[list[int]]] = [[] for _ in range(geography.size)]
    signed, begins = (
        np.where(is_forward, arc_of_piece, ~arc_of_piece).tolist(),
        run_starts(rings.ring_of[starts]).tolist(),
    )
    for begin, end, owner in zip(begins, [*begins[1:], len(signed)], owners[begins].tolist()):
        of_area[owner].append(signed[begin:end])

    lengths = np.diff(starts, append=len(rings.points))[firsts]
    arc_of = np.repeat(arange(len(firsts)), lengths + 1)
    step = arange(len(arc_of)) - np.repeat(np.cumsum(lengths + 1) - lengths - 1, lengths + 1)
    at = starts[firsts][arc_of] + np.maximum(step - 1, 0)
    vertices = points[np.where(step == 0, rings.points[at], rings.following[at])]
    widths = np.sqrt(geo.areas(geography.polygons) * abs(frame.scales.prod()))
    narrower = np.append(np.minimum(widths, WIDEST), WIDEST)[sides].min(axis=1)
    vertices, arc_of = _simplified(vertices, arc_of, narrower, VERTICES + VERTICES_AN_AREA * geography.size)
    geography.progress.check()
    return Topology(vertices, arc_of, sides, [of_area[owner] for owner in geography.owners.tolist()], widths)


def _distinct_points(vertices: FloatArray) -> tuple[FloatArray, IntArray]:
    """In the order in which they first occur, which makes later sorts fast. Also the point of each vertex."""
    hashes = point_hashes(vertices)
    order = np.argsort(hashes)
    starts, first_of = run_starts(hashes[order]), np.empty(len(order), np.intp)
    first_of[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=len(order)))
    firsts, point_of = distinct(first_of)
    return vertices[firsts], point_of


class _Rings:
    """Rings as runs of numbered points, with no point twice in a row and no repeat of the first."""

    def __init__(self, points: IntArray, ring_of: IntArray, size: int) -> None:
        is_new = points != points[_next_in_ring(ring_of)]
        self.points, self.ring_of, self.size = points[is_new], ring_of[is_new], size
        self.after = _next_in_ring(self.ring_of)
        self.following = self.points[self.after]
        self.keys, self.edges = distinct(pair_keys(self.points, self.following, size))
        self.loose = np.flatnonzero(np.bincount(self.edges)[self.edges] == 1)  # the edges that no other ring has

    def turn(self, order: IntArray) -> None:
        """`order` moves each ring's start along the ring."""
        self.points, self.following, self.edges = self.points[order], self.following[order], self.edges[order]
        self.loose = np.flatnonzero(np.bincount(self.edges)[self.edges] == 1)

    def loose_points(self) -> IntArray:
        return np.union1d(self.points[self.loose], self.following[self.loose])


def _next_in_ring(ring_of: IntArray) -> IntArray:
    starts, after = run_starts(ring_of), arange(1, len(ring_of) + 1)
    after[np.append(starts[1:], len(ring_of)) - 1] = starts
    return after


def _welded(rings: _Rings, points: FloatArray, reach: float) -> _Rings:
    """Points of loose edges that lie within reach of each other become one."""
    loose = rings.loose_points()
    pairs = loose[cKDTree(points[loose]).query_pairs(reach, output_type="ndarray")] if len(loose) else loose
    if not len(pairs):
        return rings
    close = sparse.coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(points),) * 2)
    groups = as_indices(csgraph.connected_components(close, directed=False)[1])
    return _Rings(np.unique(groups, return_index=True)[1][groups[rings.points]], rings.ring_of, rings.size)


def _noded(rings: _Rings, points: FloatArray, reach: float) -> _Rings:
    """A loose edge gets a vertex wherever another ring has one on it, as where three bricks meet."""
    loose = rings.loose_points()
    segments = np.hstack([points[rings.points[rings.loose]], points[rings.following[rings.loose]]])
    spots = np.tile(points[loose], 2)
    found = [(arange(len(rings.points)), np.zeros(len(rings.points)), rings.points)]
    for segment, spot in nearby(segments, spots, reach):
        beside = Alignment(segments[segment], spots[spot])
        along = beside.along[0]
        is_on = (np.abs(beside.across[0]) <= reach) & (along > reach / 2) & (along < beside.length - reach / 2)
        found.append((rings.loose[segment[is_on]], along[is_on], loose[spot[is_on]]))
    edge, along, point = map(np.concatenate, zip(*found))
    if len(edge) == len(rings.points):
        return rings
    order = np.lexsort((along, edge))
    return _Rings(point[order], rings.ring_of[edge[order]], rings.size)


def _turn_to_junctions(rings: _Rings) -> IntArray:
    """Turn each ring to begin at a junction. Returns the positions of all junctions in them."""
    is_junction = np.bincount(np.concatenate(np.divmod(rings.keys, rings.size)), minlength=rings.size) != 2
    is_junction[rings.following[rings.points == rings.following[rings.after]]] = True  # where a ring turns back
    starts = run_starts(rings.ring_of)
    is_plain = ~np.logical_or.reduceat(is_junction[rings.points], starts)
    is_junction[np.minimum.reduceat(rings.points, starts)[is_plain]] = True  # the same for an enclave and its hole
    junctions, lengths = np.flatnonzero(is_junction[rings.points]), np.diff(starts, append=len(rings.points))
    start, first, length = (
        np.repeat(values, lengths) for values in (starts, junctions[np.searchsorted(junctions, starts)], lengths)
    )
    rings.turn(start + (arange(len(start)) + first - 2 * start) % length)
    return np.flatnonzero(is_junction[rings.points])


def _simplified(vertices: FloatArray, arc_of: IntArray, widths: FloatArray, most: int) -> tuple[FloatArray, IntArray]:
    share = FINEST
    vertices, arc_of = geo.simplified(vertices, arc_of, share * widths)
    while len(vertices) > most and (share := 2 * share) < COARSEST:
        vertices, arc_of = geo.simplified(vertices, arc_of, share * widths)
    return vertices, arc_of
