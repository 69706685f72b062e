"""What every bench that runs in real time shares: its clock, and its own count of the trains."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

from controller.bench.movements import movement
from controller.bench.trains import Trains
from controller.layout.model import EndConfig, Line
from controller.verbs import Verb

PATIENCE_S = 5.0  # beyond every time-out of the line's own


class RealTimeBench(ABC):
    def __init__(self, line: Line) -> None:
        self.line = line
        self._trains = Trains()
        self._looks: dict[Callable[[], float | None], float] = {}  # with when each is next due
        self._counters_set: set[tuple[str, str]] = set()  # the ends whose section_clear the scenario holds

    @abstractmethod
    def relays(self, code: str, end: str) -> Mapping[str, bool]: ...

    @abstractmethod
    def _work(self, end: EndConfig, levels: Mapping[str, bool | None]) -> None:
        """Returns once the controller has seen them move."""

    @abstractmethod
    def _contact_levels(self, end: EndConfig) -> Mapping[str, bool | None]: ...

    @abstractmethod
    def _is_signalled(self, end: EndConfig) -> bool:
        """By the controller's will, and not by a relay that has stuck."""

    @abstractmethod
    def _works_counter(self, end: EndConfig) -> bool:
        """A real axle counter counts for itself."""

    def now(self) -> float:
        return time.monotonic()

    def repeat(self, look: Callable[[], float | None]) -> None:
        self._looks.pop(look, None)
        if (pause := look()) is not None:
            self._looks[look] = self.now() + pause

    def wait(self, seconds: float) -> None:
        until = self.now() + seconds
        while self._looks and (due := min(self._looks.values())) < until and self.now() < until:
            time.sleep(max(0.0, due - self.now()))
            self.repeat(min(self._looks, key=self._looks.__getitem__))
        time.sleep(max(0.0, until - self.now()))

    def move(self, code: str, verb: Verb) -> None:
        station = self.line.stations[code]
        end = station.end_facing(verb.neighbour)
        if verb.name in ("depart", "pass"):
            leaving = end if verb.name == "depart" else station.end_facing(verb.onward)
            self._trains.enter(leaving, is_signalled=self._is_signalled(leaving))

        def levels(name: str) -> dict[str, bool | None]:
            return {**self._contact_levels(station.ends[name]), **self.relays(code, name)}

        for move in movement(station, verb, levels):
            self._work(station.ends[move.end], move.levels)
            self.wait(move.then_wait_s)
            if verb.name == "set" and "section_clear" in move.levels:
                is_held = not move.levels["section_clear"]
                (self._counters_set.add if is_held else self._counters_set.discard)((code, end.name))
            elif verb.name == "set":
                self._bring_in_by_hand(end, [name for name, level in move.levels.items() if level is False])
        if verb.name in ("arrive", "pass"):
            self._trains.come_out(end)
        self._count_axles(code)

    def _bring_in_by_hand(self, end: EndConfig, occupied: list[str]) -> None:
        """A scenario may do so with `set`. With a shunting order open, it is the shunt that moves."""
        is_over_throat = bool(end.roads) and self._contact_levels(end).get("overlap_clear") is False
        reached = {"arrival_clear", *end.road_tracks * is_over_throat}
        if not reached.isdisjoint(occupied) and not self._is_shunting(end):
            self._trains.come_out(end)

    def _is_shunting(self, end: EndConfig) -> bool:
        return False

    def _count_axles(self, code: str) -> None:
        for near in self.line.stations[code].ends.values():
            for end in (near, self.line.far_end(near)):
                is_free = "section_clear" in end.inputs and (end.station, end.name) not in self._counters_set
                if is_free and self._works_counter(end):
                    self._work(end, {"section_clear": not self._trains.coming(end)})
