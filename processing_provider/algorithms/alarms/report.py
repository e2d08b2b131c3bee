"""The bulletin."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....core.alarms.results import AlarmSeries
from ....core.arrays import IntArray, arange
from ....core.options import AlarmMethod, AlarmStatus
from ....core.reporting.charts import BLUE, ORANGE, Axis, Band, Chart, Line, Plot, Points, Series
from ....core.reporting.maps import Map
from ....core.reporting.numbers import figure, p_figure, total
from ....core.reporting.papers import NOUFAILY
from ....core.reporting.report import Block, Heading, Note, Report, Table
from ....core.reporting.sentences import Finding, Sentence
from ....core.reporting.study import unless_withheld
from .bulletin import Bulletin
from .explorer import alarms_explorer, colouring
from .findings import advice, findings, rate_check, usual

MOST_CHARTED = 12  # alarms of a kind
KINDS = {
    AlarmStatus.NEW: "New alarms",
    AlarmStatus.CONTINUING: "Continuing alarms",
    AlarmStatus.ENDED: "Alarms that have ended",
}


def alarms_report(bulletin: Bulletin) -> Report:
    setting, is_alone = bulletin.setting, len(bulletin.setting.names) == 1
    chart = Chart([_plot(bulletin, bulletin.overall, 0)], list(_caption(bulletin)))
    blocks: list[Block] = [chart] if is_alone else [Heading("The whole map"), chart]
    if setting.areas:
        looks = colouring(bulletin)
        caption = Finding("map.alarms", "The areas {when}.", when=bulletin.during(bulletin.latest))
        blocks += [Heading("The areas"), Map(replace(looks, codes=looks.codes[:, bulletin.latest]), [caption])]
    if not is_alone:
        for status, heading in KINDS.items():
            blocks += _section(bulletin, heading, bulletin.with_status(status), bulletin.latest)
        for period in range(bulletin.latest + 1, bulletin.size):
            heading = f"Early alarms {bulletin.during(period)}"
            blocks += _section(bulletin, heading, bulletin.with_status(AlarmStatus.NEW, period), period)
        blocks += _silent(bulletin)
    return Report(
        title=f"Alarms of {setting.subject}: {bulletin.periods.named(bulletin.latest)}",
        findings=list(findings(bulletin)),
        advice=advice(bulletin),
        blocks=[*blocks, *_history(bulletin, is_alone)],
        method=list(_method(bulletin)),
        areas=setting.areas,
        explorer=alarms_explorer(bulletin) if setting.areas else None,
        counts=bulletin.counts,
        checks=[rate_check(bulletin)],
    )


def _plot(bulletin: Bulletin, series: AlarmSeries, row: int, title: str = "") -> Plot:
    x, observed, is_alarm = arange(bulletin.size), series.observed[row], series.alarm[row]
    is_whole, size = x <= bulletin.latest, 3.5 if title else 4.5
    marks: list[Series] = [
        Band(x, 0 * series.threshold[row], series.threshold[row]),
        Line(x, series.expected[row], BLUE),
        Points(x[is_whole & ~is_alarm], observed[is_whole & ~is_alarm], size=size),
        Points(x[is_whole & is_alarm], observed[is_whole & is_alarm], ORANGE, size=size + 2),
        Points(x[~is_whole & ~is_alarm], observed[~is_whole & ~is_alarm], "#767676", size=size + 2, marker="^"),
        Points(x[~is_whole & is_alarm], observed[~is_whole & is_alarm], ORANGE, size=size + 2, marker="^"),
    ]
    return Plot(marks, Axis(names=bulletin.periods.labels), Axis("Count", from_zero=True, is_whole=True), title)


def _caption(bulletin: Bulletin) -> Iterator[Sentence]:
    yield Finding(
        "chart.alarms",
        "The line is the usual count, and the band the usual range, as they were judged in each {unit}.",
        unit=bulletin.unit,
    )
    yield "A count above the band is an alarm, and is drawn in colour."
    if bulletin.incomplete:
        yield "A triangle is an incomplete count, which may yet rise."


def _section(bulletin: Bulletin, heading: str, areas: IntArray, period: int) -> Iterator[Block]:
    if not areas.size:
        return
    series, names = bulletin.areas, bulletin.setting.names
    rows = (
        (
            names[area],
            unless_withheld(total(series.observed[area, period]), bulletin.withheld[area, period]),
            usual(series.expected[area, period]),
            total(series.threshold[area, period]),
            p_figure(series.p_value[area, period]) if not bulletin.withheld[area, period] else total(np.nan),
            bulletin.since(series.since[area, period]),
        )
        for area in areas.tolist()
    )
    caption: list[Sentence] = ["The marks are those of the whole map's chart."]
    if bulletin.setting.method == AlarmMethod.BEST:
        caption.append("The band is higher in a severe season, and lower where the counts around are high too.")
    if len(areas) > MOST_CHARTED:
        caption.append(
            Finding("chart.first", "These are the first {shown} of {all}.", shown=MOST_CHARTED, all=len(areas))
        )
    yield Heading(heading)
    if heading == KINDS[AlarmStatus.ENDED]:
        yield Note("These counts are back within their usual range, though they may still lie above the usual count.")
    yield Table(("Area", "Count", "Usual", "Alarm above", "P-value", "Began"), rows, total=len(areas))
    yield Chart([_plot(bulletin, series, area, names[area]) for area in areas[:MOST_CHARTED].tolist()], caption)


def _silent(bulletin: Bulletin) -> Iterator[Block]:
    setting, since = bulletin.setting, bulletin.areas.since[:, bulletin.latest]
    rows = [
        (
            setting.names[area],
            setting.periods.named(bulletin.last_reports[area]),
            bulletin.since(since[area]) if since[area] >= 0 else "–",
        )
        for area in bulletin.silent.tolist()
    ]
    if rows:
        yield Heading("Areas that have stopped reporting")
        yield Table(("Area", "Last report", "Open alarm since"), rows)


def _history(bulletin: Bulletin, is_alone: bool) -> Iterator[Block]:
    overall = bulletin.overall
    rows = [
        (
            f"{label} (incomplete)" if period > bulletin.latest else label,
            unless_withheld(total(overall.observed[0, period]), bulletin.overall_withheld[0, period]),
            usual(overall.expected[0, period]),
            total(overall.threshold[0, period]),
            AlarmStatus(overall.status[0, period]).name.lower(),
            int(bulletin.areas.alarm[:, period].sum()),
        )
        for period, label in reversed(list(enumerate(bulletin.periods.labels)))
    ]
    yield Heading("Period by period")
    yield Table(("Period", "Count", "Usual", "Alarm above", "Alarm", None if is_alone else "Areas in alarm"), rows, 8)
    yield Note("Each period was judged on itself and those before it, with the counts as they stand now.")


def _method(bulletin: Bulletin) -> Iterator[Sentence]:
    setting = bulletin.setting
    if setting.method == AlarmMethod.FARRINGTON:
        yield Finding("method.farrington", "Each count is judged alone, by the method of {paper}.", paper=NOUFAILY)
        yield "It raises more false alarms than it is set to, about twice as many with two years of history."
    else:
        yield Finding(
            "method.best",
            "The usual count is from up to five years, without their outbreaks, and allows for a trend"
            "{is_daily:|, the weekday}{is_seasonal:| and the season, which may come some weeks early or late}.",
            is_daily=bulletin.unit == "day",
            is_seasonal=bulletin.is_seasonal[bulletin.latest],
        )
        yield Finding(
            "method.evidence",
            "A count needs less for an alarm where the periods before it{has_links:| or the neighbours} are high too.",
            has_links=setting.graph is not None,
        )
    if setting.covariates:
        yield Finding("method.covariates", "It also allows for {fields}.", fields=list(setting.covariates))
    yield Finding(
        "method.alpha",
        "An alarm is a p-value of {alpha} or less, which does not allow for the number of areas and periods.",
        alpha=figure(setting.alpha),
    )
