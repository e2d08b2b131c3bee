"""What `find_alarms` returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..options import AlarmStatus


@dataclass(frozen=True)
class AlarmSeries:
    """Arrays whose last axis is the judged periods. The numbers are NaN where there is no count to judge."""

    observed: FloatArray
    expected: FloatArray  # the usual count for the season
    threshold: FloatArray  # the largest count that raises no alarm
    p_value: FloatArray
    status: IntArray  # values of `AlarmStatus`
    since: IntArray  # the period in which an alarm began that is running or has just ended; else -1

    @property
    def alarm(self) -> BoolArray:
        return np.isin(self.status, (AlarmStatus.NEW, AlarmStatus.CONTINUING))


@dataclass(frozen=True)
class Alarms:
    periods: IntArray  # those that were judged, as columns of the counts
    areas: AlarmSeries  # with a row for each area
    overall: AlarmSeries  # of the total of the areas that have a count
    incomplete: int  # the number of them at the end that were taken not to be fully reported
    is_seasonal: BoolArray  # whether each had a year of history
