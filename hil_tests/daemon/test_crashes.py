"""What is left when a daemon is killed, frozen or stopped, or fails by itself."""

import signal
import time
from functools import partial

import pytest

from controller import control
from controller.layout.load import load_line
from firmware_bridge.catalogue import fall_time_s
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.daemons import Sleeper, tampered, wired
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT, until

DOUBLE_LINE = (ROOT / "config/double-line.toml").read_text()
OFFERED = [("ALP", "offer BEL --train 7")]
GRANTED = [*OFFERED, ("BEL", "accept ALP")]
SIGNALLED = [*GRANTED, ("ALP", "signal-off BEL")]
# The verbs that reach each state, and what ALP then shows.
STATES = {
    "closed": ([], "closed"),
    "offered": (OFFERED, "offered"),
    "line clear": (GRANTED, "line-clear"),
    "signal off": (SIGNALLED, "line-clear"),
    "cancelling": ([*GRANTED, ("ALP", "cancel BEL --reason late")], "cancelling"),
    "blocked": ([("ALP", "block-forward BEL"), ("BEL", "agree ALP")], "blocked"),
    "suspended": ([("BEL", "suspend ALP --reason work")], "suspended"),
    "train on line": (SIGNALLED, "train-on-line"),
    "train in": (SIGNALLED, "train-on-line"),
}
FAIL_SAFE = {
    "watchdog": partial(ModbusBoard, watchdog_s=0.7),
    "wago-750": BACK_ENDS["wago-750"],
    "timed-pulse": BACK_ENDS["waveshare"],
    "arduino": BACK_ENDS["arduino"],
}
BUSY_MACHINE_S = 1.0  # the boards are programs too, and wait their turn for a core


def reach(bench, state):
    """Returns the entries that each station acknowledged on the way."""
    verbs, going = STATES[state]
    acknowledged = {"ALP": [], "BEL": []}
    for code, verb in verbs:
        acknowledged[code] += bench.do(code, verb)["entries"]
    if verbs is SIGNALLED:
        bench.expect_signal_relay("ALP", True)
    if going == "train-on-line":
        bench.depart()
    if state == "train in":
        for contact, level in (("overlap_clear", False), ("arrival_clear", False), ("overlap_clear", True)):
            bench.work("BEL", "ALP", contact, level)
        bench.work("BEL", "ALP", "arrival_clear", True)
    bench.expect("ALP", "BEL", going=going)
    for code in acknowledged:
        bench.wait_stored(code)
    return acknowledged


@pytest.mark.parametrize("victim", ["ALP", "BEL"])
def test_kill_9_in_every_state_forgets_no_train_and_no_entry(bench, victim):
    for state, (_, going) in STATES.items():
        acknowledged = reach(bench, state)
        bench.kill(victim)
        bench.start(victim)
        bench.expect("ALP", "BEL", link="up", exit_clear=True)
        bench.expect("BEL", "ALP", link="up", overlap_clear=True)
        bench.expect_signal_relay("ALP", False)
        kept = bench.at(victim, "register --last 200")["entries"]
        assert all(entry in kept for entry in acknowledged[victim]), state

        was_blind = victim == "ALP" and state in ("signal off", "cancelling")
        assert bench.end("ALP", "BEL")["going"] in {going, "suspended" if was_blind else going}, state
        if victim == "ALP" and state == "signal off":
            assert bench.end("ALP", "BEL")["going"] == "suspended"
        if going == "train-on-line":
            assert bench.end("BEL", "ALP")["coming"] == "train-on-line"
            assert not bench.at("ALP", "offer BEL")["ok"]
            bench.arrive()
        elif state == "blocked":
            bench.do("ALP", "unblock BEL")
            bench.expect_closed()
        elif state != "closed":
            bench.at("ALP", "suspend BEL --reason 'start again'")
            bench.bring_into_use()
    assert bench.cli(f"at {victim} register --check").returncode == 0


@pytest.fixture
def signal_off(stack, make):
    """One daemon, with ALP wired to the given board and its signal relay up."""

    def start(board=None, outputs=("lss_off",), **options):
        boards = {"ALP": stack.enter_context(board or ModbusBoard())}
        daemons = make(wired(DOUBLE_LINE, boards, outputs), boards, time_release=0.1)
        daemons.start("ALP", "BEL", **options)
        daemons.bring_into_use()
        daemons.clear_signal()
        return daemons, boards["ALP"]

    return start


@pytest.mark.parametrize("kind", FAIL_SAFE)
def test_the_signal_relay_falls_in_its_stated_time_when_the_daemon_freezes_or_dies(signal_off, kind):
    daemons, board = signal_off(FAIL_SAFE[kind]())
    line = load_line(daemons.line)
    stated_s = fall_time_s(line.devices["ALP.rack"], line.timing.scan)
    for blow in (signal.SIGSTOP, signal.SIGKILL):
        daemons.processes["ALP"].send_signal(blow)
        struck_at = time.monotonic()
        daemons.expect_signal_relay("ALP", False)
        # An emulated board's clock slows with the machine.
        assert kind == "arduino" or board.changes(0)[-1][0] - struck_at < stated_s + BUSY_MACHINE_S
        if blow == signal.SIGSTOP:
            daemons.processes["ALP"].send_signal(signal.SIGCONT)
            daemons.expect("ALP", "BEL", going="suspended")
            daemons.bring_into_use()
            assert [level for _, level in board.changes(0)] == [True, False]
            daemons.clear_signal()


