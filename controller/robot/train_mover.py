"""Runs the railway's model of trains round one simulated station, whose status says when one is due."""

from collections.abc import Callable

from controller.layout.model import Detectors, EndConfig, StationClass
from controller.messages import EndStatus, Status
from controller.railway.simulated import level_of, movement_words, simulated_times
from controller.railway.trains import RunningTrains
from controller.railway.vehicle import Happening, RailVehicle, Seen
from controller.robot.decisions import called
from controller.robot.operator import NAME, Ask
from controller.robot.roads import RoadPlanner
from controller.robot.trains import TrainList

RUNNING_S = 3.0


class TrainMover:
    def __init__(
        self,
        trains: TrainList,
        tell: Callable[[str], None],
        clock: Callable[[], float],
        running_s: float = RUNNING_S,
    ) -> None:
        self._trains = trains
        self._tell = tell
        self._clock = clock
        self._model = RunningTrains(trains.line, simulated_times(running_s))
        self._is_hut = trains.station.station_class is StationClass.C
        self._coming: dict[str, RailVehicle] = {}  # by end, like the next
        self._going: dict[str, RailVehicle] = {}
        self._brought: list[str] = []  # the roads that have our trains, the longest there first

    async def turn(self, status: Status, ask: Ask) -> bool:
        """Says whether a train has moved."""
        if not status["simulated"]:
            return False
        now, ends, has_moved = self._clock(), status["ends"], False
        for end in self._trains.station.ends.values():
            self._follow(end, ends[end.name], now)

        def relays(end: EndConfig, name: str) -> bool:
            return end.station == self._trains.station.code and level_of(ends[end.name], name)

        for happening in self._model.advance(now, relays):
            if happening.end and (verbs := movement_words(self._model.line, happening)):
                train, rear = happening.vehicle, happening.vehicle.came_by
                self._forget(train)
                reports = [["arrived", rear.name]] if rear and rear.detectors is Detectors.NONE else []
                answers = [await ask([*words, "--by", NAME]) for words in (*verbs, *reports)]
                if all(answer["ok"] for answer in answers):
                    self._tell(_story(happening, ends[(rear or happening.end).name]))
                    self._brought += [train.road] if rear and train.road else []
                    has_moved = True
        return has_moved or (bool(self._brought) and await self._make_room(status, ask))

    async def _make_room(self, status: Status, ask: Ask) -> bool:
        """A train that has ended its run stands until another is kept out for want of a road."""
        roads, ends = RoadPlanner(self._trains, status), status["ends"]
        occupied = {road["name"]: road for road in status["roads"] if not road["clear"]}
        self._brought = [road for road in self._brought if road in occupied]
        leaving = {roads.for_departure(name, train) for name, train in self._trains.waiting()}
        leaving |= {end["route"]["road"] for end in ends.values() if end["route"]}
        for name in (name for name in ends if roads.lacks_a_road(name)):
            for road in self._brought:
                if road not in leaving and name in occupied[road]["ends"]:
                    self._tell(f"lifts {called(occupied[road]['train'])} off the road {road}, to make room")
                    return (await ask(["set", name, f"{road}_clear", "1", "--by", NAME]))["ok"]
        return False

    def _follow(self, end: EndConfig, shown: EndStatus, now: float) -> None:
        """The model has a train only for as long as this station expects it, or has it ready to leave."""
        name = end.name
        is_coming = shown["coming"] == "train-on-line" and not (shown["arrival_proved"] or shown["to_agree"])
        if is_coming and name not in self._coming:
            far = self._model.line.far_end(end)
            self._coming[name] = self._model.put_in_section(f"from {name}", far, now)
        is_going = not self._is_hut and shown["outputs"]["lss_off"] and self._trains.is_standing(name)
        if is_going and name not in self._going:
            self._going[name] = self._model.stand(f"for {name}", end.station, route=[end], road="")
        for trains, is_wanted in ((self._coming, is_coming), (self._going, is_going)):
            if name in trains and not is_wanted:
                self._forget(trains[name])

    def _forget(self, train: RailVehicle) -> None:
        self._model.lift(train)
        self._coming = {name: each for name, each in self._coming.items() if each is not train}
        self._going = {name: each for name, each in self._going.items() if each is not train}


def _story(happening: Happening, shown: EndStatus) -> str:
    if happening.kind is Seen.ARRIVES:
        return f"brings {called(shown['coming_train'])} in from {shown['neighbour_name']}"
    if happening.vehicle.came_by:
        return f"runs {called(shown['coming_train'])} through"
    return f"sends {called(shown['going_train'])} to {shown['neighbour_name']}"
