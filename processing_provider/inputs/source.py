"""A layer or table read through QGIS, so that joins, filters and selections hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource

from ...core.errors import DataError, listing, naming
from ...core.limits import MAX_ROWS, Limit
from ...core.progress import Progress
from ...core.tables.formulas import as_text, restored
from ...core.tables.text import GARBLED
from ..qt_values import plain
from ..run import Run
from .diagnosis import REMEDY, SPREADSHEETS, TEXT_FILES, counts_from_1904, diagnose
from .places import Input
from .raw_text import AUTOMATIC, is_misread, read_sheet

HEAD = 1000  # rows
# Invalid shapes are repaired later, so QGIS must neither stop at them nor skip them.
UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


class Source:
    """All rows of a source. With `geometry`, `features` keeps them whole for the output.

    Otherwise only the fields that the run names are kept, with those in `needed` and `optional`. A text file that
    QGIS misreads is then read by itself, and `ids`, which it may hold, help to tell its encoding. `each` sees every
    feature with its shape. `peek` sees the first rows of all fields, and names any more that are to be kept.
    """

    def __init__(
        self,
        run: Run,
        parameter: str,
        geometry: bool = False,
        limit: Limit = MAX_ROWS,
        progress: Progress | None = None,
        may_be_empty: bool = False,
        needed: Sequence[str] = (),
        optional: Sequence[str] = (),
        ids: Sequence[str] = (),
        each: Callable[[Any], None] | None = None,
        peek: Callable[[Mapping[str, Sequence[Any]]], Sequence[str]] | None = None,
    ) -> None:
        self._run, self._parameter, self.label, self._limit = run, parameter, run.label(parameter), limit
        self.log = run.log
        self._given = given = run.inputs.get(parameter, Input(None, []))
        self._progress = progress or Progress(cancelled=run.progress.cancelled)
        self.fields: Any = None  # QGIS's, unless the file is read by itself
        self.features: list[Any] = []
        self.lines: Sequence[int] = ()  # the number of each row, for messages
        self._columns: dict[int, Sequence[Any]] = {}
        self._aliases: list[str] = []  # QGIS's names for the columns of a file that it misread
        wanted, source = [*needed, *run.arguments.fields_of(parameter)], given.source
        file = None if geometry or each else given.text_file
        real = [name for name in wanted if not AUTOMATIC.fullmatch(name)]
        is_raw = file is not None and (source is None or is_misread(source, file, wanted, ids, self._progress))
        if source is not None and not is_raw:
            more = peek(self._head(source)) if peek else ()
            self._read_layer(source, geometry, [*wanted, *optional, *more], each)
            is_raw = file is not None and any(map(_is_garbled, self._columns.values()))
        if file is not None and is_raw:
            with naming((), f"{self.label}: "):
                sheet = read_sheet(file, real, ids, self._progress)
            self.name, self.names, self.lines, self._columns = (
                file.stem,
                sheet.names,
                sheet.lines,
                dict(enumerate(sheet.columns)),
            )
            self.fields, self._aliases = None, source.fields().names() if source is not None else []
            run.log.note(
                " ".join([f"{file.name} was read directly, since QGIS does not read it as it was saved.", *sheet.notes])
            )
            run.log.warn(*sheet.warnings)
            if peek:
                peek({name: cells[:HEAD] for name, cells in zip(sheet.names, sheet.columns)})
        elif source is None:
            raise DataError(f"{self.label}: {self._diagnosis() or 'QGIS cannot open this layer.'}")
        run.sources[parameter] = self.name
        path = given.places[0].path if given.places else Path()
        if is_raw or path.suffix.lower() in TEXT_FILES:
            self._restore_formulas()
        has_dates = any(hasattr(cell, "year") for cells in self._columns.values() for cell in cells[:100])
        if has_dates and path.suffix.lower() in SPREADSHEETS and counts_from_1904(path):
            raise DataError(
                f"{self.label}: {path.name} counts its dates from 1904, so QGIS shows them four years early. {REMEDY}"
            )
        if not len(self) and not is_raw and (cause := self._diagnosis()):
            raise DataError(f"{self.label}: {cause}")
        if not len(self) and not may_be_empty:
            raise DataError(f"{self.label}: '{self.name}' has no features. Check its content, filter and selection.")

    def _read_layer(self, source: Any, whole: bool, wanted: Sequence[str], each: Callable[[Any], None] | None) -> None:
        self.name, self.fields, self.names = source.sourceName(), source.fields(), source.fields().names()
        self.crs, self.wkb_type, request = source.sourceCrs(), source.wkbType(), QgsFeatureRequest()
        if whole:
            self.features = list(self._features(source, request))
            self.lines = range(1, len(self.features) + 1)
            return
        if not each:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        indices, count = sorted(set(map(self._lookup, wanted)) - {-1}), 0
        columns: list[tuple[int, list[Any]]] = [(index, []) for index in indices]
        request.setSubsetOfAttributes(indices)
        for feature in self._features(source, request):
            count, cells = count + 1, feature.attributes()
            for index, column in columns:
                column.append(plain(cells[index]))
            if each:
                each(feature)
        self.lines, self._columns = range(1, count + 1), dict(columns)

    def _head(self, source: Any) -> dict[str, list[Any]]:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        rows = [feature.attributes() for feature in islice(source.getFeatures(request, UNCHECKED), HEAD)]
        return {name: list(map(plain, cells)) for name, cells in zip(source.fields().names(), zip(*rows))}

    def features_at(self, rows: Sequence[int]) -> Iterator[Any]:
        """With all their fields and their shapes, from a layer that QGIS has read. The rows must be in order."""
        wanted = set(rows)
        features = self._features(self._given.source, QgsFeatureRequest(), Progress(cancelled=self._progress.cancelled))
        return (feature for row, feature in enumerate(islice(features, max(rows, default=-1) + 1)) if row in wanted)

    def whole_rows(self, rows: Sequence[int]) -> dict[str, list[Any]]:
        """Every field's cells in these rows, which must be in order."""
        if self.fields is None:
            return {name: [self._columns[index][row] for row in rows] for index, name in enumerate(self.names)}
        found = [feature.attributes() for feature in self.features_at(rows)]
        return {name: [plain(cells[index]) for cells in found] for index, name in enumerate(self.names)}

    def _restore_formulas(self) -> None:
        """Take off the apostrophes that keep a spreadsheet from computing a CSV file's text."""
        for index, cells in self._columns.items():
            if any(restored(cell) is not cell for cell in set(cells)):
                self._columns[index] = list(map(restored, cells))
        for feature in self.features:
            feature.setAttributes(list(map(restored, feature.attributes())))

    def _features(self, source: Any, request: Any, progress: Progress | None = None) -> Iterator[Any]:
        expected, progress = source.featureCount(), progress or self._progress
        self._limit.check(expected, f"'{self.name}'")
        features, order = source.getFeatures(request, UNCHECKED), self._given.order
        for count, feature in enumerate(
            sorted(features, key=lambda one: order.get(one.id(), 0)) if order else features
        ):
            if not count % 2048:
                progress.update(count / max(expected, 1))
                self._limit.check(count, f"'{self.name}', so far,")
            yield feature

    def __len__(self) -> int:
        return len(self.lines)

    def _diagnosis(self, field: str = "") -> str:
        return diagnose(next((place.path for place in self._given.places), None), field)

    def _lookup(self, field: str) -> int:
        """A header may have its names in another case, and spaces around them."""
        if field in self.names:
            return self.names.index(field)
        if as_text(field) in self.names:
            return self.names.index(as_text(field))
        names, key = [" ".join(name.lower().split()) for name in self.names], " ".join(field.lower().split())
        if key in names:
            return names.index(key)
        if self._aliases:  # a dialog offers QGIS's names
            is_alike = field in self._aliases and len(self._aliases) == len(names)
            return self._aliases.index(field) if is_alike else -1
        return self.fields.lookupField(field) if self.fields is not None else -1

    def has(self, field: str) -> bool:
        return self._lookup(field) >= 0

    def index(self, field: str) -> int:
        index = self._lookup(field)
        if index >= 0:
            return index
        cause = self._diagnosis(field) if self.fields is not None else ""
        raise DataError(
            f"{self.label}: there is no field '{field}'. The fields are {listing(self.names)}. {cause}".strip()
        )

    def true_name(self, field: str) -> str:
        return self.names[self.index(field)]

    def cells(self, field: str) -> list[Any]:
        self.log.progress.check()
        index, cells = self.index(field), []
        if index in self._columns:
            cells = list(self._columns[index])
        for start in range(0, len(self.features), 50_000):
            self.log.progress.check()
            cells += [plain(feature[index]) for feature in self.features[start : start + 50_000]]
        if self.fields is not None and "json" in self.fields[index].typeName().lower():
            return _from_json(field, cells)
        return cells


def _is_garbled(cells: Sequence[Any]) -> bool:
    return any(isinstance(cell, str) and GARBLED in cell for cell in set(cells))


def _from_json(field: str, cells: list[Any]) -> list[Any]:
    """GDAL gives this type to a GeoJSON field that mixes numbers and text."""
    if all(cell is None for cell in cells) or any(isinstance(cell, (list, dict)) for cell in cells):
        raise DataError(
            f"The field '{field}' has the type JSON, whose values QGIS does not hand over. In a GeoJSON file that "
            "happens where a field mixes numbers and text such as NA. Write null for those, or quote all its values."
        )
    return cells
