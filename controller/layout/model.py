"""A whole line as frozen values. Everything here has passed `check`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from controller.text import printable
from controller.verbs import UsageError
from firmware_bridge.errors import ExplainedError
from firmware_bridge.spec import DeviceSpec, Edge


class StationClass(StrEnum):
    A = "A"
    B = "B"
    C = "C"
    D = "D"


class Signalling(StrEnum):
    TWO_ASPECT = "two-aspect"
    MULTIPLE_ASPECT = "multiple-aspect"
    MODIFIED_LOWER_QUADRANT = "modified-lower-quadrant"


class Detectors(StrEnum):
    TRACK = "track"
    SPOT = "spot"
    NONE = "none"


class Instruction(StrEnum):
    SHUNT_BEHIND_TRAIN = "shunt-behind-train"
    SHUNT_IN_FACE_OF_TRAIN = "shunt-in-face-of-train"
    SHUNT_WITH_TRAIN_AT_OUTER = "shunt-with-train-at-outer"
    SHUNT_TOWARDS_POINTS = "shunt-towards-points"
    SHORT_OVERLAP = "short-overlap"


class Role(StrEnum):
    """The part that a bell code plays in working an instrument."""

    OFFER = "offer"
    ENTERING = "entering"
    OUT = "out"
    CANCEL = "cancel"
    DANGER = "danger"
    REMOVED = "removed"


@dataclass(frozen=True)
class BellCode:
    beats: tuple[int, ...]
    meaning: str
    roles: frozenset[Role] = frozenset()


@dataclass(frozen=True)
class Timing:
    """Seconds."""

    time_release: float = 120.0
    heartbeat: float = 0.25
    link_timeout: float = 1.0
    scan: float = 0.01
    io_timeout: float = 0.5
    clear_delay: float = 0.5
    beat: float = 0.4  # from one bell beat to the next


@dataclass(frozen=True)
class Channel:
    device: str  # a key of Line.devices
    channel: str
    inverted: bool = False
    pulse: Edge | None = None
    written: str = field(default="", compare=False, repr=False)  # as the line file has it
    is_implied: bool = field(
        default=False, compare=False, repr=False
    )  # by its device, and so not in the file

    def __str__(self) -> str:
        return f"{self.device.rpartition('.')[2]}:{self.channel}"


def permitting(wires: tuple[Channel, ...]) -> tuple[Channel, ...]:
    """The channels of an output that do its work. An inverted level beside a plain channel only shows the opposite."""
    if all(wire.inverted for wire in wires):
        return wires
    return tuple(wire for wire in wires if wire.pulse or not wire.inverted)


@dataclass(frozen=True)
class LinkAddress:
    scheme: str  # "listen", "tcp" or "serial"
    host: str = ""
    port: int = 0
    path: str = ""
    baud: int = 0
    is_half_duplex: bool = False


@dataclass(frozen=True)
class SectionConfig:
    stations: tuple[str, str]
    single: bool
    instrument: str
    name: str | None = None
    key_file: Path | None = None  # absolute
    halts: tuple[str, ...] = ()
    heartbeat: float = 0.25  # from [timing], grown to what this section's wire allows
    link_timeout: float = 1.0
    baud: int = 0  # 0 unless the link is serial
    definition: bytes = b""  # SHA-256 of all that both ends must agree on; never of the wiring
    bells: str = "indian"  # "indian", "british", or the absolute path of a table of bell codes
    bell_codes: tuple[BellCode, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class EndConfig:
    """What a station has towards one section."""

    station: str
    name: str  # what this station calls the section: the neighbour's code, or the section's name
    neighbour: str
    far_name: str  # what the neighbour calls it
    section: SectionConfig
    signals: frozenset[str] = frozenset()
    boards: frozenset[str] = frozenset()
    overlap_m: float = 0.0
    special_instructions: frozenset[Instruction] = frozenset()
    link: LinkAddress | None = None
    detectors: Detectors = Detectors.TRACK
    clear_delay: float = 0.5
    inputs: Mapping[str, tuple[Channel, ...]] = field(default_factory=dict)
    assumed: frozenset[str] = frozenset()  # inputs written "assumed": always 1
    outputs: Mapping[str, tuple[Channel, ...]] = field(default_factory=dict)
    far_can_cross: bool = True  # two trains can pass each other at the neighbour
    # Channels that another end of this station reads too, under a train coming in, one going out, and the overlap.
    shared_inward: frozenset[str] = frozenset()
    shared_outward: frozenset[str] = frozenset()
    shared_overlap: frozenset[str] = frozenset()
    arrival_track: frozenset[str] = frozenset()  # its channels, where the overlap is shared
    stray_delay: float = 0.0
    simulated_counter: bool = False  # it closes the line by itself, and its station has nothing wired
    occupied_delay: float = 0.0
    roads: tuple[str, ...] = ()  # those that this end reaches
    detected_roads: tuple[str, ...] = ()  # those with a `ROAD_set` contact, wired or simulated
    assumed_road: str = ""  # the points lie for it unless a contact says otherwise
    is_at_a_hut: bool = False

    @property
    def road_tracks(self) -> list[str]:
        return [f"{road}_clear" for road in self.roads]

    @property
    def starters(self) -> list[str]:
        """The outputs that let a train into the section."""
        return ["lss_off", *(f"{road}_starter_off" for road in self.roads)]

    @property
    def normal_road(self) -> str:
        """Where the points lie until they are called."""
        uncalled = (road for road in self.roads if f"{road}_call" not in self.outputs)
        return self.assumed_road or next(uncalled, "".join(self.roads[:1]))

    @property
    def exit_track(self) -> str:
        """On a single line, the track just past the Last Stop Signal is the overlap."""
        return "overlap_clear" if self.section.single else "exit_clear"

    def contact(self, name: str) -> str:
        """The input that is read for `name` at this end."""
        return self.exit_track if name == "exit_clear" else name

    def channels(self, name: str) -> str:
        """Those of a contact or a relay."""
        return ", ".join(map(str, self.inputs.get(name) or self.outputs.get(name, ())))

    def with_channels(self, name: str) -> str:
        return f"{name} ({channels})" if (channels := self.channels(name)) else name

    @property
    def written_inputs(self) -> dict[str, tuple[Channel, ...]]:
        """Without the channels that nobody has wired."""
        written = {name: tuple(w for w in wires if not w.is_implied) for name, wires in self.inputs.items()}
        return {name: wires for name, wires in written.items() if wires}

    @property
    def relays(self) -> list[tuple[str, Channel]]:
        """Every channel that is driven, with the name of its output."""
        return [(name, wire) for name, wires in self.outputs.items() for wire in wires]

    @property
    def wires(self) -> list[Channel]:
        return [wire for wires in (*self.inputs.values(), *self.outputs.values()) for wire in wires]


@dataclass(frozen=True)
class StationConfig:
    code: str
    name: str
    station_class: StationClass
    signalling: Signalling = Signalling.MULTIPLE_ASPECT
    can_cross: bool = True
    speed_kmph: float | None = None
    worked_from: str | None = None
    panel: str | None = None  # the address of the panel that serves it, as "http://HOST:PORT/"
    ends: Mapping[str, EndConfig] = field(default_factory=dict)  # by End.name; a class D halt has none
    simulated: bool = True  # nothing is wired
    warnings: tuple[str, ...] = ()  # standing warnings, shown in its status
    roads: tuple[str, ...] = ()

    def find_end(self, name: str) -> EndConfig | None:
        """The end called `name` in any letter case, or the only one that faces that station or section."""
        wanted = name.upper()
        ends = self.ends.values()
        found = [end for end in ends if end.name.upper() == wanted] or [
            end for end in ends if wanted in (end.neighbour, (end.section.name or end.neighbour).upper())
        ]
        return found[0] if len(found) == 1 else None

    def end_facing(self, name: str) -> EndConfig:
        """As `find_end`, but raises UsageError if there is none."""
        if end := self.find_end(name):
            return end
        ends = ", ".join(self.ends)
        raise UsageError(f'{self.code} has no end called "{printable(name[:60])}". Its ends are: {ends}.')

    def end_with(self, contact: str, end: EndConfig) -> EndConfig:
        """A road's detector is read by each end that reaches it. A simulation works it at the first of them."""
        return next((each for each in self.ends.values() if contact in each.road_tracks), end)

    @property
    def devices(self) -> frozenset[str]:
        """The keys in Line.devices of all that this station is wired to."""
        return frozenset(wire.device for end in self.ends.values() for wire in end.wires)


