"""Plane geometry on arrays of line segments, each a row of (x0, y0, x1, y1)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import BoolArray, FloatArray, IntArray, pairs_in_runs, scramble
from ..errors import DataError

BATCH = 20_000
MAX_STACKED = 200


def lengths(segments: FloatArray) -> FloatArray:
    return np.hypot(segments[:, 2] - segments[:, 0], segments[:, 3] - segments[:, 1])


def point_hashes(points: FloatArray) -> IntArray:
    bits = np.ascontiguousarray(points + 0.0).view(np.uint64)  # adding zero turns -0.0 into 0.0
    return scramble(scramble(bits[:, 0]) + bits[:, 1])


def equal_hashes(hashes: IntArray, owners: IntArray) -> tuple[IntArray, IntArray]:
    """The pairs of positions with the same hash."""
    order = np.argsort(hashes)
    ordered = hashes[order]
    stacked = np.flatnonzero(ordered[MAX_STACKED:] == ordered[:-MAX_STACKED])
    if stacked.size:
        raise DataError(
            f"More than {MAX_STACKED} shapes lie on top of each other: {{rows}}. "
            "If the layer repeats its areas, choose the field that identifies them as the area id.",
            np.unique(owners[hashes == ordered[stacked[0]]]),
        )
    first, second = pairs_in_runs(ordered)
    return order[first], order[second]


def nearby(segments: FloatArray, others: FloatArray, reach: float) -> Iterator[tuple[IntArray, IntArray]]:
    """Batches of pairs that hold every one of `others` within `reach` of a segment at least as long."""
    if not len(segments) or not len(others):
        return
    tree = cKDTree((others[:, :2] + others[:, 2:]) / 2, balanced_tree=False)
    radii = lengths(segments) + reach
    classes = np.ceil(np.log2(radii))
    for size in np.unique(classes):
        alike = np.flatnonzero(classes == size)
        for batch in np.array_split(alike, -(-len(alike) // BATCH)):
            middles = cKDTree((segments[batch, :2] + segments[batch, 2:]) / 2, balanced_tree=False)
            found = middles.sparse_distance_matrix(tree, radii[batch].max() * 1.001, output_type="ndarray")
            yield batch[found["i"]], found["j"]


class Alignment:
    """Each of `others` in the frame of its segment: distance along it, and offset across it."""

    def __init__(self, segments: FloatArray, others: FloatArray) -> None:
        self.origin = segments[:, :2]
        self.length = lengths(segments)
        side = segments[:, 2:] - self.origin
        self.direction = side / self.length[:, None]
        x = others[:, ::2] - self.origin[:, :1]
        y = others[:, 1::2] - self.origin[:, 1:]
        self.along = (x * self.direction[:, :1] + y * self.direction[:, 1:]).T
        self.across = (y * side[:, :1] - x * side[:, 1:]).T / self.length  # exactly 0 for a point on the line

    def _along_at(self, offset: float) -> FloatArray:
        """How far along the other segment reaches this offset, or comes nearest to it."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            share = np.clip(np.nan_to_num((offset - self.across[0]) / (self.across[1] - self.across[0])), 0, 1)
        return self.along[0] + share * (self.along[1] - self.along[0])

    def span(self, reach: float) -> tuple[FloatArray, FloatArray]:
        """The stretch of each segment that has the other within `reach` beside it."""
        inside = (np.abs(self.across) <= reach).all(axis=0)
        ends = np.where(inside, self.along, [self._along_at(-reach), self._along_at(reach)])
        return np.clip(ends.min(axis=0), 0, self.length), np.clip(ends.max(axis=0), 0, self.length)

    def piece(self, start: FloatArray, end: FloatArray) -> FloatArray:
        return np.hstack([self.origin + self.direction * along[:, None] for along in (start, end)])

    def crosses(self, margin: float) -> BoolArray:
        """Whether the other passes from one side of the segment to the other."""
        meeting = self._along_at(0.0)
        sides = (self.across.min(axis=0) < -margin) & (self.across.max(axis=0) > margin)
        return sides & (meeting >= 0) & (meeting <= self.length)

    def distance_to_start(self) -> FloatArray:
        return np.hypot(self.along[0] - np.clip(self.along[0], 0, self.length), self.across[0])
