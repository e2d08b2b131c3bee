"""One run for several outcomes, and the reference of a text covariate."""

import re

import numpy as np
import pytest
from qgis.core import QgsProject

from helpers import TEMPORARY, column, drawn, grid, layer, opened_as_the_desktop_does, outcome, page_data, rows, run

KINDS = [("lung", 1), ("lung", 2), ("o'ral", 1)]
MEANS = (
    np.array([60, 25, 6])[:, None, None, None]
    * np.where(np.arange(16) % 4 < 2, 1, 1.6)[:, None, None]
    * np.ones((3, 2))
)
COUNTS = np.random.default_rng(0).poisson(MEANS)
FIELDS = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "year", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n", "ID_FIELD": "code"}
OWN = {
    "riskmodel": ({"MODEL": 1}, "risk"),
    "standardrates": ({"AGE_FIELD": "age"}, "upper"),
    "expectedcounts": ({"STRATA": ["age"]}, "expected"),
}


def given(algorithm, kinds=(0, 1, 2), counts=COUNTS, names=KINDS, fields=("site", "sex")):
    kind, area, year, age = (own.ravel() for own in np.indices(counts.shape))
    kept = np.isin(kind, kinds) & ((age == 0) | (algorithm != "riskmodel"))
    columns = {
        "code": area,
        "year": 2020 + year,
        "age": np.array(["0-64", "65+"])[age],
        "y": counts.ravel(),
        "n": 1e4 + 999 * age + area,
    }
    columns |= {field: np.array(labels)[kind] for field, labels in zip(fields, zip(*names))}
    table = layer(**{field: values[kept] for field, values in columns.items()})
    return {"INPUT": layer(grid(4), code=range(16)), "TABLE": table, **FIELDS, **OWN[algorithm][0]}


@pytest.mark.parametrize("algorithm", OWN)
def test_each_combination_is_analysed_as_on_its_own(algorithm):
    field = OWN[algorithm][1]
    found = rows(run(algorithm, **given(algorithm), SPLIT_FIELDS=["site", "sex"])["OUTPUT"], "site", "sex", field)
    for number, kind in enumerate(KINDS):
        alone = column(run(algorithm, **given(algorithm, [number]))["OUTPUT"], field)
        assert [value for *own, value in found if tuple(own) == kind] == pytest.approx(alone)


@pytest.mark.parametrize("algorithm", ["riskmodel", "standardrates"])
def test_a_style_draws_one_outcome_and_all_have_one_legend(algorithm):
    found, legends = run(algorithm, **given(algorithm), SPLIT_FIELDS=["site", "sex"])["OUTPUT"], set()
    assert sorted(drawn(found)) == list(range(32, 48))
    for number, label in enumerate(["lung, sex 1", "lung, sex 2", "o'ral, sex 1"]):
        assert found.styleManager().setCurrentStyle(label)
        assert sorted(drawn(found)) == list(range(48 * number + 32, 48 * number + 48))
        legends.add(tuple((one.label(), one.symbol().color().name()) for one in found.renderer().ranges()[:9]))
    assert len(legends) == 1


def test_the_layer_of_areas_has_each_area_once_for_each_outcome(tmp_path):
    run("riskmodel", **given("riskmodel"), SPLIT_FIELDS=["site", "sex"], AREAS=tmp_path / "a.gpkg")
    found = opened_as_the_desktop_does(tmp_path / "a.gpkg")
    assert rows(found, "site", "sex", "code") == [(*kind, code) for kind in KINDS for code in range(16)]
    assert column(found, "observed") == COUNTS[..., 0].sum(axis=2).ravel().tolist()
    assert sorted(drawn(found)) == list(range(16))


def test_a_field_with_one_of_our_names_gets_another():
    found = run("riskmodel", **given("riskmodel", fields=("Risk", "sex")), SPLIT_FIELDS=["Risk", "sex"])["OUTPUT"]
    assert (column(found, "risk_2")[0], len(drawn(found))) == ("lung", 16)


