"""`autocorrelation` and `focusedtest`."""

import base64
import html
import re
import struct

import numpy as np
import pandas
import pytest
from pyproj import Geod
from shapely import wkt
from shapely.geometry import Point, box

from areal_zones.core.reporting.drawing import MARGIN
from areal_zones.processing_provider.algorithms.autocorrelation.spots import LOOKS
from helpers import TEMPORARY, column, drawn, findings, grid, layer, outcome, rows, run

FIELDS = {"ID_FIELD": "code", "TABLE_ID_FIELD": "code", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n", "REPLICATES": 99}


def test_glasgow_equals_spdep(shared, tmp_path):
    local = pandas.read_csv(shared / "expected" / "glasgow_local.csv")
    areas = layer([box(at, 0, at + 1, 1) for at in range(len(local))], IZ=local.IZ, smr=local.smr.to_numpy())
    links = pandas.read_csv(shared / "data" / "glasgow" / "links.csv")
    neighbours = layer(from_id=links.iloc[:, 0], to_id=links.iloc[:, 1])
    found = run(
        "autocorrelation",
        INPUT=areas,
        ID_FIELD="IZ",
        VALUE_FIELD="smr",
        NEIGHBOURS=neighbours,
        REPORT=tmp_path / "r.html",
    )
    assert (found["MORAN_I"], found["MORAN_Z"]) == pytest.approx((0.4413723279, 11.38818487))
    assert column(found["OUTPUT"], "local_i") == pytest.approx(list(local.local_i), abs=1e-7)
    assert column(found["OUTPUT"], "gi_star") == pytest.approx(list(local.gi_star_z), abs=1e-7)
    cells, colours = rows(found["OUTPUT"], "p_value", "p_adjusted", "kind"), drawn(found["OUTPUT"])
    is_coloured = [colours[area].name() != LOOKS[0][0] for area in range(len(cells))]
    assert is_coloured == [row[1] <= 0.05 for row in cells] == [row[2] != "none" for row in cells]
    assert (
        findings(tmp_path / "r.html")["uncorrected"]["areas"]
        == sum(row[0] <= 0.05 for row in cells)
        > sum(is_coloured)
        > 0
    )


def test_areas_without_a_value_or_a_neighbour_get_null():
    areas = layer([*grid(4), box(9, 9, 10, 10)], v=[None, *np.random.default_rng(0).normal(size=16).tolist()])
    found = run("autocorrelation", INPUT=areas, VALUE_FIELD="v", ISLANDS=2)
    assert [kind is None for kind in column(found["OUTPUT"], "kind")] == [True, *[False] * 15, True]
    assert len(drawn(found["OUTPUT"])) == 17


def test_new_york_equals_dcluster_from_sites_in_another_system(shared):
    sites = pandas.read_csv(shared / "data" / "scan" / "ny_sites.csv")
    sources = layer(list(map(Point, sites.x_utm, sites.y_utm)), "Point", "EPSG:32618", site=sites.site)
    from qgis import processing

    moved = {"INPUT": sources, "TARGET_CRS": "EPSG:4326", "OUTPUT": TEMPORARY}
    found = run(
        "focusedtest",
        **FIELDS
        | {"ID_FIELD": "AREAKEY", "TABLE_ID_FIELD": "id", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "population"},
        INPUT=shared / "data" / "weights" / "NY8_utm18.gpkg",
        TABLE=shared / "data" / "scan" / "ny_areas.csv",
        SOURCES=processing.run("native:reprojectlayer", moved)["OUTPUT"],
        SOURCE_FIELD="site",
        DISPERSION=1,
        TESTS=TEMPORARY,
    )
    expected = pandas.read_csv(shared / "expected" / "ny_focused.csv").query("counts == 'cases'")
    assert column(found["TESTS"], "source") == list(expected.site)
    assert column(found["TESTS"], "stone") == pytest.approx(list(expected.stone))
    assert column(found["TESTS"], "score_z") == pytest.approx(list(expected.score_z), abs=1e-4)


def town(crs="EPSG:32633", corner=(500_000, 5_000_000), size=1000, is_raised=False):
    row, across = np.divmod(np.arange(225), 15)
    x, y = corner[0] + size * across, corner[1] + size * row
    counts = np.random.default_rng(0).poisson(10 * np.where(is_raised & (across == 7), 3, 1))
    areas = layer(list(map(box, x, y, x + size, y + size)), crs=crs, code=range(225), y=counts, n=[1000] * 225)
    return {"INPUT": areas, "TABLE": areas, **FIELDS}


def test_a_road_in_pieces_is_one_source_and_the_report_is_an_answer(tmp_path):
    pieces = [f"LINESTRING(507500 {start}, 507500 {start + 7500})" for start in (5_000_000, 5_007_500)]
    road = layer(pieces, "LineString", "EPSG:32633", road=["<b>A1</b>"] * 2)
    found = run(
        "focusedtest",
        **town(is_raised=True),
        SOURCES=road,
        SOURCE_FIELD="road",
        RINGS="500, 2500",
        REPORT=tmp_path / "r.html",
    )
    assert rows(found["BANDS"], "inner", "outer", "n_areas", "side")[0] == (0, 500, 15, "above")
    assert column(found["BANDS"], "n_areas") == [15, 60]
    assert next(found["BANDS"].getFeatures()).geometry().area() == pytest.approx(15e6 + np.pi * 500**2, rel=0.001)
    said, page = findings(tmp_path / "r.html"), (tmp_path / "r.html").read_text(encoding="utf-8")
    assert said["ring"]["observed"] == column(found["BANDS"], "observed")[0]
    assert {"excess", "advice.chosen", "coarse"} <= set(said)
    assert "detectable" not in said  # beside an excess that was found, it would read as a contradiction
    assert "too large for the rings" in found["warnings"]
    assert "<b>A1" not in page
    share, length = re.search(r"class='scale' style='width:([\d.]+)%'>(\d+) km", page).groups()
    width, height = struct.unpack(">II", base64.b64decode(re.search("base64,(.{32})", page)[1])[16:])
    kilometres = int(length) / (float(share) / 100 * width)  # in a pixel
    assert kilometres * (height - 2 * MARGIN) == pytest.approx(15 + 2 * 1.15 * 2.5, rel=0.005)


@pytest.mark.parametrize(("crs", "corner", "size"), [("EPSG:4326", (10, 60), 0.02), ("EPSG:3857", (1e6, 8.4e6), 2000)])
def test_distances_are_on_the_ground(crs, corner, size):
    from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCoordinateTransformContext

    given, middle = town(crs, corner, size), np.add(corner, 7.3 * size)
    found = run("focusedtest", **given, SOURCES=layer([Point(*middle)], "Point", crs, a=[1]), RINGS="3000,5000")
    systems = map(QgsCoordinateReferenceSystem, (crs, "EPSG:4326"))
    to_degrees = QgsCoordinateTransform(*systems, QgsCoordinateTransformContext())

    def metres(x, y):
        one, other = to_degrees.transform(*middle.tolist()), to_degrees.transform(x, y)
        return Geod(ellps="WGS84").inv(one.x(), one.y(), other.x(), other.y())[2]

    away = [metres(*wkt.loads(area.geometry().asWkt()).centroid.coords[0]) for area in given["INPUT"].getFeatures()]
    assert np.cumsum(column(found["BANDS"], "n_areas")).tolist() == [
        np.less_equal(away, end).sum() for end in (3000, 5000)
    ]
    edge = wkt.loads(next(found["BANDS"].getFeatures()).geometry().asWkt()).geoms[0].exterior.coords
    assert [metres(*point) for point in edge[::16]] == pytest.approx([3000] * len(edge[::16]), rel=0.001)
    assert not found["warnings"]


@pytest.mark.parametrize("name", ["focusedtest", "scanclusters"])
def test_people_at_one_address_are_separate_and_unnamed(tmp_path, name):
    random = np.random.default_rng(0)
    homes = list(map(Point, np.add((500_000, 5_000_000), random.uniform(0, 9000, (100, 2)).repeat(3, axis=0))))
    people = layer(
        homes, "Point", "EPSG:32633", code=[f"P{k}x" for k in range(300)], y=1 * (random.random(300) < 0.3), n=[1] * 300
    )
    source = layer([Point(504_000, 5_004_000).buffer(600)], "Polygon", "EPSG:32633", a=[1])
    found = run(name, INPUT=people, TABLE=people, **FIELDS, FAMILY=1, SOURCES=source, REPORT=tmp_path / "r.html")
    assert "identical shapes" not in found["warnings"]
    assert ("odds" in findings(tmp_path / "r.html")) == (name == "focusedtest")
    assert not re.search(r"\bP\d+x\b", re.sub("src='.*?'", "", html.unescape((tmp_path / "r.html").read_text("utf-8"))))
    copies = layer(homes, "Point", "EPSG:32633", code=range(300), y=random.poisson(9, 300), n=[500] * 300)
    assert "identical shapes" in run(name, INPUT=copies, TABLE=copies, **FIELDS, SOURCES=source)["warnings"]


def around_the_middle(tmp_path, counts_at, **options):
    """The report's findings, where `counts_at` gives the counts from the distances in kilometres."""
    away = np.hypot(*(np.array(np.divmod(np.arange(225), 15)) - 7))
    given = town() | {"TABLE": layer(code=range(225), y=counts_at(away), n=[1000] * 225)}
    source = layer([Point(507_500, 5_007_500)], "Point", "EPSG:32633", a=[1])
    run("focusedtest", **given, SOURCES=source, REPORT=tmp_path / "r.html", **options)
    return findings(tmp_path / "r.html")


def test_areas_without_a_count_beside_the_source_are_no_all_clear(tmp_path):
    said = around_the_middle(tmp_path, lambda away: [10 if km > 2 else None for km in away], RINGS="2000,5000")
    assert (said["unseen"]["areas"], said["ring"]["is_first"], said["detectable"]["is_first"]) == (13, False, False)


def test_an_excess_that_fades_is_no_patch_and_a_deficit_leaves_no_excess_open(tmp_path):
    random = np.random.default_rng(0)
    said = around_the_middle(tmp_path, lambda away: random.poisson(100 * (1 + 2 * np.exp(-away / 3))))
    assert ("excess" in said, "doubt.patches" in said) == (True, False)
    assert "advice.deficit" in around_the_middle(tmp_path, lambda away: random.poisson(np.where(away < 3, 20, 50)))


def test_rings_of_two_sources_do_not_differ_by_a_small_count():
    counts = np.full(225, 20)
    counts[7 * 15 + 8] = 2
    given = town() | {"TABLE": layer(code=range(225), y=counts, n=[1000] * 225)}
    sources = layer([Point(507_400, 5_007_500), Point(508_000, 5_007_500)], "Point", "EPSG:32633", a=[1, 2])
    found = run("focusedtest", **given, SOURCES=sources, RINGS="600,3000", MIN_COUNT=5, TESTS=TEMPORARY)
    assert rows(found["BANDS"], "n_areas", "observed", "withheld")[::2] == [(1, 20, 0), (2, None, 1)]
    assert column(found["TESTS"], "stone") == [None, None]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"RINGS": "1,000"}, "separators of thousands"),
        ({"RINGS": "1,500"}, "separators of thousands"),
        ({"RINGS": "1.000,2.500"}, "separators of thousands"),
        ({"RINGS": "2 km"}, "without units"),
        ({"SOURCES": Point(0, 0)}, "far outside the map"),
        ({"SOURCES": None}, "No source has a usable shape"),
    ],
)
def test_refusals(options, words):
    sources = layer([options.get("SOURCES", Point(507_000, 5_007_000))], "Point", "EPSG:32633", a=[1])
    assert words in outcome("focusedtest", **town() | options | {"SOURCES": sources})


def test_sources_in_a_plain_table_are_refused_with_the_way_to_make_them_points():
    areas = layer(grid(3), code=range(9), y=[5] * 9, n=[100] * 9)
    refusal = outcome("focusedtest", INPUT=areas, SOURCES=layer(name="sites", x=[1.0], y=[1.0]), **FIELDS)
    assert "'sites' has no shapes" in refusal
    assert "createpointslayerfromtable" in refusal
