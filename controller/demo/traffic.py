"""The demo's trains: the railway's model, run between the simulated stations and announced to their robots."""

import asyncio
import itertools
import time
from functools import partial

from controller.demo.railway import Halted, Place, Railway, place, until
from controller.layout.model import EndConfig, Line, StationClass
from controller.messages import EndStatus
from controller.railway.simulated import level_of, movement_words, road_words, simulated_times
from controller.railway.track import line_out
from controller.railway.trains import RunningTrains
from controller.railway.vehicle import Happening, RailVehicle, Seen
from controller.robot.decisions import called
from controller.robot.trains import STANDING, other_end

_FIRST_NUMBER = 12001
_ROUND_S = 0.05


class DemoViolation(Halted):
    """The judge has found one."""


def route_from(line: Line, end: EndConfig) -> list[EndConfig]:
    """On to a terminus or a junction, or once round a ring."""
    route = [end]
    while route[-1].neighbour != end.station:
        station = line.stations[route[-1].neighbour]
        if not (onward := other_end(station, route[-1].far_name)):
            break
        route.append(station.ends[onward])
    return route


def starting_points(line: Line) -> list[EndConfig]:
    stations = line.block_stations
    staffed = [station for station in stations if station.station_class is not StationClass.C] or stations
    origins = [station for station in stations if len(station.ends) != 2] or staffed[:1]
    return [end for station in origins for end in station.ends.values()]


class DemoTraffic:
    """The caller runs `drive`."""

    def __init__(self, railway: Railway, running_s: float, starting_s: float = 0.0) -> None:
        self.model = RunningTrains(railway.line, simulated_times(running_s, starting_s))
        self.trains = self.model.vehicles
        self.passed = self.sections_run = 0
        self._railway = railway
        self._numbers = itertools.count(_FIRST_NUMBER)
        self._unseen: list[Happening] = []  # by their stations, which work them in turn
        self._turns = {code: asyncio.Lock() for code in railway.stations}
        for code, station in railway.stations.items():
            station.goes_on = partial(self._goes_on, code)
            station.trains_here = partial(self._road_words, code)

    def drawing_in(self, end: EndConfig) -> list[RailVehicle]:
        """The trains that left by `end`, and are still running over the far end's tracks."""
        home = self._railway.line.far_end(end)
        return [each.vehicle for each in self._unseen if each.kind is Seen.ARRIVES and each.end is home]

    def is_empty(self, end: EndConfig) -> bool:
        """Whether the line that a train leaving `end` would take has no train on it."""
        return not (self.model.on_line(line_out(end)) or self.drawing_in(end))

    def bound_for(self, end: EndConfig) -> list[RailVehicle]:
        return [train for train in self.trains if any(each is end for each in train.route or ())]

    def whereabouts(self, train: RailVehicle) -> str:
        name = called(train.number)
        if train.left_by:
            return f"{name} is in {self._railway.title(train.left_by)}"
        if not train.route:
            return f"{name} is drawing in"
        end = train.route[0]
        shown = self._railway.shown(end)
        state = f"the line is {shown['going']} and the link {shown['link']}" if shown else "no daemon answers"
        return f"{name} is waiting at {end.station} for {end.neighbour}, where {state}"

    def next_number(self) -> str:
        taken = {train.number for train in self.trains}
        return next(number for number in map(str, self._numbers) if number not in taken)

    def add(self, start: EndConfig) -> RailVehicle:
        """Raises UsageError if no road is free."""
        return self.model.stand(
            self.next_number(), start.station, route=route_from(self._railway.line, start)
        )

    async def finished(self, train: RailVehicle) -> None:
        await until(lambda: train not in self.trains)

    async def drive(self) -> None:
        """Raises DemoViolation, in a group. While a station works a movement, nothing else starts or ends there."""
        railway, ends = self._railway, self._railway.line.ends
        async with asyncio.TaskGroup() as tasks:
            while True:
                await asyncio.sleep(_ROUND_S)
                busy = self._busy_stations()
                shown = {place(e): None if e.station in busy else await self._confirmed(e) for e in ends}
                self.model.drivers.shut_homes = {
                    place(e) for e in ends if railway.is_fouled(e) or not shown[place(e)]
                }
                for happening in self.model.advance(time.monotonic(), partial(_relay, shown)):
                    if happening.kind is Seen.VIOLATION:
                        raise DemoViolation(happening.text)
                    self._unseen.append(happening)
                    happening.vehicle.is_held = True
                    tasks.create_task(self._take_turn(happening))
                self._announce()

    def _busy_stations(self) -> set[str]:
        return {each.station for each in self._unseen}

    async def _take_turn(self, happening: Happening) -> None:
        async with self._turns[happening.station]:
            await self._show(happening)
        self._unseen.remove(happening)
        happening.vehicle.is_held = any(each.vehicle is happening.vehicle for each in self._unseen)

    def _goes_on(self, code: str, number: str | None) -> bool:
        return any(
            train.number == (number or "") and any(end.station == code for end in train.route or ())
            for train in self.trains
        )

    def _road_words(self, code: str) -> list[list[str]]:
        here = (train for train in self.trains if train.station == code)
        return [words for train in here for words in road_words(self._railway.line, train, is_there=True)]

    def _announce(self) -> None:
        """A robot is told of the first train that waits for each end. A person gives it what number he likes."""
        railway = self._railway
        waiting = (train for train in reversed(self.trains) if train.is_standing or train.is_waiting)
        for (code, name), train in {place(t.route[0]): t for t in waiting if t.route}.items():
            station = railway.stations[code]
            shown = None if code in self._busy_stations() else railway.shown(station.config.ends[name])
            if shown and not station.robot and shown["going"] in STANDING:
                train.number = shown["going_train"] or ""
            elif shown and station.robot and shown["going"] == "closed":
                trains = station.robot.trains
                if not trains.next_to_leave(name):
                    trains.book(name, train.number or None)
                    station.stirred.set()

    async def _confirmed(self, end: EndConfig) -> EndStatus | None:
        """A signal that was last seen off is looked at again, so that no old answer starts or blames a train."""
        shown = self._railway.shown(end)
        is_off = shown and any(level for name, level in shown["outputs"].items() if name.endswith("_off"))
        return await self._railway.afresh(end) if is_off else shown

    async def _show(self, happening: Happening) -> None:
        railway, train, code = self._railway, happening.vehicle, happening.station
        verbs = movement_words(railway.line, happening)
        if happening.kind in (Seen.STANDS, Seen.LIFTED):
            verbs = road_words(railway.line, train, is_there=happening.kind is Seen.STANDS)
        if happening.end and happening.kind is Seen.LEAVES:
            how = "runs through" if verbs[0][0] == "pass" else "leaves"
            railway.tell(
                code,
                f"{called(train.number)} {how} for {railway.line.stations[happening.end.neighbour].name}",
            )
        for words in verbs:
            await railway.stations[code].do(*words)
        if happening.kind is Seen.ARRIVES:
            self.sections_run += 1
            if train.is_standing and not train.route:
                self.model.lift(train)
                self.passed += 1
                railway.tell(code, f"{called(train.number)} has arrived, at the end of its journey")


def _relay(shown: dict[Place, EndStatus | None], end: EndConfig, name: str) -> bool:
    return level_of(shown[place(end)], name)
