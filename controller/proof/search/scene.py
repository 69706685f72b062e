"""What one search is of: some ends of sections, a profile, and the kinds of move that can be made there.

A port is one end of a section. Section k has ports 2k and 2k + 1, so `port ^ 1` is the far end. A scene is
one section, or two that meet at the station of ports 1 and 2. Of a double line it holds only one line.
"""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from functools import cached_property
from typing import Any, NamedTuple

from controller.interlocking.events import Act
from controller.interlocking.state import Contacts, Site
from controller.proof.search.profiles import Frames, Mishap, SearchProfile

Contact = tuple[int, str]  # a port, and the name of one of its inputs


class EndPlace(NamedTuple):
    station: int
    end: int
    site: Site
    sends: bool
    contacts: tuple[str, ...]  # the inputs that it has
    optional: tuple[str, ...]  # those that a simulated end is given as soon as somebody sets them
    code: str = ""
    name: str = ""  # of the end, in its station's verbs
    beside: bool = False  # a train stands on a road that is not set


class Joint(NamedTuple):
    """How the station in the middle joins its two sections."""

    one_road: bool = False  # trains from its two sides would come on to the same track
    no_loop: bool = False  # a train that has come in stands there until it is sent on
    hut: bool = False  # a train passes the Home straight into the next section


class Do(StrEnum):
    VERB = "verb"
    WEATHER = "weather"
    WORD = "word"  # a restriction that its station has forgotten is lifted by telephone
    HAND_BACK = "hand back"  # likewise a shunting order
    DEPART = "depart"
    STOP = "stop"
    RUN = "run"
    APPEAR = "appear"
    ROLL = "roll"
    SHUNT = "shunt"
    WAIT = "wait"
    HEAR = "hear"
    DELAY = "delay"
    DROP = "drop"
    MEND = "mend"
    COMMIT = "commit"
    DISCARD = "discard"  # the backup
    SEE = "see"
    CLEAR = "clear"
    CUT = "cut"
    RESTART = "restart"
    WIPE = "wipe"
    BACKUP = "backup"
    RESTORE = "restore"
    FALL = "fall"
    OVERRUN = "overrun"


# No way back to normal working may depend on one of these.
FAULTS = frozenset({Do.CUT, Do.RESTART, Do.WIPE, Do.BACKUP, Do.RESTORE, Do.FALL, Do.OVERRUN})


class EndMove(NamedTuple):
    kind: Do
    port: int
    detail: Any = None


class Stage(Enum):
    """When the search makes a move."""

    ORDINARY = auto()
    LAST_RESORT = auto()  # only from a state that has no other way back
    FAULT = auto()


@dataclass(frozen=True)
class Scene:
    ports: tuple[EndPlace, ...]
    profile: SearchProfile
    ties: frozenset[tuple[Contact, Contact]] = frozenset()  # whatever drops the first drops the second
    joint: Joint | None = None
    slow_station: int | None = None

    @cached_property
    def prompt(self) -> bool:
        return self.profile.frames is Frames.PROMPT

    @cached_property
    def stations(self) -> range:
        return range(self.ports[-1].station + 1)

    @cached_property
    def symmetric(self) -> bool:
        """The two ends are alike, so a state and its mirror image need only one visit between them."""
        if len(self.ports) > 2 or self.slow_station is not None:
            return False
        here, there = (port._replace(station=0, code="", name="") for port in self.ports)
        return here == there and self.ties == {((p ^ 1, a), (q ^ 1, b)) for (p, a), (q, b) in self.ties}

    @cached_property
    def is_between_single_lines(self) -> bool:
        """A hut is not counted, since its two sections have their trains in common and so have fewer states."""
        return bool(self.joint and not self.joint.hut and all(port.site.single for port in self.ports))

    @cached_property
    def is_narrowed(self) -> bool:
        return self.profile.narrower_between_single_lines and self.is_between_single_lines

    @cached_property
    def readings(self) -> dict[object, tuple[Contacts, ...]]:
        """What the contacts read, for each arrangement of vehicles and failures that has come up."""
        return {}

    def stage_of(self, move: EndMove) -> Stage:
        if self.is_narrowed and move.kind is Do.VERB and move.detail.act is Act.SUSPEND:
            return Stage.LAST_RESORT
        return Stage.FAULT if move.kind in FAULTS else Stage.ORDINARY

    def has(self, mishap: Mishap) -> bool:
        return mishap in self.profile.mishaps

    def sends(self, port: int) -> bool:
        return self.ports[port].sends

    def receives(self, port: int) -> bool:
        return self.ports[port ^ 1].sends

    def ends_with(self, port: int) -> tuple[int, ...]:
        """Every port of that station."""
        return (1, 2) if self.other_end(port) else (port,)

    def other_end(self, port: int) -> int | None:
        """The second port of a station that has two."""
        return 3 - port if self.joint and port in (1, 2) else None
