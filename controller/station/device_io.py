"""A station's devices: which readings are still fresh, and the raw levels that its relays need."""

from collections.abc import Callable, Iterable, Mapping
from math import inf

from controller.layout.model import Channel
from controller.station.effects import Drive
from controller.station.end_runtime import EndRuntime
from firmware_bridge.spec import Reading

ALIVE_HALF_PERIOD_S = 0.1


class DeviceIO:
    """A reading is forgotten after `io_timeout`. A device is driven only when its levels change."""

    def __init__(self, io_timeout: float, time: Callable[[], str]) -> None:
        self.readings: dict[str, Reading] = {}
        self.changed_at: dict[tuple[str, str], str] = {}
        self.deadline = inf
        self.alive = False
        self._io_timeout = io_timeout
        self._time = time
        self._toggle_at = -inf
        self._driven: dict[str, dict[str, bool]] = {}
        self._last: dict[tuple[str, str], bool | None] = {}

    def expire(self, now: float) -> bool:
        """Forgets readings that are too old to rely on. True if there were any."""
        if now < self.deadline:
            return False
        self._keep({device: r for device, r in self.readings.items() if now < r.taken_at + self._io_timeout})
        return True

    def take(self, now: float, device: str, reading: Reading) -> None:
        if now < reading.taken_at + self._io_timeout:
            self._keep(self.readings | {device: reading})

    def _keep(self, readings: dict[str, Reading]) -> None:
        self.readings = readings
        self.deadline = min((r.taken_at for r in readings.values()), default=inf) + self._io_timeout

    def beat(self, now: float) -> bool:
        """Called only for a completed scan, so that a frozen daemon stops `alive` from toggling."""
        if now < self._toggle_at:
            return False
        self._toggle_at = now + ALIVE_HALF_PERIOD_S
        self.alive = not self.alive
        return True

    def level(self, wire: Channel) -> bool | None:
        reading = self.readings.get(wire.device)
        return reading.levels.get(wire.channel) if reading else None

    def held(self, wires: Iterable[Channel]) -> list[str]:
        return [
            str(w) for w in wires if w.device in self.readings and w.channel in self.readings[w.device].held
        ]

    def note_changes(self, end: EndRuntime, levels: Mapping[str, bool | None]) -> None:
        for name, level in levels.items():
            if self._last.setdefault((end.name, name), level) is not level:
                self._last[end.name, name] = level
                self.changed_at[end.name, name] = self._time()

    def drive(self, ends: list[EndRuntime]) -> list[Drive]:
        levels: dict[str, dict[str, bool]] = {}
        for end in ends:
            for name, wire in end.config.relays:
                if name.endswith("_call") and not end.throat.called:
                    continue  # a start moves no points
                levels.setdefault(wire.device, {})[wire.channel] = end.outputs.levels[name] != wire.inverted
        drives = [
            Drive(device, image) for device, image in levels.items() if image != self._driven.get(device)
        ]
        self._driven = levels
        return drives
