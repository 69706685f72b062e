"""What the station's interlocking knows. A throat is one end's points, with the track over them."""

from enum import StrEnum, auto
from typing import NamedTuple


class Route(StrEnum):
    """The one movement that a throat is set for."""

    FREE = "free"
    HOME_CALLED = "home_called"  # the signal waits until the points are proved
    HOME_OFF = "home_off"
    HOME_HELD = "home_held"  # the signal is back, and its train may still come
    STARTER_CALLED = "starter_called"
    STARTER_SET = "starter_set"  # the section's own machine may now clear the signal
    STARTER_HELD = "starter_held"


INWARD = frozenset({Route.HOME_CALLED, Route.HOME_OFF, Route.HOME_HELD})
OUTWARD = frozenset({Route.STARTER_CALLED, Route.STARTER_SET, Route.STARTER_HELD})
HOME_WANTED = frozenset({Route.HOME_CALLED, Route.HOME_OFF})
HELD = frozenset({Route.HOME_HELD, Route.STARTER_HELD})


class RouteAct(StrEnum):
    HOME_OFF = "home-off"
    HOME_ON = "home-on"
    SIGNAL_OFF = "signal-off"
    POINTS = "points"
    SHUNT = "shunt"
    LINE_CLEAR = "accept, paper-give"
    TICKET = "paper-take"
    KEEP_HOME = "keep the Home off"
    KEEP_STARTER = "keep the Starter off"
    RELEASE = "end the time release"


class Throat(NamedTuple):
    route: Route = Route.FREE
    road: str = ""  # of the route. One that is held with none may be for any
    called: str = ""  # what the points are told: nothing, until a start has found where they lie
    is_unread: bool = True  # the points may have moved unseen, as they do when a board drops its relays
    despite_danger: bool = False  # the Home was cleared under Danger, for a train that it sends back
    owed: Route = Route.FREE  # the hold for a signal that is off without being cleared, once it is back

    def stored(self) -> "Throat":
        return Throat(self.owed if self.route is Route.FREE else self.route, self.road)


class Plan(NamedTuple):
    """The facts of a throat that never change."""

    roads: tuple[str, ...]
    single: bool
    assumed_road: str = ""
    trailing: frozenset[str] = frozenset()  # roads that a train can only leave, through spring points
    is_class_a: bool = False
    sharers: frozenset[int] = frozenset()  # other ends whose trains run over this throat
    same_points: frozenset[int] = frozenset()  # those of them that read the same contacts of the points
    is_thrown_by_hand: bool = False

    def lie_for(self, road: str) -> str:
        return self.assumed_road if road in self.trailing else road


class Arrival(StrEnum):
    """What may come up to the Home."""

    NONE = auto()
    UNASKED = auto()  # a Line Clear is being cancelled, or the section is out of use
    DUE = auto()
    OURS = auto()  # our train may push back


class Departure(StrEnum):
    NONE = auto()
    WITHHELD = auto()  # a driver may have had the signal, and has not been seen to go
    WANTED = auto()  # the section's signal is asked for, or off
    ENTERED = auto()


class View(NamedTuple):
    """What an end's contacts and its section show. A contact that is unknown proves nothing."""

    outer_clear: bool = False  # the overlap, and a double line's exit track
    throat_clear: bool = False  # those, and any arrival track between them and the roads
    clear_roads: frozenset[str] = frozenset()
    set_for: str = ""  # the one road that the points are proved for
    points_unread: bool = False
    home_on: bool = False  # no contact or relay says otherwise
    starter_on: bool = False
    home_disobeys: bool = False  # its relay
    home_is_off: bool = False  # its contact says so, or its relay disobeys
    starter_is_stuck: bool = False  # off, for longer than a signal takes to go back
    home_may_be_on: bool = False  # a wired contact has not shown it to leave ON
    starter_may_be_on: bool = False
    arrival: Arrival = Arrival.UNASKED
    departure: Departure = Departure.WITHHELD
    has_ticket: bool = False  # a driver here may leave on paper
    danger: bool = False
    shunting: bool = False
