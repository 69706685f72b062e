"""Modbus frames byte for byte, boards that misbehave, and several units on a bus."""

import socket
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import pytest

from firmware_bridge.devices.modbus import frames
from firmware_bridge.devices.modbus.plan import ModbusRequest, ScanPlan, frame_gap_s
from firmware_bridge.faults import DeviceFault
from firmware_bridge.spec import DeviceSpec, FailSafe, Output
from firmware_bridge.urls import SerialAddress
from hil_tests.bridge.host import Host
from hil_tests.rigs.modbus_board import ModbusBoard, wire_back
from hil_tests.rigs.serial_line import SerialLine
from hil_tests.rigs.tools import ROOT, free_port, until


def plan(profile="plain", inputs=(), outputs=(), vital=(), **options):
    spec = DeviceSpec(
        "rack",
        "modbus",
        fail_safe=FailSafe.TIMED_PULSE,
        options={"profile": profile, **options},
        inputs=frozenset(map(str, inputs)),
        outputs={str(n): Output(vital=n in vital) for n in outputs},
        directory=str(ROOT / "config"),
    )
    return ScanPlan(spec, 0.01)


def on_the_wire(requests):
    return [frames.rtu_frame(1, request).hex(" ").upper() for request in requests]


def switched_on(board_plan, *channels):
    image = dict.fromkeys(map(str, channels), True)
    return board_plan.writes(image, image)[1]


def test_frames_are_those_in_the_makers_manuals():
    waveshare = plan("waveshare", range(8), range(8), vital=[0])
    assert on_the_wire(switched_on(waveshare, 0)) == ["01 05 02 00 00 07 8D B0"]
    assert on_the_wire(waveshare.read_back.requests) == ["01 01 00 00 00 08 3D CC"]
    assert on_the_wire(waveshare.inputs.requests) == ["01 02 00 00 00 08 79 CC"]
    assert on_the_wire(switched_on(plan("r413d08", outputs=[0]), 0)) == ["01 06 00 01 01 00 D9 9A"]
    timed = plan("r413d08", outputs=[0], vital=[0], lease=10)
    assert on_the_wire(switched_on(timed, 0)) == ["01 06 00 01 06 0A 5B AD"]
    assert on_the_wire(plan("n4d3e16", range(16)).inputs.requests) == ["01 03 00 C0 00 01 84 36"]
    tcp = frames.tcp_frame(1, switched_on(plan(outputs=range(3)), 0, 1, 2)[0], 0x1234)
    assert tcp.hex(" ") == "12 34 00 00 00 08 01 0f 00 00 00 03 01 07"


@pytest.mark.parametrize(
    ("reads", "reply", "on"),
    [
        (plan("waveshare", outputs=range(8)).read_back, "01 01 01 41 91 B8", {"0", "6"}),
        (plan("n4d3e16", range(16)).inputs, "01 03 02 00 80 B9 E4", {"7"}),
    ],
)
def test_replies_from_the_makers_manuals(reads, reply, on):
    frame = bytes.fromhex(reply)
    assert frames.rtu_is_intact(frame)
    levels = reads.levels([frames.values(reads.requests[0], frame[1:-2])])
    assert {channel for channel, level in levels.items() if level} == on


@pytest.mark.parametrize(
    ("request_", "reply", "cause"),
    [
        (ModbusRequest(2, 0, 16), "02 01 ff", "does not match"),
        (ModbusRequest(2, 0, 16), "02 02 ff", "does not match"),
        (ModbusRequest(2, 0, 8), "01 01 ff", "does not match"),
        (ModbusRequest(5, 3, 0xFF00), "05 0004 ff00", "does not match"),
        (ModbusRequest(15, 0, 2, (True, True)), "0f 0000 0001", "does not match"),
        (ModbusRequest(2, 0, 8), "82 02", "no such address"),
    ],
)
def test_a_reply_must_answer_exactly_its_request(request_, reply, cause):
    with pytest.raises(DeviceFault, match=cause):
        frames.values(request_, bytes.fromhex(reply))


def test_requests_keep_to_the_protocols_limits_and_to_mapped_coils():
    wide = plan(inputs=[0, 1999, 2000, 65535], outputs=[*range(1970), 1971])
    assert [request[1:3] for request in wide.inputs.requests] == [(0, 2000), (2000, 1), (65535, 1)]
    writes = switched_on(wide, *range(1970), 1971)
    assert [request[:3] for request in writes] == [(15, 0, 1968), (15, 1968, 2), (5, 1971, 0xFF00)]


@pytest.mark.parametrize("rtu", [False, True])
def test_relays_on_at_power_up_are_dropped_first_and_others_left_alone(rtu):
    with ModbusBoard(rtu=rtu) as board:
        for n in range(4):
            board.stick(n, True)
            board.stick(n, None)
        with Host(board.spec(outputs=[0, 1, 3])) as host:
            host.until_ok()
            until(lambda: [board.coil(n) for n in range(4)] == [False, False, True, False])
            assert board.changes(0)[-1][0] < host.readings[0][0].taken_at
        if rtu:
            functions = [request[1] for _, request in board.line.requests]
            assert functions[:2] == [15, 5] and 1 in functions[:4]


