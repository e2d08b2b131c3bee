"""The reports in a real browser, by clicking and typing. `make test-browser` runs these."""

import csv
import io
import re
from contextlib import contextmanager

import numpy as np
import pytest
from qgis.PyQt.QtGui import QImage

from areal_zones.core.reporting import explorer
from helpers import (
    SAMPLE_COUNTS,
    TEMPORARY,
    WITH_REPORTS,
    column,
    drawn,
    example,
    grid,
    layer,
    opened,
    page_data,
    rows,
    run,
)
from scripts.browser import chromium

pytestmark = pytest.mark.slow

PHONE, PAPER = 360, 673  # pixels; the second is A4 less its margins
MARKUP = "</script><img src=x onerror=\"document.title='ran'\"> <b>{Sons}</b> <!--"
YEARS = [2001, 2002, 2003, 2004]
TOWNS = ["Mühlheim", "=cmd|' /C calc'!A0", 'Łódź, "North"', *(f"Town {number}" for number in range(3, 36))]
COUNTS = np.random.default_rng(0).poisson(np.outer(np.where(np.arange(36) % 6 < 3, 40, 90), [1, 1, 2, 3]))
TOO_WIDE = """() => [...document.querySelectorAll('main *')]
    .filter(one => !one.closest('.wide > *') || matchMedia('print').matches)
    .filter(one => one.getBoundingClientRect().right > document.documentElement.clientWidth + 1)
    .map(one => one.outerHTML.slice(0, 200))"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@contextmanager
def visiting(browser, report, width=1100, **options):
    """A page that must raise no error, and ask for nothing but itself."""
    context = browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options)
    page, trouble = context.new_page(), []
    page.set_default_timeout(20_000)
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url == report.as_uri() or trouble.append(request.url))
    page.goto(report.as_uri())
    yield page
    context.close()
    assert trouble == []


def panel(towns=TOWNS, count_field="cases", **more):
    table = layer(code=np.repeat(range(36), 4), t=YEARS * 36, n=[1e5] * 144, **{count_field: COUNTS.ravel()})
    fields = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "t", "COUNT_FIELD": count_field, "EXPOSURE_FIELD": "n"}
    areas = layer([*grid(6), None], code=range(37), town=[*towns, "Atlantis"])
    return {"INPUT": areas, "ID_FIELD": "code", "NAME_FIELD": "town", "TABLE": table, **fields, **more}


@pytest.fixture(scope="module")
def risk(provider, tmp_path_factory):
    report = tmp_path_factory.mktemp("risk") / "risk.html"
    return report, run("riskmodel", **panel(MODEL=1, REPORT=report))["OUTPUT"]


@pytest.fixture
def page(browser, risk):
    with visiting(browser, risk[0]) as visited:
        yield visited


def spot(page, area):
    """The middle of one of the six by six squares, in the canvas, while the whole map is shown."""
    box = page.locator("canvas").bounding_box()
    side = (min(box["width"], box["height"]) - 20) / 6
    return {"x": box["width"] / 2 + (area % 6 - 2.5) * side, "y": box["height"] / 2 - (area // 6 - 2.5) * side}


def colours(page, spots):
    image = QImage.fromData(page.locator("canvas").screenshot())
    return [image.pixelColor(round(one["x"]), round(one["y"])).name() for one in spots]


def find(page, text):
    page.get_by_label("Find an area").first.fill(text)
    page.keyboard.press("Enter")


def chosen(page):
    return page.locator(".profile h3").inner_text()


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    text = download.value.path().read_bytes().decode("utf-8")
    assert text.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(text[1:], newline="")))


def with_something_to_show(name):
    """The sample's one small zone leaves most of the trend zones' maps blank. Here one rise lasts, another ends."""
    given = example(name)
    if name == "trendzones":
        given = {**SAMPLE_COUNTS, "ZONE_FIELD": "true_zone"}
        code, year, cases, people = zip(*rows(given["TABLE"], "code", "year", "cases", "population"))
        year, cases, people = (np.array(values, int) for values in (year, cases, people))
        zone, codes = np.array(code, int) % 3, column(given["INPUT"], "code")  # scattered, so that any view has all
        people = people / np.where((year > 2017) & ((zone == 1) | ((zone == 2) & (year < 2021))), 3, 1)
        shapes = [feature.geometry().asWkt() for feature in opened(given["INPUT"]).getFeatures()]
        given["INPUT"] = layer(shapes, code=codes, true_zone=np.array(codes, int) % 3)
        given["TABLE"] = layer(code=code, year=year, cases=cases, population=people)
    return given


@pytest.mark.parametrize("name", WITH_REPORTS)
def test_every_report_can_be_explored_on_a_desk_and_on_a_phone(provider, browser, tmp_path, name):
    run(name, **with_something_to_show(name), REPORT=tmp_path / "report.html")
    for width in (1100, PHONE):
        with visiting(browser, tmp_path / "report.html", width) as page:
            assert page.evaluate(TOO_WIDE) == []
            assert not page.locator("#first-map").is_visible()
            find(page, "95")
            pictures = set()
            for choice in page.get_by_role("radio").all():
                choice.check()
                pictures.add(page.locator("canvas").screenshot())
                assert re.fullmatch(r"[A-Z][^{}]+\.", page.locator(".verdict").inner_text())
                assert not re.search(r"undefined|NaN|null|\[object", page.locator("main").inner_text())
                assert page.evaluate(TOO_WIDE) == []
            assert len(pictures) == page.get_by_role("radio").count() > 0
            assert len(saved(page, page.locator("#explorer").get_by_role("button", name="Save as CSV"))) == 392


@pytest.mark.parametrize("name", WITH_REPORTS)
def test_every_report_is_whole_without_scripts_and_on_a4(provider, browser, tmp_path, name):
    run(name, **example(name), REPORT=tmp_path / "report.html")
    with visiting(browser, tmp_path / "report.html", PAPER, java_script_enabled=False) as page:
        plain, images = page.locator("main").inner_text(), page.locator("img").all()
        assert images
        assert all(image.bounding_box()["width"] > 100 for image in images)
        assert page.locator("button, input, canvas").count() == 0
        lead = page.locator(".lead").last.bounding_box()
        assert lead["y"] + lead["height"] < 450
    with visiting(browser, tmp_path / "report.html", PAPER) as page:
        page.emulate_media(media="print")
        assert page.locator("main").inner_text() == plain
        assert page.evaluate(TOO_WIDE) == []
        last = page.locator("div.short", has_text="Made with")
        assert last.evaluate("one => getComputedStyle(one).breakInside") == "avoid"
        sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", page.pdf(prefer_css_page_size=True))
    assert 1 <= len(sheets) <= 8
    assert np.array(sheets, float) * 25.4 / 72 == pytest.approx(np.tile([210, 297], (len(sheets), 1)), abs=0.5)


def test_the_map_has_the_layer_s_colours_in_every_period(page, risk):
    spots = [spot(page, area) for area in range(36)]
    page.get_by_label("Period", exact=True).focus()
    for year in YEARS[-2::-1]:
        page.keyboard.press("ArrowLeft")
        assert page.locator("output").inner_text() == str(year)
        assert page.get_by_role("radio", name="Estimate").is_checked()
        assert colours(page, spots) == [colour.name() for colour in drawn(risk[1], shown_period=year).values()]
    legend = page.locator("#explorer figure .legend span").all_inner_texts()
    assert legend == [one.label() for one in risk[1].renderer().ranges()]


def test_a_tooltip_and_a_click_give_the_area_s_own_numbers(page, risk):
    page.get_by_role("radio", name="Estimate").check()
    page.locator("canvas").hover(position=spot(page, 22))
    numbers = next(
        row[2:] for row in rows(risk[1], "area_id", "period", "risk", "lower", "upper") if row[:2] == (22, 2004)
    )
    estimate, lower, upper = (f"{1000 * value:.2f}" for value in numbers)
    tip = ["Town 22", f"Estimated risk per 1,000: {estimate}", f"95% interval: {lower} to {upper}"]
    assert page.get_by_role("tooltip").inner_text().splitlines() == tip
    page.locator("canvas").click(position=spot(page, 22))
    assert chosen(page) == "Town 22 (22)"
    sentence = f"Its risk in 2004 is about {estimate} per 1,000, which is very likely above the whole map's."
    assert page.locator(".verdict").inner_text() == sentence
    assert f"Observed count\t{COUNTS[22, 3]}" in page.locator(".profile").inner_text()
    heights = [-float(dot.get_attribute("cy")) for dot in page.locator(".profile circle").all()]
    assert np.corrcoef(heights, COUNTS[22])[0, 1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("typed", "title"), [("MUHL", "Mühlheim (0)"), ("north lodz", 'Łódź, "North" (2)'), ("3", "Town 3 (3)")]
)
def test_the_search_minds_neither_accents_nor_order_and_takes_ids(page, typed, title):
    find(page, typed)
    assert chosen(page) == title


def test_the_search_lists_every_area_of_a_common_name(page):
    page.get_by_label("Find an area").first.fill("town")
    assert page.get_by_role("option").count() == 33
    page.get_by_role("option").last.click()
    assert chosen(page) == "Town 35 (35)"


def test_the_search_says_why_an_area_is_not_there(page):
    find(page, "atlan")
    assert "left out of the analysis, as it has no usable geometry" in page.locator(".verdict").inner_text()
    find(page, "Narnia")
    assert page.get_by_text("No area has this name or id.").is_visible()


def test_all_of_it_works_by_keyboard(page):
    def tab_to(selector):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        raise AssertionError(f"{selector} is not reached")

    tab_to("[type=radio]")
    page.keyboard.press("ArrowRight")
    assert page.get_by_role("radio", name="Estimate").is_checked()
    tab_to("#search")
    page.keyboard.type("town 1")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert chosen(page) == "Town 12 (12)"
    for _ in range(4):
        page.keyboard.press("Shift+Tab")
    for key in ("ArrowUp", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    assert chosen(page) == "Town 20 (20)"
    tab_to("th button")
    page.keyboard.press("Enter")
    assert page.locator("#explorer thead th").first.get_attribute("aria-sort") == "ascending"


def test_zooming_and_dragging_change_what_lies_under_the_pointer(page):
    canvas, corner = page.locator("canvas"), spot(page, 0)

    def under():
        page.wait_for_timeout(50)
        canvas.hover(position=corner)
        return page.locator(".tip b").inner_text()

    assert under() == "Mühlheim"
    page.get_by_role("button", name="Zoom in").click()
    assert under() == "Town 7"
    page.mouse.down()
    canvas.hover(position=spot(page, 2))
    page.mouse.up()
    assert (under(), page.locator(".profile h3").count()) == ("Town 6", 0)
    page.get_by_role("button", name="Show the whole map").click()
    canvas.click(position=spot(page, 35))
    page.mouse.wheel(0, -200)
    page.wait_for_timeout(200)
    assert under() == "Town 21"


def test_on_a_phone_a_tap_opens_an_area_and_a_pinch_zooms(browser, risk):
    with visiting(browser, risk[0], PHONE, has_touch=True, is_mobile=True) as page:
        canvas = page.locator("canvas")
        canvas.tap(position=spot(page, 30))
        assert (chosen(page), page.locator(".tip b").inner_text(), page.locator(".tip").is_visible()) == (
            "Town 30 (30)",
            "Town 30",
            True,
        )
        canvas.evaluate("one => one.scrollIntoView({block: 'center'})")
        box, device = canvas.bounding_box(), page.context.new_cdp_session(page)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, apart in (("touchStart", 20), ("touchMove", 40), ("touchMove", 80), ("touchEnd", 0)):
            fingers = [{"x": x + side * apart, "y": y} for side in (-1, 1) if apart]
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        canvas.tap(position=spot(page, 30))
        assert chosen(page) == "Town 20 (20)"


def test_the_table_of_every_area_sorts_by_value_and_saves_what_the_layer_holds(page, risk):
    page.get_by_role("radio", name="Observed").check()
    section, seen = page.locator("#explorer"), []
    for _ in range(2):
        section.get_by_role("button", name="Observed count").click()
    for _ in range(4):
        seen += map(int, section.locator("tbody td:nth-child(3)").all_inner_texts())
        section.get_by_role("button", name="Next").click(force=True)
    assert seen == sorted(COUNTS[:, 3], reverse=True)
    lines = saved(page, section.get_by_role("button", name="Save all periods"))
    by_cell = {(int(line["Id"]), int(line["Period"])): line for line in lines}
    assert len(lines) == len(by_cell) == 144
    for area, year, count, lower in rows(risk[1], "area_id", "period", "observed", "lower"):
        if area < 36:
            line = by_cell[area, year]
            assert int(line["Observed count"]) == count
            assert float(line["Estimated risk per 1,000, lower limit"]) == pytest.approx(1000 * lower, rel=1e-4)
    assert [by_cell[area, 2001]["Area"] for area in range(3)] == [TOWNS[0], f"'{TOWNS[1]}", TOWNS[2]]


def test_packed_numbers_come_out_as_they_went_in(provider, browser, tmp_path):
    found = run("riskmodel", **example("riskmodel"), REPORT=tmp_path / "r.html")["OUTPUT"]
    assert any(isinstance(one["values"], str) for one in page_data(tmp_path / "r.html")["explorer"]["quantities"])
    with visiting(browser, tmp_path / "r.html") as page:
        page.get_by_role("radio", name="Estimate").check()
        lines = saved(page, page.locator("#explorer").get_by_role("button", name="Save all periods"))
    seen = {(line["Area"], int(line["Period"])): float(line["Estimated risk per 1,000, upper limit"]) for line in lines}
    wanted = {(area, year): 1000 * upper for area, year, upper in rows(found, "area_id", "period", "upper")}
    assert seen == pytest.approx(wanted, rel=1e-6)


def test_a_long_table_is_whole_on_the_screen(provider, browser, tmp_path):
    found = run("segment", **example("segment"), TARGET_ZONES=45, ZONES=TEMPORARY, REPORT=tmp_path / "r.html")
    with visiting(browser, tmp_path / "r.html") as page:
        table = page.locator("div.live", has=page.locator("[aria-label=Zones]"))
        table.get_by_role("button", name="Estimate").click()
        lines = saved(page, table.get_by_role("button", name="Save as CSV"))
    assert [float(line["Estimate"]) for line in lines] == pytest.approx(column(found["ZONES"], "estimate"))


def test_zone_boundaries_are_drawn_where_the_zones_meet(provider, browser, tmp_path):
    run("clustercounts", **panel(REPORT=tmp_path / "r.html"))
    with visiting(browser, tmp_path / "r.html") as page:
        middles = [spot(page, area) for area in range(5)]
        half = (middles[1]["x"] - middles[0]["x"]) / 2
        found = colours(page, [{"x": one["x"] + half - 0.5, "y": one["y"]} for one in middles])
    assert [colour == "#000000" for colour in found] == [False, False, True, False, False]


@pytest.mark.parametrize("name", ["riskmodel", "clustercounts", "scanclusters"])
def test_long_names_and_markup_stay_text_within_the_page(provider, browser, tmp_path, name):
    towns = [f"{MARKUP} {'Llanfairpwllgwyngyllgogerychwyrndrobwll' * 2} {number}" for number in range(36)]
    run(name, **panel(towns, MARKUP, REPORT=tmp_path / "r.html"))
    with visiting(browser, tmp_path / "r.html", PAPER) as page:
        page.locator("canvas").click(position=spot(page, 7))
        page.get_by_label("Find an area").first.fill("llan")
        assert MARKUP in page.title()
        assert chosen(page) == f"{towns[7]} (7)"
        assert page.locator("img[src=x], main b:text('{Sons}') b").count() == 0
        for media in ("screen", "print"):
            page.emulate_media(media=media)
            assert page.evaluate(TOO_WIDE) == []
            assert f"{MARKUP} Llanfair" in page.locator("main").inner_text()


def test_beyond_its_limit_the_page_has_pictures_and_says_so(provider, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "MOST_CELLS", 143)
    run("riskmodel", **panel(REPORT=tmp_path / "r.html"))
    with visiting(browser, tmp_path / "r.html") as page:
        assert (page.locator("canvas").count(), page.locator("#first-map img").is_visible()) == (0, True)
        assert page.get_by_text("This report has pictures only").is_visible()


def test_the_map_follows_the_chosen_outcome_and_keeps_its_view(browser, provider, tmp_path):
    is_west, noise = np.arange(36) % 6 < 3, np.random.default_rng(0).normal(size=(2, 36))
    areas = layer(grid(6), lung=9 * is_west + noise[0], oral=9 * ~is_west + noise[1])
    run("segmentjoint", INPUT=areas, VALUE_FIELDS=["lung", "oral"], REPORT=tmp_path / "r.html")
    with visiting(browser, tmp_path / "r.html") as page:
        sides = [spot(page, 0), spot(page, 5)]
        west, east = colours(page, sides)
        page.get_by_role("combobox", name="Outcome").select_option("oral")
        assert colours(page, sides) == [east, west] != [west, east]
        page.get_by_label("Observed", exact=True).check()
        assert page.get_by_role("combobox", name="Outcome").input_value() == "oral"


@pytest.mark.parametrize("has_script", [True, False])
def test_the_zones_charts_show_once(browser, provider, tmp_path, has_script):
    run("trendzones", **panel(REPORT=tmp_path / "r.html"))
    with visiting(browser, tmp_path / "r.html", java_script_enabled=has_script) as page:
        assert page.locator("figcaption:visible", has_text="The dots are each zone's").count() == 1


def test_the_reader_chooses_an_outcome_and_keeps_the_area_and_print_has_all(provider, browser, tmp_path):
    counts = np.where(np.arange(288) == 147, 2, np.append(COUNTS, 2 * COUNTS))
    cells = {"code": np.tile(np.repeat(range(36), 4), 2), "t": YEARS * 72, "n": [1e5] * 288, "cases": counts}
    table = layer(**cells, site=np.repeat(["lung", MARKUP], 144)[::-1])
    run("riskmodel", **panel(TABLE=table, SPLIT_FIELDS=["site"], MIN_COUNT=5, REPORT=tmp_path / "r.html"))
    with visiting(browser, tmp_path / "r.html") as page:
        find(page, "Mühl")
        assert f"Observed count\t{COUNTS[0, 3]}" in page.locator(".profile").inner_text()
        page.get_by_label("Results for").select_option("lung")
        assert (chosen(page), page.locator("canvas").count()) == ("Mühlheim (0)", 1)
        assert "Observed count\twithheld" in page.locator(".profile").inner_text()
        assert page.locator(".part:visible > h2").all_inner_texts() == ["lung"]
        page.set_viewport_size({"width": PHONE, "height": 800})
        page.wait_for_timeout(200)
        assert page.evaluate(TOO_WIDE) == []
        page.emulate_media(media="print")
        assert page.locator(".part:visible > h2").all_inner_texts() == [MARKUP, "lung"]
