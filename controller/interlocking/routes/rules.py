"""When a Home or a Starter may be off, and when points may move: GR 3.40, 8.02(d) and 8.05(3)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from controller.interlocking.routes.state import (
    HELD,
    INWARD,
    OUTWARD,
    Arrival,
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
        told = {self.throats[index].called for index in self.worked_together}
        return told != {self.lie} or self.view.set_for != self.lie

    @property
    def worked_together(self) -> list[int]:
        """This end, and each other that tells the same points to lie for this road."""
        return [self.index, *(i for i in self.plan.same_points if self.lie in self.plans[i].roads)]

    @property
    def near(self) -> list[tuple[Throat, View]]:
        """This end, and each other whose trains run over its throat."""
        return [(self.throats[i], self.views[i]) for i in (self.index, *self.plan.sharers)]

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
    remedy="Give Line Clear first. For anything else, give `points {n} --road ROAD` and pilot it in.",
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
    "relay",
    "The Home's relay disobeys.",
    guards=_HOME,
    remedy="Look at the relay and its wire. Meanwhile give `points {n} --road ROAD` and pilot the train in.",
)
def home_relay_obeys(m: Move) -> bool:
    return not m.view.home_disobeys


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


def _may_lead_to(road: str, plan: Plan, throat: Throat, view: View) -> bool:
    """A vehicle on that throat could run on to the road."""
    told = () if plan.is_thrown_by_hand else (throat.called,)
    return road in plan.roads and not {"", road}.isdisjoint((view.set_for, *told))


@_rule(
    "GR 8.05(3)",
    "A shunting order is open at a throat that this train needs, or that leads to its road.",
    guards=(*_HOME, *_STARTER, RouteAct.TICKET),
    remedy="When the shunt is back, give `shunt-done` at that end.",
)
def no_shunt_is_in_the_way(m: Move) -> bool:
    far = (
        view
        for plan, throat, view, is_met in m.others()
        if is_met or _may_lead_to(m.road, plan, throat, view)
    )
    return not any(
        view.shunting for view in (*(view for _, view in m.near), *(far if m.act in _HOME else ()))
    )


@_rule(
    "GR 8.05(3)",
    "A train has a signal or a ticket over these points, or into a road that they lead to, or may still pass.",
    guards=(RouteAct.SHUNT,),
    remedy="Let that train pass, or put its signal back and wait for the time release.",
)
def no_train_is_signalled(m: Move) -> bool:
    return all(throat.route is Route.FREE and not view.has_ticket for throat, view in m.near) and not any(
        throat.route in INWARD
        and (is_met or _may_lead_to(throat.road or view.set_for, m.plan, m.throat, m.view))
        for _, throat, view, is_met in m.others()
    )


@_rule(
    "GR 8.05(3)",
    "The shunt at this end could then run on to the road {road}, and a train is signalled into it.",
    guards=(RouteAct.POINTS,),
    remedy="Let that train come in, or choose another road.",
)
def shunt_keeps_off_a_signalled_road(m: Move) -> bool:
    taken = {throat.road or view.set_for for _, throat, view, _ in m.others() if throat.route in INWARD}
    return m.road not in taken or not any(view.shunting for _, view in m.near)


@_rule(
    "GR 3.40",
    "Another train is signalled over these points, or may still pass its signal.",
    guards=(RouteAct.TICKET,),
    remedy="Let that train pass, or put its signal back and wait for the time release.",
)
def no_train_meets_the_ticket(m: Move) -> bool:
    return m.throat.route not in INWARD and all(m.throats[i].route is Route.FREE for i in m.plan.sharers)


@_rule(
    "GR 3.40",
    "A driver may leave over these points: he has a paper ticket, or his Starter is not proved at ON.",
    guards=(*_HOME, RouteAct.SIGNAL_OFF, RouteAct.TICKET),
    remedy="Send that train first, or look at the signal and its repeater.",
)
def no_departure_is_in_the_way(m: Move) -> bool:
    near = m.near if m.act in _HOME else m.near[1:]  # between two of its own trains, the section decides
    return all(view.starter_on and not view.has_ticket for _, view in near)


@_rule(
    "signal-not-on",
    "The Home at this end is not proved at ON.",
    guards=_STARTER,
    remedy="Look at the signal and its repeater.",
    contact="home_on",
)
def home_is_on(m: Move) -> bool:
    return all(view.home_on for _, view in m.near)


@_rule(
    "track-occupied",
    "The track over the points is not clear.",
    guards=_STARTER,
    remedy=f"Clear it. {_BY_HAND}",
    contact="overlap_clear",
)
def throat_is_clear_to_leave(m: Move) -> bool:
    # Once it has started, the train itself is on any arrival track before it passes the signal.
    return all(view.throat_clear if m.act is RouteAct.SIGNAL_OFF else view.outer_clear for _, view in m.near)


def _is_this_route(m: Move) -> bool:
    """The act asks again for the movement that the throat is set for, or changes nothing."""
    if m.act is RouteAct.POINTS:
        return not m.moves_points
    routes = INWARD if m.act is RouteAct.HOME_OFF else OUTWARD
    is_proved = m.throat.route not in HELD or not m.moves_points
    return m.throat.route in routes and m.throat.road == m.road and is_proved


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
    return not m.moves_points or all(v.throat_clear and v.home_on and v.starter_on for _, v in m.near)


def _promised(plan: Plan, view: View) -> str:
    """The road for which Line Clear stands, at class A."""
    is_promised = plan.is_class_a and view.arrival is Arrival.DUE and view.set_for in view.clear_roads
    return view.set_for if is_promised else ""


@_rule(
    "GR 8.02(d)",
    "Line Clear was given for the road that is set, so the points are locked.",
    guards=_CALLING,
    remedy="Receive the train on that road. Another time, choose it with `points {n} --road ROAD` before `accept`.",
)
def points_are_not_promised(m: Move) -> bool:
    return all(_promised(m.plan, view) in ("", m.lie) for _, view in m.near)


@_rule(
    "GR 8.02(c)",
    "The road {road} is promised to a train from another end.",
    guards=(RouteAct.LINE_CLEAR, RouteAct.HOME_OFF),
    remedy="Choose another road with `points {n} --road ROAD`, or wait until that train has left.",
)
def road_is_not_promised(m: Move) -> bool:
    is_free = all(
        m.road != _promised(plan, view) and not (throat.route in INWARD and throat.road == m.road)
        for plan, throat, view, _ in m.others()
    )
    return is_free or not (m.plan.is_class_a and m.road) or m.road == _promised(m.plan, m.view)


@_rule(
    "GR 8.02(d)",
    "The points still lie for the road {road}, but are called away from it.",
    guards=(RouteAct.LINE_CLEAR,),
    remedy="Wait until they have gone over, or call them back with `points {n} --road {road}`.",
)
def points_are_at_rest(m: Move) -> bool:
    return not (m.plan.is_class_a and m.road and m.moves_points) or m.plan.is_thrown_by_hand


@_rule(
    "points-lost",
    "The points are no longer proved for the road {road}.",
    guards=(RouteAct.KEEP_HOME, RouteAct.KEEP_STARTER),
    remedy="Look at them and their contacts.",
    contact="{road}_set",
)
def points_are_proved(m: Move) -> bool:
    return m.throat.route in (Route.HOME_CALLED, Route.STARTER_CALLED) or m.view.set_for == m.lie
