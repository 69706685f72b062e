"""An Arduino Mega: the compiled sketch on an emulated ATmega2560, and the silence that its bootloader needs."""

from functools import partial

import pytest

from firmware_bridge import port
from hil_tests.bridge.host import Host
from hil_tests.layout.examples import check_edited, only_error, passed
from hil_tests.rigs.arduino_board import ArduinoBoard, MegaBoard
from hil_tests.rigs.cmri_node import CmriNode
from hil_tests.rigs.tools import until

AS_A_NODE = partial(CmriNode, as_arduino=True)


@pytest.fixture
def starts_at_once(monkeypatch):
    monkeypatch.setattr(port, "_SILENT_ON_OPENING_S", 0)


def test_a_pin_of_each_port_is_its_own_and_falls_with_the_lease(starts_at_once):
    pins = range(8)
    with MegaBoard() as board, Host(board.spec(pins, pins, active_low=[7]), io_timeout_s=2) as host:
        for on in pins:
            for n in pins:
                board.set_input(n, n == on)
            host.command({board.outputs[n]: n == on for n in pins})
            host.until_reads({board.inputs[n]: n == on for n in pins})
            until(lambda on=on: [n for n in pins if board.coil(n)] == [on])
        board.stick(0, True)
        until(lambda: host.readings[0][-1].disobeying == {"68"})
        board.stick(0, None)
        host.command(dict.fromkeys(board.outputs, True))
        until(lambda: all(map(board.coil, pins)))
        host.wait_for(host.scanner.abandon())
        until(lambda: [n for n in pins if board.coil(n)] == [7], "the dead-man timer")


@pytest.mark.parametrize(("rig", "described_as"), [(MegaBoard, "uno"), (ArduinoBoard, "mega")])
def test_the_wrong_board_moves_no_pin_and_is_named(starts_at_once, rig, described_as):
    with rig() as board:
        spec = board.spec(inputs=[0], outputs=[1], active_low=[1], board=described_as)
        with Host(spec) as host:
            host.until_fault('board = "mega"')
            host.until_failures(2)
        assert board.changes(1) == []


def test_the_board_decides_which_pins_there_are(tmp_path):
    mega = ('type = "arduino"', 'type = "arduino"\nboard = "Mega"')
    high = ('"uno:10"', '"uno:a15"')
    line = passed(check_edited(tmp_path, "arduino", mega, high))
    assert {"14", "15"} <= passed(check_edited(tmp_path, "arduino")).devices["uno"].outputs.keys()
    assert {"69", "54", "55"} <= line.devices["uno"].outputs.keys()
    assert 'board = "mega"' in str(only_error(check_edited(tmp_path, "arduino", high)))
    assert "2 to 69" in str(only_error(check_edited(tmp_path, "arduino", mega, ('"uno:10"', '"uno:70"'))))


@pytest.mark.parametrize("rig", [MegaBoard, AS_A_NODE])
def test_nothing_is_sent_while_the_bootloader_listens_after_the_port_is_opened(monkeypatch, rig):
    monkeypatch.setattr(port, "_SILENT_AFTER_ASKING_S", 3600)
    with rig() as board:
        board.line.on_open = board.line.enter_bootloader
        with Host(board.spec(vital=())) as host:
            host.until_ok()


@pytest.mark.parametrize("rig", [MegaBoard, AS_A_NODE])
def test_a_board_that_is_reset_later_is_left_silent_until_it_starts(monkeypatch, starts_at_once, rig):
    monkeypatch.setattr(port, "_SILENT_AFTER_ASKING_S", 0.3)
    monkeypatch.setattr(port, "_SILENT_FOR_S", 1.2)
    with rig() as board, Host(board.spec(vital=())) as host:
        host.until_ok()
        board.line.enter_bootloader(after_a_byte_s=1.0)
        host.until_fault("does not answer")
        host.command({board.outputs[1]: True})
        until(lambda: board.coil(1))


def test_a_node_that_answers_keeps_the_bus_from_falling_silent_for_a_dead_one(monkeypatch, starts_at_once):
    monkeypatch.setattr(port, "_SILENT_AFTER_ASKING_S", 0.5)
    monkeypatch.setattr(port, "_SILENT_FOR_S", 3600)
    with AS_A_NODE() as node, Host(node.spec(init=False), node.spec(init=False, node=1)) as host:
        host.until_failures(5, device=1)
        host.until_scans(3)
        assert host.health().ok
