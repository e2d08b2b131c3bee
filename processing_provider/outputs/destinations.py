"""Where outputs go, and the checks that keep a run from destroying anything."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ...core.errors import DataError
from ..inputs.places import SHAPEFILE_PARTS, Place, all_inputs, package_layers
from ..run import Run

TABLE_URI = re.compile(r"""ogr:dbname='((?:\\.|[^'\\])*)'(?:.*?table="((?:\\.|[^"\\])*)")?""")
NAMED_LAYER = re.compile(r"(.+\.gpkg)\|layername=([^|]+)", re.IGNORECASE)  # as inputs are named
NOT_A_FILE = re.compile(r"TEMPORARY_OUTPUT$|[A-Za-z]{2,}:")


def destination(run: Run, name: str) -> Place | None:
    """None for a temporary layer or a database server."""
    text = str(run.value(name))
    if table := TABLE_URI.match(text):
        path, layer = (re.sub(r"\\(.)", r"\1", part or "") for part in table.groups())
        return Place(Path(path), layer or None)
    if named := NAMED_LAYER.fullmatch(text):
        return Place(Path(named[1]), named[2])
    if NOT_A_FILE.match(text):
        return None
    file = Path(text)
    return Place(
        file if file.suffix else file.with_suffix("." + run.algorithm.parameterDefinition(name).defaultFileExtension())
    )


def sparing_other_layers(run: Run, name: str) -> Any:
    """The parameter's value, changed so that it replaces one layer where QGIS would replace a whole GeoPackage."""
    value, place = run.parameters[name], destination(run, name)
    if place is None or TABLE_URI.match(str(run.value(name))):
        return value
    if not place.layer:
        if set(package_layers(place.path)) <= {place.path.stem}:
            return value
        run.note(
            f"{place.path.name} holds other layers, which are kept. '{run.label(name)}' is its layer "
            f"'{place.path.stem}'."
        )
    names = (place.path.as_posix(), place.layer or place.path.stem)
    path, layer = (re.sub(r"""(['"\\])""", r"\\\1", text) for text in names)
    uri = f"ogr:dbname='{path}' table=\"{layer}\" (geom)"
    if not isinstance(value, QgsProcessingOutputLayerDefinition):
        return uri
    value = QgsProcessingOutputLayerDefinition(value)
    value.sink = QgsProperty.fromValue(uri)
    return value


def discard(place: Place) -> None:
    """Remove a half-written output, which would pass for a whole one. A file that may hold other layers stays."""
    own, suffix = place.layer or place.path.stem, place.path.suffix.lower()
    with suppress(OSError, QgsProviderConnectionException):
        if suffix == ".gpkg":
            layers = package_layers(place.path)  # none if the file is locked
            if layers == [own]:
                place.path.unlink()
            elif own in layers:
                package = QgsProviderRegistry.instance().providerMetadata("ogr").createConnection(str(place.path), {})
                package.dropVectorTable("", own)
        elif suffix in SHAPEFILE_PARTS:
            QgsVectorFileWriter.deleteShapeFile(str(place.path.with_suffix(".shp")))
        elif not place.layer and place.path.is_file():
            place.path.unlink()


def shares_style_file(run: Run, place: Place) -> bool:
    """Whether the .qml beside this output would also be that of an input."""
    own = Place(place.path.with_suffix(".qml"))
    others = (other.path for _, other in all_inputs(run) if other.path.name)
    return place.path.suffix.lower() != ".gpkg" and any(
        own.overlaps(Place(path.with_suffix(".qml"))) for path in others
    )


def check_extra_file(run: Run, path: Path) -> None:
    """Refuse a file that is written beside an output, if it is an input."""
    for name, place in all_inputs(run):
        if place.overlaps(Place(path)):
            raise DataError(f"The run would overwrite '{run.label(name)}', {path}. Choose another name for the output.")


def check_destinations(run: Run) -> None:
    """Refuse, before any work, an output that would replace an input or another output, or cannot be written."""
    taken = list(all_inputs(run))
    for definition in run.algorithm.destinationParameterDefinitions():
        name = definition.name()
        place = destination(run, name) if run.given(name) else None
        if place is None:
            continue
        for other, used in taken:
            if place.overlaps(used):
                raise DataError(
                    f"'{run.label(name)}' would overwrite '{run.label(other)}': both are {place.path}. "
                    "Choose another file, or another layer of a GeoPackage."
                )
        folder = place.path.resolve().parent
        if not folder.is_dir():
            raise DataError(f"'{run.label(name)}' cannot be written: the folder {folder} does not exist.")
        if place.path.is_dir() or not os.access(place.path if place.path.exists() else folder, os.W_OK):
            raise DataError(f"'{run.label(name)}' cannot be written: {place.path} is a folder, or is read-only.")
        taken.append((name, place))
