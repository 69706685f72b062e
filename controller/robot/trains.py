"""The trains that the robot has to send on. It learns of them from `status` alone."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from enum import Enum, auto

from controller.interlocking.routes.state import INWARD
from controller.layout.model import Line, StationClass, StationConfig
from controller.layout.routes import leads_to, way_to
from controller.messages import EndStatus, Status

STANDING = ("offered", "line-clear")


class TrainStage(Enum):
    DUE = auto()
    OFFERED = auto()  # its offer, or its Line Clear, stands
    GIVING_WAY = auto()  # we are withdrawing its offer, and will make it again
    CALLED_OFF = auto()


@dataclass(eq=False)
class WaitingTrain:
    number: str | None
    destination: str | None = None
    rear: str | None = None  # the end by which it is still to come in
    is_through: bool = False
    has_entered: bool = False  # the section in rear
    is_proved: bool = False  # in, by the tracks
    is_accepted: bool = True  # or else we ask for Line Clear ahead of it first
    has_waited: bool = False  # for a train the other way
    is_booked: bool = False  # it starts here
    road: str | None = None  # that its Home was cleared to, or that it was found on
    stage: TrainStage = TrainStage.DUE


def other_end(station: StationConfig, name: str) -> str | None:
    """Where a through train with no destination leaves. At a junction only a person knows."""
    others = [other for other in station.ends if other != name]
    return others[0] if len(others) == 1 else None


def offer_words(train: WaitingTrain) -> tuple[str, ...]:
    number = ("--train", train.number) if train.number else ()
    return (*number, "--for", train.destination) if train.destination else number


class TrainList:
    def __init__(
        self,
        line: Line,
        station: StationConfig,
        goes_on: Callable[[str | None], bool] = lambda _: True,
        via: Collection[str] = (),
    ) -> None:
        self.last_asked_for: str | None = None  # the end whose train we last asked ahead for
        self._via = via  # the ends to prefer
        self.station = station
        self.line = line
        self._goes_on = goes_on
        self._leaving: dict[str, list[WaitingTrain]] = {name: [] for name in station.ends}
        self._booked: list[WaitingTrain] = []  # in order, until each is found on a road
        self._approaching: dict[str, WaitingTrain] = {}
        self._turned_back: set[str] = set()  # Train On Line outlasts our agreement to a push-back

    def next_to_leave(self, end: str) -> WaitingTrain | None:
        return next(iter(self._leaving[end]), None)

    def waiting(self) -> Iterator[tuple[str, WaitingTrain]]:
        return ((end, train) for end, queue in self._leaving.items() for train in queue)

    def is_asked_ahead(self, rear: str) -> bool:
        return rear in self._approaching and not self._approaching[rear].is_accepted

    def has_its_turn(self, end: str) -> bool:
        """The next train for that end is offered even if the neighbour has offered another."""
        train = self.next_to_leave(end)
        return bool(train and train.has_waited and self.may_offer(train) and not self.is_asked_ahead(end))

    def ask_ahead(self, rear: str, end: EndStatus) -> None:
        """The train that is offered there is about to be offered onward, before it is accepted."""
        self._expect(rear, end, is_accepted=False)
        self.last_asked_for = rear

    def has(self, number: str) -> bool:
        return any(train.number == number for queue in self._leaving.values() for train in queue)

    def is_standing(self, end: str) -> bool:
        """Whether the next train for that end is in the station."""
        train = self.next_to_leave(end)
        return train is not None and train.rear is None and train.stage is not TrainStage.CALLED_OFF

    def book(self, end: str, number: str | None, destination: str | None = None) -> None:
        """A train is waiting to leave. Saying so again changes nothing."""
        train = self._entry(end, number)
        train.has_entered, train.destination = True, destination or train.destination
        if not train.is_booked:
            train.is_booked = True
            self._booked.append(train)

    def read(self, status: Status) -> None:
        for name, end in status["ends"].items():
            self._follow_departure(name, end)
        if not self.station.worked_from:  # a block post passes its trains on by itself
            for name, end in status["ends"].items():
                self._follow_approach(name, end)
        self._find_booked(status)

    def _find_booked(self, status: Status) -> None:
        """Trains that start here stand on the roads in their order, unless a road is known to have another."""
        ways = {train: end for end, train in self.waiting()}
        self._booked = [train for train in self._booked if train in ways and train.road is None]
        taken = {train.road for train in ways}
        taken |= {end["route"]["road"] for end in status["ends"].values() if end["route"]}
        for train in self._booked:
            roads = [
                road
                for road in status["roads"]
                if road["clear"] is False and road["name"] not in taken and ways[train] in road["ends"]
            ]
            found = [
                road["name"] for number in (train.number, None) for road in roads if road["train"] == number
            ]
            train.road = next(iter(found), None)
            taken.add(train.road)

    def way_for(self, destination: str, rear: str | None = None) -> str | None:
        """The end to leave by, of those that a road joins to the one that the train comes in by."""
        ends = self.station.ends
        others = [each for each in ends.values() if each.name != rear and self._joins(rear, each.name)]
        chosen = [
            each for each in others if each.name in self._via and leads_to(self.line, each, destination)
        ]
        way = way_to(self.line, chosen or others, destination)
        return way.name if way else None

    def _joins(self, rear: str | None, way: str) -> bool:
        ends = self.station.ends
        return rear is None or not ends[rear].roads or not set(ends[rear].roads).isdisjoint(ends[way].roads)

    def way_on(self, name: str, end: EndStatus) -> str | None:
        """None for a train that ends its run here, or that only a person can route."""
        destination = end["coming_for"]
        if destination is None:
            way = other_end(self.station, name)
            return way if way and self._joins(name, way) and self._goes_on(end["coming_train"]) else None
        return None if destination == self.station.code else self.way_for(destination, name)

    def _entry(self, end: str, number: str | None) -> WaitingTrain:
        for train in self._leaving[end]:
            if train.number == number and train.stage is not TrainStage.CALLED_OFF:
                return train
        self._leaving[end].append(train := WaitingTrain(number))
        return train

    def _follow_departure(self, name: str, end: EndStatus) -> None:
        queue = self._leaving[name]
        if queue and self.may_offer(queue[0]) and end["going"] == "locked":
            queue[0].has_waited = True
        train = queue[0] if queue and queue[0].stage is not TrainStage.DUE else None
        if end["going"] in STANDING:
            if train and train.number == end["going_train"]:
                return
            if train:
                queue.remove(train)
            # Whoever made the offer, the train is now ours to see away.
            self._divert(name, end["going_train"])
            train = self._entry(name, end["going_train"])
            train.stage, train.destination = TrainStage.OFFERED, end["going_for"]
            train.has_entered |= train.rear is None  # so that it is offered again if it has to give way
            queue.sort(key=lambda each: each is not train)
        elif train:
            is_held_up = end["going"] == "suspended" or (end["danger"] and end["going"] == "closed")
            is_gone = end["going_train_out"] or train.stage is TrainStage.CALLED_OFF
            if not is_gone and (is_held_up or train.stage is TrainStage.GIVING_WAY):
                train.stage = TrainStage.DUE
            else:
                queue.remove(train)  # it has left, or a person has cancelled it

    def _divert(self, name: str, number: str | None) -> None:
        """A person has offered at this end a train that we meant to send by another."""
        if number is None or any(train.number == number for train in self._leaving[name]):
            return
        for queue in self._leaving.values():
            for train in queue:
                if train.number == number and train.stage is TrainStage.DUE and train.rear != name:
                    queue.remove(train)
                    self._leaving[name].append(train)
                    return

    def _follow_approach(self, name: str, end: EndStatus) -> None:
        if self.is_asked_ahead(name) and not self._follow_offer(name, end):
            return
        if train := self._approaching.get(name):
            if end["route"] and end["route"]["state"] in INWARD:
                train.road = end["route"]["road"]
            train.is_proved |= end["arrival_proved"] and end["coming_train"] == train.number
            if not train.is_proved and _is_not_coming(end):
                self._call_off(self._approaching.pop(name))
            elif _is_in(train, end):
                train.rear, train.has_entered = None, True
                del self._approaching[name]
            else:
                train.has_entered |= end["coming_train_out"]
                return
        if "pushed-back" in end["to_agree"]:
            self._turned_back.add(name)
        elif not end["coming_train_out"]:
            self._turned_back.discard(name)
        is_accepted = end["coming"] in ("line-clear", "train-on-line") and name not in self._turned_back
        if is_accepted:
            self._expect(name, end, is_accepted=True)

    def _follow_offer(self, name: str, end: EndStatus) -> bool:
        """Of a train that we have asked ahead for. Says whether that is over."""
        train = self._approaching[name]
        is_same = end["coming_train"] == train.number
        if is_same and end["coming"] in ("line-clear", "train-on-line"):
            train.is_accepted = True
        elif is_same and end["coming"] == "offered" and train.stage is not TrainStage.DUE:
            return False  # also after a person has cancelled our offer, so that it is not made again
        else:
            self._call_off(self._approaching.pop(name))
        return True

    def _expect(self, name: str, end: EndStatus, *, is_accepted: bool) -> None:
        if ahead := self.way_on(name, end):
            self._approaching[name] = train = self._new_entry(ahead, end["coming_train"])
            train.rear, train.is_through, train.has_entered = name, True, end["coming_train_out"]
            train.destination, train.is_accepted = train.destination or end["coming_for"], is_accepted

    def _new_entry(self, end: str, number: str | None) -> WaitingTrain:
        """An offer that stands for the same number is for this train, unless it has an earlier one."""
        train = self._entry(end, number)
        if train.is_through:
            self._leaving[end].append(train := WaitingTrain(number))
        return train

    def _call_off(self, train: WaitingTrain) -> None:
        if train.stage is not TrainStage.DUE:
            train.stage = TrainStage.CALLED_OFF
            return
        for queue in self._leaving.values():
            if train in queue:
                queue.remove(train)

    def may_offer(self, train: WaitingTrain) -> bool:
        """A block hut has nowhere to hold a train, so it asks as soon as it has accepted one."""
        return train.stage is TrainStage.DUE and (
            train.has_entered or self.station.station_class is StationClass.C
        )


def _is_not_coming(end: EndStatus) -> bool:
    is_void = end["coming"] == "suspended" and not end["coming_train_out"]
    return is_void or end["coming"] == "cancelling" or "pushed-back" in end["to_agree"]


def _is_in(train: WaitingTrain, end: EndStatus) -> bool:
    """A cancellation takes a time release, so a line that has closed between two looks has had its train."""
    if end["coming_train"] != train.number:
        return True
    return not end["coming_train_out"] and (train.has_entered or end["coming"] != "line-clear")
