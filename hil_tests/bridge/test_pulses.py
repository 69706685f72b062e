"""Outputs that work a motor by pulses."""

import time
from dataclasses import replace

import pytest

from controller.daemon.wiring_file import WiringFile
from firmware_bridge import pulse
from firmware_bridge.spec import Edge, Output
from hil_tests.bridge.host import Host
from hil_tests.layout.examples import check_edited, only_error, passed
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.daemons import Daemons, wired, write_line
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT, until

RISE, FALL, TOGGLE = range(3)


@pytest.fixture
def quickly(monkeypatch):
    monkeypatch.setattr(pulse, "PULSE_S", 0.1)
    monkeypatch.setattr(pulse, "_TOGGLE_RESTS_S", 0.05)


def motors(board, vital=True, **keys):
    edges = {RISE: Edge.RISE, FALL: Edge.FALL, TOGGLE: Edge.CHANGE}
    outputs = {board.outputs[n]: Output(vital=vital, pulse=edge) for n, edge in edges.items()}
    return replace(board.spec(**keys), outputs=outputs)


def until_pulses(board, *counts):
    """Each has ended, and there are no others."""
    until(lambda: [len(board.changes(n)) for n in range(3)] == [2 * n for n in counts], f"pulses {counts}")


@pytest.mark.parametrize("back_end", ["modbus-tcp", "waveshare", "arduino", "cmri", "mqtt", "jmri", "gpio"])
def test_each_edge_gives_one_pulse_and_starting_and_stopping_put_the_motor_back(quickly, back_end):
    with BACK_ENDS[back_end]() as board:
        with Host(spec := motors(board, lease=20), io_timeout_s=10) as host:
            until_pulses(board, 0, 1, 0)
            for level, counts in [(True, (1, 1, 1)), (False, (1, 2, 2)), (True, (2, 2, 3))]:
                host.command(dict.fromkeys(spec.outputs, level))
                until_pulses(board, *counts)
            assert not any(reading.disobeying for reading in host.readings[0])
        until_pulses(board, 2, 3, 4)


def test_a_quick_reversal_cuts_one_coil_short_and_gives_a_toggle_two_whole_pulses():
    with ModbusBoard() as board, Host(spec := motors(board, lease=20), io_timeout_s=10) as host:
        until_pulses(board, 0, 1, 0)
        host.command(dict.fromkeys(spec.outputs, True))
        until(lambda: board.changes(TOGGLE))
        host.command(dict.fromkeys(spec.outputs, False))
        until_pulses(board, 1, 2, 2)
        assert board.changes(RISE)[1][0] <= board.changes(FALL)[2][0]
        on, off, on_again, off_again = (at for at, _ in board.changes(TOGGLE))
        assert min(off - on, off_again - on_again) >= 0.25 and on_again - off >= 0.75


def test_a_pulse_that_a_silent_board_missed_is_given_when_it_answers(quickly):
    with ModbusBoard() as board, Host(spec := motors(board, vital=False)) as host:
        until_pulses(board, 0, 1, 0)
        board.go_silent()
        host.until_fault()
        host.command(dict.fromkeys(spec.outputs, True))
        host.until_failures(2)
        board.go_silent(False)
        until_pulses(board, 1, 1, 1)


@pytest.mark.parametrize(("edge", "ends_unanswered"), [(Edge.RISE, True), (Edge.CHANGE, False)])
def test_while_replies_are_lost_a_coil_is_let_go_and_a_toggle_moves_only_once(quickly, edge, ends_unanswered):
    with (
        ModbusBoard(rtu=True) as board,
        Host(replace(board.spec(), outputs={"0": Output(pulse=edge)})) as host,
    ):
        host.until_ok()
        board.line.alter = lambda _: b""
        host.command({"0": True})
        host.until_failures(5 if ends_unanswered else 2)
        if not ends_unanswered:
            board.line.alter = lambda reply: reply
            host.until_scans(30)
        until_pulses(board, 1, 0, 0)


def test_a_freeze_puts_a_vital_motor_back_and_is_reported(quickly):
    with ModbusBoard() as board, Host(spec := motors(board, lease=1), io_timeout_s=10) as host:

        def put_back(reading):
            host.scanner.command("0", dict.fromkeys(reading.lapsed, False))

        host.think = put_back
        until_pulses(board, 0, 1, 0)
        host.command(dict.fromkeys(spec.outputs, True))
        until_pulses(board, 1, 1, 1)
        host.loop.call_soon_threadsafe(time.sleep, 1)
        until_pulses(board, 1, 2, 2)
        assert any(reading.lapsed for reading in host.readings[0])


TWIN_COIL = 'lss_off = [{ pulse = "rack:0", on = "rise" }, { pulse = "rack:1", on = "fall" }]\n'


def test_a_twin_coil_signal_is_worked_and_is_put_back_when_it_leaves_the_line_file(tmp_path):
    with ModbusBoard() as board:
        board.keys["accept_latching"] = True
        text = wired((ROOT / "config/double-line.toml").read_text(), {"ALP": board}, outputs=()) + TWIN_COIL
        with Daemons(write_line(tmp_path, text), boards={"ALP": board}) as daemons:
            daemons.start("ALP", "BEL")
            daemons.bring_into_use()
            until_pulses(board, 0, 1, 0)
            for code, verb in (("ALP", "offer BEL"), ("BEL", "accept ALP"), ("ALP", "signal-off BEL")):
                daemons.do(code, verb)
            until_pulses(board, 1, 1, 0)
            assert "it stays up if the daemon dies" in str(daemons.status("ALP")["warnings"])
            daemons.kill("ALP")
            daemons.line.write_text(daemons.line.read_text().replace(TWIN_COIL, ""))
            daemons.start("ALP", "BEL")
            until_pulses(board, 1, 2, 0)
            until(lambda: not WiringFile(daemons.state / "ALP").specs, "it to be struck off")


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ('lss_off = { pulse = "uno:10", on = "change" }', "accept_latching = true"),
        ('lss_off = ["uno:10", { pulse = "!uno:12", on = "fall" }]', "accept_latching = true"),
        ('alarm = { pulse = "uno:10", on = "raise" }', "rise"),
        ('alarm = { pulse = "uno:10" }', "alarm.on is missing"),
        ('alarm = { on = "rise" }', "alarm.pulse is missing"),
        ('alarm = { pulse = ["uno:10"], on = "rise" }', "not a device and a channel"),
        ('alarm = { pulse = "uno:10", on = "rise", for = 1 }', "not a known key"),
        ('alive = { pulse = "uno:10", on = "change" }', "not a device and a channel"),
    ],
)
def test_a_mistake_gets_its_line_and_its_remedy(tmp_path, written, words):
    error = only_error(check_edited(tmp_path, "arduino", ('lss_off = "uno:10"', written)))
    assert words in str(error) and error.line == 31


def test_an_indication_may_be_pulsed_without_accepting_anything(tmp_path):
    edit = ('"uno:A0"', '{ Pulse = "!uno:A0", on = "Fall" }')
    output = passed(check_edited(tmp_path, "arduino", edit)).devices["uno"].outputs["14"]
    assert (output.pulse, output.safe_level) == ("fall", True)
