"""Distances and lengths are on the ground, whatever the coordinate system. QGIS's own measure is the reference."""

import numpy as np
import pytest
from qgis import processing
from qgis.core import QgsCoordinateTransformContext, QgsDistanceArea, QgsGeometry
from shapely.affinity import translate
from shapely.geometry import Point, box

from helpers import TEMPORARY, column, layer, pairs, rows, run, save

DEGREES, MERCATOR, FEET, PLATE_CARREE, GRADS = (f"EPSG:{code}" for code in (4326, 3857, 2263, 4087, 4807))
SYSTEMS = [DEGREES, MERCATOR, FEET, PLATE_CARREE, GRADS, "EPSG:32618"]


def in_system(source, crs):
    return processing.run("native:reprojectlayer", {"INPUT": source, "TARGET_CRS": crs, "OUTPUT": TEMPORARY})["OUTPUT"]


def new_york(shapes, crs, **columns):
    """Shapes in metres from a corner of the city, in another system."""
    moved = [translate(shape, 585_000, 4_510_000) for shape in shapes]
    kind = "Point" if shapes[0].geom_type == "Point" else "Polygon"
    return in_system(layer(moved, kind, "EPSG:32618", code=range(len(shapes)), **columns), crs)


def blocks(crs, gap=0, **columns):
    return new_york(
        [box(x * (1000 + gap), y * 600, x * (1000 + gap) + 1000, y * 600 + 600) for y in range(5) for x in range(5)],
        crs,
        **columns,
    )


@pytest.mark.parametrize("crs", SYSTEMS)
def test_links_are_measured_in_metres(crs):
    links = run("adjacency", INPUT=blocks(crs), ID_FIELD="code")["LINKS"]
    for first, second, length, distance in rows(links, "from_id", "to_id", "length", "distance"):
        assert (length, distance) == pytest.approx((600, 1000) if second == first + 1 else (1000, 600), rel=1e-3)


def test_a_map_of_many_latitudes_is_measured_as_qgis_does():
    points = layer([Point(3 * k, 8 * k) for k in range(10)], "Point", DEGREES, code=range(10))
    links = run("adjacency", INPUT=in_system(points, MERCATOR), ID_FIELD="code")["LINKS"]
    measure = QgsDistanceArea()
    measure.setSourceCrs(links.crs(), QgsCoordinateTransformContext())
    measure.setEllipsoid("EPSG:7030")
    lengths = [measure.measureLength(QgsGeometry(link.geometry())) for link in links.getFeatures()]
    assert column(links, "distance") == pytest.approx(lengths, rel=1e-6)


@pytest.mark.parametrize("crs", SYSTEMS)
def test_the_nearest_is_nearest_on_the_ground(crs):
    """Where a degree east is drawn as long as one north, the point to the north looks the nearer."""
    points = new_york([Point(0, 0), Point(900, 0), Point(0, 1000), Point(950, 0), Point(0, 1050)], crs)
    links = run("adjacency", INPUT=points, ID_FIELD="code", RULE=3, NEAREST=1, ISLANDS=2)["LINKS"]
    assert {pair for pair in pairs(links) if 0 in pair} == {frozenset((0, 1))}


@pytest.mark.parametrize("crs", SYSTEMS)
@pytest.mark.parametrize(("radius", "size"), [(590, 1), (610, 3), (1010, 5)])
def test_a_scan_s_radius_is_in_metres(crs, radius, size):
    areas = blocks(crs, cases=np.where(np.isin(np.arange(25), [7, 11, 12, 13, 17]), 60, 10), people=[1000] * 25)
    fields = {"TABLE_ID_FIELD": "code", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "people"}
    found = run("scanclusters", INPUT=areas, TABLE=areas, **fields, MAX_RADIUS=radius, DISPERSION=1, REPLICATES=19)
    assert column(found["CLUSTERS"], "n_areas")[0] == size


@pytest.mark.parametrize("crs", SYSTEMS)
@pytest.mark.parametrize(("metres", "parts"), [(3.8, 5), (4.2, 1)])
def test_a_tolerance_may_be_in_metres(crs, metres, parts):
    found = run("adjacency", INPUT=blocks(crs, gap=4), TOLERANCE=metres, TOLERANCE_UNIT=1)
    assert found["COMPONENT_COUNT"] == parts


@pytest.mark.parametrize(("feet", "parts"), [(12, 5), (14, 1)])
def test_a_script_s_tolerance_stays_in_the_layer_s_units(feet, parts):
    assert run("adjacency", INPUT=blocks(FEET, gap=4), TOLERANCE=feet)["COMPONENT_COUNT"] == parts


def test_coordinates_that_lie_off_the_globe_are_measured_in_their_plane():
    areas = layer([box(9e9 + 10 * x, 0, 9e9 + 10 * x + 10, 5) for x in range(3)], crs="EPSG:32618")
    assert rows(run("adjacency", INPUT=areas)["LINKS"], "length", "distance") == [(5, 10)] * 2


def test_the_british_grid_needs_no_shift_of_datum(profile, tmp_path):
    areas = layer([box(258_000 + x, 665_000, 258_100 + x, 665_100) for x in (0, 100)], crs="EPSG:27700", code=[1, 2])
    source = f"INPUT={save(areas, tmp_path / 'in.gpkg')}"

    def asks_for_a_grid(algorithm, output):
        done = profile.call("run", algorithm, "--", source, f"{output}={tmp_path / output}.gpkg")
        return "coordinate operation" in done.stdout + done.stderr

    # Later versions of QGIS ask on opening any such layer.
    assert asks_for_a_grid("arealzones:adjacency", "LINKS") == asks_for_a_grid("native:centroids", "OUTPUT")
    assert column(tmp_path / "LINKS.gpkg", "length") == pytest.approx([100], rel=0.01)
