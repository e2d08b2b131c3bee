"""Columns of numbers, however they were typed. Separators are judged by the whole column."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import FloatArray, refuse
from ..errors import DataError, counted, listing

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "nan", "null", "none", "missing", ".", "-", "–", "—"}
SUPPRESSED = re.compile(r"[<>≤≥]=?\s*[\d.,]+|\*+|[xcs:~?]|\.{2,}|…|--+|[\[(][a-z*][\])]|suppressed|confidential", re.I)


def _notation(decimal: str, group: str) -> re.Pattern[str]:
    whole = (
        rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    )
    return re.compile(rf"[+-]?(?=[{decimal}]?[0-9])(?:{whole})(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?")


NOTATIONS = (
    (_notation(".", ","), str.maketrans("", "", ", '’")),
    (_notation(",", "."), str.maketrans(",", ".", ". '’")),
)
UNIFORM = str.maketrans("\u00a0\u202f\u2009−", "   -")


@dataclass(frozen=True)
class Numbers:
    values: FloatArray  # NaN where missing
    warnings: tuple[str, ...] = ()


def parse_numbers(cells: Sequence[Any], whole: bool = False) -> Numbers:
    """Read a column. `whole` says that it holds counts, which settles what `1,234` means."""
    kinds = set(map(type, cells))
    if kinds <= {int, float, bool, type(None)}:
        return _finite(Numbers(np.array(cells, dtype=float)))
    texts = ["" if cell is None else str(cell).translate(UNIFORM).strip() for cell in cells]
    distinct = [text for text in dict.fromkeys(texts) if text.lower() not in MISSING]
    hidden = [text for text in distinct if SUPPRESSED.fullmatch(text)]
    distinct = [text for text in distinct if text not in set(hidden)] if hidden else distinct
    point, comma = (
        {text: float(text.translate(table)) for text in distinct if pattern.fullmatch(text)}
        for pattern, table in NOTATIONS
    )

    def rows_with(some: Sequence[str]) -> list[int]:
        wanted = set(some)
        return [row for row, text in enumerate(texts) if text in wanted]

    def quoted(some: Sequence[str]) -> str:
        return listing([f"'{text[:40]}'" for text in some[:8]], len(some))

    unreadable = [text for text in distinct if text not in point and text not in comma]
    if unreadable:
        rows = rows_with(unreadable)
        raise DataError(
            f"{counted(len(rows), 'row holds', 'rows hold')} text that is not a number ({quoted(unreadable)}): "
            "{rows}. Correct these cells, or empty them if the values are unknown.",
            rows,
        )
    if len(point) < len(distinct) and len(comma) < len(distinct):
        rarer, other = sorted(([text for text in distinct if text not in known] for known in (point, comma)), key=len)
        raise DataError(
            f"It mixes decimal points and decimal commas, such as '{other[0]}' and, at {{rows}}, '{rarer[0]}'. "
            "Use one of them throughout.",
            rows_with(rarer),
        )
    warnings = []
    reading = point if len(point) == len(distinct) else comma
    if len(point) == len(comma) and point != comma:
        doubtful = [text for text in distinct if point[text] != comma[text]]
        grouped = [
            known for known in (point, comma) if all(known[text] >= 1000 or known[text] <= -1000 for text in doubtful)
        ]
        if whole and grouped:
            reading = grouped[0]
            warnings.append(f"Counts such as '{doubtful[0]}' were read as {reading[doubtful[0]]:.0f}.")
        elif len(doubtful) == len(distinct) and not any("," in text for text in distinct):
            warnings.append(
                f"The point in numbers such as '{doubtful[0]}' was read as a decimal point, not as thousands."
            )
        else:
            raise DataError(
                f"'{doubtful[0]}', at {{rows}}, may mean {point[doubtful[0]]:g} or {comma[doubtful[0]]:g}, and no "
                "other cell settles which. Save the column without thousands separators, or convert it to a number "
                "field.",
                rows_with(doubtful[:1]),
            )
    if hidden:
        warnings.append(
            f"{counted(len(rows_with(hidden)), 'suppressed cell')} ({quoted(hidden)}) count as missing. "
            "If small numbers were suppressed, the remaining ones overstate the rates."
        )
    return _finite(Numbers(np.array([reading.get(text, np.nan) for text in texts], dtype=float), tuple(warnings)))


def _finite(numbers: Numbers) -> Numbers:
    refuse(np.isinf(numbers.values), "an infinite value")
    return numbers
