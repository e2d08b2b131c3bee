"""How a map's coordinates relate to metres on the ground."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray
from .space import distances

TRUE_TO_SCALE = 0.01  # the error within which a projection's own distances are kept. National grids have under 0.1%
PROBES = 200  # places at which the scale is measured
PROBE_METRES = 100.0
DEGREE_METRES = 111_000.0
DIRECTIONS = np.array([(1, 0), (0, 1), (0.5**0.5, 0.5**0.5), (0.5**0.5, -(0.5**0.5))])


@dataclass(frozen=True)
class Ground:
    """By default, a plane of which only its own unit is known."""

    geographic: bool = False  # whether the coordinates are longitude and latitude
    metres: float | None = None  # in the unit of a plane
    to_degrees: Callable[[FloatArray], FloatArray] | None = None  # for a projection that distorts; NaN where it fails

    @property
    def is_spherical(self) -> bool:
        """Whether `positions` are in degrees."""
        return self.geographic or self.to_degrees is not None

    @property
    def is_known(self) -> bool:
        """Whether `distances` are in metres."""
        return self.is_spherical or self.metres is not None

    def positions(self, points: FloatArray) -> FloatArray:
        """Coordinates that are true to the ground: longitude and latitude if `is_spherical`, else metres."""
        if self.to_degrees is not None:
            return self.to_degrees(points)
        return points if self.geographic else points * (self.metres or 1.0)

    def distances(self, start: FloatArray, end: FloatArray) -> FloatArray:
        return distances(self.positions(start), self.positions(end), self.is_spherical)

    def scales(self, points: FloatArray) -> FloatArray:
        """The metres in a unit of the coordinates at each point: a row for x, for y, and for each diagonal.

        >>> Ground(geographic=True).scales(np.array([[0.0, 60]]))[:2].round(-2).tolist()
        [[55800.0], [111400.0]]
        """
        step = PROBE_METRES / (DEGREE_METRES if self.geographic else self.metres or 1.0)
        inward = np.where(points > 0, -step, step)  # never past a pole or the map's edge
        return np.array([self.distances(points, points + inward * direction) / step for direction in DIRECTIONS])

    def typical_scale(self, points: FloatArray) -> float:
        """The metres in a unit, in the middle of these points and in the direction that has the fewest."""
        return float(np.median(self.scales(_probes(points)).min(axis=0)))

    def checked(self, points: FloatArray, to_degrees: Callable[[FloatArray], FloatArray]) -> Ground:
        """This ground if it is true to scale at the points, or they lie off the globe; else one by degrees."""
        exact, probes = replace(self, to_degrees=to_degrees), _probes(points)
        errors = np.abs(exact.scales(probes) / np.maximum(self.scales(probes), 1e-300) - 1)
        return exact if errors.max() > TRUE_TO_SCALE else self


def _probes(points: FloatArray) -> FloatArray:
    """Evenly by rank from west to east and from south to north, with the outermost."""
    ranks = np.linspace(0, len(points) - 1, PROBES // 2, dtype=np.intp)
    return points[np.unique(np.argsort(points, axis=0, kind="stable")[ranks])]
