"""The sources and their rings as they may be shown, which the layers and the report share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon

from ....core.arrays import BoolArray, FloatArray, IntArray
from ....core.focused.focus import LEVEL, FocusedTest
from ....core.focused.rings import Rings
from ....core.graph import shapes as geo
from ....core.panel.disclosure import are_small, blanked, withhold
from ....core.reporting.numbers import Figure, distance
from ....core.reporting.study import Study
from .settings import FocusSettings


@dataclass(frozen=True)
class Source:
    name: str
    shape: Any  # in the map's coordinates
    distances: FloatArray  # of the areas' centroids, in metres
    within: Callable[[float], Any]  # the ground within a distance of it, in the map's coordinates


@dataclass(frozen=True)
class Inquiry:
    settings: FocusSettings
    study: Study
    places: FloatArray
    sources: Sequence[Source]
    result: FocusedTest
    left_out: FloatArray  # the centroids of the areas that could not be used

    @property
    def are_sampled(self) -> bool:
        """Whether they are cases and controls, whose share of cases is no risk."""
        return self.study.areas.are_people and self.result.rings[0].trials is not None

    def left_out_near(self, source: int) -> int:
        if self.study.areas.are_people or not len(self.left_out):
            return 0
        disc = self.sources[source].within(float(self.rings[source].radii[-1]))
        return int(geo.holds(disc, *np.ascontiguousarray(self.left_out.T)).sum())

    @cached_property
    def order(self) -> IntArray:
        """The sources, from the one with the most evidence."""
        return np.lexsort((-self.result.score_z, self.result.p_adjusted))

    @property
    def significant(self) -> IntArray:
        return self.order[self.result.p_adjusted[self.order] <= LEVEL]

    @cached_property
    def counts(self) -> FloatArray:
        return np.nansum(self.study.counts, axis=1)

    @cached_property
    def withheld(self) -> list[BoolArray]:
        """For each source's rings, and last for the rest of the map. No two shown rings differ by a small count."""
        minimum, found = self.study.min_count, []
        shown = np.empty((0, len(self.counts)), bool)
        for rings in self.result.rings:
            members = rings.of_area == np.arange(len(rings.radii) + 1, dtype=np.intp)[:, None]
            totals = members @ self.counts
            is_small = are_small(totals, minimum)
            for ring in range(len(members) if minimum > 1 else 0):
                is_nested = ~(shown & ~members[ring]).any(axis=1) | ~(members[ring] & ~shown).any(axis=1)
                is_small[ring] |= are_small(np.abs(shown[is_nested] @ self.counts - totals[ring]), minimum).any()
            found.append(withhold(np.where(is_small, 1, totals)[:, None], minimum).areas | is_small)
            shown = np.vstack([shown, members[~found[-1]]]) if minimum > 1 else shown
        return found

    @cached_property
    def rings(self) -> list[Rings]:
        """With NaN in all that would tell a withheld count."""
        names = ("observed", "ratio", "lower", "upper")
        return [
            replace(rings, **{name: blanked(getattr(rings, name), withheld[:-1]) for name in names})
            for rings, withheld in zip(self.result.rings, self.withheld)
        ]

    def statistics(self, values: FloatArray) -> FloatArray:
        """With the populations, those of the tests can give a count back."""
        return blanked(values, self.study.min_count > 1)

    def shapes(self, source: int) -> list[Any]:
        """Of its rings."""
        discs = [self.sources[source].within(radius) for radius in self.rings[source].radii.tolist()]
        rings = [discs[0], *(outer.difference(inner) for inner, outer in zip(discs, discs[1:]))]
        return [MultiPolygon(geo.parts(ring, "Polygon")) for ring in rings]

    def length(self, metres: float) -> Figure:
        return distance(metres, self.study.areas.geography.ground.is_known)

    def ring_names(self, source: int) -> list[str]:
        ends = [str(self.length(radius)) for radius in self.rings[source].radii.tolist()]
        return [
            f"Within {ends[0]}",
            *(f"{inner} to {outer}" for inner, outer in zip(ends, ends[1:])),
            f"Beyond {ends[-1]}",
        ]

    def width_near(self, source: int) -> float:
        """The typical width of the areas in its first ring, or of the nearest few. 0 for people."""
        geography, own = self.study.areas.geography, self.sources[source].distances
        if self.study.areas.are_people:
            return 0.0
        near = np.flatnonzero(own <= max(self.rings[source].radii[0], np.sort(own)[:3][-1]))
        extents = geo.areas(geography.polygons[near]) * np.prod(
            geography.ground.scales(geography.centres[near])[:2], axis=0
        )
        return float(np.median(np.sqrt(extents)))

    @cached_property
    def too_coarse(self) -> list[int]:
        """The sources whose areas are wider than the first ring, or than any that was asked for."""
        return [
            source
            for source in self.order.tolist()
            if self.width_near(source) > np.diff(self.settings.radii or self.rings[source].radii[:1], prepend=0).min()
        ]
