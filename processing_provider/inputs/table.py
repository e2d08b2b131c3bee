"""A layer or table read through QGIS, so that joins, filters and selections hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource

from ...core.arrays import FloatArray
from ...core.errors import DataError, listing, naming
from ...core.limits import MAX_ROWS, Limit
from ...core.progress import Progress
from ..run import Run
from .cells import plain
from .numbers import parse_numbers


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
        source = run.algorithm.parameterAsSource(run.parameters, parameter, run.context)
        if source is None:
            raise DataError(
                f"{self.label}: QGIS cannot open this layer. If it is a text file, save it as CSV in UTF-8."
            )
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
        if not self.features and not may_be_empty:
            raise DataError(f"{self.label}: '{self.name}' has no features. Check the layer's filter and selection.")

    def __len__(self) -> int:
        return len(self.features)

    def has(self, field: str) -> bool:
        return self.fields.lookupField(field) >= 0

    def index(self, field: str) -> int:
        index = self.fields.lookupField(field)
        if index < 0:
            raise DataError(
                f"{self.label}: there is no field '{field}'. The fields are {listing(self.fields.names())}."
            )
        return index

    def cells(self, field: str) -> list[Any]:
        index, cells = self.index(field), []
        for start in range(0, len(self), 50_000):
            self.run.progress.check()
            cells += [plain(feature[index]) for feature in self.features[start : start + 50_000]]
        return cells

    def numbers(self, field: str, row_names: Sequence[Any], whole: bool = False) -> FloatArray:
        """A column as floats, with NaN where a value is missing."""
        cells = self.cells(field)
        with naming(row_names, f"Field '{field}': "):
            numbers = parse_numbers(cells, whole)
        self.run.warn(*(f"Field '{field}': {warning}" for warning in numbers.warnings))
        return numbers.values
