"""A vital relay falls in its stated time when its host is killed or frozen."""

import itertools
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import pytest

from firmware_bridge.catalogue import fall_time_s
from hil_tests.bridge.host import Host
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT, until

LEASE_S = 0.5
BUSY_MACHINE_S = 0.3  # the boards' timers share the processors with everything else
OWN_TIMER = {
    "watchdog-plain": partial(ModbusBoard, watchdog_s=LEASE_S),
    "watchdog-wago": BACK_ENDS["wago-750"],
    "watchdog-arduino": BACK_ENDS["arduino"],
    "timed-pulse-waveshare": BACK_ENDS["waveshare"],
    "timed-pulse-r413d08": partial(ModbusBoard, rtu=True, model="r413d08"),
}
FINE_TIMERS = list(OWN_TIMER)[:-1]  # the R413D08 counts whole seconds, which makes its tests slow


@contextmanager
def signal_held_off(board, spec):
    command = [sys.executable, "-m", "hil_tests.bridge.host"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=ROOT, env=os.environ | board.env) as process:
        try:
            pickle.dump((spec, board.outputs[0], board.outputs[1]), process.stdin)
            process.stdin.flush()
            until(lambda: board.coil(0) and len(board.changes(1)) >= 2, "the relay to pick up")
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("kind", "death"),
    [
        *itertools.product(FINE_TIMERS, (signal.SIGKILL, signal.SIGSTOP)),
        ("timed-pulse-r413d08", signal.SIGKILL),
    ],
)
def test_the_boards_own_timer_drops_the_relay(kind, death):
    with OWN_TIMER[kind]() as board, signal_held_off(board, spec := board.spec(lease=LEASE_S)) as process:
        process.send_signal(death)
        died_at = time.monotonic()
        until(lambda: not board.coil(0), "the relay to fall")
        assert board.changes(0)[-1][0] - died_at <= fall_time_s(spec, 0.01) + BUSY_MACHINE_S


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.parametrize("name", ["cmri", "gpio"])
def test_a_heartbeat_relay_is_starved(name, death):
    with BACK_ENDS[name]() as board:
        spec = board.spec(fail_safe="heartbeat-relay", lease=0.3)
        with signal_held_off(board, spec) as process:
            process.send_signal(death)
            died_at = time.monotonic()
            until(lambda: time.monotonic() - board.changes(1)[-1][0] > 0.3, "the timer relay to run out")
            cut_at = board.changes(1)[-1][0] + 0.3
            assert cut_at - died_at <= fall_time_s(spec, 0.01) + BUSY_MACHINE_S
            assert board.coil(0), "the board holds its output, which is why it needs the relay"


def test_an_abandoned_board_is_left_as_it_stands_and_still_made_safe_on_stopping():
    with ModbusBoard() as board:
        with Host(board.spec()) as host:
            host.command({"0": True})
            until(lambda: board.coil(0))
            host.wait_for(host.scanner.abandon())
            assert host.wait_for(host.scanner.read_back("0"))["0"] is True
        until(lambda: not board.coil(0))


def test_a_broker_puts_a_killed_hosts_signal_back():
    with BACK_ENDS["mqtt"]() as board, signal_held_off(board, board.spec()) as process:
        process.kill()
        until(lambda: not board.coil(0), "the last will")


@pytest.mark.parametrize("kind", FINE_TIMERS)
def test_a_lease_is_kept_while_scans_complete_and_a_lapse_is_never_hidden(kind):
    with OWN_TIMER[kind]() as board, Host(board.spec(lease=LEASE_S), io_timeout_s=10) as host:
        signal_channel, track = board.outputs[0], board.inputs[0]

        def put_back_when_blind(reading):
            if reading.levels[track] is None:
                host.scanner.command("0", {signal_channel: False})

        host.until_ok()
        host.think = put_back_when_blind
        host.command({signal_channel: True})
        until(lambda: board.coil(0) and time.monotonic() - board.changes(0)[0][0] > 1.3 * LEASE_S)
        assert len(board.changes(0)) == 1
        host.loop.call_soon_threadsafe(until, lambda: not board.coil(0))  # freezes the event loop
        until(lambda: not board.coil(0))
        host.until_scans(15)
        assert [level for _, level in board.changes(0)] == [True, False]
