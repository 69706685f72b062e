"""What the robot would like to do, most pressing first. Pure: the station still judges every verb."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.interlocking.events import Act, Cause
from controller.layout.model import Line, StationClass, StationConfig
from controller.messages import EndStatus, EndSummary, Status
from controller.robot.trains import STANDING, TrainList, TrainStage, offer_words, other_end

GIVING_WAY = "The offers have crossed"
_AGREED = {
    "cancel": "the cancellation",
    "pushed-back": "the push-back",
    "caution": "issue a caution order",
    "block-back": "the block back",
    "block-forward": "the block forward",
    "line-block": "the engineering block",
    "reset": "the reset",
}


class Intent(NamedTuple):
    verb: str
    end: str
    story: str  # what the robot says that it did
    more: tuple[str, ...] = ()
    for_a_person: str = ""  # the step, if the robot may not take it


def intents(line: Line, trains: TrainList, status: Status) -> list[Intent]:
    """Line Clear goes to the rear before any signal ahead is cleared, since afterwards it cannot."""
    ends = status["ends"]
    return [
        *(intent for name in ends for intent in _withdrawals(line, trains, name, ends)),
        *(intent for name, end in ends.items() for intent in _answers(name, end)),
        *(intent for name in ends for intent in _despatch(line, trains, name, ends)),
    ]


def has_right_of_way(line: Line, station: StationConfig, end: str) -> bool:
    """When offers cross: a station that cannot hold a train comes first, and then the earlier code."""

    def rank(each: StationConfig) -> tuple[bool, str]:
        return each.can_cross and each.station_class is not StationClass.C, each.code

    return rank(station) < rank(line.stations[station.ends[end].neighbour])


def called(number: str | None) -> str:
    return number or "the train"


def _withdrawals(line: Line, trains: TrainList, name: str, ends: dict[str, EndStatus]) -> Iterator[Intent]:
    end, train = ends[name], trains.next_to_leave(name)
    if train is None or end["going"] not in STANDING:
        return
    if train.stage is TrainStage.CALLED_OFF:
        story = f"cancels {called(train.number)}, which is not coming"
        yield Intent("cancel", name, story, ("--reason", "The train in rear is not coming"))
    elif end["line"] == "single" and end["going"] == end["coming"] == "offered":
        if not has_right_of_way(line, trains.station, name):
            story = f"withdraws its offer, which has crossed one from {end['neighbour_name']}"
            yield Intent("cancel", name, story, ("--reason", GIVING_WAY))
    elif end["outputs"]["lss_off"] and _rear_comes_first(trains, name, ends):
        yield Intent("signal-on", name, "puts the Home back, to give Line Clear")


def due(end: EndSummary) -> list[str]:
    return [step["act"] for step in end["next"] if step["act"]]


def seen_if_new(end: EndStatus) -> tuple[str, ...]:
    """What a reset needs at a new station without a loop. One that has lost count waits for a person."""
    is_new = end["suspension"] and end["suspension"]["cause"] == Cause.NO_MEMORY
    return next((("--seen", step["seen"]) for step in end["next"] if step["seen"] and is_new), ())


def _answers(name: str, end: EndStatus) -> Iterator[Intent]:
    far, train, token = end["neighbour_name"], called(end["coming_train"]), end["face"]["token"]
    is_in = end["coming_train_out"] and end["arrival_proved"]
    if is_in and token and token["stranded"] and token["direction"] == "coming":
        yield Intent("press", name, f"puts in token {token['number']}, which {train} has brought", ("token",))
    for step in end["next"]:
        act, by_hand = step["act"], step["text"] if step["seen"] else ""
        verb, _, what = (act or "").partition(" ")
        if act == Act.PAPER_IN and is_in:
            which = ("--train", end["coming_train"]) if end["coming_train"] else ()
            yield Intent(verb, name, f"records {train} in from {far}", which)
        elif act == Act.ARRIVED and is_in:
            yield Intent(verb, name, f"reports {train} in complete from {far}")
        elif verb == "agree":
            more = (what, *seen_if_new(end)) if step["seen"] else (what,)
            yield Intent(verb, name, f"agrees to {_AGREED[what]}, for {far}", more, by_hand)
        elif act == Act.ACCEPT:
            yield Intent(verb, name, f"gives Line Clear to {far} for {train}", (), by_hand)
        elif act == Act.CAUTION:
            yield Intent(verb, name, f"asks {far} for a caution order, in the fog")
        elif act == Act.CANCEL:  # only a person can tell where its train is
            yield Intent(verb, name, "", (), step["text"])


def _despatch(line: Line, trains: TrainList, name: str, ends: dict[str, EndStatus]) -> Iterator[Intent]:
    end, train = ends[name], trains.next_to_leave(name)
    if train is None:
        return
    far = end["neighbour_name"]
    if end["going"] == "closed" and trains.may_offer(train):
        would_cross = end["line"] == "single" and end["coming"] == "offered"
        if not would_cross or has_right_of_way(line, trains.station, name):
            number = offer_words(train)
            yield Intent("offer", name, f"asks {far}: is line clear for {called(train.number)}?", number)
    is_at_on = Act.SIGNAL_OFF in due(end)
    if is_at_on and train.stage is TrainStage.OFFERED and not _rear_comes_first(trains, name, ends):
        yield Intent("signal-off", name, f"clears the signal towards {far}")


def _rear_comes_first(trains: TrainList, name: str, ends: dict[str, EndStatus]) -> bool:
    """At a block hut the signal ahead is the Home, which must be at ON for Line Clear (GR 8.04(b))."""
    rear = other_end(trains.station, name)
    is_hut = trains.station.station_class is StationClass.C
    return is_hut and rear is not None and ends[rear]["coming"] == "offered"
