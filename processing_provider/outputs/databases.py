"""Changing a GeoPackage or SQLite file in one transaction, which QGIS's own writers cannot do."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...core.errors import Cancelled
from ...core.progress import SILENT, Progress
from ..inputs.datasets import database_driver, names_in, open_dataset, quietly, stored
from ..inputs.places import OPENING
from ..staging.draft_folder import DatabaseEntry
from ..staging.files import WriteError
from .spatial_index import add_index

REGISTER = {
    "geometry_columns": "f_table_name VARCHAR, f_geometry_column VARCHAR, geometry_type INTEGER, "
    "coord_dimension INTEGER, srid INTEGER, geometry_format VARCHAR",
    "spatial_ref_sys": "srid INTEGER UNIQUE, auth_name TEXT, auth_srid TEXT, srtext TEXT",
}


@dataclass(frozen=True)
class NewLayer:
    draft: Path  # a database that holds it alone
    name: str
    append: bool
    is_spatial: bool
    lacks_index: bool = False


class DatabaseChange:
    """Layers for one GeoPackage or SQLite file.

    The file is changed in place: QGIS may have its other layers open, and they must not be swapped under it.
    """

    def __init__(self, path: Path, progress: Progress = SILENT) -> None:
        self.path, self._progress = path, progress
        self.layers: list[NewLayer] = []
        self._dataset: Any = None  # while a transaction is open
        self._added_tables: list[str] = []

    @property
    def label(self) -> str:
        return f"{' and '.join(repr(layer.name) for layer in self.layers)} in {self.path}"

    def prepare(self) -> Path | None:
        if self.path.exists() and self.path.stat().st_size:
            return None
        first, *others = self.layers
        if any(layer.append for layer in self.layers):
            raise self._failure("The file has been deleted meanwhile")
        whole = DatabaseChange(first.draft, self._progress)
        whole.layers = others
        try:
            whole._index(first)
            if others:
                whole.make()
        except WriteError as error:
            raise WriteError(str(error).replace(str(first.draft), str(self.path))) from None
        return first.draft

    def _index(self, layer: NewLayer) -> None:
        """For a draft that is to be the file itself."""
        if layer.lacks_index:
            self._dataset = open_dataset(self.path, update=True)
            try:
                self._attempt(
                    lambda: self._dataset is not None and add_index(self._dataset, layer.name, self._progress)
                )
            finally:
                with quietly():
                    self._dataset = None

    def entries(self) -> list[DatabaseEntry]:
        return [
            DatabaseEntry(
                self.path,
                layer.draft,
                {
                    "name": layer.name,
                    "append": layer.append,
                    "is_spatial": layer.is_spatial,
                    "features_before": _feature_count(self.path, layer.name),
                },
            )
            for layer in self.layers
        ]

    def make(self) -> None:
        try:
            self.begin()
            self.commit()
        finally:
            self.close()

    def begin(self) -> None:
        self._add_register()
        self._start()
        for layer in self.layers:
            self._attempt(lambda layer=layer: _copy(self._dataset, layer, self._progress))

    def commit(self) -> None:
        self._end()
        self._added_tables = []

    def close(self) -> None:
        self._roll_back()
        added, self._added_tables = self._added_tables, []
        with suppress(WriteError):
            self._execute([f"DROP TABLE {table}" for table in added])

    def rehearse(self) -> None:
        """Raise the error that a change would meet in a file that is locked or forbidden. Nothing is changed."""
        try:
            self._start()
            self._run("CREATE TABLE areal_zones_rehearsal (x)")
        finally:  # Closing undoes it. GDAL's rollback would also wipe SpatiaLite's statistics of every layer.
            with quietly():
                self._dataset = None

    def _start(self) -> None:
        self._dataset = open_dataset(self.path, update=True, hidden=False)
        if self._dataset is None:
            raise self._failure("It is locked by another program, read-only or damaged")
        self._attempt(lambda: self._dataset.StartTransaction() == 0)

    def _end(self) -> None:
        self._attempt(lambda: self._dataset.CommitTransaction() == 0)
        self._dataset = None

    def _roll_back(self) -> None:
        with quietly(), suppress(RuntimeError):
            if self._dataset is not None:
                self._dataset.RollbackTransaction()
        with quietly():
            self._dataset = None

    def _add_register(self) -> None:
        """A plain SQLite file first needs the tables in which GDAL records shapes, and GDAL looks only on opening."""
        is_plain = database_driver(self.path) == "SQLite" and not _has_table(self.path, "geometry_columns")
        tables = REGISTER if is_plain and any(layer.is_spatial for layer in self.layers) else {}
        tables = {table: columns for table, columns in tables.items() if not _has_table(self.path, table)}
        self._execute([f"CREATE TABLE {table} ({columns})" for table, columns in tables.items()])
        self._added_tables = list(tables)

    def _execute(self, statements: list[str]) -> None:
        if statements:
            try:
                self._start()
                for sql in statements:
                    self._run(sql)
                self._end()
            finally:
                self._roll_back()

    def _run(self, sql: str) -> None:
        self._attempt(lambda: self._dataset.ExecuteSQL(sql) is None and not gdal.GetLastErrorNo())

    def _attempt(self, step: Any) -> None:
        with quietly():
            gdal.ErrorReset()
            try:
                cause = "" if step() else gdal.GetLastErrorMsg() or "GDAL gave no reason"
            except RuntimeError as error:
                cause = str(error)
            except Cancelled:  # raised anew below, since its traceback would hold the file open
                cause = "Cancelled"
        if cause:
            self._progress.check()
            raise self._failure(cause)

    def _failure(self, cause: str) -> WriteError:
        names = " and ".join(f"'{layer.name}'" for layer in self.layers)
        subject = (
            f"The layer {names} could not be written to {self.path}" if names else f"{self.path} cannot be changed"
        )
        return WriteError(f"{subject}: {cause.rstrip('.')}.")


class InterruptedDatabases:
    """The databases that a killed run was changing."""

    def roll_back(self, database: Path) -> None:
        """SQLite does that when the file is next written to. Until then it may refuse readers."""
        with OPENING, suppress(WriteError):
            DatabaseChange(database).rehearse()

    def finish(self, entry: DatabaseEntry) -> None:
        """A layer with another number of features than before has been committed, or edited since."""
        name, append, is_spatial, before = map(entry.details.get, ("name", "append", "is_spatial", "features_before"))
        with OPENING:
            if entry.target.exists() and _feature_count(entry.target, str(name)) == before:
                change = DatabaseChange(entry.target)
                change.layers.append(
                    NewLayer(draft=entry.draft, name=str(name), append=bool(append), is_spatial=bool(is_spatial))
                )
                change.make()


def _feature_count(path: Path, layer: str) -> int | None:
    names = {name.lower(): name for name in names_in(open_dataset(path))}
    found = stored(path, names[layer.lower()]) if layer.lower() in names else None
    return found[0] if found else None


def _has_table(path: Path, name: str) -> bool:
    return name in map(str.lower, names_in(open_dataset(path)))


def _copy(dataset: Any, layer: NewLayer, progress: Progress) -> bool:
    """GDAL's `CopyLayer` would commit as it goes."""
    draft = open_dataset(layer.draft)
    source = draft.GetLayerByName(layer.name)
    target = dataset.GetLayerByName(layer.name) if layer.append else _created_like(source, dataset, layer)
    if target is None:
        return False
    definition = target.GetLayerDefn()
    for count, original in enumerate(source):
        if not count % 1000:
            progress.check()
        feature = ogr.Feature(definition)
        feature.SetFrom(original)
        if not layer.append:
            feature.SetFID(original.GetFID())
        if target.CreateFeature(feature):
            return False
    return target.SyncToDisk() == 0 and (not layer.lacks_index or add_index(dataset, layer.name, progress))


def _created_like(source: Any, dataset: Any, new: NewLayer) -> Any:
    """An empty layer, in place of any of that name. None on failure."""
    name = new.name
    dataset.GetLayerByName(name)  # puts a hidden table on the list
    position = {other.lower(): index for index, other in enumerate(names_in(dataset))}.get(name.lower())
    if position is not None and dataset.DeleteLayer(position):
        return None
    options = [f"FID={source.GetFIDColumn()}"]
    options += [f"GEOMETRY_NAME={source.GetGeometryColumn()}"] * bool(source.GetGeometryColumn())
    options += ["SPATIAL_INDEX=NO"] * new.lacks_index
    options += ["LAUNDER=NO"] * (dataset.GetDriver().ShortName == "SQLite")
    layer = dataset.CreateLayer(name, source.GetSpatialRef(), source.GetGeomType(), options)
    return None if layer is None or any(map(layer.CreateField, source.schema)) else layer
