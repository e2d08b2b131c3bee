"""A layer's own text file, for when QGIS has plainly misread it or cannot open it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from ...core.errors import DataError
from ...core.progress import Progress
from ...core.tables.delimited import read_rows
from ...core.tables.layout import Sheet, find_table
from ...core.tables.text import reading
from ..qt_values import plain

COMPARED = 1000  # rows
AUTOMATIC = re.compile(r"field_?([0-9]+)", re.IGNORECASE)  # the names that GDAL gives where it sees no header


def read_sheet(
    path: Path, wanted: Sequence[str], ids: Sequence[str], progress: Progress, most: int | None = None
) -> Sheet:
    with reading(path):
        return find_table(read_rows(path, wanted, ids, most, progress), wanted)


def is_misread(source: Any, path: Path, wanted: Sequence[str], ids: Sequence[str], progress: Progress) -> bool:
    """Whether QGIS lacks a wanted field, or shows other text in the first rows than the file holds."""
    theirs = [" ".join(name.lower().split()) for name in source.fields().names()]
    if not {name.lower() for name in wanted} <= set(theirs) or all(map(AUTOMATIC.fullmatch, theirs)):
        return True
    try:
        sheet = read_sheet(path, wanted, ids, progress, COMPARED)
    except DataError:  # QGIS drops surplus cells, and all after an open quote, in silence
        return True
    ours = {name.lower(): cells for name, cells in zip(sheet.names, sheet.columns)}
    shared = [(theirs.index(name), ours[name]) for name in map(str.lower, wanted) if name in ours]
    rows = ([plain(cell) for cell in feature.attributes()] for feature in islice(source.getFeatures(), COMPARED))
    filled = [row for row in rows if any(str(cell).strip() for cell in row if cell is not None)]
    if sheet.lines and sheet.lines[-1] < COMPARED - 10 and len(filled) != len(sheet.lines):
        return True
    return any(
        isinstance(row[index] or "", str) and (row[index] or "").strip() != cell and row[index] != 0
        for index, cells in shared
        for row, cell in zip(filled, cells)
    )
