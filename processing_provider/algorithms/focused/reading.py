"""The sources, each in a plane that is true to the ground around it."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsWkbTypes,
)

from ....core.arrays import FloatArray, arange
from ....core.errors import DataError, counted, listing
from ....core.graph import shapes as geo
from ....core.graph.space import centres
from ....core.limits import MAX_SOURCES
from ....core.tables.cells import spelled
from ...inputs.area_map import AreaMap, flat_wkb
from ...inputs.ground import is_defined, transformed
from ...inputs.table import Table
from ...outputs.layers import geometry_from
from ...run import Run
from .inquiry import Source


def read_sources(run: Run, areas: AreaMap, field: str) -> list[Source]:
    table, crs = Table(run, "SOURCES", True), areas.table.crs
    if table.wkb_type == QgsWkbTypes.Type.NoGeometry:
        raise DataError(
            f"{table.label}: '{table.name}' has no shapes. If it has coordinates in its fields, make them points with "
            "QGIS's 'Create points layer from table' (native:createpointslayerfromtable)."
        )
    areas.warn_without_ground("every distance")
    to_map = QgsCoordinateTransform(table.crs, crs, run.context.transformContext())
    if is_defined(crs) != is_defined(table.crs):
        run.log.warn("The sources or the areas have no coordinate system, so both are taken to have the same.")
        to_map = QgsCoordinateTransform()
    names = list(map(spelled, table.cells(field))) if field else [""] * len(table)
    parts: dict[str, list[Any]] = defaultdict(list)
    for number, (name, feature) in enumerate(zip(names, table.features), 1):
        label = name or (f"source {number}" if len(table) > 1 else "the source")
        parts[label].append(_moved(feature.geometry(), to_map))
    MAX_SOURCES.check(len(parts), "'Sources' (SOURCES)")
    shapes = {name: [shape for shape in own if shape is not None] for name, own in parts.items()}
    if lacking := [name for name, own in parts.items() if len(shapes[name]) < len(own)]:
        run.log.warn(
            f"Features without a usable shape are left out of {counted(len(lacking), 'source')}: {listing(lacking)}."
        )
    sources = [_placed(name, geo.union(own), areas) for name, own in shapes.items() if own]
    if far := [source.name for source in sources if source.distances.min() > np.ptp(areas.places, axis=0).max()]:
        raise DataError(
            f"{counted(len(far), 'source lies', 'sources lie')} far outside the map: {listing(far)}. Check the "
            "coordinate systems of the two layers, or filter the sources."
        )
    if not sources:
        raise DataError("No source has a usable shape.")
    return sources


def left_out_centroids(areas: AreaMap) -> FloatArray:
    """In the map's coordinates."""
    unused = np.setdiff1d(arange(len(areas.rows)), areas.used).tolist()
    points = [one.asPoint() for one in (areas.geometry(area).centroid() for area in unused) if not one.isEmpty()]
    return np.array([(point.x(), point.y()) for point in points]).reshape(-1, 2)


def _moved(geometry: Any, transform: Any) -> Any:
    """As Shapely's. None if it is empty or cannot be moved."""
    moved = QgsGeometry(geometry)
    try:
        if transform.isValid() and not moved.isEmpty():
            moved.transform(transform)
    except QgsCsException:
        return None
    shapes = geo.from_wkb([flat_wkb(moved if moved.isEmpty() or moved.isGeosValid() else moved.makeValid())])
    return None if geo.is_empty(shapes)[0] else shapes[0]


def _placed(name: str, shape: Any, areas: AreaMap) -> Source:
    geography, ground = areas.geography, areas.geography.ground
    if not ground.is_spherical:
        metres = ground.metres or 1.0
        return Source(
            name,
            shape,
            metres * geo.distances_to(shape, geography.centres),
            lambda radius: shape.buffer(radius / metres, 32),
        )
    longitude, latitude = ground.positions(centres(geo.as_shapes([shape]), ground.geographic))[0].tolist()
    plane = QgsCoordinateReferenceSystem.fromProj(f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +datum=WGS84")
    there, back = (_ballpark(*ends) for ends in ((areas.table.crs, plane), (plane, areas.table.crs)))
    flat = _moved(geometry_from(shape), there)
    if flat is None:
        raise DataError(f"The place of {name} cannot be worked out. Check the coordinate system of the sources.")
    points: FloatArray = np.nan_to_num(transformed(there, geography.centres), nan=2e7)
    return Source(name, shape, geo.distances_to(flat, points), partial(_within, flat, back))


def _ballpark(start: Any, end: Any) -> Any:
    """A shift of the datum changes no distance."""
    transform = QgsCoordinateTransform(start, end, QgsCoordinateTransformContext())
    transform.setBallparkTransformsAreAppropriate(True)
    return transform


def _within(flat: Any, back: Any, radius: float) -> Any:
    found = _moved(geometry_from(flat.buffer(radius, 32)), back)
    if found is None:
        raise DataError(
            f"A ring of {radius:,.0f} metres reaches beyond the map's coordinate system. Ask for a smaller one."
        )
    return found
