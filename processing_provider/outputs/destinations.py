"""Where outputs go, and the checks that keep a run from destroying anything."""

from __future__ import annotations

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...core.errors import DataError
from ..run import Run

TABLE_URI = re.compile(r"""ogr:dbname='((?:\\.|[^'\\])*)'(?:.*?table="((?:\\.|[^"\\])*)")?""")
NOT_A_FILE = re.compile(r"TEMPORARY_OUTPUT$|[A-Za-z]{2,}:")
SHAPEFILE_PARTS = (".shp", ".dbf", ".shx")


@dataclass(frozen=True)
class Place:
    """A file, or one layer of it."""

    path: Path
    layer: str | None = None

    def overlaps(self, other: Place) -> bool:
        if self.layer and other.layer and self.layer.lower() != other.layer.lower():
            return False
        paths = [
            place.path.with_suffix(".shp") if place.path.suffix.lower() in SHAPEFILE_PARTS else place.path
            for place in (self, other)
        ]
        if self.path.exists() and other.path.exists() and self.path.samefile(other.path):
            return True
        return os.path.normcase(paths[0].resolve()) == os.path.normcase(paths[1].resolve())


def _evaluated(run: Run, value: Any) -> Any:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    return value.value(run.context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def destination(run: Run, name: str) -> Place | None:
    """None for a temporary layer or a database server."""
    text = str(_evaluated(run, run.parameters[name]))
    if table := TABLE_URI.match(text):
        path, layer = (re.sub(r"\\(.)", r"\1", part or "") for part in table.groups())
        return Place(Path(path), layer or None)
    if NOT_A_FILE.match(text):
        return None
    file = Path(text)
    return Place(
        file if file.suffix else file.with_suffix("." + run.algorithm.parameterDefinition(name).defaultFileExtension())
    )


def package_layers(path: Path) -> list[str]:
    """The layers of an existing GeoPackage, without its table of styles."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return []
    try:
        with closing(sqlite3.connect(path)) as package:
            return [
                name for (name,) in package.execute("SELECT table_name FROM gpkg_contents") if name != "layer_styles"
            ]
    except sqlite3.DatabaseError:
        return []


def sparing_other_layers(run: Run, name: str) -> Any:
    """The parameter's value, changed so that it replaces one layer where QGIS would replace a whole GeoPackage."""
    value, place = run.parameters[name], destination(run, name)
    if place is None or place.layer or set(package_layers(place.path)) <= {place.path.stem}:
        return value
    run.note(
        f"{place.path.name} holds other layers, which are kept. '{run.label(name)}' is its layer '{place.path.stem}'."
    )
    path, layer = (re.sub(r"""(['"\\])""", r"\\\1", text) for text in (place.path.as_posix(), place.path.stem))
    uri = f"ogr:dbname='{path}' table=\"{layer}\" (geom)"
    if not isinstance(value, QgsProcessingOutputLayerDefinition):
        return uri
    value = QgsProcessingOutputLayerDefinition(value)
    value.sink = QgsProperty.fromValue(uri)
    return value


def layer_place(layer: Any) -> Place | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return None
    path = Path(parts["path"])
    # A GeoPackage that is opened without a layer's name gives its first layer.
    return Place(
        path,
        parts.get("layerName") or (next(iter(package_layers(path)), None) if not parts.get("layerId") else None),
    )


def _inputs(run: Run) -> Iterator[tuple[str, Place | None]]:
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        if definition.type() not in ("source", "file") or not run.given(name):
            continue
        value = _evaluated(run, run.parameters[name])
        if definition.type() == "file":
            yield name, Place(Path(value))
            continue
        layer = (
            value
            if isinstance(value, QgsVectorLayer)
            else QgsProcessingUtils.mapLayerFromString(str(value), run.context)
        )
        if isinstance(layer, QgsVectorLayer):
            for source in (layer, *(join.joinLayer() for join in layer.vectorJoins() if join.joinLayer())):
                yield name, layer_place(source)


def check_destinations(run: Run) -> None:
    """Refuse, before any work, an output that would replace an input or another output, or cannot be written."""
    taken = [(name, place) for name, place in _inputs(run) if place]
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
