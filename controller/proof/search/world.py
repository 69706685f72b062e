"""A state of the search: the stations, the frames between them, and where everything really is.

A port is one end of a section. Section k has ports 2k and 2k + 1, so `port ^ 1` is the far end. Of a double
line only the line from the even port to the odd one exists.
"""

from enum import Enum, auto
from functools import cache
from typing import Any, NamedTuple

from controller.interlocking.state import BLOCK_SECTION, Contacts, Report, Site, Zone
from controller.layout.model import Detectors
from controller.proof.search.nodes import Node


class Port(NamedTuple):
    station: int
    end: int
    site: Site
    code: str
    name: str  # of the end, in its station's verbs


class Spot(Enum):
    """Where a movement is, in relation to the end that it is at."""

    EXIT = auto()
    SECTION = auto()
    OVERLAP = auto()
    BETWEEN = auto()  # between two spot detectors
    ARRIVAL = auto()  # on the arrival track, and on a track-circuited overlap too


class Train(NamedTuple):
    origin: int
    spot: Spot
    at: int
    rogue: bool = False  # it passed the signal at ON


class Yard(NamedTuple):
    """The ground at one end, and what its people have seen and been told."""

    approaching: bool = False  # a driver has seen the signal off, and may yet pass it
    timed_by: int = 0  # a bit for each port whose time release began after that signal went back
    asked: bool = False  # the operator has asked for the signal since it last went back
    phoned: bool = False  # Line Clear has been given to this end by telephone
    ticket: bool = False  # a driver here holds a Paper Line Clear Ticket
    order: Zone | None = None  # what a shunter here has been authorised to do
    before_standing_train: bool = False
    shunt: Spot | None = None
    came_in: bool = False  # at an end without detectors, a train that has not yet been reported in
    fouled: bool = False
    lost: tuple[str, ...] = ()  # inputs that are unknown


class Past(NamedTuple):
    """What has become of a database."""

    port: int | None = None
    backup: Node | None = None
    changed: bool = False  # since the backup
    far_knows: bool = False  # the neighbour has heard something later than the backup
    lost: bool = False
    unchecked: bool = False  # it runs on an older database and has not yet heard its neighbour


class World(NamedTuple):
    nodes: tuple[Node, ...]
    yards: tuple[Yard, ...]
    trains: tuple[Train | None, ...]
    flights: tuple[Report | None, ...]  # by the port that sent it
    past: Past = Past()


class Move(NamedTuple):
    kind: str
    port: int
    detail: object = None


ALL_INPUTS = Contacts._fields[: Contacts._fields.index("dark")]


def shunts_in_section(yard: Yard) -> bool:
    return yard.shunt is not None and yard.order in BLOCK_SECTION


@cache
def contacts(site: Site, port: int, yard: Yard, train: Train | None) -> Contacts:
    train_spot = train.spot if train and train.at == port else None
    spots = {train_spot, yard.shunt}
    on_arrival = Spot.ARRIVAL in spots
    on_overlap = yard.fouled or Spot.OVERLAP in spots or (on_arrival and site.detectors is Detectors.TRACK)
    on_exit = Spot.EXIT in spots
    if site.single:
        on_overlap = on_exit = on_overlap or on_exit
    levels: dict[str, Any] = dict.fromkeys(ALL_INPUTS, True)
    if site.detectors is not Detectors.NONE:
        receiving = train_spot in (Spot.OVERLAP, Spot.BETWEEN, Spot.ARRIVAL)
        levels |= {
            "exit_clear": not on_exit,
            "overlap_clear": not on_overlap,
            "arrival_clear": not on_arrival,
            "home_on": not receiving,
        }
    levels.update(dict.fromkeys(yard.lost))
    return Contacts(**levels)
