"""The area in which each point lies."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, ShapeArray
from ..progress import Progress
from . import shapes as geo


def locate(polygons: ShapeArray, points: FloatArray, progress: Progress) -> tuple[IntArray, BoolArray]:
    """The first polygon that holds or touches each point, or -1, and whether several do."""
    order = np.argsort(points[:, 0], kind="stable")  # NaN comes last
    x, y = np.ascontiguousarray(points[order].T)
    area, times = np.full(len(points), -1, np.intp), np.zeros(len(points), np.intp)
    for index, (left, bottom, right, top) in reversed(list(enumerate(geo.bounds(polygons).tolist()))):
        if not index % 64:
            progress.update(1 - index / len(polygons))
        start, end = x.searchsorted(left), x.searchsorted(right, "right")
        near = start + np.flatnonzero((y[start:end] >= bottom) & (y[start:end] <= top))
        if len(near):
            inside = order[near[geo.holds(polygons[index], x[near], y[near])]]
            area[inside] = index
            times[inside] += 1
    return area, times > 1
