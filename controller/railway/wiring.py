"""Joins the trains to the boards by the line file's channels, with whatever has been set, stuck or failed."""

from math import inf

from controller.bench.channels import Channels, Contact, is_active_low
from controller.layout.contacts import at_rest, is_track
from controller.layout.model import Channel, EndConfig, Line, permitting
from controller.railway.board import VirtualBoard
from controller.railway.track import RunningTimes
from controller.railway.trains import RunningTrains
from controller.railway.vehicle import Happening
from firmware_bridge.spec import Edge, FailSafe


class WiredRailway:
    """Pure: time is an argument. Every device of the line must be a Modbus board."""

    def __init__(self, line: Line, times: RunningTimes) -> None:
        self.line = line
        self.trains = RunningTrains(line, times)
        self.boards = {name: VirtualBoard(spec, line.timing.scan) for name, spec in line.devices.items()}
        self._channels = Channels(line)
        self._held: dict[Contact, bool | None] = {}
        self._failed: dict[Contact, bool] = {}
        self._worked: dict[Contact, bool | None] = {}  # those that the channels have away from rest
        self._coils: dict[Channel, bool] = {}  # the last level of each that is watched for its changes
        self._latched: dict[tuple[str, str, str], bool] = {}  # the outputs that are worked by pulses
        self._fed_until: dict[str, float] = {}  # by each device with a heartbeat relay
        self._watched = [(e, n, w) for e in line.ends for n, w in e.relays if w.pulse or n == "alive"]
        self._now = self._paused_s = 0.0
        for name in self.boards:
            self._publish(name)

    def advance(self, now: float) -> list[Happening]:
        """The trains' time stands still until the last change has been read, so a busy computer loses none."""
        if self.has_news(now):
            self._paused_s += now - self._now
        self._now = now
        self._follow_pulses()
        happenings = self.trains.advance(now - self._paused_s, self.relay)
        self._work_contacts()
        return happenings

    def has_news(self, now: float) -> bool:
        return any(board.has_news(now) for board in self.boards.values())

    def relay(self, end: EndConfig, name: str) -> bool:
        """As of the last `advance`. Of a list, one is enough: a green lamp lets a train go."""
        wires = permitting(end.outputs.get(name, ()))
        is_up = any(
            self._level(wire) != is_active_low(wire) and self._is_fed(wire)
            for wire in wires
            if not wire.pulse
        )
        return is_up or self._latched.get((end.station, end.name, name), False)

    def is_commanded(self, end: EndConfig, name: str) -> bool:
        """Whatever it has been stuck at."""
        return any(
            self.boards[wire.device].commanded(int(wire.channel), self._now) != is_active_low(wire)
            for wire in permitting(end.outputs.get(name, ()))
        )

    def hold(self, end: EndConfig, name: str, level: bool | None) -> None:
        """It follows the railway again once both say 1. A track does so as soon as it is set to 1."""
        self._held[end.station, end.name, name] = level
        if level and is_track(name):
            del self._held[end.station, end.name, name]
        self._work_contacts()

    def levels(self, end: EndConfig) -> dict[str, bool | None]:
        return {
            name: self._worked.get((end.station, end.name, name), at_rest(end, name)) for name in end.inputs
        }

    def fail(self, end: EndConfig, name: str, level: bool | None) -> None:
        """None mends it."""
        self._failed.pop((end.station, end.name, name), None)
        if level is not None:
            self._failed[end.station, end.name, name] = level
        self._work_contacts()

    def stick(self, end: EndConfig, name: str, level: bool | None) -> None:
        """None frees it."""
        for wire in permitting(end.outputs[name]):
            jammed = self.boards[wire.device].jammed
            jammed.pop(int(wire.channel), None)
            if level is not None:
                jammed[int(wire.channel)] = level != is_active_low(wire)

    def put_at_rest(self) -> None:
        self._held.clear()
        for board in self.boards.values():
            board.jammed.clear()
        self._work_contacts()

    def _level(self, wire: Channel) -> bool:
        return self.boards[wire.device].output(int(wire.channel), self._now)

    def _is_fed(self, wire: Channel) -> bool:
        spec = self.boards[wire.device].spec
        is_behind_relay = spec.fail_safe is FailSafe.HEARTBEAT_RELAY and spec.outputs[wire.channel].vital
        return not is_behind_relay or self._now < self._fed_until.get(wire.device, -inf)

    def _follow_pulses(self) -> None:
        for end, name, wire in self._watched:
            level, output = self._level(wire), (end.station, end.name, name)
            if level == self._coils.get(wire, False):
                continue
            self._coils[wire] = level
            if not wire.pulse:
                self._fed_until[wire.device] = self._now + self.boards[wire.device].lease_s
            elif level != is_active_low(wire):
                is_toggled = wire.pulse is Edge.CHANGE
                self._latched[output] = (
                    not self._latched.get(output) if is_toggled else wire.pulse is Edge.RISE
                )

    def _work_contacts(self) -> None:
        levels: dict[Contact, bool | None] = {**self.trains.contacts(self.relay)}
        self._held = {
            (code, at, name): level
            for (code, at, name), level in self._held.items()
            if not (level and levels.get((code, at, name), at_rest(self.line.stations[code].ends[at], name)))
        }
        levels |= self._held
        levels |= self._failed
        devices = set()
        for contact in levels.keys() | self._worked.keys():
            code, name, input_name = contact
            end = self.line.stations[code].ends[name]
            rest = at_rest(end, input_name)
            level = levels.get(contact, rest)
            if level is not self._worked.get(contact, rest) and input_name in end.inputs:
                devices.update(self._channels.work(end, input_name, level))
        self._worked = levels
        for device in devices:
            self._publish(device)

    def _publish(self, device: str) -> None:
        self.boards[device].set_inputs(self._channels.reading(device).levels)
