import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from controller.records import Commit, RecordedStep, StoredState
from controller.register import reader, store
from controller.register.store import Store, StoreError, backup
from hil_tests.register.registers import AWKWARD, TIME, Chain, fill, joined, recall, tamper, write

HERE = Path(__file__).parent


@pytest.fixture
def live(tmp_path):
    with closing(Store.open(tmp_path, "ALP")) as opened:
        yield opened


def as_if_killed(directory, target):
    """The files as they stand under a running station. Another process copies them, to spare our locks."""
    subprocess.run(["cp", "-r", directory, target], check=True)
    return target


class Failing:
    """A connection whose nth statement fails, before or after it has taken effect."""

    def __init__(self, database, nth, after, code=sqlite3.SQLITE_IOERR):
        self.database, self.left, self.after, self.code = database, nth, after, code
        self.rollback, self.close = database.rollback, database.close

    def execute(self, *statement):
        self.left -= 1
        if self.left:
            return self.database.execute(*statement)
        if self.after:
            self.database.execute(*statement)
        fault = sqlite3.OperationalError("disk trouble")
        fault.sqlite_errorcode = self.code
        raise fault


def test_a_new_station_remembers_nothing(tmp_path):
    assert recall(tmp_path / "state #1?" / "ALP") == StoredState()


def test_what_is_committed_is_remembered(tmp_path):
    entries = fill(tmp_path, 20)
    assert recall(tmp_path) == StoredState('{"n": 20}', 20, entries[-1].hash)


def test_commits_are_durable_and_may_come_from_another_thread(live, tmp_path):
    with ThreadPoolExecutor(1) as writer:
        writer.submit(live.commit, Chain().commit()).result()
    assert live._database.execute("PRAGMA journal_mode").fetchone() == ("wal",)
    assert live._database.execute("PRAGMA synchronous").fetchone() == (2,)
    assert reader.check_chain(tmp_path).sound == 1


def test_any_text_comes_back_as_it_went_in(tmp_path):
    chain = Chain()
    entries = write(tmp_path, [chain.commit(train=t, reason=t, by=t, details={"moves": t}) for t in AWKWARD])
    assert list(reader.entries(tmp_path)) == entries
    assert reader.check_chain(tmp_path).ok
    assert recall(tmp_path).distrust is None


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM entries",
        "UPDATE entries SET train = '1'",
        "REPLACE INTO entries SELECT * FROM entries",
    ],
)
def test_the_register_is_append_only(tmp_path, statement):
    fill(tmp_path, 2)
    database = sqlite3.connect(tmp_path / "register.db")
    with closing(database), pytest.raises(sqlite3.IntegrityError, match="append-only"):
        database.execute(statement)


@pytest.mark.parametrize("change", [{"id": 3}, {"train": "other"}])
def test_an_entry_out_of_chain_is_refused_with_its_whole_batch(live, tmp_path, change):
    chain = Chain()
    first, second = chain.commit(), chain.entry()
    with pytest.raises(StoreError, match="does not follow entry 1"):
        live.commit(joined([first, Commit("{}", (replace(second, **change),))]))
    assert list(reader.entries(tmp_path)) == reader.recorded_steps(tmp_path) == []


@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize("nth", range(1, 9))
def test_a_failure_at_any_statement_stores_all_or_nothing_and_a_retry_stores_it_once(
    live, tmp_path, nth, after
):
    chain = Chain()
    commit = joined([chain.commit(), chain.commit()])
    live._database = Failing(live._database, nth, after)
    with pytest.raises(StoreError, match="disk trouble"):
        live.commit(commit)
    assert len(reader.recorded_steps(tmp_path)) == (2 if (nth, after) == (8, True) else 0)
    live.commit(commit)
    live.commit(chain.commit())
    assert reader.check_chain(tmp_path).sound == len(reader.recorded_steps(tmp_path)) == 3


def test_nothing_new_writes_nothing(live, tmp_path):
    commit = Chain().commit()
    live.commit(commit)
    size = (tmp_path / "register.db-wal").stat().st_size
    live.commit(commit)
    assert (tmp_path / "register.db-wal").stat().st_size == size


def test_a_full_disk_is_explained_and_work_resumes_when_there_is_room(live, tmp_path):
    commit = Chain().commit(reason="x" * 50_000)
    live._database.execute("PRAGMA max_page_count = 1")
    with pytest.raises(StoreError, match=r"register.db cannot be written: .*full.*Free some space"):
        live.commit(commit)
    live._database.execute("PRAGMA max_page_count = 1000")
    live.commit(commit)
    assert reader.check_chain(tmp_path).sound == 1


