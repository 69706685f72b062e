"""Between the station's interlocking and a section's: what each is shown of the roads and of the other."""

from collections.abc import Mapping

from controller.interlocking.routes.state import HOME_WANTED, Arrival, Departure, Plan, Route, Throat, View
from controller.interlocking.sites import CANNOT_CROSS, CLASS_A
from controller.interlocking.situation import has_train_out, is_on_its_way
from controller.interlocking.state import (
    LINE_CLEAR_GIVEN,
    WORKING,
    ArrivalProof,
    Coming,
    Contacts,
    EndState,
    Going,
    Site,
)
from controller.layout.model import EndConfig, StationClass, StationConfig

Levels = Mapping[str, bool | None]  # an end's inputs, by name
WORKED_OUT = ("arrival_clear", "reception_clear", "points_locked", "home_on")


def plans_of(station: StationConfig) -> tuple[Plan, ...]:
    ends = list(station.ends.values())
    tracks = [set(end.shared_inward | end.shared_outward) for end in ends]
    points = [{str(wire) for road in end.roads for wire in end.inputs.get(f"{road}_set", ())} for end in ends]

    def sharing(channels: list[set[str]], index: int) -> frozenset[int]:
        return frozenset(i for i in range(len(ends)) if i != index and channels[i] & channels[index])

    def has_motor(index: int) -> bool:
        near = (ends[i] for i in (index, *sharing(points, index)))
        return not points[index] or any(f"{road}_call" in end.outputs for end in near for road in end.roads)

    return tuple(
        Plan(
            end.roads,
            end.section.single,
            end.assumed_road,
            frozenset(end.roads) - {end.assumed_road, *end.detected_roads},
            station.station_class is StationClass.A,
            sharers=sharing(tracks, index) | sharing(points, index),
            same_points=sharing(points, index),
            is_thrown_by_hand=not has_motor(index),
        )
        for index, end in enumerate(ends)
    )


def set_for(end: EndConfig, levels: Levels) -> str:
    """Empty unless every contact of the points agrees."""
    possible = [road for road in end.detected_roads if levels[f"{road}_set"] is not False]
    if not possible:
        return end.assumed_road
    return possible[0] if len(possible) == 1 and levels[f"{possible[0]}_set"] else ""


def view(end: EndConfig, state: EndState, levels: Levels, disobeying: frozenset[str]) -> View:
    outer_clear = bool(levels["overlap_clear"] and levels[end.exit_track])
    return View(
        outer_clear=outer_clear,
        throat_clear=outer_clear and bool(levels.get("arrival_clear", True)),
        clear_roads=frozenset(road for road in end.roads if levels[f"{road}_clear"]),
        set_for=set_for(end, levels),
        points_unread=any(levels[f"{road}_set"] is None for road in end.detected_roads),
        home_on=bool(levels.get("home_on", True)) and "home_off" not in disobeying,
        starter_on=bool(levels.get("lss_on", True)) and disobeying.isdisjoint(end.starters),
        home_disobeys="home_off" in disobeying,
        home_is_off=levels.get("home_on") is False or "home_off" in disobeying,
        starter_is_stuck=state.contacts.signal_stuck,
        home_may_be_on="home_on" in end.inputs and levels["home_on"] is not False,
        starter_may_be_on="lss_on" in end.inputs and levels["lss_on"] is not False,
        arrival=_arrival(state, end.section.single),
        departure=_departure(state),
        has_ticket=state.forms.has_unused_ticket,
        danger=state.restrictions.danger or state.restrictions.far_danger,
        shunting=state.forms.order is not None,
    )


def _arrival(end: EndState, single: bool) -> Arrival:
    if end.tracks.proof is ArrivalProof.PROVED and not end.in_doubt:  # or it may be a runaway that came in
        return Arrival.NONE
    if is_on_its_way(end) or (end.coming is Coming.GRANTED and not end.restrictions.coming_void):
        return Arrival.DUE
    if single and has_train_out(end) and end.going is not Going.RETURNED:
        return Arrival.OURS
    return Arrival.UNASKED if end.coming in LINE_CLEAR_GIVEN or end.service not in WORKING else Arrival.NONE


def _departure(end: EndState) -> Departure:
    if end.going in (Going.CLEARING, Going.SIGNALLED):
        return Departure.WANTED
    if has_train_out(end):
        return Departure.ENTERED
    is_idle = end.going in (Going.CLOSED, Going.OFFERED) and end.service in WORKING
    return Departure.NONE if is_idle else Departure.WITHHELD


def worked_out(end: EndConfig, throat: Throat, levels: Levels) -> dict[str, bool | None]:
    """The inputs that the roads stand in for. One that is wired as well is still heeded."""
    road = set_for(end, levels)
    is_clear = levels[f"{road}_clear"] if road else None
    return {
        "arrival_clear": levels.get("arrival_clear", is_clear),
        "reception_clear": is_clear and levels.get("reception_clear", True),
        "points_locked": bool(road) and levels.get("points_locked", True),
        "home_on": throat.route not in HOME_WANTED and levels.get("home_on", True),
    }


def facts_worked_out(site: Site) -> tuple[str, ...]:
    """Line Clear promises a road only at class A, or where there is one. Elsewhere a train may wait at the Home."""
    if CLASS_A.covers(site):
        return WORKED_OUT
    return ("arrival_clear", "home_on", *["reception_clear"] * CANNOT_CROSS.covers(site))


def for_the_section(
    end: EndConfig, site: Site, throat: Throat, levels: Levels, now: Contacts, before: Contacts
) -> Contacts:
    """`now` with what the roads add to it. `before` is what the section was last shown."""
    facts = worked_out(end, throat, levels)
    road = set_for(end, levels)
    is_beside = not all(levels[f"{other}_clear"] for other in end.roads if other != road)
    # A vehicle leaves its road before it leaves the throat, so it is remembered until that has cleared.
    was_beside = before.vehicle_beside and not (before.overlap_clear and now.overlap_clear)
    shown = {**levels, **{name: facts[name] for name in facts_worked_out(site)}}
    return now._replace(
        arrival_clear=facts["arrival_clear"],
        home_on=facts["home_on"],
        reception_clear=shown.get("reception_clear", True),
        points_locked=shown.get("points_locked", True),
        awaits_points=throat.route is not Route.STARTER_SET,
        vehicle_beside="arrival_clear" not in levels and (is_beside or was_beside),
    )
