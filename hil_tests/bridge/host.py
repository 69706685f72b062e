"""A scanner for tests to watch: in a thread (`Host`), or, run as a module, in a process to kill."""

import asyncio
import pickle
import sys
import threading
import time

from firmware_bridge.scanner import Scanner
from hil_tests.rigs.tools import until

IO_TIMEOUT_S = 0.4


class Host:
    """The first device is the one meant where none is named. `think(reading)` runs inside the scan."""

    def __init__(self, *specs, scan_s=0.01, io_timeout_s=IO_TIMEOUT_S):
        self.specs = specs
        self.readings = [[] for _ in specs]
        self.reports = []
        self.loop_errors = []
        self.think = lambda reading: None
        self.scanner = Scanner(
            {str(n): spec for n, spec in enumerate(specs)},
            scan_s=scan_s,
            io_timeout_s=io_timeout_s,
            on_reading=self._on_reading,
            on_health=lambda _, health: self.reports.append(health),
        )

    def __enter__(self):
        self.loop = asyncio.new_event_loop()
        self.loop.set_exception_handler(lambda _, context: self.loop_errors.append(context))
        self._thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self._thread.start()
        self.wait_for(self.scanner.start())
        return self

    def __exit__(self, failure, *_):
        self.stop()
        self.wait_for(self.loop.shutdown_default_executor())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()
        assert failure or not self.loop_errors, self.loop_errors

    def wait_for(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(30)

    def stop(self):
        self.wait_for(self.scanner.stop())

    def command(self, levels, device=0):
        self.loop.call_soon_threadsafe(self.scanner.command, str(device), levels)

    def health(self, device=0):
        return self.scanner.health()[str(device)]

    def until_ok(self, device=0):
        until(lambda: self.health(device).ok, "a good scan")

    def until_fault(self, words="", device=0):
        def has_it():
            health = self.health(device)
            return health.errors + health.timeouts and not health.ok and words in health.fault

        until(has_it, f"a fault that says {words!r}")

    def until_reads(self, levels, device=0):
        readings = self.readings[device]
        until(lambda: readings and levels.items() <= readings[-1].levels.items(), f"a reading of {levels}")

    def until_scans(self, count, device=0):
        goal = self.health(device).scans + count
        until(lambda: self.health(device).scans >= goal, f"{count} more scans")

    def until_failures(self, count, device=0):
        def failures():
            return self.health(device).errors + self.health(device).timeouts

        goal = failures() + count
        until(lambda: failures() >= goal, f"{count} more failures")

    def levels_since(self, moment, channel, device=0):
        return [r.levels[channel] for r in self.readings[device] if r.taken_at > moment]

    def _on_reading(self, key, reading):
        self.readings[int(key)].append(reading)
        self.think(reading)


async def _hold_signal_off(spec, signal, alive):
    def on_reading(key, _):
        scanner.command(key, {signal: True, alive: time.monotonic() % 0.2 < 0.1})

    scanner = Scanner({"rack": spec}, scan_s=0.01, io_timeout_s=0.5, on_reading=on_reading)
    await scanner.start()
    await asyncio.to_thread(sys.stdin.read)  # it ends with the test that started it


if __name__ == "__main__":
    asyncio.run(_hold_signal_off(*pickle.load(sys.stdin.buffer)))
