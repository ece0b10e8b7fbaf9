"""Which files the inbox hands out, and where they go afterwards."""

import os
import time

import pytest

from etl.errors import PentadaError
from etl.sources.inbox import Inbox


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inbox" / "north").mkdir(parents=True)
    return tmp_path / "inbox"


def drop(path, text="x"):
    path.write_text(text)
    return path


def test_new_files_are_ready_oldest_first_and_temporary_names_are_not(folder):
    newer, older = drop(folder / "a.csv"), drop(folder / "north" / "b.csv")
    os.utime(older, (0, 0))
    for name in (".a.csv.Xk2", "c.csv.PART", "~$book.xlsx"):
        drop(folder / name)
    assert Inbox(folder, 0.05).ready() == [older, newer]


def test_growing_file_is_left(folder, monkeypatch):
    growing, whole = drop(folder / "a.csv"), drop(folder / "b.csv")
    sleep = time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: (drop(growing, "more"), sleep(seconds)))
    assert Inbox(folder, 0.05).ready() == [whole]


@pytest.mark.skipif(not os.access("/proc/self/fd", os.R_OK), reason="needs Linux")
def test_stalled_copy_is_left_until_it_is_closed(folder):
    with (folder / "a.csv").open("w"):
        assert Inbox(folder, 0).ready() == []
    assert Inbox(folder, 0).ready() == [folder / "a.csv"]


def test_long_settling_time_leaves_the_file_without_waiting_for_it(folder, monkeypatch):
    drop(folder / "a.csv")
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    assert Inbox(folder, 600).ready() == []
    assert waits == [2]


def test_archive_keeps_both_files_of_one_name(folder):
    inbox, archived = Inbox(folder, 0), []
    for text in ("first", "second"):
        drop(folder / "north" / "a.csv", text)
        archived += [inbox.archive(path) for path in inbox.ready()]
    assert [(path.name, path.read_text()) for path in archived] == [("a.csv", "first"), ("a.csv", "second")]
    assert inbox.files() == []


def test_bad_file_is_set_aside_with_its_cause(folder):
    inbox = Inbox(folder, 0)
    drop(folder / "a.csv")
    inbox.set_aside(inbox.ready()[0], "line 3: no date")
    assert (folder.parent / "rejected" / "a.csv").read_text() == "x"
    assert (folder.parent / "rejected" / "a.csv.cause.txt").read_text() == "line 3: no date\n"


def test_file_that_changed_while_it_was_read_stays(folder):
    inbox, path = Inbox(folder, 0), drop(folder / "a.csv")
    inbox.ready()
    drop(path, "longer")
    assert inbox.archive(path) is None
    assert inbox.ready() == [path]


def test_file_that_cannot_be_deleted_leaves_no_copies(folder, monkeypatch):
    path, unlink = drop(folder / "north" / "a.csv"), os.unlink

    def refuse(name, *_):
        raise PermissionError(13, "Permission denied")

    # As in a folder of another user's, which the tests cannot make unless they are root, whom it does not stop.
    monkeypatch.setattr(os, "rename", refuse)
    monkeypatch.setattr(os, "unlink", lambda name, **options: (refuse if name == path else unlink)(name))
    inbox = Inbox(folder, 0)
    for _ in range(2):
        with pytest.raises(PentadaError, match="cannot be moved"):
            inbox.archive(inbox.ready()[0])
    assert list(folder.parent.rglob("a.csv")) == [path]
