"""Zones' shapes from their outlines, against a general union."""

import numpy as np
import pytest
from shapely.geometry import MultiPolygon, Point, box
from shapely.ops import unary_union

from areal_zones.core.graph import shapes as geo
from areal_zones.core.graph.geography import Geography

GRID = [box(x, y, x + 1, y + 1) for x in range(9) for y in range(9)]
RING = box(0, 0, 5, 5).difference(box(1, 1, 4, 4))
MAPS = {
    "corners and holes": GRID,
    "bricks": [box(x + y % 2 / 2, y, x + y % 2 / 2 + 1, y + 1) for x in range(7) for y in range(7)],
    "overlaps": [*GRID, GRID[40], box(2.5, 2.5, 4.2, 4.2)],
    "enclaves": [RING, box(1, 1, 4, 4).difference(box(2, 2, 3, 3)), MultiPolygon([box(2, 2, 3, 3), box(7, 0, 8, 1)])],
    "points": [Point(x, x * x % 7) for x in range(20)],
}


@pytest.mark.parametrize("name", MAPS)
def test_each_zone_is_the_union_of_its_areas(name):
    geography, random = Geography(geo.as_shapes(MAPS[name]), False), np.random.default_rng(0)
    for share in np.linspace(0, 0.6, 12):
        zones = np.unique(random.random(geography.size) < share, return_inverse=True)[1]
        for zone, shape in enumerate(geography.dissolve(zones)):
            union = unary_union(list(geography.polygons[zones == zone]))
            assert (shape.geom_type, shape.is_valid) == ("MultiPolygon", True)
            assert shape.symmetric_difference(union).area < 1e-9
            assert shape.length == pytest.approx(union.length)


def test_matching_borders_need_no_union(monkeypatch):
    monkeypatch.delattr(Geography, "union")
    zones = np.unique(np.random.default_rng(1).random(81) < 0.4, return_inverse=True)[1]
    assert sum(shape.area for shape in Geography(geo.as_shapes(GRID), False).dissolve(zones)) == 81


def test_a_polygon_holds_its_corners_and_edges_but_not_its_hole():
    x, y = np.indices((13, 13)).reshape(2, -1) / 2 - 0.5
    assert geo.holds(RING, x, y).tolist() == [RING.intersects(Point(*point)) for point in zip(x, y)]
