"""The railway as it really is, whatever the stations believe: its trains, shunts, forms and detectors."""

from collections import Counter, deque
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from math import inf
from random import Random

from controller.bench.host import SimulatedPort
from controller.bench.simulator import Simulator
from controller.interlocking.sites import site_of
from controller.interlocking.state import BLOCK_SECTION, WORKING, EndState, Zone
from controller.layout.model import Detectors, Line, StationClass, StationConfig
from controller.proof.soak.contacts import Contact, join_shared_channels
from controller.proof.soak.equipment import NoisyWire, SlowDisk
from controller.station.runtime import POWER_GRACE_S

STORY_LINES = 80


class Authority(Enum):
    SIGNAL = "on the signal"
    LATE = "too close to stop"
    TOKEN = "on the token alone"
    TICKET = "on a paper ticket"
    NONE = "past the signal at ON"


@dataclass(eq=False)
class SoakTrain:
    origin: "Ground"
    authority: Authority
    signalled_at: float
    left_at: float
    follows: bool  # it passed the signal at ON behind another train
    at: "Ground | None" = None  # the end whose tracks it is on
    stranded: bool = False  # it has waited at a block hut until all hope is gone

    @property
    def is_news_of_it_due(self) -> bool:
        ground = self.origin
        return ground.host.clock.now >= self.left_at + seen_within_s(ground) + news_travels_s(ground)


@dataclass(eq=False)
class Lane:
    """One pair of rails through a section."""

    trains: list[SoakTrain] = field(default_factory=list)
    emptied_at: float = 0.0


@dataclass(eq=False)
class Section:
    """The flags say what has befallen it since it was last seen to work properly."""

    grounds: list["Ground"] = field(default_factory=list)
    story: deque[tuple[float, int, str]] = field(default_factory=partial(deque, maxlen=STORY_LINES))
    failed: bool = False  # something that may rightly suspend it
    overrun: bool = False  # a train has passed a signal at ON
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


class Violation(Exception):
    def __init__(self, check: str, section: Section | None, found: str) -> None:
        super().__init__(f"{check}: {found}")
        self.check = check
        self.section = section
        self.found = found


class Ground:
    """The railway at one end of a section, and what its people have seen and been told."""

    far: "Ground"
    going: Lane
    coming: Lane

    def __init__(self, station: StationConfig, port: SimulatedPort, section: Section) -> None:
        self.port = port
        self.host = port.host
        self.end = end = port.end
        self.code = station.code
        self.site = site_of(station, end)
        self.section = section
        self.exit = end.exit_track
        self.by_word = end.detectors is Detectors.NONE
        self.has_starter = not end.signals.isdisjoint(("starter", "advanced-starter"))
        self.beyond: Ground | None = None  # the other end of a station that only passes trains on
        self._index = list(station.ends).index(end.name)

        self.signal_off = False
        self.signalled_at = -inf
        self.may_pass_until = -inf  # for a driver who has seen the signal off
        self.forgotten_driver_until = -inf  # the same, as it stood when the database was last lost
        self.phoned = 0  # the Private Number of a Line Clear given to this end by telephone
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
        self.is_reckless = False  # the next driver here will not stop at the signal
        self.before_standing_train = False
        self.shunt_out = False
        self.came_in = False  # a train that the operator has seen in, at an end without detectors
        self.standing: deque[float] = deque()  # when each train came that waits to leave by this end
        self.unchecked = False  # it runs on an older database, and has not yet heard its neighbour
        self.rolled_back = False
        self.started_at = -inf  # its inputs were unknown until then
        self.reads_late_until = -inf  # a board has stopped answering, and its last reading is not yet stale
        self.proved_at = -inf  # when the signal was cleared for the last train that got through from here

        # A station with nothing wired can be told at any moment that its detectors are dark.
        fitted = port.fitted | ({"detectors_ok"} if station.simulated and not self.by_word else set())
        self.contacts = {name: Contact(port, name) for name in sorted(fitted - end.assumed)}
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
    def would_see_a_train_leave(self) -> bool:
        """Its power is on, and the detectors that a train would cross have read clear for long enough."""
        names = (self.exit, "detectors_ok", *(["arrival_clear"] if self.site.single else []))
        stirred = (self.contacts[name].stirred_at for name in names if name in self.contacts)
        is_settled = self.host.clock.now > max(self.started_at, *stirred, -inf) + 1.01 * self.end.clear_delay
        return self.port.powered and self.exit in self.contacts and not self.by_word and is_settled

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
                counter.hold_open(len(lane.trains) + ground.shunts_on(lane) + ground.far.shunts_on(lane))


