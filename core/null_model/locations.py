"""The distinct places of a map in an order of their own, and the nearest ones to each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import FloatArray, IntArray, arange, as_indices

EARTH_RADIUS = 6_371_009.0  # metres, the mean
GRAIN = 2.0**30  # steps across the map. Coordinates, or distances, within one step are equal
SPARE = 16  # locations that are looked up beyond those needed, since they may tie with the last
ALL_AT_ONCE = 16  # to order all locations is as quick as to look up one in so many
NUMBER_BITS = 21  # hold the number of any location within the limit on areas


@dataclass(frozen=True)
class Reach:
    """The limits on a window."""

    share: float  # of the population
    radius: float
    locations: int


def _ranks(ordered: FloatArray, step: float) -> IntArray:
    """Along the last axis. A value within one step of the one before has the same rank."""
    return np.cumsum(np.diff(ordered, prepend=ordered[..., :1]) > step, axis=-1, dtype=np.int64)


class Locations:
    """Numbered by x, then y, so that nothing depends on the order of the rows. Areas at one place are one location."""

    def __init__(self, points: FloatArray, geographic: bool, populations: FloatArray, reach: Reach) -> None:
        step = np.ptp(points, axis=0).max() / GRAIN
        steps = np.column_stack([_ranks(np.sort(axis), step)[np.argsort(np.argsort(axis))] for axis in points.T])
        order = np.lexsort((*points.T[::-1], *steps.T[::-1]))
        is_new = np.append(True, np.diff(steps[order], axis=0).any(axis=1))
        self.of_area: IntArray = (np.cumsum(is_new, dtype=np.intp) - 1)[np.argsort(order)]
        self.points, self._radius = points[order[is_new]], reach.radius
        if geographic:
            longitude, latitude = np.radians(self.points).T
            ring = np.cos(latitude)
            self.points = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
            self._radius = 2 * np.sin(min(reach.radius / EARTH_RADIUS, np.pi) / 2)  # the chord
        self.points = self.points - self.points.min(axis=0)
        self.populations = np.bincount(self.of_area, populations)
        self.cap = reach.share * populations.sum() * (1 + 1e-12)
        self.tree, self.most = cKDTree(self.points), min(reach.locations, len(self.points))
        self._unit = (float(np.linalg.norm(self.points.max(axis=0))) or 1) / GRAIN

    def __len__(self) -> int:
        return len(self.points)

    def nearest(self, centres: IntArray, within_cap: bool = True, most: int = 0) -> tuple[IntArray, IntArray]:
        """A row of locations for each centre, by distance and then by number; and how many are within reach.

        `most` cuts the rows shorter than the limits on a window do.
        """
        asked, most = (most + SPARE, min(most, self.most)) if most else (48, self.most)
        while True:
            distances, order = self._ordered(centres, asked)
            fits = distances[:, :most] <= self._radius / self._unit + 1
            if within_cap:
                fits &= np.cumsum(self.populations[order[:, :most]], axis=1) <= self.cap
            counts = fits.sum(axis=1, dtype=np.intp)
            # A location that was not asked for could tie with the farthest one.
            if (
                order.shape[1] == len(self)
                or (distances[arange(len(centres)), np.minimum(counts, asked - 1)] + 1 < distances[:, -1]).all()
            ):
                return order[:, : max(counts.max(), 1)], counts
            asked *= 8

    def cost_of(self, count: int) -> int:
        """How many locations are put in order to find so many nearest ones."""
        return len(self) if count + SPARE > len(self) / ALL_AT_ONCE else count + SPARE

    def _ordered(self, centres: IntArray, count: int) -> tuple[IntArray, IntArray]:
        """The distances, in steps, and the numbers of so many nearest locations; or of all, where that is as quick."""
        near = (
            arange(len(self))[None]
            if count > len(self) / ALL_AT_ONCE
            else self.tree.query(self.points[centres], count)[1]
        )
        squares = sum((axis[near] - axis[centres, None]) ** 2 for axis in self.points.T)
        keys = np.sort(np.rint(np.sqrt(squares) / self._unit).astype(np.int64) << NUMBER_BITS | near, axis=1)
        distances, order = keys >> NUMBER_BITS, keys & (2**NUMBER_BITS - 1)
        parted = (np.diff(distances) == 1).any(axis=1)  # equal distances that were rounded apart
        order[parted] = np.sort(_ranks(distances[parted], 1) << NUMBER_BITS | order[parted]) & (2**NUMBER_BITS - 1)
        return distances, order

    def neighbours(self, count: int) -> IntArray:
        """A row for each location: itself, then so many nearest ones, whatever the limits on a window."""
        return self._ordered(arange(len(self)), 2 * count)[1][:, : count + 1]

    def sample(self, size: int = 64) -> IntArray:
        return np.unique(np.linspace(0, len(self) - 1, size).astype(np.intp))

    def blocks(self, size: int) -> list[IntArray]:
        """Centres that lie together, and so share most of their neighbours; the blocks in no order."""
        blocks = np.array_split(as_indices(self.tree.indices), -(-len(self) // size))
        return [blocks[turn] for turn in np.random.default_rng(0).permutation(len(blocks))]
