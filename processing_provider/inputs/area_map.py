"""The map that an algorithm works on: its areas, their ids and shapes, and those that are left out."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.arrays import BoolArray, FloatArray, IntArray, arange
from ...core.errors import DataError, counted, listing, naming
from ...core.graph import shapes as geo
from ...core.graph.geography import Geography, repaired
from ...core.graph.space import flattened
from ...core.limits import MAX_AREAS, Limit
from ...core.options import ExposureKind
from ...core.panel.derived import derived_from
from ...core.panel.disclosure import are_people
from ...core.reporting.areas import NamedAreas
from ...core.reporting.effects import Design
from ...core.tables.account import Account
from ...core.tables.cells import spelled
from ...core.tables.ids import match_ids
from ...core.tables.marks import MISSING
from ...core.tables.numbers import parse_numbers
from ..run import Run
from .count_rows import read_exposures
from .covariates import Covariate, Rows, design_of
from .ground import ground_of
from .settings import MapSettings
from .table import Table

PLAIN_TYPES = {1, 3, 4, 6}  # the WKB codes of points and polygons without curves, Z or M


class AreaMap:
    """The features of `INPUT` as areas, sorted by id. Features that repeat an id are one area.

    Arrays named `all_…`, and those given to `leave_out`, cover every area. `used` lists the areas that
    are still in the analysis, and `ids`, `geography` and the graph cover those alone.
    """

    def __init__(
        self,
        run: Run,
        settings: MapSettings,
        fallback_id: str = "",
        need_shapes: bool = True,
        limit: Limit = MAX_AREAS,
        may_be_people: bool = False,
    ) -> None:
        """If the points `may_be_people`, `look_for_people` has to be called, and says whether any are copies."""
        self._may_be_people, self._doubts_of_copies = may_be_people, list[str]()
        self._settings, self.log = settings, run.log
        self.table = table = Table(run, "INPUT", True, limit, run.progress.part(0, 0.08))
        self.id_field = settings.id_field or (fallback_id if fallback_id and table.has(fallback_id) else "")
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
        self.used: IntArray = arange(len(self.rows))
        self.geographic = bool(table.crs.isValid() and table.crs.isGeographic())
        self._joined: set[int] = set()
        self._has_shapes, self.are_people = need_shapes, False
        self.account = Account(table.name, len(self.rows), noun="areas")
        if need_shapes:
            self._read_shapes()
            self.log.accounts.append(self.account)
        elif len(self.rows) < len(table):
            self._parts([flat_wkb(feature.geometry()) for feature in table.features])

    def can_be_drawn(self) -> bool:
        """Where the shapes were not needed, this reads them, and narrows `used` to the areas that have one."""
        if not self._has_shapes:
            self._load_shapes()
            self.used, self._has_shapes = np.flatnonzero(~geo.is_empty(self._shapes)), True
        return bool(self.used.size)

    def _load_shapes(self) -> tuple[list[bytes], BoolArray]:
        """Each feature's shape as it is stored, and whether each area's had to be repaired."""
        shapes, blobs = np.empty(len(self.rows), object), []
        for start in range(0, len(self.table), 10_000):
            self.log.progress.check()
            blobs += [flat_wkb(feature.geometry()) for feature in self.table.features[start : start + 10_000]]
        present = np.array([area for area, row in enumerate(self.rows) if blobs[row]], np.intp)
        for batch in np.array_split(present, 1 + len(present) // 10_000):
            self.log.progress.check()
            shapes[batch] = geo.from_wkb([blobs[row] for row in self.rows[batch]])
        self._shapes, invalid = repaired(shapes, self.log.progress)
        self._join_parts(blobs)
        return blobs, invalid

    def _read_shapes(self) -> None:
        blobs, invalid = self._load_shapes()
        self._warn_of_copies(blobs)
        empty = geo.in_batches(geo.is_empty, self._shapes, self.log.progress)
        self.warn_of(invalid & ~empty, "an invalid shape, repaired for the analysis")
        self.leave_out(empty, "no usable geometry")
        self.log.progress.update(0.1)

    def _parts(self, blobs: list[bytes]) -> dict[int, dict[bytes, None]]:
        """The further shapes of the areas whose id is repeated, of which it warns."""
        firsts, features = self.rows[self.area_of], self.table.features
        parts: dict[int, dict[bytes, None]] = defaultdict(dict)
        for row in np.flatnonzero(firsts != arange(len(firsts))).tolist():
            blob, first = blobs[row], firsts[row]
            if blob and blob != blobs[first] and not features[row].geometry().isGeosEqual(features[first].geometry()):
                parts[self.area_of[row]][blob] = None
        if parts:
            self.log.warn(
                f"{counted(len(parts), 'id is', 'ids are')} repeated with different shapes, which were joined into one "
                f"area: {listing([self.all_ids[area] for area in parts])}. If they are different places of one name, "
                f"choose an 'Area id' (ID_FIELD) that tells them apart, in place of '{self.id_field}'."
            )
        return parts

    def _join_parts(self, blobs: list[bytes]) -> None:
        parts = self._parts(blobs)
        for area, others in parts.items():
            shapes = repaired(geo.from_wkb([*others, *filter(None, [blobs[self.rows[area]]])]), self.log.progress)[0]
            self._shapes[area] = geo.dissolve(shapes[~geo.is_empty(shapes)])
        self._joined = set(parts)

    def geometry(self, area: int) -> Any:
        """As it is in the layer, unless it has several features."""
        if area not in self._joined:
            return self.table.features[self.rows[area]].geometry()
        geometry = QgsGeometry()
        geometry.fromWkb(self._shapes[area].wkb)
        geometry.convertToMultiType()
        return geometry

    @property
    def has_blanks(self) -> bool:
        """Whether an area that can be drawn was left out."""
        return any(
            not self.geometry(area).isEmpty() for area in np.setdiff1d(arange(len(self.rows)), self.used).tolist()
        )

    @property
    def wkb_type(self) -> Any:
        return QgsWkbTypes.multiType(self.table.wkb_type) if self._joined else self.table.wkb_type

    def _warn_of_copies(self, blobs: list[bytes]) -> None:
        times = Counter(blobs[row] for row in self.rows.tolist())
        copies = [name for name, row in zip(self.all_ids, self.rows.tolist()) if blobs[row] and times[blobs[row]] > 1]
        # Some points share an address as a matter of course.
        is_points = QgsWkbTypes.geometryType(self.table.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry
        if len(copies) > is_points * len(self.rows) / 2:
            (self._doubts_of_copies.append if self._may_be_people else self.log.warn)(
                f"{len(copies):,} features have identical shapes to others, yet each counts as an area of its own: "
                f"{listing(copies)}. If they are copies, such as one for each year, choose the field with the "
                "area's id: as they are, the results look more certain than they should."
            )

    def warn_of(self, areas: BoolArray, problem: str) -> None:
        names = [self.all_ids[area] for area in np.flatnonzero(areas)]
        if names:
            self.log.warn(f"{counted(len(names), 'area has', 'areas have')} {problem}: {listing(names)}.")

    def leave_out(self, areas: BoolArray, reason: str) -> None:
        """Take areas out of the analysis, with a warning that names them."""
        leaving = np.zeros(len(areas), bool)
        leaving[self.used] = areas[self.used]
        if leaving.sum() == len(self.used):
            raise DataError(f"Nothing is left to analyse: every area has {reason}.")
        self.warn_of(leaving, f"{reason} and {'is' if leaving.sum() == 1 else 'are'} left out")
        self.account.leave_out(leaving, reason, self.all_ids)
        self.used = self.used[~leaving[self.used]]

    def all_numbers(self, field: str, whole: bool = False) -> FloatArray:
        """A field's value for every area. Areas without one are left out."""
        return self._needed(field, self.table.numbers(field, self.row_names, whole))

    def all_counts(self, field: str, exposure: str, kind: ExposureKind) -> tuple[FloatArray, FloatArray]:
        counts = self.table.numbers(field, self.row_names, True)
        exposures = read_exposures(self.table, [exposure], self.row_names, None, counts[:, None], kind)[:, 0]
        return self._needed(field, counts), self._needed(exposure, exposures)

    def by_area(self, field: str, cells: FloatArray) -> FloatArray:
        """From a value for each feature."""
        values = cells[self.rows]
        differing = (cells != values[self.area_of]) & ~(np.isnan(cells) & np.isnan(values[self.area_of]))
        if differing.any():
            names = [self.all_ids[area] for area in np.unique(self.area_of[differing])]
            raise DataError(
                f"{counted(len(names), 'id is', 'ids are')} repeated with different values of '{field}': "
                f"{listing(names)}. Filter the layer to one period, or sum the rows with 'Count cases' (countcases) or "
                "QGIS's 'Aggregate'."
            )
        return values

    def _needed(self, field: str, cells: FloatArray) -> FloatArray:
        values = self.by_area(field, cells)
        self.leave_out(np.isnan(values), f"no value of '{field}'")
        return values

    def look_for_people(self, counts: FloatArray, exposures: FloatArray | None, are_allowed: bool = False) -> None:
        """In arrays by area and period. Where counts are withheld, only some methods `are_allowed` to go on."""
        is_points = QgsWkbTypes.geometryType(self.table.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry
        self.are_people = is_points and are_people(counts, exposures)
        if not self.are_people:  # who may well share an address
            self.log.warn(*self._doubts_of_copies)
        if self.are_people and not self.log.may_show_counts:
            self.log.hides_names = True
            if not are_allowed:
                raise DataError(
                    "The areas seem to be single people, and withholding their counts would mark each case. Count them "
                    "into areas first, with 'Count cases' (countcases)."
                )

    def blanks(self, fields: Sequence[str], withheld: BoolArray, counts: FloatArray) -> dict[str, BoolArray]:
        """For each field of the map that would give a withheld count back, the areas in which it does.

        Those are the `fields` with the counts, and any other numbers that follow these counts exactly: a copy, a crude
        rate, or the rest of a total. `withheld` and `counts` are of the used areas. Areas that were left out count too.
        """
        if self.log.may_show_counts:
            return {}
        hidden = np.ones(len(self.rows), bool)
        hidden[self.used] = withheld
        others = [field for field in derived_from(counts, self._numbers) if field not in (*fields, self.id_field)]
        if others and withheld.any():
            self.log.note(
                f"These fields of the map follow from the counts, and are withheld with them: {listing(others)}."
            )
        return dict.fromkeys([*filter(self.table.has, fields), *others], hidden)

    @cached_property
    def _numbers(self) -> dict[str, FloatArray]:
        """The used areas' values in each field that holds numbers. Ask once all that will be left out are."""
        columns, rows = {}, self.rows[self.used].tolist()
        for field in self.table.names:
            with suppress(DataError, TypeError):
                cells = self.table.cells(field)
                columns[field] = parse_numbers([cells[row] for row in rows], False).values
        return columns

    def blanks_of_several(self, counts: Iterable[tuple[str, BoolArray, FloatArray]]) -> dict[str, BoolArray]:
        """The same from each field with its withheld areas and its counts."""
        found: dict[str, BoolArray] = {}
        for field, withheld, own in counts:
            for name, hidden in self.blanks([field], withheld, own).items():
                found[name] = hidden | found.get(name, False)
        return found

    def covariate(self, field: str) -> Covariate:
        """With a value for each area."""
        covariate = Covariate(
            self.table, field, self.row_names, arange(len(self.table)), self._settings.reference_of(field)
        )
        covariate.values = self.by_area(field, covariate.values)
        return covariate

    def design(
        self, fields: Sequence[str], events: FloatArray | None = None, failures: FloatArray | None = None
    ) -> Design:
        """These covariates in the used areas. Call it once all other areas that will be left out are."""
        covariates = [self.covariate(field) for field in fields]
        for covariate in covariates:
            self.leave_out(np.isnan(covariate.values), f"no value of '{covariate.field}'")
        rows = Rows(
            used=np.isin(arange(len(self.rows)), self.used),
            name=self.all_ids.__getitem__,
            events=events,
            failures=failures,
        )
        for covariate in covariates:
            rows = replace(rows, used=rows.used & ~covariate.separated(covariate.values, rows))
        if not rows.used.any():
            raise DataError("Nothing is left to analyse: the covariates separate the areas with events from the rest.")
        self.account.leave_out(~rows.used, "a category that has no finite effect", self.all_ids)
        self.used = np.flatnonzero(rows.used)
        design = design_of([(covariate, covariate.values) for covariate in covariates], rows)
        return replace(design, values=design.values[self.used], doubted=design.doubted[self.used])

    def find(self, cells: Sequence[Any], label: str = "", further: Sequence[str] = ()) -> IntArray:
        """The position of each id among all areas and then `further` ids, or -1.

        With a table's `label`, ids may differ regularly.
        """
        may_differ = label and self.id_field
        return match_ids(
            [*self.all_ids, *further], cells, (lambda note: self.log.note(f"{label}: {note}")) if may_differ else None
        )

    def among_used(self, areas: IntArray) -> IntArray:
        """The position of each area among the used ones, or -1."""
        position = np.full(len(self.rows) + 1, -1, np.intp)
        position[self.used] = arange(len(self.used))
        return position[areas]

    @cached_property
    def ids(self) -> list[str]:
        return [self.all_ids[area] for area in self.used]

    @cached_property
    def all_names(self) -> list[str]:
        """What a reader calls the areas: their `NAME_FIELD`, or else their id."""
        if not self._settings.name_field:
            return self.all_ids
        cells = self.table.cells(self._settings.name_field)
        names = (spelled(cells[row]) for row in self.rows.tolist())
        return [code if name.lower() in MISSING else name for name, code in zip(names, self.all_ids)]

    @cached_property
    def all_titles(self) -> list[str]:
        """The names with the ids, by which the rows of a table can be found."""
        return [code if name == code else f"{name} [{code}]" for name, code in zip(self.all_names, self.all_ids)]

    @cached_property
    def named(self) -> NamedAreas:
        """The used areas for a reader. Ask once all that will be left out are."""
        left_out = [
            (self.all_ids[area], self.all_names[area], cause.reason)
            for cause in self.account.causes
            for area in cause.rows.tolist()
        ]
        return NamedAreas(
            self.ids, [self.all_names[area] for area in self.used], self.geography, left_out, self.are_people
        )

    @cached_property
    def id_cells(self) -> list[Any]:
        return [self.all_cells[area] for area in self.used]

    @cached_property
    def geography(self) -> Geography:
        with naming(self.ids):
            return Geography(
                self._shapes[self.used],
                self.geographic,
                self._settings.tolerance,
                self.log.progress.part(0.13, 0.15),
                in_metres=self._settings.tolerance_in_metres,
                ground_at=partial(ground_of, self.table.crs),
            )

    def warn_without_ground(self, distance: str) -> None:
        if not self.geography.ground.is_known:
            self.log.warn(f"The map has no coordinate system, so {distance} is taken in its own unit, not in metres.")

    @property
    def places(self) -> FloatArray:
        """The centres of the used areas in a plane that is true to the ground."""
        return flattened(self.geography.positions, self.geography.ground.is_spherical)


def flat_wkb(geometry: Any) -> bytes:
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
