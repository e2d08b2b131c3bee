"""Running totals as new cases, and populations between the years in which they were counted."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, members, run_starts


def differences(series: IntArray, moment: IntArray, totals: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Each row's new cases, and whether its total fell. A series has one row for each of its moments.

    A fall corrects earlier reports, so it is taken off the latest of them. The new cases then sum to the last total.

    >>> differences(np.zeros(4, int), np.arange(4), np.array([2.0, 7, 5, 9]))[0].tolist()
    [2.0, 3.0, 0.0, 4.0]
    """
    order = np.lexsort((moment, series))
    new, fell = np.empty(len(order)), np.zeros(len(order), bool)
    for rows in np.split(order, run_starts(series[order])[1:]):
        new[rows] = np.diff(np.minimum.accumulate(totals[rows][::-1])[::-1], prepend=0)
        fell[rows[1:]] = np.diff(totals[rows]) < 0
    return new, fell


def interpolated(series: IntArray, times: FloatArray, people: FloatArray, count: int, wanted: FloatArray) -> FloatArray:
    """Each of `count` series at the `wanted` times; NaN if it has no value. Beyond its ends it is level.

    >>> interpolated(np.array([0, 0]), np.array([2020.0, 2010]), np.array([200.0, 100]), 1, np.array([2012, 2025]))
    array([[120., 200.]])
    """
    found, order = np.full((count, len(wanted)), np.nan), np.argsort(times, kind="stable")
    for index, rows in enumerate(members(series[order], count)):
        if len(rows):
            found[index] = np.interp(wanted, times[order[rows]], people[order[rows]])
    return found