def test_a_database_removed_under_the_station_is_noticed(live):
    live.path.unlink()
    with pytest.raises(StoreError, match="removed or replaced"):
        live.commit(Commit("{}"))


def test_a_state_directory_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match=r"cannot be opened: .*Check"):
        Store.open(tmp_path / "file" / "ALP", "ALP")


def test_the_recorder_is_bounded(live, tmp_path):
    total = store.STEPS_KEPT + 2 * store.PRUNING_BATCH + 5
    live.commit(Commit("{}", (), tuple(RecordedStep(TIME, "BEL", str(n), "{}") for n in range(total))))
    kept = reader.recorded_steps(tmp_path)
    assert len(kept) == store.STEPS_KEPT + 5
    assert kept[-1][1].summary == str(total - 1)


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        ("UPDATE vital SET state = '{}'", "checksum"),
        ("UPDATE vital SET station = 'BEL'", "checksum"),
        ("UPDATE vital SET state = x'ff'", "checksum"),
        ("UPDATE vital SET state = CAST(x'ff' AS TEXT)", "UTF-8"),
        ("DELETE FROM vital", "missing"),
        ("DELETE FROM entries WHERE id = 20", "belongs with entry 20"),
        ("DELETE FROM entries", "belongs with entry 20"),
        ("UPDATE entries SET red = 1 WHERE id = 13", "entry 13 does not match"),
        ("UPDATE entries SET details = '[' WHERE id = 20", "entry 20 cannot be read"),
        ("DROP TABLE happenings", "lacks happenings"),
        ("PRAGMA application_id = 7", "not a Lineclear register"),
        (lambda content: b"", "not a Lineclear register"),
        (lambda content: b"junk" * 2000, "not a database"),
        (lambda content: content[:5000], "malformed"),
    ],
)
def test_a_damaged_database_is_set_aside_whole(tmp_path, harm, cause):
    fill(tmp_path, 20)
    path = tmp_path / "register.db"
    if callable(harm):
        path.write_bytes(harm(path.read_bytes()))
    else:
        tamper(tmp_path, harm)
    damaged = path.read_bytes()
    memory = recall(tmp_path)
    (kept,) = tmp_path.glob("register-damaged-*.db")
    assert kept.read_bytes() == damaged
    assert replace(memory, distrust=None) == StoredState()
    assert cause in memory.distrust and str(kept) in memory.distrust
    assert recall(tmp_path) == memory


