"""The inputs of the standardised rates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.arrays import IntArray, arange
from ....core.errors import DataError, counted, listing
from ....core.options import Standard
from ....core.panel.continuity import doubts_of_panel
from ....core.panel.plausibility import doubts_of_totals
from ....core.panel.strata import joint
from ....core.rates.inequality import quantile_groups
from ....core.reporting.numbers import distinct_figures
from ....core.reporting.study import what_is_counted
from ....core.tables.categories import as_labels, holds_numbers
from ....core.tables.cells import spelled
from ....core.tables.marks import TOTAL
from ...inputs.area_map import AreaMap
from ...inputs.count_rows import read_count_rows, without_map
from ...inputs.panel import all_counts, joined_if_there_is_a_map
from ...inputs.source import Source
from ...inputs.splits import Splits, read_splits, refuse_totals
from ...inputs.table import Table
from ...run import Run
from .settings import RateSettings
from .story import ByAge, Groups, Setting
from .strata import by_age, check_repeats, read_ages

PEOPLE = ("population", "pop", "people", "weight", "weights", "standard")


def read_inputs(run: Run, settings: RateSettings) -> tuple[AreaMap | None, Splits, Setting, list[ByAge]]:
    fields, log = settings.table, run.log
    areas = AreaMap(run, settings.map, fallback_id=fields.id_field) if settings.has_map else None
    table = Table(run, "TABLE", progress=run.progress.part(0.1, 0.4), ids=areas.all_ids if areas else ())
    ids, area_of, account = joined_if_there_is_a_map(areas, table, fields)
    rows, splits = read_splits(table, fields.split_fields, np.flatnonzero(account.kept), account)
    data = read_count_rows(table, rows, ids, fields, account, are_strata=True)
    account.amounts, split = all_counts(table.cells(fields.count_field), data), splits.of_row[data.rows]
    if areas:
        area, id_cells = area_of[data.rows], areas.id_cells
        cell, size = area * len(data.periods.values) + data.periods.of_row, len(id_cells) * len(data.periods.values)
        sums = (
            np.bincount(cell, np.nan_to_num(own), size).reshape(len(id_cells), -1)
            for own in (data.counts, data.exposures)
        )
        areas.look_for_people(next(sums), next(sums))
        names = areas.named.labels
    else:
        strata = as_labels(table.cells(settings.age_field)).of_row[data.rows]
        area, id_cells = without_map(table, fields.id_field, data.rows, joint(data.periods.of_row, split, strata))
        names = list(map(spelled, id_cells))
    run.progress.update(0.45)
    cell = joint(area, data.periods.of_row, split)
    ages = read_ages(table, data, cell, settings.age_field, settings.ages, account)
    refuse_totals(table, fields.split_fields, data, joint(area, data.periods.of_row, ages.of_row))
    check_repeats(table, data, joint(cell, ages.of_row), ages.of_row >= 0)
    periods, starts = data.periods.pooled(settings.pool) if settings.pool > 1 else (data.periods, None)
    if starts is not None and len(data.periods.values) % settings.pool:
        log.warn(
            f"The periods do not divide into runs of {settings.pool}, so the first is shorter: {periods.labels[0]}."
        )

    if starts is not None and data.periods.follow_gaps().any():
        log.warn("The table skips some periods. Only those that it has are pooled, so some runs span a longer time.")

    def one(number: int) -> ByAge:
        run.progress.update(0.5)
        rows = (split == number) & (ages.of_row >= 0)
        found = by_age(table, data, area, len(names), ages, rows)
        counts, people = found.counts.sum(axis=2), found.people.sum(axis=2)
        is_lost = rows & np.isnan(counts[area, data.periods.of_row])
        account.leave_out(account.among(data.rows[is_lost]), "a count or a population missing at some age", ids)
        log.warn(*doubts_of_totals(counts), *doubts_of_panel(counts, people, names, data.periods.labels, True))
        return found if starts is None else found.pooled(starts)

    tables = log.for_each(splits.labels, one)
    if len(spans := {table.age_range or "all ages": label for label, table in zip(splits.labels, tables)}) > 1:
        covered = listing([f"{ages} for {label}" for ages, label in spans.items()])
        log.warn(
            f"The analyses cover different ages, so their rates cannot be compared: {covered}. If rows without events "
            "were omitted, add them with their populations."
        )
    log.accounts.insert(0, account)
    log.warn_of_loss(account)
    setting = Setting(
        subject=settings.map.subject or what_is_counted(fields.count_field),
        id_cells=id_cells,
        names=names,
        areas=areas.named if areas else None,
        periods=periods,
        has_periods=bool(fields.time_field),
        unit=data.periods.unit,
        standard=_standard(run, settings),
        interval=settings.interval,
        groups=_groups(areas, settings.group_field) if areas and settings.group_field else None,
        quantiles=_quantiles(areas, settings.rank_field, settings.quantiles) if areas and settings.rank_field else None,
        min_count=fields.min_count,
        is_one_of_several=splits.are_several,
    )
    return areas, splits, setting, tables


def _standard(run: Run, settings: RateSettings) -> Standard | Mapping[str, float]:
    if not settings.has_standard_table:
        return settings.standard
    table = Table(run, "STANDARD_TABLE", peek=list)
    fields = {name.lower(): name for name in table.names if name.lower() != "fid"}
    if "age_from" in fields and "age_to" in fields:
        ends = zip(*(map(spelled, table.cells(fields.pop(name))) for name in ("age_from", "age_to")))
        ages = [f"{first}-{last}" if last.isdigit() else f"{first}+" for first, last in ends]
    else:
        texts = [key for key, name in fields.items() if not holds_numbers(table.cells(name))]
        candidates = [settings.age_field.lower(), *(key for key in fields if "age" in key), *texts, *fields]
        ages = list(map(spelled, table.cells(fields.pop(next(key for key in candidates if key in fields)))))
    rows = np.flatnonzero([bool(age) and not TOTAL.fullmatch(age) for age in ages])
    ages = [ages[row] for row in rows]
    people = table.numbers(_people_field(table, fields), ages, False, rows)
    if repeated := [age for age in dict.fromkeys(ages) if ages.count(age) > 1]:
        raise DataError(f"{table.label}: the ages {listing(repeated)} come more than once. Filter it to one standard.")
    if lacking := [age for age, size in zip(ages, people) if np.isnan(size)]:
        raise DataError(f"{table.label}: the ages {listing(lacking)} have no number of people.")
    return dict(zip(ages, people.tolist()))


def _people_field(table: Source, fields: Mapping[str, str]) -> str:
    numeric = {key: name for key, name in fields.items() if holds_numbers(table.cells(name))}
    found = [numeric[key] for key in PEOPLE if key in numeric][:1] or list(numeric.values())
    if len(found) != 1:
        raise DataError(
            f"{table.label}: it needs a field of ages and one of people, but has {listing(table.names)}. Name the one "
            "with the people 'population'."
        )
    return found[0]


def _groups(areas: AreaMap, field: str) -> Groups:
    cells = areas.table.cells(field)
    labels = as_labels(cells)
    codes = areas.by_area(field, labels.of_row.astype(float))[areas.used].astype(np.intp)
    present, first, of_area = np.unique(np.append(codes, -1), return_index=True, return_inverse=True)
    _check_members(areas, field, of_area[:-1] - 1, 1)
    values: list[Any] = [cells[areas.rows[areas.used[area]]] for area in first[1:]]
    return Groups(field, of_area[:-1] - 1, values, [labels.names[code] for code in present[1:]])


def _quantiles(areas: AreaMap, field: str, count: int) -> Groups:
    scores = areas.by_area(field, areas.table.numbers(field, areas.row_names, False))[areas.used]
    of_area = quantile_groups(scores, count)
    _check_members(areas, field, of_area, 2)
    ends = np.array([(scores[of_area == own].min(), scores[of_area == own].max()) for own in range(of_area.max() + 1)])
    if len(ends) < count:
        areas.log.note(f"The values of '{field}' make only {len(ends)} groups, as equal ones stay together.")
    if (ends[1:, 0] == ends[:-1, 1]).any():
        areas.log.note(
            f"Areas with equal values of '{field}' at the edge of a quantile were parted in the order of their ids."
        )
    texts = np.reshape(list(map(str, distinct_figures(ends.ravel().tolist()))), (-1, 2))
    names = [" to ".join(dict.fromkeys(own)) for own in texts.tolist()]
    return Groups(field, of_area, arange(1, len(ends) + 1).tolist(), names)


def _check_members(areas: AreaMap, field: str, of_area: IntArray, least: int) -> None:
    if of_area.max() + 1 < least:
        raise DataError(f"The field '{field}' needs {counted(least, 'value', 'different values')} or more.")
    lacking = np.zeros(len(areas.rows), bool)
    lacking[areas.used] = of_area < 0
    areas.warn_of(lacking, f"no value of '{field}', and so no group")
