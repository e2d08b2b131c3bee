"""The rows of a table of counts: ids, periods, counts and exposures, checked."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.errors import DataError, counted, listing, naming
from ...core.limits import MAX_PERIODS, MAX_PERIODS_ALARMS
from ...core.numerics.regression import check_counts
from ...core.options import ExposureKind
from ...core.panel.plausibility import could_be_expected, doubts_of_counts, with_thousands
from ...core.tables.account import Account, Reading
from ...core.tables.cells import spelled
from ...core.tables.date_formats import in_format
from ...core.tables.ids import distinct_ids
from ...core.tables.marks import MISSING, TOTAL
from ...core.tables.periods import Periods, parse_periods
from .locales import month_names
from .settings import CountSettings
from .table import Table


@dataclass(frozen=True)
class CountRows:
    """Those of the given rows that have a period. What is missing is NaN. Without their field, exposures are 1."""

    rows: IntArray
    names: list[str]
    periods: Periods
    counts: FloatArray
    exposures: FloatArray

    def only(self, kept: BoolArray) -> CountRows:
        """With all the periods."""
        if kept.all():
            return self
        return CountRows(
            rows=self.rows[kept],
            names=list(compress(self.names, kept)),
            periods=replace(self.periods, of_row=self.periods.of_row[kept]),
            counts=self.counts[kept],
            exposures=self.exposures[kept],
        )

    def up_to(self, periods: BoolArray) -> CountRows:
        """With only these periods, which are the first ones."""
        rows = self.only(periods[self.periods.of_row])
        return replace(rows, periods=replace(self.periods.only(periods), of_row=rows.periods.of_row))


def read_count_rows(
    table: Table,
    rows: IntArray,
    ids: Sequence[str],
    fields: CountSettings,
    account: Account,
    are_strata: bool = False,
    is_series: bool = False,
) -> CountRows:
    """`ids` covers every row of the table. A stratum may have events and no people, as a census rounds them away."""
    if fields.time_field:
        rows, periods = read_periods(table, fields.time_field, rows, ids, account, is_series=is_series)
        labels = periods.labels
        names = [f"{ids[row]} in {labels[period]}" for row, period in zip(rows.tolist(), periods.of_row.tolist())]
    else:
        periods, names = Periods(np.zeros(len(rows), np.intp), [1], None), [ids[row] for row in rows]
    counts = table.numbers(fields.count_field, names, True, rows)
    if fields.exposure_field:
        exposures = read_exposures(table, [fields.exposure_field], names, rows, counts[:, None], fields.exposure_kind)[
            :, 0
        ]
    else:
        exposures = np.ones(len(rows))
        table.log.warn(*doubts_of_counts(counts, exposures, names))
    with naming(names):
        check_counts(
            np.nan_to_num(counts), np.where(np.isnan(exposures) | (are_strata & (exposures == 0)), 1, exposures)
        )
    if (lacking := np.flatnonzero((exposures == 0) & (counts > 0))).size:
        table.log.warn(
            f"{counted(len(lacking), 'row has', 'rows have')} events but no people: "
            f"{listing(list(dict.fromkeys(names[row] for row in lacking)))}. Check these populations."
        )
    return CountRows(rows=rows, names=names, periods=periods, counts=counts, exposures=exposures)


def read_exposures(
    table: Table,
    fields: Sequence[str],
    names: Sequence[str],
    rows: IntArray | None,
    counts: FloatArray,
    kind: ExposureKind,
) -> FloatArray:
    """In the shape of `counts`, whose columns have a field each or share one. They settle what `1,234` means."""

    def beside_counts(values: FloatArray) -> FloatArray:
        return np.broadcast_to(values.reshape(len(fields), -1).T, counts.shape).ravel()

    def is_decimal(values: FloatArray) -> bool:
        return kind != ExposureKind.POPULATION and could_be_expected(flat, beside_counts(values))

    flat = counts.ravel()
    exposures, warnings = with_thousands(
        flat, beside_counts(table.block(fields, names, False, rows, is_decimal).T), kind
    )
    named = names if counts.shape[1] == 1 else [name for name in names for _ in range(counts.shape[1])]
    table.log.warn(
        *(f"Field '{fields[0]}': {warning}" for warning in warnings), *doubts_of_counts(flat, exposures, named)
    )
    return exposures.reshape(counts.shape)


def read_periods(
    table: Table,
    field: str,
    rows: IntArray,
    ids: Sequence[str],
    account: Account,
    form: str = "",
    is_series: bool = False,
) -> tuple[IntArray, Periods]:
    """The rows that have a period, and their periods. A `form` of dates is used if all of them fit it.

    A table that `is_series` may be long, and so sparse that few of its areas share a period.
    """
    cells = table.cells(field)
    for words, reason in ((MISSING.__contains__, f"no '{field}'"), (TOTAL.fullmatch, "a total over the periods")):
        bad = {cell for cell in set(cells) if words(spelled(cell).lower())}
        leaving = np.array([cells[row] in bad for row in rows.tolist()], bool)
        if leaving.all():
            raise DataError(f"The field '{field}' is empty.")
        table.warn_of_rows([ids[row] for row in rows[leaving]], reason)
        account.leave_out(account.among(rows[leaving]), reason, cells, is_loss=words != TOTAL.fullmatch)
        rows = rows[~leaving]
    cells = [cells[row] for row in rows.tolist()]
    distinct = len(set(cells))
    if not is_series and distinct > max(20, len(cells) / 2) and len({ids[row] for row in rows.tolist()}) > 3:
        raise DataError(
            f"The field '{field}' has {distinct:,} different values in {len(cells):,} rows, so the areas do not share "
            "periods. Choose the field that holds the year, month or week, or gather the dates with 'Count cases' "
            "(countcases)."
        )
    (MAX_PERIODS_ALARMS if is_series else MAX_PERIODS).check(distinct, f"The field '{field}'")
    with naming((), f"Field '{field}': "):
        periods = parse_periods(_formatted(cells, form), month_names)
    account.readings.append(Reading(field, cells, periods.of_row, periods.meanings()))
    table.log.warn(*periods.warnings)
    return rows, periods


def _formatted(cells: list[Any], form: str) -> list[Any]:
    distinct = list(dict.fromkeys(cells))
    with suppress(DataError):
        if form and all(standard := in_format(distinct, form, month_names)):
            return list(map(dict(zip(distinct, standard)).__getitem__, cells))
    return cells


def without_map(table: Table, field: str, rows: IntArray, keys: IntArray) -> tuple[IntArray, list[Any]]:
    """The area of each of these rows, and each area's id in its longest spelling. `keys` tell an area's rows apart."""
    cells = list(map(table.cells(field).__getitem__, rows.tolist()))
    texts = {cell: spelled(cell) for cell in set(cells)}
    area, merged = distinct_ids([texts[cell] for cell in cells], keys)
    if merged:
        table.log.warn(f"Ids in two spellings were taken as one area: {listing(merged)}.")
    spellings = dict(sorted(set(zip(area.tolist(), cells)), key=lambda pair: (len(texts[pair[1]]), texts[pair[1]])))
    return area, [spellings[own] for own in range(len(spellings))]
