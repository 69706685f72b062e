"""Real daemons on libmodbus boards."""

import json
import sqlite3
from contextlib import closing, suppress

from controller import control
from controller.history import sources
from controller.records import Kind
from controller.register import reader
from hil_tests.daemon.conftest import bench, make, stack  # noqa: F401
from hil_tests.rigs.daemons import Daemons, tampered, write_line
from hil_tests.rigs.tools import until


def test_a_call_out_is_all_in_the_history(bench, cli):  # noqa: F811
    def named(code):
        found = cli(f"history {code} --summary --json").json["exceptions"]
        return {each["trouble"]: each for each in found}

    bench.clear_signal()
    bench.work("ALP", "BEL", "home_on", False)
    bench.work("BEL", "ALP", "overlap_clear", False)
    bench.expect_signal_relay("ALP", False)
    bench.boards["BEL"].go_silent()
    until(lambda: "board failed" in named("BEL"), "the silent board to be named")
    bench.kill("BEL")
    assert "did not stop in order" in cli("history BEL").out
    bench.boards["BEL"].go_silent(False)
    bench.start("BEL")
    assert bench.stop("ALP") == 0

    assert {"signal flew back", "link failed"} <= named("ALP").keys()
    at_bela = named("BEL")
    assert "rack" in at_bela["board failed"]["name"] and "killed" in at_bela["crash"]["cause"]
    told = cli("history ALP BEL --since 1h").out
    for wanted in ("overlap_clear (rack:1) 0, occupied", "lss_off (rack:0) up", "stopped in order"):
        assert wanted in told
    events = json.dumps(bench.at("BEL", "events --last 200"))
    assert "overlap_clear 0" in events and "points_locked" not in events and "reception_clear" not in events


def test_a_history_that_cannot_be_written_holds_up_no_train(tmp_path):
    with Daemons(write_line(tmp_path, "double-line.toml")) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        directory = daemons.state / "ALP"
        until(lambda: any(sources.recent(directory).moments()) and (directory / "history.db").exists())
        with closing(sqlite3.connect(directory / "history.db", isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            daemons.pass_train()
            until(lambda: "the history cannot be written" in json.dumps(daemons.log("ALP")))
        assert "signal-off" in [
            each.name for each in sources.recent(directory).moments() if each.kind is Kind.VERB
        ]


def test_a_slow_disk_is_reported(tmp_path, cli):
    slow = (
        "import time\nfrom controller.register.store import Store\ncommit, waits = Store.commit, [0.6]\n"
        "Store.commit = lambda *given: (time.sleep(sum(waits)), waits.clear(), commit(*given))[-1]"
    )
    with Daemons(write_line(tmp_path, "double-line.toml")) as daemons:
        daemons.start("ALP", "BEL", program=tampered(slow))
        daemons.bring_into_use()
        assert "slow disk" in cli("history ALP BEL --summary").out


def test_a_daemon_follows_its_clock_through_a_slow_start_and_a_step(tmp_path, cli):
    error = tmp_path / "error"
    error.write_text("0")
    wrong = (
        "import time, pathlib\nreal = time.time\n"
        f"time.time = lambda: real() + int(pathlib.Path({str(error)!r}).read_text())"
    )

    def put_out_by(seconds):
        (tmp_path / "next").write_text(str(seconds))
        (tmp_path / "next").replace(error)

    with Daemons(write_line(tmp_path, "double-line.toml")) as daemons:
        daemons.start("ALP", "BEL", program=tampered(wrong))
        daemons.bring_into_use()
        daemons.stop("ALP")
        put_out_by(-3 * 86_400)
        daemons.start("ALP", "BEL", program=tampered(wrong))
        daemons.do("BEL", "set ALP home_on 0")
        daemons.do("BEL", "set ALP arrival_clear 0")
        put_out_by(0)
        daemons.do("BEL", "set ALP arrival_clear 1")
        daemons.do("BEL", "suspend ALP --reason late")
        rows = cli("history BEL --since 1h --json").json["timeline"]
        told = [each["kind"] for each in rows if each["kind"] in ("start", "stop", "clock")]
        assert told == ["start", "stop", "clock", "start", "clock"]
        entry = daemons.at("BEL", "register")["entries"][-1]
        assert entry["time"] == [each for each in rows if each["kind"] == "entry"][-1]["time"]
        troubles = {each["trouble"] for each in cli("history ALP BEL --summary --json").json["exceptions"]}
        assert "clock stepped" in troubles and not troubles & {"failed track", "link failed"}


def test_an_orderly_stop_is_no_failed_link(bench, cli):  # noqa: F811
    assert bench.stop("BEL") == 0
    bench.expect("ALP", "BEL", link="down")
    assert "link down" not in [each["event"] for each in bench.log("BEL")]
    told = cli("history ALP BEL --summary").out
    assert "link failed" not in told and "link down" in cli("history ALP").out


def test_the_log_numbers_only_entries_that_are_on_disk(tmp_path):
    stall = tmp_path / "stall"
    stalling = (
        "import os, time\nfrom controller.daemon import daemon\ndaemon.FLUSH_WITHIN_S = 0.1\n"
        "from controller.register.store import Store\ncommit = Store.commit\n"
        f"Store.commit = lambda *given: (time.sleep(99 * os.path.exists({str(stall)!r})), commit(*given))[-1]"
    )
    with Daemons(write_line(tmp_path, "double-line.toml")) as daemons:
        daemons.start("ALP", "BEL", program=tampered(stalling))
        daemons.bring_into_use()
        stall.touch()
        with suppress(control.NoDaemon):
            control.ask(daemons.state, "ALP", ["danger", "BEL", "--reason", "flood"], 0.1)
        daemons.expect("BEL", "ALP", danger=True)
        assert daemons.stop("ALP") == 1
        log = [each for each in daemons.log("ALP") if each.get("station") == "ALP"]
    stored = [(each.id, each.event) for each in reader.entries(daemons.state / "ALP")]
    assert [(each["entry"], each["event"]) for each in log if "entry" in each] == stored
    assert [each["reason"] for each in log if each.get("unrecorded")] == ["flood"]
