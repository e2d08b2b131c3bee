"""`findalarms` and its model, and what the scan and the risk model say of an epidemic."""

import datetime as dt

import numpy as np
import pandas
import pytest
from qgis.PyQt.QtCore import QDate

from areal_zones.processing_provider.algorithms.alarms.bulletin import LOOKS
from helpers import TEMPORARY, column, drawn, example, findings, grid, layer, outcome, page_data, rows, run

WEEKS = [str(dt.date(2021, 1, 4) + dt.timedelta(weeks=week)) for week in range(160)]  # to 2024-01-22
FIELDS = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "t", "COUNT_FIELD": "y"}
CODES = [f"a{number:02d}" for number in range(16)]


def steady(mean=30, periods=160):
    """With so little noise that nothing alarms by chance."""
    return mean + np.random.default_rng(0).integers(-1, 2, (16, periods)).astype(float)


def given(counts, periods=WEEKS, with_map=True, time="t", **columns):
    """A count of NaN has no row."""
    area, period = np.nonzero(~np.isnan(counts))
    cells = {"code": np.array(CODES)[area], time: np.array(periods)[period], "y": counts[area, period]}
    table = layer(**cells, **{field: own[area, period] for field, own in columns.items()})
    areas = {"INPUT": layer(grid(4), code=CODES), "ID_FIELD": "code"} if with_map else {}
    return {"TABLE": table, **FIELDS, "TIME_FIELD": time, **areas}


def statuses(found, period):
    cells = rows(found["OUTPUT"], "area_id", "period", "status", "since")
    return {area: (status, since and str(since)) for area, own, status, since in cells if str(own) == period}


def test_farrington_s_thresholds_and_alarms_are_those_of_the_surveillance_package(shared):
    expected = pandas.read_csv(shared / "expected" / "farrington.csv")
    for name, own in expected.groupby("series"):
        found = run(
            "findalarms",
            TABLE=shared / "data" / "surveillance" / "series.csv",
            TABLE_ID_FIELD="series",
            TIME_FIELD="week_start",
            COUNT_FIELD="cases",
            AS_OF=str(dt.date.fromisoformat(own.week_start.max()) + dt.timedelta(6)),
            RECENT=52,
            METHOD=1,
        )
        ours = [row[1:] for row in rows(found["OUTPUT"], "area_id", "threshold", "alarm") if row[0] == name]
        assert ours == list(zip(own.threshold, own.alarm)), name


@pytest.mark.parametrize("with_map", [True, False])
def test_new_continuing_and_ended_alarms(tmp_path, with_map):
    counts = steady()
    counts[0, -1], counts[5, -3:], counts[15, -4:-1] = 90, 90, 90
    found = run("findalarms", **given(counts, with_map=with_map), OVERALL=TEMPORARY, REPORT=tmp_path / "r.html")
    wanted = {"a00": ("new", WEEKS[-1]), "a05": ("continuing", WEEKS[-3]), "a15": ("ended", WEEKS[-4])}
    assert statuses(found, WEEKS[-1]) == dict.fromkeys(CODES, ("none", None)) | wanted
    assert [found[key] for key in ("ALARM_COUNT", "NEW_COUNT", "EARLY_COUNT", "SILENT_COUNT")] == [2, 1, 0, 0]
    assert rows(found["OVERALL"], "observed", "alarm") == [(counts[:, -1].sum(), found["OVERALL_ALARM"])]
    said = findings(tmp_path / "r.html")
    assert [said["alarms"][key] for key in ("new", "names", "continuing", "ended")] == [1, ["a00"], 1, 1]
    assert said["chance"]["periods"] == 6
    assert page_data(tmp_path / "r.html")["findings"][0]["key"] == "overall"
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    order = [page.index(f">{name}<") for name in ("The whole map", "New alarms", "Continuing alarms")]
    assert order == sorted(order)
    assert not found["warnings"]
    if with_map:
        colours = drawn(found["OUTPUT"])
        assert [colours[area].name() for area in (0, 5, 15, 1)] == [colour for colour, _ in LOOKS.values()][:4]


