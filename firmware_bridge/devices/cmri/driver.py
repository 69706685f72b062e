from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from firmware_bridge import clock
from firmware_bridge.devices.cmri.kind import KIND, MOST_BYTES, SMINI_SETUP, needs_init
from firmware_bridge.driver import Driver, Pace
from firmware_bridge.faults import DeviceFault
from firmware_bridge.port import RequestPort
from firmware_bridge.spec import DeviceSpec

_START = b"\xff\xff\x02"
_STX, _ETX, _ESCAPE = 0x02, 0x03, 0x10
_FIRST_ADDRESS = 65
_MISSES_TO_INIT = 3
_DOUBTS_TO_UNKNOWN = 3


def frame(node: int, kind: bytes, data: bytes = b"") -> bytes:
    body = b"".join(bytes([_ESCAPE, byte] if byte in (_STX, _ETX, _ESCAPE) else [byte]) for byte in data)
    return _START + bytes([_FIRST_ADDRESS + node]) + kind + body + bytes([_ETX])


def _replies(heard: bytes | bytearray, node: int) -> Iterator[bytes]:
    """They are found by STX, since a node that answers before a two-wire bus has turned round loses an FF."""
    heading = bytes([_STX, _FIRST_ADDRESS + node]) + b"R"
    at = -1
    while (at := heard.find(heading, at + 1)) >= 0:
        data = bytearray()
        escaped = False
        for byte in heard[at + len(heading) : at + len(heading) + 2 * MOST_BYTES + 1]:
            if not escaped and byte == _ETX:
                yield bytes(data)
                break
            escaped = not escaped and byte == _ESCAPE
            if not escaped:
                data.append(byte)


def find_inputs(heard: bytes | bytearray, node: int, size: int) -> bytes | None:
    """The first reply of exactly `size` bytes. One that was cut runs into the next, so is always too long."""
    return next((data for data in _replies(heard, node) if len(data) == size), None)


class CmriDriver(Driver):
    """An SMINI is silent until it gets Init, but ArduinoCMRI may show that frame on its outputs.

    So Init is sent at the start, and then only to a node that has just missed several polls running.
    """

    def __init__(self, spec: DeviceSpec, pace: Pace, port: RequestPort) -> None:
        super().__init__(spec, pace)
        self.port = self._port = port
        port.may_reach_a_mega |= spec.options.get("init") is not True  # which says that it is a real SMINI
        self._node = KIND.whole(spec, "node")
        self._who = f"Node {self._node}"
        self._input_bytes = KIND.whole(spec, "input_bytes")
        self._output_bytes = KIND.whole(spec, "output_bytes")
        self._needs_init = needs_init(spec)
        # With no outputs, no image follows Init to undo it. So the node is first given a chance without.
        self._starts_with_init = self._needs_init and bool(spec.outputs)
        self._misses = 0 if spec.outputs else _MISSES_TO_INIT - 1
        self._waits_until = clock.now() + 2 * pace.io_timeout_s
        self._polled: dict[str, bool] = {}
        self._believed: dict[str, bool | None] = {}
        self._doubts: Counter[str] = Counter()

    async def join(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        if self._starts_with_init:
            await self._initialise()
            self._starts_with_init = False
        await self.write(image, channels, renew=False)
        try:
            await self._port.get_in_step(self._who, self._poll)
        except DeviceFault:
            if self._needs_init and self._misses >= _MISSES_TO_INIT:
                await self._initialise()
                await self.write(image, channels, renew=False)
            raise
        self._polled, self._believed = {}, dict.fromkeys(self.spec.inputs)

    async def read(self) -> Mapping[str, bool | None]:
        """Two polls must agree. A change is polled again at once, so that this costs no extra scan."""
        before, self._polled = self._polled, await self._poll()
        if before != self._polled:
            before, self._polled = self._polled, await self._poll()
        for channel, level in self._polled.items():
            if level == before[channel]:
                self._believed[channel] = level
                del self._doubts[channel]
            else:
                self._doubts[channel] += 1
                if self._doubts[channel] >= _DOUBTS_TO_UNKNOWN:
                    self._believed[channel] = None
        return dict(self._believed)

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        # A frame sets every output, so the first waits a moment for the owner to find where its points lie.
        if image and not (self.uncalled and clock.now() < self._waits_until):
            bits = sum(1 << int(channel) for channel, level in image.items() if level)
            await self._port.send(frame(self._node, b"T", bits.to_bytes(self._output_bytes, "little")))

    def renewed(self, image: Mapping[str, bool]) -> Collection[str]:
        """Nothing acknowledges a write, so repeating it is all that mends a lost one."""
        return image.keys()

    async def _initialise(self) -> None:
        await self._port.send(frame(self._node, b"I", SMINI_SETUP))

    async def _poll(self) -> dict[str, bool]:
        last_heard = bytearray()

        def find_reply(heard: bytearray) -> bytes | None:
            last_heard[:] = heard
            return find_inputs(heard, self._node, self._input_bytes)

        try:
            data = await self._port.exchange(
                frame(self._node, b"P"),
                find_reply,
                who=self._who,
                reply_bytes=len(frame(self._node, b"R")) + 2 * self._input_bytes,
            )
        except DeviceFault:
            if sizes := [len(reply) for reply in _replies(last_heard, self._node)]:
                raise DeviceFault(
                    f"{self._who} sends {sizes[-1]} bytes of inputs, not {self._input_bytes}. "
                    f"Set input_bytes = {sizes[-1]}, or if that is wrong, look for noise on the bus."
                ) from None
            self._misses += 1
            raise
        self._misses = 0
        bits = int.from_bytes(data, "little")
        return {channel: bool(bits >> int(channel) & 1) for channel in self.spec.inputs}


DRIVER = CmriDriver
