"""Why QGIS could not open a table, or does not show its fields. The file is looked at for the message alone."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ...core.tables.text import AS_UTF8, GARBLED

TEXT_FILES = (".csv", ".tsv", ".txt", ".psv")
TITLE_ROWS = (
    "Delete the rows above the header, such as a title, or add the file to QGIS as a delimited text layer that "
    "discards them."
)


def diagnose(path: Path | None, field: str = "") -> str:
    """The cause and the remedy, or nothing if the file shows none. `field` is one that its header should have."""
    if path is None or path.suffix.lower() not in TEXT_FILES:
        return ""
    try:
        with path.open("rb") as file:
            start = file.read(20_000)
    except OSError:
        return ""
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or start.count(0) > len(start) / 4:
        return f"{path.name} is in UTF-16 (Excel's 'Unicode Text'), which QGIS does not detect. {AS_UTF8}"
    lines = start.decode("utf-8-sig", "replace").splitlines()
    if not any(line.strip() for line in lines):
        return f"{path.name} is empty."
    cells = [[cell.strip("\"' ").lower() for cell in re.split(r"[,;\t|]", line)] for line in lines[:30]]
    if field:
        header = next((row for row, names in enumerate(cells) if field.lower() in names), None)
    else:
        header = next((row for row, names in enumerate(cells) if len(names) > 1), None)
    if header:
        return f"The header of {path.name} is on line {header + 1}, and QGIS takes it from the first. {TITLE_ROWS}"
    if GARBLED in lines[0]:
        return f"The header of {path.name} is not in UTF-8. {AS_UTF8}"
    if field and header == 0:
        return f"QGIS does not recognise the separators in {path.name}. Save it with commas and the extension .csv."
    return ""
