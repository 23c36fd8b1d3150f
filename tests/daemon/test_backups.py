"""Making, rotating and choosing backups, and what a restore refuses or keeps."""

import contextlib
import json
import os
import shutil
import sqlite3
import threading

import pytest

from alprd.apps.ledger import Ledger, ledger_path
from alprd.daemon import backups, old_copies
from alprd.daemon.config import ConfigError, load
from alprd.feed.journal import Journal
from alprd.web.auth.users import Users
from benchmarks.rig.daemon import wait_for
from tests.daemon.site import has_problem
from tests.feed.producer import passage


def add(data_dir, count=1):
    with contextlib.closing(Journal(data_dir)) as journal:
        journal.append([passage() for _ in range(count)], "north")


def count(data_dir):
    with contextlib.closing(Journal(data_dir)) as journal:
        return len(journal.page(0, -1)[1])


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path: path.read_bytes() for path in files}


def spoil(path, offset=0):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xff" * 200)


@pytest.fixture
def data(tmp_path):
    add(tmp_path / "data", 3)
    for name in ("parking", "toll"):
        Ledger(ledger_path(tmp_path / "data", name)).close()
    return tmp_path / "data"


@pytest.fixture
def shelf(tmp_path):
    return tmp_path / "backups"


def test_a_backup_of_a_journal_in_use_holds_whole_commits_and_is_private(data, shelf, tmp_path):
    stopping = threading.Event()

    def write():
        with contextlib.closing(Journal(data)) as journal:
            while not stopping.wait(0.002):
                journal.append([passage() for _ in range(3)], "north")

    (writer := threading.Thread(target=write)).start()
    try:
        least = wait_for(lambda: (found := count(data)) > 3 and found)
        made = backups.back_up(data, shelf)
    finally:
        stopping.set()
        writer.join()
    assert not any(path.stat().st_mode & 0o077 for path in (made, *made.rglob("*.db")))
    assert backups.restore(made, tmp_path / "new") is None
    assert count(tmp_path / "new") >= least and count(tmp_path / "new") % 3 == 0


def test_rotation_goes_by_number_and_spares_what_is_no_backup(data, shelf):
    first = backups.back_up(data, shelf)
    first.rename(shelf / "alprd-00001-20990101-000000Z")  # under a wrong clock
    (shelf / "alprd-before-the-upgrade").mkdir()
    later = [backups.back_up(data, shelf) for _ in range(2)]
    backups.rotate(shelf, 2)
    assert sorted(shelf.iterdir()) == [*later, shelf / "alprd-before-the-upgrade"]
    assert backups.choose(shelf) == later[-1]


def test_damaged_data_makes_no_backup(data, shelf):
    spoil(ledger_path(data, "toll"), 4096)
    with pytest.raises(ValueError, match=r"toll\.db is damaged"):
        backups.back_up(data, shelf)
    assert not list(shelf.iterdir())


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda made: spoil(made / "journal.db", 9000), "journal.db is missing or damaged"),
        (lambda made: (made / "ledgers/toll.db").unlink(), "toll.db is missing or damaged"),
        (lambda made: (made / "backup.json").unlink(), "backup.json is missing"),
        (lambda made: (made / "backup.json").write_text('{"for'), "backup.json is damaged"),
        (lambda made: (made / "backup.json").write_text('{"format": 99}'), "upgrade alprd"),
    ],
)
def test_a_damaged_backup_is_refused_and_nothing_is_replaced(data, shelf, harm, words):
    harm(backups.back_up(data, shelf))
    before = contents(data)
    with pytest.raises(ValueError, match=words):
        backups.restore(backups.choose(shelf), data)
    assert contents(data) == before


def test_one_sound_ledger_comes_out_of_a_damaged_backup(data, shelf):
    spoil((made := backups.back_up(data, shelf)) / "journal.db")
    add(data)
    replaced = backups.restore(made, data, "parking")
    assert [path.name for path in contents(replaced)] == ["parking.db"] and count(data) == 4
    with pytest.raises(ValueError, match="holds no access ledger"):
        backups.restore(made, data, "access")


