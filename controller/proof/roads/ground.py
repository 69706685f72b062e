"""Where the trains really are, how the points lie and what has failed, and what the contacts therefore read."""

from collections.abc import Iterator
from enum import StrEnum, auto
from typing import Any, NamedTuple

from controller.interlocking.routes.state import Arrival, Departure
from controller.proof.roads.pieces import Input, Piece


class Way(StrEnum):
    IN = auto()
    OUT = auto()
    SHUNT = auto()


class OnThroat(NamedTuple):
    way: Way
    road: str  # that it is bound for, or has come from
    is_inner: bool = False  # on an arrival track that has a detector of its own


class SectionEnd(NamedTuple):
    """All that is known here of the section beyond."""

    arrival: Arrival = Arrival.NONE
    departure: Departure = Departure.NONE
    order: bool = False
    ticket: bool = False


class AtEnd(NamedTuple):
    lie: str  # empty while the points are moving
    told: str  # where their motor, or the hand that throws them, is taking them
    vehicle: OnThroat | None = None
    may_come: str = ""  # a driver has seen the Home off for this road, and may yet pass it
    may_leave: str = ""  # the same of a Starter
    is_timed: bool = False  # a time release has begun since that signal went back
    section: SectionEnd = SectionEnd()

    def with_section(self, **fields: Any) -> "AtEnd":
        return self._replace(section=self.section._replace(**fields))


class Misreading(NamedTuple):
    inputs: tuple[Input, ...]
    level: bool | None  # True is the contact of a signal that fails to leave ON


class Ground(NamedTuple):
    ends: tuple[AtEnd, ...]
    occupied: frozenset[str] = frozenset()  # roads
    fault: Misreading | None = None

    def having(self, index: int, end: AtEnd) -> "Ground":
        return Ground((*self.ends[:index], end, *self.ends[index + 1 :]), self.occupied, self.fault)

    def is_heading_for(self, road: str) -> bool:
        return any(end.may_come == road or (end.vehicle or ())[:2] == (Way.IN, road) for end in self.ends)

    def has_lost_its_points(self, index: int) -> bool:
        """Their detection has failed, so they may be anywhere."""
        return any(
            at == index and name.endswith("_set") for at, name in (self.fault.inputs if self.fault else ())
        )

    def stays_on(self, index: int, contact: str) -> bool:
        return self.fault == (((index, contact),), True)


def at_rest(piece: Piece) -> Ground:
    lies = [end.normal_road for end in piece.ends]
    lies = [lies[min((at, *plan.same_points))] for at, plan in enumerate(piece.plans)]
    return Ground(tuple(AtEnd(lie, lie) for lie in lies))


def track_under(piece: Piece, index: int, vehicle: OnThroat) -> str:
    if vehicle.is_inner:
        return "arrival_clear"
    return piece.ends[index].exit_track if vehicle.way is Way.OUT else "overlap_clear"


def levels(
    piece: Piece,
    index: int,
    lie: str,
    vehicles: tuple[OnThroat | None, ...],
    occupied: frozenset[str],
    fault: Misreading | None,
) -> dict[str, bool | None]:
    """One end's tracks and points."""
    end = piece.ends[index]
    tracks = ("overlap_clear", end.exit_track, *["arrival_clear"] * ("arrival_clear" in end.inputs))
    low = {(at, track_under(piece, at, vehicle)) for at, vehicle in enumerate(vehicles) if vehicle}
    low |= {second for first, second in piece.ties if first in low}
    read: dict[str, bool | None] = {name: (index, name) not in low for name in tracks}
    read |= {f"{road}_clear": road not in occupied for road in end.roads}
    read |= {f"{road}_set": road == lie for road in end.detected_roads}
    return read | ({name: fault.level for at, name in fault.inputs if at == index} if fault else {})


def misreadings(piece: Piece) -> Iterator[Misreading]:
    """Each road; and at the first end each track, the points, and each signal that has a contact."""
    for road in piece.roads:
        yield Misreading(
            tuple((at, f"{road}_clear") for at, end in enumerate(piece.ends) if road in end.roads), None
        )
    end, together = piece.ends[0], (0, *piece.plans[0].same_points)
    for track in ("overlap_clear", end.exit_track, *{"arrival_clear"} & end.inputs.keys()):
        yield Misreading(tuple(sorted({(0, track)} | {b for a, b in piece.ties if a == (0, track)})), None)
    if points := tuple((at, f"{road}_set") for at in together for road in piece.ends[at].detected_roads):
        yield Misreading(points, None)
    yield from (Misreading(((0, name),), True) for name in ("home_on", "lss_on") if name in end.inputs)