def test_a_damaged_database_keeps_its_log_and_never_takes_the_place_of_another(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_date", lambda: "today")
    with closing(Store.open(tmp_path / "live", "ALP")) as running:
        running._database.execute("UPDATE vital SET last_id = 9")
        killed = as_if_killed(tmp_path / "live", tmp_path / "killed")
    log = (killed / "register.db-wal").read_bytes()
    recall(killed)
    (killed / "register.db").write_bytes(b"junk" * 100)
    assert "register-damaged-today-2.db" in recall(killed).distrust
    assert (killed / "register-damaged-today.db-wal").read_bytes() == log != b""


def test_damage_that_only_a_commit_meets_is_set_aside_at_the_next_start(live, tmp_path):
    live._database = Failing(live._database, 3, False, sqlite3.SQLITE_CORRUPT)
    with pytest.raises(StoreError, match="it is damaged"):
        live.commit(Chain().commit())
    live.close()
    assert "disk trouble" in recall(tmp_path).distrust
    fill(tmp_path, 1)
    assert recall(tmp_path).distrust is None


@pytest.mark.parametrize(
    ("station", "version", "cause"), [("BEL", 1, "register of ALP, not of BEL"), ("ALP", 2, "has format 2")]
)
def test_a_database_that_is_not_ours_is_refused_and_untouched(tmp_path, station, version, cause):
    fill(tmp_path, 2)
    tamper(tmp_path, f"PRAGMA user_version = {version}")
    before = (tmp_path / "register.db").read_bytes()
    with pytest.raises(StoreError, match=cause):
        Store.open(tmp_path, station)
    assert (tmp_path / "register.db").read_bytes() == before
    assert not list(tmp_path.glob("register-*"))


WRITER = """
import sys
from pathlib import Path
from controller.register.store import Store
from hil_tests.register.registers import Chain
store = Store.open(Path(sys.argv[1]), "ALP")
chain = Chain(store.memory)
while True:
    store.commit(chain.commit())
    print(chain.last_id, flush=True)
"""


def test_a_busy_station_can_be_read_backed_up_and_killed(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=HERE.parents[1]) as station:
        try:
            for _ in range(5):
                station.stdout.readline()
            assert reader.check_chain(tmp_path).ok
            (tmp_path / "copy").mkdir()
            backup(tmp_path, tmp_path / "copy" / "register.db")
        finally:
            station.kill()
        acknowledged = int([5, *station.stdout.read().split()][-1])
    memory = recall(tmp_path)
    assert memory.last_id >= acknowledged and memory.distrust is None
    assert memory.vital == f'{{"n": {memory.last_id}}}'
    assert reader.check_chain(tmp_path / "copy").ok and recall(tmp_path / "copy").last_id >= 5


def test_a_restored_backup_is_distrusted_until_the_first_commit(live, tmp_path):
    commit = Chain().commit()
    live.commit(commit)
    live.commit(Commit("{}"))
    restored = tmp_path / "restored"
    restored.mkdir()
    copy = backup(tmp_path, restored)
    assert list(restored.iterdir()) == [copy] and copy.name.startswith("ALP-")
    copy.rename(restored / "register.db")
    for _ in range(2):
        memory = recall(restored)
        assert "restored from a backup" in memory.distrust
        assert (memory.vital, memory.last_id) == ("{}", 1)
    write(restored, [Commit("{}")])
    assert recall(restored).distrust is None


def test_a_backup_restored_over_a_killed_station_is_not_mixed_with_its_log(tmp_path):
    chain = Chain()
    with closing(Store.open(tmp_path / "live", "ALP")) as running:
        running.commit(chain.commit())
        copy = backup(tmp_path / "live", tmp_path / "copy.db")
        running.commit(chain.commit())
        killed = as_if_killed(tmp_path / "live", tmp_path / "killed")
    shutil.copy(copy, killed / "register.db")
    memory = recall(killed)
    assert memory.last_id == 1 and "restored from a backup" in memory.distrust
    assert len(list(killed.glob("register-replaced-*.db-wal"))) == 1


def test_a_backup_never_overwrites_and_explains_a_bad_place(live, tmp_path):
    target = tmp_path / "precious"
    target.write_text("mine")
    with pytest.raises(StoreError, match="never overwrites"):
        backup(tmp_path, target)
    assert target.read_text() == "mine"
    with pytest.raises(StoreError, match=r"copy.db cannot be written.*directory exists"):
        backup(tmp_path, tmp_path / "nowhere" / "copy.db")


def test_a_database_of_format_1_opens_whole(tmp_path):
    with closing(sqlite3.connect(tmp_path / "register.db")) as database:
        database.executescript((HERE / "format-1.sql").read_text(encoding="utf-8"))
    memory = recall(tmp_path)
    assert (memory.vital, memory.last_id, memory.distrust) == ('{"n": 4}', 4, None)
    assert reader.check_chain(tmp_path) == reader.ChainCheck(4, memory.last_hash)
    _, given, order, correction = reader.entries(tmp_path)
    assert (given.private_number, given.by, order.red, order.details["form"]) == (47, "आशा", True, "T/806")
    assert reader.corrections(tmp_path) == [correction]
    assert [h.summary for _, h in reader.recorded_steps(tmp_path)] == [f"step {n}" for n in (1, 2, 3, 4)]
    write(tmp_path, [Chain(memory).commit()])
    assert reader.check_chain(tmp_path).sound == 5


def test_a_register_that_the_disk_cannot_look_up_is_not_taken_for_missing(tmp_path, monkeypatch):
    with closing(Store.open(tmp_path, "ALP")) as opened:
        opened.commit(Commit("a train is out"))
    real_stat = os.stat

    def stat(path, **options):
        if str(path) == str(opened.path):
            raise OSError(errno.EIO, "Input/output error")
        return real_stat(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", stat)
        for use in (lambda: Store.open(tmp_path, "ALP"), lambda: backup(tmp_path, tmp_path / "copy")):
            with pytest.raises(StoreError, match="Input/output error"):
                use()

    with closing(Store.open(tmp_path, "ALP")) as opened:
        assert opened.memory.vital == "a train is out"
