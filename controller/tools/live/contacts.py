"""Works contacts in a live test: by the wired-back board, by a person, or at a simulated station by its socket."""

from collections.abc import Callable, Mapping
from functools import partial

from controller.bench.points import SimulatedPoints
from controller.bench.protocol import StepFailed
from controller.layout.contacts import TO_REST, at_rest, request
from controller.layout.model import Channel, EndConfig, Line
from controller.tools.boards import Boards
from controller.tools.live.stations import LEVEL_WORDS, Stations, insist
from controller.tools.person import Person


class LiveContacts:
    def __init__(
        self,
        line: Line,
        stations: Stations,
        back: Boards,
        person: Person,
        patience_s: float,
        pause: Callable[[float], None],
    ) -> None:
        self._line = line
        self._stations = stations
        self._back = back
        self._person = person
        self._patience_s, self._pause = patience_s, pause
        self._simulated: dict[str, dict[tuple[str, str], bool | None]] = {}
        self._held: set[Channel] = set()  # repeaters that the scenario holds at 0
        self._repeaters = [
            (wiring.contacts[f"{signal}_on"], wiring.relays[f"{signal}_off"][0])
            for wiring in line.bench.values()
            for signal in ("lss", "home")
            if f"{signal}_on" in wiring.contacts and f"{signal}_off" in wiring.relays
        ]
        benched = (end for end in line.ends if end.roads and (end.station, end.name) in line.bench)
        self._points = [(end, SimulatedPoints(end)) for end in benched]
        back.after_scan = self._follow_relays

    def put_at_rest(self) -> None:
        """Tracks clear, signals at ON, keys in and controls normal."""
        for end in self._line.ends:
            by_hand = []
            for name in end.written_inputs:
                if wire := self._line.bench_at(end).contacts.get(name):
                    self._back.drive(wire, at_rest(end, name))
                else:
                    by_hand.append(f"{name} {LEVEL_WORDS[at_rest(end, name)]}")
            if by_hand:
                self._ask(end, f"{TO_REST} ({', '.join(by_hand)})")

    def work(self, end: EndConfig, levels: Mapping[str, bool | None]) -> None:
        """Returns once the station, if it has power, has seen each one move."""
        for name, level in levels.items():
            if self._line.stations[end.station].simulated:
                self._simulated.setdefault(end.station, {})[end.name, name] = level
                self._simulate(end.station, end.name, name, level)
                continue
            if wire := self._line.bench_at(end).contacts.get(name):
                for points in (points for each, points in self._points if each is end):
                    points.set({name: level})
                (self._held.discard if level else self._held.add)(wire)
                if any(wire == repeater for repeater, _ in self._repeaters):
                    self._back.read()
                    continue
                self._back.drive(wire, bool(level))
                self._back.read()
            else:
                self._ask(end, f"{request(end, name, bool(level))} ({name} {LEVEL_WORDS[level]})")
            if self._stations.is_on(end.station):
                insist(
                    partial(self._stations.check_seen, end, name, bool(level)), self._patience_s, self._pause
                )

    def after_restart(self, code: str) -> None:
        """A simulated station has forgotten its contacts. It must find them as they are, not see them move."""
        for (end, name), level in self._simulated.get(code, {}).items():
            if level is not at_rest(self._line.stations[code].ends[end], name):
                self._simulate(code, end, name, None)
            self._simulate(code, end, name, level)

    def _simulate(self, code: str, end: str, name: str, level: bool | None) -> None:
        if self._stations.is_on(code):
            self._stations.ask(code, ["set", end, name, LEVEL_WORDS[level]])

    def _ask(self, end: EndConfig, text: str) -> None:
        if not self._person.does(f"At {end.station}, towards {end.name}: {text}."):
            raise StepFailed("the contact to be worked", "that it was skipped")

    def _follow_relays(self) -> None:
        """The bench stands in for the signals and the points, whose contacts follow their relays."""
        for end, points in self._points:
            watched = self._line.bench_at(end).relays
            calls = {name: bool(self._back.latest(wires[0])) for name, wires in watched.items()}
            for name, level in points.follow({f"{end.normal_road}_call": True} | calls).items():
                if wire := self._line.bench_at(end).contacts.get(name):
                    self._back.drive(wire, level)
        for repeater, relay in self._repeaters:
            self._back.drive(repeater, repeater not in self._held and not self._back.latest(relay))
