import re

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from helpers import SAMPLE_COUNTS, TEMPORARY, column, grid, layer, opened_as_the_desktop_does, pairs, rows, run


@pytest.fixture
def glasgow(shared):
    folder = shared / "data" / "glasgow"
    return {
        "INPUT": folder / "zones.gpkg",
        "ID_FIELD": "IZ",
        "NEIGHBOURS": folder / "links.csv",
        "TABLE": folder / "admissions.csv",
        "TABLE_ID_FIELD": "IZ",
        "TIME_FIELD": "year",
        "COUNT_FIELD": "observed",
        "EXPOSURE_FIELD": "expected",
        "COVARIATES": ["jsa", "price", "pm10"],
    }


def strip(times=(1, 2, 3), areas=4):
    """Areas in a row, of which the third and fourth have thrice the rate. Any fifth has no counts."""
    table = layer(code=[0, 1, 2, 3] * 3, time=np.repeat(times, 4), y=[50, 52, 150, 155] * 3, n=[100.5] * 12)
    fields = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "time", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
    return {"INPUT": layer(grid(1, areas), code=range(areas)), "TABLE": table, **fields}


def test_the_published_links_and_their_boundaries(shared, glasgow, tmp_path):
    outputs = {"BOUNDARIES": TEMPORARY, "OUTPUT": TEMPORARY, "REPORT": tmp_path / "r.html"}
    found = run("estimateneighbours", **glasgow, METHOD=1, **outputs)
    kept = pairs(shared / "expected" / "glasgow_kept_links.csv")
    assert pairs(found["LINKS"]) == kept
    assert pairs(found["BOUNDARIES"]) == pairs(glasgow["NEIGHBOURS"]) - kept
    residual = dict(rows(found["OUTPUT"], "IZ", "residual"))
    for first, second, step in rows(found["BOUNDARIES"], "from_id", "to_id", "step"):
        assert step == pytest.approx(residual[second] - residual[first])
    assert sum(column(found["OUTPUT"], "n_neighb")) == 2 * found["LINK_COUNT"] == 692
    assert "701 links between neighbouring areas, 355 were removed" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (
        250 < int(re.search(r"removes about (\d+) of the 701 links from counts of pure noise", found["notes"])[1]) < 450
    )


def test_the_risks_and_their_two_styles(shared, glasgow, tmp_path):
    found = run(
        "riskmodel", **glasgow, OUTPUT=tmp_path / "risk.gpkg", COEFFICIENTS=TEMPORARY, REPORT=tmp_path / "r.html"
    )
    theirs = pd.read_csv(shared / "expected" / "glasgow_panel_risk.csv").set_index(["IZ", "year"])
    theirs = theirs.loc[rows(found["OUTPUT"], "area_id", "period")]
    assert len(theirs) == 1355
    assert np.abs((column(found["OUTPUT"], "risk") - theirs.risk) / theirs.risk_sd).max() < 0.2
    by_year = [(term, year) for term in ("tau2", "rho") for year in range(2007, 2012)]
    assert rows(found["COEFFICIENTS"], "term", "period")[3:] == [
        ("pm10", None),
        *by_year,
        ("alpha", None),
        ("sigma2", None),
    ]
    risk = opened_as_the_desktop_does(found["OUTPUT"])
    assert risk.renderer().classAttribute() == "risk"
    assert risk.temporalProperties().isActive()
    assert "Exceedance probability" in risk.listStylesInDatabase()[2]
    assert f"DIC {found['DIC']:,.1f}" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_links_by_period_pass_through_a_file_to_the_risk_model(tmp_path):
    links = run("estimateneighbours", **SAMPLE_COUNTS, WINDOW=2, LINKS=tmp_path / "links.shp", BOUNDARIES=TEMPORARY)
    assert set(rows(links["LINKS"], "period", "n_periods")) == {(year, 5) for year in range(2016, 2024)}
    found = run("riskmodel", **SAMPLE_COUNTS, NEIGHBOURS=links["LINKS"])
    assert "intervals are too narrow" in found["warnings"]
    assert "the overall rate" in found["notes"]
    assert found["OUTPUT"].styleManager().setCurrentStyle("Exceedance probability")
    assert found["OUTPUT"].renderer().classAttribute() == "p_exceed"
    with pytest.raises(QgsProcessingException, match="links differ by period"):
        run("clustercounts", **SAMPLE_COUNTS, NEIGHBOURS=links["LINKS"])


def test_links_meet_their_periods_in_any_spelling():
    data = strip(["2020-01", "2020-02", "2020-03"], areas=5)
    common = {"from_id": [0, 2, 4, 4, 4], "to_id": [1, 3, 3, 0, 3]}
    links = layer(**common, period=[None, None, "Mar 2020", "Feb 2020", "Jan 2020"])
    found = run("riskmodel", **data, NEIGHBOURS=links)["OUTPUT"]
    raw, risks = zip(*rows(found, "raw_rate", "risk")[4::5])
    assert raw == (None,) * 3
    assert risks[1] < 0.7 * min(risks[0], risks[2])
    with pytest.raises(QgsProcessingException, match="no links for 2020-02"):
        run("riskmodel", **data, NEIGHBOURS=layer(**common, period=[None, None, "2020-01", "2020-03", "2020-04"]))


def test_predictions_stay_out_of_the_reports_ranking(tmp_path):
    run("riskmodel", **strip(areas=5), REPORT=tmp_path / "r.html")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "over the 4 areas with counts" in report
    assert "<tr><td>4</td>" not in report


def test_an_area_without_links_is_named_and_passed_through(tmp_path):
    links = layer(from_id=[0, 1], to_id=[1, 2])
    found = run("estimateneighbours", **strip(), NEIGHBOURS=links, OUTPUT=TEMPORARY, REPORT=tmp_path / "r.html")
    assert column(found["OUTPUT"], "n_neighb") == [1, 2, 1, 0]
    assert "1 area has no neighbour, and so no part in the search: 3" in found["warnings"]
    found = run("riskmodel", **strip(), NEIGHBOURS=links, THRESHOLD=1.0)
    assert column(found["OUTPUT"], "p_exceed")[:4] == pytest.approx([0, 0, 1, 1], abs=0.01)
