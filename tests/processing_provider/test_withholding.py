"""`MIN_COUNT`, tried by recovering the small counts from all outputs of a run."""

import base64
import json
import re

import numpy as np
import pytest
from qgis import processing
from qgis.core import QgsProcessingException
from qgis.PyQt.QtGui import QImage
from recovery import recovered
from shapely import wkt
from shapely.geometry import Point

from areal_zones.processing_provider.provider import ALGORITHMS
from helpers import DESTINATIONS, TEMPORARY, Feedback, column, drawn, grid, layer, outcome, page_data, run

SIZE, YEARS, LEAST = 49, [2020, 2021, 2022, 2023], 5
ROW, COLUMN = np.divmod(np.arange(SIZE), 7)
CODES = [f"a{number:02d}" for number in range(SIZE)]
PEOPLE = np.random.default_rng(0).integers(9000, 13_000, SIZE).astype(float)
IS_LOW = (ROW < 3) & (COLUMN < 3)
SOURCE = (0.4, 0.4)
TABLE = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "year", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
IN_MAP = {"COUNT_FIELD": "y", "EXPOSURE_FIELD": "people"}
RUNS = {
    "standardrates": {**TABLE, "AGE_FIELD": "age", "GROUP_FIELD": "region"},
    "expectedcounts": TABLE,
    "riskmodel": {**TABLE, "MODEL": 1},
    "clustercounts": TABLE,
    "trendzones": {**TABLE, "ZONE_FIELD": "region", "CHANGE_AT": "2022"},
    "estimateneighbours": TABLE,
    "scanclusters": {**TABLE, "DIRECTION": 2, "REPLICATES": 99},
    "findalarms": {**TABLE, "TIME_FIELD": "week", "RECENT": 4},
    "countcases": {**TABLE, "EXPOSURE_FIELD": "people"},
    "focusedtest": {**TABLE, "RINGS": "1,2,4", "REPLICATES": 99},
    "autocorrelation": {"VALUE_FIELD": "y", "EXPOSURE_FIELD": "people"},
    "segmentcounts": IN_MAP,
    "segmentjoint": {"COUNT_FIELDS": ["y"], "EXPOSURE_FIELDS": ["people"]},
    "buildregions": {"COUNT_FIELD": "y", "MINIMUM_FIELD": "people", "MINIMUM": 25_000},
}
COUNT_FIELDS = ("observed", "count", "y", "total", "count_0")


def drawn_counts(kind, periods):
    """A corner with very few events, a few small counts among large ones, or next to none anywhere."""
    random = np.random.default_rng(1)
    means = {
        "corner": np.where(IS_LOW, 0.35, 14),
        "scattered": np.full(SIZE, 11),
        "rare": np.full(SIZE, 0.2 / periods + 0.04),
    }[kind]
    counts = random.poisson(means[:, None] * np.ones(periods))
    counts[[10, 30], [0, periods - 1]] = (3, 1) if kind == "scattered" else counts[[10, 30], [0, periods - 1]]
    return counts.astype(float)


