"""What the roads make of a station's wiring, contacts and sections, and what a section is shown of the roads."""

from dataclasses import replace

import pytest

from controller.interlocking.routes import views
from controller.interlocking.routes.state import Arrival, Plan, Throat
from controller.interlocking.state import Coming, Going, Zone
from controller.layout.model import Channel, EndConfig, SectionConfig, StationClass, StationConfig
from hil_tests.interlocking.driven_end import reading, receiving, sending, suspended
from hil_tests.interlocking.sites import A_SINGLE, B_SINGLE, CLEAR, NO_LOOP, NORMAL
from hil_tests.interlocking.throats import (
    ALL_CLEAR,
    DOUBLE,
    DUE,
    ENTERED,
    FOULED,
    HOME_CALLED,
    HOME_OFF,
    MOVING,
    ROADS,
    SPRING,
    STARTER_SET,
    UNASKED,
    WANTED,
    WITHHELD,
    but,
)

LEVELS = but(
    overlap_clear=True, exit_clear=True, main_clear=True, loop_clear=True, main_set=True, loop_set=False
)


def end_of(*, single=False, **fields):
    section = SectionConfig(("A", "B"), single, "handle")
    return replace(EndConfig("A", "B", "B", "A", section, roads=ROADS, detected_roads=ROADS), **fields)


def wired(**numbers):
    return {name: (Channel("rack", str(number)),) for name, number in numbers.items()}


def plans(station_class, *ends):
    return views.plans_of(StationConfig("A", "A", station_class, ends=dict(enumerate(ends))))


def test_ends_that_read_the_same_points_or_track_share_a_throat_and_one_motor_serves_all():
    assert plans(
        StationClass.B,
        end_of(inputs=wired(main_set=0), outputs=wired(loop_call=0)),
        end_of(inputs=wired(main_set=0), shared_inward={"rack:5"}),
        end_of(inputs=wired(main_set=1), shared_outward={"rack:5"}),
    ) == (
        DOUBLE._replace(sharers={1}, same_points={1}),
        DOUBLE._replace(sharers={0, 2}, same_points={0}),
        DOUBLE._replace(sharers={1}, is_thrown_by_hand=True),
    )


def test_a_road_with_no_contact_is_one_that_spring_points_never_lie_for():
    spring = end_of(single=True, detected_roads=(), assumed_road="main")
    assert plans(StationClass.A, spring) == (Plan(ROADS, single=True, is_class_a=True, **SPRING),)


@pytest.mark.parametrize(
    ("main", "loop", "road"),
    [(True, False, "main"), (False, True, "loop"), (True, True, ""), (True, None, ""), (None, False, "")],
)
def test_points_are_proved_only_when_every_contact_agrees(main, loop, road):
    assert views.set_for(end_of(), but(main_set=main, loop_set=loop)) == road


def test_they_lie_for_an_assumed_road_unless_a_contact_may_say_otherwise():
    end = end_of(detected_roads=("loop",), assumed_road="main")
    assert [views.set_for(end, but(loop_set=level)) for level in (False, None, True)] == ["main", "", "loop"]


@pytest.mark.parametrize(
    ("levels", "disobeying", "seen"),
    [
        ({}, "", {}),
        (but(overlap_clear=None), "", FOULED),
        (but(exit_clear=False), "", FOULED),
        (but(arrival_clear=False), "", but(throat_clear=False)),
        (but(main_clear=None), "", but(clear_roads={"loop"})),
        (but(loop_set=None), "", but(MOVING, points_unread=True)),
        (but(home_on=True, lss_on=True), "", but(home_may_be_on=True, starter_may_be_on=True)),
        (but(home_on=None), "", but(home_on=False, home_may_be_on=True)),
        (but(home_on=False, lss_on=False), "", but(home_on=False, home_is_off=True, starter_on=False)),
        ({}, "home_off", but(home_on=False, home_is_off=True, home_disobeys=True)),
        ({}, "loop_starter_off", but(starter_on=False)),
    ],
)
def test_an_unknown_contact_proves_nothing_and_a_relay_may_belie_one(levels, disobeying, seen):
    end = end_of(inputs=wired(**levels))
    assert views.view(end, NORMAL, LEVELS | levels, frozenset(disobeying.split())) == ALL_CLEAR._replace(
        **seen
    )


