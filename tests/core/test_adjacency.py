import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist
from shapely import affinity, wkt
from shapely.geometry import MultiPolygon, Point, Polygon, box

from areal_zones.core import AreaGraph, DataError, Islands, LimitError, Rule, build_adjacency
from areal_zones.core.graph.area_graph import connected
from areal_zones.core.graph.geography import Geography
from areal_zones.core.graph.shapes import as_shapes, enclosed, repair
from benchmarks.maps import real_map

BLOCK = [box(x, y, x + 1, y + 1) for x in (0, 1) for y in (0, 1)]
RING = Polygon(box(0, 0, 3, 3).exterior, [box(1, 1, 2, 2).exterior])


def links(shapes, **options):
    return build_adjacency(shapes, islands=Islands.SEPARATE, **options).graph.links.tolist()


@pytest.mark.parametrize(
    ("shapes", "options", "count"),
    [
        ([box(0, 0, 1, 3), box(1, 1, 2, 2)], {}, 1),
        ([box(0, 0, 1, 3), box(1, 1, 2, 2)], {"tolerance": 0}, 1),
        ([affinity.rotate(s, 31, (0, 0)) for s in (box(0, 0, 1, 3), box(1, 1, 2, 2))], {}, 1),
        (BLOCK, {}, 4),
        (BLOCK, {"tolerance": 0.01}, 4),
        (BLOCK, {"rule": Rule.QUEEN}, 6),
        ([box(0, 0, 1, 2), wkt.loads("POLYGON((1 0,3 0,3 2,1 2,2 1,1 0))")], {}, 0),
        ([box(0, 0, 1, 2), Polygon([(1, 1), (2, 0), (2, 2)])], {}, 0),
        ([box(0, 0, 1, 2), Polygon([(1, 1), (2, 0), (2, 2)])], {"rule": Rule.QUEEN}, 1),
        ([box(0, 0, 1, 1), box(1.000001, 0, 2, 1)], {}, 1),
        ([box(0, 0, 1, 1), box(1.000001, 0, 2, 1)], {"tolerance": 0}, 0),
        ([box(0, 0, 1, 1), box(1.001, 0, 2, 1)], {}, 0),
        ([box(0, 0, 1, 1), box(1.001, 0, 2, 1)], {"tolerance": 0.002}, 1),
        ([box(0, 0, 1.001, 1), box(1, 0, 2, 1)], {}, 1),
        ([box(0, 0, 1.001, 1), box(1, 0.2, 2, 0.8)], {}, 1),
        ([RING, box(1, 1, 2, 2)], {}, 1),
        ([box(0, 0, 3, 3), box(1, 1, 2, 2)], {}, 1),
        ([MultiPolygon([box(0, 0, 1, 1), box(5, 0, 6, 1)]), box(6, 0, 7, 1), box(1, 0, 2, 1)], {}, 2),
        ([box(0, 0, 1, 1)], {}, 0),
    ],
)
def test_what_counts_as_a_border(shapes, options, count):
    assert len(links(shapes, **options)) == len(links(shapes[::-1], **options)) == count


def test_a_narrow_gap_gets_a_tolerance_that_closes_it():
    (warning,) = build_adjacency([box(0, 0, 1, 1), box(1.001, 0, 2, 1)]).warnings
    assert "tolerance of 0.002" in warning
    assert not build_adjacency([box(0, 0, 1, 1), box(2, 0, 3, 1)]).warnings


def test_dutch_links_are_the_authors(shared):
    frame, graph = real_map("netherlands/neighbourhoods.gpkg")
    expected = pd.read_csv(shared / "expected" / "neighbourhoods_links.csv").to_numpy()
    assert set(map(frozenset, frame.statcode.to_numpy()[graph.links])) == set(map(frozenset, expected))


def test_tokyo_needs_the_tolerance(shared):
    frame, _ = real_map("weights/tokyomet262.shp")
    found = build_adjacency(frame.geometry)
    assert (len(found.graph.links), found.components.max()) == (693, 0)
    assert build_adjacency(frame.geometry, tolerance=0).components.max() > 10


def test_us_bridges_are_geodesic(shared):
    from pyproj import Geod

    frame, _ = real_map("us/counties.gpkg")
    found = build_adjacency(frame.geometry, geographic=True)
    assert ((~found.is_bridge).sum(), found.is_bridge.sum()) == (8968, 12)
    centres = Geography(as_shapes(frame.geometry), True).centres
    count, largest = found.components.max() + 1, np.bincount(found.components).argmax()
    between = np.full((count, count), np.inf)
    for area in np.flatnonzero(found.components != largest):
        metres = Geod(ellps="WGS84").inv(*np.tile(centres[area], (len(frame), 1)).T, *centres.T)[2]
        np.minimum.at(between[found.components[area]], found.components, metres)
    start, end = centres[found.graph.links[found.is_bridge].T]
    total = Geod(ellps="WGS84").inv(*start.T, *end.T)[2].sum()
    assert total == pytest.approx(csgraph.minimum_spanning_tree(np.minimum(between, between.T)).sum())


def test_queen_is_libpysals(shared):
    frame, _ = real_map("weights/columbus.shp")
    theirs = pytest.importorskip("libpysal").graph.Graph.build_contiguity(frame, rook=False).adjacency.index
    assert links(frame.geometry, rule=Rule.QUEEN) == sorted([a, b] for a, b in theirs if a < b)


