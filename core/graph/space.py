"""Distances in the plane, or on the ellipsoid for coordinates in degrees."""

from __future__ import annotations

import numpy as np
from pyproj import Geod

from ..arrays import FloatArray, ShapeArray, refuse
from ..progress import SILENT, Progress
from . import shapes as geo

WGS84 = Geod(ellps="WGS84")


def centres(shapes: ShapeArray, geographic: bool, progress: Progress = SILENT) -> FloatArray:
    """Centroids. In degrees, an area on both sides of the 180th meridian is first put together."""
    points = geo.in_batches(geo.centroids, shapes, progress)
    if geographic:
        refuse(
            np.abs(points[:, 1]) > 90,
            "a latitude beyond 90 degrees",
            "The coordinates are not degrees: assign the right coordinate system.",
        )
        box = geo.in_batches(geo.bounds, shapes, progress)
        for area in np.flatnonzero(box[:, 2] - box[:, 0] > 180):
            whole = geo.east_of_greenwich(shapes[area])
            if whole.bounds[2] - whole.bounds[0] < 180:
                longitude, latitude = whole.centroid.coords[0]
                points[area] = (longitude + 180) % 360 - 180, latitude
    return points


def straddle_meridian(longitudes: FloatArray) -> bool:
    """Whether places lie closer together when longitudes run from 0 to 360."""
    return bool(np.ptp(longitudes % 360) < np.ptp(longitudes) - 1e-6)


def distances(start: FloatArray, end: FloatArray, geographic: bool) -> FloatArray:
    """Metres along the geodesic for degrees, otherwise the coordinates' own units."""
    if geographic and len(start):
        return np.asarray(WGS84.inv(*start.T.tolist(), *end.T.tolist())[2])
    return np.hypot(*(end - start).T)


def cartesian(points: FloatArray, geographic: bool) -> FloatArray:
    """Coordinates in which the nearest point is the nearest on the ground: earth-centred for degrees."""
    if not geographic:
        return points
    longitude, latitude = np.radians(points).T
    radius = WGS84.a / np.sqrt(1 - WGS84.es * np.sin(latitude) ** 2)
    ring = radius * np.cos(latitude)
    height = radius * (1 - WGS84.es) * np.sin(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), height])


def flattened(points: FloatArray, geographic: bool) -> FloatArray:
    """Plane coordinates about the points' middle; stereographic for degrees, which keeps circles circles."""
    if not geographic:
        return points - points.mean(axis=0)
    directions = cartesian(points, True)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    middle = directions.mean(axis=0)
    axes = np.linalg.svd(middle[None])[2]
    height = directions @ axes[0] * (1 if axes[0] @ middle >= 0 else -1)
    return 2 * WGS84.a * directions @ axes[1:].T / np.maximum(1 + height, 1e-9)[:, None]
