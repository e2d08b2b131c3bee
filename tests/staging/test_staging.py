"""Replacing files, without QGIS, so that it also runs on Windows."""

import errno
import json
import os
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import pytest

from areal_zones.core import Cancelled, Progress
from areal_zones.processing_provider.staging import locks
from areal_zones.processing_provider.staging.files import WriteError, same_file, why_not_replaceable
from areal_zones.processing_provider.staging.stage import Staging

on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows does this")
on_unix = pytest.mark.skipif(os.name == "nt", reason="this needs Unix's permissions")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_text() for path in folder.rglob("*")}


def visible(folder):
    return {name: text for name, text in contents(folder).items() if ".areal_zones" not in name and text}


def write(*files, text="new", progress=None):
    with closing(Staging(progress or Progress())) as staging:
        for file in files:
            staging.add_text(file, text)
        staging.commit()


def next_run(folder):
    """What a run in that folder says at its start."""
    said = []
    with closing(Staging(Progress(warn=said.append))) as staging, staging.turn_in([folder]):
        staging.recover(None)
    return " ".join(said)


@contextmanager
def stopped_at(change, *files):
    """Gives whether the run had to stop. It is killed on leaving."""
    command = [sys.executable, Path(__file__).with_name("killed_run.py"), str(change), *files]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield {"stopped": True, "done": False}[process.stdout.readline().strip()]
        finally:
            process.kill()


@pytest.fixture
def outputs(tmp_path):
    """Three files in two folders. One does not exist yet."""
    files = [tmp_path / "maps" / "a.txt", tmp_path / "maps" / "b.txt", tmp_path / "reports" / "r.txt"]
    for file in files[::2]:
        file.parent.mkdir()
        file.write_text("old")
    return files


OLD = {"maps/a.txt": "old", "reports/r.txt": "old"}
NEW = dict.fromkeys([*OLD, "maps/b.txt"], "new")


def start_anew(folder, outputs):
    outputs[1].unlink(missing_ok=True)
    write(*outputs[::2], text="old")
    assert contents(folder) == {**OLD, "maps": False, "reports": False}


def test_after_a_kill_at_any_point_the_next_run_leaves_all_old_or_all_new(tmp_path, outputs):
    seen = set()
    for change in count(1):
        with stopped_at(change, *outputs) as is_stopped:
            if not is_stopped:
                break
        found, first = visible(tmp_path), outputs[-(change % 2)].parent
        has_drafts = bool(list(first.glob(".areal_zones_run_*")))
        assert ("An earlier run was stopped" in next_run(first)) == has_drafts
        assert visible(tmp_path) in (OLD, NEW)
        seen.add((found in (OLD, NEW), visible(tmp_path) == NEW))
        for folder in tmp_path.iterdir():
            next_run(folder)
        start_anew(tmp_path, outputs)
    assert seen >= {(True, False), (False, False), (True, True)}  # untouched, half done and restored, finished


def kill_halfway(folder, outputs):
    """Kills a run that has replaced the first file alone."""
    for change in count(1):
        with stopped_at(change, *outputs):
            is_halfway = visible(folder) == {**OLD, "maps/a.txt": "new"}
        if is_halfway:
            return
        for each in folder.iterdir():
            next_run(each)


def test_what_was_edited_after_the_kill_stays_and_so_does_the_earlier_file(tmp_path, outputs):
    kill_halfway(tmp_path, outputs)
    outputs[0].write_text("edited")
    assert "changed since" in next_run(outputs[0].parent)
    assert outputs[0].read_text() == "edited"
    assert [file.read_text() for file in outputs[0].parent.glob("areal_zones_earlier_*/a.txt")] == ["old"]


def test_a_folder_that_was_moved_after_the_kill_is_restored(tmp_path, outputs):
    kill_halfway(tmp_path, outputs)
    moved = outputs[0].parent.rename(tmp_path / "moved")
    assert "as they were before it: a.txt" in next_run(moved)
    assert contents(moved) == {"a.txt": "old"}


