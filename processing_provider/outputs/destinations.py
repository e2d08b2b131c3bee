"""Where each output goes, however it is named, and the checks that come before any work."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsFileUtils,
    QgsProcessingOutputLayerDefinition,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ...core.errors import DataError, listing
from ..inputs.datasets import DATABASES, database_driver, layer_names
from ..inputs.places import Place, all_inputs
from ..run import Run

PROVIDER_URI = re.compile(r"(\w{3,}):(?://)?(.*)", re.DOTALL)
NAMED_LAYER = re.compile(r"(.+?)\|layername=(.*?)(?:\|\w+=.*)?", re.IGNORECASE)  # as inputs are named
WORKBOOKS = ("XLSX", "ODS")


@dataclass(frozen=True)
class Destination:
    """A layer's file. QGIS is never left to find it, so what is checked is what is written."""

    named: Path  # as the user spelled it, with any suffix that QGIS adds
    driver: str
    named_layer: str
    geometry_column: str
    spatialite: bool
    encoding: str

    @property
    def path(self) -> Path:
        return self.named.resolve()

    @property
    def layer(self) -> str:
        return self.named_layer or self.named.stem

    @property
    def is_database(self) -> bool:
        return self.driver in DATABASES

    @property
    def source(self) -> str:
        """What opens the layer. QGIS 3.22 can crash on a database that has just changed, unless the layer is named."""
        return f"{self.path}|layername={self.layer}" if self.is_database else str(self.path)

    @property
    def place(self) -> Place:
        return Place(self.path, self.layer if self.is_database else None)


def find_destination(run: Run, name: str) -> Destination | None:
    """None for a temporary layer, or one on a database server."""
    text, value = str(run.value(name)), run.parameters[name]
    settings = value.createOptions if isinstance(value, QgsProcessingOutputLayerDefinition) else {}
    layer = settings.get("layerName") or ""
    provider, column = "", ""
    prefixed = PROVIDER_URI.fullmatch(text)
    if prefixed and prefixed[1] in ("ogr", "spatialite"):
        provider, uri = prefixed[1], QgsDataSourceUri(prefixed[2])
        text, layer, column = uri.database() or prefixed[2], uri.table() or layer, uri.geometryColumn()
    elif text == "TEMPORARY_OUTPUT" or (prefixed and _is_provider(prefixed[1])):
        return None
    if named := NAMED_LAYER.fullmatch(text):
        text, layer = named.groups()
    if "|" in layer:
        raise DataError(f"'{run.label(name)}' cannot be written: QGIS cannot open a layer called '{layer}'.")

    path = Path(text)
    if not path.name or text.endswith(("/", os.sep)):
        raise DataError(f"'{run.label(name)}' cannot be written: '{text}' is a folder. Name a file.")
    driver = (database_driver(path) if provider else "") or ("SQLite" if provider == "spatialite" else "")
    if not driver and not path.suffix:
        path = path.with_name(f"{path.name}.{run.algorithm.parameterDefinition(name).defaultFileExtension()}")
    driver = driver or ("MapInfo MIF" if path.suffix.lower() == ".mif" else "")
    driver = driver or QgsVectorFileWriter.driverForExtension(path.suffix)
    if not driver:
        path, driver = path.with_name(f"{path.name}.gpkg"), "GPKG"
    if driver in DATABASES:
        driver = database_driver(path) or driver
    encoding = settings.get("fileEncoding") or run.context.defaultEncoding() or "UTF-8"
    return Destination(path, driver, layer, column, provider == "spatialite", encoding)


def _is_provider(key: str) -> bool:
    return key == "postgis" or key in QgsProviderRegistry.instance().providerList()


def file_destination(run: Run, name: str) -> Path:
    """The file of a report or a weights file. For a temporary one QGIS makes up a new name at every call."""
    return Path(run.algorithm.parameterAsFileOutput(run.parameters, name, run.context))


def check_not_an_input(run: Run, label: str, place: Place) -> None:
    for name, used in all_inputs(run):
        if place.overlaps(used):
            raise _clash(label, run.label(name), place)


def _clash(label: str, other: str, place: Place) -> DataError:
    return DataError(
        f"'{label}' would overwrite '{other}': both are {place.path}. Choose another file, or another layer of a "
        "GeoPackage."
    )


def check_destinations(run: Run) -> None:
    """Refuse an output that would replace an input, another output or other data, or cannot be written."""
    taken: list[tuple[str, Place]] = []
    for definition in run.algorithm.destinationParameterDefinitions():
        name, label = definition.name(), definition.description()
        if not run.given(name):
            continue
        if definition.type() != "sink":
            destination, place = None, Place(file_destination(run, name))
        elif destination := find_destination(run, name):
            place = destination.place
        else:
            continue
        # A bare file name that is an input's is more likely a slip than a wish for one more layer in it.
        check_not_an_input(run, label, place if destination and destination.named_layer else Place(place.path))
        for other, used in taken:
            if place.overlaps(used):
                raise _clash(label, other, place)
        taken.append((label, place))
        problem = _unwritable(place.path) or (
            _holds_more(destination) if destination else _holds_data(place.path, definition.fileFilter())
        )
        if problem:
            raise DataError(f"'{label}' cannot be written: {problem}")


def _unwritable(path: Path) -> str:
    folder = path.resolve().parent
    if path.is_dir():
        return f"{path} is a folder."
    if path.exists() and not os.access(path, os.W_OK):
        return f"{path} is read-only."
    if path.exists() and not path.is_file():  # a device or a pipe
        return ""
    if not folder.is_dir():
        return f"the folder {folder} does not exist."
    return "" if os.access(folder, os.W_OK) else f"the folder {folder} is read-only."


def _holds_more(destination: Destination) -> str:
    """Why an existing file can neither be replaced nor given one more layer."""
    path = destination.path
    if path.exists() and not path.is_file():
        return f"{path} is not a regular file."
    if not path.exists() or not path.stat().st_size:
        return ""
    if bool(database_driver(path)) != destination.is_database:
        kind = "no database that can be read" if destination.is_database else "a database"
        return f"{path} exists, and is {kind}. Delete it, or choose another name."
    if destination.is_database:
        return ""
    # A lone layer is the file itself, whatever it is called. A lone sheet is somebody's work under its own name.
    names = layer_names(path)
    others = [name for name in names if name != destination.layer]
    if others and (len(names) > 1 or destination.driver in WORKBOOKS):
        return (
            f"{path} holds other layers or sheets ({listing(others)}), and this format is replaced as a whole. "
            "Choose another file, or a GeoPackage."
        )
    return ""


def _holds_data(path: Path, kinds: str) -> str:
    """Why a text file may not take the place of this one."""
    is_usual = path.suffix[1:].lower() in QgsFileUtils.extensionsFromFilter(kinds)
    if path.is_file() and (
        database_driver(path) or (not is_usual and QgsVectorFileWriter.driverForExtension(path.suffix))
    ):
        return f"{path} exists, and holds layers or tables. Choose another name."
    return ""