class World:
    """The simulated line, and the truth about every section and end of it."""

    def __init__(self, line: Line, seed: int) -> None:
        self.dice = Random(f"soak {seed}")
        self.faults: Counter[str] = Counter()
        self.bench = Simulator(
            line, seed=seed, wire=partial(NoisyWire, self.dice, self.faults), disk=SlowDisk
        )
        self.clock = self.bench.clock
        self.release_s = line.timing.time_release
        self.stormy = False  # operators are careless, and things fail
        self.prefers_paper = False  # in this storm
        self.upsets = 1  # multiplies changes of plan, obstructions found, and the time to remove one
        self.slow_starts = 0.0  # the share of drivers who keep a signal waiting
        self.wanted_since = -inf  # a line that has passed a train signalled after this needs no other
        self._told = 0
        sections: dict[int, Section] = {}
        self.stations: dict[str, list[Ground]] = {}
        for code, host in self.bench.hosts.items():
            station = self.bench.line.stations[code]
            grounds = self.stations[code] = [
                Ground(station, port, sections.setdefault(id(port.wire), Section()))
                for port in host.ports.values()
            ]
            for ground in grounds:
                ground.section.grounds.append(ground)
            passes_on = station.station_class is StationClass.C or not station.can_cross
            if passes_on and len(grounds) == 2:
                grounds[0].beyond, grounds[1].beyond = grounds[1], grounds[0]
        if all(
            grounds[0].beyond for grounds in self.stations.values()
        ):  # on a ring, trains must start somewhere
            for ground in next(iter(self.stations.values())):
                ground.beyond = None
        self.sections = list(sections.values())
        self.grounds = [ground for section in self.sections for ground in section.grounds]
        for section in self.sections:
            _lay_rails(*section.grounds)
        self.ground_of = {contact: ground for ground in self.grounds for contact in ground.contacts.values()}
        join_shared_channels((ground.port, contact) for contact, ground in self.ground_of.items())

    def tell(self, ground: Ground, text: str) -> None:
        self._told += 1
        ground.section.story.append((self.clock.now, self._told, text))

    def coupled_to(self, section: Section) -> list[Section]:
        """Itself first, then those that share a track with it or lie beyond a station that only passes trains on."""
        sharers = (each for ground in section.grounds for c in ground.contacts.values() for each in c.sharers)
        ends = (
            *(ground.beyond for ground in section.grounds if ground.beyond),
            *map(self.ground_of.__getitem__, sharers),
        )
        return list(dict.fromkeys((section, *(end.section for end in ends))))

    def shares_an_open_exit(self, ground: Ground) -> bool:
        """At a junction, another line has authority for a vehicle to leave over this end's exit track."""
        track = None if ground.is_hut else ground.contacts.get(ground.exit)
        ends = ((self.ground_of[each], each.name) for each in (track.sharers if track else ()))
        others = (end for end, name in ends if end is not ground and name == end.exit)
        return any(end.unused_authority or end.driver_may_pass or end.lets_past for end in others)

    def by_chance(self, chance: float) -> bool:
        """Never once the faults have healed."""
        return self.stormy and self.dice.random() < chance


def broken(check: str, ground: Ground, what: str) -> Violation:
    return Violation(check, ground.section, f"{ground.code}, towards {ground.end.name}, {what}.")


def seen_within_s(ground: Ground) -> float:
    """Before it suspends for a runaway, a station waits for its detectors to go dark, or for a hand to go away."""
    end = ground.end
    return 1.1 * (end.stray_delay + end.clear_delay if end.stray_delay else POWER_GRACE_S)


def news_travels_s(ground: Ground) -> float:
    """By then the neighbour has either heard, or knows that the link is down."""
    return 1.1 * ground.end.section.link_timeout


def _lay_rails(one: Ground, other: Ground) -> None:
    one.far, other.far = other, one
    one.going = other.coming = Lane()
    one.coming = other.going = one.going if one.site.single else Lane()
