"""Columns of results as the fields and features of a layer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...core.arrays import BoolArray, IntArray
from ..inputs.area_map import AreaMap
from ..inputs.source import Source
from ..qt_values import plain
from .drafts import BATCH, Content

_TYPES = QtCore.QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QtCore.QVariant
INTEGER, LONG, REAL = _TYPES.Int, _TYPES.LongLong, _TYPES.Double
TEXT, DATE = (_TYPES.QString, _TYPES.QDate) if Qgis.QGIS_VERSION_INT >= 33800 else (_TYPES.String, _TYPES.Date)

TABLE = QgsWkbTypes.Type.NoGeometry
LINES, MULTI_LINES = QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiLineString
POLYGONS = QgsWkbTypes.Type.MultiPolygon

Columns = Mapping[str, Any]  # arrays or lists, by field name; NaN, None and masked values are NULL


class TypedLike(list):
    """A column whose field has the type of the example, even when it is all NULL."""

    def __init__(self, example: Any, values: Iterable[Any]) -> None:
        super().__init__(values)
        self.example = example


def geometry_from(shape: Any) -> Any:
    geometry = QgsGeometry()
    geometry.fromWkb(shape.wkb)
    geometry.convertToMultiType()
    return geometry


def _field(name: str, values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        is_long = values.dtype.kind in "iu" and bool((abs(values) >= 2**31).any())
        return QgsField(name, REAL if values.dtype.kind == "f" else LONG if is_long else INTEGER)
    values = [values.example, *values] if isinstance(values, TypedLike) else values
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int}:
        return QgsField(name, INTEGER if max(abs(value or 0) for value in values) < 2**31 else LONG)
    if kinds and kinds <= {int, float}:
        return QgsField(name, REAL)
    return QgsField(name, DATE if kinds == {QtCore.QDate} else TEXT)


def plain_cells(values: Any) -> list[Any]:
    """A column as Python's own values, which is all that a memory layer takes."""
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        return np.where(np.isfinite(values), values, np.array(None)).tolist()
    return (values.astype(np.intp) if values.dtype.kind == "b" else values).tolist()


def _length(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _rows(columns: Columns) -> Iterator[list[Any]]:
    for start in range(0, _length(columns), BATCH):
        yield from map(list, zip(*(plain_cells(values[start : start + BATCH]) for values in columns.values())))


def new_content(
    columns: Columns, geometries: Iterable[Any] | None = None, wkb_type: Any = TABLE, crs: Any = None
) -> Content:
    """A feature for each row of the columns."""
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

    crs = crs or QgsCoordinateReferenceSystem()
    return Content(fields=fields, wkb_type=wkb_type, crs=crs, features=features(), size=_length(columns))


def by_feature(areas: AreaMap, columns: Columns) -> dict[str, Any]:
    """From arrays over the used areas to arrays over the input's features, masked where the area was left out."""
    position: IntArray = areas.among_used(areas.area_of)
    return {
        field: np.where(position < 0, np.nan, values[position])
        if values.dtype.kind == "f"
        else np.ma.masked_array(values[position], position < 0)
        for field, values in columns.items()
    }


def areas_content(areas: AreaMap, columns: Columns, blanks: Mapping[str, BoolArray]) -> Content:
    """The input's features with added fields, as often as the columns are long.

    `blanks` has, for some of the input's own fields, the areas in which they are to be NULL.
    """
    table, times = areas.table, _length(columns) // len(areas.table)
    hidden = [(table.fields.lookupField(field), own[areas.area_of].tolist()) for field, own in blanks.items()]

    def sources() -> Iterator[Any]:
        for row, source in enumerate(table.features):
            if indices := [index for index, is_hidden in hidden if is_hidden[row]]:
                source = QgsFeature(source)
                for index in indices:
                    source.setAttribute(index, None)
            yield source

    keys = table.cells("fid") * times if table.has("fid") else []
    return _extended(table, chain.from_iterable(sources() for _ in range(times)), columns, _rows(columns), keys)


def rows_content(table: Source, rows: Sequence[int], columns: Columns) -> Content:
    """Some rows of an input, in order, with added fields. Of a name that both have, the input's field gives way."""
    if table.fields is None:
        own = {
            free_name(name.lower(), ["fid", *table.names, *columns])
            if name.lower() in ("fid", *columns)
            else name: cells
            for name, cells in table.whole_rows(rows).items()
        }
        return new_content({**own, **columns})
    features = list(table.features_at(rows))
    keys = [plain(feature["fid"]) for feature in features] if table.has("fid") else []
    return _extended(table, features, columns, _rows(columns), keys, gives_way=True)


def _extended(
    table: Source,
    sources: Iterable[Any],
    columns: Columns,
    rows: Iterable[list[Any]],
    keys: list[Any],
    gives_way: bool = False,
) -> Content:
    """`keys` are the cells of any field called fid."""
    fields = QgsFields()
    for field in map(QgsField, table.fields):
        if gives_way and field.name().lower() in columns:
            field.setName(free_name(field.name().lower(), [*table.names, *columns]))
        fields.append(field)
    for name, values in columns.items():
        fields.append(_field(free_name(name, fields.names()), values))

    def features() -> Iterator[Any]:
        for source, row in zip(sources, rows):
            feature = QgsFeature(source)
            feature.setAttributes(source.attributes() + row)
            yield feature

    # A GeoPackage takes a field called fid as its key, which fails unless the values can be one.
    usable = all(type(key) is int and key >= 0 for key in keys) and len(set(keys)) == len(keys)
    return Content(
        fields=fields,
        wkb_type=table.wkb_type,
        crs=table.crs,
        features=features(),
        size=_length(columns),
        free_key="" if usable else free_name("fid", fields.names()),
    )


def free_name(name: str, taken: Sequence[str]) -> str:
    """The name, or a numbered one of at most ten characters, that no field has even in a shapefile."""
    used, number, free = {other.lower()[:10] for other in taken}, 1, name
    while free in used:
        number += 1
        free = f"{name[: 9 - len(str(number))]}_{number}"
    return free
