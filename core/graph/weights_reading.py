"""Parsers for the neighbour files of GeoDa, spdep, PySAL, ArcGIS, INLA and WinBUGS, and for Matrix Market."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, BinaryIO

from ..errors import DataError, counted
from ..limits import MAX_AREAS, MAX_LINKS

COLUMN_NAMES = r"(from|to|source|target|origin|focal|neighbou?r|weight|nid|id)[a-z_]*[12]?"
Lines = Iterable[tuple[int, str]]  # the lines that are not blank, with their numbers


@dataclass
class Weights:
    """What a file says. Its areas go by names, which for some formats are positions."""

    size: int
    first_position: int | None = None  # 0 or 1, in a format that goes by position
    id_field: str = ""
    is_triangle: bool = False  # each link is meant to be there in one direction only
    lines: dict[str, int] = field(default_factory=dict)  # where each name first occurs
    links: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, line: int, name: str, neighbours: Iterable[str] = ()) -> None:
        self.lines.setdefault(name, line)
        for other in neighbours:
            self.lines.setdefault(other, line)
            self.links.append((name, other))
        MAX_LINKS.check(len(self.links) // 2, "The file, so far,")

    def by_position(self, first: int) -> Weights:
        self.first_position = first
        for name, line in self.lines.items():
            if not first <= int(name) < first + self.size:
                raise DataError(f"Line {line}: there is no area {name} among {first} to {first + self.size - 1:,}.")
        return self


def read_weights(text: Iterable[str], extension: str) -> Weights:
    """The format follows from the extension, such as `.gal`, or else from the content."""
    lines = ((number, line.strip()) for number, line in enumerate(text, 1) if line.strip())
    start = list(islice(lines, 5))
    if not start:
        raise DataError("The file is empty.")
    parser = _PARSERS.get(extension.lower())
    if start[0][1].lower().startswith("%%matrixmarket"):
        parser = _matrix_market
    elif parser is None and any(re.search(r"\blist\s*\(|=\s*c\s*\(", line) for _, line in start):
        parser = _winbugs
    if parser:
        return parser(chain(start, lines))
    if re.fullmatch("[0-9]{1,18}", start[0][1]):
        _size(*start[0])
    whole = [*start, *lines]
    for parser in (_gal, _inla, _gwt, _pairs):
        with suppress(DataError):
            return parser(whole)
    raise DataError(
        "This is not a GAL, GWT, INLA, WinBUGS or Matrix Market file, nor a list of pairs. If it is meant to be one, "
        "give it the extension .gal, .gwt, .graph or .mtx to learn which line is at fault."
    )


def _whole(line: int, token: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", token):
        raise DataError(f"Line {line}: {what} must be a whole number, not '{token[:40]}'.")
    return int(token)


def _size(line: int, token: str) -> int:
    size = _whole(line, token, "the number of areas")
    MAX_AREAS.check(size, "The weights file")
    return size


def _value(line: int, token: str) -> float:
    try:
        return float(token.replace(",", "."))
    except ValueError:
        raise DataError(f"Line {line}: the weight '{token[:40]}' is not a number.") from None


def _header(lines: Iterator[tuple[int, str]]) -> Weights:
    """`n`, or `0 n layer field`, in which the layer's name may hold spaces."""
    line, text = next(lines)
    tokens = text.split()
    if len(tokens) > 1 and tokens[0] not in ("0", "1"):
        raise DataError(f"Line {line}: the header must be 'n' or '0 n layer field', not '{text[:60]}'.")
    return Weights(_size(line, tokens[len(tokens) > 1]), id_field=tokens[-1].strip('"') if len(tokens) > 3 else "")


def _add_entry(weights: Weights, seen: set[str], line: int, name: str) -> None:
    if name in seen:
        raise DataError(f"Line {line}: the area {name[:40]} has a second entry.")
    if len(seen) == weights.size:
        raise DataError(f"Line {line}: there are more entries than the header's {counted(weights.size, 'area')}.")
    seen.add(name)
    weights.add(line, name)


def _check_complete(weights: Weights, seen: set[str], line: int) -> None:
    if len(seen) < weights.size:
        raise DataError(f"Line {line}: the file ends after {len(seen):,} of the header's {weights.size:,} areas.")


