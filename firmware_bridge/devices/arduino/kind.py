from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from firmware_bridge.device_kind import DeviceKind, check_fail_safe, check_pins, numbered
from firmware_bridge.lease import LEASE
from firmware_bridge.options import one_of, whole
from firmware_bridge.spec import DeviceSpec, FailSafe, Problem
from firmware_bridge.urls import SerialAddress, parse_bus_url

_FIRST_PIN = 2  # 0 and 1 carry the serial line
_BOOTLOADER_LED_PIN = "13"


class Board(NamedTuple):
    title: str
    analogue_pins: range  # A0 and those after it, which are the last
    request_start: bytes
    reply_start: bytes
    stays_in_bootloader: bool  # for as long as it is spoken to

    @property
    def mask_bytes(self) -> int:
        return self.analogue_pins[-1] // 8 + 1

    @property
    def request_bytes(self) -> int:
        return 7 + 3 * self.mask_bytes

    @property
    def reply_bytes(self) -> int:
        return 6 + 2 * self.mask_bytes


_BOARDS = {
    "uno": Board('An Arduino without board = "mega"', range(14, 20), b"\xa5", b"\x5a", False),
    "mega": Board("An Arduino Mega", range(54, 70), b"\xa6", b"\x6a", True),
}


def board_for(spec: DeviceSpec) -> Board:
    return _BOARDS.get(str(spec.options.get("board")).strip().lower(), _BOARDS["uno"])


def _check(spec: DeviceSpec) -> Iterator[Problem]:
    board = board_for(spec)
    yield from check_fail_safe(spec, "The Arduino sketch", FailSafe.WATCHDOG)
    yield from check_pins(spec, board.title, range(_FIRST_PIN, board.analogue_pins.stop))
    if _BOOTLOADER_LED_PIN in spec.inputs:
        message = (
            "On many boards the LED holds pin 13 low, so as an input it would always read closed. "
            "Use another pin."
        )
        yield Problem("", message, _BOOTLOADER_LED_PIN)
    led = spec.outputs.get(_BOOTLOADER_LED_PIN)
    if led and led.vital:
        message = (
            "The bootloader flashes pin 13 at every reset, so it cannot be a vital output. Use another pin."
        )
        yield Problem("", message, _BOOTLOADER_LED_PIN, True)


def _scan_time_s(spec: DeviceSpec, port: SerialAddress) -> float:
    """A read and a write, each with its reply."""
    board = board_for(spec)
    return 2 * (board.request_bytes + board.reply_bytes) * port.byte_time_s


KIND = DeviceKind(
    options={"board": one_of(_BOARDS), "debounce_ms": whole(1, 100, 3), "lease": LEASE},
    check=_check,
    address=partial(parse_bus_url, baud=115200),
    channel=partial(numbered, prefix="d"),
    labels=lambda spec: {f"A{n}": str(pin) for n, pin in enumerate(board_for(spec).analogue_pins)},
    scan_time_s=_scan_time_s,
    starts_slowly=True,
    frees_input_pins=True,
)