def test_rtu_keeps_its_gap_between_frames():
    with ModbusBoard(rtu=True) as board, Host(board.spec(), scan_s=0.001) as host:
        host.until_scans(20)
    gaps = [
        asked_at - max(at for at, _ in board.line.replies if at < asked_at)
        for asked_at, _ in board.line.requests
        if asked_at > board.line.replies[0][0]
    ]
    assert len(gaps) >= 20 and min(gaps) >= frame_gap_s(SerialAddress("", 9600)) > 0.004


@pytest.mark.parametrize(("echo", "remedy"), [(True, "Set local_echo = true"), (False, "Remove local_echo")])
def test_a_wrong_echo_setting_is_named(echo, remedy):
    with ModbusBoard(rtu=True) as board:
        board.line.echo = echo
        with Host(board.spec(local_echo=not echo)) as host:
            host.until_fault(remedy)
            assert host.readings[0] == []


def test_a_waveshare_channel_in_the_wrong_mode_is_named():
    with ModbusBoard(rtu=True, model="waveshare") as board:
        board.set_register(0x1001, 2)
        with Host(board.spec()) as host:
            host.until_fault("Set holding register 0x1001 to 0")
            board.set_register(0x1001, 0)
            host.until_ok()


def test_a_wago_watchdog_running_with_another_time_is_refused():
    with ModbusBoard(model="wago-750") as board:
        board.set_register(0x1000, 600)
        board.set_register(0x1001, 0x4010)
        board.set_register(0x1006, 1)
        with Host(board.spec()) as host:
            host.until_fault("holds 600, not 7")
            assert host.readings[0] == []


@pytest.mark.parametrize(("register", "wrong", "right"), [(0x100A, 1, 0), (0x1001, 0xFFFF, 0x4010)])
def test_a_wago_watchdog_that_any_request_would_feed_holds_no_relay(register, wrong, right):
    with ModbusBoard(model="wago-750") as board:
        for setting in {0x1000: 300, 0x1001: 0x4010, 0x1006: 1, register: wrong}.items():
            board.set_register(*setting)
        with Host(board.spec(lease=30)) as host:
            host.command({"0": True})
            host.until_fault(f"feed the board's watchdog: register {register:#06x} holds {wrong}")
            host.until_failures(2)
            assert board.changes(0) == []
            board.set_register(register, right)
            until(lambda: board.coil(0))


def test_a_wago_too_old_for_the_alternative_watchdog_is_used():
    with ModbusBoard(model="wago-750") as board:
        board.lack_registers_from(0x100A)
        with Host(board.spec()) as host:
            host.command({"0": True})
            until(lambda: board.coil(0))


def test_an_expired_wago_watchdog_is_cleared_and_started_again():
    with ModbusBoard(model="wago-750") as board:
        for _ in range(2):
            with Host(board.spec(lease=0.5)) as host:
                host.command({"0": True})
                until(lambda: board.coil(0))
                host.wait_for(host.scanner.abandon())
                until(lambda: not board.coil(0), "the watchdog")


@pytest.mark.parametrize("status", [0, 2], ids=["stopped", "expired"])
def test_a_wago_with_only_inputs_is_not_armed(status):
    with ModbusBoard(model="wago-750") as board:
        board.set_register(0x1006, status)
        with Host(board.spec(outputs=[], lease=0.3), io_timeout_s=10) as host:
            host.until_ok()
            readings = host.readings[0]
            until(lambda: readings[-1].taken_at - readings[0].taken_at > 0.5)
            assert host.health().errors == 0


def test_a_wago_watchdog_that_is_stopped_behind_our_back_is_started_again():
    with ModbusBoard(model="wago-750") as board, Host(board.spec(lease=30)) as host:
        host.until_ok()
        board.set_register(0x1006, 0)
        until(lambda: any("holds 0, not 1" in report.fault for report in host.reports))
        host.until_ok()


def test_a_large_waveshare_is_read_back_eight_coils_at_a_time():
    with ModbusBoard(model="waveshare") as board:
        board.outputs = tuple(map(str, range(32)))
        with Host(board.spec(outputs=[3, 11, 19], vital=[3, 11, 19])) as host:
            host.until_ok()
            board.stick(3, True)
            assert until(lambda: host.readings[0][-1].disobeying) == {"3"}


@pytest.mark.parametrize(
    ("outputs", "reads"),
    [([0], [(0, 1)]), ([1, 3], [(1, 3)]), ([6, 9], [(6, 4)]), ([0, 7, 8, 31], [(0, 8), (8, 1), (31, 1)])],
)
def test_a_waveshare_is_asked_for_no_coil_that_it_may_lack_and_in_the_fewest_requests(outputs, reads):
    assert [request[1:3] for request in plan("waveshare", outputs=outputs).read_back.requests] == reads


