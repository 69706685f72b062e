"""The timers between a wire's level and the fact that the interlocking is given."""

from dataclasses import replace

import pytest

from controller.cli import main
from controller.layout.load import load_line
from controller.layout.model import Channel, StationClass
from controller.station.inputs import Inputs
from firmware_bridge.spec import Reading
from hil_tests.layout.examples import CONFIG

WIRED = ("exit_clear", "overlap_clear", "lss_on", "detectors_ok")
SCAN_MS = 10


class Wires:
    """One end's inputs, read each scan as a station reads them. Every contact has long been closed."""

    def __init__(self, **keys):
        end = load_line(CONFIG / "double-line.toml").stations["ALP"].ends["BEL"]
        end = replace(end, inputs={name: (Channel("rack", name),) for name in WIRED}, clear_delay=0.5, **keys)
        self.inputs = Inputs(end, StationClass.B, simulated=False)
        self._levels, self.now_ms = dict.fromkeys(WIRED, True), 0
        self.hold(2000)

    def hold(self, milliseconds, **levels):
        """Returns the contacts as they stood after each scan."""
        self._levels |= levels
        seen = []
        for _ in range(milliseconds // SCAN_MS):
            self.now_ms += SCAN_MS
            if self.inputs.take({"rack": Reading(self.now_ms / 1000, self._levels)}) or (
                self.now_ms / 1000 >= self.inputs.deadline
            ):
                self.contacts = self.inputs.contacts(self.now_ms / 1000, signal_off=False)
            seen.append(self.contacts)
        return seen


def exits(seen):
    return {contacts.exit_clear for contacts in seen}


def test_time_spent_unknown_does_not_count_towards_clear_delay():
    wires = Wires()
    wires.hold(100, exit_clear=False)
    wires.hold(300, exit_clear=True)
    wires.hold(1000, exit_clear=None)
    assert exits(wires.hold(490, exit_clear=True)) == {None}
    assert wires.hold(30)[-1].exit_clear


def test_a_stuck_signal_is_timed_whatever_the_other_inputs_do():
    wires = Wires()
    wires.hold(10, lss_on=False)
    stuck = [wires.hold(100, overlap_clear=bool(turn % 2))[-1].signal_stuck for turn in range(11)]
    assert stuck[:9] == [False] * 9 and stuck[-1]


@pytest.mark.parametrize("power", [False, None], ids=["off", "unknown"])
@pytest.mark.parametrize("at_first", [False, True])
def test_tracks_are_ignored_for_a_second_after_their_power_returns(power, at_first):
    wires = Wires()
    wires.hold(100, detectors_ok=power)
    settling = wires.hold(990, detectors_ok=True, exit_clear=at_first)
    assert {(each.exit_clear, each.dark) for each in settling} == {(None, power is False)}
    assert wires.hold(40, exit_clear=False)[-1].exit_clear is False
    assert not wires.contacts.dark


def test_a_spike_counts_unless_there_is_an_occupied_delay():
    assert exits(Wires().hold(10, exit_clear=False)) == {False}
    wires = Wires(occupied_delay=0.05)
    for _ in range(3):
        assert exits(wires.hold(20, exit_clear=False) + wires.hold(100, exit_clear=True)) == {True}
    assert wires.hold(70, exit_clear=False)[-1].exit_clear is False


def test_dirty_wheels_do_not_restart_the_occupied_delay():
    wires = Wires(occupied_delay=0.05)
    wires.hold(20, exit_clear=False)
    wires.hold(10, exit_clear=True)
    assert wires.hold(40, exit_clear=False)[-1].exit_clear is False


def test_a_reading_that_may_be_a_train_does_not_prove_the_exit_track():
    wires = Wires(occupied_delay=0.05)
    wires.hold(20, exit_clear=False)
    assert not wires.inputs.exit_read_since(0)
    assert exits(wires.hold(10, exit_clear=None)) == {None}


def test_a_line_with_an_occupied_delay_ignores_a_spike_and_passes_trains(lineclear_bench, tmp_path):
    path = tmp_path / "line.toml"
    path.write_text((CONFIG / "double-line.toml").read_text() + "\n[defaults.end]\noccupied_delay = 0.2\n")
    bench = lineclear_bench(path)
    assert ["occupied_delay" in each for each in bench.status("ALP")["warnings"]] == [True]
    spike = (
        "pace 0s",
        "set ALP BEL exit_clear 0",
        "wait 20ms",
        "set ALP BEL exit_clear 1",
        "pace 2s",
        "wait 2s",
    )
    signal_off = ("ALP offer BEL", "BEL accept ALP", "ALP signal-off BEL")
    for step in (*spike, *signal_off, *spike, "expect ALP BEL lss_off 1"):
        bench.step(step)
    for step in ("depart ALP BEL", "arrive BEL ALP", "BEL arrived ALP"):
        bench.step(step)
    assert bench.status("ALP")["ends"]["BEL"]["going"] == "closed"
    assert main(["soak", str(path), "--trains", "5"]) == 0
