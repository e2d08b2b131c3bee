"""Text files in the encodings that users' tools write."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..errors import DataError, naming

AS_UTF8 = "Save it as CSV in UTF-8, or add it to QGIS as a delimited text layer with its encoding."
GARBLED = "\ufffd"  # what QGIS makes of a letter in another encoding


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("areal_zones_cp1252", _as_windows_1252)


def open_text(path: Path) -> TextIO:
    """UTF-16 if the file is marked so; otherwise UTF-8, with any other bytes read as Windows-1252."""
    with path.open("rb") as file:
        start = file.read(2)
    if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return path.open(encoding="utf-16", errors="replace")
    return path.open(encoding="utf-8-sig", errors="areal_zones_cp1252")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Within this, errors name the file."""
    try:
        with naming((), f"{path.name}: "):
            yield
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}.") from error
