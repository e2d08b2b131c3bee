"""Telling which fields of a map and a table plainly hold the areas' ids and names, for a dialog to start with."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .cells import spelled
from .ids import MOST, loosely

Columns = Mapping[str, Sequence[Any]]

ID_NAME = re.compile(r"(?i:code|key|fips|geoid|(?:^|[\W_])(?:id|cd)(?:$|[\W_0-9]))|[a-z0-9](?:Id|ID|CD)$")
NAME = re.compile(r"(?i:name|naam|nombre|(?:^|[\W_])nom(?:$|[\W_]))|[0-9]NM$")


def obvious_id(areas: Columns) -> str:
    """A field that differs for every area, and has the name or the values of a code. Empty if there is none.

    >>> obvious_id({"people": [210, 340], "town": ["Ayr", "Oban"], "IZ": ["S0260", "S0261"]})
    'IZ'
    """
    return next((field for field in _candidates(areas) if _likeness(field, areas[field])), "")


def obvious_join(areas: Columns, table: Columns, id_field: str = "") -> tuple[str, str]:
    """The map's id, which is `id_field` if that is given, and the table's field with its values. Else both are empty.

    >>> obvious_join({"town": ["Ayr", "Oban"]}, {"year": [2020, 2020], "place": ["OBAN", "AYR"]})
    ('town', 'place')
    """
    values = {field: set(map(loosely, set(map(spelled, cells)) - {""})) for field, cells in table.items()}
    for own in [id_field] if id_field else _candidates(areas):
        ids = {loosely(spelled(cell)) for cell in areas.get(own, ())}
        are_serial = all(text.isdecimal() and len(text) <= len(str(2 * len(ids))) for text in ids)
        holding = [
            field for field, found in values.items() if len(found & ids) >= max(MOST * min(len(found), len(ids)), 1)
        ]
        if are_serial:
            # Among the numbers from 1 up are the values of any count or age group, and the table's own row numbers.
            holding = [
                field
                for field in holding
                if (field.lower() == own.lower() or len(values[field] & ids) >= MOST * len(ids))
                and not len(values[field]) == len(table[field]) != len(ids)
            ]
        holding = [field for field in holding if field.lower() == own.lower()] or holding
        if len(holding) > 1:
            break
        if holding and (not are_serial or holding[0].lower() == own.lower() or ID_NAME.search(holding[0])):
            return own, holding[0]
    return "", ""


def leading_id(table: Columns) -> str:
    """The first field, if it has the name or the values of a code. Its values may repeat."""
    first = next(iter(table), "")
    return first if first and len(table[first]) and _likeness(first, table[first]) else ""


def obvious_name(areas: Columns) -> str:
    """Of the fields called a name, that which tells the most areas apart, if it has a name for every other area."""
    distinct = {
        field: len({cell for cell in cells if isinstance(cell, str) and cell})
        for field, cells in areas.items()
        if NAME.search(field)
    }
    best = max(distinct, key=distinct.__getitem__, default="")
    return best if best and 2 * distinct[best] >= len(areas[best]) > 0 else ""


def _candidates(areas: Columns) -> list[str]:
    """The fields that could be ids, the likeliest first. Numbers can be all different by chance."""
    found = []
    for field, cells in areas.items():
        texts = set(map(spelled, cells)) - {""}
        if len(texts) == len(cells) > 0 and (isinstance(cells[0], str) or ID_NAME.search(field)):
            found.append(field)
    return sorted(found, key=lambda field: -_likeness(field, areas[field]))


def _likeness(field: str, cells: Sequence[Any]) -> int:
    """To a code: by the field's name, and by texts of one length with digits in them."""
    are_codes = all(
        isinstance(cell, str) and len(cell) == len(cells[0]) and re.fullmatch(r"[\w-]*[0-9][\w-]*", cell)
        for cell in cells
    )
    return bool(ID_NAME.search(field)) + are_codes