def published(name, counts, tmp_path, least=LEAST, without=None):
    """Every table of every output, as rows of fields; the results; and the page's data."""
    totals, periods = counts.sum(axis=1), counts.shape[1]
    extra = {"y": totals, "crude": (1e5 * totals / PEOPLE).round(1), "well": PEOPLE - totals}
    areas = layer(grid(7), code=CODES, people=PEOPLE, region=np.where(IS_LOW, 0, 1 + (ROW > 4)), **extra)
    cells = {"code": np.repeat(CODES, periods), "year": YEARS[:periods] * SIZE, "n": np.repeat(PEOPLE, periods)}
    table = layer(**cells, y=counts.ravel(), age=["0+"] * counts.size)
    if name == "findalarms":  # the years stand for the last of its weeks, after four without events
        weeks = np.tile(np.arange(YEARS[0] - 4, YEARS[-1] + 1) + 1000, SIZE)
        cells = {"code": np.repeat(CODES, 8), "week": weeks, "n": np.repeat(PEOPLE, 8)}
        table = layer(**cells, y=np.pad(counts, ((0, 0), (4, 0))).ravel())
    outputs = {key: tmp_path / "r.html" if key == "REPORT" else TEMPORARY for key in DESTINATIONS[name]}
    outputs.pop(without, None)
    sources = layer([Point(SOURCE)], "Point", a=[1])
    found = run(
        name, INPUT=areas, ID_FIELD="code", TABLE=table, SOURCES=sources, **RUNS[name], **outputs, MIN_COUNT=least
    )
    tables = {
        key: [dict(zip(fields, row)) for row in zip(*(column(found[key], field) for field in fields))]
        for key in outputs
        if key != "REPORT"
        for fields in [found[key].fields().names()]
    }
    data = page_data(tmp_path / "r.html") if "REPORT" in outputs else {}
    for by_period in (False, True) if "explorer" in data else ():
        own = {one["key"]: one["values"] for one in data["explorer"]["quantities"] if one["byPeriod"] == by_period}
        tables[f"page {by_period}"] = [
            {"area_id": CODES[at % SIZE], **({"period": YEARS[at // SIZE]} if by_period else {}), **dict(zip(own, row))}
            for at, row in enumerate(zip(*own.values()))
        ]
    return tables, found, data


def extent(table, row, tables, shape):
    """The cells that a row is about, or None."""
    area, period = np.indices(shape)
    is_dated = row.get("period") in (*YEARS, *map(str, YEARS), *(year + 1000 for year in YEARS))
    when = period == int(row["period"]) % 1000 - YEARS[0] % 1000 if is_dated else period >= 0
    if code := row.get("area_id") or row.get("code"):
        return when & (area == CODES.index(code))
    if table in ("WHOLE_MAP", "OVERALL"):
        return when
    if table == "BANDS":
        away = np.hypot(COLUMN + 0.5 - SOURCE[0], ROW + 0.5 - SOURCE[1])
        return when & ((away > row["inner"]) & (away <= row["outer"]))[:, None]
    if table == "GROUPS":
        return when & (np.where(IS_LOW, 0, 1 + (ROW > 4)) == row["group"])[:, None]
    key = {"ZONES": "zone", "COURSES": "zone", "CLUSTERS": "cluster"}.get(table)
    if key == "cluster":
        when = (period >= YEARS.index(row["first"])) & (period <= YEARS.index(row["last"]))
    return key and when & np.array([one[key] == row[key] for one in tables["OUTPUT"]])[:, None]


def attack(counts, tables, data):
    """The small counts that are shown or follow from totals, and the fields that give withheld counts back."""
    sums, telling = [], set()
    for table, lines in tables.items():
        extents = [extent(table, row, tables, counts.shape) for row in lines]
        if not lines or extents[0] is None:
            continue
        truth = np.array([counts[own].sum() for own in extents])
        people = np.array([(PEOPLE[:, None] * own).sum() for own in extents])
        numeric = (key for key in lines[0] if all(isinstance(row[key], (int, float, type(None))) for row in lines))
        columns = {key: np.array([row[key] for row in lines], float) for key in numeric}
        for key, values in columns.items():
            guesses = [values, people - values, *(values * people / per for per in (1, 1e3, 1e5))]
            guesses += [values * columns[other] for other in ("expected",) if other in columns]
            is_judged = ~np.isnan(values) & (truth > 0)
            for guess in guesses:
                hits = np.abs(guess - truth)[is_judged] < 0.01 + 1e-4 * truth[is_judged]
                if key in COUNT_FIELDS or (len(set(truth[is_judged])) > 1 and hits.all()):
                    telling.add(key)
                    sums += [own for own, is_hit in zip(np.array(extents)[is_judged], hits) if is_hit]
    course = data.get("explorer", {}).get("course") or {"wholeMap": []}
    sums += [np.indices(counts.shape)[1] == at for at, value in enumerate(course["wholeMap"]) if value is not None]
    shown = [own for own in sums if 0 < counts[own].sum() < LEAST]
    sums += [counts >= 0] if counts.sum() >= LEAST else []
    return len(shown) + len(recovered(counts, LEAST, sums)), telling


def periods_of(name):
    return len(YEARS) if "TIME_FIELD" in RUNS[name] else 1


def test_every_algorithm_with_counts_is_tried():
    def takes(kind, *names):
        algorithm = kind()
        algorithm.declare()
        return any(map(algorithm.parameterDefinition, names))

    with_counts = {kind.ID for kind in ALGORITHMS if takes(kind, "COUNT_FIELD", "COUNT_FIELDS")}
    with_counts.add("autocorrelation")  # whose values may be counts
    assert with_counts - {"widetolong"} == {kind.ID for kind in ALGORITHMS if takes(kind, "MIN_COUNT")} == set(RUNS)


@pytest.mark.parametrize("kind", ["corner", "scattered", "rare"])
@pytest.mark.parametrize("name", RUNS)
def test_no_small_count_can_be_recovered(tmp_path, name, kind):
    counts = drawn_counts(kind, periods_of(name))
    tables, _, data = published(name, counts, tmp_path)
    assert attack(counts, tables, data)[0] == 0
    if data:
        page = (tmp_path / "r.html").read_text(encoding="utf-8")
        assert "are withheld, except 0" in page
        assert not re.search(r"\bnan\b", re.sub("src='.*?'", "", page.split("<script")[0]))
        shown = [
            cell[1]
            for table in data["tables"]
            for row in table["rows"]
            for heading, cell in zip(table["header"], row)
            if heading in ("Events", "Observed", "Cases", "y") and isinstance(cell, list)
        ]
        shown += [one["values"].get(key) for one in data["findings"] for key in ("observed", "cases")]
        assert not [value for value in shown if isinstance(value, (int, float)) and 0 < value < LEAST]


@pytest.mark.parametrize("name", RUNS)
def test_without_it_the_same_attempt_succeeds_and_the_report_says_so(tmp_path, name):
    counts = drawn_counts("corner", periods_of(name))
    tables, _, data = published(name, counts, tmp_path, least=None)
    assert attack(counts, tables, data)[0] > 0
    assert not data or "holds counts under 5" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_report_of_large_counts_does_not(tmp_path):
    published("riskmodel", 5 + drawn_counts("corner", 4), tmp_path, least=None)
    assert "holds counts under" not in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["standardrates", "riskmodel", "clustercounts"])
def test_few_counts_go_beside_the_small_ones_and_every_area_is_still_drawn(tmp_path, name):
    counts = drawn_counts("scattered", 4)
    tables, found, _ = published(name, counts, tmp_path)
    cells = tables.get("FITTED", tables["OUTPUT"])
    assert np.sum(counts < LEAST) <= sum(row["withheld"] for row in cells) <= 2 * np.sum(counts < LEAST)
    assert len(drawn(found["SHAPES"])) == SIZE
    assert len(drawn(published(name, counts, tmp_path, without="SHAPES")[1]["OUTPUT"])) == SIZE


MEN, WOMEN = (np.where(np.arange(SIZE) == at, 2, np.random.default_rng(at).integers(20, 60, SIZE)) for at in (5, 40))
BY_SEX = {"segmentjoint": "COUNT_FIELDS", "buildregions": "SUM_FIELDS"}


def by_sex(name, fields, **more):
    areas = layer(grid(7), people=PEOPLE, men=MEN, women=WOMEN, persons=MEN + WOMEN, crude=1e5 * MEN / PEOPLE)
    given = {"EXPOSURE_FIELDS": ["people"], "MINIMUM_FIELD": "people", "MINIMUM": 9000, BY_SEX[name]: fields, **more}
    return outcome(name, INPUT=areas, **given, MIN_COUNT=5, ZONES=TEMPORARY)


@pytest.mark.parametrize("name", BY_SEX)
def test_each_of_several_fields_is_withheld_with_the_rest_of_their_total(name):
    found = by_sex(name, ["men", "women"])["OUTPUT"]
    assert [column(found, field)[area] for field in ("men", "women") for area in (5, 40)] == [None] * 4
    assert "is a total of others" in by_sex(name, ["men", "women", "persons"])


def test_a_region_s_mean_of_a_crude_rate_goes_with_the_count():
    found = by_sex("buildregions", ["men"], FIELDS=["crude"])
    means = column(found["ZONES"], "crude")
    assert (means[column(found["OUTPUT"], "zone")[5] - 1], means.count(None) < 5) == (None, True)


def test_a_category_with_a_small_count_is_refused():
    areas = layer(grid(7), people=PEOPLE, y=MEN, place=np.where(MEN == 2, "prison", "town"))
    assert "'prison' would give back" in outcome(
        "segmentcounts", INPUT=areas, **IN_MAP, COVARIATES=["place"], MIN_COUNT=5
    )


@pytest.mark.parametrize("name", ["riskmodel", "segmentcounts", "segmentjoint"])
def test_so_is_a_model_of_a_handful_of_events(tmp_path, name):
    with pytest.raises(QgsProcessingException, match="fewer than 5 events in all"):
        published(name, np.where(np.arange(SIZE) == 8, 3.0, 0)[:, None], tmp_path)


@pytest.mark.parametrize("name", ["scanclusters", "clustercounts", "standardrates"])
def test_expected_and_fitted_counts_do_not_tell_a_quiet_period_s_total(tmp_path, name):
    counts = np.column_stack([5 + drawn_counts("scattered", 3), np.where(np.arange(SIZE) == 8, 3, 0)])
    tables = published(name, counts, tmp_path)[0]
    last = [row for lines in tables.values() for row in lines if YEARS[-1] in (row.get("period"), row.get("first"))]
    assert len(last) >= SIZE
    assert {row.get(field) for row in last for field in ("expected", "fitted", "effect")} == {None}


def test_quantiles_that_cross_the_groups_are_protected_too(tmp_path):
    counts, score = MEN.astype(float), (7 * COLUMN + ROW).astype(float)
    areas, table = (
        layer(grid(7), code=CODES, band=ROW, score=score),
        layer(code=CODES, y=counts, n=PEOPLE, age=["0+"] * SIZE),
    )
    given = {
        **TABLE,
        "TIME_FIELD": None,
        "AGE_FIELD": "age",
        "GROUP_FIELD": "band",
        "RANK_FIELD": "score",
        "QUANTILES": 7,
    }
    found = run(
        "standardrates",
        INPUT=areas,
        ID_FIELD="code",
        TABLE=table,
        **given,
        MIN_COUNT=5,
        GROUPS=TEMPORARY,
        REPORT=tmp_path / "r.html",
    )
    of_quantiles = next(one for one in page_data(tmp_path / "r.html")["tables"] if "Events" in one["header"])
    sums = [np.arange(SIZE) == area for area, count in enumerate(column(found["OUTPUT"], "count")) if count]
    sums += [band == ROW for band, count in enumerate(column(found["GROUPS"], "count")) if count]
    sums += [group == COLUMN for group, row in enumerate(of_quantiles["rows"]) if row[1] != "withheld"]
    assert (len(sums) > 55, recovered(counts, LEAST, [*sums, counts > 0])) == (True, [])


def case_list(**more):
    """Three cases are lost, one is there twice, and area a00 has only two."""
    codes = ["nowhere"] * 3 + CODES[:1] * 2 + CODES[1:] * 12
    numbers = [f"P{number:04d}" for number in range(len(codes))]
    codes, numbers = [*codes, codes[-1]], [*numbers, numbers[-1]]
    table = layer(code=codes, patient_id=numbers, onset=["2023-03-17"] * len(codes))
    return {
        "INPUT": layer(grid(7), code=CODES, people=PEOPLE),
        "ID_FIELD": "code",
        "TABLE": table,
        "TABLE_ID_FIELD": "code",
        "EXPOSURE_FIELD": "people",
        **more,
    }


def test_the_log_and_the_report_of_a_case_list_give_no_case_away(tmp_path):
    found = run(
        "countcases",
        **case_list(TIME_FIELD="onset", PERIOD=3),
        MIN_COUNT=5,
        LEFT_OUT=TEMPORARY,
        REPORT=tmp_path / "r.html",
    )
    page = re.sub("src='.*?'", "", (tmp_path / "r.html").read_text(encoding="utf-8"))
    assert (found["CASE_COUNT"], found["LEFT_OUT_COUNT"], found["LEFT_OUT"].featureCount()) == (579, None, 0)
    assert "an id that is not in the map" in found["warnings"]
    assert not re.search(
        r"\b582\b|\b3 (cases|rows)|P0\d{3}|rows? \d|nowhere|2023-03-17", found["warnings"] + found["notes"] + page
    )


def test_no_report_has_a_case_s_number(tmp_path):
    found = run("countcases", **case_list(), REPORT=tmp_path / "r.html")
    assert "P0580" in found["warnings"]
    assert "P0580" not in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_model_withholds_in_what_it_shows_and_not_between_its_steps(provider, tmp_path):
    outputs = {"scanclusters:CLUSTERS": TEMPORARY, "scanclusters:REPORT": str(tmp_path / "r.html")}
    given, feedback = case_list(TIME_FIELD="onset", PERIOD=3, MIN_COUNT=5, **outputs), Feedback()
    processing.run("arealzones:casestoscan", given, feedback=feedback)
    quantities = {one["key"]: one["values"] for one in page_data(tmp_path / "r.html")["explorer"]["quantities"]}
    assert (len(quantities["count"]), quantities["count"][0]) == (SIZE, None)
    assert "3 cases" not in " ".join(feedback.warnings) + (tmp_path / "r.html").read_text(encoding="utf-8")


OTHERS = ["segmentcounts", "riskmodel", "standardrates", "buildregions", "countcases"]
HOMES = np.random.default_rng(0).uniform(0, 1000, (400, 2)).round(3)
IS_CASE = np.random.default_rng(1).random(400) < np.where(np.hypot(*(HOMES - 300).T) < 150, 0.9, 0.1)


def people(**more):
    cases = [None, *(1 * IS_CASE[1:]).tolist()]
    points = layer(
        list(map(Point, HOMES)),
        "Point",
        patient=[f"P{k:04d}" for k in range(400)],
        case=cases,
        age=["0+"] * 400,
        one=[1] * 400,
    )
    fields = {"ID_FIELD": "patient", "TABLE_ID_FIELD": "patient", "COUNT_FIELD": "case", "EXPOSURE_FIELD": "one"}
    return {
        "INPUT": points,
        "TABLE": points,
        **fields,
        "AGE_FIELD": "age",
        "MINIMUM_FIELD": "one",
        "MINIMUM": 50,
        **more,
    }


@pytest.mark.parametrize("name", ["scanclusters", *OTHERS])
def test_a_report_on_people_shows_no_id_and_no_home(tmp_path, name):
    run(name, **people(FAMILY=1, REPLICATES=99), REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert not re.search(r"P0\d{3}", re.sub("src='.*?'", "", page))
    assert "explorer" not in page_data(tmp_path / "r.html")
    assert page.count("<div class='map'>") == (name == "scanclusters")


def test_the_scan_s_map_of_people_shows_the_cluster(tmp_path):
    run("scanclusters", **people(FAMILY=1, REPLICATES=99), REPORT=tmp_path / "r.html")
    picture = re.search("<div class='map'>.*?base64,(.*?)'", (tmp_path / "r.html").read_text(encoding="utf-8"))[1]
    image = QImage.fromData(base64.b64decode(picture))
    inside, outside = (image.pixelColor(int(x * image.width()), int((1 - x) * image.height())) for x in (0.3, 0.7))
    assert inside.red() > inside.blue() + 50
    assert outside.red() == outside.blue()


def test_with_it_nor_does_the_scan_s_log_or_any_layer():
    found = run("scanclusters", **people(FAMILY=1, REPLICATES=99), MIN_COUNT=5, OUTPUT=TEMPORARY)
    assert not re.search(r"P0\d{3}", found["warnings"] + found["notes"] + json.dumps(column(found["CLUSTERS"], "name")))
    assert found["OUTPUT"].featureCount() == 0
    assert column(found["CLUSTERS"], "observed")[0] > 15
    shapes = [wkt.loads(feature.geometry().asWkt()) for feature in found["CLUSTERS"].getFeatures()]
    assert shapes[0].contains(Point(300, 300))
    assert min(sum(part.contains(Point(home)) for home in HOMES) for shape in shapes for part in shape.geoms) >= 10


@pytest.mark.parametrize("name", OTHERS)
def test_the_other_methods_refuse_since_a_withheld_count_would_mark_each_case(name):
    assert "seem to be single people" in outcome(name, **people(), MIN_COUNT=5)
