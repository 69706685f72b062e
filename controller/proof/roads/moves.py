"""All that may happen next: verbs, trains, points, time and faults. Only a verb asks the station whether it may."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.interlocking.routes import machine
from controller.interlocking.routes.state import HELD, HOME_WANTED, Arrival, Departure, RouteAct
from controller.proof.roads.ground import AtEnd, Ground, Misreading, OnThroat, SectionEnd, Way
from controller.proof.roads.station import SearchedStation, State, Views

COMES_IN, LEAVES = "a train passes the Home", "a train leaves {road}"


class Step(NamedTuple):
    words: str
    at: int | None
    road: str
    after: State
    is_ordinary: bool = True  # no way back may depend on any other


def steps(station: SearchedStation, state: State) -> Iterator[Step]:
    seen = station.views(state.throats, state.ground)
    for at in range(len(state.throats)):
        yield from _AtOneEnd(station, state, seen, at).steps()
    yield from _faults(station, state)


class _AtOneEnd:
    def __init__(self, station: SearchedStation, state: State, seen: Views, at: int) -> None:
        self._station, self._state, self._seen, self._at = station, state, seen, at
        self._ground, self._end = state.ground, state.ground.ends[at]
        self._config, self._plan = station.piece.ends[at], station.piece.plans[at]
        self._near = [state.ground.ends[each] for each in (at, *self._plan.sharers)]

    def steps(self) -> Iterator[Step]:
        for kind in (self._verbs, self._section, self._points, self._time):
            yield from kind()
        yield from self._moving_on(self._end.vehicle) if self._end.vehicle else self._starting()

    def _step(
        self,
        words: str,
        end: AtEnd,
        road: str = "",
        occupied: frozenset[str] | None = None,
        *,
        ordinary: bool = True,
    ) -> Step:
        ground = self._ground if occupied is None else self._ground._replace(occupied=occupied)
        after = self._station.settled(self._state.throats, ground.having(self._at, end))
        return Step(words, self._at, road, after, ordinary)

    def _verb(self, act: RouteAct, road: str = "", end: AtEnd | None = None, seen: Views = ()) -> list[Step]:
        """`end` is as the act leaves it. A signal's verb is judged as if the section had allowed it."""
        ground = self._ground.having(self._at, end) if end else self._ground
        after = self._station.obeying(self._state.throats, seen or self._seen, self._at, act, road, ground)
        words, is_form = (
            f"{act} --road {{road}}" if road else act.value,
            act in (RouteAct.SHUNT, RouteAct.TICKET),
        )
        return [Step(words, self._at, road, after, not is_form)] if after else []

    def _signal_verbs(self, act: RouteAct, end: AtEnd) -> Iterator[Step]:
        seen = self._station.views(self._state.throats, self._ground.having(self._at, end))
        for road in self._plan.roads:
            yield from self._verb(act, road, end, seen)

    def _verbs(self) -> Iterator[Step]:
        end, section, route = self._end, self._end.section, self._state.throats[self._at].route
        may_send = not section.ticket and section.departure in (Departure.NONE, Departure.WITHHELD)
        if route in HOME_WANTED:
            yield from self._verb(RouteAct.HOME_ON)
        else:
            yield from self._signal_verbs(RouteAct.HOME_OFF, end.with_section(arrival=Arrival.DUE))
        if section.departure is Departure.WANTED:
            yield self._step("signal-on", end.with_section(departure=Departure.WITHHELD))
        elif may_send:
            yield from self._signal_verbs(RouteAct.SIGNAL_OFF, end.with_section(departure=Departure.WANTED))
        for road in self._plan.roads:
            if self._plan.lie_for(road) != self._state.throats[self._at].called:
                yield from self._verb(RouteAct.POINTS, road)
        if section.order and not (end.vehicle and end.vehicle.way is Way.SHUNT):
            yield self._step("shunt-done", end.with_section(order=False))
        elif section.ticket:
            yield self._step("the ticket is taken back", end.with_section(ticket=False))
        elif self._at == 0 and not section.order:
            yield from self._verb(RouteAct.SHUNT, end=end.with_section(order=True))
            if may_send and not end.may_leave:
                yield from self._verb(RouteAct.TICKET, end=end.with_section(ticket=True))

    def _section(self) -> Iterator[Step]:
        """As its own searches prove, a line does not close while a train is on it or may enter."""
        end, section = self._end, self._end.section
        way = end.vehicle and end.vehicle.way
        if section.arrival is not Arrival.NONE and not (end.may_come or way is Way.IN):
            yield self._step("the line coming in closes", end.with_section(arrival=Arrival.NONE))
        if section.departure in (Departure.WITHHELD, Departure.ENTERED) and not (
            end.may_leave or way is Way.OUT
        ):
            yield self._step("the line going out closes", end.with_section(departure=Departure.NONE))

    def _points(self) -> Iterator[Step]:
        """They may take any time, so points that have failed are only slow. Assumed ones are never seen to move."""
        end, together = self._end, (self._at, *self._plan.same_points)
        if end.lie != end.told and self._at == min(together):
            lie = "" if end.lie and not self._plan.assumed_road else end.told
            ends = (
                each._replace(lie=lie) if at in together else each
                for at, each in enumerate(self._ground.ends)
            )
            after = self._station.settled(self._state.throats, self._ground._replace(ends=tuple(ends)))
            yield Step(
                "the points lie for {road}" if lie else "the points begin to move", self._at, lie, after
            )

    def _time(self) -> Iterator[Step]:
        end, is_held = self._end, self._state.throats[self._at].route in HELD
        stopped = end._replace(may_come="", may_leave="")
        if is_held:
            yield from self._verb(RouteAct.RELEASE, end=stopped if end.is_timed else end)
        elif stopped != end:
            yield self._step("the driver stops", stopped)

    def _starting(self) -> Iterator[Step]:
        end, occupied = self._end, self._ground.occupied
        if end.may_come:
            yield self._step(
                COMES_IN, end._replace(vehicle=OnThroat(Way.IN, end.may_come), may_come=""), end.may_come
            )
        is_free = end.lie == end.told and not any(each.vehicle for each in self._near)
        at_sight = [road for road in self._plan.roads if self._plan.lie_for(road) == end.lie and is_free]
        for road in occupied.intersection(at_sight if end.section.ticket else [end.may_leave]):
            left = end._replace(
                vehicle=OnThroat(Way.OUT, road, "arrival_clear" in self._config.inputs), may_leave=""
            )
            if end.section.ticket:
                left = left.with_section(ticket=False, departure=Departure.ENTERED)
            yield self._step(LEAVES, left, road, occupied - {road})
            yield self._step("a train leaves wagons on {road}", left, road, ordinary=False)
        if end.section.order and is_free and not self._ground.is_heading_for(end.lie):
            yield self._step(
                "a shunt comes on to the points", end._replace(vehicle=OnThroat(Way.SHUNT, end.lie))
            )

    def _moving_on(self, vehicle: OnThroat) -> Iterator[Step]:
        end, (way, road, is_inner) = self._end, vehicle
        gone, occupied = end._replace(vehicle=None), self._ground.occupied
        if way is Way.OUT:
            onward = vehicle._replace(is_inner=False) if is_inner else None
            yield self._step("the train from {road} moves on", end._replace(vehicle=onward), road)
            return
        if way is Way.SHUNT:
            yield self._step("the shunt draws clear", gone)
            yield self._step("the shunt stands on {road}", gone, road, occupied | {road}, ordinary=False)
            return
        if not is_inner:  # it is proved in as it clears the overlap
            gone = gone.with_section(arrival=Arrival.NONE)
        if not is_inner and "arrival_clear" in self._config.inputs:
            yield self._step(
                "the train clears the overlap", gone._replace(vehicle=vehicle._replace(is_inner=True))
            )
        else:
            yield self._step("the train stands on {road}", gone, road, occupied | {road})


