"""When a Home or a Starter may be off, and when points may move: GR 3.40, 8.02(d) and 8.05(3)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from controller.interlocking.routes.state import (
    HELD,
    INWARD,
    OUTWARD,
    Arrival,
    Departure,
    Plan,
    Route,
    RouteAct,
    Throat,
    View,
)


@dataclass
class Move:
    """An act at one throat, over one road, with the whole station as it stands."""

    plans: tuple[Plan, ...]
    throats: tuple[Throat, ...]
    views: tuple[View, ...]
    index: int
    act: RouteAct
    road: str

    @property
    def plan(self) -> Plan:
        return self.plans[self.index]

    @property
    def throat(self) -> Throat:
        return self.throats[self.index]

    @property
    def view(self) -> View:
        return self.views[self.index]

    @property
    def lie(self) -> str:
        return self.plan.lie_for(self.road)

    @property
    def moves_points(self) -> bool:
        return not self.lie == self.throat.called == self.view.set_for

    def others(self) -> Iterator[tuple[Plan, Throat, View, bool]]:
        """Each other end, with whether a train received at one could run on to the other's throat."""
        for index, (plan, throat, view) in enumerate(zip(self.plans, self.throats, self.views, strict=True)):
            if index != self.index:
                yield plan, throat, view, self.plan.single or plan.single or index in self.plan.sharers


class RouteRule(NamedTuple):
    holds: Callable[[Move], bool]
    guards: tuple[RouteAct, ...]
    number: str
    text: str  # {far} is the neighbour's name, {n} its word in a verb, and {road} the road
    remedy: str
    contact: str | None


ROUTE_RULES: list[RouteRule] = []


def _rule(
    number: str, text: str, *, guards: tuple[RouteAct, ...], remedy: str, contact: str | None = None
) -> Callable[[Callable[[Move], bool]], Callable[[Move], bool]]:
    def register(holds: Callable[[Move], bool]) -> Callable[[Move], bool]:
        ROUTE_RULES.append(RouteRule(holds, guards, number, text, remedy, contact))
        return holds

    return register


def unmet(move: Move) -> tuple[RouteRule, ...]:
    return tuple(rule for rule in ROUTE_RULES if move.act in rule.guards and not rule.holds(move))


_HOME = (RouteAct.HOME_OFF, RouteAct.KEEP_HOME)
_STARTER = (RouteAct.SIGNAL_OFF, RouteAct.KEEP_STARTER)
_CALLING = (RouteAct.HOME_OFF, RouteAct.SIGNAL_OFF, RouteAct.POINTS)
_BY_HAND = "If a detector has failed, set the points by hand and pilot the train."


@_rule(
    "no-train",
    "No train from {far} is accepted or on its way, and none of ours can push back.",
    guards=_HOME,
    remedy="Give Line Clear first. To set the points for a shunt, use `points {n} --road ROAD`.",
)
def a_train_is_awaited(m: Move) -> bool:
    return m.view.arrival in (Arrival.DUE, Arrival.OURS)


@_rule(
    "danger",
    "Obstruction Danger stands at this end.",
    guards=_HOME,
    remedy="Whoever sent it gives `danger-removed`. Until then only a train that pushes back is received.",
)
def no_danger_stands(m: Move) -> bool:
    is_excused = m.view.arrival is Arrival.OURS if m.act is RouteAct.HOME_OFF else m.throat.despite_danger
    return not m.view.danger or is_excused


@_rule(
    "spring-points",
    "The spring points at this end never lie for the road {road}.",
    guards=(RouteAct.HOME_OFF, RouteAct.POINTS),
    remedy="Trains only leave that road here. Choose another.",
)
def road_can_be_entered(m: Move) -> bool:
    return m.road not in m.plan.trailing


@_rule(
    "GR 3.40",
    "The track over the points is not clear.",
    guards=_HOME,
    remedy=f"Clear it. {_BY_HAND}",
    contact="overlap_clear",
)
def throat_is_clear_to_receive(m: Move) -> bool:
    return m.view.throat_clear


@_rule(
    "GR 3.40",
    "The road {road} is not clear.",
    guards=_HOME,
    remedy="Clear it, or choose another with `--road`.",
    contact="{road}_clear",
)
def road_is_clear(m: Move) -> bool:
    return m.road in m.view.clear_roads


@_rule(
    "GR 3.40",
    "The throat at the far end of the road {road} is not clear.",
    guards=_HOME,
    remedy="Wait until the vehicle there has gone, or has come in.",
)
def far_throat_is_clear(m: Move) -> bool:
    return all(
        view.throat_clear or (not is_met and view.set_for not in ("", m.road))
        for plan, _, view, is_met in m.others()
        if m.road in plan.roads
    )


@_rule(
    "GR 3.40",
    "Another Home is off, or its train may still come in.",
    guards=_HOME,
    remedy="Receive that train first, or put its Home back with `home-on` and wait for the time release.",
)
def no_other_train_is_admitted(m: Move) -> bool:
    def may_take_the_road(throat: Throat, view: View) -> bool:
        return (throat.road or view.set_for) in ("", m.road)

    return not any(
        (throat.route in INWARD or not view.home_on) and (is_met or may_take_the_road(throat, view))
        for _, throat, view, is_met in m.others()
    )


