import datetime as dt

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsDateTimeRange, QgsProcessingException, QgsVectorLayerTemporalContext
from qgis.PyQt.QtCore import QDateTime
from shapely.geometry import Point
from sklearn.metrics import adjusted_rand_score

from helpers import (
    AREAS,
    SAMPLE,
    SAMPLE_COUNTS,
    TEMPORARY,
    column,
    drawn,
    grid,
    layer,
    opened_as_the_desktop_does,
    rows,
    run,
)

FIELDS = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "time", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
CODES = ["01", "02", "03", "04"]


def cluster(areas=None, **changes):
    """Four areas in a row by four periods: the last two areas, and the last two periods, have thrice the rate."""
    table = {
        "code": CODES * 4,
        "time": np.repeat([9, 10, 11, 12], 4).tolist(),
        "y": [50, 50, 150, 150] * 2 + [150, 150, 450, 450] * 2,
        "n": [1000] * 16,
    }
    for field, change in changes.items():
        table[field] = (
            change if isinstance(change, list) else [change.get(row, cell) for row, cell in enumerate(table[field])]
        )
    outputs = dict.fromkeys(("PERIODS", "FITTED"), TEMPORARY)
    return run(
        "clustercounts",
        INPUT=areas or layer(grid(1, 4), code=CODES),
        ID_FIELD="code",
        TABLE=layer(**table),
        **FIELDS,
        **outputs,
    )


def test_the_outputs_of_a_known_panel():
    found = cluster()
    assert np.array(rows(found["OUTPUT"], "zone", "estimate", "rel_risk")[1:3]) == pytest.approx(
        np.array([(1, np.log(0.05), 0.5), (2, np.log(0.15), 1.5)])
    )
    assert rows(found["PERIODS"], "period", "change") == [(9, 0), (10, 0), (11, 1), (12, 0)]
    assert column(found["PERIODS"], "effect") == pytest.approx([0, 0, np.log(3), np.log(3)])
    assert column(found["FITTED"], "fitted") == pytest.approx(column(found["FITTED"], "observed"))
    assert column(found["FITTED"], "area_id") == CODES * 4
    assert (found["ZONE_COUNT"], found["CHANGE_COUNT"], found["warnings"]) == (2, 1, "")
    assert list(drawn(found["FITTED"])) == list(range(3 * len(CODES), 4 * len(CODES)))


def test_the_sample_with_its_report_and_timeline(tmp_path):
    outputs = {"FITTED": tmp_path / "fitted.gpkg", "REPORT": tmp_path / "r.html", "COEFFICIENTS": TEMPORARY}
    found = run("clustercounts", **SAMPLE_COUNTS, COVARIATES=["deprivation"], **outputs)
    assert adjusted_rand_score(column(found["OUTPUT"], "zone"), column(found["OUTPUT"], "true_zone")) > 0.9
    assert "changed once: in 2020 (+2" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert column(found["COEFFICIENTS"], "estimate")[-1] == pytest.approx(0.08, abs=0.015)
    fitted, context = opened_as_the_desktop_does(found["FITTED"]), QgsVectorLayerTemporalContext()
    context.setLayer(fitted)
    year = QgsDateTimeRange(QDateTime(dt.datetime(2019, 1, 1)), QDateTime(dt.datetime(2020, 1, 1)), True, False)
    shown = fitted.getFeatures(fitted.temporalProperties().createFilterString(context, year))
    assert [feature["period"] for feature in shown] == [2019] * 392


def test_points_and_a_single_period():
    points = layer([Point(x, x % 2) for x in range(8)], "Point", code=range(8), y=[50] * 4 + [400] * 4, n=[1000] * 8)
    found = run("clustercounts", INPUT=points, TABLE=points, **{**FIELDS, "TIME_FIELD": None}, ZONES=TEMPORARY)
    assert column(found["OUTPUT"], "zone") == [1] * 4 + [2] * 4
    assert (found["ZONES"].featureCount(), found["CHANGE_COUNT"]) == (2, 0)


def test_the_map_may_be_its_own_table():
    both = layer(grid(1, 4) * 2, code=CODES * 2, time=[1] * 4 + [2] * 4, y=[50, 50, 400, 400] * 2, n=[1000] * 8)
    assert column(run("clustercounts", INPUT=both, TABLE=both, **FIELDS)["OUTPUT"], "zone") == [1, 1, 2, 2] * 2


