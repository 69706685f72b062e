"""Which road each train takes, and whether the station has room for another. Pure, and from one status."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from controller.interlocking.routes.state import HOME_WANTED, INWARD, Route, RouteAct
from controller.interlocking.routes.views import plans_of
from controller.layout.model import StationClass
from controller.layout.relations import can_cross
from controller.messages import Status
from controller.robot.trains import TrainList, TrainStage, WaitingTrain

_STARTER_WANTED = (Route.STARTER_CALLED, Route.STARTER_SET)


class Hindrance(NamedTuple):
    text: str
    ahead: str | None = None  # Line Clear at this end, for the train that is offered, would end it


NO_ROAD = Hindrance("no-road: No road that leads its way will be free. Send a train on, or take one off.")
_WOULD_FILL = "last-road: It would take the last road, so a train here must first have Line Clear to leave."


class RoadPlanner:
    def __init__(self, trains: TrainList, status: Status) -> None:
        self._trains = trains
        self._station = station = trains.station
        self._ends = status["ends"]
        self._roads = {road["name"]: road for road in status["roads"]}
        self._routes = {name: end["route"] for name, end in self._ends.items() if end["route"]}
        self._trailing = {name: p.trailing for name, p in zip(station.ends, plans_of(station), strict=True)}
        self._is_simulated = status["simulated"]
        # There the points must lie for a clear road before Line Clear is given.
        self.promises_a_road = bool(self._roads) and (
            station.station_class is StationClass.A or not can_cross(station)
        )

    def hindrance(self, name: str) -> Hindrance | None:
        """Why the train that is offered at that end should not be accepted yet, whatever the rules allow."""
        way = self._trains.way_on(name, self._ends[name])
        is_kept = self._trains.is_asked_ahead(name) and way and self._ends[way]["going"] == "line-clear"
        if self._roads and not self._choices(name):
            return NO_ROAD
        if is_kept:
            return None
        if way and not (can_cross(self._station) or self._station.ends[way].far_can_cross):
            return Hindrance("", way)  # the rules say why
        if not self._roads or len(self._ends) == 1:
            return None
        contested = self._between(way, name) if way else list(self._roads)
        needs = [*self._needs(name), self._free(self._wanted(name)), self._free(contested)]
        if not contested or _can_share(needs):
            return None
        others = [
            (end, train) for end, train in self._trains.waiting() if self._may_be_on(end, train, contested)
        ]
        # A train that is bound for the station which this one leaves can take its place there.
        if any(end == name or self._has_line_clear(end, train) for end, train in others):
            return None
        return Hindrance(_WOULD_FILL, way) if way or others else None

    def lacks_a_road(self, name: str) -> bool:
        end = self._ends[name]
        is_due = end["coming"] == "offered" or any(step["act"] == RouteAct.HOME_OFF for step in end["next"])
        return bool(self._roads) and is_due and not self._choices(name)

    def for_arrival(self, name: str) -> str | None:
        """The best road for the train from that end: one that the Home can be cleared to, and that few ends need."""
        route, end = self._routes[name], self._station.ends[name]
        has_motors = self._is_simulated or any(f"{road}_call" in end.outputs for road in end.roads)

        def order(road: str) -> tuple[bool, bool, int]:
            is_thrown = road != route["points"] and (self.promises_a_road or not has_motors)
            return road not in route["for_home"], is_thrown, len(self._roads[road]["ends"])

        return min(self._choices(name), key=order, default=None)

    def for_departure(self, name: str, train: WaitingTrain) -> str | None:
        """Where that train stands, or is being received. A simulated train may come from nowhere."""
        if train.rear and not train.is_proved:
            route = self._routes[train.rear]
            road = route["road"] if route["state"] in (Route.HOME_OFF, Route.HOME_HELD) else None
            return road if road in self._station.ends[name].roads else None
        roads = self._station.ends[name].roads
        if road := self._known_road(train):
            return road if road in roads else None
        if train.number and any(
            end["coming_train"] == train.number and not end["arrival_proved"] for end in self._ends.values()
        ):
            return None
        taken = {self._known_road(other) for _, other in self._trains.waiting()}
        taken |= {route["road"] for route in self._routes.values() if route["state"] in INWARD}
        occupied = [road for road in roads if self._roads[road]["clear"] is False and road not in taken]
        spare = [road for road in self._free(roads) if self._leaves_enough(road, name)]
        if train.is_booked:
            return next(iter(spare + occupied), None) if self._is_simulated else None
        # A person has offered it under a new number. Between two trains, only he can tell.
        possible = occupied or spare[:1] * self._is_simulated
        return possible[0] if len(possible) == 1 else None

    def is_proved_empty(self, name: str) -> bool:
        """The detectors show that no train stands here, and only that end may send one."""
        ends = self._ends.values()
        tracks = [end["inputs"].get(track) for end in ends for track in ("overlap_clear", "arrival_clear")]
        is_clear = all(road["clear"] for road in self._roads.values()) and all(tracks)
        is_quiet = all(
            end["going"] in ("closed", "offered", "line-clear")
            and end["coming"] in ("closed", "offered", "locked")
            for other, end in self._ends.items()
            if other != name
        )
        return bool(self._roads) and is_clear and is_quiet and not any(end["order"] for end in ends)

    def leaves_across(self, name: str) -> bool:
        """Whether a Starter is off whose train would put back the Home at that end."""
        return any(
            self._routes[other]["state"] in _STARTER_WANTED
            and not ((train := self._trains.next_to_leave(other)) and train.rear == name)
            for other in self._meeting(name)
        )

    def comes_across(self, name: str, train: WaitingTrain) -> bool:
        """Whether a Home is off that this train would put back, by leaving at that end."""
        others = (other for other in self._meeting(name) if other != train.rear)
        return any(self._routes[other]["state"] in HOME_WANTED for other in others)

    def _meeting(self, name: str) -> Iterator[str]:
        ends = self._station.ends
        return (
            o for o in self._routes if o != name and (ends[o].section.single or ends[name].section.single)
        )

    def _known_road(self, train: WaitingTrain) -> str | None:
        occupied = {name: road["train"] for name, road in self._roads.items() if not road["clear"]}
        named = (road for road, number in occupied.items() if number and number == train.number)
        return next(named, train.road if train.road in occupied else None)

    def _may_be_on(self, end: str, train: WaitingTrain, roads: Sequence[str]) -> bool:
        if not train.is_accepted or train.stage is TrainStage.CALLED_OFF:
            return False
        if road := self.for_departure(end, train):
            return road in roads and (train.rear is not None or not self._roads[road]["clear"])
        return train.rear is not None and not set(self._wanted(train.rear)).isdisjoint(roads)

    def _has_line_clear(self, end: str, train: WaitingTrain) -> bool:
        return self._trains.next_to_leave(end) is train and self._ends[end]["going"] == "line-clear"

    def _between(self, inward: str, outward: str | None) -> list[str]:
        ends = self._station.ends
        roads = (road for road in ends[inward].roads if road not in self._trailing[inward])
        return [road for road in roads if outward is None or road in ends[outward].roads]

    def _wanted(self, name: str) -> list[str]:
        """The roads that would do for the train from that end."""
        end, route = self._ends[name], self._routes[name]
        if route["state"] in INWARD and route["road"] and end["coming"] != "offered":
            return [route["road"]]
        if self.promises_a_road and route["points"] and end["coming"] != "offered":
            return self._free([route["points"]]) or self._between(name, self._trains.way_on(name, end))
        return self._between(name, self._trains.way_on(name, end))

    def _free(self, roads: Sequence[str]) -> list[str]:
        return [road for road in roads if self._roads[road]["clear"]]

    def _needs(self, besides: str) -> list[list[str]]:
        """The free roads for each train that is promised one. An offer that ours has crossed may replace ours."""
        ahead = self._trains.next_to_leave(besides)
        needs = (
            self._free(self._wanted(name))
            for name, end in self._ends.items()
            if name != besides and not end["arrival_proved"]
            if end["coming"] in ("line-clear", "cancelling")
            or end["coming_train_out"]
            or (self._trains.is_asked_ahead(name) and not (ahead and ahead.rear == name))
        )
        return [roads for roads in needs if roads]

    def _leaves_enough(self, road: str, besides: str) -> bool:
        return _can_share([[road], *self._needs(besides)])

    def _choices(self, name: str) -> list[str]:
        """A train that is on its way already takes any, since a person may have promised too many."""
        free = self._free(self._wanted(name))
        fair = [road for road in free if self._leaves_enough(road, name)]
        return fair or (free if self._ends[name]["coming_train_out"] else [])


def _can_share(needs: list[list[str]]) -> bool:
    """Whether each train can have a road of its own."""
    if not needs:
        return True
    first, *rest = sorted(needs, key=len)
    return any(_can_share([[r for r in roads if r != road] for roads in rest]) for road in first)
