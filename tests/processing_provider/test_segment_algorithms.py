import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException
from scipy import io, sparse
from shapely.geometry import Point
from sklearn.covariance import graphical_lasso
from sklearn.metrics import adjusted_rand_score

from benchmarks.maps import spatial_covariance
from helpers import AREAS, TEMPORARY, column, grid, layer, opened, rows, run, two_halves

EVERYTHING = dict.fromkeys(("ZONES", "BOUNDARIES", "PATH", "SCALES", "COEFFICIENTS"), TEMPORARY)


@pytest.mark.parametrize("criterion", [0, 2])
def test_all_outputs_describe_the_same_zones(criterion):
    areas = two_halves()
    values, right = np.array(column(areas, "value")), np.arange(36) % 6 >= 3
    found = run("segment", INPUT=areas, VALUE_FIELD="value", CRITERION=criterion, **EVERYTHING)
    means = [values[~right].mean(), values[right].mean()]
    assert column(found["OUTPUT"], "zone") == (right + 1).tolist()
    assert rows(found["ZONES"], "zone", "n_areas") == [(1, 18), (2, 18)]
    assert column(found["ZONES"], "estimate") == pytest.approx(means, abs=0.02)
    assert column(found["COEFFICIENTS"], "estimate") == pytest.approx(means)
    assert [zone.geometry().area() for zone in found["ZONES"].getFeatures()] == [18, 18]
    (boundary,) = found["BOUNDARIES"].getFeatures()
    assert (boundary.geometry().length(), boundary.geometry().centroid().asWkt()) == (6, "Point (3 3)")
    assert boundary["step"] == pytest.approx(means[1] - means[0], abs=0.04)
    assert [row[1:] for row in rows(found["PATH"], "chosen", "zones", "penalty") if row[0]] == [(2, found["PENALTY"])]
    assert found["ZONE_COUNT"] == 2


def test_every_scale_covers_the_map():
    scales = run("segment", INPUT=AREAS, VALUE_FIELD="score", CRITERION=2, SCALES=TEMPORARY)["SCALES"]
    levels = np.array(column(scales, "level")) - 1
    assert len(set(levels)) == 5
    assert (np.diff(np.bincount(levels)) > 0).all()
    source = opened(AREAS)
    whole = sum(area.geometry().area() for area in source.getFeatures())
    assert np.bincount(levels, [zone.geometry().area() for zone in scales.getFeatures()]) == pytest.approx(whole)


def test_outputs_that_are_not_asked_for_are_not_made():
    assert set(run("segment", INPUT=two_halves(), VALUE_FIELD="value")) == {
        "OUTPUT",
        "ZONE_COUNT",
        "PENALTY",
        "PATTERN",
        "P_VALUE",
        "warnings",
        "notes",
    }


def test_the_overweight_data_as_r_segments_it(shared):
    penalties = pd.read_csv(shared / "expected" / "overweight_se_path.csv").penalty
    theirs = pd.read_csv(shared / "expected" / "overweight_se_zones.csv", index_col=0)
    areas = shared / "data" / "netherlands" / "overweight.gpkg"
    options = {"ISLANDS": 2, "CRITERION": 1, "PENALTIES": ", ".join(map(str, penalties))}
    found = run("segment", INPUT=areas, VALUE_FIELD="mrf", SE_FIELD="se_mrf", **options)
    assert (
        adjusted_rand_score(column(found["OUTPUT"], "zone"), theirs.aic_zone[column(found["OUTPUT"], "statcode")])
        >= 0.99
    )
    assert found["PENALTY"] == pytest.approx(0.1)


@pytest.mark.parametrize("both_triangles", [False, True])
def test_a_precision_table_gives_generalised_least_squares(both_triangles):
    areas = two_halves()
    matrix = sparse.diags([np.full(35, -4.0), np.linspace(9, 14, 36), np.full(35, -4.0)], [-1, 0, 1])
    entries = matrix.tocoo() if both_triangles else sparse.tril(matrix)
    table = layer(id_i=entries.row, id_j=entries.col, value=entries.data)
    found = run("segment", INPUT=areas, ID_FIELD="code", VALUE_FIELD="value", PRECISION=table, ZONES=TEMPORARY)
    design = np.eye(found["ZONE_COUNT"])[np.array(column(found["OUTPUT"], "zone")) - 1]
    covariance = np.linalg.inv(design.T @ matrix @ design)
    assert column(found["ZONES"], "estimate") == pytest.approx(covariance @ design.T @ matrix @ column(areas, "value"))
    assert column(found["ZONES"], "std_err") == pytest.approx(np.sqrt(np.diag(covariance)))


def test_the_report_says_when_there_are_no_zones(tmp_path):
    areas = layer(grid(10), value=np.random.default_rng(0).normal(size=100))
    found = run("segment", INPUT=areas, VALUE_FIELD="value", REPORT=tmp_path / "r.html", **EVERYTHING)
    assert found["BOUNDARIES"].featureCount() == 0
    assert "No zones were found" in (tmp_path / "r.html").read_text()


def test_points_get_zone_polygons():
    xy = np.random.default_rng(0).random((80, 2))
    points = layer(list(map(Point, xy)), "Point", value=(xy[:, 0] > 0.5) + xy[:, 1] ** 2 % 0.01)
    found = run("segment", INPUT=points, VALUE_FIELD="value", **EVERYTHING)
    zones = {zone["zone"]: zone.geometry() for zone in found["ZONES"].getFeatures()}
    assert len(zones) == 2
    assert all(zones[point["zone"]].contains(point.geometry()) for point in found["OUTPUT"].getFeatures())


