"""A layer or table read through QGIS, so that joins, filters and selections hold."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource

from ...core.arrays import FloatArray, IntArray
from ...core.errors import DataError, listing, naming
from ...core.limits import MAX_ROWS, Limit
from ...core.progress import Progress
from ...core.tables.cells import spelled
from ...core.tables.numbers import parse_numbers
from ..qt_values import plain
from ..run import Run
from .diagnosis import TITLE_ROWS, diagnose
from .places import Input

TOTAL = re.compile(r"(grand |sub)?total(s|e|t)?:?|totaal|sum|summe|gesamt|insgesamt|all( areas)?", re.IGNORECASE)


class Table:
    """All rows of a source. With `geometry`, `features` keeps them whole for the output."""

    def __init__(
        self,
        run: Run,
        parameter: str,
        geometry: bool = False,
        limit: Limit = MAX_ROWS,
        progress: Progress | None = None,
        may_be_empty: bool = False,
    ) -> None:
        self.run, self.label = run, run.label(parameter)
        given = run.inputs.get(parameter, Input(None, []))
        source, self._places = given.source, given.places
        if source is None:
            raise DataError(f"{self.label}: {self._diagnosis() or 'QGIS cannot open this layer.'}")
        self.name, self.fields = source.sourceName(), source.fields()
        run.sources[parameter] = self.name
        self.crs, self.wkb_type = source.sourceCrs(), source.wkbType()
        expected = source.featureCount()
        limit.check(expected, f"'{self.name}'")
        request = QgsFeatureRequest()
        if not geometry:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        self.features: list[Any] = []
        progress = progress or Progress(cancelled=run.progress.cancelled)
        # Invalid shapes are repaired later, so QGIS must neither stop at them nor skip them.
        for feature in source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks):
            if not len(self.features) % 2048:
                progress.update(len(self.features) / max(expected, 1))
                limit.check(len(self.features), f"'{self.name}', so far,")
            self.features.append(feature)
        if not self.features and (cause := self._diagnosis()):
            raise DataError(f"{self.label}: {cause}")
        if not self.features and not may_be_empty:
            raise DataError(f"{self.label}: '{self.name}' has no features. Check its content, filter and selection.")

    def __len__(self) -> int:
        return len(self.features)

    def _diagnosis(self, field: str = "") -> str:
        return diagnose(next((place.path for place in self._places), None), field)

    def _lookup(self, field: str) -> int:
        """A header may have spaces around its names."""
        index, names = self.fields.lookupField(field), [name.strip().lower() for name in self.fields.names()]
        return names.index(field.lower()) if index < 0 and names.count(field.lower()) == 1 else index

    def has(self, field: str) -> bool:
        return self._lookup(field) >= 0

    def index(self, field: str) -> int:
        index = self._lookup(field)
        if index >= 0:
            return index
        cause = self._diagnosis(field)
        if not cause and any(field in map(spelled, map(plain, row.attributes())) for row in self.features[:30]):
            cause = f"QGIS has read the header as data. {TITLE_ROWS} In a spreadsheet, store the counts as numbers."
        raise DataError(
            f"{self.label}: there is no field '{field}'. The fields are {listing(self.fields.names())}. {cause}".strip()
        )

    def cells(self, field: str) -> list[Any]:
        index, cells = self.index(field), []
        for start in range(0, len(self), 50_000):
            self.run.progress.check()
            cells += [plain(feature[index]) for feature in self.features[start : start + 50_000]]
        return cells

    def numbers(
        self, field: str, names: Sequence[Any], whole: bool = False, rows: IntArray | None = None
    ) -> FloatArray:
        """A column as floats, with NaN where a value is missing; of the given rows alone, which `names` names."""
        return self.block([field], names, whole, rows)[:, 0]

    def block(self, fields: Sequence[str], names: Sequence[Any], whole: bool, rows: IntArray | None) -> FloatArray:
        """Columns of one kind, whose separators are judged together."""
        cells, label = [], f"Field {listing([repr(field) for field in fields])}: "
        for field in fields:
            column = self.cells(field)
            cells += column if rows is None else [column[row] for row in rows.tolist()]
        with naming(
            names if len(fields) == 1 else [f"{name} in '{field}'" for field in fields for name in names], label
        ):
            numbers = parse_numbers(cells, whole)
        self.run.warn(*(label + warning for warning in numbers.warnings))
        return numbers.values.reshape(len(fields), -1).T

    def warn_of_rows(self, names: Sequence[Any], reason: str, fate: str = "left out") -> None:
        if names:
            verbs = ("row has", "is") if len(names) == 1 else ("rows have", "are")
            self.run.warn(f"{len(names):,} {verbs[0]} {reason} and {verbs[1]} {fate}: {listing(names)}.")

    def warn_of_blank_ids(self, ids: Sequence[str], count_field: str) -> None:
        """Rows that are wholly empty pass in silence."""
        if "" in ids:
            counts = self.cells(count_field)
            self.warn_of_rows(
                [f"row {row + 1}" for row, name in enumerate(ids) if not name and spelled(counts[row])], "no id"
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
