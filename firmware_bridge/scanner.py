"""Scans a set of devices, each bus in a task of its own."""

import asyncio
import contextlib
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from importlib import import_module

from firmware_bridge import catalogue, clock
from firmware_bridge.bus import Bus
from firmware_bridge.device import Device
from firmware_bridge.driver import Driver, Pace
from firmware_bridge.faults import DeviceFault
from firmware_bridge.health import Health
from firmware_bridge.lease import asked_lease_s
from firmware_bridge.port import RequestPort
from firmware_bridge.spec import DeviceSpec, FailSafe, Reading
from firmware_bridge.urls import TcpAddress

_STOP_WITHIN_S = 2.0


class Scanner:
    """`on_reading` is called inside the scan, and may call `command`. Levels are raw, in both directions.

    A spec with an error in `catalogue.problems` is refused with a ValueError.
    """

    def __init__(
        self,
        specs: Mapping[str, DeviceSpec],
        *,
        scan_s: float,
        io_timeout_s: float,
        on_reading: Callable[[str, Reading], None],
        on_health: Callable[[str, Health], None] | None = None,
    ) -> None:
        self._pace = pace = Pace(scan_s, io_timeout_s)
        self._devices: dict[str, Device] = {}
        self._bus_of: dict[str, Bus] = {}
        self._buses: list[Bus] = []
        self._tasks: list[asyncio.Task[None]] = []
        groups: dict[tuple[bool, str], list[str]] = {}
        for key, spec in specs.items():
            for problem in catalogue.problems(spec):
                if not problem.warning:
                    raise ValueError(f"{spec.name}: {problem.message}")
            name = catalogue.bus_of(spec)
            groups.setdefault((name is None, name or key), []).append(key)
        for keys in groups.values():
            port = _port([specs[key] for key in keys], pace)
            for key in keys:
                self._devices[key] = Device(
                    _driver(specs[key], pace, port),
                    partial(on_reading, key),
                    partial(on_health, key) if on_health else lambda _: None,
                )
            self._buses.append(Bus([self._devices[key] for key in keys], scan_s))
            self._bus_of.update(dict.fromkeys(keys, self._buses[-1]))

    async def start(self) -> None:
        """Returns at once: a device that is not there yet shows in `health`."""
        self._tasks = [bus.start() for bus in self._buses]

    def command(self, device_key: str, levels: Mapping[str, bool]) -> None:
        """Sets some outputs. A change is written as soon as the wire is free."""
        device = self._devices[device_key]
        device.command(levels)
        if device.has_changes:
            self._bus_of[device_key].wake()

    async def stop(self) -> None:
        """Writes the safe image to every device that can be reached within two seconds and three scans."""
        if not self._tasks:
            return
        abandoned_or_running = zip(self._buses, self._tasks, strict=True)
        tasks = [bus.start() if task.done() else task for bus, task in abandoned_or_running]
        self._tasks = []
        for bus in self._buses:
            bus.stop()
        try:
            await asyncio.wait(tasks, timeout=_STOP_WITHIN_S + 3 * self._pace.scan_s)
        finally:
            for task in tasks:
                task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(0.5):
                await asyncio.gather(*(device.driver.close() for device in self._devices.values()))

    async def abandon(self) -> None:
        """Falls silent with the outputs as they stand, until the next `start`: for timing a fail-safe."""
        for bus in self._buses:
            bus.stop(make_safe=False)
        await asyncio.gather(*self._tasks)

    async def read_back(self, device_key: str) -> Mapping[str, bool]:
        """What an abandoned device drives now; empty if it cannot say. Raises DeviceFault."""
        driver = self._devices[device_key].driver
        await driver.read()  # an Arduino's outputs come with its inputs
        return await driver.read_back()

    def shows_safe(self, device_key: str, channels: Iterable[str]) -> bool:
        return all(map(self._devices[device_key].shows_safe, channels))

    def health(self) -> dict[str, Health]:
        return {key: device.health for key, device in self._devices.items()}

    @property
    def last_cycle_at(self) -> float:
        """When the slowest bus last went round. A dead device does not stop it; a raising owner does."""
        return min((bus.last_cycle_at for bus in self._buses), default=clock.now())


class _Uninstalled(Driver):
    """Stands for a device whose optional library is missing, so that its health says what to install."""

    async def read(self) -> Mapping[str, bool | None]:
        raise DeviceFault(catalogue.missing_extra(self.spec.type))

    async def write(self, image: Mapping[str, bool], channels: Collection[str], *, renew: bool) -> None:
        await self.read()


def _port(specs: list[DeviceSpec], pace: Pace) -> RequestPort | None:
    if (address := catalogue.bus_address(specs[0])) is None:
        return None
    # TCP loses nothing, so waiting is the best use of the time. Elsewhere there must be time to ask again.
    if isinstance(address, TcpAddress) and len(specs) == 1:
        reply_timeout_s = numbered_timeout_s = pace.io_timeout_s
    else:
        leases = [asked_lease_s(spec, pace.scan_s) for spec in specs if spec.fail_safe is not FailSafe.NONE]
        shortest_s = min([pace.io_timeout_s, *leases])
        reply_timeout_s = shortest_s / 4
        # A gateway serves nobody until it has given a dead unit up, so asking the next one sooner gains nothing.
        numbered_timeout_s = shortest_s * 2 / 3
    return RequestPort(
        address,
        reply_timeout_s=reply_timeout_s,
        numbered_timeout_s=numbered_timeout_s,
        io_timeout_s=pace.io_timeout_s,
    )


def _driver(spec: DeviceSpec, pace: Pace, port: RequestPort | None) -> Driver:
    """Each driver is imported on first use, so a daemon pays only for the libraries that it needs."""
    try:
        make: Callable[..., Driver] = import_module(f"firmware_bridge.devices.{spec.type}.driver").DRIVER
    except ImportError:
        if not catalogue.KINDS[spec.type].library:
            raise
        return _Uninstalled(spec, pace)
    return make(spec, pace, port) if port else make(spec, pace)
