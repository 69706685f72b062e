"""Devices in a tool's hands. The daemon's own scanner runs in a thread, so the tool can stop to ask a person."""

import asyncio
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection, Coroutine, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from controller.layout.model import Channel, Line, Timing
from controller.station.device_io import ALIVE_HALF_PERIOD_S
from firmware_bridge import catalogue
from firmware_bridge.faults import DeviceFault
from firmware_bridge.health import Health
from firmware_bridge.scanner import Scanner
from firmware_bridge.spec import DeviceSpec, Reading
from firmware_bridge.toml_file.findings import Finding

ChannelKey = tuple[str, str]  # a device's key, and one of its channels
Levels = dict[ChannelKey, bool | None]

_Result = TypeVar("_Result")
_PATIENCE_S = 4.0  # an Arduino takes 2 s to start
_TRIES = 3
_BENCH_IO_TIMEOUT_S = 2.0


class BoardFault(Exception):
    """The text names the device, the likely cause and the remedy."""


def channel_of(wire: Channel) -> ChannelKey:
    return wire.device, wire.channel


def serial_ports(specs: Iterable[DeviceSpec]) -> set[str]:
    """Each serves one scanner at a time."""
    return {bus for spec in specs if (bus := catalogue.bus_of(spec)) and bus.startswith("serial:")}


def bench_clashes(line: Line) -> list[Finding]:
    shared = serial_ports(line.devices.values()) & serial_ports(line.bench_devices.values())
    cause, remedy = "The bench board shares {} with a station's board", "Give it an adapter of its own."
    return [
        Finding(str(line.path), 0, "bench.devices", cause.format(port), remedy) for port in sorted(shared)
    ]


def bench_boards(line: Line, names: Iterable[str]) -> "Boards":
    """Nothing vital hangs on the wired-back board, so a late reply from it is waited for."""
    timing = replace(line.timing, io_timeout=max(line.timing.io_timeout, _BENCH_IO_TIMEOUT_S))
    return Boards({name: line.bench_devices[name] for name in names}, timing)


class Boards:
    """A context manager that writes the safe image on the way in and out. `alive` wires toggle with each scan."""

    def __init__(
        self, specs: Mapping[str, DeviceSpec], timing: Timing, alive: Collection[Channel] = ()
    ) -> None:
        self.specs = specs
        self.changes: Counter[ChannelKey] = Counter()  # of each input, so that a brief one is not missed
        self.after_scan: Callable[[], None] = lambda: None  # called in the scanner's thread
        self._alive = alive
        self._beats: dict[str, tuple[bool, float]] = {}
        self._patience_s = _PATIENCE_S + 2 * timing.io_timeout
        self._readings: dict[str, Reading] = {}
        self._news = threading.Condition()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._scanner = Scanner(
            specs, scan_s=timing.scan, io_timeout_s=timing.io_timeout, on_reading=self._scanned
        )

    def __enter__(self) -> "Boards":
        self._thread.start()
        self.resume()
        return self

    def __exit__(self, *_: object) -> None:
        self._call(self._scanner.stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def health(self) -> dict[str, Health]:
        """Once each device has answered, or has had its chance."""

        def is_settled(name: str, health: Health) -> bool:
            has_failed = health.timeouts + health.errors >= _TRIES
            return health.ok or (has_failed and not catalogue.KINDS[self.specs[name].type].starts_slowly)

        give_up_at = time.monotonic() + self._patience_s
        while True:
            found = self._scanner.health()
            if all(is_settled(*each) for each in found.items()) or time.monotonic() > give_up_at:
                return found
            time.sleep(0.01)

    def require_answers(self) -> None:
        if faults := [f"{name}: {health.fault}" for name, health in self.health().items() if not health.ok]:
            raise BoardFault(" ".join(faults))

    def drive(self, wire: Channel, on: bool) -> None:
        self._loop.call_soon_threadsafe(
            self._scanner.command, wire.device, {wire.channel: on != wire.inverted}
        )

    def latest(self, wire: Channel) -> bool | None:
        """What the wire meant at the last scan, however long ago."""
        reading = self._readings.get(wire.device)
        level = reading.levels.get(wire.channel) if reading else None
        return None if level is None else level != wire.inverted

    def read(self, devices: Collection[str] | None = None) -> Levels:
        """Raw levels from scans that begin after this call. Raises BoardFault."""
        names = list(self.specs if devices is None else devices)
        asked_at = time.monotonic()

        def behind() -> list[str]:
            return [n for n in names if n not in self._readings or self._readings[n].taken_at < asked_at]

        with self._news:
            self._news.wait_for(lambda: not behind(), self._patience_s)
            if late := behind():
                raise BoardFault(f"{late[0]}: {self._scanner.health()[late[0]].fault or 'It is too slow.'}")
            return {(n, channel): level for n in names for channel, level in self._readings[n].levels.items()}

    def level(self, wire: Channel) -> bool | None:
        """What the wire means now."""
        level = self.read([wire.device]).get(channel_of(wire))
        return None if level is None else level != wire.inverted

    def abandon(self) -> None:
        """Falls silent with every output as it stands, like a daemon that has frozen, until `resume`."""
        self._call(self._scanner.abandon())

    def resume(self) -> None:
        self._call(self._scanner.start())

    def read_back(self, wire: Channel) -> bool | None:
        """What an abandoned board says that it drives, if it will say."""
        try:
            level = self._call(self._scanner.read_back(wire.device)).get(wire.channel)
        except DeviceFault:
            return None
        return None if level is None else level != wire.inverted

    def _call(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def _scanned(self, device: str, reading: Reading) -> None:
        with self._news:
            if before := self._readings.get(device):
                moved = (c for c, level in reading.levels.items() if level != before.levels.get(c))
                self.changes.update((device, channel) for channel in moved)
            self._readings[device] = reading
            self._news.notify_all()
        level, toggled_at = self._beats.get(device, (False, -math.inf))
        if reading.taken_at >= toggled_at + ALIVE_HALF_PERIOD_S:
            self._beats[device] = not level, reading.taken_at
            self._scanner.command(device, {w.channel: not level for w in self._alive if w.device == device})
        self.after_scan()
