"""The fewest requests that serve a device's mapped channels, and their time on a wire."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from firmware_bridge.devices.modbus.profile import Profile, ReadTable, load_profile, most_read
from firmware_bridge.lease import asked_lease_s
from firmware_bridge.spec import DeviceSpec, FailSafe
from firmware_bridge.urls import SerialAddress

READ_HOLDING, WRITE_COIL, WRITE_REGISTER, WRITE_COILS = 3, 5, 6, 15
_MAX_COILS_WRITTEN = 1968


class ModbusRequest(NamedTuple):
    function: int
    address: int
    value: int  # a count, except in a single write
    bits: tuple[bool, ...] = ()

    @property
    def is_read(self) -> bool:
        return self.function < WRITE_COIL

    @property
    def sent_bytes(self) -> int:
        """Like `reply_bytes`, without the unit and the checksum or header."""
        return 6 + (self.value + 7) // 8 if self.function == WRITE_COILS else 5

    @property
    def reply_bytes(self) -> int:
        if not self.is_read:
            return 5
        return 2 + (2 * self.value if self.function >= READ_HOLDING else (self.value + 7) // 8)


def frame_gap_s(port: SerialAddress) -> float:
    """RTU's silence between frames: 3.5 characters of 11 bits, and a fixed time at high rates."""
    return 0.00175 if port.baud > 19200 else 3.5 * 11 / port.baud


def wire_time_s(requests: Iterable[ModbusRequest], port: SerialAddress, pause_s: float = 0.0) -> float:
    gaps_s = frame_gap_s(port) + max(frame_gap_s(port), pause_s)
    return sum((r.sent_bytes + r.reply_bytes + 6) * port.byte_time_s + gaps_s for r in requests)


class Reads:
    """Requests that cover some channels of one table, and where each channel lies in the replies."""

    def __init__(self, table: ReadTable | None, channels: Iterable[str]) -> None:
        self.requests: list[ModbusRequest] = []
        self._places: list[tuple[str, int, int, int]] = []
        if table is None:
            return
        limit = table.block or table.most or most_read(table.function)
        for channel in sorted(channels, key=int):
            offset, bit = divmod(int(channel), table.channels_per_address)
            address = table.address + offset
            joins = self.requests and address - self.requests[-1].address < limit
            start = self.requests.pop().address if joins else address - offset % (table.block or 1)
            self.requests.append(ModbusRequest(table.function, start, table.block or address - start + 1))
            mask = 1 << bit if table.channels_per_address > 1 else 0xFFFF
            self._places.append((channel, len(self.requests) - 1, address - start, mask))

    def levels(self, replies: Sequence[Sequence[int]]) -> dict[str, bool]:
        return {channel: bool(replies[reply][index] & mask) for channel, reply, index, mask in self._places}


def profile_of(spec: DeviceSpec) -> Profile:
    return load_profile(str(spec.options.get("profile", "plain")), spec.directory)


class ScanPlan:
    def __init__(self, spec: DeviceSpec, scan_s: float) -> None:
        self.profile = profile = profile_of(spec)
        self._outputs = spec.outputs
        pause = spec.options.get("pause")
        self.pause_s = float(pause) if isinstance(pause, int | float) else 0.0
        # A device with nothing mapped is still asked something, or its health would mean nothing.
        probe = () if spec.inputs or spec.outputs else ("0",)
        self.inputs = Reads(profile.inputs or profile.read_back, spec.inputs or probe)
        self.read_back = Reads(profile.read_back, spec.outputs)
        self._pulse = profile.pulse if spec.fail_safe is FailSafe.TIMED_PULSE else None
        # Only writes feed a watchdog, so with no outputs it would run out, and the board refuse to be read.
        self.watchdog = profile.watchdog if spec.fail_safe is FailSafe.WATCHDOG and spec.outputs else None
        expected = self.watchdog.expect if self.watchdog else ()
        self.watchdog_reads = [ModbusRequest(READ_HOLDING, register, 1) for register, _ in expected]
        self.lease_s = asked_lease_s(spec, scan_s)
        self.lease_ticks = 0
        timer = self._pulse or (self.watchdog if self.watchdog and self.watchdog.arm else None)
        if timer:
            # A free-running timer may take its first tick at once, so one tick alone promises nothing.
            ticks = max(2, math.ceil(round(self.lease_s / timer.tick_s, 6)))
            self.lease_ticks = min(ticks, self._pulse.max_ticks if self._pulse else 0xFFFF)
            self.lease_s = self.lease_ticks * timer.tick_s

    def renewed(self, image: Mapping[str, bool]) -> list[str]:
        """The outputs whose rewriting keeps the lease alive."""
        if self._pulse:
            return [channel for channel, level in image.items() if level and self._outputs[channel].vital]
        return list(image) if self.watchdog else []

    def writes(
        self, image: Mapping[str, bool], channels: Collection[str]
    ) -> tuple[list[ModbusRequest], list[ModbusRequest]]:
        """The requests that put a vital output to its safe level, and the others."""
        switch = self.profile.outputs
        urgent: list[ModbusRequest] = []
        others: list[ModbusRequest] = []
        if switch is None:
            return urgent, others
        for run in self._runs(image, channels, _MAX_COILS_WRITTEN if switch.function == WRITE_COILS else 1):
            first = int(run[0])
            if self._pulse and self._is_pulsed(run[0], image):
                value = self._pulse.base + self.lease_ticks
                request = ModbusRequest(self._pulse.function, self._pulse.address + first, value)
            elif len(run) > 1:
                request = ModbusRequest(
                    WRITE_COILS, switch.address + first, len(run), tuple(image[c] for c in run)
                )
            else:
                function = WRITE_REGISTER if switch.function == WRITE_REGISTER else WRITE_COIL
                request = ModbusRequest(
                    function, switch.address + first, switch.on if image[run[0]] else switch.off
                )
            restricts = any(self._outputs[c].vital and image[c] == self._outputs[c].safe_level for c in run)
            (urgent if restricts else others).append(request)
        return urgent, others

    def scan_time_s(self, port: SerialAddress) -> float:
        """A scan is one read, then a renewal or a read-back, never both."""
        energised = dict.fromkeys(self._outputs, True)
        urgent, others = self.writes(energised, self.renewed(energised))
        renewal_s = wire_time_s(urgent + others, port, self.pause_s)
        read_back_s = wire_time_s(self.read_back.requests + self.watchdog_reads, port, self.pause_s)
        if not self.inputs.requests:
            return read_back_s + renewal_s
        return wire_time_s(self.inputs.requests, port, self.pause_s) + max(renewal_s, read_back_s)

    def _is_pulsed(self, channel: str, image: Mapping[str, bool]) -> bool:
        return self._pulse is not None and self._outputs[channel].vital and image[channel]

    def _runs(self, image: Mapping[str, bool], channels: Collection[str], longest: int) -> list[list[str]]:
        """Neighbouring channels share a request. A gap ends the run, since an unmapped coil is not ours."""
        runs: list[list[str]] = []
        table = self.profile.read_back
        # A board that reverses the bytes of a long read may do the same to a long write.
        block = table.block * table.channels_per_address if table else 0
        if table and table.most:
            longest = min(longest, table.most * table.channels_per_address)
        for channel in sorted(channels, key=int):
            last = runs[-1][-1] if runs and len(runs[-1]) < longest else None
            if (
                last is not None
                and int(channel) == int(last) + 1
                and (not block or int(channel) % block)
                and not self._is_pulsed(channel, image)
                and not self._is_pulsed(last, image)
            ):
                runs[-1].append(channel)
            else:
                runs.append([channel])
        return runs
