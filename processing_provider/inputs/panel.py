"""A table with a row per area and period, joined to the map by id."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import FloatArray
from ...core.errors import DataError, counted, listing, naming
from ...core.panel.cells import check_panel_size
from ...core.panel.exposures import are_expected_counts
from ...core.tables.cells import spelled
from ...core.tables.ids import no_match
from ...core.tables.periods import Periods
from ..run import Run
from .area_map import AreaMap
from .count_rows import read_count_rows
from .table import Table

ONES_BESIDE_ZEROS = 0.05  # where this share of the counts is 1, some would be 0


@dataclass(frozen=True)
class Panel:
    """Arrays with a row for each used area and a column for each period. NaN marks what is missing."""

    areas: AreaMap
    periods: Periods
    counts: FloatArray
    exposures: FloatArray
    covariates: FloatArray  # with a third axis

    @property
    def subject(self) -> str:
        """What is counted, for titles."""
        field = self.areas.run.text("COUNT_FIELD")
        return "events" if len(field) < 3 or field.lower() in ("observed", "obs", "count", "counts") else field

    @property
    def has_expected_counts(self) -> bool:
        seen = ~np.isnan(self.counts)
        return are_expected_counts(self.counts[seen], self.exposures[seen])

    @property
    def overall_rate(self) -> float:
        return float(np.nansum(self.counts) / self.exposures[~np.isnan(self.counts)].sum())


def read_panel(run: Run, covariate_fields: Sequence[str], keep_empty: bool = False) -> Panel:
    """Areas and periods without a usable count are left out, unless `keep_empty`."""

    table_id = run.text("TABLE_ID_FIELD")
    areas, table = AreaMap(run, fallback_id=table_id), Table(run, "TABLE")
    cells = table.cells(table_id)
    ids = [spelled(cell) for cell in cells]
    with naming((), f"{table.label}: "):
        area_of = areas.find(cells)
        if (area_of < 0).all():
            raise no_match(areas.all_ids, cells)
    only_table = list(dict.fromkeys(ids[row] for row in np.flatnonzero(area_of < 0) if ids[row]))
    only_map = [areas.all_ids[area] for area in np.setdiff1d(np.arange(len(areas.rows)), area_of)]
    if only_table or only_map:
        parts = [
            f"{counted(len(names), 'id is', 'ids are')} only in the {place}" + (f" ({listing(names)})" if names else "")
            for names, place in ((only_table, "table"), (only_map, "map"))
        ]
        run.warn(f"{parts[0]}, and {parts[1]}.")
    table.warn_of_blank_ids(ids, run.text("COUNT_FIELD"))

    data = read_count_rows(table, np.flatnonzero(area_of >= 0), ids)
    area, period, shape = area_of[data.rows], data.periods.of_row, (len(areas.rows), len(data.periods.values))
    check_panel_size(*shape)
    cell = area * shape[1] + period
    repeated = list(dict.fromkeys(data.names[row] for row in np.flatnonzero(np.bincount(cell)[cell] > 1)))
    if repeated:
        remedy = (
            "Sum them first; 'Expected counts' does so for strata."
            if run.given("TIME_FIELD")
            else "Choose the time field, or sum the rows first."
        )
        raise DataError(f"The table has more than one row for {listing(repeated)}. {remedy}")

    columns = [table.numbers(field, data.names, False, data.rows) for field in covariate_fields]
    columns = np.column_stack([data.counts, data.exposures, *columns])
    unusable, fate = np.zeros(len(cell), bool), "only predicted" if keep_empty else "left out"
    reasons = [
        f"no value of '{field}'" for field in (run.text("COUNT_FIELD"), run.text("EXPOSURE_FIELD"), *covariate_fields)
    ]
    for bad, reason in zip((*np.isnan(columns).T, data.exposures == 0), (*reasons, "an exposure of 0")):
        table.warn_of_rows([data.names[row] for row in np.flatnonzero(bad & ~unusable)], reason, fate)
        unusable |= bad
    columns[unusable, 0] = np.nan
    grid = np.full((*shape, columns.shape[1]), np.nan)
    absent = int(np.prod(shape)) - len(cell)
    if absent and not (data.counts == 0).any():
        if not (run.given("EXPOSURE_FIELD") or covariate_fields):
            run.note("The table has no exposure and no count of 0, so an area and period without a row counts as 0.")
            grid[:] = 0, 1
        elif np.mean(data.counts == 1) > ONES_BESIDE_ZEROS:
            run.warn(
                f"The table has many counts of 1 but none of 0, and {counted(absent, 'cell has', 'cells have')} no "
                "row. These are taken to be missing. If they had no cases, add rows with a count of 0: without them "
                "the rates are too high, and clusters are hidden."
            )
    grid[area, period] = columns

    periods, seen = data.periods, ~np.isnan(grid[..., 0])
    if not keep_empty:
        areas.leave_out(~seen.any(axis=1), "no usable count")
        kept = seen[areas.used].any(axis=0)
        if not kept.all():
            run.warn(
                "These periods have no usable count and are left out: "
                f"{listing(np.array(periods.labels)[~kept].tolist())}."
            )
            periods, grid, seen = periods.only(kept), grid[:, kept], seen[:, kept]
    if not seen[areas.used].all():
        run.note(
            f"The panel is incomplete: {seen[areas.used].sum():,} of its {seen[areas.used].size:,} cells have counts."
        )
    grid = grid[areas.used]
    return Panel(areas, periods, grid[..., 0], grid[..., 1], grid[..., 2:])
