import contextlib
import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from firmware_bridge.devices.modbus import frames
from firmware_bridge.devices.modbus.kind import KIND, is_rtu
from firmware_bridge.devices.modbus.plan import (
    READ_HOLDING,
    WRITE_REGISTER,
    ModbusRequest,
    Reads,
    ScanPlan,
    frame_gap_s,
)
from firmware_bridge.devices.modbus.profile import ReadTable
from firmware_bridge.driver import Driver, Pace
from firmware_bridge.faults import DeviceFault, NoReply
from firmware_bridge.port import RequestPort
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.urls import SerialAddress

_TCP_HEADER_BYTES = 7
_RTU_EXCEPTION_BYTES = 5
_MODE_TRIES = 3
_GATEWAY_ADVICE = (
    'A gateway that passes bytes through needs framing = "rtu". One that converts to Modbus TCP needs '
    "no framing, and must be in non-storage mode, or it answers from its cache."
)


class ModbusDriver(Driver):
    reads_back = True

    def __init__(self, spec: DeviceSpec, pace: Pace, port: RequestPort) -> None:
        super().__init__(spec, pace)
        self.port = self._port = port
        self._plan = ScanPlan(spec, pace.scan_s)
        self._unit = KIND.whole(spec, "unit")
        self._echoes = spec.options.get("local_echo") is True
        self._who = f"Unit {self._unit}"
        self._failed_writes = 0
        self._mode_tries_left: float = _MODE_TRIES
        self._is_rtu = is_rtu(spec)
        wire_gap_s = frame_gap_s(port.address) if isinstance(port.address, SerialAddress) else 0.0
        self._gap_s = max(wire_gap_s, self._plan.pause_s)
        if ticks := self._plan.lease_ticks:  # a free-running timer may take its first tick at once
            self.known_lease_s = self._plan.lease_s * (ticks - 1) / ticks

    async def join(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        # The outputs come first, so that a board which hears us but cannot answer is still made safe.
        try:
            await self._greet(image, channels)
        except frames.ExceptionReply as refusal:
            # Clearing stops the watchdog, so it is done only to one that has already dropped the outputs.
            watchdog = self._plan.profile.watchdog
            if watchdog and watchdog.clear and refusal.code == frames.DEVICE_FAILURE:
                await self._set_registers(watchdog.clear)
            elif not (self._plan.watchdog and self._plan.watchdog.arm):
                raise
            await self._arm_watchdog()
            await self._greet(image, channels)
        else:
            await self._arm_watchdog()
        await self._check_modes()
        if self._is_rtu:
            await self._port.get_in_step(
                self._who, self.read if self._plan.inputs.requests else self.read_back
            )

    async def read(self) -> Mapping[str, bool | None]:
        levels = await self._fetch(self._plan.inputs)
        return levels if self.spec.inputs else {}

    async def read_back(self) -> Mapping[str, bool]:
        levels = await self._fetch(self._plan.read_back)
        await self._prove_watchdog()  # another program, or a restart, may have stopped it
        return levels

    def renewed(self, image: Mapping[str, bool]) -> Collection[str]:
        return self._plan.renewed(image)

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        urgent, others = self._plan.writes(image, channels)
        # If no reply gets through, only the first request of each try is sent. So each has its turn.
        turn = self._failed_writes % len(urgent) if urgent else 0
        self._failed_writes += 1
        for request in urgent[turn:] + urgent[:turn] + others:
            await self._ask(request)
        self._failed_writes = 0

    async def _greet(self, image: Mapping[str, bool], channels: Collection[str]) -> None:
        await self.write(image, channels, renew=False)
        if not image and (watchdog := self._plan.profile.watchdog) and watchdog.clear:
            await self.read()  # an earlier owner's watchdog may have run out

    async def _set_registers(self, steps: Iterable[tuple[int, int | None]]) -> None:
        for register, value in steps:
            # A running watchdog may refuse its own settings; what it then holds is checked afterwards.
            with contextlib.suppress(frames.ExceptionReply):
                await self._ask(ModbusRequest(WRITE_REGISTER, register, self._meant(value)))

    async def _arm_watchdog(self) -> None:
        if self._plan.watchdog:
            await self._set_registers(self._plan.watchdog.arm)
            await self._check_what_feeds(self._plan.watchdog.require)
            await self._prove_watchdog()

    async def _check_what_feeds(self, required: Iterable[tuple[int, int | None]]) -> None:
        for register, value in required:
            try:
                (found,) = await self._ask(ModbusRequest(READ_HOLDING, register, 1))
            except frames.ExceptionReply as refusal:
                if refusal.code in frames.NO_SUCH_THING:
                    continue  # an older model cannot be set wrongly there
                raise
            if found != (wanted := self._meant(value)):
                raise DeviceFault(
                    f"Any program's requests could feed the board's watchdog: register {register:#06x} holds "
                    f"{found}, not {wanted}. Set it with the maker's tool, and switch the board off and on."
                )

    def _meant(self, value: int | None) -> int:
        return self._plan.lease_ticks if value is None else value

    async def _prove_watchdog(self) -> None:
        expected = self._plan.watchdog.expect if self._plan.watchdog else ()
        for request, (register, value) in zip(self._plan.watchdog_reads, expected, strict=True):
            (found,) = await self._ask(request)
            if found != (wanted := self._meant(value)):
                raise DeviceFault(
                    f"The board's watchdog is not as it was set: register {register:#06x} holds {found}, "
                    f"not {wanted}. Switch the board off and on, and check the profile."
                )

    async def _check_modes(self) -> None:
        if self._plan.profile.mode is None or self._mode_tries_left <= 0:
            return
        address, wanted = self._plan.profile.mode
        ours = {address + int(channel): channel for channel in self.spec.outputs}
        for request in Reads(ReadTable(READ_HOLDING, address, 1), self.spec.outputs).requests:
            try:
                modes = await self._ask(request)
            except (frames.ExceptionReply, NoReply) as fault:
                # Older models have none, and say so or stay silent. If we are wrong, the read-back shows it.
                says_so = isinstance(fault, frames.ExceptionReply) and fault.code in frames.NO_SUCH_THING
                self._mode_tries_left = 0 if says_so else self._mode_tries_left - 1
                if self._mode_tries_left > 0:
                    raise
                return
            self._mode_tries_left = math.inf
            for register, mode in enumerate(modes, request.address):
                if register in ours and mode != wanted:
                    raise DeviceFault(
                        f"Output {ours[register]} is in mode {mode}, in which the board may ignore commands. "
                        f"Set holding register {register:#06x} to {wanted}."
                    )

    async def _fetch(self, reads: Reads) -> dict[str, bool]:
        return reads.levels([await self._ask(request) for request in reads.requests])

    async def _ask(self, request: ModbusRequest) -> Sequence[int]:
        try:
            reply = await (self._ask_rtu(request) if self._is_rtu else self._ask_tcp(request))
        except NoReply as silence:
            if self._port.has_heard or isinstance(self._port.address, SerialAddress):
                raise
            raise NoReply(
                f"{silence} It accepts the connection, but has sent nothing. {_GATEWAY_ADVICE}"
            ) from None
        return frames.values(request, reply)

    async def _ask_tcp(self, request: ModbusRequest) -> bytes:
        sent = frames.tcp_frame(self._unit, request, self._port.next_number() % 0xFFFF + 1)

        def find_reply(heard: bytearray) -> bytes | None:
            while len(heard) >= _TCP_HEADER_BYTES:
                if heard[2:5] != b"\0\0\0" or heard[5] < 3:
                    self._port.close()  # a stream that has lost its framing never finds it again
                    raise DeviceFault(
                        f"{self._port.address} does not speak Modbus TCP. Check the port. {_GATEWAY_ADVICE}"
                    )
                size = 6 + heard[5]
                if len(heard) < size:
                    break
                frame = bytes(heard[:size])
                del heard[:size]
                if frame[:2] == sent[:2] and frame[6] == self._unit:
                    return frame[_TCP_HEADER_BYTES:]
            return None

        return await self._port.exchange(
            sent, find_reply, who=self._who, gap_s=self._gap_s, keep_earlier=True
        )

    async def _ask_rtu(self, request: ModbusRequest) -> bytes:
        port = self._port.address
        sent = frames.rtu_frame(self._unit, request)
        whole = request.reply_bytes + 3

        def find_reply(heard: bytearray) -> bytes | None:
            reply = self._without_strays(bytes(heard))
            if self._echoes:
                if not reply.startswith(sent):
                    if sent.startswith(reply):
                        return None
                    raise DeviceFault(
                        f"{port} does not echo what is sent. Remove local_echo, or check the bus."
                    )
                reply = self._without_strays(reply[len(sent) :])
            elif request.is_read or request.bits:  # only a single write is rightly answered with itself
                if reply.startswith(sent):
                    raise DeviceFault(f"The adapter on {port} echoes what is sent. Set local_echo = true.")
                if sent.startswith(reply):
                    return None
            size = _RTU_EXCEPTION_BYTES if reply[1:2] >= bytes([frames.EXCEPTION_FLAG]) else whole
            if len(reply) < size:
                return None
            if (
                reply[0] != self._unit
                or not frames.rtu_is_intact(reply[:size])
                or reply[size:].strip(b"\x00\xff")
            ):
                raise self._port.garbled(self._who)
            return reply[1 : size - 2]

        return await self._port.exchange(
            sent, find_reply, who=self._who, reply_bytes=whole, gap_s=self._gap_s
        )

    def _without_strays(self, heard: bytes) -> bytes:
        """Many adapters give a stray 00 or FF as the line turns round. Neither is a function's number."""
        start = len(heard) - len(heard.lstrip(b"\x00\xff"))
        return heard[start - heard[:start].endswith(bytes([self._unit])) :]


DRIVER = ModbusDriver
