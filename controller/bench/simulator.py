"""A whole line of real stations in one process, on simulated time, wires, disks and trains."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from random import Random

from controller.bench import register_view
from controller.bench.clock import Clock
from controller.bench.disk import Disk
from controller.bench.host import KEY, SimulatedBoards, SimulatedHost, SimulatedPort
from controller.bench.link import SimulatedLink
from controller.bench.movements import movement
from controller.bench.protocol import StepFailed
from controller.bench.trains import Trains
from controller.instruments.bell import ANSWER_WITHIN_S
from controller.interlocking.notices import What
from controller.layout.model import Detectors, EndConfig, Line
from controller.layout.overrides import simulated
from controller.messages import Answer, EndStatus, Status
from controller.records import StoredState
from controller.station import Logged, Station, stored_state
from controller.station.inputs import DETECTORS_SETTLE_S
from controller.station.runtime import CONSENT_S
from controller.verbs import Verb

_SETTLING_TIMEOUTS = 10  # allowed for each stage of bringing the line into use
_QUIET_MARGIN_S = 10.0
LONGEST_FIXED_TIMER_S = max(CONSENT_S, ANSWER_WITHIN_S)
_TRAIN_IS_IN = (What.TRAIN_ARRIVED, What.TRAIN_PUSHED_BACK)


class Simulator:
    """The same seed and the same steps give the same run. `wire` and `disk` make each link and database.

    With `only`, just those stations run, and their sections to any others stay out of use.
    """

    def __init__(
        self,
        line: Line,
        *,
        seed: int = 0,
        wire: Callable[[Clock], SimulatedLink] = SimulatedLink,
        disk: Callable[[Clock], Disk] = Disk,
        only: Collection[str] | None = None,
    ) -> None:
        self.line = simulated(line)
        self.clock = Clock()
        self.trains = Trains()
        self.boards = SimulatedBoards(self.line, self.clock)
        entropy = Random(seed).randbytes
        self.hosts = {
            station.code: SimulatedHost(
                self.line, station.code, self.clock, disk(self.clock), self.boards, entropy
            )
            for station in self.line.block_stations
            if only is None or station.code in only
        }
        self.wires: list[SimulatedLink] = []
        self._first_ends: list[EndConfig] = []
        for host in self.hosts.values():
            host.on_logged = partial(self._take_operators_word, host)
            for end in self.line.stations[host.code].ends.values():
                neighbour = self.hosts.get(end.neighbour)
                far = neighbour.ports.get(end.far_name) if neighbour else None
                if far is None:
                    self.wires.append(wire(self.clock))
                    self.wires[-1].cut = neighbour is None
                    self._first_ends += [end] if neighbour else []
                host.ports[end.name] = SimulatedPort(host, end, far.wire if far else self.wires[-1])
        self._bring_into_use()

    def port(self, end: EndConfig) -> SimulatedPort:
        return self.hosts[end.station].ports[end.name]

    def status(self, code: str) -> Status:
        return self._running(code).status()

    def relays(self, code: str, end: str) -> Mapping[str, bool]:
        return self.hosts[code].ports[end].relays

    def work(self, code: str, verb: Verb) -> Answer:
        host, station = self.hosts[code], self._running(code)
        end = station.layout.end_facing(verb.neighbour) if verb.neighbour else None
        if verb.name == "register":
            return register_view.register(host.disk, verb, end.name if end else None)
        if verb.name == "events":
            host.call(Station.flush)
            self.clock.run()
            return register_view.events(host.disk, verb)
        return host.command(verb)

    def move(self, code: str, verb: Verb) -> None:
        station, ports = self.line.stations[code], self.hosts[code].ports
        moves = movement(station, verb, lambda name: {**ports[name].contacts, **ports[name].relays})
        end = station.end_facing(verb.neighbour)
        if verb.name == "set":
            self._set(station.ends[moves[0].end], moves[0].levels)
            return
        onward = station.end_facing(verb.onward) if verb.name == "pass" else None
        arriving = None if verb.name == "depart" else end
        leaving = end if verb.name == "depart" else onward
        for move in moves:
            enters = leaving and move.end == leaving.name and move.levels.get(leaving.exit_track) is False
            if leaving and enters:
                self._enter(leaving)
            ports[move.end].work(move.levels)
            if leaving and enters:
                self._count_axles(leaving)
                leaving = None
            if arriving and move.end == arriving.name and move.levels.get("overlap_clear"):
                self._come_out(arriving)
                arriving = None
            self.clock.run(move.then_wait_s)
        # An end without detectors has no contact to mark the moment.
        if arriving:
            self._come_out(arriving)
        if leaving:
            self._enter(leaving)
            self._count_axles(leaving)

    def wait(self, seconds: float) -> None:
        """Once nothing has stirred for longer than any timer runs, only the calendar is moved on."""
        clock = self.clock
        clock.stirred_at = clock.now
        until = clock.now + seconds
        quiet_s = max(self.line.timing.time_release, LONGEST_FIXED_TIMER_S) + _QUIET_MARGIN_S
        while clock.now < (at_rest := clock.stirred_at + quiet_s) < until:
            clock.run(at_rest - clock.now + 0.001)
        if at_rest < until:
            clock.skipped += until - clock.now
        else:
            clock.run(max(0.0, until - clock.now))

    def now(self) -> float:
        return self.clock.now + self.clock.skipped

    def repeat(self, look: Callable[[], float | None]) -> None:
        self.clock.play(iter(look, None))

    def link(self, code: str, end: str, action: str) -> None:
        port = self.hosts[code].ports[end]
        port.wire.work(port.side, action)
        self.clock.run()

    def power(self, code: str, action: str) -> None:
        host = self.hosts[code]
        if action == "restored" and not host.disk.has_backup:
            raise StepFailed(f"a copy made by `backup {code}`", "none")
        if action != "on":
            host.power_off()
        if action in ("wiped", "off-wiped"):
            host.disk.wipe()
        elif action == "restored":
            host.disk.restore()
        if not action.startswith("off"):
            host.power_on()
        self.clock.run(_first_reading_s(host))

    def stick(self, code: str, end: str, output: str, level: bool | None) -> None:
        self.hosts[code].ports[end].stick(output, level)
        self.clock.run()

    def disk(self, code: str, action: str) -> None:
        disk = self.hosts[code].disk
        if action == "backup":
            disk.back_up()
        else:
            disk.work(action)
        self.clock.run()

    def step_calendar(self, code: str, seconds: float) -> None:
        self.hosts[code].calendar_error_s += seconds

    def _running(self, code: str) -> Station:
        if station := self.hosts[code].station:
            return station
        raise StepFailed(f"an answer from {code}", "no daemon: its power is off")

    def _set(self, end: EndConfig, levels: Mapping[str, bool | None]) -> None:
        port = self.port(end)
        for name, level in levels.items():
            port.pin(name, level)
        # A scenario may bring a train in by hand; with a shunting order open, it is the shunt that moves.
        for each in self.hosts[end.station].ports.values():
            is_over_throat = each.contacts.get("overlap_clear") is False
            reached = [*["arrival_clear"] * (each is port), *each.end.road_tracks * is_over_throat]
            by_hand = any(levels.get(name) is False for name in reached) and self.trains.coming(each.end)
            if by_hand and not (port.powered and self.status(end.station)["ends"][each.end.name]["order"]):
                self._come_out(each.end)
        self.clock.run()

    def _enter(self, end: EndConfig) -> None:
        self.trains.enter(end, is_signalled=self.port(end).commanded["lss_off"])

    def _come_out(self, end: EndConfig) -> None:
        self.trains.come_out(end)
        self._count_axles(end)

    def _take_operators_word(self, host: SimulatedHost, logged: Logged) -> None:
        """Where only a person can know that a train has gone, the bench believes that person too."""
        port = host.ports.get(str(logged.fields.get("neighbour")))
        if port is None or not self.trains.going(port.end) + self.trains.coming(port.end):
            return
        if logged.event == What.RESET:
            self.trains.empty(port.end)
        elif port.end.detectors is Detectors.NONE and logged.event in _TRAIN_IS_IN:
            self.trains.come_out(port.end)
        else:
            return
        self.clock.soon(partial(self._count_axles, port.end))

    def _count_axles(self, end: EndConfig) -> None:
        for each in (end, self.line.far_end(end)):
            self.port(each).follow("section_clear", not self.trains.coming(each))

    def _bring_into_use(self) -> None:
        """By a real reset of each section. The stations then start again with that left out of their records."""
        self._start()
        empty = {"seen": "reception_clear"}
        for end in self._first_ends:
            self.hosts[end.station].command(Verb("reset", {"n": end.name, "reason": "A new bench", **empty}))
        self._until("a request for a reset", lambda shown: bool(shown["asked"] or shown["to_agree"]))
        for end in self._first_ends:
            self.hosts[end.neighbour].command(Verb("agree", {"n": end.far_name, **empty}))
        self._until("every section closed", lambda shown: shown["going"] == "closed")
        self.clock.run(max((section.link_timeout for section in self.line.sections), default=0))
        for host in self.hosts.values():
            host.power_off()
            host.disk.wipe(_without_history(host.disk.vital or "", list(host.ports)))
        self._start()

    def _start(self) -> None:
        for host in self.hosts.values():
            host.power_on()
        self.clock.run(max(map(_first_reading_s, self.hosts.values()), default=0))
        self._until("every link up", lambda shown: shown["link"] == "up")

    def _until(self, wanted: str, reached: Callable[[EndStatus], bool]) -> None:
        longest = max((section.link_timeout for section in self.line.sections), default=0)
        for _ in range(_SETTLING_TIMEOUTS * 2):
            self.clock.run(longest / 2)
            ends = (each for end in self._first_ends for each in (end, self.line.far_end(end)))
            if all(reached(self.status(end.station)["ends"][end.name]) for end in ends):
                return
        raise StepFailed(f"{wanted} at the start", "that the line cannot be brought into use")


def _first_reading_s(host: SimulatedHost) -> float:
    """A wired track starts unknown, and counts as clear only when that has lasted."""
    ends = [port.end for port in host.ports.values() if port.powered and port.end.inputs]
    waits = (end.clear_delay + DETECTORS_SETTLE_S * ("detectors_ok" in end.inputs) for end in ends)
    return max(waits, default=0.0)


def _without_history(stored: str, names: list[str]) -> str:
    vital = stored_state.load(stored, names)
    records = tuple(each._replace(counters={}, kept={}, notes={}) for each in vital.records)
    return stored_state.dump(vital._replace(records=records), names)


def output_names(line: Line, end: EndConfig) -> list[str]:
    """The relays and lamps of an end, its instrument's among them."""
    keys = dict.fromkeys(line.stations[end.station].ends, KEY)
    entropy = Random(0).randbytes
    station = Station(
        line, end.station, memory=StoredState(), keys=keys, entropy=entropy, clock=Clock().calendar, now=0
    )
    station.tick(0)
    return list(station.outputs(end.name))
