import re

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsProcessingException, QgsRenderContext
from shapely.geometry import Point

from benchmarks.scan import Outbreak
from benchmarks.scan_runs import their_clusters
from helpers import TEMPORARY, column, findings, grid, layer, opened, rows, run

FIELDS = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "year", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "people"}


def outbreak(ratio=2.5, crs="EPSG:3857", keep=lambda counts: counts >= 0, **design):
    """Eight by eight squares, whose cluster lasts from 2013 to 2014."""
    data, areas = Outbreak(8, ratio=ratio, **design).simulate(0)
    area, period = np.nonzero(keep(data["counts"]))
    table = layer(code=area, year=2010 + period, cases=data["counts"][area, period], people=data["exposures"][area])
    names = [f"<b>Town {k}" for k in range(64)]
    return {
        "INPUT": layer(grid(8), crs=crs, code=range(64), town=names),
        "TABLE": table,
        **FIELDS,
        "REPLICATES": 99,
    }, set(areas)


def drawn(source):
    """The features that the layer's style shows, with the colours of their outlines."""
    renderer, context = source.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, source.fields())
    shown = {}
    for feature in source.getFeatures():
        context.expressionContext().setFeature(feature)
        for symbol in renderer.symbolsForFeature(feature, context):
            shown[feature["cluster"]] = symbol.symbolLayer(0).strokeColor()
    renderer.stopRender(context)
    return shown


@pytest.mark.parametrize("shape", [0, 1])
def test_an_outbreak_is_outlined_labelled_and_reported(tmp_path, shape):
    options, areas = outbreak()
    outputs = {"CLUSTERS": tmp_path / "c.gpkg", "OUTPUT": TEMPORARY, "REPORT": tmp_path / "r.html"}
    found = run("scanclusters", **options, **outputs, NAME_FIELD="town", SHAPE=shape, DIRECTION=0)
    assert (found["CLUSTER_COUNT"], found["P_VALUE"], found["warnings"]) == (1, 0.01, "")
    assert {code for code, cluster in rows(found["OUTPUT"], "code", "cluster") if cluster == 1} == areas
    assert None in column(found["OUTPUT"], "cluster")
    clusters = opened(found["CLUSTERS"])
    first = next(clusters.getFeatures())
    assert (first["n_areas"], first["first"], first["last"], first.geometry().area()) == (13, 2013, 2014, 13)
    assert first["rel_risk"] == pytest.approx(2.1, abs=0.3)
    assert list(drawn(clusters)) == [1]
    assert drawn(clusters)[1].red() > drawn(clusters)[1].blue()
    context = QgsExpressionContext()
    context.setFeature(first)
    assert QgsExpression(clusters.labeling().settings().fieldName).evaluate(context) == "1: 2013 to 2014"
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for words in (
        "One significant cluster",
        "It is in &lt;b&gt;Town",
        "from 2013 to 2014",
        "edge is uncertain",
        "Counts over time",
    ):
        assert words in page
    assert "lasting difference" not in page


@pytest.mark.parametrize(
    ("name", "words"), [("Ayr", "It is in Ayr and 12 more areas"), ("NA", r"It is in areas \d+, \d+")]
)
def test_names_that_repeat_or_are_missing(tmp_path, name, words):
    options = {**outbreak()[0], "INPUT": layer(grid(8), code=range(64), town=[name] * 64)}
    run("scanclusters", **options, NAME_FIELD="town", REPORT=tmp_path / "r.html")
    assert re.search(words, (tmp_path / "r.html").read_text(encoding="utf-8"))


def test_a_low_cluster_is_blue():
    shown = drawn(run("scanclusters", **outbreak(0.3)[0], DIRECTION=2)["CLUSTERS"])
    assert shown[1].blue() > shown[1].red()


