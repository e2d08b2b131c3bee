"""The inputs of the alarms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ....core.arrays import FloatArray, IntArray, arange
from ....core.errors import DataError, listing
from ....core.limits import MAX_CELLS, MAX_PERIODS_ALARMS
from ....core.options import AlarmMethod
from ....core.panel.continuity import doubts_of_jumps
from ....core.panel.given_periods import filled_in
from ....core.panel.plausibility import doubts_of_gaps, doubts_of_totals
from ....core.panel.strata import joint
from ....core.reporting.study import what_is_counted
from ....core.tables.account import Account
from ....core.tables.cells import spelled
from ....core.tables.periods import parse_periods
from ...inputs.area_map import AreaMap
from ...inputs.as_of import as_of_then
from ...inputs.count_rows import CountRows, read_count_rows, without_map
from ...inputs.covariates import Covariate, Rows, design_of
from ...inputs.links import links_without_map, read_graph
from ...inputs.panel import all_counts, joined_if_there_is_a_map, refuse_repeats
from ...inputs.splits import Splits, read_splits, refuse_totals
from ...inputs.table import Table
from ...log import Log
from ...run import Run
from .bulletin import Counts, Setting
from .dating import periods_in_a_year, places_in_time, warn_of_a_leap
from .settings import AlarmSettings

OMITTED = 0.1  # absent cells for each count of 1, from which a table without a 0 is taken to omit them


def read_inputs(run: Run, settings: AlarmSettings) -> tuple[AreaMap | None, Splits, Setting, list[Counts]]:
    fields, log = settings.panel.table, run.log
    areas = AreaMap(run, settings.panel.map, fallback_id=fields.id_field) if settings.has_map else None
    table = Table(run, "TABLE", progress=run.progress.part(0.1, 0.25), ids=areas.all_ids if areas else ())
    ids, area_of, account = joined_if_there_is_a_map(areas, table, fields)
    rows, splits = read_splits(table, fields.split_fields, np.flatnonzero(account.kept), account)
    data = read_count_rows(table, rows, ids, fields, account, is_series=True)
    account.amounts = all_counts(table.cells(fields.count_field), data)
    data, cut = as_of_then(table, _without_empty_end(table, data, account), fields, account)
    split = splits.of_row[data.rows]
    if areas:
        area, id_cells, names = area_of[data.rows], areas.id_cells, areas.named.labels
    else:
        area, id_cells = without_map(table, fields.id_field, data.rows, joint(data.periods.of_row, split))
        names = list(map(spelled, id_cells))
    refuse_totals(table, fields.split_fields, data, joint(area, data.periods.of_row))
    warn_of_a_leap(data.periods, log)
    omits_zeros = _omits_zeros(settings, data, len(names) * len(splits.labels))
    if omits_zeros:
        log.note("The table has no exposure and no count of 0, so an area and period without a row counts as 0.")
        places, values = filled_in(data.periods, MAX_PERIODS_ALARMS)
        is_text = isinstance(data.periods.values[0], str)
        every = (
            parse_periods([spelled(value) if is_text else value for value in values])
            if len(values) > len(places)
            else data.periods
        )
        data = replace(data, periods=replace(every, of_row=places[data.periods.of_row]))
    per_year, places = periods_in_a_year(data.periods, settings.per_year, log), places_in_time(data.periods, log)
    MAX_CELLS.check(len(names) * len(splits.labels) * (int(places[-1]) + 1), "The table of areas by periods")

    def one(number: int) -> Counts:
        own = split == number
        return _counts(settings, table, data.only(own), area[own], names, places, omits_zeros, account, ids)

    tables = log.for_each(splits.labels, one)
    if settings.panel.area_covariates:
        log.note("Each area is held against its own past, so the covariates in the map change nothing.")
    if areas:
        areas.look_for_people(tables[0].counts, tables[0].exposures)
    log.accounts.insert(0, account)
    log.warn_of_loss(account)
    setting = Setting(
        subject=settings.panel.map.subject or what_is_counted(fields.count_field),
        id_cells=id_cells,
        names=names,
        areas=areas.named if areas else None,
        graph=_graph(run, settings, areas, id_cells),
        periods=data.periods,
        places=places,
        per_year=per_year,
        incomplete=cut.incomplete,
        as_of_when_behind=fields.as_of if cut.is_behind else "",
        recent=settings.recent,
        alpha=settings.alpha,
        method=settings.method,
        min_count=fields.min_count,
        covariates=settings.panel.covariates,
    )
    return areas, splits, setting, tables


def _without_empty_end(table: Table, data: CountRows, account: Account) -> CountRows:
    """A sheet may have rows for the weeks to come."""
    if np.isnan(data.counts).all():
        raise DataError("No row has a count.")
    kept = arange(len(data.periods.values)) <= data.periods.of_row[~np.isnan(data.counts)].max()
    if kept.all():
        return data
    table.log.warn(f"The last periods have no count, and are ignored: {listing(data.periods.labels[kept.sum() :])}.")
    account.leave_out(account.among(data.rows[~kept[data.periods.of_row]]), "a last period that has no count")
    return data.up_to(kept)


def _omits_zeros(settings: AlarmSettings, data: CountRows, series: int) -> bool:
    if settings.panel.table.exposure_field or settings.panel.covariates or (data.counts == 0).any():
        return False
    # Before the last period, which may be incomplete, or a slip.
    times, earlier = data.periods.times(), data.counts[data.periods.of_row < len(data.periods.values) - 1]
    return bool(0 < OMITTED * np.sum(earlier == 1) <= series * round(times[-2:][0] + 1) - len(earlier))


def _counts(
    settings: AlarmSettings,
    table: Table,
    data: CountRows,
    area: IntArray,
    names: Sequence[str],
    places: IntArray,
    omits_zeros: bool,
    account: Account,
    ids: Sequence[str],
) -> Counts:
    """`area` has that of each row of `data`, and `ids` the id of every row of the table."""
    panel, period = settings.panel, places[data.periods.of_row]
    covariates = [
        Covariate(table, field, data.names, data.rows, panel.map.reference_of(field)) for field in panel.covariates
    ]
    columns = np.column_stack([data.counts, data.exposures, *(covariate.values for covariate in covariates)])
    refuse_repeats(panel, table, data, joint(area, period), columns)
    is_unusable = np.isnan(columns).any(axis=1) | (data.exposures == 0)
    table.warn_of_rows(list(compress(data.names, is_unusable)), "an empty value or an exposure of 0", "not judged")
    account.leave_out(account.among(data.rows[is_unusable]), "an empty value or an exposure of 0", ids)
    grid = np.full((len(names), places[-1] + 1, columns.shape[1]), np.nan)
    if omits_zeros:
        grid[:, places] = 0, 1
    grid[area, period] = np.where(is_unusable[:, None], np.nan, columns)
    counts, exposures = grid[..., 0], grid[..., 1] if panel.table.exposure_field else None
    labels = dict(zip(places.tolist(), data.periods.labels))
    rows = Rows(~np.isnan(counts), lambda row, place: f"{names[row]} in {labels[place]}")
    design = design_of(list(zip(covariates, np.moveaxis(grid[..., 2:], 2, 0))), rows)
    _warn(table.log, counts[:, places], None if exposures is None else exposures[:, places], names, data.periods.labels)
    return Counts(counts, exposures, design.values)


def _warn(log: Log, counts: FloatArray, exposures: FloatArray | None, names: Sequence[str], labels: list[str]) -> None:
    absent = int(np.isnan(counts[~np.isnan(counts).all(axis=1), :-1]).sum())
    log.warn(*doubts_of_gaps(counts, absent), *doubts_of_totals(counts))
    if exposures is not None:
        log.warn(*doubts_of_jumps(exposures[:, :-1], names, labels, is_population=False))


def _graph(run: Run, settings: AlarmSettings, areas: AreaMap | None, id_cells: Sequence[Any]) -> Any:
    if settings.method == AlarmMethod.FARRINGTON or len(id_cells) == 1:
        return None
    if areas:
        return read_graph(run, areas, settings.neighbours)
    return links_without_map(run, id_cells) if settings.neighbours.are_given else None
