"""The files behind a run's input parameters."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProviderRegistry, QgsVectorLayer

from ..run import Run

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


def _layer_place(layer: Any) -> Place | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return None
    path = Path(parts["path"])
    # A GeoPackage that is opened without a layer's name gives its first layer.
    return Place(
        path, parts.get("layerName") or (next(iter(package_layers(path)), None) if not parts.get("layerId") else None)
    )


def places_of(run: Run, name: str) -> list[Place]:
    """The file of a parameter, then those of any layers that are joined to it."""
    value = run.value(name)
    layer = value
    if not isinstance(value, QgsVectorLayer) and run.algorithm.parameterDefinition(name).type() == "source":
        layer = QgsProcessingUtils.mapLayerFromString(str(value), run.context)
    if not isinstance(layer, QgsVectorLayer):
        return [Place(Path(str(value)))]
    layers = (layer, *(join.joinLayer() for join in layer.vectorJoins() if join.joinLayer()))
    return [place for place in map(_layer_place, layers) if place]


def all_inputs(run: Run) -> Iterator[tuple[str, Place]]:
    for definition in run.algorithm.parameterDefinitions():
        if definition.type() in ("source", "file") and run.given(definition.name()):
            yield from ((definition.name(), place) for place in places_of(run, definition.name()))