def _faults(station: SearchedStation, state: State) -> Iterator[Step]:
    throats, ground, _ = state
    if ground.fault:
        yield Step("it is mended", None, "", station.settled(throats, ground._replace(fault=None)))
        return
    for fault in station.misreadings:
        at, name = fault.inputs[0]
        words = "{road} is unknown" if fault.level is None else "{road} stays at 1"
        yield Step(words, at, name, station.settled(throats, ground._replace(fault=fault)), is_ordinary=False)
        if fault.level is None:
            low = station.settled(throats, ground._replace(fault=fault._replace(level=False)))
            yield Step("{road} flickers", at, name, _mended(station, low), is_ordinary=False)
    yield Step(
        "the station restarts", None, "", _restarted(station, state, has_records=True), is_ordinary=False
    )
    if not any(end.section.order or end.section.ticket for end in ground.ends):
        after = _restarted(station, state, has_records=False)
        yield Step("the station loses its database", None, "", after, is_ordinary=False)


def _mended(station: SearchedStation, state: State) -> State:
    return state if state.broken else station.settled(state.throats, state.ground._replace(fault=None))


def _restarted(station: SearchedStation, state: State, *, has_records: bool) -> State:
    """It comes up blind, with every time release begun afresh."""

    def as_found(end: AtEnd) -> AtEnd:
        if not has_records:
            end = end._replace(section=SectionEnd(Arrival.UNASKED, Departure.WITHHELD))
        elif end.section.departure is Departure.WANTED:
            end = end.with_section(departure=Departure.WITHHELD)
        return end._replace(is_timed=True)

    throats = tuple(machine.restarted(throat.stored(), has_records=has_records) for throat in state.throats)
    unread = tuple(
        (at, name)
        for at, end in enumerate(station.piece.ends)
        for name in (
            *end.road_tracks,
            "overlap_clear",
            end.exit_track,
            *(f"{road}_set" for road in end.detected_roads),
        )
    )
    ground = Ground(tuple(map(as_found, state.ground.ends)), state.ground.occupied, Misreading(unread, None))
    return _mended(station, station.settled(throats, ground))
