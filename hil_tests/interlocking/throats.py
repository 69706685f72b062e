"""A station with two roads and three ends, all clear and set for the main, but for what a test changes.

A change names a field of the first end's `Plan`, `Throat` or `View`. `far` changes the second end, which is on a
double line. `sharer` does too, and gives it the same throat. Nothing goes on at the third. `to` is the act's road.
"""

from controller.interlocking.routes.rules import Move
from controller.interlocking.routes.state import Arrival, Departure, Plan, Route, Throat, View

but = dict

ROADS = ("main", "loop")
DOUBLE, SINGLE = Plan(ROADS, single=False), Plan(ROADS, single=True)
AT_REST = Throat(called="main", is_unread=False)
ALL_CLEAR = View(
    outer_clear=True,
    throat_clear=True,
    clear_roads=frozenset(ROADS),
    set_for="main",
    home_on=True,
    starter_on=True,
    arrival=Arrival.NONE,
    departure=Departure.NONE,
)

DUE, UNASKED = but(arrival=Arrival.DUE), but(arrival=Arrival.UNASKED)
WANTED, WITHHELD = but(departure=Departure.WANTED), but(departure=Departure.WITHHELD)
ENTERED = but(departure=Departure.ENTERED)
ON_THE_LOOP, MOVING = but(set_for="loop", called="loop"), but(set_for="")
FOULED = but(outer_clear=False, throat_clear=False)
SPRING = but(assumed_road="main", trailing=frozenset({"loop"}))
HOME_CALLED, HOME_OFF, HOME_HELD, STARTER_CALLED, STARTER_SET, STARTER_HELD = (
    but(route=route, road="main") for route in Route if route is not Route.FREE
)


def _end(plan, changes):
    assert set(changes) <= {*Plan._fields, *Throat._fields, *View._fields}
    for usual in (plan, AT_REST, ALL_CLEAR):
        yield usual._replace(**{name: value for name, value in changes.items() if name in usual._fields})


def move(plan, act, changes):
    changes = dict(changes)
    road, far = changes.pop("to", "main"), changes.pop("far", {})
    if "sharer" in changes:
        far, changes["sharers"] = but(changes.pop("sharer"), sharers={0}), {1}
    ends = _end(plan, changes), _end(DOUBLE, far), _end(DOUBLE, {})
    return Move(*zip(*ends, strict=True), 0, act, road)
