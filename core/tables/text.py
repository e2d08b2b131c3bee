"""Text files in the encodings that users' tools write."""

from __future__ import annotations

import codecs
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..errors import DataError, naming

AS_UTF8 = "Save it as CSV in UTF-8, or read it with 'Read a table' (readtable)."
CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1258), 932, 936, 949, 950, 874, 850)),
    "mac_roman",
)
GARBLED = "\ufffd"  # what QGIS makes of a letter in another encoding


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("areal_zones_cp1252", _as_windows_1252)


def open_text(path: Path, hints: Sequence[str] = ()) -> TextIO:
    """UTF-16 or UTF-32 if the file is so; otherwise UTF-8, with any other bytes read as Windows-1252.

    Another code page is taken if more of the `hints`, which are texts that the file should hold, appear under it.
    """
    with path.open("rb") as file:
        start = file.read(200_000)
    if encoding := _wide_encoding(start) or _code_page(start, hints):
        return path.open(encoding=encoding, errors="replace")
    return path.open(encoding="utf-8-sig", errors="areal_zones_cp1252")


def _wide_encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = (start[first:400:2].count(0) for first in (0, 1))
    return "" if abs(even - odd) <= len(start[:400]) / 5 else "utf-16-be" if even > odd else "utf-16-le"


def _code_page(start: bytes, hints: Sequence[str]) -> str:
    foreign = [unicodedata.normalize("NFC", hint) for hint in hints if not hint.isascii()][:200]
    if not foreign or GARBLED not in start.decode("utf-8", "replace")[:-2]:
        return ""

    def found(encoding: str) -> int:
        return sum(map(start.decode(encoding, "replace").__contains__, foreign))

    best = max(CODE_PAGES, key=found)
    return "" if best == CODE_PAGES[0] else best


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Within this, errors name the file."""
    try:
        with naming((), f"{path.name}: "):
            yield
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}.") from error
