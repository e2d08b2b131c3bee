"""Clearing up after a run that was killed: what it had half done is undone, or finished if it was past that."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from ...core.errors import listing
from .draft_folder import PREFIX, DatabaseEntry, DraftFolder, Journal
from .files import WriteError
from .locks import Lock

TURN = ".areal_zones_lock"  # held by the run whose turn it is to change a folder
WITHOUT_JOURNAL = re.compile(r"\.areal_zones_[a-z0-9_]{8}")  # the draft folders of release 0.2.0
STOPPED = "An earlier run was stopped"


class Databases(Protocol):
    """What only GDAL can do."""

    def roll_back(self, database: Path) -> None:
        """Have it drop a transaction that was left open."""

    def finish(self, entry: DatabaseEntry) -> None:
        """Copy a draft into its database, unless that has been done."""


@dataclass
class Recovery:
    messages: list[str] = field(default_factory=list)
    changed: list[Path] = field(default_factory=list)


def recover(folder: Path, databases: Databases) -> Recovery:
    """Of all runs that have left drafts in the folder. It must be the caller's turn there."""
    done = Recovery()
    try:
        hidden = sorted(path for path in folder.iterdir() if path.name.startswith(".areal_zones_"))
    except OSError:  # a folder that can be written to, but not listed
        return done
    for path in hidden:
        if path.name.startswith(PREFIX):
            _recover_run(DraftFolder(path), databases, done)
    if old := [path.name for path in hidden if WITHOUT_JOURNAL.fullmatch(path.name)]:
        done.messages.append(
            f"{folder} holds hidden drafts of an older release of the plugin: {listing(old)}. They may hold the only "
            "copy of an earlier output, so they are left. Look into them, and delete them when no run is going."
        )
    return done


def _recover_run(found: DraftFolder, databases: Databases, done: Recovery) -> None:
    with ExitStack() as held:
        held.callback(found.release)
        try:
            if not found.claim():
                return
            journal = found.read()
        except FileNotFoundError:  # its run has just removed it
            return
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            done.messages.append(
                f"The drafts of another run in {found.path} are left, as they cannot be read: {cause}."
            )
            return
        if journal is None:
            found.remove()
            done.messages.append(f"{STOPPED}, and left drafts in {found.path.parent}. They have been cleared.")
            return
        siblings = [DraftFolder(path) for path in journal.siblings if path.name.startswith(PREFIX) and path.is_dir()]
        is_decided = any(folder.is_decided for folder in (found, *siblings))
        if is_decided:  # a sibling that has to wait for another run must come to the same end
            for folder in siblings:
                with suppress(OSError):
                    folder.decide()
        for folder, own in [(found, journal), *_claimed(siblings, held)]:
            for entry in own.layers if own else ():
                databases.roll_back(entry.target)
            if own is not None and is_decided:
                _finish(folder, own, databases, done)
            elif own is not None:
                _undo(folder, own, done)
            folder.remove()
        if journal.server_tables and not is_decided:
            done.messages.append(f"It may or may not have replaced {listing(journal.server_tables)}.")


def _claimed(siblings: Iterable[DraftFolder], held: ExitStack) -> Iterator[tuple[DraftFolder, Journal | None]]:
    """Those that can be had without waiting. The others are left to whoever is at work there."""
    for folder in siblings:
        turn = Lock(folder.path.parent / TURN)
        with suppress(OSError, ValueError):
            if turn.take():
                held.callback(turn.release, remove=True)
                held.callback(folder.release)
                if folder.claim():
                    yield folder, folder.read()


def _finish(folder: DraftFolder, journal: Journal, databases: Databases, done: Recovery) -> None:
    for entry in journal.layers:
        try:
            databases.finish(entry)
        except WriteError as error:
            raise WriteError(
                f"{STOPPED} while it replaced its outputs, and cannot be finished. {error} To give up its results "
                f"instead, delete {folder.path}."
            ) from error
        done.changed.append(entry.target)
    names = dict.fromkeys(
        [*(move.target.name for move in journal.moves if move.draft), *(one.target.name for one in journal.layers)]
    )
    done.messages.append(
        f"{STOPPED} just before its end. Its outputs in {folder.path.parent} have been completed, though perhaps "
        f"without their styles, and its drafts cleared: {listing(list(names))}."
    )


def _undo(folder: DraftFolder, journal: Journal, done: Recovery) -> None:
    begun, opening = [move for move in journal.moves if move.is_begun], f"{STOPPED} while it replaced its outputs"
    names = listing([move.target.name for move in begun])
    if any(move.is_overtaken for move in begun):  # All stay, since the files of one layer must fit each other.
        kept = folder.path.with_name(folder.path.name.replace(PREFIX, "areal_zones_earlier_"))
        earlier = [move.earlier for move in begun if move.earlier and move.is_set_aside]
        for file in earlier:
            kept.mkdir(exist_ok=True)
            file.rename(kept / file.name)
        done.messages.append(
            f"{opening} in {folder.path.parent}: {names}. They may be incomplete, but some have been changed since, so "
            "they are left as they are." + (f" The files that they replaced are in {kept}." if earlier else "")
        )
        return
    for move in reversed(begun):
        try:
            move.undo()
        except WriteError as error:
            raise WriteError(f"{opening}. {error} Close it in QGIS and in other programs, and run again.") from error
        done.changed.append(move.target)
    restored = f" These are again as they were before it: {names}." if begun else ""
    done.messages.append(f"{opening} in {folder.path.parent}. Its drafts have been cleared.{restored}")
