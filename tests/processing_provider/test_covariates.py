"""A rare category or a wild value is named, and leaves the rest of the map as it was."""

import numpy as np
import pandas as pd
import pytest

from helpers import TEMPORARY, column, grid, layer, run

SIDE, PERIODS, ODD = 10, 3, 42
IS_HIGH = np.arange(SIDE**2) % SIDE >= 6
CODES = [f"A{area:02d}" for area in range(SIDE**2)]
ON_MAPS = ["segment", "segmentcounts", "mixtureregression"]
ON_PANELS = ["clustercounts", "scanclusters", "estimateneighbours", "riskmodel 0", "riskmodel 1", "riskmodel 2"]


def parameters(name, fault=None):
    """Two halves with rates of 1 and 2, a number with an effect, and a category without one."""
    random, periods = np.random.default_rng(1), PERIODS if name in ON_PANELS else 1
    area = np.tile(np.arange(SIDE**2), periods)
    dust, setting = (
        random.uniform(8, 18, len(area)),
        np.array(["town", "farm"], object)[random.integers(2, size=len(area))],
    )
    level = np.log(2) * IS_HIGH[area] + 0.03 * (dust - 13)
    cases, value = random.poisson(60 * np.exp(level)), level + random.normal(0, 0.08, len(area))
    if fault == "wild":
        dust[ODD] *= 100
    elif fault:
        setting[ODD] = "twon"
        cases[ODD] *= fault == "rare"
    columns = {
        "code": [CODES[k] for k in area],
        "dust": dust,
        "setting": setting.tolist(),
        "cases": cases,
        "value": value,
    }
    columns |= {"people": np.full(len(area), 5000), "year": np.repeat(2020 + np.arange(periods), SIDE**2)}
    given = {"ID_FIELD": "code", "COVARIATES": ["dust", "setting"], "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "people"}
    if name in ON_MAPS:
        return {"INPUT": layer(grid(SIDE), **columns), "VALUE_FIELD": "value", "RESPONSE_FIELD": "value", **given}
    table = {"TABLE": layer(**columns), "TABLE_ID_FIELD": "code", "TIME_FIELD": "year"}
    return {"INPUT": layer(grid(SIDE), code=CODES), **table, **given}


def analyse(name, fault, report):
    """The results, and whether each area is found to be high."""
    algorithm, _, model = name.partition(" ")
    more = {"MODEL": int(model), "AREAS": TEMPORARY} if model else {"REPLICATES": 99, "TIME_SCAN": 2, "SHAPE": 1}
    found = run(algorithm, **parameters(name, fault), **more, OUTPUT=TEMPORARY, REPORT=report)
    if model:
        return found, np.array(column(found["AREAS"], "p_risk")) > 0.975
    if algorithm == "scanclusters":
        return found, np.array([bool(cluster) for cluster in column(found["OUTPUT"], "cluster")])
    if algorithm == "estimateneighbours":
        return found, np.array(column(found["OUTPUT"], "residual")) > 0
    zones = np.array(column(found["OUTPUT"], "zone"))
    return found, zones != zones[0]


@pytest.mark.parametrize("name", ON_MAPS + ON_PANELS)
def test_sound_covariates_draw_no_warning(name, tmp_path):
    found, is_high = analyse(name, None, tmp_path / "r.html")
    assert "In '" not in found["warnings"]
    assert np.mean(is_high == IS_HIGH) >= 0.9


@pytest.mark.parametrize("fault", ["rare", "rare without events", "wild"])
@pytest.mark.parametrize("name", ON_MAPS + ON_PANELS)
def test_one_odd_row_is_named_and_the_rest_of_the_map_stands(name, fault, tmp_path):
    found, is_high = analyse(name, fault, tmp_path / "r.html")
    warning = next(line for line in found["warnings"].splitlines() if line.startswith("In '"))
    assert warning.startswith("In 'dust', 1 value lies far" if fault == "wild" else "In 'setting', the value 'twon'")
    assert f": A42{' in 2020' * (name in ON_PANELS)}." in warning
    assert np.mean(is_high == IS_HIGH) >= 0.9
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"{'in dust' if fault == 'wild' else 'twon, against the reference,'} goes with" not in page
    assert ("These findings may hang on a few odd values of" in page) == ("rows are left out" not in warning)


@pytest.mark.parametrize("name", ["segmentcounts", "clustercounts", "scanclusters"])
@pytest.mark.parametrize("labels", [("town", "twon"), (0, 1)])
def test_a_covariate_that_is_left_with_one_value_is_dropped(name, labels):
    given, source = parameters(name, "rare without events"), "INPUT" if name in ON_MAPS else "TABLE"
    columns = {field: column(given[source], field) for field in given[source].fields().names()}
    columns["setting"] = [labels[label == "twon"] for label in columns["setting"]]
    found = run(name, **{**given, source: layer(grid(SIDE) if name in ON_MAPS else None, **columns)}, REPLICATES=19)
    assert "its rows are left out: A42" in found["warnings"]
    assert "'setting' has one value in the rows that remain" in found["notes"]


def test_the_range_of_risks_leaves_out_one_that_rests_on_the_prior(tmp_path):
    run("riskmodel", **parameters("riskmodel 0", "rare without events"), REPORT=tmp_path / "r.html")
    lead = (tmp_path / "r.html").read_text(encoding="utf-8").split("<h2>")[0]
    assert ("runs from" in lead, "A42" in lead) == (True, False)


def test_a_wild_value_without_a_count_does_not_steer_the_prediction():
    given = parameters("riskmodel 1", "wild")
    columns = {name: column(given["TABLE"], name) for name in given["TABLE"].fields().names()}
    columns["cases"][ODD] = None
    found = run("riskmodel", **{**given, "TABLE": layer(**columns)}, MODEL=1)
    assert "A42 in 2020. With no count to test it, it is taken to be missing." in found["warnings"]
    assert max(column(found["OUTPUT"], "risk")) < 3 * 60 / 5000


@pytest.mark.parametrize("model", [0, pytest.param(1, marks=pytest.mark.slow), pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("fault", ["rare", "rare without events", "wild"])
def test_glasgow_keeps_its_high_areas(shared, fault, model):
    folder = shared / "data" / "glasgow"
    table = pd.read_csv(folder / "admissions.csv").assign(setting="town")
    table.loc[ODD, "pm10" if fault == "wild" else "setting"] = 100 * table.pm10[ODD] if fault == "wild" else "twon"
    table.loc[ODD, "observed"] *= fault != "rare without events"
    found = run(
        "riskmodel",
        INPUT=folder / "zones.gpkg",
        TABLE=layer(**{name: cells.tolist() for name, cells in table.items()}),
        TABLE_ID_FIELD="IZ",
        TIME_FIELD="year",
        COUNT_FIELD="observed",
        EXPOSURE_FIELD="expected",
        COVARIATES=["pm10" if fault == "wild" else "setting"],
        MODEL=model,
        AREAS=TEMPORARY,
    )
    assert 105 <= np.sum(np.array(column(found["AREAS"], "p_risk")) > 0.975) <= 125  # 116 without the fault
    assert 0.1 < min(column(found["AREAS"], "risk")) < max(column(found["AREAS"], "risk")) < 3
