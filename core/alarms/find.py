"""The entry point of the alarms."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_floats
from ..errors import DataError
from ..graph.area_graph import AreaGraph
from ..limits import MAX_CELLS, MAX_PERIODS_ALARMS
from ..options import AlarmMethod
from ..panel.cells import as_grid, observed_cells
from ..panel.completeness import incomplete_periods
from ..progress import SILENT, Progress
from . import farrington, pooled
from .cycle import Cycle
from .results import Alarms, AlarmSeries
from .series import Series
from .status import follow
from .verdicts import Verdicts

PATIENCE = 13  # weeks without a report, after which an area is no longer waited for
MOST_MISSING = 0.1  # of the whole map's recent events that may be in areas without a count, for it to be complete
ZEROS_WINDOW = 104  # periods, by which a count of 0 is judged
LEAST_ALPHA, MOST_ALPHA = 1e-6, 0.2


def find_alarms(
    counts: ArrayLike,
    exposures: ArrayLike | None = None,
    graph: AreaGraph | None = None,
    *,
    per_year: float = 52,
    recent: int = 1,
    alpha: float = 0.01,
    method: AlarmMethod = AlarmMethod.BEST,
    incomplete: int | None = None,
    covariates: ArrayLike | None = None,
    progress: Progress = SILENT,
) -> Alarms:
    """Say which areas, and whether the whole map, have more events than are usual for the season.

    Parameters
    ----------
    counts : by area and period, with the periods at even steps. NaN marks a missing count
    exposures : populations or expected counts, by area or by area and period
    graph : the neighbours, from which the default method adds evidence
    per_year : the periods in a year, such as 12, 52 or 365.25. Days are allowed their weekday
    recent : the number of periods to judge. The last complete one is always among them, and the first few never are
    alpha : the chance of an alarm in a quiet area and period
    incomplete : the number of periods at the end that are not fully reported. Told from the counts if not given
    covariates : by area, period and covariate

    Notes
    -----
    A period is judged on itself and those before it alone. An incomplete period, a missing count, and a count of 0 that
    the area's past makes implausible cannot end an alarm. `pooled` and `farrington` have the methods.

    >>> counts = np.full((2, 120), 4)
    >>> counts[0, -2:] = 20
    >>> found = find_alarms(counts)
    >>> found.areas.alarm.tolist(), found.areas.since.tolist()
    ([[True], [False]], [[118], [-1]])
    """
    series = _checked(counts, exposures, covariates, graph, per_year)
    cycle, last = series.cycle, series.counts.shape[1] - 1
    if recent < 1 or not LEAST_ALPHA <= alpha <= MOST_ALPHA:
        raise DataError(f"At least one period must be judged, and alpha must lie from {LEAST_ALPHA} to {MOST_ALPHA}.")
    incomplete = incomplete_periods(series.counts, cycle.is_daily) if incomplete is None else max(incomplete, 0)
    if last - incomplete < cycle.least_history:
        raise DataError(
            f"An alarm needs at least {cycle.least_history} earlier periods to tell what is usual, but the last "
            f"complete one has {max(last - incomplete, 0)} before it."
        )
    first = max(last + 1 - max(recent, 1 + incomplete), cycle.least_history)
    patience = round(cycle.periods(PATIENCE))

    # Going back, until it no longer matters whether an alarm was running before.
    blocks: list[Verdicts] = []
    start = last + 1
    # A block takes one fit, whatever its length.
    planned = len({cycle.block(period).start for period in range(max(first - patience, cycle.least_history), start)})
    while True:
        block = range(cycle.block(start - 1).start, start)
        part = progress.part(*(done / max(planned, done + 0.25) for done in (len(blocks), len(blocks) + 1)))
        partial = min(max(block.stop - 1 - last + incomplete, 0), len(block))
        blocks.insert(0, _judge(series, block, graph, AlarmMethod(method), alpha, partial, part))
        start = block.start
        if start > first:
            continue
        verdicts = Verdicts.joined(blocks, axis=1)
        observed = np.vstack([series.counts[:, start:], np.nansum(series.counts[:, start:], axis=0)])
        alarms = np.nan_to_num(verdicts.p_values, nan=1) <= alpha
        is_whole = _are_whole(series.counts, verdicts.p_values, incomplete, patience)
        is_weak = np.array([series.is_closed(period) for period in range(start, last + 1)])
        (status, since), (_, otherwise) = (
            follow(alarms, is_whole, is_weak, start, was, patience) for was in (False, True)
        )
        if start == cycle.least_history or (since == otherwise)[:, first - start :].all():
            break
    observed[-1, np.isnan(observed[:-1]).all(axis=0)] = np.nan
    # A count that is not whole, or a p-value within rounding of alpha, could fall on the wrong side of its threshold.
    thresholds = np.where(alarms, np.minimum(verdicts.thresholds, np.ceil(observed) - 1), verdicts.thresholds)
    thresholds = np.where(alarms, thresholds, np.maximum(thresholds, np.ceil(observed)))

    def of(rows: slice | int) -> AlarmSeries:
        cells = rows, slice(first - start, None)
        return AlarmSeries(
            observed=observed[cells],
            expected=verdicts.expected[cells],
            threshold=thresholds[cells],
            p_value=verdicts.p_values[cells],
            status=status[cells],
            since=since[cells],
        )

    return Alarms(
        periods=arange(first, last + 1),
        areas=of(slice(-1)),
        overall=of(-1),
        incomplete=incomplete,
        is_seasonal=np.array([series.is_seasonal(cycle.block(period).start) for period in range(first, last + 1)]),
    )


def _checked(
    counts: ArrayLike,
    exposures: ArrayLike | None,
    covariates: ArrayLike | None,
    graph: AreaGraph | None,
    per_year: float,
) -> Series:
    if not 4 <= per_year <= 366:
        raise DataError(f"A year must have from 4 to 366 periods, not {per_year:g}.")
    events = np.atleast_2d(as_floats(counts, "counts"))
    shape = len(events) if graph is None else graph.n_areas, events.shape[1]
    MAX_PERIODS_ALARMS.check(shape[1], "The panel")
    MAX_CELLS.check(events.size, "The panel")
    sizes = np.ones(shape) if exposures is None else as_grid(exposures, "exposures", shape)
    columns = as_grid(covariates, "covariates", shape, depth=True)
    events = as_grid(events, "counts", shape)
    if np.nan_to_num(events).any():  # no event at all is a quiet time, and no fault
        observed_cells(events, sizes, columns, None)
    is_known = ~np.isnan(events + sizes + columns.sum(axis=2)) & (sizes != 0)
    return Series(
        counts=np.where(is_known, events, np.nan),
        exposures=np.where(is_known, sizes, np.nan),
        covariates=columns,
        cycle=Cycle(per_year),
        has_exposures=exposures is not None,
    )


def _judge(
    series: Series,
    block: range,
    graph: AreaGraph | None,
    method: AlarmMethod,
    alpha: float,
    partial: int,
    progress: Progress,
) -> Verdicts:
    progress.update(0)
    windows = (range(max(period + 1 - ZEROS_WINDOW, 0), period + 1) for period in block)
    is_silent = np.column_stack([series.false_zeros(window, len(series.counts))[:, -1] for window in windows])
    if method == AlarmMethod.FARRINGTON:
        return farrington.judge_block(series, block, is_silent, alpha)
    return pooled.judge_block(series, block, is_silent, alpha, graph, partial, progress)


def _are_whole(counts: FloatArray, p_values: FloatArray, incomplete: int, patience: int) -> BoolArray:
    """Whether each series could end an alarm, in the last periods, which are those of the `p_values`."""
    is_whole = ~np.isnan(p_values)
    periods: IntArray = arange(counts.shape[1] - p_values.shape[1], counts.shape[1])
    for column, period in enumerate(periods.tolist()):
        lately = np.nansum(counts[:, max(period - patience, 0) : period], axis=1)
        is_whole[-1, column] &= lately[~is_whole[:-1, column]].sum() <= MOST_MISSING * lately.sum()
    is_whole[:, is_whole.shape[1] - incomplete :] = False
    return is_whole