def test_a_folder_that_was_copied_in_use_is_restored_and_left_as_it_was(data, tmp_path):
    with contextlib.closing(Journal(data)) as journal:
        journal.append([passage()], "north")
        copy = shutil.copytree(data, tmp_path / "copy")
    add(data)
    before = contents(copy)
    replaced = backups.restore(backups.choose(copy), data)
    assert contents(copy) == before and (count(data), count(replaced)) == (4, 5)


def test_a_ledger_that_was_copied_without_its_log_is_refused(data, tmp_path):
    with contextlib.closing(Ledger(ledger_path(data, "access"))):
        copy = shutil.copytree(data, tmp_path / "copy", ignore=shutil.ignore_patterns("*.db-*"))
    with pytest.raises(ValueError, match=r"access\.db holds nothing"):
        backups.restore(copy, data)


def test_a_copy_of_a_later_release_is_refused(data, tmp_path):
    copy = shutil.copytree(data, tmp_path / "copy")
    with contextlib.closing(sqlite3.connect(ledger_path(copy, "toll"))) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(ValueError, match="has format 99; upgrade alprd"):
        backups.restore(copy, data)


def test_the_backup_of_a_node_that_lost_its_data_is_not_taken_for_the_newest(data, shelf):
    good = backups.back_up(data, shelf)
    shutil.rmtree(data)
    add(data, 0)
    backups.back_up(data, shelf)
    with pytest.raises(ValueError, match=f"2 journals, whose newest are {good.name} and"):
        backups.choose(shelf)


def test_a_restore_revives_no_revoked_token_but_gives_a_new_machine_its_logins(
    data, shelf, tmp_path
):
    token = Users(data).add_token("till", "pay_station")
    (data / "web-token").write_text("the old one")
    made = backups.back_up(data, shelf)
    Users(data).remove("till", ("pay_station",))
    (data / "web-token").write_text("the new one")
    backups.restore(made, data)
    assert not Users(data).by_token(token) and (data / "web-token").read_text() == "the new one"

    spoil(data / "users.db")
    backups.restore(made, data)
    assert Users(data).by_token(token)

    add(new := tmp_path / "started-once", 0)
    Users(new).connect().close()
    (new / "web-token").write_text("made at its first start")
    backups.restore(made, new)
    assert Users(new).by_token(token) and (new / "web-token").read_text() == "the old one"


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_what_root_makes_belongs_to_the_service(data, shelf):
    for path in (data, *data.rglob("*")):
        os.chown(path, 4321, 4321)
    backups.restore(backups.back_up(data, shelf), data)
    assert {p.stat().st_uid for p in (shelf, *shelf.rglob("*"), *data.rglob("*"))} == {4321}


def test_what_a_restore_replaced_expires(data, shelf):
    replaced = backups.restore(backups.back_up(data, shelf), data)
    old_copies.expire(data, 30)
    assert replaced.exists()
    os.utime(replaced, (0, 0))
    old_copies.expire(data, 30)
    assert not replaced.exists() and count(data) == 3


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("{folder: data/ledgers}", "backups.folder: it holds the daemon's own files"),
        ("{every: 1d}", "backups.folder: this is missing"),
        ("{folder: b, every: daily}", "write it like 20m"),
        ("{folder: b, keep: 0}", "backups.keep"),
    ],
)
def test_a_schedule_that_cannot_work_is_refused(tmp_path, section, words):
    (tmp_path / "alprd.yaml").write_text(f"backups: {section}\n")
    with pytest.raises(ConfigError, match=words):
        load(tmp_path / "alprd.yaml")


def test_the_schedule_reports_a_failure_and_then_rotates(make_daemon, shelf):
    shelf.write_text("a file is in the way")
    daemon = make_daemon(backups={"folder": shelf, "every": "1s", "keep": 2}).start()
    wait_for(lambda: has_problem(daemon, "no backup could be made"))
    shelf.unlink()
    wait_for(lambda: daemon.log.count("made the backup") >= 3 and not daemon.problems())
    wait_for(lambda: not list(shelf.glob("alprd-00001-*")))
    assert daemon.stop() == 0
    manifest = json.loads((backups.choose(shelf) / "backup.json").read_text())
    assert list(manifest["files"]) == backups.verify(backups.choose(shelf)) == ["journal.db"]
