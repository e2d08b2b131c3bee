"""The plane in which a report draws its maps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray
from ..graph import shapes as geo
from ..graph.geography import Geography
from ..graph.space import straddle_meridian

SMALL_SHAPE = 0.04  # of the map, which a label would hide
SAME_SPOT = 0.02


class Frame:
    """x runs east and y south from the map's corner, in units of its longer side. Degrees are squeezed to scale."""

    def __init__(self, geography: Geography, box: Sequence[float] = ()) -> None:
        """With a `box`, of that part of the map."""
        boxes = np.array([box]) if box else geo.in_batches(geo.bounds, geography.polygons, geography.progress)
        stretch = 1.0
        latitude = (box[1] + box[3]) / 2 if box else np.median(geography.centres[:, 1])
        self.is_wrapped = False  # whether the map lies across the 180th meridian: its west is moved one turn east
        if geography.geographic:
            stretch = max(float(np.cos(np.radians(latitude))), 0.1)
            if (not box and straddle_meridian(geography.centres[:, 0])) or (boxes[:, 2] - boxes[:, 0] > 300).any():
                self.is_wrapped = True
                boxes[:, ::2] %= 360
                boxes[boxes[:, 0] > boxes[:, 2], ::2] = 180
        (left, bottom), (right, top) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        longer = max((right - left) * stretch, top - bottom)
        self.corner, self.scales = np.array([left, top]), np.array([stretch, -1]) / longer
        self.width, self.height = float((right - left) * stretch / longer), float((top - bottom) / longer)

    def placed(self, points: FloatArray, line_of: IntArray | None = None) -> FloatArray:
        """The points of one line stay together."""
        if self.is_wrapped and len(points):
            x = points[:, 0]
            is_west = x < 0
            if line_of is not None:
                jumps = (np.abs(np.diff(x)) > 180) & (np.abs(np.diff(x)) < 360) & (np.diff(line_of) == 0)
                is_torn = np.isin(line_of, line_of[1:][jumps])
                is_west = np.where(is_torn, is_west, np.bincount(line_of, x)[line_of] < 0)
            points = np.column_stack([x + 360 * is_west, points[:, 1]])
        return (points - self.corner) * self.scales

    def labels(self, shapes: Sequence[Any]) -> list[tuple[float, float, str]]:
        """1, 2, 3 and so on, each within its shape or above a small one. Those at one spot are joined."""
        labels: list[tuple[float, float, str]] = []
        for index, part in enumerate(map(geo.main_part, shapes)):
            left, bottom, right, top = part.bounds
            x, y = geo.inner_point(part)
            is_small = np.abs(self.scales * (right - left, top - bottom)).max() < SMALL_SHAPE
            x, y = self.placed(np.array([[x, top if is_small else y]]))[0].tolist()
            y = max(y - SMALL_SHAPE / 3, 0) if is_small else y
            near = [k for k, other in enumerate(labels) if max(abs(x - other[0]), abs(y - other[1])) < SAME_SPOT]
            if near:
                x, y, text = labels[near[0]]
                labels[near[0]] = x, y, f"{text}, {index + 1}"
            else:
                labels.append((x, y, str(index + 1)))
        return labels
