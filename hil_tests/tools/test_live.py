"""`lineclear test --live`: scenario files against real daemons. live_suite.py plays all the others."""

import re
import subprocess
from pathlib import Path

import pytest

from controller.tools.live import player
from hil_tests.rigs.daemons import CONTACTS, LINECLEAR, TIMING, wired, write_line
from hil_tests.rigs.modbus_board import ModbusBoard, wire_back
from hil_tests.rigs.tools import ROOT, until
from hil_tests.tools.live_suite import play

QUICK = {"heartbeat": 0.05, "link_timeout": 3.0}
SIGNAL_OFF = "ALP offer BEL\nBEL accept ALP\nALP signal-off BEL\n"


def scenario(steps):
    Path("live.scenario").write_text(f"line line.toml\n{steps}")
    return "test --live --pace 0 live.scenario --json"


@pytest.fixture
def rack(stack, tmp_path):
    """config/hil-bench.toml, on two libmodbus boards that are wired to each other."""
    rack, back = (stack.enter_context(ModbusBoard()) for _ in range(2))
    wire_back(rack, back)
    text = (ROOT / "config/hil-bench.toml").read_text()
    text = text.replace("tcp://127.0.0.1:5021", rack.url).replace("tcp://127.0.0.1:5023", back.url)
    write_line(tmp_path, text, **QUICK)
    return rack


def test_the_shipped_bench_passes_a_train_on_real_relays_and_keeps_no_state(cli, rack, tmp_path):
    steps = (ROOT / "config/one-train.scenario").read_text().partition("double-line.toml")[2]
    done = cli(scenario(steps).replace("--live", "--live --junit results.xml"))
    assert done.status == 0, done.json
    assert [level for _, level in rack.changes(0)] == [True, False] and rack.changes(1) == []
    assert 'failures="0"' in Path("results.xml").read_text() and not (tmp_path / "state").exists()


@pytest.mark.parametrize("name", ["07-no-memory-means-suspended", "02-an-answer-names-its-question"])
def test_a_scenario_of_the_suite_runs_live(tmp_path, name):
    path = ROOT / f"hil_tests/scenarios/principles/{name}.scenario"
    status, answer, is_wired = play(path, tmp_path, **TIMING | QUICK)
    assert status == 0 and is_wired, answer


SLOW_DISK = """
import time
from controller.register.store import Store
commit = Store.commit
Store.commit = lambda *arguments: time.sleep(0.6) or commit(*arguments)
"""


def test_each_step_waits_for_a_slow_disk(cli, rack, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(SLOW_DISK)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}:{ROOT}")
    done = cli(scenario("ALP suspend BEL --reason x\nBEL reset ALP --reason x\nALP agree BEL\nALP offer BEL"))
    assert done.status == 0, done.json


def test_the_relay_is_judged_by_the_bench_and_not_by_the_station(cli, rack, monkeypatch):
    monkeypatch.setattr(player, "insist", lambda check, *_: until(lambda: rack.coil(0)) and check())
    Path("line.toml").write_text(
        Path("line.toml").read_text().replace('lss_off = "back:0"', 'lss_off = "back:7"')
    )
    (error,) = cli(scenario(f"{SIGNAL_OFF}expect ALP BEL lss_off 1")).json["errors"]
    assert (error["line"], error["found"]) == (5, "lss_off 0")
    assert [level for _, level in rack.changes(0)] == [True, False]


def test_with_no_bench_a_person_works_the_contacts_and_watches_the_relay(cli, stack, tmp_path, technician):
    board = stack.enter_context(ModbusBoard())
    write_line(tmp_path, wired((ROOT / "config/double-line.toml").read_text(), {"ALP": board}), **QUICK)

    def reply(question):
        for name, level in re.findall(r"(\w+_(?:clear|on)) ([01])", question):
            board.set_input(CONTACTS[name], level == "1")
        return "y"  # even when the relay is down

    screen = technician(reply)
    steps = f"{SIGNAL_OFF}expect ALP BEL lss_off 1\ndepart ALP BEL\nexpect ALP BEL lss_off 0"
    (error,) = cli(scenario(steps)).json["errors"]
    assert (error["line"], error["found"]) == (7, "lss_off 1, as seen by a person")
    assert "Occupy the track just past the Last Stop Signal" in screen.getvalue()
    technician(lambda question: None)
    assert "Run this at a terminal" in cli(scenario(steps)).json["errors"][0]["found"]


def test_no_daemon_outlives_a_killed_test(cli, rack, tmp_path):
    scenario(f"{SIGNAL_OFF}wait 10min")
    command = [*LINECLEAR, "test", "--live", "--pace=0", "live.scenario"]
    with subprocess.Popen(command, env={"TMPDIR": str(tmp_path), "LINECLEAR_STATE_DIR": "state"}) as tool:
        try:
            until(lambda: rack.coil(0), "the signal")
        finally:
            tool.kill()
    until(lambda: not rack.coil(0) and not list(tmp_path.glob("**/control.sock")), "the daemon to stop")


def test_it_keeps_off_the_boards_of_a_station_in_service(bench, cli):
    bench.clear_signal()
    done = cli(scenario("expect ALP BEL going closed"))
    assert {refusal["rule"] for refusal in done.json["refusals"]} == {"line-clear", "daemon-running"}
    assert [level for _, level in bench.boards["ALP"].changes(0)] == [True]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("stick ALP BEL lss_off 1", "cannot be made to stick"),
        ("disk ALP fail", "cannot be made to fail"),
        ("clock ALP +1d", "this computer's clock"),
        ("power ALP off", "run in one daemon"),
        ("link ALP BEL down", "run in one daemon"),
        ("set ALP BEL home_on unknown", "cannot be made unknown"),
        ("set ALP BEL sm_key_in 0", "is not wired"),
    ],
)
def test_what_no_real_bench_can_do_is_refused_before_anything_moves(cli, rack, step, cause):
    done = cli(scenario(f"{SIGNAL_OFF}{step}"))
    assert (
        done.status == 2 and done.json["errors"][0]["line"] == 5 and cause in done.json["errors"][0]["text"]
    )
    assert rack.changes(0) == []


@pytest.mark.parametrize("words", ["--pace 1", "--live --pace nan", "--live --pace=-1"])
def test_a_pace_is_for_a_live_test_and_within_bounds(cli, words):
    assert "--pace goes with --live" in cli(f"test any.scenario {words}").err
