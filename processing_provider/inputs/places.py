"""A run's inputs, and the files behind them."""

from __future__ import annotations

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProviderRegistry, QgsVectorLayer

from ..run import Run

SHAPEFILE_PARTS = (".shp", ".dbf", ".shx")
# QGIS can deadlock when two threads open layers of one file at the same moment.
OPENING = threading.RLock()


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


@dataclass(frozen=True)
class Input:
    source: Any  # None for a plain file, or a layer that QGIS cannot open
    places: list[Place]  # its file, then those of any layers that are joined to it


def open_inputs(run: Run) -> dict[str, Input]:
    """Every input that is given, by the name of its parameter."""
    kinds = {definition.name(): definition.type() for definition in run.algorithm.parameterDefinitions()}
    with OPENING:
        return {
            name: _open(run, name) if kind == "source" else Input(None, [Place(Path(run.text(name)))])
            for name, kind in kinds.items()
            if kind in ("source", "file") and run.given(name)
        }


def _open(run: Run, name: str) -> Input:
    value, source = run.value(name), run.algorithm.parameterAsSource(run.parameters, name, run.context)
    layer = (
        value if isinstance(value, QgsVectorLayer) else QgsProcessingUtils.mapLayerFromString(str(value), run.context)
    )
    if not isinstance(layer, QgsVectorLayer):
        return Input(source, [Place(Path(str(value)))])
    layers = (layer, *(join.joinLayer() for join in layer.vectorJoins() if join.joinLayer()))
    return Input(source, [place for place in map(_layer_place, layers) if place])


def all_inputs(run: Run) -> Iterator[tuple[str, Place]]:
    return ((name, place) for name, given in run.inputs.items() for place in given.places)
