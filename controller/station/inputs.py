"""From the levels on an end's wires to the facts that the interlocking may rely on."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from controller.interlocking.state import Contacts
from controller.layout.contacts import INPUTS, at_rest, is_track, is_vital, needed_inputs
from controller.layout.model import EndConfig, StationClass, permitting
from firmware_bridge.spec import Reading

SIGNAL_TRAVEL_S = 5.0  # a slow-motion semaphore's time to return to ON
SIGNAL_CLEARING_S = 10.0  # the same to leave ON, which a motor does more slowly than gravity
REPEATER_GRACE_S = 1.0
DETECTORS_SETTLE_S = 1.0  # a detector that has just been given power may read anything


class Level(NamedTuple):
    value: bool | None
    taken_at: float  # infinite for a simulated contact, which is always up to date


class Inputs:
    """`raw` is what was last read. `values` is the same, with each track's change only once it has lasted."""

    def __init__(self, end: EndConfig, station_class: StationClass, *, simulated: bool) -> None:
        self._end = end
        self._exit = end.exit_track
        self._tracks = frozenset(filter(is_track, (*INPUTS, *end.road_tracks)))
        self._starters = end.starters
        self.raw = dict.fromkeys(end.inputs, Level(None, -inf))
        self.raw |= dict.fromkeys(end.assumed, Level(True, inf))
        if simulated:
            needed = needed_inputs(station_class, end)
            needed += ("section_clear",) * end.simulated_counter
            self.raw = {name: Level(at_rest(end, name), inf) for name in needed} | self.raw
        self.values = {name: level.value for name, level in self.raw.items()}
        self.disobeying: frozenset[str] = frozenset()
        self.dropouts = 0  # times that a track read clear for less than clear_delay
        self.dropped_out: list[str] = []  # the tracks in which the last `contacts` found that
        self.has_moved = False  # `set_level` has been called since `contacts`
        self.stays_on = False  # lss_on has gone on saying ON with the signal's relay up
        self.deadline = inf
        self._clear_since: dict[str, float] = {}
        self._occupied_since: dict[str, float] = {}
        self._settled_at = -inf  # when the detectors may be believed; infinite while they have no power
        self._dark = False
        self._relay_was_up = False
        self._off_by = inf
        self._on_by = inf
        self._allowance = SIGNAL_TRAVEL_S

    def take(self, readings: Mapping[str, Reading]) -> bool:
        """Works the wired inputs out from the readings that are still fresh. True if there is news."""
        news = bool(self._clear_since or self._occupied_since) or -inf < self._settled_at < inf
        for name, wires in self._end.inputs.items():
            value: bool | None = True
            taken_at = inf
            for wire in wires:
                reading = readings.get(wire.device)
                level = reading.levels.get(wire.channel) if reading else None
                taken_at = min(taken_at, reading.taken_at if reading else -inf)
                if level is None:
                    value = value and None  # one wire that is known to be 0 settles it
                elif level == wire.inverted:
                    value = False
            news = news or value is not self.raw[name].value
            self.raw[name] = Level(value, taken_at)
        disobeying = self.disobeying.difference(self._end.outputs).union(
            name
            for name, wires in self._end.outputs.items()
            for wire in permitting(wires)
            if (
                wire.channel in readings[wire.device].disobeying
                if wire.device in readings
                else name in self.disobeying
            )
        )
        news = news or disobeying != self.disobeying
        self.disobeying = disobeying
        return news

    def set_level(self, name: str, value: bool | None) -> None:
        """Works a simulated contact."""
        self.raw[name], self.has_moved = Level(value, inf), True

    def take_unwired_relays(self, disobeying: frozenset[str]) -> None:
        """The read-back of simulated relays that are on no channel."""
        wired = self._end.outputs
        self.disobeying = self.disobeying.intersection(wired) | disobeying.difference(wired)

    def exit_read_since(self, moment: float) -> bool:
        if self._exit in self._occupied_since:
            return False
        return self._exit not in self.raw or self.raw[self._exit].taken_at >= moment

    def contacts(
        self, now: float, *, signal_off: bool, relay_up: bool = False, train_leaving: bool = False
    ) -> Contacts:
        self.deadline, self.has_moved, self.dropped_out = inf, False, []
        self.stays_on = self._stays_on(now, relay_up)
        power = self.raw.get("detectors_ok", _ABSENT)
        are_believed = self._have_settled(power, now)
        for name, level in self.raw.items():
            if name in self._tracks:
                self.values[name] = self._track(name, level if are_believed else _UNKNOWN, now)
            else:
                self.values[name] = level.value
        facts = {name: self.values.get(name, True) for name in _FACTS}
        facts["exit_clear"] = self.values.get(self._exit, True)
        self._dark = power.value is False or (self._dark and facts["exit_clear"] is None)
        stays_off = self._stays_off(now, signal_off) or not (
            signal_off or self.disobeying.isdisjoint(self._starters)
        )
        return Contacts(
            **facts,
            dark=self._dark,
            awaits_points=False,
            vehicle_beside=False,
            exit_clearing=train_leaving and self._exit in self._clear_since,
            signal_stuck=stays_off,
            relay_stuck=self.stays_on or any(map(is_vital, self.disobeying)),
        )

    def _have_settled(self, power: Level, now: float) -> bool:
        if not power.value:
            self._settled_at = inf
        elif self._settled_at > -inf:
            self._settled_at = min(self._settled_at, min(power.taken_at, now) + DETECTORS_SETTLE_S)
            tracks = (
                level for name, level in self.raw.items() if name in self._tracks and level.value is not None
            )
            if all(self._is_read_since(self._settled_at, level, now) for level in (power, *tracks)):
                self._settled_at = -inf
        return self._settled_at == -inf

    def _is_read_since(self, due: float, level: Level, now: float) -> bool:
        """Only a reading shows that a level has lasted. A simulated contact has none, so it needs a timer."""
        if level.taken_at == inf and now < due:
            self.deadline = min(self.deadline, due)
        return min(level.taken_at, now) >= due

    def _may_be_spike(self, name: str, level: Level, now: float) -> bool:
        """A clear track that reads occupied is judged after `occupied_delay`, whatever it reads meanwhile."""
        if level.value is False and self.values.get(name, True):
            self._occupied_since.setdefault(name, min(level.taken_at, now))
        if name not in self._occupied_since:
            return False
        due = self._occupied_since[name] + self._end.occupied_delay
        if level.value is None or self._is_read_since(due, level, now):
            del self._occupied_since[name]
        return name in self._occupied_since

    def _track(self, name: str, level: Level, now: float) -> bool | None:
        if self._may_be_spike(name, level, now):
            return True
        if not level.value:
            if self._clear_since.pop(name, None) is not None and level.value is False:
                self.dropouts += 1
                self.dropped_out.append(name)
            return level.value
        if self.values.get(name, True):
            return True
        due = self._clear_since.setdefault(name, min(level.taken_at, now)) + self._end.clear_delay
        if self._is_read_since(due, level, now):
            del self._clear_since[name]
            return True
        return self.values[name]

    def _stays_on(self, now: float, relay_up: bool) -> bool:
        """The signal has failed, or else the one contact that would show it stuck off."""
        rises, self._relay_was_up = relay_up and not self._relay_was_up, relay_up
        if rises and "lss_on" not in self._end.inputs and self.raw.get("lss_on", _UNKNOWN).value:
            # No signal works a simulated repeater, so one that was put back to 1 would fail every train.
            del self.raw["lss_on"]
            self.values.pop("lss_on", None)
        at_on = self.raw.get("lss_on", _UNKNOWN).value
        if not relay_up or at_on is False:
            self._off_by = inf
        elif at_on:
            self._off_by = min(self._off_by, now + SIGNAL_CLEARING_S)
        if now < self._off_by:
            self.deadline = min(self.deadline, self._off_by)
        return bool(at_on) and now >= self._off_by

    def _stays_off(self, now: float, signal_off: bool) -> bool:
        if signal_off or self.values.get("lss_on") is not False:
            self._on_by = inf
            self._allowance = SIGNAL_TRAVEL_S if signal_off else REPEATER_GRACE_S
            return False
        self._on_by = min(self._on_by, now + self._allowance)
        if now < self._on_by:
            self.deadline = min(self.deadline, self._on_by)
        return now >= self._on_by


_FACTS = tuple(name for name in Contacts._fields if name in INPUTS)
_ABSENT = Level(True, inf)
_UNKNOWN = Level(None, inf)
