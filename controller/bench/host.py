"""What the daemon is to a real station: its power, disk, links, contacts and relays, all simulated."""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf

from controller.bench.channels import Channels
from controller.bench.clock import Clock
from controller.bench.disk import Disk
from controller.bench.link import SimulatedLink
from controller.bench.points import SimulatedPoints
from controller.interlocking.state import StationState
from controller.layout.model import EndConfig, Line
from controller.messages import Answer
from controller.station import Drive, Effect, HangUp, Logged, Reply, Station, Transmit, Turned, Write
from controller.verbs import Verb

READ_BACK_S = 0.2  # how long a relay may disobey before its board is sure of it
KEY = b"a key for links in memory only.."


class SimulatedPort:
    """One end of a station: where its wire is plugged in, and how its contacts and relays really stand."""

    def __init__(self, host: "SimulatedHost", end: EndConfig, wire: SimulatedLink) -> None:
        self.host = host
        self.end = end
        self.wire = wire
        self.side = len(wire.terminals)
        wire.terminals.append(self)
        self.contacts: dict[str, bool | None] = {}  # those that have been worked
        self.commanded: dict[str, bool] = {}
        self.stuck: dict[str, bool] = {}
        self.fitted: frozenset[str] = frozenset()  # the inputs that the line file gives this end
        self.points = SimulatedPoints(end) if end.roads else None  # a soak has its own
        self._natural: dict[str, bool] = {}
        self._pinned: set[str] = set()
        self._reported: frozenset[str] = frozenset()
        self._disobeying_since: dict[str, float] = {}

    @property
    def powered(self) -> bool:
        return self.host.station is not None

    @property
    def relays(self) -> dict[str, bool]:
        return self.commanded | self.stuck

    def connect(self, old: int, new: int) -> None:
        self.host.call(Station.disconnected, self.end.name, old)
        self.host.call(Station.connected, self.end.name, new)

    def receive(self, connection: int, data: bytes) -> None:
        host = self.host
        if station := host.station:
            host.perform(station, station.received(host.clock.now, self.end.name, connection, data))

    def work(self, levels: Mapping[str, bool | None], part: int | None = None) -> None:
        """A contact that is a list moves on all its channels, or only on the one that `part` counts to.

        A wired station sees nothing of a contact that its line file leaves out, unless `pin` has fitted it.
        """
        if self.host.devices:
            levels = {n: level for n, level in levels.items() if n in self.end.inputs or n in self.contacts}
        self.contacts |= levels
        boards, devices, unwired = self.host.boards, [], {}
        for name, level in levels.items():
            if name in self.end.inputs:
                devices += boards.channels.work(self.end, name, level, part)
            else:
                unwired[name] = level
        if unwired:
            self.host.call(Station.simulate, self.end.name, unwired)
        for device in dict.fromkeys(devices):
            boards.scan(device)

    def pin(self, name: str, level: bool | None) -> None:
        """Works a contact by hand. One that follows something does so again once both are at 1."""
        if self.points:
            self.points.set({name: level})
        self._pinned.add(name)
        self.contacts[name] = level
        if level and self._natural.get(name, True):
            self._pinned.remove(name)
        if name in self.end.inputs:
            self.host.boards.channels.set(self.end, name, level)
        self.work({name: level})

    def follow(self, name: str, level: bool) -> None:
        self._natural[name] = level
        if level and self.contacts.get(name):
            self._pinned.discard(name)
        if name in self.fitted and name not in self._pinned and self.contacts.get(name, True) is not level:
            self.work({name: level})

    def stick(self, name: str, level: bool | None) -> None:
        self.stuck.pop(name, None)
        if level is not None:
            self.stuck[name] = level
        self.relays_moved()

    def relays_moved(self) -> None:
        clock = self.host.clock
        clock.stirred_at = clock.now
        if "lss_on" in self.fitted:
            clock.soon(lambda: self.follow("lss_on", not self.relays["lss_off"]))
        if "home_on" in self.end.inputs and "home_off" in self.end.outputs:
            clock.soon(lambda: self.follow("home_on", not self.relays["home_off"]))
        if points := self.points:
            clock.soon(lambda: self.work(points.follow(self.relays)))
        if self.stuck or self._disobeying_since:
            since = self._disobeying_since
            wrong = [name for name, level in self.stuck.items() if level != self.commanded[name]]
            self._disobeying_since = {name: since.get(name, clock.now) for name in wrong}
            clock.soon(self._read_back)
            clock.after(READ_BACK_S, self._read_back)

    @property
    def disobeying(self) -> frozenset[str]:
        """The relays of which the board is sure."""
        now = self.host.clock.now
        return frozenset(name for name, since in self._disobeying_since.items() if now >= since + READ_BACK_S)

    def _read_back(self) -> None:
        disobeying = self.disobeying
        self.host.call(Station.simulate_read_back, self.end.name, disobeying)
        changed, self._reported = disobeying ^ self._reported, disobeying
        for name, relay in self.end.relays:
            if name in changed:
                self.host.boards.scan(relay.device)


class SimulatedBoards:
    """Takes each device's channels to every station that is wired to it."""

    def __init__(self, line: Line, clock: Clock) -> None:
        self.channels = Channels(line)
        self.users: dict[str, list[SimulatedHost]] = {}
        self._clock = clock
        self.silent: set[str] = set()

    def scan(self, device: str, taken_at: float = inf) -> None:
        if device in self.silent:
            return
        changed = []
        for host in self.users[device]:
            disobeying = frozenset(
                relay.channel
                for port in host.ports.values()
                for name in port.disobeying
                for relay in port.end.outputs.get(name, ())
                if relay.device == device
            )
            reading = self.channels.reading(device, disobeying, taken_at)
            station = host.station
            if station and host.carry_out(station, station.scanned(self._clock.now, device, reading)):
                changed.append(host)
        for host in changed:  # nobody may judge the line between two stations' shares of one scan
            host.on_changed()

    def fall_silent(self, device: str) -> None:
        """This scan is its last, so its inputs go stale after `io_timeout`."""
        self.scan(device, self._clock.now)
        self.silent.add(device)

    def answer_again(self, device: str) -> None:
        self.silent.discard(device)
        self.scan(device)