@pytest.mark.parametrize(
    ("single", "state", "seen"),
    [
        (True, NORMAL, {}),
        (True, receiving(Coming.GRANTED), DUE),
        (True, receiving(Coming.GRANTED, coming_void=True), UNASKED),
        (True, receiving(Coming.CANCEL_ASKED), UNASKED),
        (True, receiving(Coming.COMING), DUE),
        (True, receiving(Coming.COMING, proof="proved"), {}),
        (True, receiving(Coming.COMING, proof="proved", doubt=1), DUE),
        (True, sending(Going.OFFERED), {}),
        (True, sending(Going.HELD), WITHHELD),
        (True, sending(Going.CLEARING), WANTED),
        (True, sending(Going.SIGNALLED), WANTED),
        (True, sending(Going.SENT), but(ENTERED, arrival=Arrival.OURS)),
        (False, sending(Going.SENT), ENTERED),
        (True, sending(Going.RETURNED), ENTERED),
        (True, suspended(paper_going=True), but(UNASKED | WITHHELD, has_ticket=True)),
        (True, NORMAL.but(danger=True), but(danger=True)),
        (True, NORMAL.but(far_danger=True), but(danger=True)),
        (True, NORMAL.but(order=Zone.STATION), but(shunting=True)),
    ],
)
def test_the_section_says_what_may_come_and_go(single, state, seen):
    assert views.view(end_of(single=single), state, LEVELS, frozenset()) == ALL_CLEAR._replace(**seen)


def shown(site, levels, throat=STARTER_SET, now=CLEAR, before=CLEAR):
    return views.for_the_section(end_of(), site, Throat(**throat), LEVELS | levels, now, before)


@pytest.mark.parametrize(
    ("site", "levels", "contacts"),
    [
        (A_SINGLE, {}, {}),
        (B_SINGLE, but(main_clear=False), but(arrival_clear=False)),
        (NO_LOOP, but(main_clear=False), but(arrival_clear=False, reception_clear=False)),
        (A_SINGLE, but(main_clear=False, arrival_clear=True), but(reception_clear=False)),
        (B_SINGLE, but(main_set=False), but(arrival_clear=None)),
        (A_SINGLE, but(main_set=False), but(arrival_clear=None, reception_clear=None, points_locked=False)),
        (B_SINGLE, but(loop_clear=None), but(vehicle_beside=True)),
        (B_SINGLE, but(loop_clear=False, arrival_clear=True), {}),
    ],
)
def test_the_road_that_is_set_stands_in_for_the_sections_inputs(site, levels, contacts):
    assert shown(site, levels) == reading(**contacts)


@pytest.mark.parametrize("name", views.WORKED_OUT)
def test_one_that_is_wired_as_well_is_heeded(name):
    assert shown(A_SINGLE, {name: False}) == shown(B_SINGLE, {name: False}) == reading(**{name: False})


def test_the_roads_stand_in_for_the_points_only_where_line_clear_promises_a_road():
    assert set(views.facts_worked_out(B_SINGLE)) == {"arrival_clear", "home_on"}
    assert set(views.facts_worked_out(A_SINGLE)) == {
        "arrival_clear",
        "home_on",
        "reception_clear",
        "points_locked",
    }


def test_a_vehicle_on_any_one_of_the_other_roads_is_beside():
    end, levels = end_of(roads=(*ROADS, "goods")), but(LEVELS, goods_clear=False)
    assert views.for_the_section(end, B_SINGLE, Throat(), levels, CLEAR, CLEAR).vehicle_beside


@pytest.mark.parametrize("throat", [HOME_CALLED, HOME_OFF])
def test_a_home_that_is_asked_for_is_not_at_on(throat):
    assert shown(B_SINGLE, {}, throat) == reading(home_on=False, awaits_points=True)


@pytest.mark.parametrize(("was", "now"), [(True, True), (True, False), (False, True)])
def test_a_vehicle_beside_is_remembered_until_the_throat_has_cleared(was, now):
    before = reading(vehicle_beside=True, overlap_clear=was)
    assert shown(B_SINGLE, {}, now=reading(overlap_clear=now), before=before).vehicle_beside != (was and now)
    assert not shown(B_SINGLE, {}, now=reading(overlap_clear=now)).vehicle_beside
