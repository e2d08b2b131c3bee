"""Tables as agencies publish them, in every algorithm that reads such a column."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from shapely.geometry import box

from helpers import SAMPLE_COUNTS, TEMPORARY, column, grid, layer, outcome, pairs, rows, run

FIELDS = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "year", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
WITH_COUNTS = ("clustercounts", "estimateneighbours", "riskmodel", "scanclusters", "expectedcounts")
CODES = [f"{35001 + 2 * k}" for k in range(16)]


def on_panel(algorithm, areas=None, options=None, **changes):
    counts = np.random.default_rng(0).poisson(20, 64)
    table = {"code": CODES * 4, "year": np.repeat(range(2018, 2022), 16), "y": counts, "n": [2000] * 64} | changes
    given = {} if algorithm == "expectedcounts" else {"INPUT": layer(grid(4), code=CODES, **(areas or {}))}
    return run(algorithm, **given, TABLE=layer(**table), **FIELDS, **(options or {}))


@pytest.mark.parametrize("algorithm", WITH_COUNTS)
@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"y": [-9999, *range(20, 83)]}, "1 cell holds -9999"),
        ({"y": np.cumsum(np.random.default_rng(0).poisson(20, (4, 16)), axis=0).ravel()}, "look cumulative"),
        ({"y": [None, 1, 2, 1] * 16}, "may be zeros"),
        ({"y": np.linspace(9, 1.05, 64)}, "not whole numbers"),
        ({"n": [1.204, 850.0] * 32}, "read as 1204"),
        ({"n": ["2,100", "92,850"] * 32}, "read as 2100"),
        ({"n": [3, *[2000] * 63]}, "1 row has more events than exposure, unlike the others: 35001 in 2018"),
        ({"year": np.repeat(["98", "99", "00", "01"], 16)}, "1998, 1999, 2000, 2001"),
        ({"year": np.repeat(["2018", "2019", "2020", "Total"], 16)}, "16 rows have a total over the periods"),
    ],
    ids=["code", "running totals", "no zeros", "rates", "points", "commas", "small exposure", "years", "total"],
)
def test_each_kind_is_noticed_in_each_algorithm(algorithm, changes, warning):
    assert warning in on_panel(algorithm, **changes)["warnings"]


def test_thousands_in_a_column_that_qgis_has_typed(tmp_path):
    (tmp_path / "t.csv").write_text("code;year;y;n\nA;2020;8;850\nB;2020;12;1.204\nC;2020;21;2.000\n")
    table = QgsVectorLayer(f"{(tmp_path / 't.csv').as_uri()}?delimiter=;&geomType=none", "t", "delimitedtext")
    found = run("riskmodel", INPUT=layer(grid(1, 3), code=list("ABC")), TABLE=table, **FIELDS)
    assert column(found["OUTPUT"], "raw_rate") == pytest.approx([8 / 850, 12 / 1204, 21 / 2000])


def test_expected_counts_with_three_decimals_stay_as_they_are():
    found = on_panel("riskmodel", n=["19,250", "21,125"] * 32, y=[20, 22] * 32)
    assert column(found["OUTPUT"], "raw_rate")[0] == pytest.approx(20 / 19.25)
    assert "'19,250' were read as 19.25" in found["warnings"]


def test_a_tables_ids_with_a_prefix_find_their_areas():
    found = on_panel("riskmodel", code=[f"0500000US{code}" for code in CODES * 4])
    assert column(found["OUTPUT"], "risk") == column(on_panel("riskmodel")["OUTPUT"], "risk")
    assert "'0500000US35001' is the map's '35001'" in found["notes"]


def by_strata(strata=("age",), **columns):
    table = {"code": list("AABB"), "age": ["young", "old"] * 2, "y": [9, 10, 6, 50], "n": [9000, 1000, 5000, 5000]}
    table = {name: cells + columns.get(name, []) for name, cells in table.items()}
    fields = {**FIELDS, "TIME_FIELD": None, "STRATA": list(strata)}
    found = run("expectedcounts", TABLE=layer(**table), **fields)
    return rows(found["OUTPUT"], "area_id", "observed", "expected"), found["warnings"]


@pytest.mark.parametrize("strata", [("age",), ()])
@pytest.mark.parametrize("name", ["Total", "PERSONS", "All ages", "T", "99"])
def test_a_total_stratum_is_not_counted_twice(name, strata):
    found, warnings = by_strata(strata, code=["A", "B"], age=[name] * 2, y=[19, 56], n=[10_000, 10_000])
    assert found == by_strata(strata)[0]
    assert "total of the other" in warnings


def test_a_stratum_in_two_spellings_is_one():
    more = {"code": ["C", "C"], "y": [7, 8], "n": [1000, 1000]}
    assert by_strata(**more, age=["Young.", " OLD"]) == by_strata(**more, age=["young", "old"])


def test_a_list_of_cases_has_its_population_taken_once():
    table = layer(code=list("AAAAAABB"), year=[2020] * 8, y=[1] * 8, n=[1000] * 8)
    found = run("expectedcounts", TABLE=table, **FIELDS)
    assert column(found["OUTPUT"], "ratio") == [1.5, 0.5]
    with pytest.raises(QgsProcessingException, match="countcases"):
        run("riskmodel", INPUT=layer(grid(1, 2), code=list("AB")), TABLE=table, **FIELDS)


def test_two_spellings_of_an_id_are_one_area_unless_both_have_the_same_row():
    def areas(ages):
        table = layer(code=["01001", "1001"], year=[2020] * 2, age=ages, y=[12, 19], n=[1000] * 2)
        return rows(run("expectedcounts", TABLE=table, **FIELDS, STRATA=["age"])["OUTPUT"], "area_id", "observed")

    assert areas(["young", "old"]) == [("01001", 31)]
    assert areas(["old", "old"]) == [("01001", 12), ("1001", 19)]


def test_the_parts_of_an_area_are_joined():
    shapes = [box(0, 0, 1, 1), box(1, 0, 2, 1), box(2, 0, 3, 1), box(3, 0, 4, 1)]
    parts = layer(shapes, code=list("ABCA"), y=[10, 20, 30, 10], n=[100] * 4, other=[1, 2, 3, 4])
    found = run("adjacency", INPUT=parts, ID_FIELD="code")
    assert pairs(found["LINKS"]) == {frozenset(pair) for pair in ("AB", "BC", "CA")}
    assert "joined into one area: A" in found["warnings"]
    found = run("riskmodel", INPUT=parts, TABLE=parts, **{**FIELDS, "TIME_FIELD": None})["OUTPUT"]
    assert column(found, "raw_rate") == [0.1, 0.2, 0.3]
    assert next(found.getFeatures()).geometry().area() == 2
    with pytest.raises(QgsProcessingException, match=r"different values of 'other': A\..*countcases"):
        run("segment", INPUT=parts, ID_FIELD="code", VALUE_FIELD="other")


def test_copies_of_shapes_rates_as_counts_and_codes_on_the_map():
    values = np.random.default_rng(0).normal(10, 1, 9).round(1).tolist()
    assert (
        "18 features have identical shapes"
        in run("segment", INPUT=layer(grid(3) * 2, v=values * 2), VALUE_FIELD="v")["warnings"]
    )
    found = run("segmentcounts", INPUT=layer(grid(3), y=values, n=[3000] * 9), COUNT_FIELD="y", EXPOSURE_FIELD="n")
    assert "not whole numbers" in found["warnings"]
    found = run("segment", INPUT=layer(grid(3), v=[-99999.0, *values[1:]]), VALUE_FIELD="v")
    assert column(found["OUTPUT"], "zone") == [None, *[1] * 8]


def test_a_geojson_field_of_numbers_and_text_is_read_or_its_type_named(tmp_path):
    feature = '{"type": "Feature", "properties": {"v": %s}, "geometry": {"type": "Point", "coordinates": [%s, %s]}}'
    features = ", ".join(feature % (v, k % 2, k // 2) for k, v in enumerate(("1.5", '"NA"', "2.5", "2.0")))
    (tmp_path / "m.geojson").write_text(f'{{"type": "FeatureCollection", "features": [{features}]}}')
    try:
        outcome = run("segment", INPUT=tmp_path / "m.geojson", VALUE_FIELD="v")["warnings"]
    except QgsProcessingException as error:
        outcome = str(error)
    assert "has the type JSON" in outcome or "1 area has no value of 'v'" in outcome  # by the version of GDAL


KINDS = ["town", "rural", "rural", "city"] * 4


@pytest.mark.parametrize("algorithm", ["clustercounts", "riskmodel"])
def test_categories_from_the_map_or_the_table_are_their_indicators(algorithm):
    def terms(**given):
        found = on_panel(algorithm, **given)
        return rows(found["COEFFICIENTS"], "term", "estimate"), found["notes"]

    asked = {"COEFFICIENTS": TEMPORARY}
    in_map, notes = terms(areas={"setting": KINDS}, options={"AREA_COVARIATES": ["setting"], **asked})
    in_table, _ = terms(setting=KINDS * 4, options={"COVARIATES": ["setting"], **asked})
    columns = {name: [int(kind == name) for kind in KINDS * 4] for name in ("city", "town")}
    by_hand, _ = terms(**columns, options={"COVARIATES": list(columns), **asked})
    assert in_map == in_table
    assert [(term.removeprefix("setting="), value) for term, value in in_map] == by_hand
    assert "The reference is the commonest, 'rural'" in notes


@pytest.mark.parametrize("algorithm", ["estimateneighbours", "scanclusters", "clustercounts", "riskmodel"])
def test_a_maps_covariate_beside_the_tables_with_a_gap(algorithm, tmp_path):
    options = {"AREA_COVARIATES": ["x"], "COVARIATES": ["x"], "REPORT": tmp_path / "r.html"}
    found = on_panel(algorithm, {"x": [None, *map(float, range(15))]}, options, x=np.sin(np.arange(64.0)))
    assert "1 area has no value of 'x'" in found["warnings"]
    assert "x (map)" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_text_covariates_of_the_map_algorithms_and_their_refusal():
    random = np.random.default_rng(0)
    sex, x = ["M", "F", "F"] * 48, random.normal(size=144)
    values = x + 2 * (np.array(sex) == "M") + random.normal(0, 0.2, 144)
    areas = layer(grid(12), v=values, x=x, sex=sex, place=[f"place {k % 140}" for k in range(144)])
    for algorithm, field in (("segment", "VALUE_FIELD"), ("mixtureregression", "RESPONSE_FIELD")):
        found = run(algorithm, INPUT=areas, **{field: "v"}, COVARIATES=["x", "sex"], COEFFICIENTS=TEMPORARY)
        assert dict(rows(found["COEFFICIENTS"], "term", "estimate"))["sex=M"] == pytest.approx(2, abs=0.1)
        with pytest.raises(QgsProcessingException, match="Field 'place': It is text with 140 different values in 144"):
            run(algorithm, INPUT=areas, **{field: "v"}, COVARIATES=["place"])


def test_the_sample_raises_no_warning():
    assert run("riskmodel", **SAMPLE_COUNTS, MODEL=1)["warnings"] == ""


@pytest.mark.parametrize("fields", [1998, 2100])
def test_a_table_too_wide_for_a_geopackage_is_refused_in_a_sentence(tmp_path, fields):
    (tmp_path / "wide.csv").write_text(",".join(f"d{k}" for k in range(fields)) + ("\n" + ",".join("1" * fields)) * 3)
    found = outcome("readtable", FILE=tmp_path / "wide.csv", OUTPUT=tmp_path / "wide.gpkg")
    if fields == 2100:
        assert found.endswith(
            "it has 2,100 fields, and this format holds 1,998. Write it as CSV or as a temporary layer."
        )
    else:
        assert column(found["OUTPUT"], "d1997") == [1, 1, 1]
