"""The ground beneath a layer's coordinate system."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ...core.arrays import FloatArray
from ...core.graph.ground import Ground

BATCH = 200_000
WKB_HEADER = 9  # bytes of a line: their order, the type and the number of points


def is_defined(crs: Any) -> bool:
    """A GeoPackage has to name a system, and names a placeholder if there is none."""
    return crs.isValid() and not crs.description().startswith("Undefined ")


def ground_of(crs: Any, points: FloatArray) -> Ground:
    """For a map that lies at these points."""
    if not is_defined(crs) and not crs.isGeographic():
        return Ground()
    metre = QgsCoordinateReferenceSystem("EPSG:3857").mapUnits()  # the constant's name differs between versions
    unit = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), metre)
    ground = Ground(geographic=True) if crs.isGeographic() else Ground(metres=unit)
    transform = QgsCoordinateTransform(crs, _degrees_for(crs), QgsCoordinateTransformContext())
    transform.setBallparkTransformsAreAppropriate(True)
    return ground.checked(points, partial(transformed, transform)) if transform.isValid() else ground


def _degrees_for(crs: Any) -> Any:
    """East of Greenwich. A shift of the datum changes no distance, and QGIS would ask the user for its grid."""
    own = QgsCoordinateReferenceSystem(crs.geographicCrsAuthId())
    return own if own.isValid() and "+pm=" not in own.toProj() else QgsCoordinateReferenceSystem("EPSG:4326")


def transformed(transform: Any, points: FloatArray) -> FloatArray:
    """As the vertices of lines, which QGIS transforms in one call."""
    degrees = np.full(points.shape, np.nan)
    for start in range(0, len(points), BATCH):
        line = QgsLineString(*points[start : start + BATCH].T.tolist())
        try:
            line.transform(transform)
        except QgsCsException:
            continue
        degrees[start : start + BATCH] = np.frombuffer(line.asWkb().data(), offset=WKB_HEADER).reshape(-1, 2)
    return np.where(np.isfinite(degrees), degrees, np.nan)
