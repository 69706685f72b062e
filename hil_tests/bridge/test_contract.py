"""What every back end must do."""

import asyncio

import pytest

from firmware_bridge import clock
from hil_tests.bridge.host import IO_TIMEOUT_S, Host
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.tools import no_file_left_open, until

READ_BACK = [name for name in BACK_ENDS if name != "cmri"]


@pytest.fixture(params=BACK_ENDS)
def board(request):
    with BACK_ENDS[request.param]() as board:
        yield board


def coils(board, count=3):
    return [board.coil(n) for n in range(count)]


def test_each_channel_is_its_own_and_stopping_leaves_the_safe_image(board):
    with no_file_left_open():
        with Host(board.spec(active_low=[2])) as host:
            for closed in range(4):
                for n in range(4):
                    board.set_input(n, n == closed)
                host.until_reads({board.inputs[n]: n == closed for n in range(4)})
            for lit in (2, 1, 0):
                host.command({board.outputs[n]: n == lit for n in range(3)})
                until(lambda lit=lit: coils(board) == [n == lit for n in range(3)])
            assert not any(reading.disobeying for reading in host.readings[0])
        until(lambda: coils(board) == [False, False, True], timeout=5)


def test_the_safe_image_comes_before_any_reading_or_command(board):
    with Host(board.spec(outputs=[0, 1, 2], active_low=[1])) as host:
        host.command({board.outputs[1]: False})
        until(lambda: [level for _, level in board.changes(1)][:2] == [True, False])
        assert board.changes(0) == []


@pytest.mark.parametrize("board", ["modbus-tcp", "modbus-rtu", "mqtt", "jmri", "gpio"], indirect=True)
def test_stopping_before_any_scan_still_writes_the_safe_image(board):
    scanner = Host(board.spec(active_low=[1]), io_timeout_s=5).scanner

    async def start_and_stop():
        await scanner.start()
        await scanner.stop()

    asyncio.run(start_and_stop())
    until(lambda: board.changes(1))


def test_a_silent_device_gives_no_reading_then_recovers_with_its_outputs(board):
    board.set_input(0, True)
    with Host(board.spec()) as host:
        host.until_reads({board.inputs[0]: True})
        host.until_ok()
        board.go_silent()
        silent_from = clock.now()
        host.until_fault("Check")
        cycle = host.scanner.last_cycle_at
        host.command({board.outputs[1]: True})
        until(lambda: host.scanner.last_cycle_at > cycle, "the bus to go round")
        assert host.levels_since(silent_from + 0.05, board.inputs[0]) == []
        board.set_input(0, False)
        board.go_silent(False)
        host.until_reads({board.inputs[0]: False})
        until(lambda: board.coil(1) and host.health().reconnects and host.reports[-1].ok)
        assert any(not report.ok for report in host.reports)


@pytest.mark.parametrize("board", READ_BACK, indirect=True)
def test_a_welded_relay_is_caught(board):
    with Host(board.spec()) as host:
        host.until_ok()
        board.stick(0, True)
        until(lambda: host.readings[0][-1].disobeying == {board.outputs[0]})
        until(lambda: "does not read back" in host.health().notice)
        board.stick(0, None)
        until(lambda: not host.readings[0][-1].disobeying and not board.coil(0))


def test_a_vital_output_falls_when_the_owner_stops_thinking(board):
    with Host(board.spec()) as host:
        host.command({board.outputs[0]: True, board.outputs[1]: True})
        until(lambda: board.coil(0))
        host.think = lambda reading: 1 / 0
        host.until_fault("ZeroDivisionError")
        cycle = host.scanner.last_cycle_at
        host.until_failures(2)
        until(lambda: not board.coil(0))
        assert host.scanner.last_cycle_at == cycle
        assert [type(error["exception"]) for error in host.loop_errors] == [ZeroDivisionError]
        host.loop_errors.clear()


@pytest.mark.parametrize("board", ["modbus-rtu", "arduino", "cmri", "mqtt", "jmri", "gpio"], indirect=True)
def test_a_device_with_only_outputs_is_still_watched(board):
    with Host(board.spec(inputs=[]), io_timeout_s=IO_TIMEOUT_S / 2) as host:
        host.command({board.outputs[0]: True})
        until(lambda: board.coil(0))
        board.go_silent()
        host.until_fault()
        board.go_silent(False)