class SimulatedHost:
    def __init__(
        self,
        line: Line,
        code: str,
        clock: Clock,
        disk: Disk,
        boards: SimulatedBoards,
        entropy: Callable[[int], bytes],
    ) -> None:
        self.code = code
        self.clock = clock
        self.disk = disk
        self.boards = boards
        self.devices = sorted(line.stations[code].devices)
        for device in self.devices:
            boards.users.setdefault(device, []).append(self)
        self.ports: dict[str, SimulatedPort] = {}
        self.station: Station | None = None  # None while the power is off
        self.calendar_error_s = 0.0
        self.on_logged: Callable[[Logged], None] = lambda logged: None
        self.on_changed: Callable[[], None] = lambda: None  # the interlocking's state, or a relay
        self._live: StationState | None = None
        self._shown: dict[str, Mapping[str, bool]] = {}  # the outputs that each port's relays last followed
        self._line = line
        self._entropy = entropy
        self._wakes_at = inf

    def power_on(self) -> None:
        if self.station:
            return
        self.station = station = Station(
            self._line,
            self.code,
            memory=self.disk.memory(),
            keys=dict.fromkeys(self.ports, KEY),
            entropy=self._entropy,
            clock=lambda: self.clock.calendar(self.calendar_error_s),
            now=self.clock.now,
        )
        for name, shown in station.status()["ends"].items():
            port = self.ports[name]
            port.fitted = frozenset(shown["inputs"])
            # A station that starts has not seen its contacts move: it finds them as they are.
            moved = {
                key: level
                for key, level in port.contacts.items()
                if key not in port.end.inputs and level is not shown["inputs"].get(key)
            }
            for levels in (dict.fromkeys(moved), moved) if moved else ():
                self.call(Station.simulate, name, levels)
        self.call(Station.tick)
        for device in self.devices:
            self.boards.scan(device)
        for port in self.ports.values():
            port.relays_moved()
            port.wire.plug_in()

    def power_off(self) -> None:
        self.station = None
        self.disk.lose_power()
        for port in self.ports.values():
            self.boards.channels.let_fall(port.end)
            port.commanded = dict.fromkeys(port.commanded, False)
            port.relays_moved()
        self.on_changed()

    def command(self, verb: Verb) -> Answer:
        """An answer that is waiting for the disk or the neighbour is `pending`, and is filled in when it comes."""
        answer: Answer = {"ok": True, "pending": True}
        patience = max(port.end.section.link_timeout for port in self.ports.values())
        self.call(partial(Station.command, patience=patience), verb, answer)
        self.clock.run()
        return answer

    def call(self, method: Callable[..., list[Effect]], *arguments: object) -> None:
        """Calls one of the station's methods with the time, if it has power, and does what it asks."""
        if station := self.station:
            self.perform(station, method(station, self.clock.now, *arguments))

    def perform(self, station: Station, effects: list[Effect]) -> None:
        if self.carry_out(station, effects):
            self.on_changed()

    def carry_out(self, station: Station, effects: list[Effect]) -> bool:
        """True if the interlocking's state or a relay has changed."""
        for effect in effects:
            if isinstance(effect, Transmit):
                port = self.ports[effect.end]
                port.wire.send(port.side, effect.connection, effect.data)
            elif isinstance(effect, Write):
                self.disk.write(effect.commit, partial(self._written, station))
            elif isinstance(effect, HangUp):
                self.ports[effect.end].wire.hang_up(effect.connection)
            elif isinstance(effect, Drive):
                self.boards.channels.drive(*effect)
                self._shown.clear()
            elif isinstance(effect, Turned):
                port = self.ports[effect.end]
                self.boards.channels.set(port.end, effect.contact, effect.level)
                for contact in port.end.inputs[effect.contact]:
                    self.clock.soon(partial(self.boards.scan, contact.device))
            elif isinstance(effect, Logged):
                self.on_logged(effect)
            elif isinstance(effect, Reply) and isinstance(effect.token, dict):
                effect.token.clear()
                effect.token.update(effect.answer)
        changed = station.live is not self._live
        for name, port in self.ports.items():
            outputs = station.outputs(name)
            if outputs is self._shown.get(name):  # as after every heartbeat
                continue
            self._shown[name] = outputs
            if wired := port.end.outputs:
                is_energised = self.boards.channels.is_energised
                outputs = {**outputs, **{output: is_energised(each) for output, each in wired.items()}}
            port.commanded["alive"] = outputs["alive"]  # it moves with every scan, and means no change
            if outputs != port.commanded:
                port.commanded = dict(outputs)
                port.relays_moved()
                changed = True
        if station.deadline < self._wakes_at:
            self._wakes_at = station.deadline
            self.clock.at(station.deadline, self._wake)
        self._live = station.live
        return changed

    def _wake(self) -> None:
        now = self.clock.now
        if now < self._wakes_at:  # overtaken by an earlier alarm
            return
        self._wakes_at = inf
        if station := self.station:
            self.perform(station, station.tick(now) if station.deadline <= now else [])

    def _written(self, station: Station, failure: str | None) -> None:
        if station is self.station:
            now = self.clock.now
            self.perform(station, station.commit_failed(now, failure) if failure else station.committed(now))
