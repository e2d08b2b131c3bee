"""Where a report or a print could say more than is so."""

import re

import numpy as np
import pytest

from areal_zones.core.reporting.classes import DIVERGING, NO_VALUE
from helpers import TEMPORARY, drawn, findings, grid, layer, page_data, run

FIELDS = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "t", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}


def panel(means, **more):
    counts = np.random.default_rng(0).poisson(np.nan_to_num(means)).astype(object)
    counts[np.isnan(means)] = None
    size, periods = means.shape
    cells = {"code": np.repeat(range(size), periods), "t": [*range(2001, 2001 + periods)] * size}
    table = layer(**cells, y=list(counts.ravel()), n=[1e4] * means.size)
    return {"INPUT": layer(grid(6), code=range(36)), "TABLE": table, **FIELDS, **more}


def sentence(report, area, period=None):
    """An area's, with the names of its values in braces."""
    explorer = page_data(report)["explorer"]
    verdicts = next(one for one in explorer["verdicts"] if one["byPeriod"] == (period is not None))
    code = ord(verdicts["codes"][(period or 0) * len(explorer["ids"]) + area]) - ord("A")
    return "".join(part if isinstance(part, str) else f"{{{part[0]}}}" for part in verdicts["sentences"][code])


def printed(tmp_path, source, **more):
    run("printmap", LAYERS=[source], OUTPUT=tmp_path / "map.svg", **more)
    return " ".join(
        " ".join(re.findall(r">([^<]*)</text>", (tmp_path / "map.svg").read_text(encoding="utf-8"))).split()
    )


@pytest.mark.parametrize("step", [1, 1.4])
def test_adjusted_zones_are_held_against_the_adjusted_map(tmp_path, step):
    random = np.random.default_rng(0)
    x = random.normal(size=100)
    counts = random.poisson(200 * np.exp(0.8 * x) * np.where(np.arange(100) < 50, 1, step))
    given = {"COUNT_FIELD": "y", "EXPOSURE_FIELD": "n", "COVARIATES": ["x"], "REPORT": tmp_path / "r.html"}
    found = run("segmentcounts", INPUT=layer(grid(10), x=x, y=counts, n=[1e5] * 100), **given)
    colours, said = {colour.name() for colour in drawn(found["OUTPUT"]).values()}, findings(tmp_path / "r.html")
    if step == 1:
        assert (colours, said["no_pattern"]["is_adjusted"]) == ({DIVERGING[4]}, True)
    else:
        assert said["zones"]["low"] < said["zones"]["overall"] < said["zones"]["high"]
        assert said["zones"]["is_adjusted"]


def test_a_region_below_the_minimum_has_no_count_on_the_page(tmp_path):
    areas = layer([*grid(2), grid(9)[-1]], people=[5000] * 4 + [137], cases=[50, 60, 70, 80, 23])
    given = {"MINIMUM_FIELD": "people", "MINIMUM": 5000, "COUNT_FIELD": "cases", "ISLANDS": 2}
    run("buildregions", INPUT=areas, **given, REPORT=tmp_path / "r.html")
    data = page_data(tmp_path / "r.html")
    cells = [cell[1] for table in data["tables"] for row in table["rows"] for cell in row if isinstance(cell, list)]
    cells += [value for quantity in data["explorer"]["quantities"] for value in quantity["values"]]
    assert (80 in cells, 23 in cells) == (True, False)


def test_an_area_s_sentence_knows_of_its_episode(tmp_path):
    means = 50 + 150.0 * np.outer(np.arange(36) == 14, np.arange(10) == 5)
    run("clustercounts", **panel(means, REPORT=tmp_path / "r.html"))
    assert ["episode" in sentence(tmp_path / "r.html", 14, period) for period in (None, 4, 5)] == [True, False, True]
    assert "episode" not in sentence(tmp_path / "r.html", 0)


def test_an_area_s_profile_has_every_significant_cluster_that_holds_it(tmp_path):
    means = 50 + np.outer(np.isin(np.arange(36), (0, 1, 6, 7)), [0, 90, 0, 0, 0, 0, 0, 0, 60, 0.0])
    run("scanclusters", **panel(means, MAX_PERIODS=2, REPLICATES=99, REPORT=tmp_path / "r.html"))
    quantity = next(one for one in page_data(tmp_path / "r.html")["explorer"]["quantities"] if one["key"] == "cluster")
    assert quantity["names"][quantity["values"][0]] == "1 (in 2002) and 2 (in 2009)"


def test_a_forecast_is_marked_and_a_threshold_is_named(tmp_path):
    means = np.full((36, 3), 50.0) + np.array([0, 0, np.nan])
    found = run("riskmodel", **panel(means, THRESHOLD=0.007, REPORT=tmp_path / "r.html"))["OUTPUT"]
    assert page_data(tmp_path / "r.html")["explorer"]["periods"] == ["2001", "2002", "2003 (predicted)"]
    text = printed(tmp_path, found, PERIODS="all", STYLE="Exceedance probability")
    assert (text.count("(predicted)"), "2003 (predicted)" in text, "above 7 per 1,000" in text) == (1, True, True)


@pytest.mark.parametrize(("name", "output"), [("clustercounts", "OUTPUT"), ("scanclusters", "OUTPUT")])
def test_an_area_that_was_left_out_is_grey_and_in_the_legend(tmp_path, name, output):
    means = np.where(np.arange(36)[:, None] == 14, np.nan, np.full((36, 3), 50.0))
    found = run(name, **panel(means), **{output: TEMPORARY})[output]
    assert [area for area, colour in drawn(found).items() if colour.name() == NO_VALUE[0]] == [14]
    assert NO_VALUE[1] in printed(tmp_path, found)


def test_one_event_gives_no_absurd_number(tmp_path):
    given = panel(np.zeros((36, 4)), REPORT=tmp_path / "r.html")
    given["TABLE"] = layer(code=np.repeat(range(36), 4), t=[1, 2, 3, 4] * 36, y=[1] + [0] * 143, n=[1e4] * 144)
    run("clustercounts", **given)
    assert not re.search(
        r"e\+\d", " ".join(re.findall("class='lead'>(.*?)<", (tmp_path / "r.html").read_text("utf-8")))
    )


def test_pennsylvania_s_atlas_says_nothing_twice_and_denies_no_small_p_value(shared, tmp_path):
    files = {"INPUT": shared / "data/pennsylvania/counties.gpkg", "TABLE": shared / "data/pennsylvania/strata.csv"}
    given = {**files, "ID_FIELD": "county", "TABLE_ID_FIELD": "county", "COUNT_FIELD": "cases"}
    page = tmp_path / "r.html"
    run("standardrates", **given, EXPOSURE_FIELD="population", AGE_FIELD="age", RANK_FIELD="smoking", REPORT=page)
    assert "differ only slightly in how their risk changes with age (p = 0.0022)" in page.read_text("utf-8")
    assert "lie only roughly on the straight line" in page.read_text("utf-8")
    expected = run("expectedcounts", **given, EXPOSURE_FIELD="population", STRATA=["age"])["OUTPUT"]
    fields = {"TABLE_ID_FIELD": "area_id", "COUNT_FIELD": "observed", "EXPOSURE_FIELD": "expected"}
    run("riskmodel", **given | fields | {"TABLE": expected}, REPORT=page)
    assert findings(page).keys() & {"sure", "above"} == {"sure"}
