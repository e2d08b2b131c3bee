"""Writing layers: every write is checked, and every layer gets its name and its style."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, repeat
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...core.arrays import IntArray
from ..inputs.area_map import AreaMap
from ..inputs.places import OPENING
from ..run import Run
from .destinations import destination, discard, shares_style_file, sparing_other_layers
from .loading import style_when_loaded
from .looks import Looks
from .styles import Style

_TYPES = QtCore.QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QtCore.QVariant
INTEGER, LONG, REAL = _TYPES.Int, _TYPES.LongLong, _TYPES.Double
TEXT, DATE = (_TYPES.QString, _TYPES.QDate) if Qgis.QGIS_VERSION_INT >= 33800 else (_TYPES.String, _TYPES.Date)

TABLE = QgsWkbTypes.Type.NoGeometry
LINES, MULTI_LINES = QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiLineString
POLYGONS = QgsWkbTypes.Type.MultiPolygon
BATCH = 1000

Columns = Mapping[str, Any]  # arrays or lists, by field name; NaN and None are NULL


def geometry_from(shape: Any) -> Any:
    geometry = QgsGeometry()
    geometry.fromWkb(shape.wkb)
    geometry.convertToMultiType()
    return geometry


def _field(name: str, values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return QgsField(name, REAL if values.dtype.kind == "f" else INTEGER)
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int}:
        return QgsField(name, INTEGER if max(abs(value or 0) for value in values) < 2**31 else LONG)
    if kinds and kinds <= {int, float}:
        return QgsField(name, REAL)
    return QgsField(name, DATE if kinds == {QtCore.QDate} else TEXT)


def _rows(columns: Columns) -> Iterator[list[Any]]:
    """The columns as rows of plain values, which is all that a memory layer takes."""

    def cells(values: Any) -> list[Any]:
        if not isinstance(values, np.ndarray):
            return values
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            return np.where(np.isfinite(values), values, None).tolist()
        return (values.astype(int) if values.dtype.kind == "b" else values).tolist()

    for start in range(0, len(next(iter(columns.values()))), BATCH):
        yield from map(list, zip(*(cells(values[start : start + BATCH]) for values in columns.values())))


def write_layer(
    run: Run,
    name: str,
    title: str,
    columns: Columns,
    geometries: Iterable[Any] | None = None,
    wkb_type: Any = TABLE,
    crs: Any = None,
    style: Style | None = None,
    other_styles: Mapping[str, Style] | None = None,
) -> None:
    """A new layer with a feature for each row of the columns. The user can switch to the other styles by name."""
    fields = QgsFields()
    for field, values in columns.items():
        fields.append(_field(field, values))

    def features() -> Iterator[Any]:
        for row, geometry in zip(_rows(columns), repeat(None) if geometries is None else geometries):
            feature = QgsFeature(fields)
            feature.setAttributes(row)
            if geometry is not None:
                feature.setGeometry(geometry)
            yield feature

    _write(
        run, name, title, fields, list(columns), features(), wkb_type, crs, style and Looks(style, other_styles or {})
    )


def write_areas(areas: AreaMap, name: str, title: str, columns: Columns, style: Style | None) -> None:
    """The input's features with added fields, given as arrays over the used areas."""
    table, fields = areas.table, QgsFields()
    for field in table.fields:
        fields.append(QgsField(field))
    for field, values in columns.items():
        fields.append(_field(_free_name(field, fields.names()), values))
    position: IntArray = areas.among_used(areas.area_of)
    added = _rows({field: values[position] for field, values in columns.items()})

    def features() -> Iterator[Any]:
        for source, row, used in zip(table.features, added, (position >= 0).tolist()):
            feature = QgsFeature(source)
            feature.setAttributes(source.attributes() + (row if used else [None] * len(row)))
            yield feature

    # A GeoPackage takes a field called fid as its key, which fails unless the values can be one.
    keys = table.cells("fid") if table.has("fid") else []
    usable = all(type(key) is int and key >= 0 for key in keys) and len(set(keys)) == len(keys)
    options = [] if usable else [f"FID={_free_name('fid', fields.names())}"]
    _write(
        areas.run,
        name,
        title,
        fields,
        list(columns),
        features(),
        table.wkb_type,
        table.crs,
        style and Looks(style, {}),
        options,
    )


def _free_name(name: str, taken: Sequence[str]) -> str:
    """The name, or a numbered one of at most ten characters, that no field has even in a shapefile."""
    used, number, free = {other.lower()[:10] for other in taken}, 1, name
    while free in used:
        number += 1
        free = f"{name[: 9 - len(str(number))]}_{number}"
    return free


def _write(
    run: Run,
    name: str,
    title: str,
    fields: Any,
    added: list[str],
    features: Iterator[Any],
    wkb_type: Any,
    crs: Any,
    looks: Looks | None,
    options: Sequence[str] = (),
) -> None:
    run.progress.check()
    if not run.given(name):
        return
    place, crs = destination(run, name), crs or QgsCoordinateReferenceSystem()
    is_package = place is not None and place.path.suffix.lower() == ".gpkg"
    parameters = {**run.parameters, name: sparing_other_layers(run, name)}
    with OPENING:
        sink, target = run.algorithm.parameterAsSink(
            parameters, name, run.context, fields, wkb_type, crs, layerOptions=list(options) if is_package else []
        )
    failure = f"'{run.label(name)}' could not be written to {target}"
    if sink is None:
        raise QgsProcessingException(f"{failure}.")
    written = 0
    try:
        while batch := list(islice(features, BATCH)):
            run.progress.check()
            if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(f"{failure}: {sink.lastError()}")
            written += len(batch)
        if not sink.flushBuffer():
            raise QgsProcessingException(f"{failure}: {sink.lastError()}")
    except BaseException:
        sink = None
        if place is not None:
            with OPENING:
                discard(place)
        raise
    sink = None  # closes the file
    if wkb_type == TABLE and target.lower().endswith(".shp"):
        target = target[:-3] + "dbf"  # all that there is of a shapefile without shapes

    with OPENING:
        names = _check_and_style(run, name, target, written, dict(zip(added, fields.names()[-len(added) :])), looks)
    style_when_loaded(run, name, target, title, looks.apply if looks else None, names)
    run.results[name] = target


def _check_and_style(
    run: Run, name: str, target: str, written: int, names: dict[str, str], looks: Looks | None
) -> dict[str, str]:
    """Open the layer again. Returns the `names` of its added fields as the format has stored them."""
    place = destination(run, name)
    layer = QgsVectorLayer(target, name, "ogr") if place else QgsProcessingUtils.mapLayerFromString(target, run.context)
    is_open = layer is not None and layer.isValid()
    # Some formats report a full disk only by what is missing when they are read again.
    if written and (not is_open or 0 <= layer.featureCount() < written):
        raise QgsProcessingException(
            f"'{run.label(name)}' could not be written to {target}: it does not hold the {written:,} features. "
            "Is the disk full?"
        )
    if is_open and len(layer.fields()) >= len(names):
        names = dict(zip(names, layer.fields().names()[-len(names) :]))
    if looks is not None and is_open and layer.isSpatial():
        if place is None:
            looks.apply(layer, names)
        elif shares_style_file(run, place):
            run.warn(
                f"The style of {place.path.name} is not stored, as it would replace that of an input of the same name."
            )
        else:
            run.warn(*looks.store(layer, names, place.path))
    return names
