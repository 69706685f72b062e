"""The railway as it really is, whatever the stations believe: its rails, vehicles, forms and detectors."""

from collections import deque
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from functools import partial
from math import inf

from controller.bench.host import SimulatedPort
from controller.interlocking.sites import site_of
from controller.interlocking.state import BLOCK_SECTION, WORKING, EndState, Zone
from controller.layout.model import Detectors, StationClass, StationConfig
from controller.proof.soak.claims import Excuse
from controller.proof.soak.contacts import GroundContact
from controller.station.inputs import DETECTORS_SETTLE_S

STORY_LINES = 80
_WORKED_OUT = ("arrival_clear", "reception_clear", "points_locked", "home_on")


class DriverAuthority(Enum):
    SIGNAL = "on the signal"
    LATE = "too close to stop"
    TOKEN = "on the token alone"
    TICKET = "on a paper ticket"
    NONE = "without authority"


class LanePosition(IntEnum):
    """Where a vehicle is at one end of a lane, counting outwards."""

    STATION = auto()
    INNER = auto()  # the arrival track
    JOINT = auto()  # on both track circuits, or between the spots
    OUTER = auto()  # the overlap, or a double line's exit track
    SECTION = auto()


@dataclass(eq=False)
class Lane:
    """One pair of rails through a section."""

    ends: list["LaneEnd"] = field(default_factory=list)
    vehicles: list["Vehicle"] = field(default_factory=list)
    emptied_at: float = 0.0

    @property
    def trains(self) -> list["Vehicle"]:
        """Those that left on an authority, and that the stations have no excuse for losing."""
        return [
            each for each in self.vehicles if each.authority is not DriverAuthority.NONE and not each.excuse
        ]


class LaneEnd:
    """The detectors where a lane meets a station."""

    def __init__(self, ground: "Ground", lane: Lane, *, sends: bool, receives: bool) -> None:
        self.ground, self.lane, self.sends, self.receives = ground, lane, sends, receives
        self.outer = ground.contacts.get("overlap_clear" if receives else ground.exit)
        self.inner = ground.contacts.get("arrival_clear") if receives else None
        self.tracks = [track for track in (self.inner, self.outer) if track]
        self.is_spot = receives and ground.end.detectors is Detectors.SPOT
        self.places = (
            list(LanePosition)
            if receives
            else [LanePosition.STATION, LanePosition.OUTER, LanePosition.SECTION]
        )
        self.sharers = [self]  # every lane's end that has one of these detectors
        lane.ends.append(self)

    @property
    def read_from(self) -> float:
        return self.ground.read_from(self.tracks)

    def tracks_under(self, place: LanePosition) -> list[GroundContact]:
        if place is LanePosition.JOINT:
            return [] if self.is_spot else self.tracks
        track = (
            self.inner if place is LanePosition.INNER else self.outer if place is LanePosition.OUTER else None
        )
        return [track] if track else []

    def is_in_the_lane(self, place: LanePosition) -> bool:
        return place >= LanePosition.OUTER or (place is LanePosition.JOINT and not self.is_spot)


@dataclass(eq=False)
class Vehicle:
    """A train, or any part of one. In passing a block hut it is one of these in each section."""

    end: LaneEnd  # where it is, or last was
    name: str
    place: LanePosition = LanePosition.STATION
    is_orderly: bool = True  # it has done only what the rule book lets a train do
    has_been_out: bool = False  # it has been in a lane, and has come back in
    # Of its present stay in the lane.
    left_by: LaneEnd | None = None
    left_at: float = inf
    authority: DriverAuthority = DriverAuthority.NONE
    signalled_at: float = -inf
    may_be_the_train: bool = False  # its station had an authority out, and may have taken it for that train
    seen_at: float = inf  # without authority, it has been plain to that station since then
    excuse: Excuse | None = None  # why no station can be expected to know of it
    stranded: bool = False  # it has waited at a block hut until all hope is gone
    was_piloted: bool = False  # past a Home that Lineclear works

    @property
    def origin(self) -> "Ground":
        return (self.left_by or self.end).ground

    @property
    def at(self) -> "Ground | None":
        """The end whose tracks it is on."""
        return self.end.ground if LanePosition.STATION < self.place < LanePosition.SECTION else None

    def is_known_at(self, ground: "Ground") -> bool:
        """It has no authority, and that end has seen it go or can have been told."""
        waited_s, state = ground.host.clock.now - self.seen_at, ground.state
        if self.excuse or waited_s < 0:
            return False
        is_told = state is not None and state.peer is not None and waited_s >= news_travels_s(ground)
        return ground is self.origin or is_told


