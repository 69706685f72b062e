"""One device's scan: its output image, the lease on its vital outputs, and their read-back.

Two clocks hold a vital output up: the age of the last reading, and the age of the last renewal, which the
board counts too. Once either has run out under an energised output, the output has lapsed. It stays safe
until the owner has had a reading that says so, whenever in the scan the delay came.
"""

import asyncio
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager

from firmware_bridge import clock
from firmware_bridge.driver import Driver
from firmware_bridge.faults import DeviceFault, NoReply
from firmware_bridge.health import Health
from firmware_bridge.lease import READ_BACK_EVERY_S, RENEW_EVERY_S
from firmware_bridge.pulse import Pulse
from firmware_bridge.spec import Reading
from firmware_bridge.urls import TcpAddress

# An output is written again after each miss, so a slow relay or a restarted board never gets this far.
_MISSES_TO_DISOBEY = 3
_LAST_PULSES_EVERY_S = 0.01


class Device:
    """Keeps a driver's outputs as commanded, and a vital one energised only while scans complete."""

    def __init__(
        self, driver: Driver, on_reading: Callable[[Reading], None], on_health: Callable[[Health], None]
    ) -> None:
        self.driver = driver
        self.failures = 0  # in a row
        self.failed_at = -math.inf
        self.owes_safe_write = False  # a failing device is tried at once for this, however far backed off
        self.reading_was_refused = False
        self._on_reading = on_reading
        self._on_health = on_health
        self._io_timeout_s = driver.pace.io_timeout_s
        self._safe = {channel: output.safe_level for channel, output in driver.spec.outputs.items()}
        self._vital = frozenset(channel for channel, output in driver.spec.outputs.items() if output.vital)
        self._points = frozenset(c for c, output in driver.spec.outputs.items() if output.moves_points)
        self._pulses = {c: Pulse(o.pulse, o.safe_level) for c, o in driver.spec.outputs.items() if o.pulse}
        self._uncalled_pulses = {c: self._pulses.pop(c) for c in self._points & self._pulses.keys()}
        self.only_indicates = not self._vital and not driver.spec.inputs
        self._commanded = dict(self._safe)
        self._written: dict[str, bool] = {}
        self._found: dict[str, bool] = {}  # by the last read-back of each output
        self._misses: Counter[str] = Counter()
        self._joined_on: int | None = None  # which opening of the port
        self._has_been_safe = False
        self._is_stopping = False
        self._permitted_until = self._renew_at = self._read_back_at = -math.inf
        self._renewed_at = math.inf  # a lease that was never taken cannot lapse
        self._raised: set[str] = set()  # vital outputs that the board has been told to energise
        self._lapsed: set[str] = set()  # and that may have fallen since, unknown to the owner
        self._counts: Counter[str] = Counter()  # by the fields of Health
        self._fault = Health().fault
        self._told = (self._fault, "")
        self._last_scan_s: float | None = None

    @property
    def health(self) -> Health:
        return Health(
            not self._fault, self._fault, self._notice(), last_scan_s=self._last_scan_s, **self._counts
        )

    @property
    def is_joined(self) -> bool:
        return self._joined_on == (self.driver.port.openings if self.driver.port else 0)

    @property
    def has_changes(self) -> bool:
        image = self._image()
        image |= {channel: pulse.level(image[channel]) for channel, pulse in self._pulses.items()}
        return bool(self._changed(image)) and self.is_joined

    def shows_safe(self, channel: str) -> bool:
        """It has been written safe and, where the device can say, has read back so."""
        levels = (self._written, self._found) if self.driver.reads_back else (self._written,)
        if channel in self._pulses and not self._pulses[channel].shows_off:
            return False
        return not self._fault and all(each.get(channel) == self._safe[channel] for each in levels)

    def command(self, levels: Mapping[str, bool]) -> None:
        if unmapped := levels.keys() - self._safe.keys():
            raise KeyError(f"{self.driver.spec.name} has no output mapped to {sorted(unmapped)}")
        for channel, level in levels.items():
            if channel in self._vital and self._commanded[channel] != level == self._safe[channel]:
                self.owes_safe_write = True
                self._raised.discard(channel)
                self._lapsed.discard(channel)
            self._commanded[channel] = level
            if channel in self.driver.uncalled:
                self.driver.uncalled.remove(channel)
                self._written.pop(channel, None)
            elif pulse := self._uncalled_pulses.pop(channel, None):
                pulse.start_at(level)
                pulse.taken(self._safe[channel])
                self._pulses[channel] = pulse

    async def scan(self) -> None:
        """Reads, lets the owner think, and writes."""
        self.owes_safe_write = False
        with self._faults_recorded():
            if not self.is_joined:
                await self._join()
            started_at = clock.now()
            only_outputs = self.driver.reads_back and self._safe and not self.driver.spec.inputs
            if only_outputs:
                await self._read_back()
            self._deliver(started_at, {} if only_outputs else await self.driver.read())
            await self._write_after_reading(may_read_back=not only_outputs)
            self._last_scan_s = clock.now() - started_at
            self._counts["scans"] += 1
            self._counts["reconnects"] += bool(self.failures and self._counts["scans"] > 1)
            self.failures, self._fault = 0, ""

    async def write_changes(self) -> None:
        with self._faults_recorded():
            await self._write(self._image(), ())

    async def make_safe(self) -> None:
        self._is_stopping = True
        with self._faults_recorded():
            if self.driver.port:
                await self.driver.port.open()
            elif not self.is_joined:
                await self.driver.join(self._last_levels(), self._safe.keys() - self.driver.uncalled)
            try:
                await self._finish_pulses()
            finally:
                await self.driver.write_last(self._last_levels())

    def _last_levels(self) -> dict[str, bool]:
        return self._safe | {
            channel: self._commanded[channel] for channel in self._points - self._pulses.keys()
        }

    async def _finish_pulses(self) -> None:
        while self._pulses:
            await self._write(self._image(), ())
            if not any(pulse.is_busy for pulse in self._pulses.values()):
                return
            await asyncio.sleep(_LAST_PULSES_EVERY_S)

    def _image(self) -> dict[str, bool]:
        """What the outputs may show now. Without a recent scan, a vital one may only be safe."""
        if self._is_stopping or not self._has_been_safe:
            return self._safe | {channel: self._commanded[channel] for channel in self._points}
        if not self._has_lapsed() and clock.now() < self._permitted_until:
            return dict(self._commanded)
        return self._commanded | {channel: self._safe[channel] for channel in self._vital}

    def _levels(self, image: dict[str, bool]) -> dict[str, bool]:
        """What is about to be written, so that the outputs show `image`."""
        if not self._pulses:
            return image
        is_answering = self.is_joined or self._is_stopping
        return image | {
            c: pulse.to_send(image[c], is_answering=is_answering) for c, pulse in self._pulses.items()
        }

    def _note_pulses(self) -> None:
        for channel in self._pulses.keys() & self._written.keys():
            self._pulses[channel].taken(self._written[channel])

    def _lease_ends_at(self) -> float:
        return self._renewed_at + (self.driver.known_lease_s or math.inf) if self._raised else math.inf

    def _has_lapsed(self) -> bool:
        if self._raised and clock.now() >= self._lease_ends_at():
            self._lapse(self._raised)
        return bool(self._lapsed)

    def _lapse(self, channels: set[str]) -> None:
        self._lapsed |= channels
        self._raised = self._raised - channels

    def _energised(self, image: Mapping[str, bool]) -> set[str]:
        return {c for c in self._vital if image.get(c, self._safe[c]) != self._safe[c]}

    async def _join(self) -> None:
        if self.driver.port:
            await self.driver.port.open()
        image = self._image()
        levels = self._levels(image)
        # After one lost reply an energised relay is neither dropped nor renewed: the next scan decides.
        channels = image.keys() - (self._energised(image) & self._energised(levels))
        uncalled = frozenset(self.driver.uncalled)
        with self._in_time(image):
            await self.driver.join(levels, channels - uncalled)
        self._written = {channel: levels[channel] for channel in channels - uncalled}
        self._note_pulses()
        self._joined_on = self.driver.port.openings if self.driver.port else 0
        self._renew_at = -math.inf
        if not self._has_been_safe:
            await self._read_back()
            self._has_been_safe = True

    def _deliver(self, taken_at: float, levels: Mapping[str, bool | None]) -> None:
        now = clock.now()
        if now - taken_at > self._io_timeout_s:
            raise NoReply(
                "A reading took longer than io_timeout. Check the device, and this computer's load."
            )
        if self._has_lapsed():
            # The relay has fallen by itself. Its owner must hear of the gap, or it would just pick up again.
            levels = dict.fromkeys(levels)
        disobeying = frozenset(c for c in self._vital if self._misses[c] >= _MISSES_TO_DISOBEY)
        lapsed = frozenset(self._lapsed)
        try:
            self._on_reading(Reading(taken_at, levels, disobeying, lapsed, self.driver.held()))
        except Exception as error:
            self._permitted_until = -math.inf
            if not self.reading_was_refused:
                _report(error, f"A reading of {self.driver.spec.name} could not be handled")
            self.reading_was_refused = True
            raise DeviceFault(
                f"A reading could not be handled ({error!r}). Report this, with the log."
            ) from error
        self.reading_was_refused = False
        self._lapsed -= lapsed
        self._permitted_until = taken_at + min(self._io_timeout_s, self.driver.known_lease_s or math.inf)

    async def _write_after_reading(self, *, may_read_back: bool) -> None:
        """Changes go first. Renewal and read-back take turns, which keeps a slow bus's scan short."""
        now, image = clock.now(), self._image()
        needed = self.driver.renewed(self._levels(image))
        renew = bool(needed) and now >= self._renew_at
        read_back = may_read_back and now >= self._read_back_at
        is_pressing = now - self._renewed_at > (self.driver.known_lease_s or self._io_timeout_s) * 0.6
        # Behind a gateway, any scan may be followed by a long wait for another unit.
        is_pressing |= bool(self.driver.port and isinstance(self.driver.port.address, TcpAddress))
        if renew and read_back:
            read_back = self._read_back_at < self._renew_at
            renew = is_pressing or not read_back
        if not self._raised and (renew or not needed):
            self._renewed_at = now  # nothing is up, so the old lease does not matter
        await self._write(image, needed if renew else ())
        if renew:
            self._renew_at = now + RENEW_EVERY_S
        if renew or not needed:
            self._has_lapsed()  # by the old lease: only the board's answer shows that the new one came in time
            self._renewed_at = now
        if read_back:
            await self._read_back()

    def _changed(self, levels: Mapping[str, bool]) -> set[str]:
        return {c for c, level in levels.items() if self._written.get(c) != level} - self.driver.uncalled

    async def _write(self, image: dict[str, bool], renewed: Collection[str]) -> None:
        levels = self._levels(image)
        changed = self._changed(levels)
        written = {channel: level for channel, level in levels.items() if channel not in self.driver.uncalled}
        if not changed and not renewed:
            self._note_pulses()
            return
        with self._in_time(image):
            self._raised |= self._energised(image)
            await self.driver.write(
                levels, changed.union(renewed) - self.driver.uncalled, renew=bool(renewed)
            )
        for channel in changed & self._written.keys():
            if self._misses[channel] < _MISSES_TO_DISOBEY:
                del self._misses[channel]  # misses count against one steady level
        self._written = written
        self._note_pulses()

    async def _read_back(self) -> None:
        found = await self.driver.read_back() if self._safe else {}
        self._found.update(found)
        wrong = False
        for channel, level in found.items():
            if channel not in self._written:
                continue
            if level == self._written[channel]:
                del self._misses[channel]
            else:
                wrong = True
                self._misses[channel] += 1
                del self._written[channel]
        self._read_back_at = clock.now() + (RENEW_EVERY_S if wrong else READ_BACK_EVERY_S)

    @contextmanager
    def _in_time(self, image: Mapping[str, bool]) -> Iterator[None]:
        self._lapse(self._raised - self._energised(image))
        port = self.driver.port
        if port and self._energised(image):
            port.send_by = min(self._permitted_until, self._lease_ends_at())
        try:
            yield
        finally:
            if port:
                port.send_by = math.inf

    @contextmanager
    def _faults_recorded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a slip in one driver must not end the scanning of its bus
            fault = str(error)
            if not isinstance(error, DeviceFault):
                fault = f"The driver failed ({error!r}). Report this, with the log."
                if fault != self._fault:
                    _report(error, f"The driver of {self.driver.spec.name} failed")
            self._counts["timeouts" if isinstance(error, NoReply) else "errors"] += 1
            self._fault, self._joined_on = fault, None
            self.failures += 1
            self.failed_at = clock.now()
        if (news := (self._fault, self._notice())) != self._told:
            self._told = news
            try:
                self._on_health(self.health)
            except Exception as error:
                _report(error, f"The health of {self.driver.spec.name} could not be reported")

    def _notice(self) -> str:
        stuck = [channel for channel, misses in self._misses.items() if misses >= _MISSES_TO_DISOBEY]
        if stuck:
            why = self.driver.why_wrong(min(stuck))
            return f"Output {', '.join(sorted(stuck))} does not read back as written. {why}"
        if held := ", ".join(sorted(self.driver.held())):
            hold = f"Output {held} is held in JMRI, and will not clear until that is lifted."
            return f"{hold} {self.driver.notice}".strip()
        return self.driver.notice


def _report(error: Exception, message: str) -> None:
    asyncio.get_running_loop().call_exception_handler({"message": message, "exception": error})
