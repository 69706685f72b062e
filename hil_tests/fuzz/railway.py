"""What must hold of the virtual railway for any bytes, on its Modbus port and on the socket of `--do`."""

import asyncio
import json
import logging
import socket
import struct
from contextlib import AsyncExitStack, suppress
from functools import cache
from itertools import count
from logging.handlers import BufferingHandler

from pymodbus.framer import FramerRTU

from controller import control
from controller.layout.load import load_line
from controller.railway.board import VirtualBoard
from controller.railway.modbus import BoardServer
from controller.railway.step_socket import take_steps
from controller.railway.steps import take_step
from controller.railway.track import RunningTimes
from controller.railway.twin import twin_text
from controller.railway.wiring import WiredRailway
from firmware_bridge import clock
from firmware_bridge.urls import TcpAddress
from hil_tests.fuzz.running import is_for_people, run
from hil_tests.layout.examples import CONFIG, check_edited, check_text, passed

THEN = b"//"  # between the requests of one case
FUNCTIONS = (1, 2, 3, 4, 5, 6, 15, 16)
BOARDS = (
    'fail_safe = "watchdog"',
    'fail_safe = "timed-pulse"\nprofile = "waveshare"',
    'fail_safe = "watchdog"\nprofile = "wago-750"',
    f'fail_safe = "timed-pulse"\nprofile = "{CONFIG / "profiles/n4d3e16.toml"}"',
)


@cache
def _specs(directory):
    lines = (passed(check_edited(directory, "modbus-bench", (BOARDS[0], keys))) for keys in BOARDS)
    return [line.devices["ALP.rack"] for line in lines]


def modbus(data, directory):
    """As raw bytes in either framing, and as requests, each a unit and a PDU, that are framed well."""
    logged = BufferingHandler(10**6)
    logging.getLogger("pymodbus").addHandler(logged)
    try:
        return run(_modbus(data, directory))
    finally:
        logging.getLogger("pymodbus").removeHandler(logged)
        assert not [each.getMessage() for each in logged.buffer]  # which would reach the terminal


async def _modbus(data, directory):
    boards = {unit: VirtualBoard(spec, 0.01) for unit, spec in enumerate(_specs(directory), 1)}
    complaints, began = [], clock.now()
    tcp, rtu = (
        BoardServer(TcpAddress("127.0.0.1", 0), boards, lambda: None, complaints.append, is_rtu=is_rtu)
        for is_rtu in (False, True)
    )

    def standing():
        on = {(u, n) for u, board in boards.items() for n in range(16) if board.output(n, began)}
        return on | {(u, *setting) for u, board in boards.items() for setting in board._settings.items()}

    requests = [each[:254] for each in data.split(THEN)[:8] if len(each) > 1]
    reader, writer = await _connect(tcp)
    is_accepted = bool(requests)
    for number, request in enumerate(requests):
        before, complained = standing(), len(complaints)
        writer.write(struct.pack(">HHH", number, 0, len(request)) + request)
        transaction, protocol, length = struct.unpack(">HHH", await reader.readexactly(6))
        unit, function, *_ = await reader.readexactly(length)
        assert (transaction, protocol, unit) == (number, 0, request[0]) and length <= 254
        if function & 0x80:
            assert function == request[1] | 0x80 and len(complaints) > complained
            assert standing() <= before  # a watchdog may have run out
            is_accepted = False
        else:
            assert function == request[1] and function in FUNCTIONS and _is_whole(request[1:])
    await _finish(reader, writer, b"")
    await _finish(*await _connect(tcp), data)
    await _finish(*await _connect(rtu), data)
    await _finish(*await _connect(rtu), b"".join(r + FramerRTU.compute_CRC(r).to_bytes(2) for r in requests))
    assert all(map(is_for_people, complaints))
    return is_accepted


def _is_whole(pdu):
    """As the Modbus application protocol gives each function's length and count."""
    number = int.from_bytes(pdu[3:5])
    if pdu[0] <= 6:
        return len(pdu) == 5 and (pdu[0] > 4 or 0 < number <= (2000 if pdu[0] < 3 else 125))
    size = -(-number // 8) if pdu[0] == 15 else 2 * number
    return number > 0 and len(pdu) == 6 + size and pdu[5] == size


async def _connect(server):
    ours, theirs = socket.socketpair()
    await asyncio.get_running_loop().connect_accepted_socket(server.handle_new_connection, theirs)
    return await asyncio.open_connection(sock=ours)


async def _finish(reader, writer, data):
    """Whatever comes back before the far end closes."""
    answer = b""
    with suppress(ConnectionError):
        writer.write(data)
        writer.write_eof()
        answer = await reader.read()
    writer.close()
    return answer


def modbus_requests():
    cases = (
        "01 01 0000 0003, 01 02 0000 0004",
        "01 05 0000 ff00",
        "01 0f 0000 0003 01 05",
        "02 05 0200 000c, 02 03 1000 0001",
        "03 06 1000 0009, 03 06 1003 0001, 03 0f 0000 0001 01 01",
        "03 06 1008 aa55, 03 03 1006 0001",
        "03 10 1000 0002 04 0009 0001",
        "04 06 0001 0603",
        "04 10 0001 0002 04 0100 0200",
        "04 04 00c0 0001",
        "01 08 0000 1234",
        "01 2b 0e 01 00",
    )
    framed = bytes.fromhex("0001 0000 0006 01 05 0000 ff00")
    return [framed, *(THEN.join(map(bytes.fromhex, each.split(","))) for each in cases)]


@cache
def _twins(directory):
    lines = (load_line(CONFIG / f"{name}.toml") for name in ("club", "class-c-single"))
    return [passed(check_text(directory, twin_text(line, count(5020)))) for line in lines]


def step(data, directory):
    """Each line is a request. The trains then run on, with every signal at ON."""
    club, with_a_hut = _twins(directory)
    return run(_steps(data, directory, with_a_hut if b"BEL" in data else club))


async def _steps(data, directory, line):
    railway, seconds, answers = WiredRailway(line, RunningTimes(1)), count(), []
    async with AsyncExitStack() as stack:
        await take_steps(directory, lambda text: take_step(railway, {}, text), stack)
        for request in data.split(b"\n")[:8]:
            with control.socket_address(directory, "railway.sock") as address:
                streams = await asyncio.open_unix_connection(address)
            answers.append(json.loads(await _finish(*streams, request + b"\n")))
            assert answers[-1]["ok"] or is_for_people(answers[-1]["errors"][0]["text"].replace("\n", ""))
            assert all(is_for_people(each.text) for each in railway.advance(next(seconds)))
    for _ in range(5):
        assert all(is_for_people(each.text) for each in railway.advance(next(seconds)))
    return all(answer["ok"] for answer in answers)


def steps():
    cases = (
        "train 1 TER FY, depart TER MID, arrive MID TER, lift 1",
        "train 2 MID, part 2, depart MID JCT, points JCT MID branch",
        "fail MID TER overlap_clear occupied, set MID JCT main_set unknown",
        "stick TER MID home_off 1, stick JCT main lss_off free",
        "depart ALP BEL, arrive BEL ALP, depart BEL CHA",
        "train 'the goods' CHA ALP, stick CHA BEL lss_off 1",
        "link ALP BEL cut",
    )
    return [b"\n".join(json.dumps(text).encode() for text in each.split(", ")) for each in cases]
