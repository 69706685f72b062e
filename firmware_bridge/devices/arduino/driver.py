import binascii
import contextlib
import math
from collections.abc import Collection, Iterable, Mapping

from firmware_bridge import clock
from firmware_bridge.devices.arduino.kind import KIND, board_for
from firmware_bridge.driver import Driver, Pace
from firmware_bridge.faults import DeviceFault, NoReply
from firmware_bridge.lease import asked_lease_s
from firmware_bridge.port import RequestPort
from firmware_bridge.spec import DeviceSpec

_VERSION = 1
_HEADING_BYTES, _CHECKSUM_BYTES = 4, 2  # of a reply
_CONFIGURED = 0x01


class _Restarted(DeviceFault):
    """Its pins have been let go, and any pulse that it held is lost."""


def _checksum(data: bytes | bytearray) -> int:
    return binascii.crc_hqx(data, 0xFFFF)


def _levels(mask: bytes, pins: Iterable[str]) -> dict[str, bool]:
    bits = int.from_bytes(mask, "little")
    return {pin: bool(bits >> int(pin) & 1) for pin in pins}


class ArduinoDriver(Driver):
    """Every request carries the whole configuration, so a board that has restarted needs nothing special."""

    reads_back = True

    def __init__(self, spec: DeviceSpec, pace: Pace, port: RequestPort) -> None:
        super().__init__(spec, pace)
        self.port = self._port = port
        self._board = board_for(spec)
        port.may_reach_a_mega |= self._board.stays_in_bootloader
        # The sketch's dead-man timer runs whatever fail_safe says.
        self.known_lease_s = asked_lease_s(spec, pace.scan_s)
        self._lease_ms = round(self.known_lease_s * 1000)
        self._input_setup = self._mask(spec.inputs) + bytes([KIND.whole(spec, "debounce_ms")])
        safe_high = (pin for pin, output in spec.outputs.items() if output.safe_level)
        self._output_setup = self._mask(spec.outputs) + self._mask(safe_high)
        self._driven = b""
        self._heard_number = 0
        self._heard_at = -math.inf

    async def join(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        with contextlib.suppress(_Restarted):  # it has obeyed all the same
            await super().join(image, channels)

    async def read(self) -> Mapping[str, bool | None]:
        asked_at = clock.now()
        afresh = asked_at - self._heard_at > self.pace.io_timeout_s  # a pulse from long ago is not news
        reply = await self._ask(b"R", self._input_setup + bytes([self._heard_number, afresh]))
        self._heard_number, self._heard_at = reply[2], asked_at
        return _levels(reply[_HEADING_BYTES:][: self._board.mask_bytes], self.spec.inputs)

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        lease = (self._lease_ms if renew else 0).to_bytes(2, "little")
        await self._ask(b"W", self._output_setup + self._mask(pin for pin in image if image[pin]) + lease)

    async def read_back(self) -> Mapping[str, bool]:
        """Every reply carries the output pins, so only a board without inputs has to be asked."""
        if not self.spec.inputs:
            await self.read()
        return _levels(self._driven, self.spec.outputs)

    def renewed(self, image: Mapping[str, bool]) -> Collection[str]:
        return image.keys()

    def _mask(self, pins: Iterable[str]) -> bytes:
        return sum(1 << int(pin) for pin in pins).to_bytes(self._board.mask_bytes, "little")

    async def _ask(self, kind: bytes, payload: bytes) -> bytes:
        board = self._board
        heading = kind + bytes([self._port.next_number() % 256])
        frame = (board.request_start + heading + payload).ljust(board.request_bytes - _CHECKSUM_BYTES, b"\0")

        def find_reply(heard: bytearray) -> bytes | None:
            at = -1
            while (at := heard.find(board.reply_start + heading, at + 1)) >= 0:
                candidate = heard[at : at + board.reply_bytes]
                if len(candidate) == board.reply_bytes and _checksum(candidate) == 0:
                    return bytes(candidate)
            return None

        try:
            reply = await self._port.exchange(
                frame + _checksum(frame).to_bytes(_CHECKSUM_BYTES, "big"),
                find_reply,
                who="The Arduino",
                reply_bytes=board.reply_bytes,
            )
        except NoReply as silence:
            raise NoReply(
                f"{silence} It needs the lineclear_io sketch, and about 2 s to start. "
                'A Mega, and no other, needs board = "mega".'
            ) from None
        if reply[3] >> 4 != _VERSION:
            raise DeviceFault(
                f"The Arduino speaks version {reply[3] >> 4}, not {_VERSION}. Upload this release's sketch."
            )
        self._driven = reply[_HEADING_BYTES + board.mask_bytes : -_CHECKSUM_BYTES]
        if not reply[3] & _CONFIGURED:
            raise _Restarted(
                "The Arduino has restarted. If it does so again, give the relays their own supply."
            )
        return reply


DRIVER = ArduinoDriver