def test_the_likeliest_is_listed_but_hidden_when_it_is_not_significant(tmp_path):
    found = run("scanclusters", **outbreak(1)[0], REPORT=tmp_path / "r.html")
    assert (found["CLUSTER_COUNT"], column(found["CLUSTERS"], "p_value")[0]) == (0, found["P_VALUE"])
    assert drawn(found["CLUSTERS"]) == {}
    assert "No significant cluster" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_map_without_any_window_gives_empty_layers(tmp_path):
    even = layer(grid(3), code=range(9), cases=[5] * 9, people=[100] * 9)
    options = {**FIELDS, "TIME_FIELD": None, "OUTPUT": tmp_path / "o.shp", "REPORT": tmp_path / "r.html"}
    found = run("scanclusters", INPUT=even, TABLE=even, **options)
    assert (found["CLUSTERS"].featureCount(), found["P_VALUE"], set(column(found["OUTPUT"], "cluster"))) == (
        0,
        1,
        {None},
    )


def test_a_lasting_difference_is_not_passed_off_as_an_outbreak(tmp_path):
    area, year = np.divmod(np.arange(36 * 6), 6)
    table = layer(
        code=area,
        year=2010 + year,
        cases=np.random.default_rng(0).poisson(20 + 20 * (area % 6 < 2)),
        people=1000 + 0 * area,
    )
    run("scanclusters", INPUT=layer(grid(6), code=range(36)), TABLE=table, **FIELDS, REPORT=tmp_path / "r.html")
    assert findings(tmp_path / "r.html")["other_times"]["ratio"] > 1.25


def test_a_prospective_scan_has_a_recurrence_interval(tmp_path):
    found = run("scanclusters", **outbreak(periods=4)[0], TIME_SCAN=1, REPORT=tmp_path / "r.html")
    assert rows(found["CLUSTERS"], "first", "last", "recurrence")[0] == (2012, 2013, 100)
    assert "once in at least 100 periods" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_recurrence_interval_of_years_needs_no_more_replicates(tmp_path):
    found = run("scanclusters", **outbreak(periods=4)[0] | {"REPLICATES": 999}, TIME_SCAN=1, REPORT=tmp_path / "r.html")
    assert rows(found["CLUSTERS"], "p_value", "recurrence")[0] == (0.001, 100_000)
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("at least 100,000") >= 2


def test_cases_alone_may_leave_out_their_zeros():
    whole, sparse = (
        run("scanclusters", **{**outbreak(4, mean=0.5, keep=keep)[0], "EXPOSURE_FIELD": None}, ADJUST=2)
        for keep in (np.isfinite, lambda counts: counts > 0)
    )
    assert rows(sparse["CLUSTERS"], "llr", "p_value") == rows(whole["CLUSTERS"], "llr", "p_value")
    assert "without a row counts as 0" in sparse["notes"]


def test_zeros_that_are_left_out_beside_a_population_get_a_warning():
    assert "none of 0" in run("scanclusters", **outbreak(mean=1, keep=lambda counts: counts > 0)[0])["warnings"]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"TIME_SCAN": 1}, "so it may be over"), ({"MAX_PERIODS": 2}, "the longest stretch that was tried")],
)
def test_the_report_doubts_a_clusters_dates_where_it_should(tmp_path, options, words):
    run("scanclusters", **outbreak()[0], **options, REPORT=tmp_path / "r.html")
    assert words in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_report_without_clusters_gives_the_classical_result_too(tmp_path):
    found = run("scanclusters", **outbreak(1, of_cells=0.3)[0], REPORT=tmp_path / "r.html")
    assert found["CLUSTER_COUNT"] == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.search("class='lead'>No cluster [^<]* as in SaTScan [^<]*(is|are) significant", page)


def test_a_gap_in_time_gets_a_warning():
    found = run("scanclusters", **outbreak(keep=lambda counts: (counts >= 0) & (np.arange(6) != 1))[0])
    assert "no periods just after 2010" in found["warnings"]