@_rule(
    "GR 8.05(3)",
    "A shunting order is open at a throat that this train needs.",
    guards=(*_HOME, *_STARTER),
    remedy="When the shunt is back, give `shunt-done` at that end.",
)
def no_shunt_is_in_the_way(m: Move) -> bool:
    far = (view for _, _, view, is_met in m.others() if is_met and m.act in _HOME)
    return not any(view.shunting for view in (m.view, *far, *(m.views[i] for i in m.plan.sharers)))


@_rule(
    "GR 8.05(3)",
    "A signal over these points is off, or its train may still pass it.",
    guards=(RouteAct.SHUNT,),
    remedy="Let that train pass, or put its signal back and wait for the time release.",
)
def no_train_is_signalled(m: Move) -> bool:
    near = ((m.throats[i], m.views[i]) for i in (m.index, *m.plan.sharers))
    is_leaving = any(t.route in OUTWARD and view.departure is not Departure.ENTERED for t, view in near)
    far = (throat for _, throat, _, is_met in m.others() if is_met)
    return not is_leaving and not any(throat.route in INWARD for throat in (m.throat, *far))


@_rule(
    "GR 3.40",
    "A driver may leave over these points: he has a paper ticket, or the Starter is not proved at ON.",
    guards=_HOME,
    remedy="Send that train first, or look at the signal and its repeater.",
)
def no_departure_is_in_the_way(m: Move) -> bool:
    near = [m.views[i] for i in (m.index, *m.plan.sharers)]
    return all(view.starter_on and not view.has_ticket for view in near)


@_rule(
    "signal-not-on",
    "The Home at this end is not proved at ON.",
    guards=_STARTER,
    remedy="Look at the signal and its repeater.",
    contact="home_on",
)
def home_is_on(m: Move) -> bool:
    return all(m.views[i].home_on for i in (m.index, *m.plan.sharers))


@_rule(
    "track-occupied",
    "The track over the points is not clear.",
    guards=_STARTER,
    remedy=f"Clear it. {_BY_HAND}",
    contact="overlap_clear",
)
def throat_is_clear_to_leave(m: Move) -> bool:
    return m.view.outer_clear


def _is_this_route(m: Move) -> bool:
    """The act asks again for the movement that the throat is set for, or changes nothing."""
    if m.act is RouteAct.POINTS:
        return not m.moves_points
    routes = INWARD if m.act is RouteAct.HOME_OFF else OUTWARD
    is_proved = m.throat.route not in HELD or not m.moves_points
    return m.throat.route in routes and m.throat.road in ("", m.road) and is_proved


@_rule(
    "route-set",
    "A signal is asked for over these points, for another movement.",
    guards=_CALLING,
    remedy="Let that train pass, or put its signal back with `home-on` or `signal-on`.",
)
def no_other_route_is_set(m: Move) -> bool:
    is_free = m.throat.route in (Route.FREE, *HELD) or _is_this_route(m)
    return is_free and all(m.throats[i].route in (Route.FREE, *HELD) for i in m.plan.sharers)


@_rule(
    "time-release",
    "These points are held for a train whose driver may be too close to stop.",
    guards=_CALLING,
    remedy="Wait until it has passed, or for the time release. Its own signal may be cleared again meanwhile.",
)
def no_other_route_is_held(m: Move) -> bool:
    is_free = m.throat.route not in HELD or _is_this_route(m)
    return is_free and not any(m.throats[i].route in HELD for i in m.plan.sharers)


@_rule(
    "points-locked",
    "The points cannot move: their track is not proved clear, or a signal over them is not proved at ON.",
    guards=_CALLING,
    remedy=f"Draw the vehicle clear of the track, or look at the signals. {_BY_HAND}",
)
def points_are_free(m: Move) -> bool:
    near = (m.views[i] for i in (m.index, *m.plan.sharers))
    return not m.moves_points or all(view.throat_clear and view.home_on and view.starter_on for view in near)


@_rule(
    "GR 8.02(d)",
    "Line Clear was given for the road that is set, so the points are locked.",
    guards=_CALLING,
    remedy="Receive the train on that road. Another time, choose it with `points {n} --road ROAD` before `accept`.",
)
def points_are_not_promised(m: Move) -> bool:
    is_promised = m.plan.is_class_a and m.view.arrival is Arrival.DUE and m.view.set_for in m.view.clear_roads
    return not is_promised or m.lie == m.view.set_for


@_rule(
    "points-lost",
    "The points are no longer proved for the road {road}.",
    guards=(RouteAct.KEEP_HOME, RouteAct.KEEP_STARTER),
    remedy="Look at them and their contacts.",
    contact="{road}_set",
)
def points_are_proved(m: Move) -> bool:
    return m.throat.route in (Route.HOME_CALLED, Route.STARTER_CALLED) or m.view.set_for == m.lie
