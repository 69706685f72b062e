"""What must never be, judged by where the trains are and what the signals show."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from controller.proof.roads.ground import AtEnd, Ground, Way
from controller.proof.roads.pieces import Piece

TWO_MOVEMENTS = "never two movements on a road or a throat"
POINTS = "no points move under or before a train"
DISTANT = "a Distant is off only for a clear run through"
WAY_BACK = "a way back to an empty station from every state"
CHECKS = (TWO_MOVEMENTS, POINTS, DISTANT, WAY_BACK)


class Signals(NamedTuple):
    """What a driver sees off at one end."""

    home: bool
    starter: str  # its road
    distant: bool


class _Movement(NamedTuple):
    """One that is on a throat, or has authority to come on to it."""

    at: int
    way: Way
    road: str  # none, if whoever makes it must first look at the points
    has_begun: bool = False


def _movements(at: int, end: AtEnd, signals: Signals) -> Iterator[_Movement]:
    if end.vehicle:
        yield _Movement(at, end.vehicle.way, end.vehicle.road, has_begun=True)
    if end.may_come:
        yield _Movement(at, Way.IN, end.may_come)
    for road in {signals.starter, end.may_leave} - {""}:
        yield _Movement(at, Way.OUT, road)
    if end.section.ticket:
        yield _Movement(at, Way.OUT, "")
    if end.section.order:
        yield _Movement(at, Way.SHUNT, "")


def judge(piece: Piece, ground: Ground, signals: tuple[Signals, ...]) -> str:
    """The check that is broken, if any."""
    ends = ground.ends
    movements = [each for at, end in enumerate(ends) for each in _movements(at, end, signals[at])]
    for each in movements:
        plan, end = piece.plans[each.at], ends[each.at]
        if each.road and not plan.lie_for(each.road) == end.lie == end.told:
            return POINTS
        if each.way is Way.IN and each.road in ground.occupied:
            return TWO_MOVEMENTS
    for at, shown in enumerate(signals):
        if (shown.home or shown.starter) and (not ends[at].lie or ground.has_lost_its_points(at)):
            return POINTS
    if any(_meet(piece, ground, *pair) for pair in combinations(movements, 2)):
        return TWO_MOVEMENTS
    for at, shown in enumerate(signals):
        onward = {each.starter for other, each in enumerate(signals) if other != at}
        if shown.distant and not (shown.home and ends[at].lie in onward):
            return DISTANT
    return ""


def _meet(piece: Piece, ground: Ground, one: _Movement, other: _Movement) -> bool:
    if one.has_begun != other.has_begun and not (other if one.has_begun else one).road:
        return False  # he can see what is already there
    if one.at == other.at or other.at in piece.plans[one.at].sharers:
        # A train is on any arrival track before it passes its Starter.
        vehicle = ground.ends[one.at].vehicle
        return not (one[:3] == other[:3] and one.way is Way.OUT and vehicle and vehicle.is_inner)
    return _runs_into(piece, ground, one, other) or _runs_into(piece, ground, other, one)


def _runs_into(piece: Piece, ground: Ground, coming: _Movement, far: _Movement) -> bool:
    """At the other end of its road. On a single line, a train that overruns it reaches the far throat."""
    if coming.way is not Way.IN:
        return False
    if far.way is Way.OUT:
        return far.has_begun and far.road == coming.road and not coming.has_begun
    end = ground.ends[far.at]
    is_single = piece.plans[coming.at].single or piece.plans[far.at].single
    reaches = coming.road in piece.plans[far.at].roads and not coming.has_begun
    return coming.road in ((far.road,) if far.road else (end.lie, end.told)) or (is_single and reaches)
