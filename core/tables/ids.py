"""Matching a table's ids to the map's, though spreadsheets drop leading zeros and agencies add to their codes."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from ..arrays import IntArray, arange
from ..errors import DataError, counted, listing
from .cells import spelled, unaccented
from .marks import TOTAL
from .text import AS_UTF8, GARBLED

WHOLE_NUMBER = re.compile(r"([0-9]+)(?:[.,]0+)?")
GROUPED_NUMBER = re.compile(r"[1-9][0-9]{0,2}(?:[,. ][0-9]{3})+")
EXPONENT = re.compile(r"[1-9](?:[.,][0-9]{1,15})?[eE]\+[01]?[0-9]")
GUARDED = re.compile(r"=\"(.*)\"|'([0-9]+)'?")  # what keeps a spreadsheet from taking it for a number
MOST = 0.8  # of the shorter list of ids, which a regular difference has to match
LEAST_CODES = 3  # that must share a difference, where the others match without it
UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})

Matches = tuple[str, dict[str, int]]  # what was changed, and the position of each id that then matches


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
    for step in (_without_accents, _regular, _regular) if note else ():  # a table may change its form over the years
        rest = dict.fromkeys(spelled(cell) for cell, at in found.items() if at < 0)
        unmatched = [text for text in rest if text and not TOTAL.fullmatch(text)]
        change, more = step(known, unmatched, set(found.values()) - {-1}) if unmatched else ("", {})
        if more and note:
            text, position = next(iter(more.items()))
            example = f"'{text}' is the map's '{known[position]}'"
            note(f"{counted(len(more), 'id was', 'ids were')} matched by {change}: {example}.")
            found = {cell: more.get(spelled(cell), at) if at < 0 else at for cell, at in found.items()}
        elif step is _regular:
            break
    return np.array([found[cell] for cell in cells], dtype=np.intp)


def _without_accents(known: Sequence[str], ids: list[str], _: set[int]) -> Matches:
    """Names that differ from just one of the map's in their accents or punctuation."""
    places: dict[str, set[int]] = defaultdict(set)
    for position, name in enumerate(known):
        if not any(map(str.isdigit, name)):
            for spelling in {name, unicodedata.normalize("NFC", name).casefold().translate(UMLAUTS)}:
                places[_letters(spelling)].add(position)
    alike = ((text, places.get(_letters(text) or "-", ())) for text in ids if places)
    return "leaving out accents and punctuation", {text: min(own) for text, own in alike if len(own) == 1}


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", unaccented(text))


def _bare_codes(ids: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """What may stand beside the codes, and the ids without it."""
    if any(re.search(r"[\s_:|(-]", text) for text in ids):
        yield "what follows the code", [re.split(r"[\s_:|(-]", text)[0] for text in ids]
        yield "what precedes the code", [re.split(r"[\s_:|([-]", text.rstrip(")]"))[-1] for text in ids]
    if any(re.search(r"\W", text) for text in ids):
        yield "the punctuation", [re.sub(r"\W", "", text) for text in ids]


def _forms(ids: Sequence[str]) -> Iterator[tuple[str, list[str], bool]]:
    """What may have been added to the codes, the ids without it, and whether it was digits alone."""
    yield from ((what, codes, False) for what, codes in _bare_codes(ids))
    # A few rows, such as a state's or a note, need not share what the others do.
    usual = sorted(ids)[len(ids) // 10 : len(ids) - len(ids) // 10]
    prefix, suffix = os.path.commonprefix(usual)[:30], os.path.commonprefix([text[::-1] for text in usual])[:30][::-1]
    for part in (prefix[:end] for end in range(1, len(prefix) + 1)):
        yield f"the prefix '{part}'", [text[len(part) :] * text.startswith(part) for text in ids], part.isdigit()
    for part in (suffix[start:] for start in reversed(range(len(suffix)))):
        yield f"the ending '{part}'", [text[: -len(part)] * text.endswith(part) for text in ids], part.isdigit()
    yield "the last digit, a check digit", [text[:-1] * (len(text) > 4 and text[-1].isdigit()) for text in ids], True


def _regular(known: Sequence[str], ids: list[str], taken: set[int]) -> Matches:
    """The matches under one change to either side, or else under one more after a name beside the codes is gone."""
    is_mostly_matched = len(taken) >= MOST * min(len(known), len(ids) + len(taken))
    if is_mostly_matched:  # a name that is left over is another place, as West Virginia is not Virginia
        ids = [text for text in ids if any(map(str.isdigit, text))]
        if len(ids) < LEAST_CODES:
            return "", {}
    least = MOST * min(len(ids), len(known) if is_mostly_matched else len(known) - len(taken))
    change, pairs = _one_change(known, ids, least)
    bare = chain(
        ((f"{what} in the table's ids", known, codes) for what, codes in _bare_codes(ids)),
        ((f"{what} in the map's ids", codes, ids) for what, codes in _bare_codes(known)),
    )
    for what, ours, theirs in () if pairs else bare:
        if len(set(ours)) == len(ours) and len(set(theirs)) >= MOST * len(theirs):
            change, pairs = _one_change(ours, theirs, max(least, 2))
            if pairs:
                change = f"{what}, and {change}"
                break
    return f"leaving out {change}", {ids[row]: area for row, area in pairs}


def _one_change(known: Sequence[str], ids: Sequence[str], least: float) -> tuple[str, list[tuple[int, int]]]:
    """The change that pairs the most ids with areas, one to one and at `least` so many."""
    best: list[tuple[int, int]] = []
    change = ""
    for side, changed, other in (("table", ids, known), ("map", known, ids)):
        places = {loosely(text): place for place, text in enumerate(other)}
        for what, codes, is_digits in _forms(changed):
            pairs = [(k, places[key]) for k, code in enumerate(codes) if code and (key := loosely(code)) in places]
            if len({place for _, place in pairs}) < len(pairs) or len(pairs) <= len(best):
                continue
            # Short numbers, such as row numbers, are found at the end of any list of codes.
            is_firm = not is_digits or all(len(codes[k]) > 2 and len(other[place]) > 2 for k, place in pairs)
            if len(pairs) >= (least if is_firm else max(len(ids), len(known))):
                best = pairs if side == "table" else [(place, k) for k, place in pairs]
                change = f"{what} in the {side}'s ids"
    return change, best


def distinct_ids(ids: Sequence[str], keys: IntArray) -> tuple[IntArray, list[str]]:
    """Numbers for the areas of a table without a map, in the order of their ids, and the spellings taken as one.

    Spellings such as 01001 and 1001 are one area, unless they both have a row with the same key.
    """
    names = sorted(set(ids))
    area = np.fromiter(map({name: number for number, name in enumerate(names)}.__getitem__, ids), np.intp, len(ids))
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
