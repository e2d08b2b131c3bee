"""The layers, warnings and numbers of the alarms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....core.alarms.results import AlarmSeries
from ....core.arrays import BoolArray, IntArray, arange
from ....core.errors import counted, listing
from ....core.options import AlarmStatus
from ....core.reporting.study import withheld_field
from ...inputs.area_map import AreaMap
from ...inputs.as_of import AS_OF, doubts_of_incomplete
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.layers import TypedLike
from ...outputs.timeline import Cells, period_columns, period_values, write_over_time, write_without_map
from ...outputs.writer import Writer
from .bulletin import LOOKS, Bulletin
from .report import alarms_report

ALIASES = {
    **SHARED_ALIASES,
    "expected": "Usual count for the season",
    "threshold": "Largest count without an alarm",
    "alarm": "Alarm (1 if so)",
    "status": "Status",
    "since": "Period in which the alarm began",
}


def write_alarms(out: Writer, areas: AreaMap | None, bulletin: Bulletin) -> None:
    setting, title = bulletin.setting, f"Alarms of {bulletin.setting.subject}"
    out.log.warn(*_warnings(bulletin))
    judged = bulletin.size - bulletin.first_judged
    rows = areas.among_used(arange(len(areas.rows))) if areas else arange(len(setting.names))
    ids = {"area_id": list(areas.all_cells if areas else setting.id_cells) * judged}
    columns = ids | _columns(bulletin, bulletin.areas, bulletin.withheld, rows)
    if areas:
        columns["name"] = areas.all_names * judged
        looks, used = [(status.name.lower(), *look) for status, look in LOOKS.items()], set(columns["status"])
        style = styles.categorised("status", [look for look in looks if look[0] in used])
        periods = bulletin.periods.only(arange(bulletin.size) >= bulletin.first_judged)
        cells = Cells(areas, arange(len(rows)), periods, bulletin.latest - bulletin.first_judged, columns)
        write_over_time(out, cells, "OUTPUT", title, style, {})
    else:
        write_without_map(out, title, columns)
    whole = _columns(bulletin, bulletin.overall, bulletin.overall_withheld, arange(1))
    out.layer("OVERALL", f"{title} on the whole map", whole)
    if out.wants("REPORT"):
        out.report(alarms_report(bulletin))


def write_results(out: Writer, bulletins: Sequence[Bulletin]) -> None:
    """Of all analyses together."""
    out.results["ALARM_COUNT"] = sum(int(one.areas.alarm[:, one.latest].sum()) for one in bulletins)
    out.results["NEW_COUNT"] = sum(len(one.with_status(AlarmStatus.NEW)) for one in bulletins)
    out.results["OVERALL_ALARM"] = int(any(one.overall.alarm[0, one.latest] for one in bulletins))
    out.results["EARLY_COUNT"] = sum(len(one.early) for one in bulletins)
    silent = (
        np.flatnonzero(one.last_reports >= 0) if one.setting.as_of_when_behind else one.silent for one in bulletins
    )
    out.results["SILENT_COUNT"] = len(np.unique(np.concatenate(list(silent))))


def _columns(bulletin: Bulletin, series: AlarmSeries, withheld: BoolArray, rows: IntArray) -> dict[str, Any]:
    """Period by period. A row of -1 is an area that was left out."""
    setting, judged = bulletin.setting, arange(bulletin.first_judged, bulletin.size)
    row, period = np.tile(rows, len(judged)), np.repeat(judged, len(rows))
    status = np.where(row < 0, AlarmStatus.INCOMPLETE, series.status[row, period])
    since, values = np.where(row < 0, -1, series.since[row, period]), period_values(setting.periods)
    numbers = {
        field: np.where(row < 0, np.nan, getattr(series, field)[row, period])
        for field in ("observed", "expected", "threshold", "p_value")
    }
    times, names = period_columns(bulletin.periods, period), [status.name.lower() for status in AlarmStatus]
    began = np.searchsorted(setting.places, since).tolist()
    return {
        "period": times.pop("period"),
        **numbers,
        "alarm": np.ma.masked_array(series.alarm[row, period], np.isnan(numbers["expected"])),
        "status": [names[own] for own in status.tolist()],
        "since": TypedLike(values[0], [values[at] if place >= 0 else None for at, place in zip(began, since.tolist())]),
        **withheld_field(withheld[row, period] & (row >= 0), setting.min_count),
        **times,
    }


def _warnings(bulletin: Bulletin) -> Iterator[str]:
    setting, labels = bulletin.setting, bulletin.setting.periods.labels
    if setting.incomplete is None:
        yield from doubts_of_incomplete(labels, bulletin.incomplete)
    if names := [setting.names[area] for area in np.flatnonzero(bulletin.is_new)]:
        yield f"{counted(len(names), 'area has', 'areas have')} too short a past to be judged yet: {listing(names)}."
    if bulletin.has_fallen:
        yield (
            f"The counts of {labels[-1]} have fallen suddenly. They are taken as complete, by {AS_OF}. If reports are "
            "still to come, set an earlier day: as it is, alarms may have ended too soon."
        )
    if bulletin.silent.size:
        names = [f"{setting.names[area]} (after {labels[bulletin.last_reports[area]]})" for area in bulletin.silent]
        yield (
            f"{counted(len(names), 'area has', 'areas have')} stopped reporting: {listing(names)}. A count that is "
            "missing, or is 0 where many events are to be expected, ends no alarm."
        )
    if not bulletin.is_seasonal[bulletin.first_judged]:
        when = " at first" if bulletin.is_seasonal[bulletin.latest] else ""
        yield (
            f"With under a year of history{when}, the season could not be allowed for. An alarm then means more events "
            "than in the months before, as at the start of any season."
        )
    if bulletin.size < setting.recent:
        yield f"Only the last {bulletin.size:,} periods are judged, as the first are needed to tell what is usual."
