"""One bad page of a history costs the rows on that page, and everything that reads it says so."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from controller.history.keeper import Keeper
from controller.records import Kind, Moment
from controller.register import history_file, history_store
from controller.register.history_store import HistoryStore
from hil_tests.register.registers import fill

ROWS, FIRST_MS, PAGE = 3000, 10**12, 4096
PATH = Path("state/ALP/history.db")


@pytest.fixture(autouse=True)
def history(cli):
    fill(PATH.parent, 0)
    with closing(HistoryStore(PATH.parent)) as store:
        store.write([Moment(FIRST_MS + 1000 * n, Kind.VERB, text=f"row {n}.") for n in range(ROWS)])


def spoil(page, path=PATH):
    """Returns how many rows it held."""
    content = bytearray(path.read_bytes())
    held = content[page * PAGE : (page + 1) * PAGE]
    content[page * PAGE : (page + 1) * PAGE] = b"\xff" * PAGE
    path.write_bytes(content)
    return held.count(b"row ") if held[0] == 13 else 0


def middle_page():
    return PATH.read_bytes().index(b"row 1500.") // PAGE


def verbs(done):
    return [each["text"] for each in done.json["timeline"] if each["kind"] == "verb"]


def test_whichever_page_is_bad_every_other_row_is_read(cli):
    sound = PATH.read_bytes()
    for page in (*range(8), middle_page(), len(sound) // PAGE - 1):
        PATH.write_bytes(sound)
        lost = spoil(page)
        done = cli("history ALP --since 2001-01-01 --json")
        assert len(set(verbs(done))) == len(verbs(done)) == ROWS - lost, page
        assert not lost or (done.status == 2 and "damaged" in done.json["errors"][0]["text"])


def test_backup_doctor_and_bundle_keep_the_sound_rows_and_name_the_damage(cli):
    lost = spoil(middle_page())
    assert f"{lost} records are missing: the file was damaged" in cli("history ALP").out

    done = cli("backup ALP copy.db")
    assert done.status == 1 and "history.db cannot all be read" in done.out and "To restore it" in done.out
    assert len(verbs(cli("history copy.db --json"))) == ROWS - lost
    assert "history lost" in cli("history copy.db --summary").out

    done = cli("doctor --bundle help.json")
    assert done.status == 1 and done.out.startswith("FAULT") and "history ALP" in done.out.splitlines()[0]
    done = cli("history help.json --json")
    assert len(verbs(done)) == ROWS - lost and "damaged" in done.json["errors"][0]["text"]


def test_the_station_carries_the_sound_rows_into_its_new_file(cli):
    spoil(1)
    keeper = Keeper(HistoryStore(PATH.parent))
    keeper.take(0, Moment(FIRST_MS + 1000 * ROWS, Kind.VERB, text="new"))
    for _ in range(2):
        keeper.work(keeper.deadline)
    keeper.close()
    done = cli("history ALP --json")
    assert done.status == 0 and len(verbs(done)) == ROWS + 1
    assert "history-damaged.db was set aside" in cli("doctor").out


def test_a_second_damage_loses_nothing_more_after_the_levels_were_lost(cli):
    with closing(sqlite3.connect(PATH)) as database, database:
        database.execute("UPDATE levels SET id = 2900")
    lost = spoil(middle_page())
    assert len(verbs(cli("history ALP --json"))) == ROWS - lost


def test_rows_that_are_still_in_the_log_are_recovered_too(cli):
    lost = spoil(middle_page())
    with closing(HistoryStore(PATH.parent)) as store:
        store.write([Moment(FIRST_MS + 1000 * ROWS, Kind.VERB, text="new")])
        found = verbs(cli("history ALP --json"))
    assert len(found) == ROWS - lost + 1 and found[-1] == "new"


def test_a_lost_change_makes_no_failed_track(cli):
    with closing(HistoryStore(PATH.parent)) as store:
        at_ms = FIRST_MS + 1000 * ROWS
        store.write([Moment(at_ms + 2000 * n, Kind.CONTACT, "BEL", "exit_clear", n == 1) for n in range(2)])
        store.write([Moment(at_ms + history_store._LEVELS_EVERY_MS // 2, Kind.STOP)])
    with closing(sqlite3.connect(PATH)) as database, database:
        database.execute("UPDATE moments SET level = 'x' WHERE level = 1")
    told = cli("history ALP --summary").out
    assert "history lost" in told and "failed track" not in told


def test_entries_are_read_on_both_sides_of_a_bad_page_of_the_register(cli, tmp_path):
    fill(tmp_path / "state/BEL", 400)
    whole = len(cli("history BEL --since 2000-01-01 --json").json["timeline"])
    register = Path("state/BEL/register.db")
    with closing(sqlite3.connect(register)) as database:
        (digest,) = database.execute("SELECT hash FROM entries WHERE id = 200").fetchone()
    spoil(register.read_bytes().index(digest.encode()) // PAGE, register)
    done = cli("history BEL --since 2000-01-01 --json")
    entries = [each for each in done.json["timeline"] if each["kind"] == "entry"]
    assert done.status == 2 and whole >= 400 > len(entries) > 360


def test_a_history_that_is_still_being_made_is_not_called_damaged(tmp_path):
    with closing(sqlite3.connect(tmp_path / "history.db")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        file = history_file.checked(tmp_path)
        assert (file.numbered(""), file.fault) == ([], None)
