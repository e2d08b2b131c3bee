"""Why QGIS could not open a table, or does not show its fields. The file is looked at for the message alone."""

from __future__ import annotations

import codecs
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from ...core.tables.text import GARBLED

TEXT_FILES = (".csv", ".tsv", ".txt", ".psv")
SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
# The first bytes of ZIP, Excel 97, SQLite, PDF and shapefiles, and of markup and JSON.
OTHER_FORMATS = (b"PK\3\4", b"\xd0\xcf\x11\xe0", b"SQLite format", b"%PDF", b"\0\0\x27\x0a", b"<", b"{")
REMEDY = "Read it with 'Read a table' (readtable) first, and use the result."


def is_text_file(path: Path) -> bool:
    """Whatever its name: exports called .xls are often text."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(2000)
    except OSError:
        return False
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    is_wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return is_wide or not (start.removeprefix(codecs.BOM_UTF8).startswith(OTHER_FORMATS) or controls > len(start) / 50)


def counts_from_1904(path: Path) -> bool:
    """Whether a workbook has the date system of old Macs, which GDAL overlooks."""
    with suppress(OSError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error), zipfile.ZipFile(path) as book:
        return bool(re.search(rb"date1904=[\"'](1|true)", book.open("xl/workbook.xml").read(100_000)))
    return False


def diagnose(path: Path | None, field: str = "") -> str:
    """The cause and the remedy, or nothing if the file shows none. `field` is one that its header should have."""
    if path is not None and path.suffix.lower() in SPREADSHEETS and path.is_file():
        return (
            f"QGIS takes a spreadsheet's table from the top left of one sheet, and may read the header as data. In "
            f"{path.name} it may lie below a title, have two rows or numbers for names, or be on a later sheet. "
            + REMEDY
        )
    if path is None or path.suffix.lower() not in TEXT_FILES or not is_text_file(path):
        return ""
    with path.open("rb") as file:
        start = file.read(20_000)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or start.count(0) > len(start) / 4:
        return f"{path.name} is in UTF-16 (Excel's 'Unicode Text'), which QGIS does not detect. {REMEDY}"
    lines = start.decode("utf-8-sig", "replace").splitlines()
    if not any(line.strip() for line in lines):
        return f"{path.name} is empty."
    cells = [[cell.strip("\"' ").lower() for cell in re.split(r"[,;\t|]", line)] for line in lines[:30]]
    if field:
        header = next((row for row, names in enumerate(cells) if field.lower() in names), None)
    else:
        header = next((row for row, names in enumerate(cells) if len(names) > 1), None)
    if header:
        return f"The header of {path.name} is on line {header + 1}, and QGIS takes it from the first. {REMEDY}"
    if GARBLED in lines[0]:
        return f"The header of {path.name} is not in UTF-8. {REMEDY}"
    if field and header == 0:
        return f"QGIS does not recognise the separators or the header of {path.name}. {REMEDY}"
    return ""
