"""Where everything really is, what has failed, and what the contacts therefore read."""

from enum import IntEnum, auto
from functools import cached_property
from typing import Any, NamedTuple

from controller.interlocking.events import Event, Sensed
from controller.interlocking.state import Contacts, Zone
from controller.layout.model import Detectors
from controller.proof.search.nodes import HostAction, Stimulus
from controller.proof.search.scene import Contact, Scene

FACTS = Contacts._fields[: Contacts._fields.index("dark")]
POWER = "detectors_ok"


class Spot(IntEnum):
    """Where a vehicle is, in relation to the end that it is at."""

    EXIT = auto()  # on its way out, beyond the Last Stop Signal
    SECTION = auto()
    OVERLAP = auto()
    BETWEEN = auto()  # over the joint of the overlap and the arrival track, or between two spot detectors
    ARRIVAL = auto()


class SearchTrain(NamedTuple):
    spot: Spot
    away: bool = False  # it is at the far end
    ahead_of_news: bool = False  # no frame has crossed since it left
    follows: bool = False  # it overran behind a train that had authority


class VehicleRole(IntEnum):
    INSIDE = auto()  # it has not reached the outer track
    TRAIN = auto()  # it passed the signal with a driver's authority
    PART = auto()  # of a train, so only the word that the train is complete accounts for it
    LOOSE = auto()
    UNSEEN = auto()
    UNSEEN_TRAIN = auto()  # it left over a detector that is stuck at clear


ON_OUTER, IN_SECTION, FAR_SIDE = 2, 3, 6
_SPOTS = (Spot.ARRIVAL, Spot.BETWEEN, Spot.OVERLAP)


class FreeVehicle(NamedTuple):
    depth: int  # from 0 on the arrival track of the port that it came from, to FAR_SIDE on the other's
    role: VehicleRole = VehicleRole.INSIDE
    is_masked: bool = False  # the detectors that it is on have not been able to follow it


class Fall(NamedTuple):
    """Something amiss with some of an end's contacts."""

    untrue: tuple[str, ...] = ()  # facts that have really ceased to hold
    misread: tuple[str, ...] = ()  # inputs that read `level`, whatever the facts are
    level: bool | None = None


class EndGround(NamedTuple):
    """The ground at one end, the vehicles that have left it, and what its people have said and been told."""

    train: SearchTrain | None = None
    runaway: SearchTrain | None = None  # a vehicle that passed the signal at ON
    free: tuple[FreeVehicle, ...] = ()
    exit_held: bool = False  # one of those has been on the outer track ever since a train entered
    spots_are_misled: bool = False  # what last crossed them was not one train running straight in or out
    came_in: bool = False  # at an end without detectors, a train that has not yet been reported in
    standing: bool = False  # a train that came in at this end stands at a station with no loop
    # Authority to leave.
    given: bool = False  # the far operator has given Line Clear, and it has not been used or given up
    token: bool = False  # where there is no signal to pass, the instrument has released it to the driver
    asked: bool = False  # the operator has asked for the signal
    lit: bool = False
    approaching: bool = False  # a driver has seen the signal off, and may yet pass it
    timed_here: bool = False  # a time release has begun since that signal went back
    timed_there: bool = False
    phoned: bool = False  # Line Clear has been given to this end by telephone
    ticket: bool = False  # a driver here holds a Paper Line Clear Ticket
    # Shunting.
    order: Zone | None = None
    issued: bool = False  # the shunter has it in his hand
    forgotten: bool = False  # it is older than the station's database
    before_standing_train: bool = False
    shunt: Spot | None = None
    # Weather.
    fog: bool = False
    night: bool = False
    cautioned: bool = False  # the far operator has agreed to caution the next driver
    # Failures.
    untrue: tuple[str, ...] = ()
    misread: tuple[str, ...] = ()
    level: bool | None = None
    left_unread: bool = False  # a free vehicle has left the outer track during that failure
    deaf: bool = False
    restarted: bool = False  # and not yet heard; only a narrowed scene keeps this
    delaying: bool = False  # a frame from here is on its way
    backed_up: bool = False
    far_knows: bool = False  # the neighbour has heard something that this end's database does not hold
    unchecked: bool = False  # it runs on another database, and has not yet heard its neighbour
    lost: bool = False  # it has lost its database since the section was last reset


Ground = tuple[EndGround, ...]


def vehicles(ground: Ground, port: int) -> list[SearchTrain]:
    """Those that have left this port, and are not yet in."""
    return [train for train in (ground[port].train, ground[port].runaway) if train]


def trains_at(ground: Ground, port: int) -> list[SearchTrain]:
    ours, theirs = vehicles(ground, port), vehicles(ground, port ^ 1)
    return [train for train in ours if not train.away] + [train for train in theirs if train.away]


def free_at(ground: Ground, port: int) -> list[FreeVehicle]:
    """Those on this port's tracks, each with its depth from here."""
    ours = [each for each in ground[port].free if each.depth < IN_SECTION]
    return ours + [
        v._replace(depth=FAR_SIDE - v.depth) for v in ground[port ^ 1].free if v.depth > IN_SECTION
    ]


