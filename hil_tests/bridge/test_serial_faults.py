"""What adapters and cables do, on every back end that has them."""

import asyncio
import os
import time

import pytest

from firmware_bridge import clock
from firmware_bridge.serial_port import MAX_BACKLOG_BYTES, SerialPort
from firmware_bridge.urls import SerialAddress
from hil_tests.bridge.host import Host
from hil_tests.rigs.back_ends import BACK_ENDS, ON_SERIAL
from hil_tests.rigs.tools import no_file_left_open, until


@pytest.fixture(params=ON_SERIAL)
def board(request):
    with BACK_ENDS[request.param]() as board:
        yield board


def test_an_adapter_unplugged_in_mid_frame_comes_back_without_a_restart(board):
    with Host(board.spec()) as host:
        host.until_ok()
        with no_file_left_open():
            for lit in (True, False, True):
                cut = []
                board.line.alter = lambda reply, cut=cut: cut.append(reply) or reply[:3]
                until(lambda cut=cut: cut)
                board.line.unplug()
                host.until_fault("Plug the adapter in")
                host.command({board.outputs[1]: lit})
                board.line.alter = lambda reply: reply
                board.line.plug_in()
                until(lambda lit=lit: host.health().ok and board.coil(1) == lit)
        assert board.line.openings == 4


def test_an_echo_is_never_the_reply(board):
    board.line.echo = True
    board.set_input(2, True)
    board.go_silent()
    with Host(board.spec(outputs=[0], local_echo=True), io_timeout_s=0.3) as host:
        host.until_failures(2)
        assert host.readings[0] == []
        board.go_silent(False)
        host.command({board.outputs[0]: True})
        host.until_reads({board.inputs[1]: False, board.inputs[2]: True})
        until(lambda: board.coil(0))


@pytest.mark.parametrize(("delay_s", "outputs"), [(0.1, []), (0.1, [0, 1]), (0.19, []), (0.35, [])])
def test_a_late_clear_is_not_believed(board, delay_s, outputs):
    board.set_input(0, True)
    with Host(board.spec(outputs=outputs), io_timeout_s=0.2) as host:
        host.until_reads({board.inputs[0]: True})
        late_from = time.monotonic()
        board.line.delay_s = delay_s
        until(lambda: any(at > late_from + delay_s for at, _ in board.line.in_flight.copy()))
        board.set_input(0, False)
        occupied_from = clock.now()
        until(lambda: board.line.replies[-1][0] > late_from + delay_s, "the late reply")
        host.until_failures(1)
        board.line.delay_s = 0
        host.until_scans(3)
        # The sketch takes a few milliseconds to debounce the change.
        assert set(host.levels_since(occupied_from + 0.01, board.inputs[0])) == {False}


def test_endless_junk_ends_every_transaction_and_spares_other_buses(board):
    with BACK_ENDS["modbus-tcp"]() as other, Host(board.spec(), other.spec(), io_timeout_s=0.2) as host:
        host.until_ok()
        board.line.junk = True
        drowned_from = clock.now()
        host.until_failures(3)
        host.until_scans(3, device=1)
        assert "noise" in host.health().fault
        assert host.levels_since(drowned_from + 0.05, board.inputs[0]) == []
        board.line.junk = False
        host.until_ok()


def test_a_board_that_hears_but_cannot_answer_is_made_safe(board):
    with Host(board.spec(outputs=[0, 2, 4], vital=[0, 2, 4]), io_timeout_s=0.2) as host:
        host.command({board.outputs[n]: True for n in (0, 2, 4)})
        until(lambda: all(map(board.coil, (0, 2, 4))))
        board.line.alter = lambda reply: b""
        until(lambda: not any(map(board.coil, (0, 2, 4))))


def test_a_port_that_does_not_drain_refuses_more_and_never_blocks():
    near, far = os.openpty()

    async def flood():
        lost = []
        port = SerialPort(SerialAddress(os.ttyname(far)), print, lost.append)
        with pytest.raises(OSError, match="in use by another program"):
            SerialPort(SerialAddress(os.ttyname(far)), print, print)
        assert not all(port.write(bytes(1000)) for _ in range(1000))
        assert 0 < port.unsent_bytes < MAX_BACKLOG_BYTES + 70_000
        os.close(near)
        while not lost:
            await asyncio.sleep(0.001)
        assert len(lost) == 1 and not port.is_open and not port.write(b"x")

    asyncio.run(flood())
    os.close(far)
