"""A layer's draft: written beside its destination, read back, and entered for the place of the files there."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureSink, QgsField, QgsFields, QgsVectorFileWriter, QgsWkbTypes
from qgis.PyQt import sip

from ...core.errors import DataError
from ...core.progress import Progress
from ...core.tables.formulas import as_text, formula_note
from ..inputs.datasets import DATABASES, stored
from ..inputs.places import OPENING, Place, dataset_files
from ..run import Run
from ..staging.files import WriteError, check_room, same_file, why_not_replaceable, writing
from .databases import DatabaseChange, NewLayer
from .destinations import Destination, check_not_an_input
from .spatial_index import is_indexed_later

BATCH = 1000
LAYER_SHARE = 0.4  # of what is left of the progress bar
MOST_DATABASE_FIELDS = 1998  # SQLite has 2,000 columns, of which the key and the shape take two
WRITE_ONLY = ("PGDUMP",)
CANNOT_HOLD = (
    "Some formats cannot hold a table, a feature without a shape, or every kind of shape and field. GeoPackage can."
)


@dataclass(frozen=True)
class Content:
    fields: Any
    wkb_type: Any
    crs: Any
    features: Iterator[Any]
    size: int  # the number of features
    free_key: str = ""  # another name for a GeoPackage's key, where the field `fid` cannot be one

    @property
    def is_spatial(self) -> bool:
        return self.wkb_type != QgsWkbTypes.Type.NoGeometry


def fill(sink: Any, content: Content, failure: str, progress: Progress) -> int:
    """Add the features, and return their number."""
    written = 0
    while batch := list(islice(content.features, BATCH)):
        progress.update(written / max(content.size, 1))
        if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
            raise WriteError(f"{failure}: {sink.lastError()}")
        written += len(batch)
    if not sink.flushBuffer():
        raise WriteError(f"{failure}: {sink.lastError()}")
    progress.update(1)
    return written


def draft_layer(
    run: Run, label: str, destination: Destination, content: Content, append: bool
) -> tuple[list[Path], list[str]]:
    """Returns the files that will hold the layer, the main one first, and its fields as the format has stored them."""
    folder, path = run.staging.folder_beside(destination.path), destination.path
    draft = folder / (f"draft.{destination.driver.lower()}" if destination.is_database else path.name)
    if draft.suffix.lower() == ".dbf" and not append:  # versions of QGIS differ in what they make of this name
        draft = folder / f"{draft.name if content.is_spatial else draft.stem}.shp"
    extends, before = append and not destination.is_database, 0
    if extends:
        with writing(path):
            for file in dataset_files(path):
                shutil.copyfile(file, folder / file.name)
        before = (stored(draft, destination.layer) or (0,))[0]
    failure = f"'{label}' could not be written to {destination.named}"
    if destination.is_database and len(content.fields) > MOST_DATABASE_FIELDS:
        raise WriteError(
            f"{failure}: it has {len(content.fields):,} fields, and this format holds {MOST_DATABASE_FIELDS:,}. Write "
            "it as CSV or as a temporary layer."
        )
    if destination.driver == "CSV":
        content = _without_formulas(run, label, content)
    try:
        written = _write(run, draft, destination, content, extends, failure)
    except WriteError as error:
        check_room(folder, path)
        cause = str(error).replace(str(folder), str(path.parent)).strip().rstrip(".")
        raise WriteError(f"{cause}." if destination.driver == "GPKG" else f"{cause}. {CANNOT_HOLD}") from None
    check_room(folder, path)

    draft = _main_file(draft, failure)
    count, fields = stored(draft, destination.layer) or (0, [])
    if count < before + written and destination.driver not in WRITE_ONLY:
        raise WriteError(
            f"{failure}: the format {destination.driver} kept {max(count - before, 0):,} of the {written:,} features. "
            f"{CANNOT_HOLD}"
        )
    if not destination.is_database:
        _enter_files(run, label, draft, path)
        return [path.with_name(file.name) for file in (draft, *folder.iterdir())], fields
    path = next((other for other in run.staging.databases if same_file(path, other)), path)
    change = run.staging.databases.setdefault(path, DatabaseChange(path, run.progress))
    lacks_index = content.is_spatial and not append and is_indexed_later(destination.driver, content.size)
    change.layers.append(
        NewLayer(
            draft=draft, name=destination.layer, append=append, is_spatial=content.is_spatial, lacks_index=lacks_index
        )
    )
    return [path], fields


def _without_formulas(run: Run, label: str, content: Content) -> Content:
    fields = QgsFields()
    for field in map(QgsField, content.fields):
        field.setName(as_text(field.name()))
        fields.append(field)
    changed = [name for name in content.fields.names() if as_text(name) != name]
    texts = [index for index, field in enumerate(fields) if not field.isNumeric()]

    def features() -> Iterator[Any]:
        for feature in content.features:
            for index in texts:
                if (text := as_text(cell := feature[index])) is not cell:
                    feature.setAttribute(index, text)
                    changed.append(cell)
            yield feature
        if changed:
            run.log.note(f"In '{label}', {formula_note(changed)}")

    return replace(content, fields=fields, features=features())


def _write(run: Run, draft: Path, destination: Destination, content: Content, extends: bool, failure: str) -> int:
    driver, options = destination.driver, QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = driver, destination.encoding
    options.layerName = destination.layer
    settings = dict(option.split("=", 1) for option in QgsVectorFileWriter.defaultLayerOptions(driver))
    first = list(islice(content.features, 1))
    if driver == "FlatGeobuf" and first:  # the index drops features without a shape, but an empty file needs one
        settings["SPATIAL_INDEX"] = "NO"
    if is_indexed_later(driver, content.size):
        settings["SPATIAL_INDEX"] = "NO"
    if driver in DATABASES:
        column = destination.geometry_column or settings.get("GEOMETRY_NAME") or "GEOMETRY"
        while content.fields.lookupField(column) >= 0:
            column += "_"
        settings |= {"FID": content.free_key, "GEOMETRY_NAME": column}
    if driver == "SQLite":  # it would rename `a-b` to another layer's `a_b`
        settings["LAUNDER"] = "NO"
    options.layerOptions = [f"{key}={value}" for key, value in settings.items() if value]
    spatialite = destination.spatialite and driver == "SQLite"
    options.datasourceOptions = ["SPATIALITE=YES"] if spatialite else QgsVectorFileWriter.defaultDatasetOptions(driver)
    if spatialite:
        options.layerOptions = [option for option in options.layerOptions if not option.startswith("FORMAT=")]
    if extends:
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.AppendToLayerNoNewFields
    with OPENING:
        writer = QgsVectorFileWriter.create(
            str(draft), content.fields, content.wkb_type, content.crs, run.context.transformContext(), options
        )
    try:
        if writer.hasError():
            raise WriteError(f"{failure}: {writer.errorMessage()}")
        content = replace(content, features=chain(first, content.features))
        return fill(writer, content, failure, run.log.next_step(LAYER_SHARE))
    finally:
        sip.delete(writer)  # closes the file now, though a traceback may hold the writer


def _main_file(draft: Path, failure: str) -> Path:
    """A shapefile without shapes is its .dbf, and older versions of QGIS turn `a.json` into `a.json.geojson`."""
    made = sorted(draft.parent.iterdir())
    if len(made) == 1 and made[0].stem == draft.name:
        return made[0].rename(draft)
    candidates = [file for file in made if file.name.lower() == draft.name.lower()]
    candidates += [file for file in made if file.suffix == ".shp"]
    candidates += [file for file in made if QgsVectorFileWriter.driverForExtension(file.suffix)]
    if not candidates:
        raise WriteError(f"{failure}: the format made no file of this layer. Choose another, such as GeoPackage.")
    return candidates[0]


def _enter_files(run: Run, label: str, draft: Path, asked: Path) -> None:
    """Many formats are several files. Those of an earlier layer go, and no other file may be in the way."""
    main = asked.with_name(draft.name)
    shapes = main.with_suffix(".shp")
    if main.suffix.lower() == ".dbf" and shapes.exists() and asked.suffix.lower() != ".shp":
        raise DataError(f"'{label}' would overwrite the table of the shapefile {shapes}. Choose another name.")
    earlier = dataset_files(asked) | dataset_files(main)
    drafts: dict[Path, Path | None] = {asked.with_name(file.name): file for file in draft.parent.iterdir()}
    for file, replacement in (dict.fromkeys(earlier) | drafts).items():
        check_not_an_input(run, label, Place(file))
        if file in run.staging.files or (os.path.lexists(file) and not any(same_file(file, own) for own in earlier)):
            raise DataError(
                f"'{label}' needs the file {file}, which exists or is written for something else. Delete it, or "
                "choose another name."
            )
        if obstacle := why_not_replaceable(file):
            raise DataError(f"'{label}' cannot be written: {file} {obstacle}.")
        run.staging.files[file] = replacement
