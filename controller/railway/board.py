"""One Modbus board as its profile describes it: the map, and the watchdog or timed pulse. Time is an argument."""

from collections.abc import Mapping, Sequence
from math import ceil, inf

from firmware_bridge.devices.modbus.plan import (
    READ_HOLDING,
    WRITE_COIL,
    WRITE_COILS,
    WRITE_REGISTER,
    ScanPlan,
)
from firmware_bridge.devices.modbus.profile import ReadTable, Watchdog
from firmware_bridge.spec import DeviceSpec, FailSafe

NO_SUCH_ADDRESS, BAD_VALUE, FAILED = 2, 3, 4
WRITE_REGISTERS = 16
_COIL_ON = 0xFF00
_POLLED_WITHIN_S = 2.0


class BoardRefusal(Exception):
    def __init__(self, code: int, why: str) -> None:
        super().__init__(why)
        self.code = code


class VirtualBoard:
    def __init__(self, spec: DeviceSpec, scan_s: float) -> None:
        plan = ScanPlan(spec, scan_s)
        self.spec = spec
        self.lease_s = plan.lease_s
        self.jammed: dict[int, bool] = {}
        self.read_at = -inf  # when it last answered a read
        self._profile = profile = plan.profile
        self._inputs: Mapping[str, bool | None] = {}
        self._is_unread = False
        self._inputs_read_at = -inf
        self._falls_at: dict[int, float] = {}  # the outputs that are on
        self._watchdog = watchdog = profile.watchdog
        steps = (*watchdog.arm, *watchdog.expect, *watchdog.clear) if watchdog else ()
        self._settings = dict.fromkeys((register for register, _ in steps), 0)
        self._settings |= {register: value or 0 for register, value in (watchdog.require if watchdog else ())}
        # A watchdog with no steps to arm it has been switched on with the maker's tool.
        is_set = watchdog is not None and not watchdog.arm and spec.fail_safe is FailSafe.WATCHDOG
        self._watchdog_s = plan.lease_s if is_set else inf
        self._runs_out_at = inf
        self._has_run_out = False

    def set_inputs(self, levels: Mapping[str, bool | None]) -> None:
        """A board that is asked for a level of None answers that it has failed."""
        self._is_unread |= levels != self._inputs
        self._inputs = levels

    def has_news(self, now: float) -> bool:
        """Whether a controller is polling the inputs, and has yet to read the last change."""
        return self._is_unread and now < self._inputs_read_at + _POLLED_WITHIN_S

    def commanded(self, channel: int, now: float) -> bool:
        return now < min(self._falls_at.get(channel, -inf), self._runs_out_at)

    def output(self, channel: int, now: float) -> bool:
        return self.jammed.get(channel, self.commanded(channel, now))

    def read(self, function: int, address: int, count: int, now: float) -> list[int]:
        """Raises BoardRefusal, as `write` does."""
        self._check_watchdog(now, function == READ_HOLDING and address in self._settings)
        self.read_at = now
        return [self._value(function, at, now) for at in range(address, address + count)]

    def write(self, function: int, address: int, values: Sequence[int], now: float) -> bool:
        """`values` are the words on the wire, or the bits of function 15. True if an output has moved."""
        if function == WRITE_COILS:
            values = [_COIL_ON * bit for bit in values]
        single = {WRITE_COILS: WRITE_COIL, WRITE_REGISTERS: WRITE_REGISTER}.get(function, function)
        is_setting = single == WRITE_REGISTER and address in self._settings
        self._check_watchdog(now, is_setting)
        if is_setting and self._watchdog:
            if lacking := set(range(address, address + len(values))) - self._settings.keys():
                raise BoardRefusal(NO_SUCH_ADDRESS, f"it has no setting at {min(lacking)}")
            for register, value in enumerate(values, address):
                self._set_up(self._watchdog, register, value, now)
            return False
        switched = dict(self._switched(single, at, value, now) for at, value in enumerate(values, address))
        has_moved = any((now < until) != self.commanded(channel, now) for channel, until in switched.items())
        self._falls_at |= switched
        self._runs_out_at = now + self._watchdog_s
        return has_moved

    def _check_watchdog(self, now: float, is_its_register: bool) -> None:
        if now >= self._runs_out_at:
            self._falls_at, self._runs_out_at = {}, inf
            self._has_run_out = bool(self._watchdog and self._watchdog.clear)
        if self._has_run_out and not is_its_register:
            raise BoardRefusal(FAILED, "its watchdog has run out, and has not been cleared")

    def _set_up(self, watchdog: Watchdog, register: int, value: int, now: float) -> None:
        self._settings[register] = value
        if watchdog.clear and (register, value) == watchdog.clear[-1]:
            self._has_run_out, self._watchdog_s, self._runs_out_at = False, inf, inf
        elif watchdog.arm and register == watchdog.arm[-1][0] and not self._has_run_out:
            ticks = next((self._settings[at] for at, wanted in watchdog.arm if wanted is None), None)
            self._watchdog_s = self.lease_s if ticks is None else ticks * watchdog.tick_s or inf
            self._runs_out_at = now + self._watchdog_s

    def _switched(self, function: int, address: int, value: int, now: float) -> tuple[int, float]:
        """The output that a write moves, and when it then falls."""
        switch, pulse, count = self._profile.outputs, self._profile.pulse, self._profile.output_count
        is_switch = (
            switch is not None
            and (function == WRITE_REGISTER) == (switch.function == WRITE_REGISTER)
            and 0 <= address - switch.address < count
        )
        if switch and is_switch and value in (switch.on, switch.off):
            return address - switch.address, inf if value == switch.on else -inf
        is_pulse = pulse is not None and function == pulse.function and 0 <= address - pulse.address < count
        if pulse and is_pulse and 0 < value - pulse.base <= pulse.max_ticks:
            return address - pulse.address, now + (value - pulse.base) * pulse.tick_s
        if is_switch or is_pulse:
            raise BoardRefusal(BAD_VALUE, f"{value:#06x} is no command for the output at {address}")
        raise BoardRefusal(NO_SUCH_ADDRESS, f"it has no output at {address}")

    def _value(self, function: int, address: int, now: float) -> int:
        profile = self._profile
        if channels := _channels(profile.inputs, profile.input_count, function, address):
            self._is_unread, self._inputs_read_at = False, now
            levels = [self._inputs.get(str(channel), False) for channel in channels]
            if None in levels:
                raise BoardRefusal(FAILED, "one of its inputs has been made unknown")
            return sum(bool(level) << bit for bit, level in enumerate(levels))
        if channels := _channels(profile.read_back, profile.output_count, function, address):
            return sum(self.output(channel, now) << bit for bit, channel in enumerate(channels))
        if function == READ_HOLDING and self._watchdog and address in self._settings:
            is_running = self._runs_out_at < inf
            shown = dict(self._watchdog.expect).get(address) if is_running else None
            return self._settings[address] if shown is None else shown
        if (
            function == READ_HOLDING
            and profile.mode
            and 0 <= address - profile.mode[0] < profile.output_count
        ):
            return profile.mode[1]
        raise BoardRefusal(NO_SUCH_ADDRESS, f"it has nothing to read at {address}")


def _channels(table: ReadTable | None, count: int, function: int, address: int) -> range:
    """Those at one address of a table."""
    if table is None or table.function != function:
        return range(0)
    block, each = table.block or 1, table.channels_per_address
    offset = address - table.address
    is_inside = 0 <= offset < ceil(count / each / block) * block
    return range(offset * each, (offset + 1) * each) if is_inside else range(0)
