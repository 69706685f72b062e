"""The loop that takes the devices of one bus in turn."""

import asyncio
from collections.abc import Sequence

from firmware_bridge import clock
from firmware_bridge.device import Device
from firmware_bridge.port import Alarm

_FIRST_BACKOFF_S = 0.05
_LONGEST_BACKOFF_ALONE_S = 0.25
_LONGEST_BACKOFF_SHARED_S = 2.0  # each try costs the working devices a time-out


class Bus:
    def __init__(self, devices: Sequence[Device], scan_s: float) -> None:
        self.last_cycle_at = clock.now()
        self._devices = devices
        self._scan_s = scan_s
        self._alarm = Alarm()
        self._is_stopping = False
        self._makes_safe = True

    def wake(self) -> None:
        self._alarm.wake()

    def start(self) -> "asyncio.Task[None]":
        self._is_stopping = False
        return asyncio.create_task(self._run(), name="bus")

    def stop(self, *, make_safe: bool = True) -> None:
        self._is_stopping, self._makes_safe = True, make_safe
        self.wake()

    async def _run(self) -> None:
        due_at = clock.now()
        while not self._is_stopping:
            working = self._count_working()
            for device in self._turns():
                if self._is_stopping:
                    break
                await device.scan()
                if device.failures:
                    break  # a failure may have cost a time-out, and the others cannot wait for a second
                await self._write_changes()
                if self._count_working() < working:
                    break
            now = clock.now()
            if not any(device.reading_was_refused for device in self._devices):
                self.last_cycle_at = now
            due_at += self._scan_s
            if due_at <= now:
                due_at = now
                await asyncio.sleep(0)  # a driver that never waits must not starve the event loop
            while not self._is_stopping and (left_s := due_at - clock.now()) > 0:
                if not await self._write_changes():
                    await self._alarm.sleep(left_s)
                else:
                    await asyncio.sleep(0)
        if self._makes_safe:
            for device in sorted(self._devices, key=lambda device: device.failures):
                await device.make_safe()

    async def _write_changes(self) -> bool:
        waiting = [device for device in self._devices if device.has_changes]
        for device in waiting:
            await device.write_changes()
            if device.failures:
                break
        return bool(waiting)

    def _count_working(self) -> int:
        return sum(not device.failures for device in self._devices)

    def _turns(self) -> list[Device]:
        """Every working device, and at most one that is failing."""
        working = [device for device in self._devices if not device.failures]
        if len(working) == len(self._devices):
            return working
        working.sort(key=lambda device: device.only_indicates)  # the next to fail must not delay a signal
        longest_s = _LONGEST_BACKOFF_SHARED_S if working else _LONGEST_BACKOFF_ALONE_S

        def retry_at(device: Device) -> float:
            if device.failures == 1 or device.owes_safe_write:
                return device.failed_at
            return device.failed_at + min(_FIRST_BACKOFF_S * 2.0 ** min(device.failures - 2, 10), longest_s)

        failing = min((device for device in self._devices if device.failures), key=retry_at)
        return [*working, failing] if retry_at(failing) <= clock.now() else working