def test_the_drafts_of_a_run_that_is_still_going_stay(tmp_path, outputs):
    with stopped_at(1, *outputs), closing(Staging()) as in_this_process:
        in_this_process.add_text(tmp_path / "maps" / "c.txt", "mine")
        drafts = set(tmp_path.rglob("draft"))
        assert (len(drafts), next_run(tmp_path / "maps")) == (4, "")
        assert set(tmp_path.rglob("draft")) == drafts
        in_this_process.commit()
    assert visible(tmp_path) == {**OLD, "maps/c.txt": "mine"}


@pytest.mark.parametrize("cause", ["another computer", "a drive without locks"])
def test_where_no_lock_can_tell_drafts_stay_for_a_day(tmp_path, outputs, monkeypatch, cause):
    with stopped_at(1, outputs[0]):
        (owner,) = tmp_path.rglob("owner")
    if cause == "another computer":
        owner.write_text("elsewhere")
    else:

        def unsupported(*_):
            raise OSError(errno.ENOLCK, "No locks available")

        monkeypatch.setattr(*((locks.msvcrt, "locking") if os.name == "nt" else (locks.fcntl, "flock")), unsupported)
    assert (next_run(outputs[0].parent), owner.exists()) == ("", True)
    os.utime(owner, (0, 0))
    assert "cleared" in next_run(outputs[0].parent)
    assert not owner.parent.exists()


@pytest.mark.parametrize(
    "move", [["../reports/r.txt", None, ["1", "draft"], None], ["a.txt", ["..", "x"], None, None], 7]
)
def test_a_damaged_journal_changes_nothing(tmp_path, outputs, move):
    with stopped_at(1, outputs[0]):
        (owner,) = tmp_path.rglob("owner")
    owner.with_name("journal").write_text(
        json.dumps({"moves": [move], "layers": [], "server_tables": [], "siblings": []})
    )
    assert "its journal is damaged" in next_run(outputs[0].parent)
    assert (visible(tmp_path), owner.exists()) == (OLD, True)


def test_the_drafts_of_release_0_2_0_are_named_and_kept(tmp_path):
    old = Path(tempfile.mkdtemp(prefix=".areal_zones_", dir=tmp_path))
    assert old.name in next_run(tmp_path)
    assert old.exists()


def test_a_run_waits_for_its_turn_and_can_be_cancelled_meanwhile(tmp_path):
    said, is_waiting = [], threading.Event()
    other = threading.Thread(
        target=write, args=[tmp_path / "a"], kwargs={"progress": Progress(warn=lambda _: is_waiting.set())}
    )
    with closing(Staging()) as first, first.turn_in([tmp_path]):
        with pytest.raises(Cancelled):
            write(tmp_path / "b", progress=Progress(cancelled=lambda: bool(said), warn=said.append))
        other.start()
        assert is_waiting.wait(60)
        assert visible(tmp_path) == {}
    other.join()
    assert contents(tmp_path) == {"a": "new"}


def test_the_turn_holds_between_processes(tmp_path, outputs):
    with stopped_at(2, outputs[0]), pytest.raises(Cancelled):
        write(outputs[1], progress=Progress(cancelled=lambda: True))
    write(outputs[1], progress=Progress(cancelled=lambda: True))
    assert outputs[1].read_text() == "new"


def test_a_file_that_cannot_be_put_back_is_restored_by_the_next_run(tmp_path, outputs, monkeypatch):
    def refusing(path, target, rename=Path.rename):
        if target in outputs[::2] and path.read_text() == {"a.txt": "old", "r.txt": "new"}[target.name]:
            raise PermissionError(errno.EACCES, "The file is in use")
        return rename(path, target)

    with monkeypatch.context() as patch, pytest.raises(WriteError, match=r"a\.txt could not be put back.*kept as"):
        patch.setattr(Path, "rename", refusing)
        write(*outputs)
    assert "a.txt" in next_run(outputs[0].parent)
    assert visible(tmp_path) == OLD


