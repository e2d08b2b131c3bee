"""A run's hidden folder beside its outputs, with the journal from which another run can clear up after it."""

from __future__ import annotations

import json
import os
import secrets
import shutil
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .files import WriteError, writing
from .locks import Lock

PREFIX = ".areal_zones_run_"
TRUSTED_AFTER = 24 * 3600  # seconds, after which a run is taken for dead where no lock can tell


def stamp(path: Path) -> list[int]:
    """What changes when a file is edited. A database may hold its edits in a log beside it."""
    status, log = path.lstat(), path.with_name(f"{path.name}-wal")
    return [status.st_size, status.st_mtime_ns, log.stat().st_size if log.exists() else 0]


@dataclass(frozen=True)
class Move:
    """One file's replacement. How far it has come is read off the disk, so it can be undone from any point."""

    target: Path
    draft: Path | None  # None removes the target
    earlier: Path | None  # where the present target is kept, if there is one
    draft_stamp: list[int] | None

    def make(self) -> None:
        with writing(self.target):
            if self.earlier:
                self.target.rename(self.earlier)
            if self.draft:
                self.draft.rename(self.target)

    @property
    def _is_placed(self) -> bool:
        return self.draft is not None and not os.path.lexists(self.draft) and os.path.lexists(self.target)

    @property
    def is_set_aside(self) -> bool:
        return self.earlier is not None and os.path.lexists(self.earlier)

    @property
    def is_begun(self) -> bool:
        return self._is_placed or self.is_set_aside

    @property
    def is_overtaken(self) -> bool:
        """Whether somebody has since written to the target, so that undoing the move would lose that."""
        if self._is_placed:
            return stamp(self.target) != self.draft_stamp
        return self.is_set_aside and os.path.lexists(self.target)

    def undo(self) -> None:
        try:
            if self.draft and self._is_placed:
                self.target.rename(self.draft)
            if self.earlier and self.is_set_aside:
                self.earlier.rename(self.target)
        except OSError as error:
            kept = f" It is kept as {self.earlier}." if self.is_set_aside else ""
            raise WriteError(f"{self.target} could not be put back as it was ({error.strerror}).{kept}") from error


@dataclass(frozen=True)
class DatabaseEntry:
    """A draft that is to be copied into a database."""

    target: Path
    draft: Path
    details: dict[str, Any]  # what the writer of databases needs to do that again


@dataclass(frozen=True)
class Journal:
    """What a run is about to do in one folder."""

    moves: list[Move]
    layers: list[DatabaseEntry]
    server_tables: list[str]  # for messages alone
    siblings: list[Path]  # the run's draft folders in other places


class DraftFolder:
    """It is on the destinations' disk, so that a draft moves in by being renamed. Its run holds a lock in it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock, self._owner = Lock(path / "lock"), path / "owner"
        self._journal, self._decided = path / "journal", path / "decided"
        self._parts = 0

    @classmethod
    def made_in(cls, parent: Path) -> DraftFolder:
        """Not by `mkdtemp`: on Windows it retries a denial without end, and keeps colleagues out of what it holds."""
        folder = cls(parent / f"{PREFIX}{secrets.token_hex(4)}")
        folder.path.mkdir()
        try:
            folder._lock.take()
            folder._owner.write_text(socket.gethostname(), encoding="utf-8")
        except OSError:
            folder.remove()
            raise
        return folder

    def new_part(self) -> Path:
        """An empty folder within."""
        self._parts += 1
        part = self.path / str(self._parts)
        part.mkdir()
        return part

    def claim(self) -> bool:
        """Take it over if its run has ended. A lock need not reach another computer, so there only age tells."""
        if self.path.is_symlink() or not self.path.is_dir() or not self._lock.take():
            return False
        with suppress(FileNotFoundError):
            is_ours = self._owner.read_text(encoding="utf-8", errors="replace") in (socket.gethostname(), "")
            if not (is_ours and self._lock.is_enforced) and time.time() - self._owner.stat().st_mtime < TRUSTED_AFTER:
                self.release()
                return False
        return True

    def write(self, journal: Journal) -> None:
        """Paths are relative, so that the journal still holds if the folder is moved."""

        def within(path: Path | None) -> tuple[str, ...] | None:
            return path.relative_to(self.path).parts if path else None

        content = {
            "moves": [
                [one.target.name, within(one.draft), within(one.earlier), one.draft_stamp] for one in journal.moves
            ],
            "layers": [[one.target.name, within(one.draft), one.details] for one in journal.layers],
            "server_tables": journal.server_tables,
            "siblings": list(map(str, journal.siblings)),
        }
        unfinished = self._journal.with_suffix(".part")
        unfinished.write_text(json.dumps(content), encoding="ascii")
        unfinished.replace(self._journal)

    def read(self) -> Journal | None:
        """None if the run had not begun to replace anything. Raises `ValueError` if the journal is damaged."""
        if not self._journal.exists():
            return None
        content, beside = json.loads(self._journal.read_text(encoding="ascii")), self.path.parent
        try:
            moves = [
                Move(
                    target=_below(beside, [name]),
                    draft=draft and _below(self.path, draft),
                    earlier=old and _below(self.path, old),
                    draft_stamp=mark,
                )
                for name, draft, old, mark in content["moves"]
            ]
            layers = [
                DatabaseEntry(_below(beside, [name]), _below(self.path, draft), details)
                for name, draft, details in content["layers"]
            ]
            return Journal(
                moves=moves,
                layers=layers,
                server_tables=content["server_tables"],
                siblings=list(map(Path, content["siblings"])),
            )
        except (KeyError, TypeError) as error:
            raise ValueError("its journal is damaged") from error

    @property
    def is_decided(self) -> bool:
        """Whether the run had come so far that it is to be finished, and not undone."""
        return self._decided.exists()

    def decide(self) -> None:
        self._decided.touch()

    def revoke(self) -> None:
        self._decided.unlink(missing_ok=True)

    def release(self) -> None:
        self._lock.release()

    def remove(self) -> None:
        """The journal goes first, since it would be misread once the drafts are gone. The lock goes last."""
        with suppress(OSError):
            self._journal.unlink(missing_ok=True)
            for part in filter(Path.is_dir, list(self.path.iterdir())):
                shutil.rmtree(part, ignore_errors=True)
        self.release()
        if not self._journal.exists():
            shutil.rmtree(self.path, ignore_errors=True)


def _below(folder: Path, names: list[str]) -> Path:
    """Anyone who shares a folder can write a journal, so it may not lead out of that folder."""
    path = folder.joinpath(*names)
    if not names or any(Path(name).name != name or name == ".." for name in names):
        raise ValueError("its journal is damaged")
    if path.parent.resolve() != folder.resolve().joinpath(*names[:-1]):
        raise ValueError("its journal leads to another folder")
    return path