def test_a_signal_that_fell_while_the_computer_slept_stays_back(signal_off, tmp_path):
    laptop = Sleeper(tmp_path)
    daemons, board = signal_off(FAIL_SAFE["watchdog"](), program=laptop.program)
    with laptop.asleep(daemons.processes["ALP"]):
        daemons.expect_signal_relay("ALP", False)
    daemons.expect("ALP", "BEL", going="suspended")
    daemons.bring_into_use()
    assert [level for _, level in board.changes(0)] == [True, False]


def test_a_link_is_too_old_after_a_sleep(make, tmp_path):
    laptop, daemons = Sleeper(tmp_path), make("double-line.toml")
    process = daemons.start("ALP", "BEL", program=laptop.program)
    daemons.bring_into_use()
    daemons.clear_signal()
    with laptop.asleep(process, further_s=60):
        pass
    daemons.expect("ALP", "BEL", link="up", lss_off=False)


@pytest.mark.parametrize("blow", [signal.SIGSTOP, signal.SIGKILL], ids=["frozen", "killed"])
def test_a_heartbeat_relay_is_starved_when_the_daemon_freezes_or_dies(signal_off, blow):
    board = ModbusBoard()
    board.keys["fail_safe"] = "heartbeat-relay"
    daemons, _ = signal_off(board, ("lss_off", "alive"))
    until(lambda: len(board.changes(1)) > 4, "the heartbeat")
    daemons.processes["ALP"].send_signal(blow)
    struck_at = time.monotonic()
    until(lambda: time.monotonic() - board.changes(1)[-1][0] > 1.0, "a second without an edge")
    assert sum(at > struck_at for at, _ in board.changes(1)) <= 1


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "SIGINT"])
def test_a_stop_signal_writes_the_safe_image_and_flushes(signal_off, how):
    daemons, board = signal_off(outputs=("lss_off", "going_line_clear"))
    assert not daemons.at("BEL", "arrived ALP")["ok"]  # only the recorder wants this, so it waits in memory
    assert daemons.stop("ALP", how) == 0
    until(lambda: not board.coil(0) and not board.coil(1), "the safe image")
    assert "arrived: refused" in daemons.cli("at BEL events").stdout
    assert not (daemons.state / "ALP" / control.SOCKET_NAME).exists()
    assert daemons.log("ALP")[-1]["event"] == "stopped"


def test_a_fault_in_the_program_ends_it_with_the_safe_image(signal_off):
    program = tampered("from controller.station import queries\nqueries.io = lambda *_: 1 / 0")
    daemons, _ = signal_off(program=program)
    with pytest.raises(control.NoDaemon, match="hung up"):
        daemons.at("ALP", "io")
    assert daemons.processes["ALP"].wait(30) == 1
    daemons.expect_signal_relay("ALP", False)
    assert any("ZeroDivisionError" in line.get("exception", "") for line in daemons.log("ALP"))


def test_a_second_daemon_is_refused_and_leaves_the_first_alone(signal_off):
    daemons, board = signal_off()
    second = daemons.cli(f"run {daemons.line}")
    assert second.returncode == 1
    assert (
        f"ALP is already running in {daemons.state} (process {daemons.processes['ALP'].pid})" in second.stderr
    )
    assert daemons.end("ALP", "BEL")["outputs"]["lss_off"]
    assert [level for _, level in board.changes(0)] == [True]


def test_a_command_that_its_sender_gave_up_on_permits_nothing_after_a_freeze(one_daemon):
    one_daemon.processes["ALP"].send_signal(signal.SIGSTOP)
    for words in (["offer", "BEL"], ["danger", "BEL", "--reason", "cattle"]):
        with pytest.raises(control.NoDaemon, match="has not answered"):
            control.ask(one_daemon.state, "ALP", words, timeout=0.1)
    one_daemon.processes["ALP"].send_signal(signal.SIGCONT)
    one_daemon.expect("ALP", "BEL", danger=True)
    assert "line clear asked" not in [entry["event"] for entry in one_daemon.register("ALP")]


STEPPED_CLOCK = """
import datetime, os, pathlib, time
def step():
    return int(pathlib.Path(os.environ["CLOCK_STEP"]).read_text() or 0)
class Stepped(datetime.datetime):
    @classmethod
    def now(cls, tz=None):
        return super().now(tz) + datetime.timedelta(seconds=step())
datetime.datetime, true_time = Stepped, time.time
time.time = lambda: true_time() + step()
"""


def test_the_wall_clock_stepping_a_day_moves_no_timer(make, tmp_path):
    step = tmp_path / "step"
    step.write_text("0")
    daemons = make("double-line.toml", time_release=1.0)
    daemons.start("ALP", "BEL", program=tampered(STEPPED_CLOCK), env={"CLOCK_STEP": str(step)})
    daemons.bring_into_use()
    daemons.clear_signal()
    began = time.monotonic()
    (cancelled, *_) = daemons.do("ALP", "cancel BEL --reason late")["entries"]
    step.write_text("86400")
    (agreed, *_) = daemons.do("BEL", "agree ALP")["entries"]
    step.write_text("-86400")
    daemons.expect_closed()
    assert time.monotonic() - began >= 1.0
    assert daemons.register("ALP")[-1]["time"][:10] < cancelled["time"][:10] < agreed["time"][:10]
    assert daemons.end("ALP", "BEL")["link_statistics"]["losses"] == 0
