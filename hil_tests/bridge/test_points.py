"""Starting and stopping move no points."""

from dataclasses import replace

import pytest

from firmware_bridge.spec import Edge, FailSafe, Output
from hil_tests.bridge.host import Host
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import until

POINTS, LAMP = 1, 2


def with_points(board, points):
    outputs = {board.outputs[n]: output for n, output in {LAMP: Output(), **points}.items()}
    return replace(board.spec(), outputs=outputs, fail_safe=FailSafe.NONE)


@pytest.mark.parametrize("back_end", ["modbus-tcp", "cmri", "mqtt", "jmri"])
def test_a_board_that_keeps_its_levels_keeps_the_points_through_a_restart(back_end):
    with BACK_ENDS[back_end]() as board:
        spec = with_points(board, {POINTS: Output(moves_points=True)})
        for _ in range(2):
            with Host(spec, io_timeout_s=10) as host:
                host.until_scans(3)
                host.command(dict.fromkeys(spec.outputs, True))
                until(lambda: board.coil(POINTS) and board.coil(LAMP))
            until(lambda: not board.coil(LAMP))
        assert [level for _, level in board.changes(POINTS)] == [True]


def test_a_point_motor_is_pulsed_only_towards_where_it_is_told():
    edges = {0: Edge.RISE, 1: Edge.FALL, 3: Edge.CHANGE}
    with ModbusBoard() as board:
        spec = with_points(board, {n: Output(pulse=edge, moves_points=True) for n, edge in edges.items()})
        with Host(spec, io_timeout_s=10) as host:
            host.until_scans(3)
            host.command(dict.fromkeys(spec.outputs, True))
            until(lambda: len(board.changes(0)) == 2)
        until(lambda: not board.coil(LAMP))
        assert [len(board.changes(n)) for n in edges] == [2, 0, 0]
