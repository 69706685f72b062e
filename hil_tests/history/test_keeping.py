"""What the history costs: chatter, its size, and a disk that fails."""

import sqlite3
from contextlib import closing

import pytest

from controller.history import sources
from controller.history.keeper import MOST_WAITING, RETRY_S, Keeper
from controller.records import Kind, Moment
from controller.register import history_store, reader
from controller.register.history_store import HistoryStore
from hil_tests.history.kept import DAY, CountingStore
from hil_tests.register.registers import fill

MOST_BYTES_A_WRITE = 5 * 4096


@pytest.mark.parametrize(
    ("contact", "every_s"), [("home_on", 0.025), ("overlap_clear", 0.7), ("exit_clear", 0.025)]
)
def test_chatter_is_counted_whole_and_soon_writes_nothing_to_the_register(
    cli, line, tmp_path, contact, every_s
):
    line.train(12615)
    line.shake("BEL", "ALP", contact, 60, every_s)
    line.shake("BEL", "ALP", contact, 2 * round(3 / every_s), every_s)
    before = [(len(host.disk.saboteur.calls)) for host in line.hosts.values()]
    line.shake("BEL", "ALP", contact, 240, every_s)
    assert [len(host.disk.saboteur.calls) for host in line.hosts.values()] == before
    line.stop()

    rows = cli(f"history BEL {DAY} --json").json["timeline"]
    arrived = next(each["time"] for each in rows if each["name"] == "train arrived")
    changes = [
        each
        for each in rows
        if each["time"] > arrived and (each["kind"], each["name"]) == ("contact", contact)
    ]
    assert sum(each["times"] for each in changes) == 300 + 2 * round(3 / every_s) and len(changes) < 50
    assert len(reader.recorded_steps(tmp_path / "state/BEL")) < 150


@pytest.mark.parametrize("every_s", [2.4, 2.6, 31, 130])
def test_no_rate_of_chatter_writes_over_twenty_megabytes_a_day(every_s):
    class Store:
        writes = size = 0

        def write(self, moments):
            self.writes += 1
            self.size += 100 * len(moments)

    keeper = Keeper(store := Store())
    for n in range(round(86_400 / every_s)):
        now = n * every_s
        keeper.take(now, Moment(round(1000 * now), Kind.CONTACT, "BEL", "home_on", bool(n % 2)))
        while (due := keeper.deadline) <= now + every_s:
            keeper.work(due)
    assert store.writes > 0 and store.writes * MOST_BYTES_A_WRITE + store.size < 20e6


def test_an_idle_station_writes_no_history(line):
    line.train(1)
    line.wait(10)
    before = line.stores["ALP"].writes
    line.wait(600)
    assert line.stores["ALP"].writes == before > 0


def test_the_oldest_goes_at_the_size_limit_and_a_level_outlasts_it(tmp_path, monkeypatch, cli):
    monkeypatch.setattr(history_store, "MOST_BYTES", 800_000)
    directory = tmp_path / "state/ALP"
    fill(directory, 0)
    with closing(HistoryStore(directory)) as store:
        store.write([Moment(10**12, Kind.CONTACT, "BEL", "exit_clear", False)])
        for hour in range(60):
            times = range(10**12 + hour * 3_600_000, 10**12 + (hour + 1) * 3_600_000, 6000)
            store.write([Moment(at_ms, Kind.CONTACT, "BEL", "home_on", True) for at_ms in times])
    source = sources.station(directory)
    first_ms, last_ms = source.rows.held()
    assert first_ms > 10**12 and (directory / "history.db").stat().st_size < 900_000
    assert source.read(first_ms + 1, last_ms).standing["BEL", "exit_clear"].level is False
    assert (
        "ALP holds nothing before 2001-09-1" in cli("history ALP --since 2001-09-09 --until 2001-09-09").out
    )


def test_pruning_keeps_up_with_the_largest_writes(tmp_path, monkeypatch):
    monkeypatch.setattr(history_store, "MOST_BYTES", 800_000)
    with closing(HistoryStore(tmp_path)) as store:
        for first_ms in range(0, 3 * MOST_WAITING, MOST_WAITING):
            store.write([Moment(first_ms + n, Kind.VERB, text="offer BEL" * 4) for n in range(MOST_WAITING)])
    with closing(sqlite3.connect(tmp_path / "history.db")) as database:
        count, last_ms = database.execute("SELECT count(*), max(at_ms) FROM moments").fetchone()
    assert 2000 < count < 800_000 / 60 and last_ms == 3 * MOST_WAITING - 1


def test_what_a_failed_disk_refused_is_written_later(tmp_path):
    directory = tmp_path / "absent"
    keeper = Keeper(CountingStore(directory))
    keeper.take(0, Moment(1000, Kind.VERB, text="offer BEL"))
    keeper.work(keeper.deadline)
    assert keeper.fault and keeper.deadline >= RETRY_S
    directory.mkdir()
    keeper.work(keeper.deadline)
    keeper.close()
    with closing(sqlite3.connect(directory / "history.db")) as database:
        assert database.execute("SELECT text FROM moments").fetchall() == [("offer BEL",)]


def test_a_damaged_history_is_set_aside(tmp_path):
    (tmp_path / "history.db").write_bytes(b"rubbish" * 1000)
    keeper = Keeper(HistoryStore(tmp_path))
    keeper.take(0, Moment(1000, Kind.START))
    for _ in range(2):
        keeper.work(keeper.deadline)
    keeper.close()
    assert keeper.fault is None and (tmp_path / "history-damaged.db").read_bytes().startswith(b"rubbish")