@dataclass(eq=False)
class Section:
    """The flags say what has befallen it since it was last seen to work properly."""

    grounds: list["Ground"] = field(default_factory=list)
    story: deque[tuple[float, int, str]] = field(default_factory=partial(deque, maxlen=STORY_LINES))
    failed: bool = False  # something that may rightly suspend it
    overrun: bool = False  # a vehicle has moved without authority
    has_been_suspended: bool = False
    lost: bool = False  # one end has lost its database

    @property
    def name(self) -> str:
        return "-".join(ground.code for ground in self.grounds)

    def forget_faults(self) -> None:
        self.failed = self.overrun = self.lost = self.has_been_suspended = False
        for ground in self.grounds:
            ground.rolled_back = False
            ground.lets_past.clear()


class Ground:
    """The railway at one end of a section, and what its people have seen and been told."""

    far: "Ground"
    going: Lane
    coming: Lane
    outward: LaneEnd
    inward: LaneEnd  # the same, on a single line

    def __init__(self, station: StationConfig, port: SimulatedPort, section: Section) -> None:
        self.port = port
        self.host = port.host
        self.end = end = port.end
        self.code = station.code
        self.site = site_of(station, end)
        self.section = section
        self.exit = end.exit_track
        self.by_word = end.detectors is Detectors.NONE
        self.clears_in_s = 1.01 * end.clear_delay
        self.has_starter = not end.signals.isdisjoint(("starter", "advanced-starter"))
        self.beyond: Ground | None = None  # the other end of a station that only passes trains on
        self._index = list(station.ends).index(end.name)

        self.signal_off = False
        self.signalled_at = -inf
        self.obtained_at = -inf  # its last Line Clear
        self.spent_at = inf  # when the far end saw a vehicle come in, after the signal had been off on that
        self.may_pass_until = -inf  # for a driver who has seen the signal off
        self.forgotten_driver_until = -inf  # the same, as it stood when the database was last lost
        self.phoned = 0  # the Private Number of a Line Clear given to this end by telephone
        self.phoned_at = -inf
        self.ticket = False
        self.token = False  # one that was drawn here has not been put into either instrument
        self.token_is_here = False
        self.order: Zone | None = None  # in a shunter's hand
        self.has_forgotten_forms = False  # an order or a ticket is out that the database has lost
        self.lets_past: dict[str, int] = {}  # its own order or block, by the number of the entry
        self.unused_authority = 0  # the number of the entry of a Line Clear or ticket that it holds
        self.says_train_at_stand = False  # in the verb that is being given
        self.is_lifting = False  # the operator has given a verb that may lift a restriction
        self.is_speaking = False  # the operator is giving a verb
        self.before_standing_train = False
        self.shunt_out = False
        self.came_in = False  # a train that the operator has seen in, at an end without detectors
        self.standing: deque[float] = deque()  # when each train came that waits to leave by this end
        self.has_seen_one_in = False  # by this end, and nothing has touched the station's tracks since
        self.unchecked = False  # it runs on an older database, and has not yet heard its neighbour
        self.rolled_back = False
        self.started_at = -inf  # its inputs were unknown until then; infinite while they are
        self.reads_late_until = -inf  # a board has stopped answering, and its last reading is not yet stale
        self.proved_at = -inf  # when the signal was cleared for the last train that got through from here

        # A station with nothing wired can be told at any moment that its detectors are dark.
        fitted = set(port.fitted) | ({"detectors_ok"} if station.simulated and not self.by_word else set())
        if end.roads:  # those of the roads and points are the whole station's
            fitted = {name for name in fitted if name in end.inputs or name not in _WORKED_OUT}
            fitted -= {f"{road}_{what}" for road in end.roads for what in ("clear", "set")}
        self.contacts = {name: GroundContact(port, name) for name in sorted(fitted - end.assumed)}
        self.road_tracks: list[GroundContact] = []
        self.dirty = False

    @property
    def state(self) -> EndState | None:
        """What the instrument shows; None while the power is off."""
        station = self.host.station
        return station.live.ends[self._index] if station else None

    @property
    def in_use(self) -> bool:
        state = self.state
        return state is not None and state.service in WORKING

    @property
    def asks_for_its_ticket_back(self) -> bool:
        station = self.host.station
        holds = station.status()["ends"][self.end.name]["holds"] if station else []
        return any(hold["what"] == "ticket" for hold in holds)

    @property
    def is_hut(self) -> bool:
        """A train comes in only by passing the next section's Last Stop Signal."""
        return self.beyond is not None and self.site.station_class is StationClass.C

    @property
    def driver_may_pass(self) -> bool:
        return self.host.clock.now < self.may_pass_until

    def shunts_on(self, lane: Lane) -> bool:
        return self.shunt_out and self.order in BLOCK_SECTION and lane is self.shunting_lane

    @property
    def shunting_lane(self) -> Lane:
        return self.going if self.order is Zone.ADVANCE else self.coming

    @property
    def lane_ends(self) -> list[LaneEnd]:
        return list(dict.fromkeys((self.outward, self.inward)))

    @property
    def may_go_on_the_token(self) -> bool:
        """With no signal to wait for, the token is the driver's whole authority. He does not use it twice."""
        return self.token and self.token_is_here and not (self.has_starter or self.came_in)

    def use_authority(self, *, late: bool) -> DriverAuthority:
        """Whatever passes the signal first is the train for which it was given."""
        if self.signal_off and self.driver_may_pass and self.port.relays["lss_off"]:
            authority = DriverAuthority.SIGNAL
        elif self.may_go_on_the_token:
            authority = DriverAuthority.TOKEN
        elif self.ticket:
            self.ticket = False
            return DriverAuthority.TICKET
        elif late and self.driver_may_pass:
            authority = DriverAuthority.LATE
        else:
            return DriverAuthority.NONE
        self.may_pass_until, self.token_is_here = -inf, False
        return authority

    @property
    def is_falsely_shown_gone(self) -> bool:
        """The track beyond the signal has fallen, and the driver has still to pass it."""
        track = self.outward.outer
        return track is not None and self.driver_may_pass and track.stirred_at >= self.signalled_at

    def read_from(self, contacts: list[GroundContact]) -> float:
        """Since when they have been read without a gap, and believed; infinite while they are not."""
        power = self.contacts.get("detectors_ok")
        gaps = (self.started_at, power.stirred_at if power else -inf, *(each.unread_at for each in contacts))
        return max(gaps) + DETECTORS_SETTLE_S + self.clears_in_s

    def occupy(self, name: str) -> None:
        if name in self.contacts:
            self.contacts[name].open()

    def vacate(self, name: str) -> None:
        if name in self.contacts:
            self.contacts[name].close()

    def count_axles(self) -> None:
        for ground in self.section.grounds:
            if counter := ground.contacts.get("section_clear"):
                lane = ground.coming
                counter.hold_open(len(lane.vehicles) + ground.shunts_on(lane) + ground.far.shunts_on(lane))


def news_travels_s(ground: Ground) -> float:
    """By then the neighbour has either heard, or knows that the link is down."""
    return 1.1 * ground.end.section.link_timeout
