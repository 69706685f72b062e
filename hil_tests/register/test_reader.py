import os
import sqlite3
from contextlib import closing

import pytest

from controller.records import FIRST_HASH, Commit, RecordedStep
from controller.register import reader
from controller.register.reader import ChainCheck, StoreError
from controller.register.store import Store
from hil_tests.register.registers import Chain, fill, joined, tamper, write


@pytest.fixture(scope="module")
def ten(tmp_path_factory):
    directory = tmp_path_factory.mktemp("ten")
    fill(directory, 10)
    return directory


@pytest.fixture(autouse=True)
def short_pages(monkeypatch):
    monkeypatch.setattr(reader, "PAGE", 3)


@pytest.mark.parametrize(
    ("choice", "ids"),
    [
        ({}, range(1, 11)),
        ({"last": 4}, [7, 8, 9, 10]),
        ({"last": 0}, []),
        ({"last": 10**30, "before": 10**30}, range(1, 11)),
        ({"before": 4}, [1, 2, 3]),
        ({"before": -1}, []),
        ({"neighbour": "CHA"}, [2, 4, 6, 8, 10]),
        ({"neighbour": "BEL", "last": 2, "before": 9}, [5, 7]),
        ({"neighbour": ""}, []),
        ({"neighbour": "' OR 1 --\udce9"}, []),
    ],
)
def test_entries_are_chosen_and_come_oldest_first(ten, choice, ids):
    assert [entry.id for entry in reader.entries(ten, **choice)] == list(ids)


def test_one_entry(ten):
    assert reader.entry(ten, 4).neighbour == "CHA"
    assert reader.entry(ten, 11) is reader.entry(ten, 10**30) is None


def test_a_missing_register_is_explained_at_once_and_not_created(tmp_path):
    with pytest.raises(StoreError, match="There is no register at"):
        reader.entries(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_damaged_register_is_explained(tmp_path):
    (tmp_path / "register.db").write_bytes(b"junk" * 100)
    with pytest.raises(StoreError, match="cannot be read: it is damaged"):
        reader.check_chain(tmp_path)


def test_a_register_is_read_from_a_directory_that_cannot_be_written(tmp_path, monkeypatch):
    entries = fill(tmp_path, 2)
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert list(reader.entries(tmp_path)) == entries
    assert not list(tmp_path.glob("register.db-*"))


def test_a_reader_that_pauses_does_not_pin_the_log(tmp_path):
    chain = Chain()
    with closing(Store.open(tmp_path, "ALP")) as store:
        store.commit(joined([chain.commit() for _ in range(10)]))
        stream = reader.entries(tmp_path)
        next(stream)
        store.commit(chain.commit())
        assert store._database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)
        assert [entry.id for entry in stream] == list(range(2, 11))


def test_opening_and_the_newest_page_take_no_more_steps_in_a_long_register(tmp_path, monkeypatch):
    steps, connect = [], sqlite3.connect

    def counting(*arguments, **options):
        database = connect(*arguments, **options)
        database.set_progress_handler(lambda: steps.append(1), 1)
        return database

    def cost(directory, length):
        chain = Chain()
        write(directory, [chain.commit(neighbour="CHA" if n < 9 else "BEL") for n in range(length)])
        steps.clear()
        with monkeypatch.context() as patch:
            patch.setattr(sqlite3, "connect", counting)
            Store.open(directory, "ALP").close()
            reader.corrections(directory)
            for neighbour in None, "BEL", "CHA":
                assert len(list(reader.entries(directory, neighbour, last=5))) == 5
        return len(steps)

    assert cost(tmp_path / "long", 1000) == cost(tmp_path / "short", 30) > 0


@pytest.mark.parametrize(
    ("choice", "ids"),
    [
        ({"last": 2}, [9, 10]),
        ({"after": 7}, [8, 9, 10]),
        ({"after": 7, "last": 2}, [9, 10]),
    ],
)
def test_recorded_steps_are_chosen(tmp_path, choice, ids):
    steps = {
        n: RecordedStep(f"2026-03-01T10:{n:02}:00.000+05:30", ("CHA", "BEL")[n % 2], f"step {n}", "{}")
        for n in range(1, 11)
    }
    write(tmp_path, [Commit("{}", (), tuple(steps.values()))])
    assert reader.recorded_steps(tmp_path, **choice) == [(n, steps[n]) for n in ids]


def test_a_sound_chain(ten, tmp_path):
    assert reader.check_chain(ten) == ChainCheck(10, reader.entry(ten, 10).hash)
    write(tmp_path, [])
    assert reader.check_chain(tmp_path) == ChainCheck(0, FIRST_HASH)


@pytest.mark.parametrize(
    ("harm", "bad", "cause"),
    [
        ("UPDATE entries SET train = '9' WHERE id IN (5, 8)", 5, "altered"),
        ("UPDATE entries SET details = '[1' WHERE id = 5", 5, "cannot be read"),
        ("UPDATE entries SET reason = CAST(x'ff' AS TEXT) WHERE id = 5", 5, "cannot be read"),
        ("DELETE FROM entries WHERE id = 1", 1, "removed"),
        ("DELETE FROM entries WHERE id > 7", 8, "ran to entry 10"),
        ("INSERT INTO entries VALUES (11, '', '', '', 0, '', '', 1, '', NULL, '')", 11, "not written by"),
    ],
)
def test_the_first_bad_entry_is_named(tmp_path, harm, bad, cause):
    fill(tmp_path, 10)
    tamper(tmp_path, harm)
    check = reader.check_chain(tmp_path)
    assert (check.ok, check.bad_entry, check.sound) == (False, bad, bad - 1)
    assert check.problem.startswith(f"Entry {bad} ") and cause in check.problem


def test_an_entry_rewritten_with_a_fresh_hash_is_noticed(tmp_path):
    fill(tmp_path, 1)
    tamper(tmp_path, f"UPDATE entries SET train = '9', hash = '{Chain().entry(train='9').hash}'")
    assert "rewritten at or before entry 1" in reader.check_chain(tmp_path).problem
