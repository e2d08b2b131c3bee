"""The trend zones in QGIS."""

import numpy as np
import pytest

from helpers import DESTINATIONS, TEMPORARY, column, drawn, findings, grid, layer, outcome, page_data, rows

CODES, YEARS = [f"a{number:02d}" for number in range(100)], np.arange(2005, 2019)
CORNER = (np.arange(100) % 10 < 4) & (np.arange(100) < 50)
FALL = np.log(0.75) * (YEARS >= 2012)


@pytest.fixture
def analysed(tmp_path):
    def analyse(course=FALL, algorithm="trendzones", periods=YEARS, marks=1 * CORNER, pace=0.02, **more):
        counts = np.random.default_rng(0).poisson(80 * np.exp(np.outer(CORNER, course) + pace * (YEARS - 2005)))
        table = layer(code=np.repeat(CODES, 14), t=np.tile(periods, 100), y=counts.ravel(), n=[1e5] * 1400)
        given = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "t", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
        given |= dict.fromkeys(DESTINATIONS[algorithm], TEMPORARY) | {"REPORT": tmp_path / "r.html"}
        found = outcome(algorithm, INPUT=layer(grid(10), code=CODES, mark=marks), TABLE=table, **given | more)
        if isinstance(found, str):
            return found
        page = (tmp_path / "r.html").read_text(encoding="utf-8")
        return {**found, "page": page, "said": findings(tmp_path / "r.html"), "counts": counts}

    return analyse


def test_a_fall_is_told_in_words_and_in_every_output(analysed):
    found = analysed()
    assert column(found["OUTPUT"], "zone") == (1 + CORNER).tolist()
    assert "fell by a quarter from 2012" in found["page"]
    assert "fell by a quarter from 2012" in column(found["ZONES"], "summary")[1]
    ((*what, lower, upper),) = rows(found["CHANGES"], "zone", "kind", "period", "earliest", "latest", "lower", "upper")
    assert what == [2, "step", 2012, 2012, 2012]
    assert 0.68 < lower < 0.75 < upper < 0.82
    assert column(found["COURSES"], "observed")[14:] == found["counts"][CORNER].sum(axis=0).tolist()
    assert column(found["COURSES"], "rel_risk") == pytest.approx(np.exp([*0 * FALL, *FALL]), abs=0.03)
    assert drawn(found["OUTPUT"])[0].blue() > drawn(found["OUTPUT"])[0].red() + 20
    assert len(column(found["BOUNDARIES"], "step")) == 1


@pytest.mark.parametrize("pace", [0, 0.1])
def test_a_slower_rise_is_not_left_to_read_as_a_fall(analysed, pace):
    assert ("Its own rate still rose" in analysed(-0.04 * (YEARS - 2005), pace=pace)["page"]) == bool(pace)


def test_one_bad_year_everywhere_does_not_make_a_fall_a_rise(analysed):
    found = analysed(pace=0.5 * (YEARS == 2012) / 7, ZONE_FIELD="mark", CHANGE_AT="2012")
    assert "contrary" not in found["said"]


@pytest.mark.parametrize(("later", "shown", "words"), [(0.7, 0.7, "it was at −3"), (1, 2.2, "back in line")])
def test_the_opening_and_the_colour_tell_where_a_zone_ended(analysed, later, shown, words):
    found = analysed(np.log(np.where(YEARS < 2009, 1, np.where(YEARS < 2012, 2.2, later))))
    assert column(found["ZONES"], "change")[1] == pytest.approx(shown, rel=0.05)
    assert words in found["page"].split("<p class='lead'>")[1].split("</p>")[0]


def test_a_rise_that_levels_off_is_not_told_as_a_fall(analysed):
    found = analysed(0.1 * np.minimum(YEARS - 2005, 7))
    assert found["said"]["new_slope"]["trend"] == pytest.approx(0, abs=0.015)
    assert found["said"]["slope"]["is_dated"]


def test_a_date_after_absent_periods_is_not_called_sure(analysed):
    found = analysed(periods=np.where(YEARS < 2012, YEARS - 3, YEARS))
    assert "began after 2008 and by 2012" in found["page"]


def test_a_zone_without_events_is_not_said_to_be_unchanged(analysed):
    found = analysed(0 * FALL - 50, ZONE_FIELD="mark", CHANGE_AT="2012")
    assert set(found["said"]) == {"cannot_compare", "advice.no_comparison", "check.pattern"}
    assert (found["P_VALUE"], column(found["ZONES"], "change")) == (None, [1, None])


def test_a_fall_to_no_events_gets_no_ratio_from_the_prior(analysed):
    found = analysed(-50.0 * (YEARS >= 2012), pace=0, ZONE_FIELD="mark", CHANGE_AT="2012")
    assert "none_at_all" in found["said"]
    assert rows(found["CHANGES"], "averted", "averted_lo") == [(pytest.approx(80 * 20 * 7, rel=0.05), None)]


def test_one_zone_that_was_asked_for_is_no_finding(analysed):
    assert "only one zone was asked for" in analysed(TARGET_ZONES=1)["page"]


def test_one_course_is_said_with_its_limits(analysed):
    found = analysed(0 * FALL)
    assert (found["ZONE_COUNT"], rows(found["CHANGES"], "zone")) == (1, [])
    assert {"one_course", "low_power"} <= set(found["said"])