def _gal(text: Lines) -> Weights:
    lines, line = iter(text), 1
    weights = _header(lines)
    seen: set[str] = set()
    for line, entry in lines:
        name, *rest = entry.split()
        if len(rest) != 1:
            raise DataError(f"Line {line}: an id and its number of neighbours should be here, not '{entry[:60]}'.")
        _add_entry(weights, seen, line, name)
        count = _whole(line, rest[0], "the number of neighbours")
        below, neighbours = next(lines, (line + 1, "")) if count else (line, "")
        if len(neighbours.split()) != count:
            raise DataError(
                f"Line {below}: the area {name[:40]} has {counted(len(neighbours.split()), 'neighbour')} here, but "
                f"line {line} gives it {count:,}."
            )
        weights.add(below, name, neighbours.split())
    _check_complete(weights, seen, line)
    return weights


def _gwt(text: Lines) -> Weights:
    lines = iter(text)
    weights = _header(lines)
    _add_weighted(weights, ((line, entry.split()) for line, entry in lines), 3)
    if len(weights.lines) > weights.size:
        line = list(weights.lines.values())[weights.size]
        raise DataError(f"Line {line}: there are more ids than the header's {counted(weights.size, 'area')}.")
    return weights


def _pairs(text: Lines) -> Weights:
    """Two ids and perhaps a weight on each line, below any column names or, from ArcGIS, the id field's name."""
    rows = [
        (
            line,
            [
                token.strip('"')
                for token in re.split(r"\s*[;\t]\s*|\s+" if re.search(r"[;\t]|[^,] ", row) else r", ?", row)
            ],
        )
        for line, row in text
    ]
    (line, first), weights = rows[0], Weights(0, is_triangle=True)
    if len(first) == 1 and not first[0].isdigit():
        weights.id_field, weights.is_triangle = rows.pop(0)[1][0], False
    elif any(re.fullmatch(COLUMN_NAMES, token, re.IGNORECASE) for token in first):
        rows.pop(0)
    if len(rows) < 2 + (rows[:1] == [(line, first)]) or len(rows[0][1]) not in (2, 3):
        raise DataError("These are not pairs.")
    _add_weighted(weights, rows, len(rows[0][1]))
    weights.size = len(weights.lines)
    return weights


def _add_weighted(weights: Weights, rows: Iterable[tuple[int, list[str]]], width: int) -> None:
    zeros, largest = [], 0.0
    for line, tokens in rows:
        if len(tokens) != width:
            raise DataError(f"Line {line}: two ids and a weight should be here, not '{' '.join(tokens)[:60]}'.")
        value = _value(line, tokens[2]) if width == 3 else 1.0
        largest = max(largest, value)
        weights.add(line, tokens[0], tokens[1:2] if value else ())
        if not value:
            weights.add(line, tokens[1])
            zeros += [(tokens[0], tokens[1])] * (tokens[0] != tokens[1])
    # The third column is often a distance, and then 0 is a link between two areas in one place.
    size, listed = len(weights.lines), len(weights.links) + len(zeros)
    if zeros and largest > 1 and len(zeros) < len(weights.links) and listed < size * (size - 1):
        weights.links += zeros
        weights.warnings.append(
            f"{counted(len(zeros), 'pair')} of weight 0 stay linked, as the weights look like distances."
        )
    elif zeros:
        weights.warnings.append(f"{counted(len(zeros), 'pair')} of weight 0 were not linked.")


def read_swm(file: BinaryIO) -> Weights:
    """ArcGIS's binary format: a line of text, the number of areas, and for each its id, neighbours and weights."""

    header = file.readline(100_000).decode("utf-8", "replace").strip()
    integer = "q" if "HASID64@TRUE" in header.upper() else "i"  # ArcGIS Pro, with ids of 64 bits, widens the counts too

    def numbers(count: int, kind: str = integer) -> tuple[Any, ...]:
        size = count * struct.calcsize(f"<{kind}")
        if not 0 <= count <= MAX_AREAS.size or len(data := file.read(size)) < size:
            raise DataError("This is not a whole .swm file: it ends too soon, or its counts are wrong.")
        return struct.unpack(f"<{count}{kind}", data)

    named = re.search(r"UNIQUEID@([^;]*)", header)
    weights = Weights(_size(1, str(numbers(2)[0])), id_field=named[1] if named else header.split(";")[0])
    for entry in range(1, weights.size + 1):
        name, count = numbers(2)
        weights.add(entry, str(name), map(str, numbers(count)))
        if count:  # the weights, or one for all, and their sum
            numbers(2 if "FIXEDWEIGHTS@TRUE" in header.upper() else count + 1, "d")
    return weights