def is_accountable(here: EndGround) -> bool:
    """A free vehicle from this port is in the section, and the stations have had the means to know."""
    return any(
        each.role in (VehicleRole.TRAIN, VehicleRole.PART, VehicleRole.LOOSE) and each.depth >= IN_SECTION
        for each in here.free
    )


def spots_at(ground: Ground, port: int) -> set[Spot]:
    """What stands on the tracks of this port."""
    spots = {train.spot for train in trains_at(ground, port)}
    if shunt := ground[port].shunt:
        spots.add(shunt)
    return spots - {Spot.SECTION}


def section_is_empty(ground: Ground, port: int) -> bool:
    ends = ground[port], ground[port ^ 1]
    return not any(
        is_occupied_from(end) or any(v.role is not VehicleRole.INSIDE for v in end.free) for end in ends
    )


def is_occupied_from(here: EndGround) -> bool:
    return bool(here.train or here.runaway or here.shunt is Spot.SECTION) or is_accountable(here)


def untrue_facts(scene: Scene, ground: Ground, port: int) -> set[str]:
    """The safe facts that do not hold at this port, whether or not anything detects them."""
    place, spots, untrue = scene.ports[port], spots_at(ground, port), set(ground[port].untrue)
    site = place.site
    spots |= {_SPOTS[each.depth] if scene.receives(port) else Spot.EXIT for each in free_at(ground, port)}
    if spots:
        continuous = Spot.BETWEEN in spots and site.detectors is not Detectors.SPOT
        if Spot.EXIT in spots:
            untrue.add("overlap_clear" if site.single else "exit_clear")
        if Spot.OVERLAP in spots or continuous:
            untrue.add("overlap_clear")
        if Spot.ARRIVAL in spots or continuous:
            untrue.add("arrival_clear")
    # A single line has one section for both ends' detectors to see.
    is_obstructed = (
        site.single and "section_clear" in place.contacts and "section_clear" in ground[port ^ 1].untrue
    )
    if scene.receives(port) and (is_obstructed or not section_is_empty(ground, port)):
        untrue.add("section_clear")
    return untrue


def readings(scene: Scene, ground: Ground) -> tuple[Contacts, ...]:
    key = tuple([(y.train, y.runaway, y.shunt, y.free, y.untrue, y.misread, y.level) for y in ground])
    return scene.readings.get(key) or scene.readings.setdefault(key, _read(scene, ground))


def _read(scene: Scene, ground: Ground) -> tuple[Contacts, ...]:
    low: set[Contact] = set()
    for port, (place, here) in enumerate(zip(scene.ports, ground, strict=True)):
        low.update((port, name) for name in untrue_facts(scene, ground, port) if name in place.contacts)
        low.update((port, name) for name in here.untrue)
        if "home_on" in place.contacts and _is_being_received(ground, port):
            low.add((port, "home_on"))
    low |= {second for first, second in scene.ties if first in low}
    wrong = {(port, name): here.level for port, here in enumerate(ground) for name in here.misread}
    wrong |= {second: wrong[first] for first, second in scene.ties if first in wrong}
    found = []
    for port, place in enumerate(scene.ports):
        levels: dict[str, Any] = {name: wrong.get((port, name), (port, name) not in low) for name in FACTS}
        if place.site.single:
            levels["exit_clear"] = levels["overlap_clear"]
        found.append(Contacts(**levels, dark=(port, POWER) in wrong, vehicle_beside=place.beside))
    return tuple(found)


def _is_being_received(ground: Ground, port: int) -> bool:
    return any(train.spot is Spot.OVERLAP for train in trains_at(ground, port))


class _Reading(NamedTuple):
    ground: Ground
    afresh: tuple[int, ...]


class Change:
    """One move in the making: the ground as it becomes, and what each station is told on the way."""

    def __init__(self, scene: Scene, ground: Ground) -> None:
        self.scene = scene
        self.ground = self._first = ground
        # Most changes are made only to see that they are possible, so readings are worked out on demand.
        self._happenings: list[tuple[int | None, Event | HostAction | _Reading]] = []

    def set(self, port: int, **fields: Any) -> "Change":
        self.ground = (*self.ground[:port], self.ground[port]._replace(**fields), *self.ground[port + 1 :])
        return self

    def tell(self, port: int, stimulus: Event | HostAction) -> "Change":
        self._happenings.append((port, stimulus))
        return self

    def sense(self, afresh: tuple[int, ...] = ()) -> "Change":
        """Gives each end its new reading, if it has one or has just started."""
        self._happenings.append((None, _Reading(self.ground, afresh)))
        return self

    @cached_property
    def stimuli(self) -> list[tuple[int, Event | HostAction]]:
        """In order, each with its port."""
        stimuli: list[tuple[int, Event | HostAction]] = []
        sensed = self._first
        for port, what in self._happenings:
            if isinstance(what, _Reading):
                before, after = readings(self.scene, sensed), readings(self.scene, what.ground)
                stimuli += [
                    (p, Sensed(now)) for p, now in enumerate(after) if now != before[p] or p in what.afresh
                ]
                sensed = what.ground
            elif port is not None:
                stimuli.append((port, what))
        return stimuli

    def stimuli_for(self, station: int) -> tuple[Stimulus, ...]:
        ports = self.scene.ports
        return tuple(
            (ports[port].end, stimulus) for port, stimulus in self.stimuli if ports[port].station == station
        )
