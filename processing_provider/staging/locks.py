"""Locks that the system releases when their process ends, however it ends."""

from __future__ import annotations

import errno
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

PAUSE = 0.05  # seconds between tries
HELD_ELSEWHERE = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

# On a network drive the system may grant a process a lock that another of its threads holds.
_held_here: dict[str, Lock] = {}


class Lock:
    """An exclusive lock on a file, which is made for it. On a drive without locks every try succeeds."""

    def __init__(self, path: Path) -> None:
        self.path, self._key = path, os.path.normcase(path)
        self.is_enforced = True
        self._file: int | None = None

    def take(self) -> bool:
        """Whether it was free. Raises `OSError` if the file cannot be made."""
        if _held_here.setdefault(self._key, self) is not self:
            return False
        is_taken = False
        try:
            self._file = _open(self.path)
            is_taken = self._lock(self._file) and self._is_still_there(self._file)
        finally:
            if not is_taken:
                self.release()
        return is_taken

    def wait(self, meanwhile: Callable[[], object]) -> None:
        while not self.take():
            meanwhile()
            time.sleep(PAUSE)

    def _lock(self, file: int) -> bool:
        try:
            if sys.platform == "win32":
                msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
            else:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in HELD_ELSEWHERE:
                return False
            self.is_enforced = False
        return True

    def _is_still_there(self, file: int) -> bool:
        """The last holder may have removed the file after we opened it. Windows does not let that happen."""
        try:
            return sys.platform == "win32" or os.path.samestat(os.fstat(file), os.stat(self.path))
        except FileNotFoundError:
            return False

    def release(self, remove: bool = False) -> None:
        if remove and sys.platform != "win32":
            with suppress(OSError):
                self.path.unlink()
        if self._file is not None:
            os.close(self._file)
            self._file = None
        if remove and sys.platform == "win32":
            with suppress(OSError):  # it stays for whoever has opened it meanwhile
                self.path.unlink()
        if _held_here.get(self._key) is self:
            del _held_here[self._key]


def _open(path: Path, tries: int = 5) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
    except PermissionError:
        with suppress(OSError):  # a colleague's lock can be taken without the right to write to it
            return os.open(path, os.O_RDONLY)
        if tries == 1:
            raise
    time.sleep(PAUSE)  # The file may be on its way out, which Windows also reports as a denial.
    return _open(path, tries - 1)
