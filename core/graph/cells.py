"""Voronoi cells, which give points an area on the map."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Voronoi
from shapely import affinity
from shapely.geometry import MultiPoint, MultiPolygon, box

from ..arrays import FloatArray, ShapeArray, arange
from ..progress import Progress
from . import shapes as geo
from .space import straddle_meridian


def voronoi_cells(points: FloatArray, geographic: bool, progress: Progress) -> ShapeArray:
    """Each point's cell, clipped to the convex hull of the points with a margin of half their spacing."""
    points = points.copy()
    wrapped = geographic and straddle_meridian(points[:, 0])
    if wrapped:
        points[:, 0] %= 360
    places, place_of = np.unique(points, axis=0, return_inverse=True)
    middle = places.mean(axis=0)
    extent = float(np.ptp(places, axis=0).max()) or (1e-3 if geographic else 1.0)
    # A degree of longitude is shorter than one of latitude.
    unit = extent / np.array([max(np.cos(np.radians(middle[1])), 0.05) if geographic else 1.0, 1.0])
    scaled = (places - middle) / unit
    # Four distant points close every cell, and let Qhull take points that lie on one line.
    diagram = Voronoi(np.vstack([scaled, [(-9, -9), (-9, 9), (9, -9), (9, 9)]]))
    progress.check()
    regions = [diagram.regions[region] for region in diagram.point_region[: len(places)]]
    owners = np.repeat(arange(len(places)), [len(region) for region in regions])
    corners = diagram.vertices[np.concatenate(regions)]
    around = corners - scaled[owners]
    corners = corners[np.lexsort((np.arctan2(around[:, 1], around[:, 0]), owners))]
    cells = geo.polygons(corners * unit + middle, owners)

    hull = MultiPoint(scaled).convex_hull.buffer(0.5 / np.sqrt(len(places)), 2)
    rim = np.asarray(hull.exterior.coords)
    outside = np.zeros(len(corners), bool)
    for start, side in zip(rim, np.diff(rim, axis=0) * (1 if hull.exterior.is_ccw else -1)):
        outside |= (corners - start) @ (side[1], -side[0]) > 0
    hull = affinity.affine_transform(hull, [unit[0], 0, 0, unit[1], *middle])
    for cell in np.flatnonzero(~geo.is_valid(cells)):  # corners that differ by rounding alone
        cells[cell] = cells[cell].convex_hull
    for cell in np.unique(owners[outside]):
        cells[cell] = cells[cell].intersection(hull)
    if wrapped:
        for cell in np.flatnonzero(geo.bounds(cells)[:, 2] > 180):
            east = affinity.translate(cells[cell].intersection(box(180, -180, 720, 180)), -360)
            west = cells[cell].intersection(box(-360, -180, 180, 180))
            cells[cell] = MultiPolygon(geo.parts(west, "Polygon") + geo.parts(east, "Polygon"))
    return cells[place_of.ravel()]