def test_a_message_names_the_outcomes_that_it_is_about():
    counts = np.where(np.arange(COUNTS.size).reshape(COUNTS.shape) == 96, np.nan, COUNTS)
    found = run("riskmodel", **given("riskmodel", counts=counts), SPLIT_FIELDS=["site", "sex"])
    assert found["warnings"].startswith("For lung, sex 2: 1 row has no value of 'y'")
    assert found["notes"].count("is taken to hold populations") == 1


@pytest.mark.parametrize(("algorithm", "sites"), [("riskmodel", 1), ("expectedcounts", 2), ("standardrates", 2)])
def test_an_outcome_without_events_does_not_stop_the_others(algorithm, sites):
    found = run(
        algorithm,
        **given(algorithm, counts=COUNTS * (np.arange(3) < 2)[:, None, None, None]),
        SPLIT_FIELDS=["site", "sex"],
    )
    assert len(set(column(found["OUTPUT"], "site"))) == sites
    assert ("no events, and are left out: o'ral, sex 1" in found["warnings"]) == (sites == 1)


def test_several_outcomes_without_it_are_sent_to_it():
    assert "(SPLIT_FIELDS)" in outcome("riskmodel", **given("riskmodel", [0, 2]))


@pytest.mark.parametrize("algorithm", OWN)
def test_a_total_beside_its_parts_cannot_have_counts_withheld(algorithm):
    counts, names = (
        np.array([*COUNTS[:2], COUNTS[:2].sum(axis=0)]),
        [("lung", sex) for sex in ("Men", "Women", "Persons")],
    )
    parameters = {**given(algorithm, counts=counts, names=names), "SPLIT_FIELDS": ["sex"]}
    assert "'Persons' is a total of others" in outcome(algorithm, **parameters, MIN_COUNT=5)
    assert set(column(run(algorithm, **parameters)["OUTPUT"], "sex")) == {"Men", "Women", "Persons"}


def test_spain_s_four_cancers_in_one_report(shared, tmp_path):
    folder = shared / "data/spain"
    fields = {
        "ID_FIELD": "id",
        "TABLE_ID_FIELD": "id",
        "TIME_FIELD": "year",
        "COUNT_FIELD": "observed",
        "EXPOSURE_FIELD": "expected",
    }
    found = run(
        "riskmodel",
        INPUT=folder / "provinces.gpkg",
        TABLE=folder / "cancers.csv",
        **fields,
        MODEL=1,
        SPLIT_FIELDS=["disease"],
        REPORT=tmp_path / "r.html",
    )
    parts = page_data(tmp_path / "r.html")["parts"]
    assert [part["label"] for part in parts] == ["colorectal", "locp", "lung", "stomach"]
    assert len({tuple(part["explorer"]["views"][0]["labels"]) for part in parts}) == 1
    assert len({part["findings"][0]["values"]["high"] for part in parts}) == 4
    assert found["OUTPUT"].featureCount() == 4 * 47 * 15


def by_class(references, classes=("low", "mid", "high")):
    codes = np.random.default_rng(0).choice(3, 64, p=[0.5, 0.3, 0.2])
    areas = layer(grid(8), y=np.array([1000, 2000, 4000])[codes], n=[1e5] * 64, group=np.array(classes)[codes])
    parameters = {"COUNT_FIELD": "y", "EXPOSURE_FIELD": "n", "COVARIATES": ["group"], "COEFFICIENTS": TEMPORARY}
    return outcome("segmentcounts", INPUT=areas, **parameters, REFERENCE_CATEGORIES=references)


@pytest.mark.parametrize(
    ("references", "classes"),
    [("group = High", ("low", "mid", "high")), ("high", ("low", "mid", "high")), ("group=3", (1, 2, 3))],
)
def test_the_reference_category_can_be_chosen(references, classes):
    effects = dict(rows(by_class(references, classes)["COEFFICIENTS"], "term", "estimate")[1:])
    assert effects == pytest.approx(
        {f"group={classes[0]}": np.log(1 / 4), f"group={classes[1]}": np.log(1 / 2)}, abs=1e-3
    )