def test_three_early_reports_are_no_all_clear(tmp_path):
    counts = steady()
    counts[:, -6:] *= 13
    counts[:, -1] = np.nan
    counts[:3, -1] = 1
    found = run("findalarms", **given(counts), OVERALL=TEMPORARY, REPORT=tmp_path / "r.html")
    assert "The last period, 2024-01-22, looks incomplete" in found["warnings"]
    assert "stopped reporting" not in found["warnings"]
    assert (found["OVERALL_ALARM"], found["ALARM_COUNT"], found["NEW_COUNT"]) == (1, 16, 0)
    assert set(statuses(found, WEEKS[-1]).values()) == {("incomplete", WEEKS[-6])}
    assert column(found["OVERALL"], "status") == ["continuing", "incomplete"]
    said = findings(tmp_path / "r.html")
    assert (said["overall"]["times"], "incomplete" in said) == (pytest.approx(13, rel=0.05), True)
    assert len(drawn(found["OUTPUT"])) == 16
    assert max(drawn(found["OUTPUT"])) < 16  # it opens on the complete week


@pytest.mark.parametrize(
    ("time", "as_of", "last", "is_complete"),
    [
        ("t", "2024-01-14", "2024-01-08", True),
        ("t", "2024-01-13", "2024-01-08", False),
        ("t", "2024-01-08", "2024-01-08", False),
        ("t", "2024-W02", "2024-01-08", True),
        ("t", QDate(2024, 1, 14), "2024-01-08", True),
        ("week_ending", "2024-01-08", "2024-01-08", True),
        ("week_ending", "2024-01-05", "2024-01-08", False),
    ],
)
def test_as_of(time, as_of, last, is_complete):
    found = run("findalarms", **given(steady(), time=time), AS_OF=as_of)
    assert "2 later periods are ignored: 2024-01-15, 2024-01-22." in found["warnings"]
    assert str(column(found["OUTPUT"], "period")[-1]) == last
    assert column(found["OUTPUT"], "status")[-1] == ("none" if is_complete else "incomplete")


def test_as_of_overrules_the_guess_and_shows_a_table_that_is_behind(tmp_path):
    counts = steady()
    counts[:, -1] = 10
    found = run("findalarms", **given(counts), AS_OF="2024-03-01", REPORT=tmp_path / "r.html")
    assert set(column(found["OUTPUT"], "status")) == {"none"}
    assert "The counts end with 2024-01-22, well before 2024-03-01. Nothing is known since." in found["warnings"]
    assert "have fallen suddenly. They are taken as complete" in found["warnings"]
    assert ("behind" in findings(tmp_path / "r.html"), found["SILENT_COUNT"]) == (True, 16)


def test_a_date_far_in_the_future_is_named_or_ignored():
    inputs = given(np.column_stack([steady(), [1, *[np.nan] * 15]]), [*WEEKS, "2042-01-20"])
    assert "The last period, 2042-01-20, follows 938 periods without a row" in run("findalarms", **inputs)["warnings"]
    assert len(column(run("findalarms", **inputs, AS_OF="2024-01-28")["OUTPUT"], "status")) == 16


@pytest.mark.parametrize("report", [0, np.nan])
def test_an_area_that_stopped_reporting_is_named_and_its_alarm_stays_open(tmp_path, report):
    counts = steady()
    counts[4, -5:] = 90, 90, report, report, report
    found = run("findalarms", **given(counts), REPORT=tmp_path / "r.html")
    assert f"1 area has stopped reporting: a04 (after {WEEKS[-4]})" in found["warnings"]
    assert statuses(found, WEEKS[-1])["a04"] == ("incomplete", WEEKS[-5])
    assert (column(found["OUTPUT"], "alarm")[4], found["SILENT_COUNT"]) == (None, 1)
    assert findings(tmp_path / "r.html")["silent"]["names"] == ["a04"]


