"""What the robot would like to do, most pressing first. Pure: the station still judges every verb."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from controller.interlocking.events import Act, Cause
from controller.interlocking.routes.state import RouteAct
from controller.layout.model import Line, StationClass, StationConfig
from controller.messages import EndStatus, EndSummary, Refusal, Status
from controller.robot.roads import NO_ROAD, RoadPlanner
from controller.robot.trains import STANDING, TrainList, TrainStage, WaitingTrain, offer_words, other_end

GIVING_WAY = "The offers have crossed"
# While offers stand crossed. The end with the weaker claim gives way a step of this length sooner.
PATIENCE_S = 1.5
PATIENCE_AHEAD_S = 6.0  # before the other train is asked ahead for instead
SEEN_EMPTY = ("--seen", "reception_clear")
_OWN_OFFER = "GR 8.01(1)(c)"
_OF_THE_POINTS = ("reception_clear", "points_locked")
_NOT_HERE = (
    "which-road: The robot cannot tell on which road the train stands. Give `signal-off` with `--road`."
)
_NOT_ON_A_ROAD = "no-train: The train does not stand on a road yet. Put it on one that leads that way."
_HOME_IS_OFF = "home-off: It would put back the Home that is off for another train."
_STARTER_IS_OFF = "starter-off: The train that is leaving would put it back."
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
    held_by: str = ""  # the robot's own reason for not taking it yet
    ahead_of: str | None = None  # the end whose train is offered onward before it is accepted


def intents(line: Line, trains: TrainList, status: Status, crossed_s: Mapping[str, float]) -> list[Intent]:
    """Line Clear goes to the rear before any signal ahead is cleared, since afterwards it cannot.

    `crossed_s` says for how long the offers at an end have stood crossed.
    """
    ends, roads = status["ends"], RoadPlanner(trains, status)
    return [
        *(intent for name in ends for intent in _withdrawals(trains, name, ends)),
        *(intent for name in crossed_s for intent in _giving_way(line, trains, roads, name, ends, crossed_s)),
        *(
            intent
            for name in filter(trains.has_its_turn, ends)
            for intent in _despatch(trains, roads, name, ends)
        ),
        *(intent for name, end in ends.items() for intent in _answers(roads, name, end)),
        *(intent for name in ends for intent in _despatch(trains, roads, name, ends)),
        *_asking_ahead(trains, roads, ends, crossed_s),
    ]


def is_crossed(end: EndStatus) -> bool:
    return end["line"] == "single" and end["going"] == end["coming"] == "offered"


def has_right_of_way(line: Line, station: StationConfig, end: str) -> bool:
    """When offers cross: a station that cannot hold a train comes first, and then the earlier code."""

    def rank(each: StationConfig) -> tuple[bool, str]:
        return each.can_cross and each.station_class is not StationClass.C, each.code

    return rank(station) < rank(line.stations[station.ends[end].neighbour])


def called(number: str | None) -> str:
    return number or "the train"


def _withdrawals(trains: TrainList, name: str, ends: dict[str, EndStatus]) -> Iterator[Intent]:
    end, train = ends[name], trains.next_to_leave(name)
    if train is None or end["going"] not in STANDING:
        return
    if train.stage is TrainStage.CALLED_OFF:
        story = f"cancels {called(train.number)}, which is not coming"
        yield Intent("cancel", name, story, ("--reason", "The train in rear is not coming"))
    elif end["outputs"]["lss_off"] and _rear_comes_first(trains, name, ends):
        yield Intent("signal-on", name, "puts the Home back, to give Line Clear")


def _giving_way(
    line: Line,
    trains: TrainList,
    roads: RoadPlanner,
    name: str,
    ends: dict[str, EndStatus],
    crossed_s: Mapping[str, float],
) -> Iterator[Intent]:
    """Only to a train that can be taken: if the station is full, ours has to leave first."""
    end, train = ends[name], trains.next_to_leave(name)
    comes_first = has_right_of_way(line, trains.station, name)
    if train is None:
        return
    if _can_accept(roads, name, end):
        claim = comes_first + 2 * train.has_waited
        is_due = trains.is_asked_ahead(name) or crossed_s[name] >= PATIENCE_S * claim
    else:
        may_ask = (hindrance := roads.hindrance(name)) is not None and hindrance.ahead is not None
        is_due = may_ask and not train.is_accepted and crossed_s[name] >= PATIENCE_AHEAD_S * (1 + comes_first)
    if is_due:
        story = f"withdraws its offer, which has crossed one from {end['neighbour_name']}"
        yield Intent("cancel", name, story, ("--reason", GIVING_WAY))


def _can_accept(roads: RoadPlanner, name: str, end: EndStatus) -> bool:
    """But for an offer of our own."""
    unmet = [each for each in _against_accepting(end) if each["rule"] != _OWN_OFFER]
    if roads.promises_a_road:
        unmet = [each for each in unmet if each.get("contact") not in _OF_THE_POINTS]
    if roads.is_proved_empty(name):
        unmet = [each for each in unmet if not _is_of_the_count(each)]
    return Act.ACCEPT in due(end) and not unmet and roads.hindrance(name) is None


def _against_accepting(end: EndStatus) -> list[Refusal]:
    return [each for step in end["next"] if step["act"] == Act.ACCEPT for each in step["refusals"]]


def _is_of_the_count(refusal: Refusal) -> bool:
    """A station without a loop counts a train until it is sent on, though it may have been lifted off."""
    return " ".join(SEEN_EMPTY) in refusal["remedy"]


def _acceptance(roads: RoadPlanner, name: str, end: EndStatus, by_hand: str) -> Iterator[Intent]:
    train, hindrance = called(end["coming_train"]), roads.hindrance(name)
    held_by = hindrance.text if hindrance else ""
    road = roads.for_arrival(name) if roads.promises_a_road and not hindrance else None
    if road and not end["outputs"][f"{road}_call"]:
        yield Intent("points", name, f"sets the road {road} for {train}", ("--road", road))
    if road and end["route"] and end["route"]["points"] != road:
        held_by = f"points: They are not yet proved for the road {road}."
    story, unmet = f"gives Line Clear to {end['neighbour_name']} for {train}", _against_accepting(end)
    if (unmet or by_hand) and all(map(_is_of_the_count, unmet)) and roads.is_proved_empty(name):
        yield Intent(
            "accept", name, f"sees that its roads are empty, and {story}", SEEN_EMPTY, held_by=held_by
        )
    else:
        yield Intent("accept", name, story, (), by_hand, held_by)


def _asking_ahead(
    trains: TrainList, roads: RoadPlanner, ends: dict[str, EndStatus], crossed_s: Mapping[str, float]
) -> Iterator[Intent]:
    """For one train at a time, and for each in turn. A train of ours that may go instead has its chance first."""
    if any(map(trains.is_asked_ahead, ends)):
        return
    for rear in sorted(ends, key=lambda name: name == trains.last_asked_for):
        end = ends[rear]
        if end["coming"] != "offered" or crossed_s.get(rear, PATIENCE_AHEAD_S) < PATIENCE_AHEAD_S:
            continue
        name = (hindrance := roads.hindrance(rear)) and hindrance.ahead
        if name and ends[name]["going"] == "closed" and not trains.next_to_leave(name):
            train = WaitingTrain(end["coming_train"], end["coming_for"])
            yield _offer(name, ends[name], train)._replace(ahead_of=rear)


def _offer(name: str, end: EndStatus, train: WaitingTrain) -> Intent:
    story = f"asks {end['neighbour_name']}: is line clear for {called(train.number)}?"
    return Intent("offer", name, story, offer_words(train))


def due(end: EndSummary) -> list[str]:
    return [step["act"] for step in end["next"] if step["act"]]


def seen_if_new(end: EndStatus) -> tuple[str, ...]:
    """What a reset needs at a new station without a loop. One that has lost count waits for a person."""
    is_new = end["suspension"] and end["suspension"]["cause"] == Cause.NO_MEMORY
    return next((("--seen", step["seen"]) for step in end["next"] if step["seen"] and is_new), ())


def _answers(roads: RoadPlanner, name: str, end: EndStatus) -> Iterator[Intent]:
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
            yield from _acceptance(roads, name, end, by_hand)
        elif act == RouteAct.HOME_OFF:
            road = roads.for_arrival(name)
            held_by = _STARTER_IS_OFF * roads.leaves_across(name) if road else NO_ROAD.text
            story = f"clears the Home for {train} from {far}, to the road {road}"
            yield Intent(verb, name, story, ("--road", road or ""), held_by=held_by)
        elif act == Act.CAUTION:
            yield Intent(verb, name, f"asks {far} for a caution order, in the fog")
        elif act == Act.CANCEL:  # only a person can tell where its train is
            yield Intent(verb, name, "", (), step["text"])


def _despatch(
    trains: TrainList, roads: RoadPlanner, name: str, ends: dict[str, EndStatus]
) -> Iterator[Intent]:
    end, train = ends[name], trains.next_to_leave(name)
    if train is None:
        return
    far = end["neighbour_name"]
    if end["going"] == "closed" and trains.may_offer(train):
        would_cross = end["line"] == "single" and end["coming"] == "offered"
        if trains.has_its_turn(name) or not (would_cross and _can_accept(roads, name, end)):
            is_lost = train.is_booked and bool(end["route"]) and not roads.for_departure(name, train)
            yield _offer(name, end, train)._replace(held_by=_NOT_ON_A_ROAD * is_lost)
    is_at_on = Act.SIGNAL_OFF in due(end)
    is_ready = train.stage is TrainStage.OFFERED and train.is_accepted
    if not (is_at_on and is_ready) or _rear_comes_first(trains, name, ends):
        return
    story = f"clears the signal towards {far}"
    if not end["route"]:
        yield Intent("signal-off", name, story)
    elif road := roads.for_departure(name, train):
        held_by = _HOME_IS_OFF * roads.comes_across(name, train)
        yield Intent("signal-off", name, f"{story}, from the road {road}", ("--road", road), held_by=held_by)
    elif train.rear is None:
        yield Intent("signal-off", name, story, held_by=_NOT_HERE)


def _rear_comes_first(trains: TrainList, name: str, ends: dict[str, EndStatus]) -> bool:
    """At a block hut the signal ahead is the Home, which must be at ON for Line Clear (GR 8.04(b))."""
    rear = other_end(trains.station, name)
    is_hut = trains.station.station_class is StationClass.C
    return is_hut and rear is not None and ends[rear]["coming"] == "offered"
