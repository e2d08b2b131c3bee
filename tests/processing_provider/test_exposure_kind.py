"""Whether exposures are populations or expected counts is guessed aloud, and can be overruled."""

import numpy as np
import pytest

from helpers import column, grid, layer, run

IS_HIGH = np.arange(36) < 12


def panel(counts, exposures):
    table = layer(code=range(36), cases=counts, size=exposures)
    fields = {"TABLE_ID_FIELD": "code", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "size"}
    return {"INPUT": layer(grid(6), code=range(36)), "TABLE": table, **fields}


def high_areas(found):
    return (np.array(column(found["OUTPUT"], "p_exceed")) > 0.95).tolist()


def test_one_broken_population_does_not_change_the_guess():
    found = run("riskmodel", **panel(np.where(IS_HIGH, 750, 525), [2000.5] + [2000.0] * 35))
    assert "'size' is taken to hold populations, as the events come to 0.3 times it" in found["notes"]
    assert high_areas(found) == IS_HIGH.tolist()


@pytest.mark.parametrize(("kind", "are_high"), [(0, False), (1, True), (2, False)])
def test_the_threshold_follows_the_kind(kind, are_high):
    found = run("riskmodel", **panel(np.where(IS_HIGH, 750, 525), [2000.5] * 36), EXPOSURE_KIND=kind)
    assert high_areas(found) == (IS_HIGH & are_high).tolist()
    assert ("is taken to hold expected counts" in found["notes"]) == (kind == 0)


@pytest.mark.parametrize("algorithm", ["riskmodel", "clustercounts"])
@pytest.mark.parametrize("kind", [1, 2])
def test_the_report_s_unit_follows_the_kind(algorithm, kind, tmp_path):
    run(algorithm, **panel(np.where(IS_HIGH, 75, 52), [20_000] * 36), EXPOSURE_KIND=kind, REPORT=tmp_path / "r.html")
    assert (" per 1" in (tmp_path / "r.html").read_text(encoding="utf-8")) == (kind == 1)


@pytest.mark.parametrize(("kind", "exposure"), [(0, 2.125), (1, 2125), (2, 2.125)])
def test_the_kind_settles_a_separator(kind, exposure):
    table = layer(code=["a", "b", "c"], y2020=[2, 3, 1], size=["2,125", "3,250", "1,500"])
    fields = {"TABLE_ID_FIELD": "code", "COUNT_FIELDS": ["y2020"], "EXPOSURE_FIELDS": ["size"]}
    assert column(run("widetolong", TABLE=table, **fields, EXPOSURE_KIND=kind)["OUTPUT"], "exposure")[0] == exposure
