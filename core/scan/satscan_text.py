"""The lines of SaTScan's files: words between blanks, with dates as it writes them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import FloatArray, refuse
from ..errors import DataError, counted, naming
from ..limits import MAX_ROWS
from ..progress import Progress
from ..tables.calendar import Unit
from ..tables.text import open_text, reading

LONGEST_LINE = 10_000
NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
DATE = re.compile(r"[0-9]{1,6}([-/.*][0-9]{1,4}){0,2}")
GENERIC_TIME = re.compile("-?[0-9]{1,7}")  # eight digits are rather a date without its separators
WORD = re.compile(r'"([^"]+)"(?!\S)|(\S+)')
UNSPECIFIED = "unspecified"  # what the import wizard writes where it was given no date
PRECISIONS = (Unit.YEAR, Unit.MONTH, Unit.DAY)


@dataclass(frozen=True)
class Lines:
    name: str  # of the file
    numbers: list[int]  # of the lines that are not blank
    columns: list[Sequence[str]]

    def __getitem__(self, row: int) -> str:
        return f"line {self.numbers[row]}"

    def refuse(self, bad: Any, problem: str, remedy: str = "Correct the file.") -> None:
        with naming(self, f"{self.name}: "):
            refuse(np.asarray(bad), problem, remedy)

    def floats(self, column: int, what: str, signed: bool = False) -> FloatArray:
        words = self.columns[column]
        valid = {word: bool(NUMBER.fullmatch(word)) for word in set(words)}
        self.refuse([not valid[word] for word in words], f"no number as the {what}", "The file may have no header.")
        values = np.array(words, float)
        self.refuse((values < 0) & (not signed), f"a negative {what}")
        return values

    def is_unspecified(self, column: int) -> bool:
        return column < len(self.columns) and {word.lower() for word in self.columns[column]} == {UNSPECIFIED}

    def without(self, column: int) -> Lines:
        return replace(self, columns=[*self.columns[:column], *self.columns[column + 1 :]])

    def times(self, column: int, are_plain: bool, near: int = 2000) -> tuple[Any, Any]:
        """Each line's first day and its precision; or, if times `are_plain` numbers, these and a precision of days.

        A bare year of two digits is put in the century that brings it `near` that year.
        """
        read = {word: _time(word, are_plain, near) for word in set(self.columns[column])}
        times = [read[word] for word in self.columns[column]]
        forms = "Write 1989, 1989/06, 1989/06/26, 06/1989 or 06/26/1989, with the year in full."
        self.refuse([time is None for time in times], "a time that cannot be read", forms)
        starts, precisions = zip(*filter(None, times))
        return np.array(starts, "M8[D]"), np.array(precisions)


def _time(word: str, is_plain: bool, near: int) -> tuple[Any, Unit] | None:
    if is_plain:
        return (int(word), Unit.DAY) if GENERIC_TIME.fullmatch(word) else None
    parts = re.split("[-/.*]", word)
    if not DATE.fullmatch(word) or not (len(word) == 2 or 4 in (len(parts[0]), len(parts[-1]))):
        return None
    year, month, day, *_ = *map(int, parts if len(parts[0]) == 4 else [parts[-1], *parts[:-1]]), 1, 1
    try:
        return dt.date(year + 100 * round((near - year) / 100) * (len(word) == 2), month, day), PRECISIONS[
            len(parts) - 1
        ]
    except ValueError:
        return None


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in WORD.findall(line)] if '"' in line else line.split()


def read_lines(path: Path, least: int, progress: Progress) -> Lines:
    """Every line must have as many words as the first, and at least `least`."""
    numbers: list[int] = []
    rows: list[list[str]] = []
    with reading(path), open_text(path) as file:
        for number, line in enumerate(iter(partial(file.readline, LONGEST_LINE), ""), 1):
            if not number % 4096:
                progress.check()
                MAX_ROWS.check(number, f"{path.name}, so far,")
            if len(line) == LONGEST_LINE or "\0" in line:
                raise DataError("This is not a text file of SaTScan's.")
            if words := _words(line.replace("\x1a", "")):
                if len(words) < least or (rows and len(words) != len(rows[0])):
                    wanted = f"the first has {len(rows[0])}" if rows else f"at least {least} are needed"
                    raise DataError(
                        f"Line {number} has {counted(len(words), 'column')}, and {wanted}. Columns are parted by "
                        "blanks, so put an id that has one in double quotes."
                    )
                numbers.append(number)
                rows.append(words)
        if not rows:
            raise DataError("The file is empty.")
    return Lines(path.name, numbers, list(zip(*rows)))
