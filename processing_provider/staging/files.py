"""What the system lets us do with a file, found out by trying."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import ArealZonesError

ROOM = 2**16  # bytes. SQLite needs half of that just to open a file
IN_USE = "is open in QGIS or another program. Close it there, or choose another name"


class WriteError(ArealZonesError):
    """An output could not be written."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Within this, the system's errors name the output."""
    try:
        yield
    except OSError as error:
        in_use = " Close it in QGIS and in other programs." if isinstance(error, PermissionError) else ""
        raise WriteError(f"{path} could not be written: {error.strerror or error}.{in_use}") from error


def check_room(folder: Path, path: Path) -> None:
    """Several formats pass over a full disk in silence, and the others do not name it. The system does."""
    probe = folder / "room"
    with writing(path):
        probe.write_bytes(os.urandom(ROOM))
        probe.unlink()


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths lead to one file or folder, which need not exist yet."""
    spellings = {os.path.normcase(path.resolve()) for path in (first, second)}
    if len(set(map(str.lower, spellings)) if sys.platform == "darwin" else spellings) == 1:
        return True
    if not (first.exists() and second.exists()):
        return False
    one, other = os.stat(first), os.stat(second)
    if not os.path.samestat(one, other):
        return False
    if not os.path.samestat(one, os.stat(first.resolve().parent)):
        return True
    # WebDAV and sshfs drives give everything one number, a file and its folder alike. One share may still be
    # reached by two paths.
    is_namesake = first.resolve().name.lower() == second.resolve().name.lower()
    return is_namesake and (one.st_size, one.st_mtime_ns) == (other.st_size, other.st_mtime_ns)


def why_not_replaceable(path: Path) -> str:
    """What keeps an existing file from being replaced, as the end of a sentence about it. Empty if nothing does.

    Never use this on a database: closing a file releases all locks that the process holds on it.
    """
    if not path.is_file():
        return ""
    if not os.access(path, os.W_OK):  # This sees the read-only flag, but on Windows no access list.
        return "is read-only"
    try:
        os.rename(path, path)  # changes nothing, yet on Windows fails as a real move would
        os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        is_shared = getattr(error, "winerror", None) in (32, 33)  # a sharing or a lock violation
        return IN_USE if is_shared else f"may not be changed ({error.strerror})"
    folder = path.parent.stat()
    if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, folder.st_uid, path.lstat().st_uid):
        return "belongs to another user, in a folder where only its owner may replace it"
    return ""
