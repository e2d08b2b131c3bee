"""From rows by strata to each area's and period's observed and expected counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.arrays import BoolArray, FloatArray, IntArray
from ....core.errors import DataError
from ....core.limits import MAX_CELLS, MAX_FILLED
from ....core.panel.continuity import doubts_of_panel
from ....core.panel.disclosure import are_small, blanked, withhold
from ....core.panel.expected import at_rates_of_strata, standardised_ratios
from ....core.panel.plausibility import doubts_of_gaps, doubts_of_totals
from ....core.panel.repeats import SPLITTING, are_outcomes, differing, named
from ....core.panel.strata import joint
from ....core.reporting.study import withheld_field
from ....core.tables.account import Account
from ....core.tables.categories import Labels
from ....core.tables.cells import spelled
from ...inputs.count_rows import CountRows, read_count_rows, without_map
from ...inputs.splits import Splits, read_splits, refuse_totals
from ...inputs.table import Table
from ...log import Log
from ...outputs.timeline import period_values
from ...outputs.writer import Writer
from .settings import ExpectedSettings


@dataclass(frozen=True)
class StrataRows:
    """The arrays and labels are those of the rows of `data`."""

    data: CountRows
    area: IntArray
    id_cells: Sequence[Any]  # of the areas
    strata: dict[str, Labels]

    def only(self, kept: BoolArray) -> StrataRows:
        strata = {field: Labels(labels.of_row[kept], labels.names) for field, labels in self.strata.items()}
        return StrataRows(self.data.only(kept), self.area[kept], self.id_cells, strata)


def read_strata(table: Table, settings: ExpectedSettings) -> tuple[Splits, StrataRows]:
    fields, account = settings.table, Account(table.name, len(table))
    ids = [spelled(cell) for cell in table.cells(fields.id_field)]
    rows, splits = read_splits(table, fields.split_fields, table.rows_of_areas(ids, fields.count_field), account)
    data = read_count_rows(table, rows, ids, fields, account, are_strata=True)
    table.log.progress.update(0.55)
    cells = {field: list(map(table.cells(field).__getitem__, data.rows.tolist())) for field in settings.strata}
    strata = {field: table.strata(field, own) for field, own in cells.items()}
    keys = joint(data.periods.of_row, *(labels.of_row for labels in strata.values()))
    area, id_cells = without_map(table, fields.id_field, data.rows, joint(keys, splits.of_row[data.rows]))
    table.log.progress.update(0.6)
    refuse_totals(table, fields.split_fields, data, joint(area, keys))
    return splits, StrataRows(data, area, id_cells, strata)


def write_expected(out: Writer, settings: ExpectedSettings, table: Table, rows: StrataRows) -> None:
    log, data, area, strata = out.log, rows.data, rows.area, rows.strata
    period, periods = data.periods.of_row, period_values(data.periods)
    stratum = joint(0 * period, *(labels.of_row for labels in strata.values()))
    keys, cell = np.unique(area * len(periods) + period, return_inverse=True)

    found = table.totals(data.rows, cell, strata, data.exposures)
    totals = found.repeats
    usable = ~np.isnan(data.counts + data.exposures) & np.all([own.of_row >= 0 for own in strata.values()], axis=0)
    usable &= ~found.unsplit
    table.warn_of_rows(
        [data.names[row] for row in np.flatnonzero(~usable & ~totals)], "no count, population or stratum"
    )
    usable &= ~totals
    if not usable.any():
        raise DataError("No row has a count, a population and all strata.")
    group = joint(cell, stratum)
    people = _populations(table, data, group, usable)
    _warn_of_outcomes(log, strata, cell, data.exposures, usable)
    log.progress.check()
    events = np.bincount(group, np.where(usable, data.counts, 0))
    first = np.flatnonzero(usable)[np.unique(group[usable], return_index=True)[1]]
    groups = group[first]
    expected = at_rates_of_strata(events[groups], people[groups], stratum[first])
    present = np.where(np.bincount(cell, usable) > 0, 1, np.nan)
    observed, expected = (
        np.bincount(cell[first], values, len(keys)) * present for values in (events[groups], expected)
    )
    shape = (len(rows.id_cells), len(periods))
    log.warn(*doubts_of_gaps(data.counts[usable], shape[0] * shape[1] * len(np.unique(stratum[usable])) - len(first)))
    if shape[0] * shape[1] <= MAX_CELLS.size:
        grid = np.full((2, shape[0] * shape[1]), np.nan)
        grid[:, keys] = observed, np.bincount(cell[first], people[groups], len(keys)) * present
        counts, sizes = grid.reshape(2, *shape)
        names = list(map(spelled, rows.id_cells))
        log.warn(*doubts_of_totals(counts), *doubts_of_panel(counts, sizes, names, data.periods.labels, True))

    is_withheld = _withheld(observed, keys, shape, settings.table.min_count)
    observed = blanked(observed, is_withheld)
    if are_small(np.array(np.sum(events)), settings.table.min_count):  # the expected counts add up to it
        expected = expected * np.nan
    ratios = standardised_ratios(observed, expected)
    output = {
        "area_id": [rows.id_cells[own] for own in (keys // len(periods)).tolist()],
        "period": [periods[index] for index in keys % len(periods)],
        "observed": observed,
        "expected": expected,
        "ratio": ratios.estimate,
        "ratio_low": ratios.lower,
        "ratio_high": ratios.upper,
        **withheld_field(is_withheld, settings.table.min_count),
    }
    out.layer("OUTPUT", f"Expected {settings.table.count_field}", output)


def _withheld(observed: FloatArray, keys: IntArray, shape: tuple[int, int], min_count: int) -> BoolArray:
    """Of the cells at these positions in the grid of areas and periods."""
    if min_count <= 1:
        return np.zeros(len(keys), bool)
    MAX_FILLED.check(shape[0] * shape[1], "A table of every area and period")
    grid = np.bincount(keys, np.nan_to_num(observed), shape[0] * shape[1]).reshape(shape)
    return withhold(grid, min_count).cells.ravel()[keys]


def _populations(table: Table, data: CountRows, group: IntArray, usable: BoolArray) -> FloatArray:
    """Of each area, period and stratum."""
    log = table.log
    sizes, people = np.bincount(group, usable), np.bincount(group, np.where(usable, data.exposures, 0))
    if sizes.max() < 2:
        return people
    once = people / np.maximum(sizes, 1)
    if (data.counts[usable] == 1).all() and np.allclose(data.exposures[usable], once[group[usable]]):
        log.warn(
            "Each row is one case, so the populations were taken once and not summed. Areas, periods and strata "
            "without a case are missing, which makes the expected counts too high: use 'Count cases' (countcases)."
        )
        return once
    fields = differing(table.others(data.rows[usable]), group[usable])
    log.warn(
        "Several rows have the same area, period and strata, and were summed, their populations too. "
        + (
            f"They differ in {named(fields)}. If those are different outcomes, filter the table to one, "
            f"or {SPLITTING}. "
            if fields
            else ""
        )
        + "Check that none is a duplicate or a total. For a list of cases, use 'Count cases' (countcases) first."
    )
    return people


def _warn_of_outcomes(
    log: Log, strata: dict[str, Labels], cell: IntArray, people: FloatArray, usable: BoolArray
) -> None:
    """Strata split the people. Diseases share them."""
    for field, labels in strata.items():
        rest = joint(cell, *(other.of_row for other in strata.values() if other is not labels))[usable]
        if are_outcomes(field, labels, rest, people[usable]):
            log.warn(
                f"All values of {named({field: labels.names})} have the same population, so they seem to be different "
                "outcomes and not strata. Their counts were added up. To keep them apart, filter the table to one, "
                f"or {SPLITTING}."
            )
