"""Each check of a model's fit catches a simulated fault, says so in the opening, and is quiet without one."""

from itertools import takewhile

import numpy as np
import pytest

from helpers import TEMPORARY, WITH_REPORTS, column, example, grid, layer, page_data, rows, run

SIDE = 14
ROW, COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
WAVES = np.sin(ROW / 1.3) * np.sin(COLUMN / 1.3)
SQUARES = grid(SIDE)


def areas(**columns):
    return {"INPUT": layer(SQUARES, code=range(SIDE**2), **columns), "ID_FIELD": "code"}


def panel(random, means, **columns):
    counts = random.poisson(np.reshape(means, (SIDE**2, -1)))
    area, period = np.indices(counts.shape).reshape(2, -1)
    table = layer(code=area, t=2001 + period, y=counts.ravel(), n=np.full(counts.size, 1e4))
    fields = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "t", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
    return {**areas(**columns), "TABLE": table, **fields}


def noise(random, *shape):
    return random.normal(size=(SIDE**2, *shape))


def risk_pattern(random, bad):
    links = layer(from_id=range(SIDE**2 - 1), to_id=random.permutation(SIDE**2)[1:])
    return "riskmodel", panel(random, 60 * np.exp(0.5 * WAVES)) | {"NEIGHBOURS": links if bad else None}


def risk_in_time(random, bad):
    return "riskmodel", panel(random, 60 * np.exp(0.3 * noise(random, 1) + np.zeros(4))) | {"MODEL": int(not bad)}


def risk_tails(random, bad):
    is_lost = bad & (random.random((SIDE**2, 4)) < 0.05)
    return "riskmodel", panel(random, np.where(is_lost, 300, 30)) | {"MODEL": 2}


def risk_comparison(random, bad):
    given = panel(random, 60 * np.exp(0.3 * noise(random, 1) + np.linspace(0, 0.3, 3)))
    return "riskmodel", given | {"MODEL": int(not bad), "COMPARISON": TEMPORARY}


def zones(random, bad):
    values = 5.0 * (COLUMN > 6) + 1.5 * bad * WAVES + noise(random)
    return "segment", areas(v=values) | {"VALUE_FIELD": "v", "CRITERION": 2, "TARGET_ZONES": 2}


def count_zones(random, bad):
    given = areas(y=random.poisson(50 * np.exp((COLUMN > 6) + 0.3 * bad * WAVES)), n=np.full(SIDE**2, 1e4))
    return "segmentcounts", given | {"COUNT_FIELD": "y", "EXPOSURE_FIELD": "n", "CRITERION": 2, "TARGET_ZONES": 2}


def joint_zones(random, bad):
    first, second = 9.0 * (COLUMN > 6) + 1.5 * bad * WAVES + noise(random, 2).T
    return "segmentjoint", areas(a=first, b=second) | {"VALUE_FIELDS": ["a", "b"], "TARGET_ZONES": 2}


def clusters_pattern(random, bad):
    return "clustercounts", panel(random, 40 * np.exp(1.5 * (COLUMN > 6)[:, None] + 0.2 * bad * WAVES[:, None]))


def clusters_course(random, bad):
    return "clustercounts", panel(random, 40 * np.exp(bad * np.outer(ROW - 7, np.linspace(-1, 1, 6)) / 20))


def trends_pattern(random, bad):
    logs = np.outer(COLUMN > 6, np.arange(8) > 3) + 0.3 * bad * np.outer(WAVES, random.normal(size=8))
    return "trendzones", panel(random, 40 * np.exp(logs)) | {"TARGET_ZONES": 2}


def trends_parallel(random, bad):
    given = panel(random, 40 * np.exp(0.08 * bad * np.outer(COLUMN > 10, np.arange(10))), treated=1 * (COLUMN > 10))
    return "trendzones", given | {"ZONE_FIELD": "treated", "CHANGE_AT": "2007"}


def curve(random, bad):
    x = noise(random)
    return "mixtureregression", areas(x=x, y=x + 0.6 * bad * x**2 + noise(random)) | {
        "RESPONSE_FIELD": "y",
        "COVARIATES": ["x"],
        "REGIONS": 1,
    }


def mixture_pattern(random, bad):
    x = noise(random)
    return "mixtureregression", areas(x=x, y=x + 2 * bad * WAVES + noise(random)) | {
        "RESPONSE_FIELD": "y",
        "COVARIATES": ["x"],
        "REGIONS": 1,
    }


def scan_pattern(random, bad):
    return "scanclusters", panel(random, 40 * np.exp(0.3 * bad * WAVES)) | {"REPLICATES": 99, "MAX_SHARE": 3}


def scan_dispersion(random, bad):
    return "scanclusters", panel(random, 40 * np.exp(0.4 * noise(random))) | {"REPLICATES": 99, "DISPERSION": int(bad)}


def source_pattern(random, bad):
    given = panel(random, 40 * np.exp(1.5 * (np.hypot(ROW - 3, COLUMN - 3) < 2) + 0.3 * bad * WAVES))
    return "focusedtest", given | {"SOURCES": layer(["POINT(3.4 3.4)"], "Point", a=[1]), "REPLICATES": 99}


def dominant(random, bad):
    return "autocorrelation", areas(v=noise(random) + 30 * bad * (np.arange(SIDE**2) == 50)) | {"VALUE_FIELD": "v"}


def slope(random, bad):
    return "autocorrelation", areas(v=noise(random) + 2 * WAVES + bad * ROW) | {"VALUE_FIELD": "v"}