@pytest.mark.parametrize(("crs", "metres"), [("EPSG:3857", 1.1), ("EPSG:2263", 0.34), ("EPSG:4326", 120_000)])
def test_the_radius_is_in_metres_whatever_the_layers_unit(crs, metres):
    assert column(run("scanclusters", **outbreak(crs=crs)[0], MAX_RADIUS=metres)["CLUSTERS"], "n_areas")[0] == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"MAX_SHARE": 60}, "at most 50%"),
        ({"REPLICATES": 9}, "no p-value can reach"),
        ({"EXPOSURE_FIELD": None}, "choose the space-time permutation"),
        ({"TIME_SCAN": 1, "TIME_FIELD": None}, "Choose the time field"),
        ({"FAMILY": 1, "COUNT_FIELD": "people", "EXPOSURE_FIELD": "cases"}, "more events than trials: 0, 1"),
    ],
)
def test_impossible_settings(options, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("scanclusters", **{**outbreak(periods=1)[0], **options})


@pytest.mark.parametrize(
    ("name", "stem", "files", "options"),
    [
        ("nm_retrospective", "nm", {"POPULATION_FILE": "pop"}, {"ADJUST": 1}),
        ("nhumberside_bernoulli", "NHumberside", {"CONTROL_FILE": "ctl"}, {"FAMILY": 1, "TIME_FIELD": None}),
        (
            "nycfever_permutation",
            "NYCfever",
            {},
            {"ADJUST": 2, "TIME_SCAN": 1, "MAX_RADIUS": 3000, "MAX_PERIODS": 7, "EXPOSURE_FIELD": None},
        ),
    ],
)
def test_satscans_files_give_its_cluster(shared, name, stem, files, options):
    files = {
        key: shared / "data" / "scan" / f"{stem}.{suffix}"
        for key, suffix in {"COORDINATES_FILE": "geo", "CASE_FILE": "cas", **files}.items()
    }
    read = run("importsatscan", **files, COUNTS=TEMPORARY)
    fields = dict(zip(FIELDS, ("area_id", "period", "count", "exposure")))
    found = run(
        "scanclusters", INPUT=read["OUTPUT"], TABLE=read["COUNTS"], **fields | options, DISPERSION=1, OUTPUT=TEMPORARY
    )
    theirs = their_clusters(name).iloc[0]
    assert column(found["CLUSTERS"], "llr")[0] == pytest.approx(theirs.llr, abs=1e-4)
    assert {code for code, cluster in rows(found["OUTPUT"], "area_id", "cluster") if cluster == 1} == set(
        theirs.members.split()
    )


@pytest.mark.parametrize(
    ("cases", "legend"),
    [
        ("a 3 2001\na 4 2002\nc 1 2002", {0: "Cases: 0", 1: "Cases: 1 to 3", 7: "Cases: 7"}),
        ("a 2\nb 2\nc 2", {2: "Cases: 2"}),
        ("a 3000000000\nb 3000000000\nc 3000000000", {3_000_000_000: "Cases: 3,000,000,000"}),
    ],
)
def test_imported_places_are_shaded_by_their_cases(tmp_path, cases, legend):
    (tmp_path / "s.geo").write_text("a 0 0\nb 1000 0\nc 0 1000")
    (tmp_path / "s.cas").write_text(cases)
    files = {"COORDINATES_FILE": tmp_path / "s.geo", "CASE_FILE": tmp_path / "s.cas"}
    run("importsatscan", **files, OUTPUT=tmp_path / "places.gpkg")
    places = opened(tmp_path / "places.gpkg")
    renderer = places.renderer()
    assert {total: renderer.rangeForValue(total).label() for total in column(places, "total_cases")} == legend


def test_points_without_a_coordinate_system_get_none():
    points = layer([Point(x, x % 3) for x in range(9)], "Point", code=range(9), cases=[30] + [5] * 8, people=[100] * 9)
    points.setCrs(type(points.crs())())
    found = run("scanclusters", INPUT=points, TABLE=points, **{**FIELDS, "TIME_FIELD": None}, MAX_RADIUS=2)
    assert not found["CLUSTERS"].crs().isValid()
    assert "in its own unit" in found["warnings"]


def test_reports_without_zones_point_to_the_scan(tmp_path):
    options = outbreak(1)[0]
    del options["REPLICATES"]
    even = layer(grid(6), cases=np.random.default_rng(0).poisson(20, 36), people=[1000] * 36)
    run("clustercounts", **options, REPORT=tmp_path / "a.html")
    run("segmentcounts", INPUT=even, COUNT_FIELD="cases", EXPOSURE_FIELD="people", REPORT=tmp_path / "b.html")
    assert all("(scanclusters)" in (tmp_path / name).read_text(encoding="utf-8") for name in ("a.html", "b.html"))