def test_a_table_may_omit_its_zeros_and_whole_weeks():
    counts = np.random.default_rng(0).poisson(0.05, (16, 160)).astype(float)
    counts[:, -2], counts[3, -1], counts[0, 0] = 0, 6, 1
    fields = ("area_id", "period", "observed", "expected", "p_value", "status")
    whole, short = (run("findalarms", **given(own), RECENT=4) for own in (counts, np.where(counts, counts, np.nan)))
    assert rows(short["OUTPUT"], *fields) == rows(whole["OUTPUT"], *fields)


@pytest.mark.parametrize(
    "periods",
    [
        [f"{2015 + month // 12}-{month % 12 + 1:02d}" for month in range(60)],
        [str(dt.date(2015 + month // 12, month % 12 + 1, 1)) for month in range(60)],
        [str(dt.date(2017, 1, 1) + dt.timedelta(day)) for day in range(2100)],
        [f"{year}-W{week:02d}" for year in range(2019, 2022) for week in range(1, 53)][:107],
        list(range(1, 121)),
    ],
    ids=["months", "firsts", "days", "no week 53", "numbers"],
)
def test_calendars(periods):
    counts = steady(periods=len(periods))
    counts[2, -3:] = 90
    found = run("findalarms", **given(counts, periods, with_map=False), RECENT=5)
    assert list(dict.fromkeys(map(str, column(found["OUTPUT"], "period")))) == list(map(str, periods[-5:]))
    assert statuses(found, str(periods[-1]))["a02"] == ("continuing", str(periods[-3]))
    assert ("taken as weeks" in found["warnings"]) == (periods[0] == 1)


def test_since_has_the_type_of_the_periods_in_a_quiet_week_too():
    fields = run("findalarms", **given(steady(), list(range(160))))["OUTPUT"].fields()
    assert fields.field("since").type() == fields.field("period").type() != fields.field("status").type()


def test_under_a_year_of_history(tmp_path):
    found = run("findalarms", **given(steady(periods=30)), REPORT=tmp_path / "r.html")
    assert "the season could not be allowed for" in found["warnings"]
    assert "no_season" in findings(tmp_path / "r.html")


def test_neighbours_lend_evidence_also_without_a_map():
    counts = np.random.default_rng(0).poisson(30, (16, 160)).astype(float)
    counts[:4, -3:] = 41
    links = layer(from_id=["a00"] * 3, to_id=CODES[1:4])
    alone, linked = (run("findalarms", **given(counts, with_map=False), NEIGHBOURS=own) for own in (None, links))
    assert column(linked["OUTPUT"], "threshold")[0] < column(alone["OUTPUT"], "threshold")[0]


def test_a_holiday_as_a_covariate():
    kind = np.broadcast_to(np.where(np.arange(160) % 10 == 9, "fair", "plain"), (16, 160))
    inputs = given(steady() * np.where(kind == "fair", 2, 1), fair=kind)
    found = run("findalarms", **inputs, COVARIATES=["fair"])
    assert column(found["OUTPUT"], "expected") == pytest.approx([60] * 16, rel=0.05)


def test_each_disease_on_its_own(tmp_path):
    counts = np.stack([steady(), steady(10)])
    counts[1, 6, -1] = 60
    disease, area, week = np.indices(counts.shape).reshape(3, -1)
    cells = {"disease": np.array(["flu", "noro"])[disease], "code": np.array(CODES)[area], "t": np.array(WEEKS)[week]}
    inputs = given(counts[0]) | {"TABLE": layer(**cells, y=counts.ravel()), "SPLIT_FIELDS": ["disease"]}
    found = run("findalarms", **inputs, REPORT=tmp_path / "r.html")
    assert [row[:2] for row in rows(found["OUTPUT"], "disease", "area_id", "alarm") if row[2]] == [("noro", "a06")]
    assert (found["ALARM_COUNT"], len(page_data(tmp_path / "r.html")["parts"])) == (1, 2)


def test_a_disease_without_cases_or_without_recent_rows_stops_no_other(tmp_path):
    counts = np.stack([steady(), 0 * steady(), steady()])
    counts[0, 3, -1], counts[2, :, -30:] = 90, np.nan
    disease, area, week = np.nonzero(~np.isnan(counts))
    cells = {"disease": disease, "code": np.array(CODES)[area], "t": np.array(WEEKS)[week]}
    inputs = given(counts[0]) | {"TABLE": layer(**cells, y=counts[disease, area, week]), "SPLIT_FIELDS": ["disease"]}
    found = run("findalarms", **inputs, REPORT=tmp_path / "r.html")
    assert (found["ALARM_COUNT"], found["SILENT_COUNT"]) == (1, 16)
    assert "16 areas have stopped reporting, and cannot" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_empty_rows_for_the_weeks_to_come_and_a_new_area(tmp_path):
    counts = steady()
    counts[5, :-35] = np.nan
    table = given(counts)["TABLE"]
    cells = {field: column(table, field) for field in ("code", "t", "y")}
    cells["y"] = [count if week < WEEKS[-30] else None for count, week in zip(cells["y"], cells["t"])]
    found = run("findalarms", **given(counts) | {"TABLE": layer(**cells)}, REPORT=tmp_path / "r.html")
    assert set(column(found["OUTPUT"], "period")) == {WEEKS[-31]}
    assert "1 area has too short a past to be judged yet: a05." in found["warnings"]
    assert found["SILENT_COUNT"] == 0


def test_small_counts_are_withheld_with_what_tells_them(tmp_path):
    counts = np.random.default_rng(0).poisson(0.1, (16, 160)).astype(float)
    counts[:, -1] = [3, 9, 12, *[0] * 13]
    found = run("findalarms", **given(counts), MIN_COUNT=5, OVERALL=TEMPORARY, REPORT=tmp_path / "r.html")
    cells = rows(found["OUTPUT"], "observed", "threshold", "p_value", "withheld", "status")
    assert cells[:2] == [(None, None, None, 1, "new")] * 2
    assert (cells[2][0], column(found["OVERALL"], "observed")) == (12, [24])
    shown = {one["key"]: one["values"] for one in page_data(tmp_path / "r.html")["explorer"]["quantities"]}
    assert not {1, 2, 3, 4} & set(shown["count"])
    assert [shown[key][-16] for key in ("count", "threshold", "ratio")] == [None] * 3


@pytest.mark.parametrize(
    ("periods", "options", "words"),
    [
        (list(range(2000, 2020)), {}, "Alarms need days, weeks or months"),
        (WEEKS[:3], {}, "at least 4 earlier periods"),
        (WEEKS, {"TIME_FIELD": None}, "Choose the 'Period'"),
        (WEEKS, {"AS_OF": "soon"}, "(AS_OF) is 'soon'"),
        (WEEKS, {"AS_OF": "2019-01-01"}, "the table begins later"),
        (list(range(60)), {"AS_OF": "2019-01-01"}, "must be one of them"),
        (WEEKS[:20] * 2, {}, "more than one row"),
    ],
)
def test_refusals(periods, options, words):
    assert words in outcome("findalarms", **given(steady(periods=len(periods)), periods) | options)


@pytest.mark.parametrize(("as_of", "latest"), [("2024-03-03", "2024-W09"), ("2024-02-27", "2024-W08")])
def test_the_model_goes_from_a_case_list_to_the_bulletin(tmp_path, as_of, latest):
    outputs = {"findalarms:OUTPUT": TEMPORARY, "findalarms:REPORT": tmp_path / "r.html"}
    found = run("casestobulletin", **example("casestobulletin") | {"AS_OF": as_of}, **outputs)
    direct = run("findalarms", **example("findalarms"), AS_OF=latest)
    assert found["ALARM_COUNT"] == direct["ALARM_COUNT"] >= 5
    said = findings(tmp_path / "r.html")
    assert (said["overall"]["when"], "incomplete" in said) == (f"in {latest}", latest == "2024-W08")


def test_a_list_that_was_not_brought_up_to_date_is_no_all_clear(tmp_path):
    outputs = {"findalarms:OUTPUT": TEMPORARY, "findalarms:REPORT": tmp_path / "r.html"}
    found = run("casestobulletin", **example("casestobulletin") | {"AS_OF": "2024-03-17"}, **outputs)
    assert set(column(found["findalarms:OUTPUT"], "status")) == {"incomplete"}
    assert found["SILENT_COUNT"] > 300
    assert {"overall.none", "no_alarms", "chance"} & set(findings(tmp_path / "r.html")) == {"overall.none"}


def scan(counts, path, **options):
    inputs = given(counts, n=np.full(counts.shape, 1e4))
    found = run("scanclusters", **inputs, EXPOSURE_FIELD="n", TIME_SCAN=1, REPLICATES=99, REPORT=path, **options)
    return found, findings(path)


def test_the_scan_opens_with_a_rise_of_the_whole_map(tmp_path):
    counts = steady(periods=30)
    assert "rise" not in scan(counts, tmp_path / "r.html")[1]
    counts[:, -4:] *= 13
    found, said = scan(counts, tmp_path / "r.html")
    assert (found["CLUSTER_COUNT"], page_data(tmp_path / "r.html")["findings"][0]["key"]) == (0, "rise")
    assert (said["rise"]["ratio"], said["rise"]["when"]) == (13, f"from {WEEKS[26]} to {WEEKS[29]}")
    assert "advice.alarms" in said


@pytest.mark.parametrize("adjust", [0, 1, 2])
@pytest.mark.parametrize("longest", [1, 6])
def test_early_reports_do_not_end_a_cluster(tmp_path, adjust, longest):
    counts = steady(periods=30)
    counts[:2, -5:] *= 6
    counts[:, -1] = [0] * 13 + [1] * 3
    found, said = scan(counts, tmp_path / "r.html", ADJUST=adjust, MAX_PERIODS=longest)
    assert found["CLUSTER_COUNT"] == 1
    assert "looks incomplete" in found["warnings"]
    assert {"incomplete", "latest", "rise"} & set(said) == {"incomplete"}
    assert "incomplete" not in scan(counts, tmp_path / "r.html", AS_OF="2021-07-25")[1]


def test_the_risk_model_calls_its_predictions_no_forecast(tmp_path):
    counts = steady(periods=6)
    counts[:, -1] = -1
    table = given(counts, n=np.full(counts.shape, 1e4))["TABLE"]
    cells = {field: column(table, field) for field in ("code", "t", "n")}
    table = layer(**cells, y=[count if count >= 0 else None for count in column(table, "y")])
    run("riskmodel", **given(counts) | {"TABLE": table}, EXPOSURE_FIELD="n", MODEL=1, REPORT=tmp_path / "r.html")
    assert findings(tmp_path / "r.html")["future"] == {"last": WEEKS[4]}
    assert "(p_outbreak) does not see" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_an_alarm_that_ends_without_a_fall_is_no_all_clear(shared, tmp_path):
    flu = {"INPUT": shared / "data/flu/areas.gpkg", "TABLE": shared / "data/flu/counts.csv", "ID_FIELD": "code"}
    fields = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "week", "COUNT_FIELD": "cases", "AS_OF": "2008-W04", "RECENT": 2}
    cells = rows(run("findalarms", **flu, **fields, REPORT=tmp_path / "r.html")["OUTPUT"], "observed", "status")
    grown = sum(now >= before for (before, _), (now, status) in zip(cells, cells[140:]) if status == "ended")
    assert findings(tmp_path / "r.html")["no_fall"]["areas"] == grown > 1
