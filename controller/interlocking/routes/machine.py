"""The machine of one throat, and the pure step that runs it at every end of a station."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from transitions import Machine

from controller.interlocking.routes.rules import Move, RouteRule, unmet
from controller.interlocking.routes.state import (
    HELD,
    INWARD,
    Arrival,
    Departure,
    Plan,
    Route,
    RouteAct,
    Throat,
    View,
)


class RouteEvent(StrEnum):
    """Its words are the register's."""

    POINTS_CALLED = "points called"
    HOME_ASKED = "home asked"
    HOME_OFF = "home off"
    HOME_ON = "home on"
    HOME_PUT_BACK = "home put back"
    ROAD_ASKED = "road asked"
    ROAD_SET = "road set"
    ROAD_LOST = "road lost"
    ROAD_NOT_WANTED = "road not wanted"
    POINTS_HELD = "points held"
    POINTS_RELEASED = "points released"


class RouteNotice(NamedTuple):
    end: int
    what: RouteEvent
    road: str
    unmet: tuple[RouteRule, ...] = ()  # what put the signal back


class RouteOutcome(NamedTuple):
    throats: tuple[Throat, ...]
    notices: tuple[RouteNotice, ...] = ()
    unmet: tuple[RouteRule, ...] = ()


def _keeping(m: Move) -> tuple[RouteRule, ...]:
    return unmet(replace(m, act=RouteAct.KEEP_HOME if m.throat.route in INWARD else RouteAct.KEEP_STARTER))


def _condition_is_lost(m: Move) -> bool:
    """A rule no longer lets the signal be off."""
    return bool(_keeping(m))


def _points_are_proved(m: Move) -> bool:
    """The points are proved for the road."""
    return m.view.set_for == m.lie


def _starter_is_not_wanted(m: Move) -> bool:
    """The train has entered, or the section's machine has put the signal back."""
    return m.view.departure is not Departure.WANTED


def _nothing_can_come(m: Move) -> bool:
    """The train is proved in, or the line is closed."""
    return m.view.arrival is Arrival.NONE and (bool(m.road) or m.view.departure is Departure.NONE)


def _home_is_back(m: Move) -> bool:
    """The Home was off without being cleared, and is now back."""
    return m.throat.owed is Route.HOME_HELD and not m.view.home_is_off


def _starter_is_back(m: Move) -> bool:
    """The Starter was stuck off, and is now back."""
    return m.throat.owed is Route.STARTER_HELD and not m.view.starter_is_stuck


def _owed(m: Move) -> Route:
    if m.view.starter_is_stuck:
        return Route.STARTER_HELD
    return Route.HOME_HELD if m.view.home_is_off and m.throat.route is not Route.HOME_OFF else Route.FREE


def _train_has_gone(m: Move) -> bool:
    """The train has entered and left its road and the throat clear, or the line is closed."""
    is_awaited = any(
        (throat.route in INWARD and throat.road in ("", m.road))
        or (not view.throat_clear and view.set_for in ("", m.road))
        for _, throat, view, _ in m.others()
    )
    is_clear = m.view.throat_clear and m.road in m.view.clear_roads and not is_awaited
    return m.view.departure is Departure.NONE or (m.view.departure is Departure.ENTERED and is_clear)


class RouteMove(NamedTuple):
    notice: RouteEvent
    sources: list[Route]
    dest: Route
    on: RouteAct | Callable[[Move], bool]  # a condition's docstring is its sentence in the manual


R, E = Route, RouteEvent
MOVES = [
    RouteMove(E.POINTS_HELD, [R.FREE], R.HOME_HELD, _home_is_back),
    RouteMove(E.POINTS_HELD, [R.FREE], R.STARTER_HELD, _starter_is_back),
    RouteMove(E.HOME_ASKED, [R.FREE], R.HOME_CALLED, RouteAct.HOME_OFF),
    RouteMove(E.HOME_ON, [R.HOME_CALLED], R.FREE, RouteAct.HOME_ON),
    RouteMove(E.HOME_PUT_BACK, [R.HOME_CALLED], R.FREE, _condition_is_lost),
    RouteMove(E.HOME_OFF, [R.HOME_CALLED], R.HOME_OFF, _points_are_proved),
    RouteMove(E.HOME_ON, [R.HOME_OFF], R.HOME_HELD, RouteAct.HOME_ON),
    RouteMove(E.HOME_PUT_BACK, [R.HOME_OFF], R.HOME_HELD, _condition_is_lost),
    RouteMove(E.HOME_OFF, [R.HOME_HELD], R.HOME_OFF, RouteAct.HOME_OFF),
    RouteMove(E.POINTS_RELEASED, [R.HOME_HELD], R.FREE, _nothing_can_come),
    RouteMove(E.POINTS_RELEASED, [R.HOME_HELD], R.FREE, RouteAct.RELEASE),
    RouteMove(E.ROAD_ASKED, [R.FREE], R.STARTER_CALLED, RouteAct.SIGNAL_OFF),
    RouteMove(E.ROAD_NOT_WANTED, [R.STARTER_CALLED], R.FREE, _starter_is_not_wanted),
    RouteMove(E.ROAD_LOST, [R.STARTER_CALLED], R.FREE, _condition_is_lost),
    RouteMove(E.ROAD_SET, [R.STARTER_CALLED], R.STARTER_SET, _points_are_proved),
    RouteMove(E.ROAD_NOT_WANTED, [R.STARTER_SET], R.STARTER_HELD, _starter_is_not_wanted),
    RouteMove(E.ROAD_LOST, [R.STARTER_SET], R.STARTER_HELD, _condition_is_lost),
    RouteMove(E.ROAD_SET, [R.STARTER_HELD], R.STARTER_SET, RouteAct.SIGNAL_OFF),
    RouteMove(E.POINTS_RELEASED, [R.STARTER_HELD], R.FREE, _train_has_gone),
    RouteMove(E.POINTS_RELEASED, [R.STARTER_HELD], R.FREE, RouteAct.RELEASE),
]
_BY_ITSELF = "follow"