@dataclass(frozen=True)
class BenchWiring:
    """For `test --live`: the wired-back board's channel for each contact and relay of one end."""

    contacts: Mapping[str, Channel]
    relays: Mapping[str, tuple[Channel, ...]]  # in the order of the output's own channels


@dataclass(frozen=True)
class Line:
    name: str
    path: Path
    timing: Timing
    stations: Mapping[str, StationConfig]
    sections: tuple[SectionConfig, ...]
    # A station's own device is "CODE.name"; a shared one is "name".
    devices: Mapping[str, DeviceSpec] = field(default_factory=dict)
    bench_devices: Mapping[str, DeviceSpec] = field(default_factory=dict)
    bench: Mapping[tuple[str, str], BenchWiring] = field(default_factory=dict)  # by (station, end name)
    # The line of each key in the file, so that a fault found later can still name its place.
    key_lines: Mapping[tuple[str | int, ...], int] = field(default_factory=dict, repr=False, compare=False)

    def find_station(self, code: str) -> StationConfig | None:
        return self.stations.get(code.upper())

    def block_station(self, word: str) -> StationConfig:
        if not ((station := self.find_station(word)) and station.ends):
            codes = ", ".join(each.code for each in self.block_stations)
            raise ExplainedError(f'"{word[:60]}" is no block station of this line. It has {codes}.')
        return station

    def bench_at(self, end: EndConfig) -> BenchWiring:
        return self.bench.get((end.station, end.name), BenchWiring({}, {}))

    def far_end(self, end: EndConfig) -> EndConfig:
        return self.stations[end.neighbour].ends[end.far_name]

    @property
    def block_stations(self) -> list[StationConfig]:
        return [station for station in self.stations.values() if station.ends]

    @property
    def ends(self) -> list[EndConfig]:
        return [end for station in self.stations.values() for end in station.ends.values()]
