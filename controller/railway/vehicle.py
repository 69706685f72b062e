"""A train or a wagon: the pieces that it is on, and those that it has been let on to."""

from collections import deque
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from controller.layout.model import EndConfig
from controller.railway.track import LineKey, Piece


class Covered(NamedTuple):
    piece: Piece
    ends_at: float  # the vehicle's `run` when its front leaves the piece


@dataclass(eq=False)
class RailVehicle:
    number: str
    on: list[Covered]  # from its tail to its front
    station: str  # where it stands, or is bound for next
    destination: str | None = None
    route: list[EndConfig] | None = None  # the ends that it has yet to leave by, if it may take no others
    road: str = ""  # where it stands, at a station with roads
    left_by: EndConfig | None = None  # from its start until it passes the next Home
    came_by: EndConfig | None = None  # the end of the last Home that it passed
    ahead: deque[Piece] = field(default_factory=deque)
    run: float = 0.0  # how far it will have come when it is `due`
    due: float = 0.0
    entered_at: float = 0.0  # the section that it is in
    has_driver: bool = True
    is_held: bool = False  # until a simulated station has worked its last movement
    is_waiting: bool = False  # it has been reported at a signal
    signalled_at: float | None = None
    sent_by: EndConfig | None = None  # it is to pass that end's signal, whatever it shows
    will_part: bool = False

    @property
    def lines(self) -> frozenset[LineKey]:
        return frozenset().union(*(piece.lines for piece, _ in self.on))

    def is_on_road(self, code: str, road: str) -> bool:
        return any(piece.road == (code, road) for piece, _ in self.on)

    @property
    def is_standing(self) -> bool:
        """In a station, or drawing in to its stand."""
        return self.left_by is None and not self.ahead


class Seen(StrEnum):
    STANDS = "stands"
    LEAVES = "leaves"
    WAITS = "waits"
    ARRIVES = "arrives"
    PARTS = "parts"
    LIFTED = "lifted"
    VIOLATION = "violation"


class Happening(NamedTuple):
    kind: Seen
    text: str
    vehicle: RailVehicle
    station: str
    end: EndConfig | None = None