@pytest.mark.parametrize(
    ("references", "message"),
    [("group=top", "They have 'high', 'low', 'mid'"), ("class=low", "The covariates are: group")],
)
def test_a_reference_that_is_not_there(references, message):
    assert message in by_class(references)


@pytest.mark.parametrize("style", ["", "Against its own period"])
@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp"])
def test_each_outcome_is_printed_on_a_page_of_its_own(tmp_path, suffix, style):
    QgsProject.instance().layoutManager().clear()
    output = tmp_path / f"risk{suffix}" if suffix else TEMPORARY
    risks = run("riskmodel", **given("riskmodel"), SPLIT_FIELDS=["site", "sex"], OUTPUT=output)["OUTPUT"]
    printing = {"LAYERS": [risks], "EACH_ANALYSIS": True, "STYLE": style, "TITLE": "Atlas"}
    assert "must end in .pdf" in outcome("printmap", **printing, OUTPUT=tmp_path / "atlas.png")
    run("printmap", **printing, OUTPUT=tmp_path / "atlas.pdf")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "atlas.pdf").read_bytes())) == 3
    (layout,) = QgsProject.instance().layoutManager().layouts()
    for number, (site, _) in enumerate(KINDS):
        items = {item.id(): item for item in layout.pageCollection().itemsOnPage(number)}
        (shown,) = items["Map 2022"].layers()
        assert sorted(drawn(shown)) == list(range(48 * number + 32, 48 * number + 48))
        assert items["Title"].text().startswith(f"Atlas: {site}")
        assert ('"risk"' in shown.renderer().classAttribute()) == (not style)


def printed_pages(risks, tmp_path, **more):
    QgsProject.instance().layoutManager().clear()
    run("printmap", LAYERS=[risks], EACH_ANALYSIS=True, OUTPUT=tmp_path / "atlas.pdf", **more)
    pages = QgsProject.instance().layoutManager().layouts()[0].pageCollection()
    return [{item.id(): item for item in pages.itemsOnPage(number)} for number in range(pages.pageCount())]


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp"])
@pytest.mark.parametrize("labels", [("<65", "65+"), ("ER+", "ER-")])
def test_labels_that_differ_only_in_a_sign_each_get_their_own_map(tmp_path, suffix, labels):
    table = given("riskmodel", (0, 1), names=[(label,) for label in (*labels, "")], fields=("site",))
    found = run("riskmodel", **table, SPLIT_FIELDS=["site"], OUTPUT=tmp_path / f"r{suffix}" if suffix else TEMPORARY)
    assert "style" not in found["warnings"]
    shown = {}
    for items in printed_pages(found["OUTPUT"], tmp_path, TITLE="Atlas"):
        (own,) = items["Map 2022"].layers()
        shown[items["Title"].text().split()[-1]] = {column(own, "site")[row] for row in drawn(own)}
    assert shown == {label: {label} for label in labels}


def test_an_analysis_whose_style_file_is_another_s_is_not_printed(tmp_path):
    table = given("riskmodel", (0, 1), names=[("A/B",), ("A&B",), ("",)], fields=("site",))
    risks = run("riskmodel", **table, SPLIT_FIELDS=["site"], OUTPUT=tmp_path / "r.shp")["OUTPUT"]
    assert "has no style for" in outcome("printmap", LAYERS=[risks], EACH_ANALYSIS=True, OUTPUT=tmp_path / "a.pdf")


def test_a_period_that_one_analysis_lacks_is_marked_as_predicted_on_its_page(tmp_path):
    counts = COUNTS.astype(float)
    counts[1, :, 2] = np.nan
    risks = run("riskmodel", **given("riskmodel", counts=counts), SPLIT_FIELDS=["site", "sex"])["OUTPUT"]
    labels = [items["Period 2022"].text() for items in printed_pages(risks, tmp_path, PERIODS="2022")]
    assert labels == ["2022", "2022 (predicted)", "2022"]
