"""The borders that polygons share.

Most borders are found by matching equal segments. Only the segments left over get geometry tests.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, ShapeArray, arange, group_sums, members
from ..progress import SILENT, Progress
from . import shapes as geo
from .area_graph import pair_keys
from .segments import Alignment, equal_hashes, lengths, nearby, point_hashes

AUTOMATIC_TOLERANCE = 1e-5  # of the typical width of an area
BORDER_TOLERANCES = 100  # a shorter contact than this many tolerances is a corner
NO_AREA, NO_SEGMENT = -1, -2


@dataclass(frozen=True)
class Borders:
    """Pieces of shared border: the `pair_keys` of the two areas, and the segment."""

    keys: IntArray
    segments: FloatArray

    def __getitem__(self, chosen: IntArray) -> Borders:
        return Borders(self.keys[chosen], self.segments[chosen])

    @staticmethod
    def join(pieces: Sequence[Borders]) -> Borders:
        return Borders(
            np.concatenate([np.empty(0, np.int64), *(piece.keys for piece in pieces)]),
            np.concatenate([np.empty((0, 4)), *(piece.segments for piece in pieces)]),
        )


class Outlines:
    """The outlines of valid polygons, sorted into segments that two of them share and loose ones."""

    def __init__(self, polygons: ShapeArray, progress: Progress = SILENT) -> None:
        self.polygons = polygons
        self.size = len(polygons)
        self.progress = progress
        self.widths = np.sqrt(geo.in_batches(geo.areas, polygons, progress))
        self.scale = float(np.median(self.widths))
        self.vertices, rings, ring_owners = geo.ring_vertices(polygons, progress)
        self.owners = ring_owners[rings]
        self.rounding = 8 * float(np.spacing(np.abs(self.vertices).max()))
        progress.update(0.3)

        hashes = point_hashes(self.vertices)
        starts = np.flatnonzero((rings[1:] == rings[:-1]) & (hashes[1:] != hashes[:-1]))
        owners = self.owners[starts]
        # A sum does not depend on the direction. A chance match of 64 bits is caught below.
        first, second = equal_hashes(hashes[starts] + hashes[starts + 1], owners)
        progress.update(0.6)
        # In the order of the outlines, so that the pieces of a border follow each other.
        first, second = np.minimum(first, second), np.maximum(first, second)
        first, second = np.array([first, second])[:, np.argsort(first)]
        segments, twins = self._segments(starts[first]), self.vertices[starts[second]]
        same = (segments[:, :2] == twins).all(axis=1) | (segments[:, 2:] == twins).all(axis=1)
        same &= owners[first] != owners[second]
        first, second = first[same], second[same]
        self.matched = Borders(pair_keys(owners[first], owners[second], self.size), segments[same])
        self._across = np.full(len(hashes), NO_SEGMENT, np.intp)  # the area beyond the segment from each vertex
        self._across[starts] = NO_AREA
        self._across[starts[first]], self._across[starts[second]] = owners[second], owners[first]
        loose = np.ones(len(starts), bool)
        loose[first] = loose[second] = False
        self.has_stacks = np.count_nonzero(~loose) < 2 * len(first)  # whether three areas share a segment
        self.loose, self.loose_owners = self._segments(starts[loose]), owners[loose]

    def _segments(self, starts: IntArray) -> FloatArray:
        return np.hstack([self.vertices[starts], self.vertices[starts + 1]])

    def around(self, zones: IntArray) -> Iterator[tuple[FloatArray, IntArray]]:
        """For each zone, the stretches of outline that its areas do not share: their vertices, and the line of each."""
        own = zones[self.owners]
        is_edge = (self._across == NO_AREA) | ((self._across >= 0) & (zones[np.maximum(self._across, 0)] != own))
        goes_on = np.append(False, is_edge[:-1])
        kept = np.flatnonzero(is_edge | goes_on)
        for some in members(own[kept], int(zones.max()) + 1):
            rows = kept[some]
            # A line must end wherever the zone touches itself.
            _, place, times = np.unique(point_hashes(self.vertices[rows]), return_inverse=True, return_counts=True)
            rows = np.repeat(rows, 1 + ((times[place] > 1) & is_edge[rows] & goes_on[rows]))
            is_first = ~goes_on[rows] | (np.diff(rows, prepend=-1) == 0)
            yield self.vertices[rows], np.cumsum(is_first, dtype=np.intp) - 1

    def _facing(self, groups: IntArray, reach: float) -> Iterator[tuple[IntArray, Alignment]]:
        """Batches of loose segments near one of another group, with the `pair_keys` of their areas."""
        # Of two segments the longer is the frame; coordinates settle ties, so row order plays no part.
        rank = np.argsort(np.lexsort((*self.loose.T, lengths(self.loose))))
        groups = groups[self.loose_owners]
        for first, second in nearby(self.loose, self.loose, reach):
            self.progress.check()
            keep = (groups[first] != groups[second]) & (rank[first] > rank[second])
            first, second = first[keep], second[keep]
            keys = pair_keys(self.loose_owners[first], self.loose_owners[second], self.size)
            yield keys, Alignment(self.loose[first], self.loose[second])

    def borders(self, tolerance: float) -> Borders:
        """All shared borders. With a tolerance, near misses and overlaps count too."""
        reach, slack = max(tolerance, self.rounding), min(tolerance, self.rounding)
        near, exact, crossing = [], [self.matched.keys], [np.empty(0, np.int64)]
        for keys, frame in self._facing(arange(self.size), reach):
            start, end = frame.span(reach)
            beside = end - start > 4 * self.rounding
            near.append(Borders(keys, frame.piece(start, end))[beside])
            exact.append(keys[beside & (np.abs(frame.across) <= slack).all(axis=0)])
            crossing.append(keys[frame.crosses(self.rounding)])

        pieces = Borders.join(near)
        accepted = np.isin(pieces.keys, np.concatenate(exact))
        if tolerance == 0:
            return Borders.join([self.matched, pieces[accepted]])
        found = Borders.join([self.matched, pieces[accepted | self._long_enough(pieces, tolerance)]])
        return Borders.join([found, *self._overlaps(np.concatenate(crossing), found.keys, tolerance)])

    def near_misses(self, components: IntArray, tolerance: float) -> IntArray:
        """The `pair_keys` of areas in different components that this tolerance would link."""
        pieces = Borders.join(
            [Borders(keys, frame.piece(*frame.span(tolerance))) for keys, frame in self._facing(components, tolerance)]
        )
        return np.unique(pieces.keys[self._long_enough(pieces, tolerance)])

    def _long_enough(self, pieces: Borders, tolerance: float) -> BoolArray:
        """Whether each piece, with the others of its pair of areas, makes a border."""
        pairs, pair_of = np.unique(pieces.keys, return_inverse=True)
        shared = group_sums(pair_of, lengths(pieces.segments), len(pairs))
        return (shared > self._least_border(pairs, tolerance))[pair_of]

    def _least_border(self, keys: IntArray, tolerance: float) -> FloatArray:
        """The length that makes a contact a border, capped so that a wide tolerance still finds some."""
        narrower = self.widths[np.array(np.divmod(keys, self.size))].min(axis=0)
        return np.maximum(4 * tolerance, np.minimum(BORDER_TOLERANCES * tolerance, 0.1 * narrower))

    def _overlaps(self, crossing: IntArray, linked: IntArray, tolerance: float) -> list[Borders]:
        """Borders that run inside the neighbour: outlines that cross, or an area lying on another."""
        alone = np.ones(self.size, bool)
        alone[linked // self.size] = alone[linked % self.size] = False
        suspects = crossing[~np.isin(crossing, linked)] if crossing.size else crossing
        if alone.any():
            touching = pair_keys(*geo.intersecting(self.polygons, np.flatnonzero(alone)), self.size)
            suspects = np.concatenate([suspects, touching])
        suspects = np.unique(suspects)
        found = []
        for key, least in zip(suspects, self._least_border(suspects, tolerance)):
            self.progress.check()
            one, other = self.polygons[key // self.size], self.polygons[key % self.size]
            inside = max(
                one.boundary.intersection(other), other.boundary.intersection(one), key=lambda line: line.length
            )
            if inside.length > least:
                for line in geo.parts(inside, "LineString"):
                    points = np.asarray(line.coords)[:, :2]
                    found.append(Borders(np.full(len(points) - 1, key, np.intp), np.hstack([points[:-1], points[1:]])))
        return found

    def corners(self, tolerance: float) -> IntArray:
        """The `pair_keys` of areas that meet in a point at least."""
        first, second = equal_hashes(point_hashes(self.vertices), self.owners)
        same = (self.vertices[first] == self.vertices[second]).all(axis=1)
        keys = [pair_keys(self.owners[first[same]], self.owners[second[same]], self.size)]
        reach, points = max(tolerance, self.rounding), np.tile(self.vertices, 2)
        for segment, vertex in nearby(self.loose, points, reach):
            self.progress.check()
            close = Alignment(self.loose[segment], points[vertex]).distance_to_start() <= reach
            keys.append(pair_keys(self.loose_owners[segment[close]], self.owners[vertex[close]], self.size))
        return np.concatenate(keys)
