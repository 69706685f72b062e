"""The railway as it really is, whatever the stations believe: its trains, shunts, papers and detectors."""

from collections import Counter, deque
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from math import inf
from random import Random

from controller.bench.host import Port
from controller.bench.movements import exit_track
from controller.bench.simulator import Simulator
from controller.interlocking.sites import site_of
from controller.interlocking.state import BLOCK_SECTION, WORKING, End, Zone
from controller.layout.contacts import needed_inputs
from controller.layout.model import Detectors, Line, Station, StationClass
from controller.proof.soak.equipment import NoisyWire, SlowDisk

STORY_LINES = 80


class Authority(Enum):
    SIGNAL = "on the signal"
    LATE = "too close to stop"
    TICKET = "on a paper ticket"
    NONE = "past the signal at ON"


@dataclass(eq=False)
class Train:
    origin: "Yard"
    authority: Authority
    signalled_at: float
    at: "Yard | None" = None  # the end whose tracks it is on
    stranded: bool = False  # it has waited at a block hut until all hope is gone


@dataclass(eq=False)
class Lane:
    """One pair of rails through a section."""

    trains: list[Train] = field(default_factory=list)
    emptied_at: float = 0.0


@dataclass(eq=False)
class Section:
    """The flags say what has befallen it since it was last seen to work properly."""

    yards: list["Yard"] = field(default_factory=list)
    story: deque[tuple[float, int, str]] = field(default_factory=partial(deque, maxlen=STORY_LINES))
    failed: bool = False  # something that may rightly suspend it
    unrecorded: bool = False  # a train or a paper may be out that the stations know nothing of
    lost: bool = False  # one end has lost its database
    misread: bool = False  # a detector may have reported the entry of a train that was not there

    @property
    def name(self) -> str:
        return "-".join(yard.code for yard in self.yards)

    def forget_faults(self) -> None:
        self.failed = self.unrecorded = self.lost = self.misread = False


class Yard:
    """The ground at one end of a section, and what its people have seen and been told."""

    far: "Yard"
    going: Lane
    coming: Lane

    def __init__(self, station: Station, port: Port, section: Section) -> None:
        self.port = port
        self.host = port.host
        self.end = end = port.end
        self.code = station.code
        self.site = site_of(station, end)
        self.section = section
        self.exit = exit_track(end)
        self.by_word = end.detectors is Detectors.NONE
        self.beyond: Yard | None = None  # the other end of a station that only passes trains on
        self._index = list(station.ends).index(end.name)

        self.signal_off = False
        self.signalled_at = -inf
        self.may_pass_until = -inf  # for a driver who has seen the signal off
        self.phoned = False  # Line Clear has been given to this end by telephone
        self.ticket = False
        self.order: Zone | None = None  # in a shunter's hand
        self.says_train_at_stand = False  # in the verb that is being given
        self.before_standing_train = False
        self.shunt_out = False
        self.came_in = False  # a train that the operator has seen in, at an end without detectors
        self.standing: deque[float] = deque()  # when each train came that waits to leave by this end
        self.unchecked = False  # it runs on an older database, and has not yet heard its neighbour
        self.fouled_at = inf
        self.proved_at = -inf  # when the signal was cleared for the last train that got through from here

        needed = needed_inputs(station.station_class, end.section.single, end.detectors)
        self.contacts = [name for name in needed if name not in end.assumed]
        self.worked: Counter[str] = Counter()  # by vehicles and by the Home's lever
        self.misreading: dict[str, bool | None] = {}
        self.dirty = False

    @property
    def state(self) -> End | None:
        """What the instrument shows; None while the power is off."""
        station = self.host.station
        return station.box.ends[self._index] if station else None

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

    def occupy(self, contact: str, by: int = 1) -> None:
        if contact in self.contacts:
            self.worked[contact] += by
            self._show(contact)

    def vacate(self, contact: str) -> None:
        self.occupy(contact, -1)

    def misread(self, contact: str, level: bool | None) -> None:
        self.misreading[contact] = level
        self._show(contact)

    def mend(self, contact: str) -> None:
        del self.misreading[contact]
        self._show(contact)

    def count_axles(self) -> None:
        for yard in self.section.yards:
            lane = yard.coming
            is_clear = not (lane.trains or yard.shunts_on(lane) or yard.far.shunts_on(lane))
            yard.port.follow("section_clear", is_clear)

    def _show(self, contact: str) -> None:
        level = self.misreading.get(contact, not self.worked[contact])
        if level is not self.port.contacts.get(contact, True):
            self.port.work({contact: level})


class Ground:
    def __init__(self, line: Line, seed: int) -> None:
        self.dice = Random(f"soak {seed}")
        self.faults: Counter[str] = Counter()
        self.bench = Simulator(
            line, seed=seed, wire=partial(NoisyWire, self.dice, self.faults), disk=SlowDisk
        )
        self.clock = self.bench.clock
        self.release_s = line.timing.time_release
        self.stormy = False  # operators are careless, and things fail
        self.wanted_since = -inf  # a line that has passed a train signalled after this needs no other
        self._told = 0
        sections: dict[int, Section] = {}
        self.stations: dict[str, list[Yard]] = {}
        for code, host in self.bench.hosts.items():
            station = self.bench.line.stations[code]
            yards = self.stations[code] = [
                Yard(station, port, sections.setdefault(id(port.wire), Section()))
                for port in host.ports.values()
            ]
            for yard in yards:
                yard.section.yards.append(yard)
            passes_on = station.station_class is StationClass.C or not station.can_cross
            if passes_on and len(yards) == 2:
                yards[0].beyond, yards[1].beyond = yards[1], yards[0]
        if all(yards[0].beyond for yards in self.stations.values()):  # on a ring, trains must start somewhere
            for yard in next(iter(self.stations.values())):
                yard.beyond = None
        self.sections = list(sections.values())
        self.yards = [yard for section in self.sections for yard in section.yards]
        for section in self.sections:
            _lay_rails(*section.yards)

    def tell(self, yard: Yard, text: str) -> None:
        self._told += 1
        yard.section.story.append((self.clock.now, self._told, text))

    def by_chance(self, chance: float) -> bool:
        """Never once the faults have healed."""
        return self.stormy and self.dice.random() < chance


def _lay_rails(one: Yard, other: Yard) -> None:
    one.far, other.far = other, one
    one.going = other.coming = Lane()
    one.coming = other.going = one.going if one.site.single else Lane()
