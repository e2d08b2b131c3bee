"""The map that an algorithm works on: its areas, their ids and shapes, and those that are left out."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.errors import DataError, counted, listing, naming
from ...core.graph import shapes as geo
from ...core.graph.geography import Geography, repaired
from ...core.graph.space import flattened
from ...core.limits import MAX_AREAS, Limit
from ...core.tables.cells import spelled
from ...core.tables.ids import match_ids
from ...core.tables.numbers import MISSING
from ..run import Run
from .table import Table

PLAIN_TYPES = {1, 3, 4, 6}  # the WKB codes of points and polygons without curves, Z or M


class AreaMap:
    """The features of `INPUT` as areas, sorted by id. Features that repeat an id and a shape are one area.

    Arrays named `all_…`, and those given to `leave_out`, cover every area. `used` lists the areas that
    are still in the analysis, and `ids`, `geography` and the graph cover those alone.
    """

    def __init__(self, run: Run, fallback_id: str = "", need_shapes: bool = True, limit: Limit = MAX_AREAS) -> None:
        self.run = run
        self.table = table = Table(run, "INPUT", True, limit, run.progress.part(0, 0.08))
        self.id_field = run.text("ID_FIELD") or (fallback_id if fallback_id and table.has(fallback_id) else "")
        feature_ids = [feature.id() for feature in table.features]
        cells = table.cells(self.id_field) if self.id_field else feature_ids
        self.row_names = [spelled(cell) for cell in cells]
        if "" in self.row_names:
            blank = [feature_ids[row] for row, name in enumerate(self.row_names) if not name]
            raise DataError(
                f"{counted(len(blank), 'feature has', 'features have')} no id in the field '{self.id_field}': "
                f"feature {listing(blank)}. Fill in the ids or filter these features."
            )
        numeric = all(type(cell) in (int, float) for cell in cells)
        _, self.rows, area_of = np.unique(
            np.array(cells) if numeric else np.array(self.row_names, object), return_index=True, return_inverse=True
        )
        self.area_of: IntArray = area_of.ravel()
        self.all_ids = [self.row_names[row] for row in self.rows]
        self.all_cells = [cells[row] for row in self.rows]  # the ids as they are stored
        self.used: IntArray = np.arange(len(self.rows))
        self.geographic = bool(table.crs.isValid() and table.crs.isGeographic())
        self.tolerance: float | None = None
        if need_shapes:
            self._read_shapes()

    def _read_shapes(self) -> None:
        shapes, blobs = np.empty(len(self.rows), object), []
        for start in range(0, len(self.table), 10_000):
            self.run.progress.check()
            blobs += [_flat_wkb(feature.geometry()) for feature in self.table.features[start : start + 10_000]]
        present = np.array([area for area, row in enumerate(self.rows) if blobs[row]], np.intp)
        for batch in np.array_split(present, 1 + len(present) // 10_000):
            self.run.progress.check()
            shapes[batch] = geo.from_wkb([blobs[row] for row in self.rows[batch]])
        self._check_repeats(blobs)
        self._shapes, invalid = repaired(shapes, self.run.progress)
        empty = geo.is_empty(self._shapes)
        self._warn_of(invalid & ~empty, "an invalid shape, repaired for the analysis")
        self.leave_out(empty, "no usable geometry")
        self.run.progress.update(0.1)

    def _check_repeats(self, blobs: list[bytes]) -> None:
        firsts, features = self.rows[self.area_of], self.table.features
        differing = {
            self.row_names[row]: None
            for row in np.flatnonzero(firsts != np.arange(len(firsts)))
            if blobs[row] != blobs[firsts[row]]
            and not features[row].geometry().isGeosEqual(features[firsts[row]].geometry())
        }
        if differing:
            raise DataError(
                f"{counted(len(differing), 'id is', 'ids are')} repeated with different shapes: "
                f"{listing(list(differing))}. Dissolve the layer by '{self.id_field}', or choose a field that "
                "identifies each area."
            )

    def _warn_of(self, areas: BoolArray, problem: str) -> None:
        names = [self.all_ids[area] for area in np.flatnonzero(areas)]
        if names:
            self.run.warn(f"{counted(len(names), 'area has', 'areas have')} {problem}: {listing(names)}.")

    def leave_out(self, areas: BoolArray, reason: str) -> None:
        """Take areas out of the analysis, with a warning that names them."""
        leaving = np.zeros(len(areas), bool)
        leaving[self.used] = areas[self.used]
        if leaving.sum() == len(self.used):
            raise DataError(f"Nothing is left to analyse: every area has {reason}.")
        self._warn_of(leaving, f"{reason} and {'is' if leaving.sum() == 1 else 'are'} left out")
        self.used = self.used[~leaving[self.used]]

    def all_numbers(self, field: str, whole: bool = False) -> FloatArray:
        """A field's value for every area. Areas without one are left out."""
        cells = self.table.numbers(field, self.row_names, whole)
        values = cells[self.rows]
        differing = (cells != values[self.area_of]) & ~(np.isnan(cells) & np.isnan(values[self.area_of]))
        if differing.any():
            names = [self.all_ids[area] for area in np.unique(self.area_of[differing])]
            raise DataError(
                f"{counted(len(names), 'id is', 'ids are')} repeated with different values of '{field}': "
                f"{listing(names)}. Filter the layer to one period, or aggregate it first."
            )
        self.leave_out(np.isnan(values), f"no value of '{field}'")
        return values

    def all_columns(self, fields: Sequence[str]) -> FloatArray:
        return np.column_stack([np.empty((len(self.rows), 0)), *map(self.all_numbers, fields)])

    def find(self, cells: Sequence[Any]) -> IntArray:
        """The area, among all, that each id stands for, or -1."""
        return match_ids(self.all_ids, cells)

    def among_used(self, areas: IntArray) -> IntArray:
        """The position of each area among the used ones, or -1."""
        position = np.full(len(self.rows) + 1, -1)
        position[self.used] = np.arange(len(self.used))
        return position[areas]

    @cached_property
    def ids(self) -> list[str]:
        return [self.all_ids[area] for area in self.used]

    @cached_property
    def names(self) -> list[str]:
        """What a reader calls the used areas: their `NAME_FIELD`, or else their id."""
        if not self.run.given("NAME_FIELD"):
            return self.ids
        cells = self.table.cells(self.run.text("NAME_FIELD"))
        names = (spelled(cells[row]) for row in self.rows[self.used].tolist())
        return [code if name.lower() in MISSING else name for name, code in zip(names, self.ids)]

    @cached_property
    def id_cells(self) -> list[Any]:
        return [self.all_cells[area] for area in self.used]

    @cached_property
    def geography(self) -> Geography:
        with naming(self.ids):
            progress = self.run.progress.part(0.1, 0.15)
            geography = Geography(self._shapes[self.used], self.geographic, self.tolerance, progress)
            if self.geographic:
                _ = geography.centres  # refuses coordinates that are not degrees, while the ids are at hand
        return geography

    @property
    def places(self) -> FloatArray:
        """The centres of the used areas in a plane, also for a layer in degrees."""
        return flattened(self.geography.centres, self.geographic)


def _flat_wkb(geometry: Any) -> bytes:
    """The shape without curves, Z or M, which Shapely cannot read. Empty if there is none."""
    if geometry.isEmpty():
        return b""
    blob = geometry.asWkb().data()
    if int.from_bytes(blob[1:5], "little" if blob[0] else "big") in PLAIN_TYPES:
        return blob
    flat = geometry.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    geometry = QgsGeometry(flat)
    if QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        geometry.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    return geometry.asWkb().data()
