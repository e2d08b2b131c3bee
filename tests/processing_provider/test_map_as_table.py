"""Counts that are fields of the map itself need no table, and no id."""

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject

from helpers import AREAS, FIRST_OUTPUT, SAMPLE, SAMPLE_COUNTS, column, grid, layer, opened, outcome, rows, run

COUNTS = {"INPUT": AREAS, "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "population"}
RUNS = {
    "riskmodel": ("risk", {}),
    "clustercounts": ("zone", {}),
    "estimateneighbours": ("length", {}),
    "scanclusters": ("llr", {"MAX_SHARE": 10, "REPLICATES": 19}),
    "focusedtest": ("observed", {"SOURCES": str(SAMPLE / "plants.geojson"), "REPLICATES": 19}),
}


@pytest.mark.parametrize("ids", [{}, {"ID_FIELD": "code"}, {"TABLE_ID_FIELD": "code"}], ids=str)
@pytest.mark.parametrize("name", RUNS)
def test_the_result_is_that_of_giving_the_map_twice(name, ids, tmp_path):
    field, more = RUNS[name]
    twice = run(name, **COUNTS, **more, ID_FIELD="code", TABLE=AREAS, TABLE_ID_FIELD="code")
    once = run(name, **COUNTS, **more, **ids, REPORT=tmp_path / "r.html")
    expected = column(twice[FIRST_OUTPUT[name]], field)
    assert expected
    assert column(once[FIRST_OUTPUT[name]], field) == pytest.approx(expected)


def test_a_selection_holds_for_the_counts_too():
    areas = QgsProject.instance().addMapLayer(opened(AREAS))
    areas.selectByExpression("true_zone = 2")
    found = run("riskmodel", **COUNTS | {"INPUT": QgsProcessingFeatureSourceDefinition(areas.id(), True)})
    assert column(found["OUTPUT"], "observed") == [
        area["cases"] for area in sorted(areas.selectedFeatures(), key=lambda area: area.id())
    ]
    assert "only in the" not in found["warnings"]


def test_a_table_s_id_is_named_like_the_map_s_unless_it_is_given():
    found = [run("clustercounts", **SAMPLE_COUNTS | ids)["OUTPUT"] for ids in ({}, {"TABLE_ID_FIELD": None})]
    assert rows(found[0], "code", "zone") == rows(found[1], "code", "zone")
    assert "(TABLE_ID_FIELD)" in outcome("clustercounts", **SAMPLE_COUNTS | {"ID_FIELD": None, "TABLE_ID_FIELD": None})


def test_joining_the_map_to_itself_by_two_fields_is_doubted():
    areas = layer(grid(2), id=[1, 2, 3, 4], district=[4, 3, 2, 1], y=[9, 8, 7, 6], n=[99] * 4)
    given = {"INPUT": areas, "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n", "ID_FIELD": "district"}
    assert "another's counts" in run("riskmodel", **given, TABLE_ID_FIELD="id")["warnings"]
    assert "another's counts" not in run("riskmodel", **given)["warnings"]
