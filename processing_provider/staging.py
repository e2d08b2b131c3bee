"""Outputs wait as drafts until a run has made them all. Only then is anything replaced, and all or nothing."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..core.errors import ArealZonesError

Change = Callable[[], AbstractContextManager]  # made on entering, and undone if an exception passes through it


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


class Staging:
    def __init__(self) -> None:
        self.files: dict[Path, Path | None] = {}  # the draft that takes each file's place; None removes the file
        self.databases: dict[Path, Any] = {}  # a `Change` for each file that gets layers beside its others
        self.irreversible: list[Callable[[], None]] = []  # writes to servers and pipes, which can have no draft
        self.afterwards: list[Callable[[], None]] = []
        self._folders: list[Path] = []

    def folder_beside(self, path: Path) -> Path:
        """An empty folder for drafts. It is on the destination's disk, so that a draft moves in by being renamed."""
        with writing(path):
            self._folders.append(Path(tempfile.mkdtemp(prefix=".areal_zones_", dir=path.parent)))
        return self._folders[-1]

    def add_text(self, path: Path, text: str) -> None:
        content = text.encode("utf-8", "replace")

        def write(file: Path) -> None:
            with writing(path):
                file.write_bytes(content)

        if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
            self.irreversible.append(lambda: write(path))
        else:
            target = path.resolve()
            self.files[target] = draft = self.folder_beside(target) / "draft"
            write(draft)

    def commit(self) -> None:
        with ExitStack() as changes:
            for target, draft in self.files.items():
                changes.enter_context(self._replacing(target, draft))
            for database in self.databases.values():
                changes.enter_context(database())
            for write in self.irreversible:
                write()
        for finish in self.afterwards:
            finish()

    @contextmanager
    def _replacing(self, target: Path, draft: Path | None) -> Iterator[None]:
        earlier = self.folder_beside(target) / target.name if os.path.lexists(target) else None
        try:
            with writing(target):
                if earlier and draft and target.is_file():
                    shutil.copymode(target, draft)
                if earlier:
                    target.rename(earlier)
                if draft:
                    draft.rename(target)
            yield
        except BaseException:
            if draft and not draft.exists():
                with writing(target):
                    target.rename(draft)
            if earlier and os.path.lexists(earlier):
                self._restore(earlier, target)
            raise

    def _restore(self, earlier: Path, target: Path) -> None:
        try:
            earlier.rename(target)
        except OSError as error:
            self._folders.remove(earlier.parent)
            raise WriteError(f"{target} could not be put back ({error.strerror}). It is kept as {earlier}.") from error

    def close(self) -> None:
        """Remove the drafts, and the files that they replaced."""
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
        # These hold the run, and a cycle would keep its layers open.
        self.irreversible.clear()
        self.afterwards.clear()
