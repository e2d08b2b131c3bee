"""A source's columns as numbers, and warnings about its rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.errors import DataError, Names, listing, naming
from ...core.panel.matching import as_strata
from ...core.panel.strata import Totals, find_totals, joint
from ...core.tables.categories import Labels
from ...core.tables.cells import spelled
from ...core.tables.marks import TOTAL
from ...core.tables.numbers import Judge, parse_numbers
from .source import Source

MOST_FIELDS, MOST_LABELS = 30, 200  # of the fields in which totals are looked for


class Table(Source):
    def numbers(
        self,
        field: str,
        names: Names,
        whole: bool = False,
        rows: IntArray | None = None,
        is_decimal: Judge | None = None,
        codes: bool = True,
    ) -> FloatArray:
        """A column as floats, with NaN where a value is missing; of the given rows alone, which `names` names."""
        return self.block([field], names, whole, rows, is_decimal, codes)[:, 0]

    def block(
        self,
        fields: Sequence[str],
        names: Names,
        whole: bool,
        rows: IntArray | None,
        is_decimal: Judge | None = None,
        codes: bool = True,
    ) -> FloatArray:
        """Columns of one kind, whose separators are judged together."""
        columns, label = map(self.cells, fields), f"Field {listing([repr(field) for field in fields])}: "
        cells = list(
            chain.from_iterable(cells if rows is None else map(cells.__getitem__, rows.tolist()) for cells in columns)
        )
        size = len(self) if rows is None else len(rows)
        named = names if len(fields) == 1 else [f"{names[row]} in '{field}'" for field in fields for row in range(size)]
        self.log.progress.check()
        with naming(named, label):
            numbers = parse_numbers(cells, whole, is_decimal, codes)
        self.log.warn(*(label + warning for warning in numbers.warnings))
        return numbers.values.reshape(len(fields), -1).T

    def totals(self, rows: IntArray, cell: IntArray, strata: Mapping[str, Labels], amounts: FloatArray) -> Totals:
        """Among the given rows, to which the other arguments belong. Where rows repeat, any field may tell why."""
        self.log.progress.check()
        repeats = len(rows) > joint(cell, *(labels.of_row for labels in strata.values())).max() + 1
        others = self.others(rows, list(strata)) if repeats else {}
        found = find_totals(cell, strata, others, amounts)
        self.log.warn(*(f"{self.label}: {warning}" for warning in found.warnings))
        return found

    def others(self, rows: IntArray, taken: Sequence[str] = ()) -> dict[str, Labels]:
        """In these rows, the fields with few values that are neither `taken` nor named by the run."""
        skipped = set(map(self._lookup, taken))
        found = {field: labels for field, labels in self._unnamed.items() if self._lookup(field) not in skipped}
        return {field: Labels(labels.of_row[rows], labels.names) for field, labels in found.items()}

    @cached_property
    def _unnamed(self) -> dict[str, Labels]:
        taken, found = set(map(self._lookup, self._run.arguments.fields_of(self._parameter))), {}
        fields = [name for index, name in enumerate(self.names) if index not in taken][:MOST_FIELDS]
        whole = self if self.fields is None or not fields else Source(self._run, self._parameter, optional=fields)
        for field in fields:
            with suppress(DataError, TypeError):  # a field of lists or JSON
                cells = whole.cells(field)
                if len(set(cells)) <= MOST_LABELS:
                    found[field] = as_strata(cells)[0]
        return found

    def strata(self, field: str, cells: Sequence[Any]) -> Labels:
        self.log.progress.check()
        labels, warnings = as_strata(cells)
        self.log.warn(*(f"Field '{field}': {warning}" for warning in warnings))
        return labels

    def warn_of_rows(self, names: Sequence[Any], reason: str, fate: str = "left out") -> None:
        if names:
            verbs = ("row has", "is") if len(names) == 1 else ("rows have", "are")
            self.log.warn(f"{len(names):,} {verbs[0]} {reason} and {verbs[1]} {fate}: {listing(names)}.")

    def warn_of_blank_ids(self, ids: Sequence[str], count_field: str) -> None:
        """Rows that are wholly empty pass in silence."""
        if "" in ids:
            counts = self.cells(count_field)
            self.warn_of_rows(
                [f"row {self.lines[row]}" for row, name in enumerate(ids) if not name and spelled(counts[row])], "no id"
            )

    def rows_of_areas(self, ids: Sequence[str], count_field: str) -> IntArray:
        """The rows with an id that is not a word for a total. For tables that are read without a map."""
        self.warn_of_blank_ids(ids, count_field)
        totals = {name for name in set(ids) if TOTAL.fullmatch(name)}
        self.warn_of_rows([name for name in ids if name in totals], "a total, not an area,")
        rows = np.flatnonzero([bool(name) and name not in totals for name in ids])
        if not rows.size:
            raise DataError(f"{self.label}: no row has an area id.")
        return rows
