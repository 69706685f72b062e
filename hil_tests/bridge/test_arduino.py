"""The compiled sketch on an emulated ATmega328P."""

import binascii
import time

import pytest
import serial

from hil_tests.bridge.host import Host
from hil_tests.rigs.arduino_board import ArduinoBoard
from hil_tests.rigs.tools import ROOT, until

WRITE, WRITTEN = "A5 57 02 00 0C 00 00 08 00 00 0C 00 BC 02 25 5A", "5A 57 02 10 04 00 00 00 0C 00 D5 E9"
READ, READING = "A5 52 01 0C 00 00 03 00 01 00 00 00 00 00 5E D4", "5A 52 01 10 04 00 00 00 00 00 2F 3D"


@pytest.fixture
def board():
    with ArduinoBoard() as board:
        yield board


def test_the_documented_frames_and_no_damaged_one(board):
    write = bytes.fromhex(WRITE)
    board.set_input(0, True)
    board.line.on_open = lambda: None
    with serial.Serial(str(board.line.path), timeout=10) as port:
        for at in range(len(write)):
            port.write(write[:at] + bytes([write[at] ^ 0x04]) + write[at + 1 :] + write[:at][:8])
            port.write(bytes.fromhex(READ))
            assert port.read(12) == bytes.fromhex(READING), "only the read is answered"
        assert board.changes(0) == []
        port.write(write)
        assert port.read(12) == bytes.fromhex(WRITTEN)
        until(lambda: board.coil(0) and board.coil(1))
    manual = (ROOT / "docs/reference/arduino.md").read_text()
    assert all(frame in manual for frame in (WRITE, WRITTEN, READ, READING))


def test_a_bounce_is_ignored_and_a_short_pulse_is_kept_until_read(board):
    with Host(board.spec(debounce_ms=5, lease=5), scan_s=0.1, io_timeout_s=5) as host:
        host.until_ok()
        board.pulse_input(0, 2)
        board.pulse_input(1, 12)
        host.until_scans(4)
        assert host.levels_since(0, "2").count(True) == 0
        assert host.levels_since(0, "3").count(True) == 1


def test_a_lost_reply_loses_no_pulse(board):
    with Host(board.spec(lease=1.5), scan_s=0.05, io_timeout_s=1.5) as host:
        host.until_ok()
        heard, lost = bytearray(), []

        def lose_the_news(piece):
            heard.extend(piece)
            reply = bytes(heard[: len(heard) // 12 * 12])
            del heard[: len(reply)]
            if not lost and reply[1:2] == b"R" and reply[4] & 0x04:
                lost.append(reply)
                return b""
            return reply

        host.think = lambda _: setattr(board.line, "alter", lose_the_news)  # between two replies
        host.until_scans(2)
        board.pulse_input(0, 10)
        until(lambda: lost)
        host.until_scans(3)
        assert host.levels_since(0, "2").count(True) == 1


def test_the_reset_on_opening_causes_no_loop_and_a_later_one_restores_the_image():
    with ArduinoBoard(boot_s=0.5) as board, Host(board.spec()) as host:
        host.command({"10": True, "12": True})
        until(lambda: board.coil(0) and board.coil(2))
        assert host.health().timeouts >= 2
        board.reset()
        until(lambda: len(board.changes(0)) >= 3 and board.coil(0) and board.coil(2))
        assert board.line.openings == 1


def test_a_hung_sketch_is_reset_by_its_watchdog(board):
    with Host(board.spec()) as host:
        host.until_ok()  # the pin can rise within the first scan, and a first answer is no reconnect
        host.command({"10": True})
        until(lambda: board.coil(0))
        reconnects = host.health().reconnects
        hung_at = time.monotonic()
        board.hang()
        until(lambda: any(at > hung_at and not level for at, level in board.changes(0)), "the pin to fall")
        until(lambda: host.health().reconnects > reconnects)


def test_a_restart_is_reported_even_if_a_write_is_the_first_that_the_board_hears(board):
    with Host(board.spec(lease=30), io_timeout_s=30) as host:
        host.command({"10": True})
        until(lambda: board.coil(0))

        def reset_within_the_scan(_):
            host.think = lambda _: None
            board.reset()
            until(lambda: not board.coil(0))
            host.scanner.command("0", {"11": True})

        host.think = reset_within_the_scan
        until(lambda: any("has restarted" in report.fault for report in host.reports))
        until(lambda: host.health().ok and board.coil(0) and board.coil(1))


def test_another_version_of_the_sketch_is_named(board):
    heard = bytearray()

    def as_version_two(piece):
        heard.extend(piece)
        replies = b""
        while len(heard) >= 12:  # a late reply comes with the next
            reply = bytes([*heard[:3], 0x21, *heard[4:10]])
            del heard[:12]
            replies += reply + binascii.crc_hqx(reply, 0xFFFF).to_bytes(2, "big")
        return replies

    board.line.alter = as_version_two
    with Host(board.spec()) as host:
        host.until_fault("speaks version 2")