@pytest.mark.parametrize("codes", [[1, 2, 3, 4], [1.0, 2.0, 3.0, 4.0], [" 01 ", "2", "3.0", "004"]])
def test_ids_are_matched_across_spellings(codes):
    assert rows(cluster(code=codes * 4)["OUTPUT"], "code", "zone") == list(zip(CODES, [1, 1, 2, 2]))


def test_missing_cells_are_left_out_and_zero_is_a_count():
    found = cluster(y={0: None, 1: 0, 5: 0}, n={5: 0})
    assert [column(found["FITTED"], "observed")[cell] for cell in (0, 1, 5)] == [None, 0, None]
    assert "no value of 'y' and is left out: 01 in 9" in found["warnings"]
    assert "an exposure of 0 and is left out: 02 in 10" in found["warnings"]


def test_ids_on_one_side_only_are_counted():
    found = cluster(code=["01", "02", "03", "Total"] * 4)
    assert "1 id is only in the table (Total), and 1 id is only in the map (04)" in found["warnings"]
    assert column(found["OUTPUT"], "zone") == [1, 1, 2, None]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"code": list("abcd") * 4}, "None of its ids is in the map.*'a'.*'01'"),
        ({"time": {4: 9}}, "more than one row for 01 in 9"),
        ({"y": {6: -1}}, "negative count: 03 in 10"),
        ({"n": {6: 0}}, "exposure of 0 but a positive count: 03 in 10"),
        ({"y": [0] * 16}, "Every count is 0"),
        ({"areas": (["01", "1", "3", "4"],), "code": [1, 2, 3, 4] * 4}, "could mean the map's '01' or '1'"),
    ],
)
def test_bad_tables(changes, message):
    if "areas" in changes:
        changes = {**changes, "areas": layer(grid(1, 4), code=changes["areas"][0])}
    with pytest.raises(QgsProcessingException, match=message):
        cluster(**changes)


def test_a_time_field_picked_by_mistake():
    with pytest.raises(QgsProcessingException, match=r"different values in 392 rows.*Choose the field that holds"):
        run(
            "expectedcounts",
            TABLE=AREAS,
            TABLE_ID_FIELD="code",
            TIME_FIELD="code",
            COUNT_FIELD="cases",
            EXPOSURE_FIELD="population",
        )


def test_expected_counts_are_pandas(shared):
    path = shared / "data" / "ohio" / "lung_cancer_strata.csv"
    fields = {**FIELDS, "TABLE_ID_FIELD": "NAME", "TIME_FIELD": "year"}
    found = run("expectedcounts", TABLE=path, STRATA=["gender", "race"], **fields)
    table = pd.read_csv(path)
    totals = table.groupby(["gender", "race"])[["y", "n"]].transform("sum")
    theirs = table.assign(e=table.n * totals.y / totals.n).groupby(["NAME", "year"])[["y", "e"]].sum()
    assert rows(found["OUTPUT"], "area_id", "period") == theirs.index.tolist()
    assert np.array(rows(found["OUTPUT"], "observed", "expected", "ratio")) == pytest.approx(
        theirs.assign(r=theirs.y / theirs.e).to_numpy()
    )
    assert not found["warnings"]
    assert "were summed" in run("expectedcounts", TABLE=path, STRATA=["race"], **fields)["warnings"]


def test_wide_to_long_gives_the_long_sample():
    years = [f"cases_{year}" for year in range(2016, 2024)]
    found = run(
        "widetolong",
        TABLE=SAMPLE / "counts_wide.csv",
        TABLE_ID_FIELD="code",
        COUNT_FIELDS=years,
        EXPOSURE_FIELDS=["population"],
    )
    long = pd.read_csv(SAMPLE / "counts.csv", dtype={"code": str})
    assert rows(found["OUTPUT"], "area_id", "period", "count", "exposure") == list(
        long.iloc[:, :4].itertuples(False, None)
    )


def test_wide_to_long_pairs_fields_by_their_periods():
    table = layer(code=["a", "Total"], y9=[1, 1], y10=[None, 5], n10=[200, 200], n9=[100, 100])
    options = {"TABLE": table, "TABLE_ID_FIELD": "code", "COUNT_FIELDS": ["y9", "y10"]}
    found = run("widetolong", **options, EXPOSURE_FIELDS=["n10", "n9"])
    assert rows(found["OUTPUT"], "area_id", "period", "count", "exposure") == [("a", 9, 1, 100), ("a", 10, None, 200)]
    with pytest.raises(QgsProcessingException, match="one exposure field or as many"):
        run("widetolong", **options, EXPOSURE_FIELDS=["n10", "n9", "y9"])
