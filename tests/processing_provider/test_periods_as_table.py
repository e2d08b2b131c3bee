"""The output SHAPES draws what the layer with a shape in every row draws."""

import datetime as dt

import numpy as np
import pytest
from qgis.core import (
    QgsDateTimeRange,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
)
from qgis.PyQt.QtCore import QDateTime, QSize

from areal_zones.processing_provider.outputs import timeline
from helpers import TEMPORARY, column, drawn, example, grid, layer, opened, opened_as_the_desktop_does, outcome, run

WEEKS = [f"2020-W{number}" for number in (10, 11, 12, 14, 15)]  # from 2 March
WAVES = [f"wave {number}" for number in range(1, 6)]


def given(periods):
    counts = np.random.default_rng(0).poisson(np.outer(np.where(np.arange(36) % 6 < 3, 300, 600), [1, 2, 4, 1, 3]))
    table = layer(code=np.repeat(range(36), 5), t=periods * 36, y=counts.ravel(), n=[1e5] * 180)
    fields = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "t", "COUNT_FIELD": "y", "EXPOSURE_FIELD": "n"}
    return {"INPUT": layer(grid(6), code=range(36)), "ID_FIELD": "code", "TABLE": table, **fields}


def frame(source, begin, length, number):
    """The colour in the middle of each square."""
    settings, context, scope = QgsMapSettings(), QgsExpressionContext(), QgsExpressionContextScope()
    settings.setLayers([source])
    settings.setOutputSize(QSize(60, 60))
    settings.setExtent(source.extent())
    settings.setIsTemporal(True)
    settings.setTemporalRange(QgsDateTimeRange(QDateTime(begin), QDateTime(begin + length), True, False))
    scope.setVariable("frame_number", number)
    context.appendScopes([QgsExpressionContextUtils.mapSettingsScope(settings), scope])
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return [job.renderedImage().pixelColor(x, y).name() for y in range(55, 0, -10) for x in range(5, 60, 10)]


def colours(source, period):
    return [colour.name() for colour in drawn(source, shown_period=period).values()]


def both(tmp_path, suffix, periods):
    paths = [tmp_path / f"{name}{suffix}" if suffix else TEMPORARY for name in ("whole", "shapes")]
    whole = run("riskmodel", **given(periods), MODEL=1, OUTPUT=paths[0])["OUTPUT"]
    apart = run("riskmodel", **given(periods), MODEL=1, SHAPES=paths[1])
    assert not apart["OUTPUT"].isSpatial()
    assert column(apart["OUTPUT"], "risk") == pytest.approx(column(whole, "risk"))
    found = [opened_as_the_desktop_does(one) if suffix else one for one in (whole, apart["SHAPES"])]
    assert [one.featureCount() for one in found] == [180, 36]
    return found


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp"])
def test_a_frame_shows_the_last_period_that_it_overlaps(tmp_path, suffix):
    whole, shapes = both(tmp_path, suffix, WEEKS)
    hour, day, white = dt.timedelta(hours=1), dt.timedelta(1), ["#ffffff"] * 36
    wanted = [colours(whole, week) for week in WEEKS]
    assert len(set(map(tuple, wanted))) >= 4
    frames = [
        ("2020-03-01", day, white),
        ("2020-03-02", 7 * day, wanted[0]),
        ("2020-03-08T23:00", hour, wanted[0]),
        ("2020-03-09", hour, wanted[1]),
        ("2020-03-09", 8 * day, wanted[2]),
        ("2020-03-20", 7 * day, wanted[2]),
        ("2020-03-23", 7 * day, white),
        ("2020-04-12", 7 * day, wanted[4]),
        ("2020-04-13", day, white),
    ]
    for begin, length, expected in frames:
        for source in (whole, shapes):
            assert frame(source, dt.datetime.fromisoformat(begin), length, 0) == expected, (begin, source is whole)


def test_years_before_1970_and_a_leap_year(tmp_path):
    whole, shapes = both(tmp_path, "", list(range(1967, 1972)))
    for year in range(1967, 1972):
        for begin in (dt.datetime(year, 1, 1), dt.datetime(year, 12, 31)):
            assert frame(shapes, begin, dt.timedelta(1), 0) == colours(whole, year)


@pytest.mark.parametrize("periods", [WAVES, [1, 2, 3, 4, 5]])
def test_periods_without_dates_follow_the_number_of_the_frame(tmp_path, periods):
    whole, shapes = both(tmp_path, ".gpkg", periods)
    for number, period in enumerate([*periods, periods[-1]]):
        for source in (whole, shapes):
            assert frame(source, dt.datetime(2000, 1, 1), dt.timedelta(1), number) == colours(whole, period)
        assert colours(shapes, period) == colours(whole, period)
    assert colours(shapes, "no such period") == []


@pytest.mark.parametrize("name", ["riskmodel", "clustercounts", "standardrates", "findalarms"])
def test_every_style_is_the_same_on_the_sample(name):
    table, parameters = "FITTED" if name == "clustercounts" else "OUTPUT", {**example(name), "MIN_COUNT": 5}
    whole = run(name, **{**parameters, table: TEMPORARY})[table]
    shapes = run(name, **parameters, SHAPES=TEMPORARY)["SHAPES"]
    assert shapes.styleManager().styles() == whole.styleManager().styles()
    first = str(column(whole, "period")[0])
    for style in whole.styleManager().styles():
        for source in (whole, shapes):
            source.styleManager().setCurrentStyle(style)
        assert list(drawn(shapes).values()) == list(drawn(whole).values()) != []
        assert colours(shapes, first) == colours(whole, first) != []


def test_the_shapes_are_printed_period_by_period(tmp_path):
    for number, source in enumerate(both(tmp_path, ".gpkg", WEEKS)):
        run("printmap", LAYERS=[source], PERIODS="2020-W11 to 2020-W14", OUTPUT=tmp_path / f"{number}.png")
    QgsProject.instance().clear()
    assert (tmp_path / "0.png").read_bytes() == (tmp_path / "1.png").read_bytes()


def test_a_huge_file_is_announced(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "HUGE", 10_000)
    assert "for each of 5 periods" in run("riskmodel", **given(WAVES), OUTPUT=tmp_path / "r.gpkg")["warnings"]
    assert "GB" not in run("riskmodel", **given(WAVES))["warnings"]  # in memory the rows share their shapes
    apart = run("riskmodel", **given(WAVES), OUTPUT=tmp_path / "r.csv", SHAPES=tmp_path / "s.gpkg")
    assert "GB" not in apart["warnings"]
    assert opened(apart["OUTPUT"]).featureCount() == 180


def test_shapes_that_cannot_be_written_are_refused(tmp_path):
    assert "longer texts" in outcome("findalarms", **{**example("findalarms"), "RECENT": 52}, SHAPES=tmp_path / "s.shp")
    assert "needs a map" in outcome("findalarms", **{**example("findalarms"), "INPUT": None}, SHAPES=TEMPORARY)