def test_no_write_to_a_waveshare_is_longer_than_a_byte():
    writes = switched_on(plan("waveshare", outputs=range(6, 16)), *range(6, 16))
    assert [request[:3] for request in writes] == [(15, 6, 8), (15, 14, 2)]


def test_blocks_are_read_whole_and_no_write_spans_two(tmp_path):
    path = tmp_path / "blocks.toml"
    path.write_text(
        'format = 1\n[outputs]\ncount = 32\nwrite = "coils"\naddress = 0\n'
        '[read_back]\nread = "coils"\naddress = 0\nblock = 8\n'
    )
    blocks = plan(str(path), outputs=[2, 7, 8, 9, 31])
    assert [request[1:3] for request in blocks.read_back.requests] == [(0, 8), (8, 8), (24, 8)]
    assert [request[:2] for request in switched_on(blocks, 7, 8, 9)] == [(5, 7), (15, 8)]
    both = tmp_path / "both.toml"
    both.write_text(path.read_text() + "most = 4")
    with pytest.raises(ValueError, match="most is given with block"):
        plan(str(both))


def test_a_block_counts_from_its_tables_address(tmp_path):
    path = tmp_path / "blocks.toml"
    table = 'format = 1\n[inputs]\ncount = 16\nread = "input-registers"\naddress = 3\nblock = '
    path.write_text(table + "8")
    reads = plan(str(path), inputs=[9]).inputs
    assert reads.requests == [ModbusRequest(4, 11, 8)]
    assert reads.levels([[0, 1, 0, 0, 0, 0, 0, 0]]) == {"9": True}
    path.write_text(table + "126")
    with pytest.raises(ValueError, match=r"block.*1 to 125"):
        plan(str(path))


def test_a_dead_unit_is_backed_off_and_the_others_keep_their_relays():
    with ExitStack() as stack:
        line = stack.enter_context(SerialLine())
        boards = [stack.enter_context(ModbusBoard(line=line, unit=unit, baud=115200)) for unit in (1, 2, 3)]
        host = stack.enter_context(Host(*(board.spec() for board in boards), io_timeout_s=0.8))
        for n, board in enumerate(boards):
            board.set_input(n, True)
            host.until_reads({str(i): i == n for i in range(3)}, device=n)
        host.command({"0": True}, device=2)
        until(lambda: boards[2].coil(0))
        boards[1].go_silent()
        host.until_fault("Unit 2", device=1)
        host.until_scans(30)
        assert host.health(1).timeouts < 10
        boards[1].go_silent(False)
        host.until_ok(device=1)
        assert len(boards[2].changes(0)) == 1 and not boards[0].changes(0)


def test_a_board_that_starts_late_and_restarts_gets_its_whole_image():
    port = free_port()
    with Host(ModbusBoard().spec(url=f"tcp://127.0.0.1:{port}")) as host:
        host.command({"0": True, "2": True})
        for _ in range(2):
            host.until_fault("connection refused")
            with ModbusBoard(port=port) as board:
                until(lambda board=board: board.coil(0) and board.coil(2))


def test_a_change_does_not_wait_for_the_next_scan():
    with ModbusBoard() as board, ModbusBoard() as bench:
        wire_back(board, bench)
        with Host(board.spec(), scan_s=600) as host, Host(bench.spec()) as watcher:
            host.until_ok()
            host.command({"1": True})
            watcher.until_reads({"1": True})
            assert host.health().scans == 1


@contextmanager
def impostor(answer):
    """The spec of a TCP server that sends `answer(request)` back."""

    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as client, suppress(ConnectionError):
                    while request := client.recv(300):
                        client.sendall(answer(request))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=serve, daemon=True)
        server.start()
        yield ModbusBoard().spec(outputs=[], url=f"tcp://127.0.0.1:{listener.getsockname()[1]}")
        listener.shutdown(socket.SHUT_RDWR)
        server.join()


ALL_CLEAR = bytes.fromhex("0000 0004 01 02 01 ff")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda request: b"HTTP/1.1 400 Bad Request\r\n" * 4000, "does not speak Modbus TCP"),
        (lambda request: request, "does not match"),
        (lambda request: b"\0\0" + ALL_CLEAR, "does not answer"),
        (lambda request: time.sleep(0.15) or request[:2] + ALL_CLEAR, "does not answer"),
    ],
    ids=["junk", "echo", "another transaction", "late"],
)
def test_tcp_replies_that_release_nothing(answer, cause):
    with impostor(answer) as spec, Host(spec, io_timeout_s=0.1) as host:
        host.until_fault(cause)
        host.until_failures(1)
        assert host.readings[0] == []


def test_the_impostor_is_believed_when_it_answers_properly():
    with impostor(lambda request: request[:2] + ALL_CLEAR) as spec, Host(spec) as host:
        host.until_reads({"0": True})