@on_windows
def test_an_open_file_is_known_beforehand_and_keeps_all_outputs(tmp_path, outputs):
    with outputs[2].open():
        assert "is open in QGIS or another program" in why_not_replaceable(outputs[2])
        with pytest.raises(WriteError, match=r"r\.txt could not be written.*Close it"):
            write(*outputs)
    assert (why_not_replaceable(outputs[2]), visible(tmp_path)) == ("", OLD)


@on_windows
@pytest.mark.parametrize("name", ["what?.txt", "a|b.txt"])
def test_a_name_that_windows_forbids_is_known_beforehand(tmp_path, name):
    with closing(Staging()) as staging, pytest.raises(WriteError, match="could not be written"):
        staging.try_name(tmp_path / name)
    assert not contents(tmp_path)


def test_a_folder_that_denies_writing_though_it_looks_writable_is_refused_at_once(tmp_path, monkeypatch):
    """As with an access list on Windows, which `os.access` does not see."""
    tries = []

    def denied(path, *_):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "mkdir", denied)
    monkeypatch.setattr(Path, "mkdir", denied)
    with pytest.raises(WriteError, match=r"no file can be made in the folder .* \(Access is denied\)"):
        write(tmp_path / "a.txt")
    assert (len(tries), contents(tmp_path)) == (1, {})


def test_drafts_are_made_with_the_default_mode(tmp_path, monkeypatch):
    """From Python 3.12.4, Windows gives a folder of mode 700 a private access list, which its files take along."""
    modes = []
    monkeypatch.setattr(Path, "mkdir", lambda path, mode=0o777: (modes.append(mode), os.mkdir(path, mode)))
    write(tmp_path / "a.txt")
    assert modes == [0o777, 0o777]


@on_unix
def test_a_new_file_gets_the_ordinary_permissions_and_a_replaced_one_keeps_its_own(tmp_path):
    (tmp_path / "plain").touch()
    (tmp_path / "private").touch(0o600)
    write(tmp_path / "new", tmp_path / "private")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert stat.S_IMODE((tmp_path / "private").stat().st_mode) == 0o600


@on_unix
def test_an_ordinary_user_is_told_what_is_forbidden():
    if os.geteuid():
        pytest.skip("files of another user can be made only with root's rights")
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o1777)
    (folder / "closed").mkdir(0o755)
    for name, mode in {"theirs": 0o666, "fixed": 0o444}.items():
        (folder / name).touch()
        (folder / name).chmod(mode)
    os.seteuid(65534)
    try:
        assert "belongs to another user" in why_not_replaceable(folder / "theirs")
        assert "Permission denied" in why_not_replaceable(folder / "fixed")
        with pytest.raises(WriteError, match="no file can be made"):
            write(folder / "closed" / "a.txt")
    finally:
        os.seteuid(0)
        shutil.rmtree(folder)


@pytest.mark.parametrize("number", [0, 7])
def test_files_are_told_apart_on_a_drive_that_gives_them_all_one_number(tmp_path, outputs, monkeypatch, number):
    def numbered(path, *arguments, real=os.stat, **options):
        found = real(path, *arguments, **options)
        return os.stat_result((found[0], number, *found[2:]), {"st_mtime_ns": found.st_mtime_ns})

    os.link(outputs[0], tmp_path / "a.txt")
    assert same_file(outputs[0], tmp_path / "a.txt")
    monkeypatch.setattr(os, "stat", numbered)
    assert os.path.samefile(outputs[0], outputs[2]) or os.name == "nt"
    assert not same_file(outputs[0], outputs[2])
    assert same_file(outputs[0], tmp_path / "reports" / ".." / "maps" / "a.txt")
    assert same_file(outputs[0], tmp_path / "a.txt")
