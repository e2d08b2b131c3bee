"""The rows of a table of counts: ids, periods, counts and exposures, checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.errors import DataError, counted, listing, naming
from ...core.limits import MAX_PERIODS
from ...core.numerics.regression import check_counts
from ...core.tables.cells import spelled
from ...core.tables.periods import Periods, parse_periods
from .table import Table


@dataclass(frozen=True)
class CountRows:
    """Those of the given rows that have a period. What is missing is NaN. Without their field, exposures are 1."""

    rows: IntArray
    names: list[str]
    periods: Periods
    counts: FloatArray
    exposures: FloatArray


def read_count_rows(table: Table, rows: IntArray, ids: Sequence[str]) -> CountRows:
    """`ids` covers every row of the table."""

    run, field = table.run, table.run.text("TIME_FIELD")
    if field:
        cells = table.cells(field)
        dated = np.array([bool(spelled(cells[row])) for row in rows])
        if not dated.any():
            raise DataError(f"The field '{field}' is empty.")
        table.warn_of_rows([ids[row] for row in rows[~dated]], f"no '{field}'")
        rows = rows[dated]
        periods = _read_periods(field, [cells[row] for row in rows], len({ids[row] for row in rows}))
        run.warn(*periods.warnings)
        labels = periods.labels
        names = [f"{ids[row]} in {labels[period]}" for row, period in zip(rows.tolist(), periods.of_row.tolist())]
    else:
        periods, names = Periods(np.zeros(len(rows), np.intp), [1], None), [ids[row] for row in rows]
    counts = table.numbers(run.text("COUNT_FIELD"), names, True, rows)
    exposure = run.text("EXPOSURE_FIELD")
    exposures = table.numbers(exposure, names, False, rows) if exposure else np.ones(len(rows))
    with naming(names):
        check_counts(np.nan_to_num(counts), np.nan_to_num(exposures, nan=1))
    broken = np.flatnonzero(np.nan_to_num(counts) % 1)
    if broken.size:
        run.warn(
            f"{counted(broken.size, 'count is not a whole number', 'counts are not whole numbers')}: "
            f"{listing([names[row] for row in broken])}. Check that the field holds counts, not rates."
        )
    return CountRows(rows, names, periods, counts, exposures)


def _read_periods(field: str, cells: list[object], areas: int) -> Periods:
    distinct = len(set(cells))
    if distinct > max(20, len(cells) / 2) and areas > 3:
        raise DataError(
            f"The field '{field}' has {distinct:,} different values in {len(cells):,} rows, so the areas do not share "
            "periods. Choose the field that holds the year, month or week, or round the times to those."
        )
    MAX_PERIODS.check(distinct, f"The field '{field}'")
    with naming((), f"Field '{field}': "):
        return parse_periods(cells)