def _record(move: RouteMove, m: Move, notices: list[RouteNotice]) -> None:
    notices.append(
        RouteNotice(m.index, move.notice, m.road, _keeping(m) if move.on is _condition_is_lost else ())
    )
    if move.dest is Route.FREE:
        _change(m, m.throat._replace(route=Route.FREE, road="", despite_danger=False))
    elif move.on is RouteAct.HOME_OFF:
        _change(m, m.throat._replace(route=move.dest, road=m.road, despite_danger=m.view.danger))
    else:
        road = m.view.set_for if move.notice is RouteEvent.POINTS_HELD else m.road
        _change(m, m.throat._replace(route=move.dest, road=road))


def _change(m: Move, throat: Throat, index: int | None = None) -> None:
    index = m.index if index is None else index
    m.throats = (*m.throats[:index], throat, *m.throats[index + 1 :])


def _holds(condition: Callable[[Move], bool], m: Move, _: list[RouteNotice]) -> bool:
    return condition(m)


_MACHINE = Machine(states=[route.value for route in Route], initial=Route.FREE.value, auto_transitions=False)
for _move in MOVES:
    _MACHINE.add_transition(
        _BY_ITSELF if callable(_move.on) else _move.on.value,
        [source.value for source in _move.sources],
        _move.dest.value,
        conditions=partial(_holds, _move.on) if callable(_move.on) else None,
        after=partial(_record, _move),
    )
_TRIGGERS = {route: set(_MACHINE.get_triggers(route.value)) for route in Route}
_CONDITIONS = {route: [m.on for m in MOVES if route in m.sources and callable(m.on)] for route in Route}


def _fire(trigger: str, m: Move, notices: list[RouteNotice]) -> None:
    if trigger in _TRIGGERS[m.throat.route]:
        _MACHINE.set_state(m.throat.route.value)
        _MACHINE.dispatch(trigger, m, notices)


def follow(plans: tuple[Plan, ...], throats: tuple[Throat, ...], views: tuple[View, ...]) -> RouteOutcome:
    """Makes every move whose condition has come about. Call it whenever a view has changed."""
    notices: list[RouteNotice] = []
    before = None
    while before != (before := throats):
        for index, view in enumerate(views):
            m = Move(plans, throats, views, index, RouteAct.RELEASE, throats[index].road)
            if m.throat.is_unread and view.set_for:  # they are told to stay where they are found
                _change(m, m.throat._replace(called=view.set_for, is_unread=False))
            elif view.points_unread and m.throat.route not in (Route.HOME_CALLED, Route.STARTER_CALLED):
                _change(m, m.throat._replace(is_unread=True))
            if m.throat.despite_danger and not view.danger:
                _change(m, m.throat._replace(despite_danger=False))
            if any(condition(m) for condition in _CONDITIONS[m.throat.route]):  # as a rule none does
                _fire(_BY_ITSELF, m, notices)
            if m.throat.owed is not _owed(m):
                _change(m, m.throat._replace(owed=_owed(m)))
            throats = m.throats
    return RouteOutcome(throats, tuple(notices))


def obey(move: Move) -> RouteOutcome:
    """A refused act changes nothing. For `signal-off`, the views must already show that the section has obeyed."""
    if refused := unmet(move):
        return RouteOutcome(move.throats, unmet=refused)
    m, notices = replace(move), []
    if m.act in (RouteAct.HOME_OFF, RouteAct.SIGNAL_OFF, RouteAct.POINTS):
        if any(m.throats[index].called != m.lie for index in m.worked_together):
            notices.append(RouteNotice(m.index, RouteEvent.POINTS_CALLED, m.lie))
        for index in m.worked_together:
            _change(m, m.throats[index]._replace(called=m.lie, is_unread=False), index)
    _fire(m.act, m, notices)
    followed = follow(m.plans, m.throats, m.views)
    return followed._replace(notices=(*notices, *followed.notices))


def restarted(stored: Throat, *, has_records: bool) -> Throat:
    """Every signal is back, and may have been off until a moment ago. Start a time release for what is held."""
    if not has_records:
        return Throat(Route.HOME_HELD)
    if stored.route is Route.FREE:
        return Throat()
    return Throat(Route.HOME_HELD if stored.route in INWARD else Route.STARTER_HELD, stored.road)


def starts_release(before: Throat, after: Throat) -> bool:
    is_back = before.owed not in (Route.FREE, after.owed)
    return after.route in HELD and (before.route is not after.route or is_back)


def roads_that_will_do(move: Move, roads: Iterable[str]) -> list[str]:
    """Only the road that is set, if that is one of them."""
    possible = [road for road in roads if not unmet(replace(move, road=road))]
    return [move.view.set_for] if move.view.set_for in possible else possible
