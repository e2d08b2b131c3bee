import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import Point
from sklearn.metrics import adjusted_rand_score

from benchmarks.mixture import SCENARIOS, Correlated
from helpers import TEMPORARY, column, layer, opened, rows, run


def test_points_get_regions_that_hold_them_and_outliers_by_kind(tmp_path):
    data, regions, kinds = SCENARIOS["10% spatial outliers"][0].simulate(0)
    y = [None, *data["response"][1:].tolist()]
    points = layer(list(map(Point, data["coordinates"])), "Point", y=y, x=data["covariates"])
    outputs = {**dict.fromkeys(("ZONES", "BOUNDARIES", "COEFFICIENTS"), TEMPORARY), "REPORT": tmp_path / "r.html"}
    found = run("mixtureregression", INPUT=points, RESPONSE_FIELD="y", COVARIATES=["x"], **outputs)
    assert rows(found["OUTPUT"], "zone", "outlier")[0] == (None, None)
    zones, outliers, fitted, residuals = np.array(rows(found["OUTPUT"], "zone", "outlier", "fitted", "residual")[1:]).T
    assert adjusted_rand_score(zones[kinds[1:] == 0], regions[1:][kinds[1:] == 0]) == 1
    assert np.mean(outliers == kinds[1:]) > 0.97
    assert fitted + residuals == pytest.approx(y[1:])
    shapes = {feature["zone"]: feature.geometry() for feature in found["ZONES"].getFeatures()}
    assert all(shapes[point["zone"]].contains(point.geometry()) for point in list(found["OUTPUT"].getFeatures())[1:])
    assert rows(found["BOUNDARIES"], "zone_a", "zone_b") == [(1, 2)]
    assert sorted(column(found["COEFFICIENTS"], "estimate")[1::2]) == pytest.approx([-1.2, 1.5], abs=0.05)
    assert (found["ZONE_COUNT"], found["P_VALUE"]) == (2, 0.001)
    assert "199 observations fall into 2 regions" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("design", "opening"),
    [
        (Correlated(slope=2), r"The effect of x on y differs from place to place \(p"),
        (Correlated(), r"There is no clear evidence that the effect of x on y differs .*but the level or the scatter"),
        (Correlated(field=0), r"There is no clear evidence that the effect of x on y differs .*nor that the level"),
    ],
)
def test_the_reports_first_sentence_tells_slopes_from_levels(tmp_path, design, opening):
    y, x, places = design.simulate(0).values()
    points = layer(list(map(Point, places)), "Point", y=y, x=x)
    found = run("mixtureregression", INPUT=points, RESPONSE_FIELD="y", COVARIATES=["x"], REPORT=tmp_path / "r.html")
    assert (found["P_SLOPES"] <= 0.05) == (design.slope != 1)
    assert re.search(f">{opening}", (tmp_path / "r.html").read_text(encoding="utf-8"))


def test_many_observations_at_a_few_sites():
    site, (x, noise) = np.arange(1000) % 4, np.random.default_rng(0).normal(size=(2, 1000))
    points = layer([Point(k % 2, k // 2) for k in site], "Point", x=x, y=np.where(site % 2, 2, -1) * x + 0.3 * noise)
    found = run("mixtureregression", INPUT=points, RESPONSE_FIELD="y", COVARIATES=["x"], BOUNDARIES=TEMPORARY)
    (line,) = (feature.geometry().boundingBox() for feature in found["BOUNDARIES"].getFeatures())
    assert (line.xMinimum(), line.xMaximum()) == pytest.approx((0.5, 0.5))


def test_polygons_keep_their_marks_in_a_file(tmp_path):
    data = SCENARIOS["10% spatial outliers"][0].simulate(0)[0]
    discs = layer(
        [Point(place).buffer(1e-3) for place in data["coordinates"]], y=data["response"], x=data["covariates"]
    )
    found = run("mixtureregression", INPUT=discs, RESPONSE_FIELD="y", COVARIATES=["x"], OUTPUT=tmp_path / "o.gpkg")
    styled = opened(found["OUTPUT"])
    labels = [rule.label().split(":")[0] for rule in styled.renderer().rootRule().children()]
    assert labels == ["Region 1", "Region 2", "Regression outlier", "Spatial outlier"]


def test_a_layer_without_a_coordinate_system(shared, tmp_path):
    options = {"INPUT": shared / "data" / "regression" / "georgia.gpkg", "RESPONSE_FIELD": "PctBach"}
    found = run(
        "mixtureregression", **options, COVARIATES=["PctRural", "PctPov"], REGIONS=3, REPORT=tmp_path / "r.html"
    )
    assert set(column(found["OUTPUT"], "zone")) == {1, 2, 3}
    with pytest.raises(QgsProcessingException, match="both the response and a covariate"):
        run("mixtureregression", **options, COVARIATES=["PctBach"])
