"""The alarms of one analysis as they may be shown, which the layers and the report share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .... import core
from ....core.alarms.cycle import Cycle
from ....core.alarms.results import Alarms, AlarmSeries
from ....core.arrays import BoolArray, FloatArray, IntArray, arange
from ....core.errors import DataError
from ....core.graph.area_graph import AreaGraph
from ....core.options import AlarmMethod, AlarmStatus
from ....core.panel.completeness import looks_incomplete
from ....core.panel.disclosure import blanked, withhold
from ....core.progress import Progress
from ....core.reporting.areas import NamedAreas, called
from ....core.tables.periods import Periods

CHARTED = {"day": 42, "week": 26}  # periods, or else 18
LOOKS = {  # the colours of Okabe and Ito
    AlarmStatus.NEW: ("#d55e00", "New alarm"),
    AlarmStatus.CONTINUING: ("#f2c063", "Continuing alarm"),
    AlarmStatus.ENDED: ("#9fd3f2", "Alarm ended"),
    AlarmStatus.NONE: ("#f7f7f7", "No alarm"),
    AlarmStatus.INCOMPLETE: ("#b8b8b8", "Incomplete: no all-clear"),
}


@dataclass(frozen=True)
class Counts:
    """By area and place in time."""

    counts: FloatArray
    exposures: FloatArray | None
    covariates: FloatArray


@dataclass(frozen=True)
class Setting:
    """What all analyses of a run share."""

    subject: str
    id_cells: Sequence[Any]
    names: Sequence[str]
    areas: NamedAreas | None  # None without a map
    graph: AreaGraph | None
    periods: Periods
    places: IntArray  # of the periods in time, which may leave gaps
    per_year: float
    incomplete: int | None  # periods at the end, if the user has said
    as_of_when_behind: str  # the date, if the table ends a period or more before it
    recent: int
    alpha: float
    method: AlarmMethod
    min_count: int
    covariates: Sequence[str]

    def called(self, area: int) -> str:
        return called(self.names[area])

    def period_at(self, place: int) -> int:
        return int(np.searchsorted(self.places, place))


@dataclass(frozen=True)
class Bulletin:
    """The arrays have a column for each of the last periods of the table: those judged, and more for the charts."""

    setting: Setting
    periods: Periods
    areas: AlarmSeries  # with NaN in all that would tell a withheld count
    overall: AlarmSeries  # the same, as one row
    withheld: BoolArray
    overall_withheld: BoolArray
    counts: FloatArray  # before any is withheld
    is_judged: BoolArray  # whether an area's count is one that could be judged
    last_reports: IntArray  # each area's last period of the table with such a count, or -1
    is_new: BoolArray  # whether an area has too short a past to be judged
    is_seasonal: BoolArray  # whether each period had a year of history
    incomplete: int  # periods at the end
    has_fallen: bool  # whether the last period looks incomplete, though the user says that it is not

    @classmethod
    def of(cls, setting: Setting, table: Counts, for_charts: bool, progress: Progress) -> Bulletin:
        places = setting.places
        wanted = max(setting.recent, CHARTED.get(setting.periods.unit, 18) if for_charts or setting.min_count else 1)
        found = core.find_alarms(
            table.counts,
            table.exposures,
            setting.graph,
            per_year=setting.per_year,
            recent=int(places[-1] + 1 - places[-wanted:][0]),
            alpha=setting.alpha,
            method=setting.method,
            incomplete=setting.incomplete,
            covariates=table.covariates,
            progress=progress,
        )
        is_shown = places >= found.periods[0]
        incomplete = int(np.sum(places > places[-1] - found.incomplete))
        if is_shown.sum() <= incomplete:
            raise DataError(f"The table has no complete period to judge after its first {found.periods[0]}.")
        areas, overall = (_columns(own, places[is_shown] - found.periods[0]) for own in (found.areas, found.overall))
        withheld = withhold(areas.observed, setting.min_count)
        return cls(
            setting=setting,
            periods=setting.periods.only(is_shown),
            areas=_without(areas, withheld.cells),
            overall=_without(overall, withheld.periods[None]),
            withheld=withheld.cells,
            overall_withheld=withheld.periods[None],
            counts=areas.observed,
            is_judged=~np.isnan(areas.p_value),
            last_reports=_last_reports(table.counts, found, places),
            is_new=np.isnan(areas.p_value[:, -incomplete - 1]) & _are_new(table.counts, Cycle(setting.per_year)),
            is_seasonal=found.is_seasonal[places[is_shown] - found.periods[0]],
            incomplete=incomplete,
            has_fallen=setting.incomplete == 0 and looks_incomplete(table.counts, Cycle(setting.per_year).is_daily),
        )

    @property
    def size(self) -> int:
        return len(self.periods.values)

    @property
    def latest(self) -> int:
        """The last complete period."""
        return self.size - 1 - self.incomplete

    @property
    def first_judged(self) -> int:
        return max(min(self.size - self.setting.recent, self.latest), 0)

    @property
    def unit(self) -> str:
        return self.setting.periods.unit

    def during(self, period: int) -> str:
        return self.setting.periods.during(period - self.size + len(self.setting.places))

    def since(self, place: int) -> str:
        """The name of the period in which an alarm began."""
        return self.setting.periods.named(self.setting.period_at(place))

    def with_status(self, status: AlarmStatus, period: int | None = None) -> IntArray:
        """The areas, the most unusual first."""
        period = self.latest if period is None else period
        areas = np.flatnonzero(self.areas.status[:, period] == status)
        return areas[np.argsort(np.nan_to_num(self.areas.p_value[areas, period], nan=2), kind="stable")]

    @cached_property
    def early(self) -> IntArray:
        """The areas whose alarm begins in the incomplete periods at the end."""
        periods = range(self.latest + 1, self.size)
        return np.concatenate([arange(0), *(self.with_status(AlarmStatus.NEW, period) for period in periods)])

    @cached_property
    def silent(self) -> IntArray:
        """The areas that did report, but not in the last complete period or since."""
        latest = len(self.setting.places) - self.size + self.latest
        return np.flatnonzero((self.last_reports >= 0) & (self.last_reports < latest) & ~self.is_new)


def _columns(series: AlarmSeries, columns: IntArray) -> AlarmSeries:
    return AlarmSeries(*(np.atleast_2d(cells)[:, columns] for cells in astuple(series)))


def _without(series: AlarmSeries, withheld: BoolArray) -> AlarmSeries:
    """A p-value gives the count back, and a threshold with the status narrows it down."""
    return replace(
        series,
        observed=blanked(series.observed, withheld),
        threshold=blanked(series.threshold, withheld),
        p_value=blanked(series.p_value, withheld),
    )


def _are_new(counts: FloatArray, cycle: Cycle) -> BoolArray:
    """Whether an area's first count is later than the baseline of one of the last periods."""
    baseline = cycle.baseline(cycle.block(max(counts.shape[1] - 2, cycle.least_history)).start)
    return np.isnan(counts[:, : baseline.stop]).all(axis=1) & ~np.isnan(counts).all(axis=1)


def _last_reports(counts: FloatArray, found: Alarms, places: IntArray) -> IntArray:
    """Where an area is silent now, the zeros that led up to that were no reports either."""
    is_report = ~np.isnan(counts)
    is_report[:, found.periods] = ~np.isnan(found.areas.p_value)
    since_last_event = np.cumsum(np.nan_to_num(counts)[:, ::-1], axis=1)[:, ::-1] == 0
    is_report &= ~(since_last_event & ((counts == 0) & ~is_report)[:, -2:].any(axis=1, keepdims=True))
    return np.max(np.where(is_report[:, places], arange(len(places)), -1), axis=1)