def _inla(text: Lines) -> Weights:
    numbers = ((line, _whole(line, token, "every entry")) for line, row in text for token in row.split("#")[0].split())
    line, size = next(numbers, (1, 0))
    weights = Weights(_size(line, str(size)))
    seen: set[str] = set()
    for line, index in numbers:
        _add_entry(weights, seen, line, str(index))
        _, count = next(numbers, (line, -1))
        neighbours = list(islice(numbers, min(max(count, 0), size)))
        if len(neighbours) != count:
            raise DataError(f"Line {line}: the area {index} does not have as many neighbours as its count says.")
        for below, other in neighbours:
            weights.add(below, str(index), [str(other)])
    _check_complete(weights, seen, line)
    return weights.by_position(0 if "0" in seen else 1)


def _winbugs(text: Lines) -> Weights:
    parts: dict[str, list[tuple[int, str]]] = {}
    tokens = [(line, token) for line, row in text for token in re.findall(r"[^\s,()=]+|=", row.split("#")[0])]
    current: list[tuple[int, str]] = []
    for (line, token), (_, after) in zip(tokens, [*tokens[1:], (0, "")]):
        if after == "=":
            current = parts[token] = []
        elif token not in ("=", "c"):
            current.append((line, token.removesuffix("L")))
    if not parts.get("num") or "adj" not in parts:
        raise DataError("A WinBUGS file must hold num = c(…) and adj = c(…).")
    for line, token in parts.get("N", [])[:1]:
        _size(line, token)
    counts = [_whole(*entry, "a number of neighbours") for entry in parts["num"]]
    totals = [("num", parts["num"][-1][0], sum(counts))]
    totals += [
        ("sumNumNeigh", line, _whole(line, token, "sumNumNeigh")) for line, token in parts.get("sumNumNeigh", [])
    ]
    for name, line, total in totals:
        if total != len(parts["adj"]):
            raise DataError(f"Line {line}: {name} comes to {total:,} neighbours, but adj lists {len(parts['adj']):,}.")
    weights, neighbours = Weights(_size(1, str(len(counts)))), iter(parts["adj"])
    for position, count in enumerate(counts, 1):
        for line, token in islice(neighbours, count):
            weights.add(line, str(position), [str(_whole(line, token, "a neighbour"))])
    return weights.by_position(1)


def _matrix_market(text: Lines) -> Weights:
    lines = iter(text)
    line, banner = next(lines)
    words = banner.lower().split()
    if words[:3] not in (["%%matrixmarket", "matrix", layout] for layout in ("coordinate", "array")) or len(words) != 5:
        raise DataError(f"Line {line}: this is not the header of a Matrix Market matrix.")
    rows = ((line, row.split()) for line, row in lines if not row.startswith("%"))
    line, shape = next(rows, (line, []))
    is_sparse = words[2] == "coordinate"
    if len(shape) != 2 + is_sparse or shape[0] != shape[1]:
        raise DataError(f"Line {line}: the size of a square matrix should be here.")
    size = _size(line, shape[0])
    weights = Weights(size, is_triangle=words[4] != "general")
    if is_sparse:
        expected = _whole(line, shape[2], "the number of entries")
        MAX_LINKS.check(expected // 2, "The weights file")
    else:
        expected = size * (size + 1) // 2 if weights.is_triangle else size * size
    places = ((i, j) for j in range(1, size + 1) for i in range(j if weights.is_triangle else 1, size + 1))
    found = 0
    for found, (line, tokens) in enumerate(rows, 1):
        if found > expected:
            raise DataError(f"Line {line}: there are more entries than the header's {expected:,}.")
        if len(tokens) != 2 * is_sparse + (words[3] != "pattern"):
            raise DataError(f"Line {line}: this is not an entry of a {words[2]} {words[3][:20]} matrix.")
        if is_sparse:
            first, second = (_whole(line, token, "an index") for token in tokens[:2])
        else:
            first, second = next(places)
        if words[3] == "pattern" or _value(line, tokens[-1]):
            weights.add(line, str(first), [str(second)])
    if found < expected:
        raise DataError(f"Line {line}: the file ends after {found:,} of the header's {expected:,} entries.")
    return weights.by_position(1)


_PARSERS: dict[str, Callable[[Lines], Weights]] = {".gal": _gal, ".gwt": _gwt, ".graph": _inla, ".mtx": _matrix_market}
