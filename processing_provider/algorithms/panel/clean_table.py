"""From a file as it was published to a plain table."""

from __future__ import annotations

from contextlib import suppress
from itertools import compress
from typing import Any

from qgis.PyQt.QtCore import QDate

from ....core.errors import DataError, counted, listing
from ....core.tables.delimited import read_rows
from ....core.tables.formulas import restored
from ....core.tables.kinds import could_be_counts, typed
from ....core.tables.layout import Sheet, find_table, unpacked
from ....core.tables.marks import DASHES, TOTAL
from ....core.tables.numbers import is_number
from ....core.tables.text import doubts_of_encoding, reading
from ...inputs.diagnosis import is_text_file
from ...inputs.spreadsheet import read_workbook
from ...log import Log
from ...outputs.layers import free_name
from ...outputs.writer import Writer
from .settings import ReadTableSettings


def write_table(out: Writer, settings: ReadTableSettings) -> None:
    path, log, progress = settings.file, out.log, out.progress.part(0, 0.5)
    with reading(path):
        path.stat()
        is_text = is_text_file(path)
        sheet = (
            find_table(read_rows(path, progress=progress, encoding=settings.encoding))
            if is_text
            else _chosen(log, settings.sheet.strip(), read_workbook(path, progress))
        )
        if not sheet.lines:
            raise DataError(f"It has a header, {listing(sheet.names)}, but no rows.")
        if is_text and not settings.encoding:
            log.warn(*doubts_of_encoding(path))
    progress.check()
    sheet = unpacked(sheet)
    progress.check()
    for note in sheet.notes:
        log.note(note)
    log.warn(*sheet.warnings)
    kept = _without_totals(log, sheet)
    columns: dict[str, list[Any]] = {}
    filled: list[str] = []
    of_kind: dict[str, dict[str, str]] = {}  # each kind of warning, by field
    for index, (name, cells) in enumerate(zip(sheet.names, sheet.columns)):
        out.progress.update(0.5 + 0.3 * index / len(sheet.names))
        if is_text:
            name, cells = restored(name), list(map(restored, cells))
        own, zeros = (
            _filled_down(log, name, list(compress(cells, kept)), index),
            DASHES if settings.dash_is_zero else set(),
        )
        if settings.empty_is_zero and index and "" in own and could_be_counts(own):
            zeros, filled = zeros | {""}, [*filled, name]
        values, doubts = typed(own, zeros, not is_text)
        for kind, warning in doubts.items():
            of_kind.setdefault(kind, {})[name] = warning
        # A GeoPackage takes a field called fid as its key.
        name = free_name(name, ["fid", *sheet.names]) if name.lower() == "fid" else name
        columns[name] = [QDate(value) if hasattr(value, "year") else value for value in values]
    if filled:
        log.note(f"Empty cells were read as 0 in {listing(filled)}.")
    for warnings in of_kind.values():
        first, *others = warnings
        likewise = f" Likewise in {counted(len(others), 'other field')}: {listing(others)}." if others else ""
        log.warn(f"Field '{first}': {warnings[first]}{likewise}")
    log.note(f"Read {counted(sum(kept), 'row')} with the fields {listing(list(columns))}.")
    out.layer("OUTPUT", path.stem, columns)


def _chosen(log: Log, wanted: str, book: dict[str, list[list[str]]]) -> Sheet:
    names = list(book)
    if wanted:
        known = {str(number): name for number, name in enumerate(names, 1)} | {
            name.strip().lower(): name for name in names
        }
        if wanted.lower() not in known:
            raise DataError(f"There is no sheet '{wanted}'. The sheets are {listing(names)}.")
        return find_table(book[known[wanted.lower()]])
    sheets = {}
    for name, rows in book.items():
        with suppress(DataError):
            sheets[name] = find_table(rows)
    if not sheets:
        return find_table(book[names[0]] if names else [])

    def size(sheet: Sheet) -> float:
        """Notes are words, and a table is mostly figures."""
        return len(sheet.lines) * sum(1 if any(map(is_number, cells[:50])) else 0.1 for cells in sheet.columns)

    least = max(map(size, sheets.values())) / 3
    first, *rivals = (name for name, sheet in sheets.items() if size(sheet) >= least)
    if len(names) > 1:
        others = listing([name for name in names if name != first])
        (log.warn if rivals else log.note)(f"Read the sheet '{first}', and skipped {others}. To read another, name it.")
    return sheets[first]


def _filled_down(log: Log, name: str, cells: list[str], index: int) -> list[str]:
    """A first column in which each label stands once, above its other rows, as merged cells leave it."""
    labels, starts = list(filter(None, cells)), [row for row, cell in enumerate(cells) if cell]
    is_once = len(set(labels)) == len(labels) > 1 and bool(cells[0])
    if index or not is_once or any(later - row < 2 for row, later in zip(starts, [*starts[1:], len(cells)])):
        return cells
    log.warn(f"Field '{name}': each label has empty cells below it, as merged cells do. They were filled with it.")
    return [label for label, row, later in zip(labels, starts, [*starts[1:], len(cells)]) for _ in range(row, later)]


def _without_totals(log: Log, sheet: Sheet) -> list[bool]:
    """A first or last row that is called a total. Those among the others may be a stratum, and stay."""
    kept = [True] * len(sheet.lines)
    for row in {0, len(kept) - 1} if len(kept) > 2 else ():
        column = next((cells for cells in sheet.columns if cells[row] and not is_number(cells[row])), None)
        if column and TOTAL.fullmatch(column[row]) and column.count(column[row]) == 1:
            kept[row] = False
            log.note(f"Skipped the row of totals, '{column[row]}', on line {sheet.lines[row]:,}.")
    return kept