@pytest.mark.parametrize("seed", range(4))
def test_bridges_against_brute_force(seed):
    random = np.random.default_rng(seed)
    cells = np.argwhere(random.random((14, 14)) < 0.4)
    shapes = [box(x, y, x + 1, y + 1) for x, y in cells]
    fewest, every = (build_adjacency(shapes, islands=islands) for islands in (0, 1))
    apart, parts = cdist(cells, cells), fewest.components
    count = parts.max() + 1
    between = np.array([[apart[parts == a][:, parts == b].min() for a in range(count)] for b in range(count)])
    lengths = [apart[tuple(found.graph.links[found.is_bridge].T)] for found in (fewest, every)]
    assert len(lengths[0]) == count - 1
    assert lengths[0].sum() == pytest.approx(csgraph.minimum_spanning_tree(between).sum())
    assert sorted(lengths[1]) == pytest.approx(sorted(between[np.triu_indices(count, 1)]))


def test_islands_are_bridged_the_short_way_round():
    shapes = [box(178, 0, 179, 1), box(-179, 0, -178, 1), box(170, 0, 171, 1), box(-160, 0, -159, 1)]
    assert build_adjacency(shapes, geographic=True).graph.links.tolist() == [[0, 1], [0, 2], [1, 3]]


def test_points_have_delaunay_and_nearest_links():
    xy = np.random.default_rng(0).random((25, 2))
    expected = set()
    for corners in itertools.combinations(range(25), 3):  # triangles whose circle is empty
        a, b, c = xy[list(corners)]
        middle = np.linalg.solve(2 * np.array([b - a, c - a]), [b @ b - a @ a, c @ c - a @ a])
        if (np.hypot(*(xy - middle).T) > np.hypot(*(a - middle)) - 1e-9).all():
            expected |= set(itertools.combinations(corners, 2))
    assert set(map(tuple, links(map(Point, xy)))) == expected
    nearest = np.argsort(cdist(xy, xy))[:, 1:4]
    expected = {(min(a, b), max(a, b)) for a in range(25) for b in nearest[a]}
    assert set(map(tuple, links(map(Point, xy), rule=Rule.NEAREST, nearest=3))) == expected


def test_points_on_a_line_or_at_one_place():
    assert links([Point(2, 2), Point(0, 0), Point(1, 1)]) == [[0, 2], [1, 2]]
    assert links([Point(0, 0), Point(0, 0), Point(1, 1)]) == [[0, 1], [0, 2], [1, 2]]
    assert links([Point(0, 0)]) == []


def test_cells_of_points_tile_their_hull():
    points = as_shapes(map(Point, np.random.default_rng(1).random((60, 2))))
    geography = Geography(points, False)
    assert all(cell.contains(point) for cell, point in zip(geography.polygons, points))
    (whole,) = geography.dissolve(np.zeros(60, int))
    assert whole.area == pytest.approx(sum(cell.area for cell in geography.polygons))
    assert whole.area == pytest.approx(whole.convex_hull.area)


@pytest.mark.parametrize("size", [5, 300, 9000])
def test_components_are_scipys(size):
    random = np.random.default_rng(size)
    star = np.column_stack([np.arange(size // 3), np.full(size // 3, size - 1)])
    graph = AreaGraph(size, np.vstack([random.integers(size // 2, size, (size // 3, 2)), star]))
    assert connected(size, *graph.links.T).tolist() == csgraph.connected_components(graph.to_sparse())[1].tolist()


def test_bad_input_is_named():
    with pytest.raises(DataError, match="area 7"):
        AreaGraph(3, [(0, 7)])
    with pytest.raises(DataError, match="no geometry: position 1"):
        build_adjacency([box(0, 0, 1, 1), None])
    with pytest.raises(DataError, match="on top of each other"):
        build_adjacency([box(0, 0, 1, 1)] * 300)
    with pytest.raises(LimitError, match="1,001 components"):
        build_adjacency([box(3 * k, 0, 3 * k + 1, 1) for k in range(1001)], islands=Islands.EVERY_PAIR)


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("POLYGON((0 0,2 2,2 0,0 2,0 0))", 2),
        ("POLYGON((0 0,4 0,4 4,0 4,0 0),(1 1,3 3,3 1,1 3,1 1))", 14),
        ("POLYGON((0 0,2 0,2 2,5 2,2 2,0 2,0 0))", 4),
        ("MULTIPOLYGON(((0 0,1 0,1 1,0 1,0 0)),((1 0,2 0,2 1,1 1,1 0)))", 2),
        ("MULTIPOLYGON(((0 0,1 0,1 1,0 1,0 0)),((0 0,1 0,1 1,0 1,0 0)))", 1),
        ("POLYGON((0 0,1 1,2 2,0 0))", 0),
    ],
    ids=["bow tie", "as a hole", "spike", "parts that share a side", "a part twice", "no area"],
)
def test_the_repair_for_old_shapely_keeps_the_ground(text, area):
    found = enclosed(wkt.loads(text))
    assert found.is_valid
    assert found.area == pytest.approx(area)
    assert found.is_empty or found.symmetric_difference(repair(wkt.loads(text))).area < 1e-12