def test_each_area_s_observed_change_is_against_the_whole_map(analysed, tmp_path):
    counts = analysed(ZONE_FIELD="mark", CHANGE_AT="2010")["counts"]
    before, after = counts[:, :5].sum(axis=1), counts[:, 5:].sum(axis=1)
    quantities = {one["key"]: one["values"] for one in page_data(tmp_path / "r.html")["explorer"]["quantities"]}
    assert quantities["own_change"] == pytest.approx(after / before / (after.sum() / before.sum()), rel=1e-4)


def test_courses_that_differ_without_zones_are_shown_area_by_area(shared, tmp_path):
    """Deaths from colorectal cancer fell fastest in Madrid, Barcelona and the Basque Country, which lie apart."""
    header, *lines = (shared / "data/spain/cancers.csv").read_text().splitlines()
    (tmp_path / "t.csv").write_text("\n".join([header, *(line for line in lines if "colorectal" in line)]))
    given = {"TIME_FIELD": "year", "COUNT_FIELD": "observed", "EXPOSURE_FIELD": "expected", "OUTPUT": TEMPORARY}
    given |= {"INPUT": shared / "data/spain/provinces.gpkg", "TABLE": tmp_path / "t.csv", "REPORT": tmp_path / "r.html"}
    outcome("trendzones", ID_FIELD="id", TABLE_ID_FIELD="id", **given)
    assert {"no_zones", "advice.own_trends"} <= set(findings(tmp_path / "r.html"))
    assert page_data(tmp_path / "r.html")["explorer"]["views"][0]["quantity"] == "own_change"
    assert "held against" not in str(page_data(tmp_path / "r.html")["explorer"]["quantities"])


@pytest.mark.parametrize(
    "marks", [1 * CORNER, np.where(CORNER, "Pilot", "Control"), [one or None for one in (1 * CORNER).tolist()]]
)
def test_an_intervention_however_its_areas_are_marked(analysed, marks):
    found = analysed(marks=marks, ZONE_FIELD="mark", CHANGE_AT="2012")
    ((least, most, p_parallel),) = rows(found["CHANGES"], "averted_lo", "averted_hi", "p_parallel")
    assert least < found["counts"][CORNER, 7:].sum() / 3 < most
    assert p_parallel > 0.05
    assert {"step", "averted", "parallel", "advice.other_causes"} <= set(found["said"])
    assert "what would have been" in found["page"]


@pytest.mark.parametrize("labels", [(0, 1), ("N", "Y"), ("f", "t"), ("0.0", "1.0"), ("Non-intervention", "Pilot")])
def test_the_marked_areas_are_judged_even_where_they_are_most(analysed, labels):
    found = analysed(marks=np.where(CORNER, *labels), ZONE_FIELD="mark", CHANGE_AT="2012")
    assert column(found["CHANGES"], "ratio") == pytest.approx([4 / 3], abs=0.05)


def test_a_reference_that_the_data_chose_is_named(analysed):
    found = analysed(marks=np.where(CORNER, "N", "S"), ZONE_FIELD="mark", CHANGE_AT="2012")
    assert "so the data chose 'S'" in found["warnings"]


def test_an_earlier_trend_is_not_put_down_to_the_intervention(analysed):
    found = analysed(-0.04 * (YEARS - 2005), ZONE_FIELD="mark", CHANGE_AT="2012")
    assert "the trends were not parallel" in found["page"]
    assert "advice.unequal" in found["said"]


def test_a_date_finds_its_month(analysed):
    months = [f"{2019 + month // 12}-{month % 12 + 1:02d}" for month in range(14)]
    found = analysed(periods=months, ZONE_FIELD="mark", CHANGE_AT="2019-08-01")
    assert column(found["CHANGES"], "ratio") == pytest.approx([0.75], abs=0.03)
    assert "start of none of the periods" in analysed(periods=months, ZONE_FIELD="mark", CHANGE_AT="2019-08-15")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"CHANGE_AT": "2005"}, "no period before"),
        ({"CHANGE_AT": "2031"}, "start of none of the periods"),
        ({"ZONE_FIELD": "mark", "TARGET_ZONES": 2}, "not both"),
        ({"ZONE_FIELD": "mark", "marks": [1] * 100}, "must tell some areas from the others"),
        ({"TIME_FIELD": None}, "a course in time needs several"),
    ],
)
def test_bad_input(analysed, more, message):
    assert message in analysed(**more)


def test_the_count_clusters_open_with_the_rejection_and_call_no_lasting_change_an_episode(analysed):
    found = analysed(algorithm="clustercounts")
    assert found["P_SHARED"] <= 0.005
    assert "<p class='lead'>The areas do not rise and fall together" in found["page"]
    assert "(trendzones)" in found["page"]
    assert not any(column(found["FITTED"], "passing"))
    steady = analysed(0 * FALL + 0.4, algorithm="clustercounts")
    assert steady["P_SHARED"] > 0.05
    assert "trendzones" not in steady["page"]


def test_a_zone_that_is_only_marked_is_called_by_its_mark(analysed):
    names = column(analysed(ZONE_FIELD="mark", CHANGE_AT="2012")["ZONES"], "name")
    assert names == ["the other areas", "the 20 areas with '1' in 'mark'"]
