"""Matching a table's ids to the map's, though spreadsheets drop leading zeros and add `.0`."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import IntArray
from ..errors import DataError, listing
from .cells import spelled
from .text import AS_UTF8, GARBLED

WHOLE_NUMBER = re.compile(r"0*([0-9]+)(?:[.,]0+)?")
GROUPED_NUMBER = re.compile(r"[1-9][0-9]{0,2}(?:[,. ][0-9]{3})+")


def loosely(text: str) -> str:
    """What is left of an id after a spreadsheet has taken it for a number."""
    text = unicodedata.normalize("NFKC", text)
    number = WHOLE_NUMBER.fullmatch(re.sub("[,. ]", "", text) if GROUPED_NUMBER.fullmatch(text) else text)
    return number[1] if number else text


def match_ids(known: Sequence[str], cells: Sequence[Any]) -> IntArray:
    """The position of each cell's id among the `known` ids, or -1."""
    exact = {name: position for position, name in enumerate(known)}
    loose: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(known):
        loose[loosely(name)].append(position)

    def find(cell: Any) -> int:
        text = spelled(cell)
        if isinstance(cell, str) and text in exact:
            return exact[text]
        alike = loose.get(loosely(text), [-1])
        if len(alike) > 1:
            spellings = " or ".join(f"'{known[position]}'" for position in alike)
            raise DataError(
                f"The id '{text}' could mean the map's {spellings}. Store the ids as text, spelled as in the map."
            )
        return alike[0]

    found = {cell: find(cell) for cell in dict.fromkeys(cells)}
    garbled = [f"'{cell}'" for cell, position in found.items() if position < 0 and GARBLED in str(cell)]
    if garbled:
        raise DataError(
            f"The accents in ids such as {listing(garbled[:3])} were lost: the file is not in UTF-8. {AS_UTF8}"
        )
    return np.array([found[cell] for cell in cells], dtype=np.intp)


def no_match(known: Sequence[str], cells: Sequence[Any]) -> DataError:
    theirs = list(dict.fromkeys(f"'{spelled(cell)}'" for cell in cells[:200]))[:3]
    ours = [f"'{name}'" for name in known[:3]]
    return DataError(
        f"None of its ids is in the map. It has ids such as {listing(theirs)}, and the map such as {listing(ours)}. "
        "Choose id fields that hold the same codes."
    )
