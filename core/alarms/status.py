"""Whether an alarm is new, continuing or ended."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, IntArray
from ..options import AlarmStatus

NEVER = -1


def follow(
    alarms: BoolArray, is_complete: BoolArray, is_weak: BoolArray, first: int, running: bool, patience: int
) -> tuple[IntArray, IntArray]:
    """The `AlarmStatus` of each series and period, and the period in which its alarm began.

    Parameters
    ----------
    is_weak : by period: whether it has too few events at any time to end an alarm
    first : the number of the first period
    running : whether all series were in alarm before it
    patience : the number of incomplete periods in a row after which an alarm lapses
    """
    status, since = np.empty(alarms.shape, np.intp), np.empty(alarms.shape, np.intp)
    began, waited = np.full(len(alarms), first - 1 if running else NEVER, np.intp), np.zeros(len(alarms), np.intp)
    for column, (is_alarm, is_whole) in enumerate(zip(alarms.T, is_complete.T)):
        was_running = began != NEVER
        is_whole = is_whole & ~(was_running & is_weak[column])
        status[:, column] = np.select(
            [is_alarm & was_running, is_alarm, ~is_whole, was_running],
            [AlarmStatus.CONTINUING, AlarmStatus.NEW, AlarmStatus.INCOMPLETE, AlarmStatus.ENDED],
            AlarmStatus.NONE,
        )
        waited = (waited + 1) * (~is_alarm & ~is_whole)
        began = np.where(is_alarm & ~was_running, first + column, np.where(waited > patience, NEVER, began))
        since[:, column] = began
        began = np.where(is_whole & ~is_alarm, NEVER, began)
    return status, since
