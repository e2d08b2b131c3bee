"""Matching a table's ids to the map's, though spreadsheets drop leading zeros and agencies add to their codes."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ..arrays import IntArray, arange
from ..errors import DataError, listing
from .cells import spelled
from .marks import TOTAL
from .text import AS_UTF8, GARBLED

WHOLE_NUMBER = re.compile(r"([0-9]+)(?:[.,]0+)?")
GROUPED_NUMBER = re.compile(r"[1-9][0-9]{0,2}(?:[,. ][0-9]{3})+")
EXPONENT = re.compile(r"[1-9](?:[.,][0-9]{1,15})?[eE]\+[01]?[0-9]")
GUARDED = re.compile(r"=\"(.*)\"|'([0-9]+)'?")  # what keeps a spreadsheet from taking it for a number
MOST = 0.8  # of the shorter list of ids, which a regular difference has to match


def loosely(text: str) -> str:
    """What is left of an id after a spreadsheet has taken it for a number, or someone has typed it again.

    >>> [loosely(text) for text in ("01001", "1,001", "1.001e+03", "Doña  ANA")]
    ['1001', '1001', '1001', 'doña ana']
    """
    text = " ".join(unicodedata.normalize("NFKC", text).replace("\0", "").split())
    if guarded := GUARDED.fullmatch(text):
        text = guarded[1] or guarded[2] or ""
    if EXPONENT.fullmatch(text):
        text = f"{Decimal(text.replace(',', '.')):f}"
    elif GROUPED_NUMBER.fullmatch(text):
        text = re.sub("[,. ]", "", text)
    number = WHOLE_NUMBER.fullmatch(text)
    return number[1].lstrip("0") or "0" if number else text.casefold()


def match_ids(known: Sequence[str], cells: Sequence[Any], note: Callable[[str], object] | None = None) -> IntArray:
    """The position of each cell's id among the `known` ids, or -1.

    With `note`, ids that differ from those in a regular way match too, where that is one to one, and it is told how.
    """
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
    if note and len(set(found.values()) - {-1}) < MOST * min(len(known), len(found)):
        rest = [text for text in dict.fromkeys(spelled(cell) for cell, at in found.items() if at < 0) if text]
        regular = _regular(known, [text for text in rest if not TOTAL.fullmatch(text)], set(found.values()), note)
        found = {cell: regular.get(spelled(cell), at) for cell, at in found.items()}
    return np.array([found[cell] for cell in cells], dtype=np.intp)


def _forms(ids: Sequence[str]) -> Iterator[tuple[str, list[str], bool]]:
    """What may have been added to the codes, the ids without it, and whether it was digits alone."""
    if any(re.search(r"[\s_:|(-]", text) for text in ids):
        yield "what follows the code", [re.split(r"[\s_:|(-]", text)[0] for text in ids], False
        yield "what precedes the code", [re.split(r"[\s_:|([-]", text.rstrip(")]"))[-1] for text in ids], False
    if any(re.search(r"\W", text) for text in ids):
        yield "the punctuation", [re.sub(r"\W", "", text) for text in ids], False
    # A few rows, such as a state's or a note, need not share what the others do.
    usual = sorted(ids)[len(ids) // 10 : len(ids) - len(ids) // 10]
    prefix, suffix = os.path.commonprefix(usual)[:30], os.path.commonprefix([text[::-1] for text in usual])[:30][::-1]
    for part in (prefix[:end] for end in range(1, len(prefix) + 1)):
        yield f"the prefix '{part}'", [text[len(part) :] * text.startswith(part) for text in ids], part.isdigit()
    for part in (suffix[start:] for start in reversed(range(len(suffix)))):
        yield f"the ending '{part}'", [text[: -len(part)] * text.endswith(part) for text in ids], part.isdigit()
    yield "the last digit, a check digit", [text[:-1] * (len(text) > 4 and text[-1].isdigit()) for text in ids], True


def _regular(known: Sequence[str], ids: list[str], taken: set[int], note: Callable[[str], object]) -> dict[str, int]:
    """The matches under the one change, to either side, that matches most ids."""
    best: dict[str, int] = {}
    change, free = "", len(known) - len(taken - {-1})
    for side, changed, other in (("table", ids, known), ("map", known, ids)) if ids else ():
        places = {loosely(text): place for place, text in enumerate(other)}
        for what, codes, is_digits in _forms(changed):
            pairs = [(k, places[key]) for k, code in enumerate(codes) if code and (key := loosely(code)) in places]
            if len({place for _, place in pairs}) < len(pairs) or len(pairs) <= len(best):
                continue
            # Short numbers, such as row numbers, are found at the end of any list of codes.
            is_firm = not is_digits or all(len(codes[k]) > 2 and len(other[place]) > 2 for k, place in pairs)
            if len(pairs) >= (MOST * min(len(ids), free) if is_firm else max(len(ids), len(known))):
                best = {ids[k]: at for k, at in pairs} if side == "table" else {ids[at]: k for k, at in pairs}
                change = f"leaving out {what} in the {side}'s ids"
    for text, position in list(best.items())[:1]:
        note(f"The ids were matched one to one by {change}: '{text}' is the map's '{known[position]}'.")
    return best


def distinct_ids(ids: Sequence[str], keys: IntArray) -> tuple[IntArray, list[str]]:
    """Numbers for the areas of a table without a map, in the order of their ids, and the spellings taken as one.

    Spellings such as 01001 and 1001 are one area, unless they both have a row with the same key.
    """
    names, area = np.unique(np.array(ids, object), return_inverse=True)
    _, first, group = np.unique(
        np.array([loosely(name) for name in names], object), return_index=True, return_inverse=True
    )
    if len(first) == len(names):
        return area, []
    rows = np.unique(np.column_stack([group[area], keys, area]), axis=0)
    clashing = rows[1:, 0][(rows[1:, :2] == rows[:-1, :2]).all(axis=1)]
    same = np.where(np.isin(group, clashing), arange(len(names)), first[group])
    merged = [f"'{names[k]}' and '{names[same[k]]}'" for k in np.flatnonzero(same != arange(len(names)))]
    return np.unique(same, return_inverse=True)[1][area], merged


def no_match(known: Sequence[str], cells: Sequence[Any]) -> DataError:
    theirs = list(dict.fromkeys(f"'{spelled(cell)}'" for cell in cells[:200]))[:3]
    ours = [f"'{name}'" for name in known[:3]]
    return DataError(
        f"None of its ids is in the map. It has ids such as {listing(theirs)}, and the map such as {listing(ours)}. "
        "Choose id fields that hold the same codes."
    )