def links(random, bad):
    return "estimateneighbours", panel(random, 60 * np.exp(0.5 * (not bad) * WAVES[:, None] + np.zeros(3)))


def regions_alike(random, bad):
    return "buildregions", areas(v=noise(random) + 3 * (not bad) * ROW) | {"FIELDS": ["v"], "TARGET_ZONES": 4}


def regions_floors(random, bad):
    given = areas(n=np.full(SIDE**2, 10), part=1 * (np.arange(SIDE**2) < (2 if bad else 56)))
    return "buildregions", given | {"MINIMUM_FIELD": "n", "MINIMUM": 200, "WITHIN_FIELD": "part"}


def by_age(random, logs, **columns):
    area, age = np.indices(logs.shape).reshape(2, -1)
    table = layer(
        code=area,
        age=np.array(["0-39", "40-64", "65+"])[age],
        y=random.poisson(40 * np.exp(logs)).ravel(),
        n=np.full(logs.size, 1e4),
    )
    return areas(**columns) | {
        "TABLE": table,
        "TABLE_ID_FIELD": "code",
        "AGE_FIELD": "age",
        "COUNT_FIELD": "y",
        "EXPOSURE_FIELD": "n",
    }


def ages(random, bad):
    return "standardrates", by_age(random, 0.3 * noise(random, 1) + 0.3 * bad * noise(random, 1) * [-1, 0, 1])


def straight(random, bad):
    ranks = np.linspace(0, 1, SIDE**2)
    logs = np.log(1 + (4 * (ranks - 0.5) ** 2 if bad else ranks))[:, None] + np.zeros(3)
    return "standardrates", by_age(random, logs, rank=ranks) | {"RANK_FIELD": "rank"}


def alarms(random, bad):
    means = 10 * np.exp(0.6 * bad * noise(random, 90) * (np.arange(90) > 78) - 0.18 * bad * (np.arange(90) > 78))
    given = panel(random, means)
    table = layer(code=column(given["TABLE"], "code"), t=np.tile(np.arange(90), SIDE**2), y=column(given["TABLE"], "y"))
    return "findalarms", given | {"TABLE": table, "EXPOSURE_FIELD": None, "ALPHA": 0.001}


# Each design, the check that it is for, and what the opening then says.
CASES = [
    (risk_pattern, "check.pattern", "doubt.pattern"),
    (risk_in_time, "check.time", "doubt.time"),
    (risk_tails, "check.tails", "doubt.tails"),
    (risk_comparison, "check.comparison", "doubt.comparison"),
    (zones, "check.pattern", "doubt.zones"),
    (count_zones, "check.pattern", "doubt.zones"),
    (joint_zones, "check.pattern", "doubt.zones"),
    (clusters_pattern, "check.pattern", "doubt.zones"),
    (clusters_course, "check.shared", "apart"),
    (trends_pattern, "check.pattern", "doubt.courses"),
    (trends_parallel, "check.parallel", "doubt.parallel"),
    (curve, "check.curve", "doubt.curve"),
    (mixture_pattern, "check.pattern", "doubt.alike"),
    (scan_pattern, "check.pattern", "doubt.patches"),
    (scan_dispersion, "check.dispersion", "doubt.dispersion"),
    (source_pattern, "check.pattern", "doubt.patches"),
    (dominant, "check.dominant", "doubt.dominant"),
    (slope, "check.slope", "doubt.slope"),
    (links, "check.smooth", "doubt.noise"),
    (regions_alike, "check.alike", "explained"),
    (regions_floors, "check.floors", "floors"),
    (ages, "check.ages", "doubt.ages"),
    (straight, "check.straight", "uneven"),
    (alarms, "check.rate", "doubt.rate"),
]


def said(design, bad, path, seed=0):
    name, given = design(np.random.default_rng(seed), bad)
    results = run(name, **given, REPORT=path)
    return results, {one["key"]: one["values"] for one in page_data(path)["findings"]}


@pytest.mark.parametrize(("design", "check", "opening"), CASES, ids=[case[0].__name__ for case in CASES])
def test_a_check_catches_its_fault_and_is_quiet_without_it(tmp_path, design, check, opening):
    wrong, right = (said(design, bad, tmp_path / "r.html")[1] for bad in (True, False))
    assert wrong[check]["fails"]
    assert opening in takewhile(lambda key: not key.startswith("advice"), wrong)
    assert not [key for key, values in right.items() if values.get("fails") or key.startswith("doubt")]


@pytest.mark.parametrize("name", sorted(set(WITH_REPORTS) - {"adjacency", "countcases"}))
def test_every_method_s_report_has_the_section(tmp_path, name):
    run(name, **example(name), REPORT=tmp_path / "r.html")
    assert "<h2>Does the model fit?</h2>" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert any(one["key"].startswith("check.") for one in page_data(tmp_path / "r.html")["findings"])


def test_the_risk_model_s_outputs(tmp_path):
    wrong, right = (said(risk_pattern, bad, tmp_path / "r.html")[0] for bad in (True, False))
    assert wrong["P_RESIDUALS"] < 0.001 < 0.01 < right["P_RESIDUALS"]
    assert np.std(column(right["OUTPUT"], "residual")) == pytest.approx(1, abs=0.2)
    table = rows(said(risk_comparison, False, tmp_path / "r.html")[0]["COMPARISON"], "model", "deviance", "chosen")
    assert [row[0][0] for row in table] == ["0", "1", "2", "e"]
    assert [row[2] for row in table] == [row[1] == min(other[1] for other in table) for row in table]
