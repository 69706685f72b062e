"""A disk that is slow, full or damaged restricts, says why, and destroys nothing."""

import resource
import shutil
import sqlite3
import stat
import subprocess
from contextlib import closing

import pytest

from controller import control
from hil_tests.rigs.daemons import LINECLEAR, lineclear, linked, wired
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import until

UNLIMITED = resource.RLIM_INFINITY


@pytest.fixture(autouse=True)
def no_bytecode(monkeypatch):
    """Python would leave a cut-off cache file for any module that it compiled under the limit."""
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")


def fill_disk(pid, is_full=True):
    """No file of that process may grow, which is how a full disk looks to it."""
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (1 if is_full else UNLIMITED, UNLIMITED))


def test_entry_drops_the_signal_while_the_disk_stalls(bench):
    bench.clear_signal()
    bench.at("ALP", "events")
    with closing(sqlite3.connect(bench.state / "ALP/register.db")) as blocker:
        blocker.execute("BEGIN IMMEDIATE")
        (written,) = blocker.execute("SELECT count(*) FROM entries").fetchone()
        bench.boards["ALP"].set_input(0, False)
        bench.expect_signal_relay("ALP", False)
        status = bench.status("ALP")
        assert status["last_entry"] > written
        until(
            lambda: bench.status("ALP")["devices"]["rack"]["scans"] > status["devices"]["rack"]["scans"] + 5
        )
    until(lambda: len(bench.register("ALP")) >= status["last_entry"], "the entry to be written after all")


def test_a_full_disk_restricts_says_why_and_is_recovered_from(one_daemon):
    daemons, pid = one_daemon, one_daemon.processes["ALP"].pid
    daemons.clear_signal()
    before = daemons.register("ALP")
    fill_disk(pid)
    refused = daemons.at("ALP", "weather fog")
    assert refused["refusals"][0]["rule"] == "database"
    assert "register.db cannot be written" in refused["refusals"][0]["text"]
    daemons.expect("ALP", "BEL", lss_off=False, going="suspended")
    assert "database FAILED" in daemons.cli("status").stdout
    assert daemons.register("ALP") == before

    fill_disk(pid, False)
    until(lambda: daemons.status("ALP")["database"] == daemons.status("BEL")["database"] == "ok", "a commit")
    daemons.bring_into_use()
    daemons.pass_train()
    assert daemons.register("ALP")[: len(before)] == before
    assert daemons.cli("at ALP register --check").returncode == 0


def test_stopping_on_a_full_disk_is_not_reported_as_clean(one_daemon):
    fill_disk(one_daemon.processes["ALP"].pid)
    assert not one_daemon.at("ALP", "offer BEL")["ok"]
    assert one_daemon.stop("ALP") == 1


def test_a_station_that_cannot_open_its_database_says_so_and_drops_its_relays(bench):
    bench.clear_signal()
    before = bench.register("ALP")
    bench.kill("ALP")
    assert bench.boards["ALP"].coil(0)  # this board holds its coils
    command = [*LINECLEAR, "run", bench.line, "--station", "ALP", "--state-dir", bench.state]
    failed = subprocess.run(
        command, capture_output=True, text=True, timeout=60, preexec_fn=lambda: fill_disk(0)
    )
    assert failed.returncode == 1
    assert "register.db cannot be opened" in failed.stderr and "Traceback" not in failed.stderr
    bench.expect_signal_relay("ALP", False)
    assert bench.register("ALP") == before


def test_a_damaged_database_is_kept_and_its_sections_suspended(one_daemon):
    daemons = one_daemon
    daemons.stop("ALP")
    database = daemons.state / "ALP/register.db"
    damaged = b"\xff" * 200 + database.read_bytes()[200:]
    database.write_bytes(damaged)
    daemons.start("ALP", "BEL")
    daemons.expect("BEL", "ALP", going="suspended")
    assert "damaged" in daemons.end("ALP", "BEL")["suspension"]["reason"]
    assert [kept.read_bytes() for kept in database.parent.glob("*-damaged-*.db")] == [damaged]
    daemons.bring_into_use()


def test_a_backup_taken_while_running_is_restored_suspended(one_daemon, tmp_path):
    daemons, copy = one_daemon, tmp_path / "copy.db"
    before = daemons.register("ALP")
    assert daemons.cli(f"backup alp {copy}").returncode == 0
    assert daemons.cli(f"backup alp {copy}").returncode == 2
    daemons.clear_signal()
    daemons.depart()
    daemons.kill("ALP")
    shutil.copy(copy, daemons.state / "ALP/register.db")
    daemons.start("ALP", "BEL")
    daemons.expect("BEL", "ALP", coming="suspended", coming_train_out=True)
    assert daemons.end("ALP", "BEL")["going"] == "suspended"
    after = daemons.register("ALP")
    assert after[: len(before)] == before
    assert any("restored from a backup" in entry.get("reason", "") for entry in after)


def test_a_backup_is_no_more_readable_than_the_state_directory(one_daemon, tmp_path):
    assert (
        lineclear("--state-dir", one_daemon.state, "backup", "ALP", tmp_path / "copy.db", umask=0).returncode
        == 0
    )
    assert stat.S_IMODE((tmp_path / "copy.db").stat().st_mode) == 0o600


def test_a_state_directory_that_is_put_back_starts_suspended(one_daemon, tmp_path):
    daemons = one_daemon
    daemons.stop("ALP")
    shutil.copytree(daemons.state, tmp_path / "copy")
    daemons.start("ALP", "BEL")
    daemons.clear_signal()
    daemons.depart()
    daemons.stop("ALP")
    shutil.copytree(tmp_path / "copy", daemons.state, dirs_exist_ok=True)
    assert "will start suspended" in daemons.cli("doctor").stdout.replace("\n", " ")
    daemons.start("ALP", "BEL")
    for code, neighbour in (("ALP", "BEL"), ("BEL", "ALP")):
        assert (
            "not the file that the station last wrote" in daemons.end(code, neighbour)["suspension"]["reason"]
        )
    daemons.bring_into_use()


def test_what_was_proved_in_simulation_is_not_trusted_on_real_tracks(stack, make):
    boards = {"ALP": stack.enter_context(ModbusBoard())}
    daemons = make(wired(linked("double-line.toml"), boards))
    daemons.start("ALP", "BEL", words=["--simulated"])
    daemons.bring_into_use()
    daemons.stop("ALP")
    daemons.start("ALP", "BEL")
    assert "last ran simulated, and is now wired" in daemons.end("ALP", "BEL")["suspension"]["reason"]
    assert control.label(daemons.state / "ALP")["simulated"] is False


def test_an_idle_daemon_writes_nothing(bench):
    def files():
        return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in bench.state.glob("ALP/*")}

    def heartbeats():
        return bench.end("ALP", "BEL")["link_statistics"]["received"]

    def is_quiet_for_a_while():
        bench.at("ALP", "events")
        before, logged, heard = files(), bench.log("ALP"), heartbeats()
        until(lambda: heartbeats() > heard + 4, "heartbeats")
        bench.at("ALP", "events")  # which would write anything that the recorder was holding
        return files() == before and bench.log("ALP") == logged

    until(is_quiet_for_a_while, "a second without a write", timeout=10)
