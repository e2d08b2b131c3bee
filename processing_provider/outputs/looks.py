"""A layer's styles: put on the layer, and stored with its file so that they are there when it is opened later."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .styles import Style

MAIN = "Areal Zones"


@dataclass(frozen=True)
class Looks:
    main: Style
    others: Mapping[str, Style]  # by the name under which the layer's Styles menu offers them

    def apply(self, layer: Any, names: Mapping[str, str]) -> None:
        for label, style in self.others.items():
            style(layer, names)
            layer.styleManager().removeStyle(label)
            layer.styleManager().addStyleFromLayer(label)
        self.main(layer, names)

    def store(self, layer: Any, names: Mapping[str, str], path: Path) -> list[str]:
        """Inside a GeoPackage, or as .qml files beside another format. Returns warnings."""
        warnings = []
        for label, style in {**self.others, MAIN: self.main}.items():
            style(layer, names)
            if path.suffix.lower() == ".gpkg":
                problem = _store_in_package(layer, label)
            else:
                ending = "" if label == MAIN else "_" + re.sub(r"\W+", "_", label.lower())
                message, saved = layer.saveNamedStyle(str(path.with_name(f"{path.stem}{ending}.qml")))
                problem = "" if saved else message
            if problem:
                warnings.append(f"The style could not be stored with {path.name}: {problem}")
        return warnings


def _store_in_package(layer: Any, label: str) -> str:
    # Saving under a name that exists would open a dialog in older versions of QGIS.
    related, ids, labels = layer.listStylesInDatabase()[:3]
    for style_id, stored in zip(ids[: max(related, 0)], labels):
        if stored == label:
            layer.deleteStyleFromDatabase(style_id)
    return layer.saveStyleToDatabase(label, "", label == MAIN, "")
