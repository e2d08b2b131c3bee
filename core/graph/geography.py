"""The shapes of a map, and what is derived from them: centres, borders, zones and their boundaries."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, Point

from ..arrays import BoolArray, FloatArray, IntArray, ShapeArray, arange, members, refuse
from ..errors import DataError
from ..progress import SILENT, Progress
from . import shapes as geo
from .area_graph import link_keys, pair_keys
from .borders import AUTOMATIC_TOLERANCE, Borders, Outlines
from .cells import voronoi_cells
from .ground import Ground
from .space import centres, distances

DISSOLVE_BATCH = 20_000
TICK = 0.15  # of the link's length


def repaired(shapes: ShapeArray, progress: Progress = SILENT) -> tuple[ShapeArray, BoolArray]:
    """The shapes with invalid ones repaired, and which those were. One past repair becomes empty."""
    invalid = np.zeros(len(shapes), bool)
    present = np.flatnonzero(~geo.is_empty(shapes))
    for batch in np.array_split(present, 1 + len(present) // 5000):
        progress.check()
        invalid[batch] = ~geo.is_valid(shapes[batch])
    shapes = shapes.copy()
    for area in np.flatnonzero(invalid):
        progress.check()
        shapes[area] = geo.repair(shapes[area])
    return shapes, invalid


class Geography:
    """Polygons or points. Each point stands for its Voronoi cell wherever a polygon is needed.

    Shapes and `centres` are in the map's own coordinates, and so is the tolerance unless it is `in_metres`.
    `ground_at` gives the ground under the centres, if more is known of it than whether those are `geographic`.
    """

    def __init__(
        self,
        shapes: ShapeArray,
        geographic: bool,
        tolerance: float | None = None,
        progress: Progress = SILENT,
        *,
        in_metres: bool = False,
        ground_at: Callable[[FloatArray], Ground] | None = None,
    ) -> None:
        if not len(shapes):
            raise DataError("The map has no areas.")
        if tolerance is not None and not 0 <= tolerance < np.inf:
            raise DataError(f"The tolerance must be 0 or more, not {tolerance}.")
        refuse(geo.in_batches(geo.is_empty, shapes, progress), "no geometry")
        dimensions = geo.in_batches(geo.dimensions, shapes, progress)
        refuse(dimensions == 1, "lines, where polygons or points are needed")
        refuse(dimensions < dimensions.max(), "points in a map of polygons")
        self.shapes, self.geographic, self.progress = shapes, geographic, progress
        self.size = len(shapes)
        self.is_points = bool(dimensions[0] == 0)
        self.ground = ground_at(self.centres) if ground_at else Ground(geographic)
        self.given_tolerance = tolerance / self.scale if tolerance and in_metres else tolerance

    @cached_property
    def centres(self) -> FloatArray:
        return centres(self.shapes, self.geographic, self.progress)

    @cached_property
    def positions(self) -> FloatArray:
        """The centres on the ground: in degrees if it `is_spherical`, else in a plane."""
        return self.ground.positions(self.centres)

    def distances(self, links: IntArray) -> FloatArray:
        """On the ground, between the centres of each pair of areas."""
        start, end = self.positions[links.T]
        return distances(start, end, self.ground.is_spherical)

    @cached_property
    def scale(self) -> float:
        """The metres in a unit of the coordinates, in the middle of the map; 1 if the ground is not known."""
        return self.ground.typical_scale(self.centres)

    @cached_property
    def polygons(self) -> ShapeArray:
        return voronoi_cells(self.centres, self.geographic, self.progress) if self.is_points else self.shapes

    @cached_property
    def outlines(self) -> Outlines:
        return Outlines(self.polygons[self._outlined], self.progress)

    @cached_property
    def owners(self) -> IntArray:
        """The area to which each one's borders belong. Points at one place share a cell, which is the first one's."""
        if not self.is_points:
            return arange(self.size)
        _, firsts, place = np.unique(self.centres, axis=0, return_index=True, return_inverse=True)
        return firsts[place.ravel()]

    @cached_property
    def _outlined(self) -> IntArray:
        return np.unique(self.owners)

    @cached_property
    def tolerance(self) -> float:
        return AUTOMATIC_TOLERANCE * self.outlines.scale if self.given_tolerance is None else self.given_tolerance

    @cached_property
    def borders(self) -> Borders:
        borders = self.outlines.borders(self.tolerance)
        if len(self._outlined) == self.size:
            return borders
        first, second = self._outlined[np.array(np.divmod(borders.keys, len(self._outlined)))]
        return Borders(pair_keys(first, second, self.size), borders.segments)

    def dissolve(self, zones: IntArray) -> Iterator[Any]:
        """The shape of each zone, in the order of their numbers."""
        groups = members(zones, int(zones.max()) + 1)
        if len(self._outlined) < self.size or self.outlines.has_stacks:
            return map(self.union, groups)
        return map(self._within, groups, self.outlines.around(zones))

    def _within(self, areas: IntArray, outline: tuple[FloatArray, IntArray]) -> Any:
        """The faces of the outline that these areas cover. Unless their borders match exactly, it takes a union."""
        self.progress.check()
        faces = geo.faces(*outline) if len(areas) > 1 else []
        if len(faces) > 1:
            inner = np.array([face.representative_point().coords[0] for face in faces])
            faces = list(compress(faces, self._covers(areas, inner)))
        shape = geo.multipolygon(faces)
        is_whole = faces and np.isclose(shape.area, np.sum(self.outlines.widths[areas] ** 2), rtol=1e-9, atol=0)
        return shape if is_whole and geo.is_valid(geo.as_shapes([shape]))[0] else self.union(areas)

    def _covers(self, areas: IntArray, points: FloatArray) -> list[bool]:
        areas, found = areas[np.argsort(self._bounds[areas, 0])], []
        low, high = np.hsplit(self._bounds[areas], 2)
        starts = np.searchsorted(np.maximum.accumulate(high[:, 0]), points[:, 0])
        for point, start, end in zip(points, starts, np.searchsorted(low[:, 0], points[:, 0], "right")):
            self.progress.check()
            near = areas[start:end][((low[start:end] <= point) & (point <= high[start:end])).all(axis=1)]
            found.append(any(map(Point(point).intersects, self.polygons[near])))
        return found

    @cached_property
    def _bounds(self) -> FloatArray:
        return geo.extents(self.outlines.vertices, self.outlines.owners, self.size)

    def union(self, areas: IntArray) -> Any:
        if len(areas) > DISSOLVE_BATCH:  # in strips, so that a cancellation is noticed
            areas = areas[np.argsort(self.centres[areas, 0], kind="stable")]
        strips = []
        for strip in np.array_split(areas, -(-len(areas) // DISSOLVE_BATCH)):
            self.progress.check()
            strips.append(geo.dissolve(self.polygons[strip]))
        return MultiPolygon(geo.parts(geo.dissolve(geo.as_shapes(strips)), "Polygon"))

    def boundaries(self, zones: IntArray, among: BoolArray | bool = True) -> Iterator[tuple[int, int, Any]]:
        """The two zones and the line, for each pair of zones that share a border `among` those of `borders`."""
        count = int(zones.max()) + 1
        first, second = zones[np.array(np.divmod(self.borders.keys, self.size))]
        cut = (first != second) & among
        return self._lines(Borders(pair_keys(first[cut], second[cut], count), self.borders.segments[cut]), count)

    def crossed_by(self, links: IntArray) -> BoolArray:
        """Which of `borders` lie between the two areas of a link."""
        return np.isin(self.borders.keys, link_keys(links, self.size))

    def have_borders(self, links: IntArray) -> BoolArray:
        return np.isin(link_keys(links, self.size), self.borders.keys)

    def shared_borders(self, links: IntArray) -> Iterator[tuple[int, int, Any]]:
        """The two areas and the line, for each of the links that runs across a border."""
        return self._lines(self.borders[self.crossed_by(links)], self.size)

    def bordering(self) -> IntArray:
        """Each pair of areas that share a border, as a link."""
        return np.column_stack(np.divmod(np.unique(self.borders.keys), self.size))

    def link_segments(self, links: IntArray) -> FloatArray:
        """Rows of (x0, y0, x1, y1) from centre to centre: the short way round, even past the 180th meridian."""
        start, end = self.centres[links.T]
        if self.geographic:
            end[:, 0] -= 360 * np.round((end[:, 0] - start[:, 0]) / 360)
        return np.hstack([start, end])

    def ticks(self, links: IntArray) -> FloatArray:
        """A short segment across the middle of each link, to stand for a border where there is none."""
        start, end = np.hsplit(self.link_segments(links), 2)
        middle, across = (start + end) / 2, (end - start)[:, ::-1] * (TICK / 2, -TICK / 2)
        return np.hstack([middle - across, middle + across])

    def _lines(self, borders: Borders, size: int) -> Iterator[tuple[int, int, Any]]:
        keys, key_of = np.unique(borders.keys, return_inverse=True)
        for key, pieces in zip(keys.tolist(), members(key_of, len(keys))):
            self.progress.check()
            yield key // size, key % size, geo.merge_segments(borders.segments[pieces])
