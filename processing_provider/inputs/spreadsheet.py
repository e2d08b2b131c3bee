"""The sheets of a workbook as rows of text, through GDAL."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...core.errors import DataError
from ...core.limits import MAX_ROWS, MAX_TABLE_CELLS
from ...core.progress import Progress
from .diagnosis import counts_from_1904

DRIVERS = ("XLSX", "ODS", "XLS")
DAY = re.compile(r"([0-9]{4})/([0-9]{2})/([0-9]{2})( [0-9:.]{8,12})?")  # as GDAL writes a date
LONG = re.compile(r"-?[0-9]+\.[0-9]{13,}(?:[eE][+-]?[0-9]+)?")  # a number with its binary rounding error


@contextmanager
def _as_plain_cells() -> Iterator[None]:
    """GDAL would guess the header and the types, which is what goes wrong."""
    options = {
        f"OGR_{driver}_{key}": value
        for driver in DRIVERS
        for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    before = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
    try:
        for key, value in options.items():
            gdal.SetThreadLocalConfigOption(key, value)
        yield
    finally:
        for key, earlier in before.items():
            gdal.SetThreadLocalConfigOption(key, earlier)


def read_workbook(path: Path, progress: Progress) -> dict[str, list[list[str]]]:
    """By the sheets' names, in their order."""
    with _as_plain_cells():
        try:
            book = gdal.OpenEx(str(path), gdal.OF_VECTOR, list(DRIVERS))
        except RuntimeError:
            book = None
        if book is None:
            raise DataError("It is neither text nor a workbook that GDAL can read. Save it as CSV, XLSX or ODS.")
        sheets = (book.GetLayer(index) for index in range(book.GetLayerCount()))
        return {
            sheet.GetName(): _rows(sheet, dt.timedelta(1462 * counts_from_1904(path)), progress) for sheet in sheets
        }


def _rows(sheet: Any, shift: dt.timedelta, progress: Progress) -> list[list[str]]:
    columns, size = range(sheet.GetLayerDefn().GetFieldCount()), sheet.GetFeatureCount()
    rows: list[list[str]] = []
    MAX_ROWS.check(size, "A sheet")
    MAX_TABLE_CELLS.check(size * len(columns), "A sheet")
    for feature in sheet:
        if not len(rows) % 1024:
            progress.check()
        rows += [[]] * min(feature.GetFID() - 1 - len(rows), MAX_ROWS.size)  # GDAL may skip empty rows
        rows.append([_text(feature.GetFieldAsString(column), shift) for column in columns])
    return rows


def _text(cell: str, shift: dt.timedelta) -> str:
    if day := DAY.fullmatch(cell):
        with suppress(ValueError, OverflowError):
            date = dt.date(*map(int, day.groups()[:3])) + shift
            return f"{date}{day[4] if day[4] and day[4].strip(' 0:.') else ''}"
    return f"{float(cell):.15g}" if LONG.fullmatch(cell) else cell.strip()