@pytest.mark.parametrize("family", [0, 1])
def test_counts_give_each_zones_rate(family, tmp_path):
    fields = {"COUNT_FIELD": "cases", "EXPOSURE_FIELD": "population", "FAMILY": family}
    found = run("segmentcounts", INPUT=AREAS, REPORT=tmp_path / "r.html", **fields, **EVERYTHING)
    zone, cases, people, estimate, truth = np.array(
        rows(found["OUTPUT"], "zone", "cases", "population", "estimate", "true_zone")
    ).T
    zone = zone.astype(int) - 1
    assert estimate == pytest.approx((np.bincount(zone, cases) / np.bincount(zone, people))[zone])
    assert adjusted_rand_score(zone, truth) > 0.7
    adjusted = run("segmentcounts", INPUT=AREAS, COVARIATES=["deprivation"], COEFFICIENTS=TEMPORARY, **fields)
    term, no_zone, lower, upper = rows(adjusted["COEFFICIENTS"], "term", "zone", "lower", "upper")[-1]
    assert (term, no_zone) == ("deprivation", None)
    assert lower - 0.01 < 0.08 < upper + 0.01


def test_sids_are_high_in_the_south_of_north_carolina(shared):
    found = run("segmentcounts", INPUT=shared / "data/weights/sids2.shp", COUNT_FIELD="SID74", EXPOSURE_FIELD="BIR74")
    rates = dict(rows(found["OUTPUT"], "NAME", "estimate"))
    assert rates["Robeson"] > 1.5 * rates["Wilkes"]
    assert [name for name, outlier in rows(found["OUTPUT"], "NAME", "outlier") if outlier] == ["Anson"]
    own = dict(rows(found["OUTPUT"], "NAME", "smoothed"))
    assert own["Anson"] > 1.5 * own["Mecklenburg"]


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        ("segment", {"VALUE_FIELD": "nope"}, "no field 'nope'"),
        ("segment", {"VALUE_FIELD": "n", "SE_FIELD": "zero"}, "standard error of 0 or less: a, c"),
        ("segment", {"VALUE_FIELD": "code"}, "not a number .*'a'"),
        ("segment", {"VALUE_FIELD": "n", "PENALTIES": "1, x"}, "penalties must be numbers"),
        ("segment", {"VALUE_FIELD": "n", "TARGET_ZONES": 4}, "between 1 and 3"),
        ("segment", {"VALUE_FIELD": "zero", "COVARIATES": ["n", "minus"]}, "collinear.*n, minus"),
        ("segmentcounts", {"COUNT_FIELD": "minus", "EXPOSURE_FIELD": "n"}, "negative count: a, b, c"),
        ("segmentcounts", {"COUNT_FIELD": "n", "EXPOSURE_FIELD": "zero"}, "0 but a positive count: a, c"),
        ("segmentcounts", {"COUNT_FIELD": "zero", "EXPOSURE_FIELD": "n", "FAMILY": 1}, "more events than trials: b"),
    ],
)
def test_errors_name_the_cause_and_the_areas(algorithm, options, message):
    areas = layer(grid(1, 3), code=list("abc"), n=[1, 2, 4], zero=[0, 5, 0], minus=[-1, -2, -4])
    with pytest.raises(QgsProcessingException, match=message) as error:
        run(algorithm, INPUT=areas, ID_FIELD="code", **options)
    assert "Traceback" not in str(error.value)


def test_compare_zones():
    first, second = [1, 1, 2, 2, 3, None], ["x", "x", "x", "y", "y", "y"]
    found = run("comparezones", INPUT=layer(a=first, b=second), FIELD_A="a", FIELD_B="b")
    assert (found["RAND"], found["ADJUSTED_RAND"]) == pytest.approx((0.6, adjusted_rand_score(first[:5], second[:5])))
    assert "1 feature lacks" in found["warnings"]


WRITERS = {
    "plain.csv": lambda frame, path: frame.to_csv(path, header=False, index=False),
    "header.csv": lambda frame, path: frame.iloc[::-1, ::-1].to_csv(path, index=False),
    "rows.csv": lambda frame, path: frame.iloc[::-1, ::-1].to_csv(path, header=False),
    "both.csv": lambda frame, path: frame.iloc[::-1].to_csv(path),
    "excel.csv": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", index_label="id", encoding="utf-16"),
    "r.txt": lambda frame, path: frame.add_prefix("X").to_csv(path, sep=" ", index_label=False, quoting=2),
    "matrix.npy": lambda frame, path: np.save(path, frame.to_numpy()),
    "dense.mtx": lambda frame, path: io.mmwrite(path, frame.to_numpy()),
    "sparse.mtx": lambda frame, path: io.mmwrite(path, sparse.coo_matrix(frame.to_numpy())),
}


@pytest.mark.parametrize("name", WRITERS)
def test_sparse_precision_from_each_format(name, tmp_path):
    codes, covariance = ["07", "03", "11", "05", "02", "09"], spatial_covariance(6)
    WRITERS[name](pd.DataFrame(covariance, codes, codes), tmp_path / name)
    areas = layer(grid(2, 3), code=codes)
    found = run("sparseprecision", INPUT=areas, ID_FIELD="code", COVARIANCE_FILE=tmp_path / name, PENALTY=0.1)
    ours = np.zeros((6, 6))
    for first, second, value in rows(found["PRECISION"], "id_i", "id_j", "value"):
        ours[codes.index(first), codes.index(second)] = ours[codes.index(second), codes.index(first)] = value
    assert ours == pytest.approx(graphical_lasso(covariance, 0.1, tol=1e-8, enet_tol=1e-10)[1], abs=1e-3)
