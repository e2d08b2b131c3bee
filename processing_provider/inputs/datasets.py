"""Looking into files through GDAL, which QGIS ships."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

DATABASES = ("GPKG", "SQLite")  # the drivers of files that we add layers to
BOOKKEEPING = ("layer_styles", "geometry_columns", "spatial_ref_sys", "sqlite_sequence")


@contextmanager
def quietly() -> Iterator[None]:
    """Keep GDAL's messages out of the log. Its failures are return values or, if anyone asked for that, exceptions."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


def open_dataset(path: Path | str, update: bool = False, hidden: bool = True) -> Any:
    """A file, or a server by its address."""
    # SQLite's driver hides the tables without shapes.
    options = ["LIST_ALL_TABLES=YES"] if hidden and isinstance(path, Path) and database_driver(path) == "SQLite" else []
    with quietly(), suppress(RuntimeError):
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | update * gdal.OF_UPDATE, open_options=options)
    return None


def names_in(dataset: Any) -> list[str]:
    return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount() if dataset else 0)]


def database_driver(path: Path) -> str:
    """The driver of an existing GeoPackage or SQLite file, by its content; empty for any other file."""
    if not path.is_file():
        return ""
    # Reading the header ourselves would release the locks that QGIS holds on the file. GDAL takes care of that.
    with quietly(), suppress(RuntimeError):
        driver = gdal.IdentifyDriverEx(str(path), gdal.OF_VECTOR, allowed_drivers=list(DATABASES))
        return driver.ShortName if driver else ""
    return ""


def layer_names(path: Path) -> list[str]:
    """The layers that QGIS would offer; none if the file cannot be read."""
    return names_in(open_dataset(path, hidden=False))


def holds_other_tables(path: Path, layer: str) -> bool:
    return any(name.lower() not in (layer.lower(), *BOOKKEEPING) for name in names_in(open_dataset(path)))


def tables_behind(path: Path, name: str) -> list[str]:
    """The tables and views that a view of a database mentions, directly or through others. None for a table."""
    dataset = open_dataset(path)
    if dataset is None:
        return []
    rows = dataset.ExecuteSQL("SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view')")
    queries = {row.GetField(0).lower(): row.GetField(2) if row.GetField(1) == "view" else "" for row in rows}
    dataset.ReleaseResultSet(rows)
    found = [name.lower()]
    for view in found:
        query = queries.get(view, "").lower()
        found += [
            table for table in queries if table not in found and re.search(rf"(?<!\w){re.escape(table)}(?!\w)", query)
        ]
    return found[1:]


def vrt_sources(path: Path) -> set[Path]:
    """The files that a virtual dataset draws on."""
    dataset = open_dataset(path) if path.suffix.lower() == ".vrt" else None
    return set() if dataset is None else set(map(Path, dataset.GetFileList()))


def stored(path: Path, layer: str) -> tuple[int, list[str]] | None:
    """The number of features and the fields of a layer, or of the file's only one. None if it cannot be read."""
    dataset = open_dataset(path)
    with quietly(), suppress(RuntimeError):
        if names := names_in(dataset):
            found = dataset.GetLayer(names.index(layer) if layer in names else 0)
            return found.GetFeatureCount(), [field.name for field in found.schema]
    return None
