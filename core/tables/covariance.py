"""Covariance files: delimited text with or without ids, NumPy's `.npy`, and Matrix Market."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ..arrays import FloatArray
from ..errors import DataError
from ..limits import MAX_COVARIANCE
from ..progress import SILENT, Progress
from .ids import loosely
from .text import open_text


def read_covariance(path: Path, progress: Progress = SILENT) -> tuple[FloatArray, list[str] | None]:
    """The matrix, and the ids of its rows if the file has them. The size is checked before it is read."""
    with path.open("rb") as file:
        is_numpy = file.read(6) == b"\x93NUMPY"
    if is_numpy:
        return _read_numpy(path), None
    with open_text(path) as file:
        lines = (line for line in file if line.strip(" \t\r\n,;"))
        first = next(lines, "")
        if first.lower().startswith("%%matrixmarket"):
            return _read_matrix_market(first, lines, progress), None
        try:
            return _read_delimited(first, lines, progress)
        except csv.Error as error:
            raise DataError(f"It is not delimited text: {error}.") from error


def _read_numpy(path: Path) -> FloatArray:
    form = np.lib.format
    try:
        with path.open("rb") as file:
            read_header = form.read_array_header_1_0 if form.read_magic(file)[0] == 1 else form.read_array_header_2_0
            shape, _, kind = read_header(file)
    except Exception as error:  # NumPy lets its tokenizer's and Python's own parse errors through
        raise DataError(f"Its NumPy header is damaged: {error}") from error
    if len(shape) != 2 or shape[0] != shape[1] or kind.kind not in "fiu":
        raise DataError(f"It must hold a square matrix of numbers, not {kind} of the shape {shape}.")
    MAX_COVARIANCE.check(shape[0], "The matrix")
    try:
        return np.load(path, allow_pickle=False).astype(float, copy=False)
    except ValueError as error:
        raise DataError(f"It is damaged or cut short: {error}") from error


def _read_matrix_market(banner: str, lines: Iterator[str], progress: Progress) -> FloatArray:
    kinds = banner.lower().split()[2:]
    if len(kinds) != 3 or kinds[1] not in ("real", "double", "integer") or kinds[2] not in ("general", "symmetric"):
        raise DataError(f"A real, general or symmetric Matrix Market matrix is needed, not '{' '.join(kinds)[:60]}'.")
    records = (line.split() for line in lines if not line.startswith("%"))
    symmetric, done = kinds[2] == "symmetric", 0
    try:
        size, columns, *stated = map(int, next(records, []))
        if size != columns or size < 1:
            raise DataError(f"The matrix must be square, not {size} by {columns}.")
        MAX_COVARIANCE.check(size, "The matrix")
        matrix = np.zeros((size, size))
        cells = ((row, column) for column in range(size) for row in range(column * symmetric, size))
        expected = stated[0] if stated else size * (size + 1) // 2 if symmetric else size * size
        for record in records:
            row, column = (int(record[0]) - 1, int(record[1]) - 1) if stated else next(cells, (-1, -1))
            if not (0 <= row < size and 0 <= column < size and len(record) == (3 if stated else 1)):
                raise DataError(f"Entry {done + 1:,} does not fit a matrix of {size} by {size}.")
            matrix[row, column] = float(record[-1])
            if symmetric:
                matrix[column, row] = matrix[row, column]
            done += 1
            if not done % 50_000:
                progress.update(done / max(expected, 1))
    except DataError:
        raise
    except (ValueError, IndexError) as error:
        raise DataError(f"The Matrix Market file cannot be read after {done:,} entries: {error}.") from error
    if done != expected:
        raise DataError(f"The Matrix Market file promises {expected:,} entries but holds {done:,}.")
    return matrix


def _read_delimited(first: str, lines: Iterator[str], progress: Progress) -> tuple[FloatArray, list[str] | None]:
    delimiter = next((mark for mark in ";\t," if mark in first), " ")
    stripped = (line.strip() if delimiter == " " else line for line in chain([first], lines))
    records = csv.reader(stripped, delimiter=delimiter, skipinitialspace=True)
    top = [cell.strip() for cell in next(records, [])]
    if not top:
        raise DataError("It is empty.")
    MAX_COVARIANCE.check(len(top) - 1, "The matrix")
    # Ids can look like numbers, so only the counts of rows and columns tell whether there are any.
    leading: list[str] = []
    rest: list[FloatArray] = []
    for record in records:
        progress.update(len(rest) / len(top))
        if len(rest) > len(top) or (rest and len(record) != len(rest[0]) + 1):
            raise DataError(f"Row {len(rest) + 2} does not fit a square matrix with {len(top)} cells in its first row.")
        leading.append(record[0].strip())
        rest.append(_numbers(record[1:], len(rest) + 2))
    count, width = len(rest), len(rest[0]) + 1 if rest else len(top)
    # With ids on both rows and columns, the corner is absent or is no variance.
    if count and width == count + 1 and (len(top) == count or (len(top) == width and not _is_variance(top[0]))):
        return _with_columns_in_row_order(np.array(rest), leading, top[-count:]), leading
    if width == count + 2 == len(top):
        return np.array([_numbers(top[1:], 1), *rest]), [top[0], *leading]
    if width != len(top) or width not in (count, count + 1):
        raise DataError(f"It has {count + 1} rows and {width} columns, which is no square matrix, with or without ids.")
    body = np.column_stack(
        [[_numbers([cell], row + 2)[0] for row, cell in enumerate(leading)], np.array(rest).reshape(count, width - 1)]
    )
    return (body, top) if width == count else (np.vstack([_numbers(top, 1), body]), None)


def _with_columns_in_row_order(matrix: FloatArray, rows: list[str], columns: list[str]) -> FloatArray:
    # R writes a column name that starts with a digit with an X before it.
    position = {loosely(name): index for index, name in enumerate(columns)}
    position.update(
        {loosely(name[1:]): index for index, name in enumerate(columns) if name[:1] == "X" and name[1:].isdigit()}
    )
    missing = [name for name in rows if loosely(name) not in position]
    if missing:
        raise DataError(f"The row '{missing[0][:40]}' has no column of that name.")
    return matrix[:, [position[loosely(name)] for name in rows]]


def _is_variance(cell: str) -> bool:
    try:
        return float(cell.replace(",", ".")) > 0
    except ValueError:
        return False


def _numbers(cells: list[str], row: int) -> FloatArray:
    try:
        return np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError as error:
        raise DataError(f"Row {row} has a cell that is not a number: {str(error)[:100]}.") from error
