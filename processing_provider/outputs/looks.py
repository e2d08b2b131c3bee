"""A layer's styles: put on the layer, and stored with its file so that they are there when it is opened later."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from qgis.core import QgsField, QgsFields, QgsMemoryProviderUtils, QgsVectorFileWriter, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..inputs.datasets import quietly
from ..inputs.places import Place, all_inputs, dataset_files
from ..run import Run
from ..staging.files import why_not_replaceable
from .layers import TEXT
from .styles import STYLE_PROPERTY, TITLE_PROPERTY, Style

MAIN = "Areal Zones"
SIGNS = str.maketrans({"<": "under ", ">": "over ", "+": " plus"})  # which tell <65 from 65+, and ER+ from ER-
WITHOUT_SHAPES = (".csv", ".dbf", ".ods", ".pdf", ".sql", ".txt", ".xlsx", ".xml")
RASTERS = (".asc", ".img", ".tif", ".tiff", ".vrt")


@dataclass(frozen=True)
class Looks:
    title: str
    aliases: Mapping[str, str]  # by field
    main: Style | None  # None for a table
    others: Mapping[str, Style]  # by the name under which the layer's Styles menu offers them

    def _dress(self, layer: Any, label: str, names: Mapping[str, str]) -> None:
        """In the style of this name."""
        for field, name in names.items():
            if field in self.aliases and (index := layer.fields().indexOf(name)) >= 0:
                layer.setFieldAlias(index, self.aliases[field])
        if style := self.others.get(label, self.main):
            layer.setCustomProperty(TITLE_PROPERTY, self.title)
            layer.setCustomProperty(STYLE_PROPERTY, "" if label == MAIN else label)
            style(layer, names)

    def apply(self, layer: Any, names: Mapping[str, str]) -> None:
        for label in self.others:
            self._dress(layer, label, names)
            layer.styleManager().removeStyle(label)
            layer.styleManager().addStyleFromLayer(label)
        self._dress(layer, MAIN, names)

    def store_inside(self, source: str, names: Mapping[str, str]) -> list[str]:
        """In the database that holds the layer. Returns warnings."""
        layer, warnings = QgsVectorLayer(source, MAIN, "ogr"), []
        if not layer.isValid():  # saving would open a dialog
            return [f"The layer is written, but QGIS cannot open it as {source}. Rename the file without % and |."]
        for label in (*self.others, MAIN):
            self._dress(layer, label, names)
            # Saving under a name that exists would open a dialog in older versions of QGIS.
            related, ids, labels = layer.listStylesInDatabase()[:3]
            for style_id, stored in zip(ids[: max(related, 0)], labels):
                if stored == label:
                    layer.deleteStyleFromDatabase(style_id)
            with quietly():  # GDAL warns of a name beyond 30 letters, which it stores whole
                problem = _save_in_database(layer, label)
            if problem:
                warnings.append(f"The style could not be stored with {source}: {problem}")
        return warnings

    def store_beside(
        self, run: Run, files: Sequence[Path], wkb_type: Any, fields: Sequence[str], names: Mapping[str, str]
    ) -> None:
        """As drafts of .qml files, unless such a file is, or would be taken for, something else's style."""
        path = files[0]
        if path.suffix.lower() in WITHOUT_SHAPES:
            return
        columns = QgsFields()
        for field in fields:
            columns.append(QgsField(field, TEXT))
        layer = QgsMemoryProviderUtils.createMemoryLayer(MAIN, columns, wkb_type)
        signature = f"<!-- Areal Zones' style of {quote(path.name).replace('-', '%2D')} -->\n"
        for label in (MAIN, *self.others):
            file = style_file(path, label)
            if obstacle := _obstacle(run, file, files, signature):
                run.log.warn(f"The style of {path.name} is not stored, as {file.name} {obstacle}.")
                continue
            self._dress(layer, label, names)
            document = QDomDocument()
            layer.exportNamedStyle(document)
            run.staging.add_text(file, document.toString(2) + signature)


def style_file(path: Path, label: str) -> Path:
    ending = "" if label == MAIN else "_" + re.sub(r"\W+", "_", label.translate(SIGNS).lower())
    return path.with_name(f"{path.stem}{ending}.qml")


def _save_in_database(layer: Any, label: str) -> str:
    """Returns the error, if any. QGIS 3.44 deprecates the older method."""
    if not hasattr(layer, "saveStyleToDatabaseV2"):
        return layer.saveStyleToDatabase(label, "", label == MAIN, "")
    lost = layer.SaveStyleResult.QmlGenerationFailed | layer.SaveStyleResult.DatabaseWriteFailed  # no SLD is needed
    failures, message = layer.saveStyleToDatabaseV2(label, "", label == MAIN, "")
    return (message or "QGIS gave no reason.") if failures & lost else ""


def _obstacle(run: Run, file: Path, files: Sequence[Path], signature: str) -> str:
    """QGIS gives `name.qml` to every layer called `name`, whatever its format."""
    if any(place.overlaps(Place(file)) for _, place in all_inputs(run)) or file.resolve() in run.staging.files:
        return "is an input or another output"
    if obstacle := why_not_replaceable(file) or (file.exists() and not os.access(file, os.R_OK) and "cannot be read"):
        return obstacle
    if file.is_file() and not file.is_symlink() and file.read_bytes().endswith(signature.encode()):
        return ""
    own = {*dataset_files(files[0]), *files}
    beside = file.parent.iterdir() if os.access(file.parent, os.R_OK) else ()
    for other in (*beside, *run.staging.files):
        suffix = other.suffix.lower()
        is_map = suffix in RASTERS or (suffix not in WITHOUT_SHAPES and QgsVectorFileWriter.driverForExtension(suffix))
        if is_map and other.with_suffix(".qml") == file and other not in own:
            return f"would also be the style of {other.name}"
    is_earlier_layers = files[0].exists() and file.is_file() and not file.is_symlink()
    return "exists and belongs to something else" if file.exists() and not is_earlier_layers else ""
