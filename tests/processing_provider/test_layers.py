"""Awkward layers, in every algorithm that reads a map."""

import hashlib

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsField,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QEventLoop
from shapely.geometry import box

from areal_zones.processing_provider.outputs.layers import REAL
from helpers import TEMPORARY, Feedback, column, grid, layer, opened, pairs, rows, run, save, two_halves

BOW_TIE = "POLYGON((-1 0,0 1,0 0,-1 1,-1 0))"
HALVES = [1, 1, 1, 2, 2, 2] * 6
COUNTS = {"COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
PANEL = {**COUNTS, "TABLE_ID_FIELD": "code"}
OPTIONS = {
    "adjacency": {},
    "segment": {"VALUE_FIELD": "y"},
    "segmentcounts": COUNTS,
    "clustercounts": PANEL,
    "estimateneighbours": PANEL,
    "riskmodel": PANEL,
    "mixtureregression": {"RESPONSE_FIELD": "y", "COVARIATES": ["x"]},
}


def with_data(shapes, name="areas", **more):
    random, size = np.random.default_rng(0), len(shapes)
    y = random.poisson(np.where(np.arange(size) % 6 >= 3, 300, 100))
    return layer(
        shapes, name=name, code=[f"a{k}" for k in range(size)], y=y, n=[1000] * size, x=random.random(size), **more
    )


def everything(provider, algorithm, areas, tmp_path, **options):
    """A run with all outputs."""
    outputs = {output.name(): TEMPORARY for output in provider.algorithm(algorithm).destinationParameterDefinitions()}
    table = {"TABLE": areas} if OPTIONS[algorithm] is PANEL else {}
    parameters = {"INPUT": areas, "ID_FIELD": "code", **table, **OPTIONS[algorithm], **outputs, **options}
    return run(algorithm, **{**parameters, "REPORT": tmp_path / "r.html"})


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_invalid_and_missing_shapes_are_named_and_text_stays_text(provider, algorithm, tmp_path):
    found = everything(provider, algorithm, with_data([*grid(6), BOW_TIE, None], '<b>"x"</b>'), tmp_path)
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    for warning in ("repaired for the analysis: a36", "no usable geometry and is left out: a37"):
        assert warning in found["warnings"]
        assert warning in report
    assert '<b>"x"' not in report
    assert "a37" in column(found["OUTPUT"], "area_id" if algorithm == "riskmodel" else "code")


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_no_areas_one_area_and_points(provider, algorithm, tmp_path):
    with pytest.raises(QgsProcessingException, match="has no features"):
        everything(provider, algorithm, layer([], code=[], y=[], n=[], x=[]), tmp_path)
    if algorithm == "mixtureregression":
        with pytest.raises(QgsProcessingException, match="1 observation is too few"):
            everything(provider, algorithm, with_data(grid(1)), tmp_path)
    else:
        assert everything(provider, algorithm, with_data(grid(1)), tmp_path)["OUTPUT"].featureCount() == 1
    points = with_data([shape.centroid for shape in grid(6)], kind="Point", crs="EPSG:4326")
    assert everything(provider, algorithm, points, tmp_path)["OUTPUT"].featureCount() == 36


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_a_cancelled_run_leaves_its_package_as_it_was(provider, algorithm, tmp_path):
    path = tmp_path / "all.gpkg"
    areas, feedback = save(with_data(grid(6)), path, "areas"), Feedback()
    before = rows(areas, "code", "y")
    feedback.progressChanged.connect(lambda percent: percent > 12 and feedback.cancel())
    found = everything(
        provider, algorithm, areas, tmp_path, OUTPUT=f"ogr:dbname='{path}' table=\"new\" (geom)", feedback=feedback
    )
    assert "OUTPUT" not in found
    assert rows(areas, "code", "y") == before
    assert not opened(f"{path}|layername=new").isValid()


@pytest.mark.parametrize(
    ("kind", "first"),
    [
        ("MultiPolygon", "MULTIPOLYGON(((5 5,6 5,6 6,5 5)),((0 0,1 0,1 1,0 1,0 0)))"),
        ("Polygon", "POLYGON((-1 -1,3 -1,3 2,-1 2,-1 -1),(1 0,2 0,2 1,1 1,1 0))"),
        ("CurvePolygon", "CURVEPOLYGON(COMPOUNDCURVE((1 0,1 1),CIRCULARSTRING(1 1,0.5 0.5,1 0)))"),
        ("PolygonZM", "POLYGON ZM((0 0 1 2,1 0 1 2,1 1 1 2,0 1 1 2,0 0 1 2))"),
    ],
)
def test_any_part_or_ring_links(kind, first):
    found = run("adjacency", INPUT=layer([first, box(1, 0, 2, 1)], kind, code=[1, 2]), OUTPUT=TEMPORARY)
    assert rows(found["LINKS"], "kind") == [("border",)]
    assert next(found["OUTPUT"].getFeatures()).geometry().wkbType() == found["OUTPUT"].wkbType()


def test_connectivity_is_judged_after_areas_are_left_out():
    found = run("segment", INPUT=layer(grid(1, 5), v=[1.0, 1.0, None, 1.0, 1.0]), VALUE_FIELD="v", ISLANDS=2)
    assert column(found["OUTPUT"], "zone") in ([1, 1, None, 2, 2], [2, 2, None, 1, 1])


@pytest.mark.parametrize("source", [".gpkg", ".shp", ".geojson"])
@pytest.mark.parametrize("target", [".gpkg", ".shp", ".geojson"])
def test_formats_in_and_out_on_awkward_paths(tmp_path, source, target):
    folder = tmp_path / "mes données d'été"
    folder.mkdir()
    areas = save(two_halves(), folder / f"zones à l'est{source}")
    digests = {path: hashlib.sha256(path.read_bytes()).digest() for path in folder.iterdir()}
    found = run("segment", INPUT=areas, VALUE_FIELD="value", OUTPUT=folder / f"résultat 1{target}")
    assert rows(found["OUTPUT"], "code", "zone") == [(f"{k:03d}", zone) for k, zone in enumerate(HALVES)]
    assert all(hashlib.sha256(path.read_bytes()).digest() == digest for path, digest in digests.items())


def test_joined_and_virtual_fields_a_filter_and_a_selection(tmp_path):
    areas = opened(save(layer(grid(6), code=range(36)), tmp_path / "a.gpkg"))
    values = layer(code=range(36), value=column(two_halves(), "value"), name="data")
    QgsProject.instance().addMapLayers([areas, values])
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(values)
    join.setJoinFieldName("code")
    join.setTargetFieldName("code")
    areas.addJoin(join)
    areas.addExpressionField('-"data_value"', QgsField('<b>"x"</b>', REAL))
    areas.setSubsetString("code < 30")
    areas.selectByExpression("code >= 6")
    selected = QgsProcessingFeatureSourceDefinition(areas.id(), True)
    found = run("segment", INPUT=selected, VALUE_FIELD='<b>"x"</b>', OUTPUT=tmp_path / "out.gpkg")
    assert rows(found["OUTPUT"], "code", "zone") == [(k, 3 - HALVES[k]) for k in range(6, 30)]


def test_rows_in_any_order_give_each_id_the_same_result():
    values, ids = column(two_halves(), "value"), [str(k) for k in range(36)]
    order = np.random.default_rng(0).permutation(36)
    layers = [
        layer([grid(6)[k] for k in ks], code=[ids[k] for k in ks], v=[values[k] for k in ks])
        for ks in (range(36), order)
    ]
    one, other = (run("segment", INPUT=areas, ID_FIELD="code", VALUE_FIELD="v")["OUTPUT"] for areas in layers)
    assert sorted(rows(one, "code", "zone", "estimate")) == sorted(rows(other, "code", "zone", "estimate"))
    assert pairs(run("adjacency", INPUT=layers[0], ID_FIELD="code")["LINKS"]) == pairs(
        run("adjacency", INPUT=layers[1], ID_FIELD="code")["LINKS"]
    )


def test_two_algorithms_run_at_once_in_the_background(provider, tmp_path):
    areas, loop, results, held = save(with_data(grid(18)), tmp_path / "a.gpkg"), QEventLoop(), {}, []

    def finished(name, outcome):
        results[name] = outcome
        if len(results) == 2:
            loop.quit()

    for name in ("segmentcounts", "clustercounts"):
        outputs = {"OUTPUT": str(tmp_path / f"{name}.gpkg"), "REPORT": str(tmp_path / f"{name}.html")}
        held += [QgsProcessingContext(), Feedback()]
        task = QgsProcessingAlgRunnerTask(
            provider.algorithm(name), {"INPUT": areas, "TABLE": areas, **PANEL, **outputs}, *held[-2:]
        )
        task.executed.connect(lambda _, outcome, name=name: finished(name, outcome))
        QgsApplication.taskManager().addTask(task)
    loop.exec()
    for name, outcome in results.items():
        assert column(outcome["OUTPUT"], "zone") == column(
            everything(provider, name, areas, tmp_path)["OUTPUT"], "zone"
        )
        assert outcome["ZONE_COUNT"] == 6
