"""A journal outlives damage and a full disk."""

import errno
import json
from pathlib import Path

import pytest
from pydantic import BaseModel

from sgp_ipp_ros.formats.journal import VERSION, Journal
from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.support.files import fresh_folder
from sgp_ipp_ros.support.locks import FolderLocks


class Count(BaseModel):
    value: int = 0
    notes: list[str] = []


DAMAGE = {
    "cut short": lambda raw: raw[:30],
    "empty": lambda raw: b"",
    "zeros": lambda raw: bytes(len(raw)),
    "garbage": lambda raw: bytes(range(256)),
    "a wrong value": lambda raw: raw.replace(b"27", b'"x"'),
    "a wrong name": lambda raw: raw.replace(b"value", b"valve"),
    "no fields": lambda raw: json.dumps({"format": "sgp_ipp_ros journal", "version": VERSION}).encode(),
    "no version": lambda raw: raw.replace(b"version", b"vers"),
    "a list": lambda raw: b"[]",
}


@pytest.fixture
def file(tmp_path):
    file = tmp_path / "journal.json"
    journal = Journal(file, Count)
    journal.save(Count(value=1, notes=["a longer entry than the next"]))
    journal.save(Count(value=27))
    return file


def refuse_new_files(monkeypatch):
    def write_text(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", write_text)


def test_nothing_is_said_of_a_sound_journal_or_a_new_one(file):
    for name, expected in ((file, Count(value=27)), (file.with_name("new.json"), None)):
        journal = Journal(name, Count)
        assert (journal.load(), journal.recovery, journal.is_lost) == (expected, "", False)


@pytest.mark.parametrize("damage", DAMAGE)
def test_the_latest_entry_outlives_damage(file, damage):
    damaged = DAMAGE[damage](file.read_bytes())
    file.write_bytes(damaged)
    Journal(file, Count).load()  # the launch looks first

    journal = Journal(file, Count)
    assert journal.load() == Count(value=27)
    assert "damaged, and was recovered" in journal.recovery
    assert not journal.is_lost

    journal.save(Count(value=28))
    assert file.with_name("journal.json.damaged.1").read_bytes() == damaged
    assert (journal.load(), journal.recovery) == (Count(value=28), "")


def test_a_missing_journal_is_recovered(file):
    file.unlink()
    journal = Journal(file, Count)
    assert journal.load() == Count(value=27)
    assert "missing, and was recovered" in journal.recovery


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_journal_with_no_good_copy_is_lost_until_it_is_saved(file, damage):
    for one in list(file.parent.iterdir()):
        one.write_bytes(DAMAGE[damage](one.read_bytes()))
    for _ in range(2):
        journal = Journal(file, Count)
        assert (journal.load(), journal.is_lost) == (None, True)
        assert "no good copy" in journal.recovery
    journal.save(Count(value=1))
    assert (journal.load(), journal.is_lost) == (Count(value=1), False)


def test_a_later_version_is_refused_though_the_copy_is_good(file):
    file.write_text(file.read_text().replace(f'"version": {VERSION}', '"version": 99'))
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        Journal(file, Count).load()


def test_a_restart_on_a_full_disk_finds_the_latest_entry(file, monkeypatch):
    refuse_new_files(monkeypatch)
    Journal(file, Count).save(Count(value=28))
    restarted = Journal(file, Count)
    assert restarted.load() == Count(value=28)
    assert "could not be written" in restarted.recovery


def test_a_failed_save_is_retried_once_there_is_room(file, monkeypatch):
    journal = Journal(file, Count)
    refuse_new_files(monkeypatch)
    journal.save(Count(value=28))
    journal.retry()
    assert "No space left" in journal.trouble

    monkeypatch.undo()
    journal.retry()
    assert not journal.trouble
    assert json.loads(file.read_text())["value"] == 28
    assert (journal.load(), journal.recovery) == (Count(value=28), "")


def test_a_simulation_does_not_move_a_running_surveys_journals_aside(file):
    with FolderLocks() as locks:
        locks.lock_for_node(file.parent, "mission")
        with pytest.raises(InputError, match="in use by a running mission node"), fresh_folder(file.parent):
            pass
    assert file.exists()
