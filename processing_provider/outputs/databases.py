"""Changing a GeoPackage or SQLite file in one transaction, which QGIS's own writers cannot do."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..inputs.datasets import database_driver, names_in, open_dataset, quietly
from ..staging import WriteError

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


class DatabaseChange:
    """Layers for one GeoPackage or SQLite file.

    The file is changed in place: QGIS may have its other layers open, and they must not be swapped under it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.layers: list[NewLayer] = []

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._register(), self._transaction() as held:
            for layer in self.layers:
                self._attempt(lambda layer=layer: _copy(held[0], layer))
            yield

    @contextmanager
    def _transaction(self) -> Iterator[list[Any]]:
        """The file is in a list, so that emptying the list closes it whoever holds on to a traceback."""
        held = [open_dataset(self.path, update=True, hidden=False)]
        if held[0] is None:
            raise self._failure("It is locked by another program, read-only or damaged")
        try:
            self._attempt(lambda: held[0].StartTransaction() == 0)
            yield held
            self._attempt(lambda: held[0].CommitTransaction() == 0)
        except BaseException:
            with quietly(), suppress(RuntimeError):
                held[0].RollbackTransaction()
            raise
        finally:
            held.clear()

    @contextmanager
    def _register(self) -> Iterator[None]:
        """A plain SQLite file first needs the tables in which GDAL records shapes, and GDAL looks only on opening."""
        is_plain = database_driver(self.path) == "SQLite" and not _has_table(self.path, "geometry_columns")
        tables = REGISTER if is_plain and any(layer.is_spatial for layer in self.layers) else {}
        tables = {table: columns for table, columns in tables.items() if not _has_table(self.path, table)}
        self._execute([f"CREATE TABLE {table} ({columns})" for table, columns in tables.items()])
        try:
            yield
        except BaseException:
            with suppress(WriteError):
                self._execute([f"DROP TABLE {table}" for table in tables])
            raise

    def _execute(self, statements: list[str]) -> None:
        if statements:
            with self._transaction() as held:
                for sql in statements:
                    self._attempt(lambda sql=sql: held[0].ExecuteSQL(sql) is None and not gdal.GetLastErrorNo())

    def _attempt(self, step: Any) -> None:
        with quietly():
            gdal.ErrorReset()
            try:
                cause = "" if step() else gdal.GetLastErrorMsg() or "GDAL gave no reason"
            except RuntimeError as error:
                cause = str(error)
        if cause:
            raise self._failure(cause)

    def _failure(self, cause: str) -> WriteError:
        names = " and ".join(f"'{layer.name}'" for layer in self.layers)
        return WriteError(f"The layer {names} could not be written to {self.path}: {cause.rstrip('.')}.")


def _has_table(path: Path, name: str) -> bool:
    return name in map(str.lower, names_in(open_dataset(path)))


def _copy(dataset: Any, layer: NewLayer) -> bool:
    """GDAL's `CopyLayer` would commit as it goes."""
    draft = open_dataset(layer.draft)
    source = draft.GetLayerByName(layer.name)
    target = dataset.GetLayerByName(layer.name) if layer.append else _created_like(source, dataset, layer.name)
    if target is None:
        return False
    definition = target.GetLayerDefn()
    for original in source:
        feature = ogr.Feature(definition)
        feature.SetFrom(original)
        if not layer.append:
            feature.SetFID(original.GetFID())
        if target.CreateFeature(feature):
            return False
    return target.SyncToDisk() == 0


def _created_like(source: Any, dataset: Any, name: str) -> Any:
    """An empty layer, in place of any of that name. None on failure."""
    dataset.GetLayerByName(name)  # puts a hidden table on the list
    position = {other.lower(): index for index, other in enumerate(names_in(dataset))}.get(name.lower())
    if position is not None and dataset.DeleteLayer(position):
        return None
    options = [f"FID={source.GetFIDColumn()}"]
    options += [f"GEOMETRY_NAME={source.GetGeometryColumn()}"] * bool(source.GetGeometryColumn())
    options += ["LAUNDER=NO"] * (dataset.GetDriver().ShortName == "SQLite")
    layer = dataset.CreateLayer(name, source.GetSpatialRef(), source.GetGeomType(), options)
    return None if layer is None or any(map(layer.CreateField, source.schema)) else layer
