"""The machine of a throat, one step at a time, and the relays that it works."""

import pytest

from controller.interlocking.routes import machine, outputs
from controller.interlocking.routes.state import Arrival, Route, RouteAct, Throat
from hil_tests.interlocking.throats import (
    ALL_CLEAR,
    AT_REST,
    DOUBLE,
    DUE,
    ENTERED,
    FOULED,
    HOME_CALLED,
    HOME_HELD,
    HOME_OFF,
    MOVING,
    ON_THE_LOOP,
    ROADS,
    STARTER_CALLED,
    STARTER_HELD,
    STARTER_SET,
    UNASKED,
    WANTED,
    WITHHELD,
    but,
    move,
)

A = RouteAct
FREE = but(route=Route.FREE, road="")
LEFT = STARTER_HELD | ENTERED
HOME_OWED, STARTER_OWED = but(owed=Route.HOME_HELD), but(owed=Route.STARTER_HELD)


def outcome(act, before):
    """With no act, the throat only follows what it sees."""
    m = move(DOUBLE, act, before)
    return machine.obey(m) if act else machine.follow(m.plans, m.throats, m.views)


def steps(*rows):
    """A test for each row of (act, state, what changes in the throat, *notices)."""

    @pytest.mark.parametrize("row", rows, ids=[", ".join(row[3:]) or "no notice" for row in rows])
    def test(row):
        act, before, changes, *notices = row
        after = outcome(act, before)
        assert not after.unmet
        assert after.throats[0] == move(DOUBLE, act, before | changes).throat
        assert [notice.what for notice in after.notices if notice.end == 0] == notices

    return test


test_a_home_waits_for_its_points_and_holds_them_once_it_has_been_off = steps(
    (A.HOME_OFF, DUE, HOME_OFF, "home asked", "home off"),
    (A.HOME_OFF, DUE | ON_THE_LOOP, but(HOME_CALLED, called="main"), "points called", "home asked"),
    (None, DUE | HOME_CALLED, HOME_OFF, "home off"),
    (A.HOME_ON, DUE | HOME_CALLED | MOVING, FREE, "home on"),
    (None, DUE | HOME_CALLED | FOULED, FREE, "home put back"),
    (A.HOME_OFF, DUE | HOME_OFF, {}),
    (A.HOME_ON, DUE | HOME_OFF, HOME_HELD, "home on"),
    (A.HOME_ON, ON_THE_LOOP, {}),
    (None, DUE | HOME_OFF | FOULED, HOME_HELD, "home put back"),
    (None, HOME_OFF, FREE, "home put back", "points released"),
    (A.HOME_OFF, DUE | HOME_HELD, HOME_OFF, "home off"),
    (A.RELEASE, DUE | HOME_HELD, FREE, "points released"),
    (None, UNASKED | HOME_HELD, {}),
    (None, WITHHELD | HOME_HELD, FREE, "points released"),
    # A hold for no known road may be for a departure.
    (None, but(WITHHELD | HOME_HELD, road=""), {}),
    (None, but(HOME_HELD, road=""), FREE, "points released"),
)

test_a_starter_does_the_same = steps(
    (A.SIGNAL_OFF, WANTED, STARTER_SET, "road asked", "road set"),
    (A.SIGNAL_OFF, WANTED | ON_THE_LOOP, but(STARTER_CALLED, called="main"), "points called", "road asked"),
    (None, WITHHELD | STARTER_CALLED, FREE, "road not wanted"),
    (None, WANTED | STARTER_CALLED | FOULED, FREE, "road lost"),
    (None, WITHHELD | STARTER_SET, STARTER_HELD, "road not wanted"),
    (None, WANTED | STARTER_SET | MOVING, STARTER_HELD, "road lost"),
    (A.SIGNAL_OFF, WANTED | STARTER_HELD, STARTER_SET, "road set"),
    (A.RELEASE, WITHHELD | STARTER_HELD, FREE, "points released"),
    (None, STARTER_HELD | FOULED, FREE, "points released"),
)

test_points_are_held_until_all_that_could_follow_the_departure_has_gone = steps(
    *((None, LEFT | here, {}) for here in (FOULED, but(clear_roads={"loop"}))),
    *(
        (None, but(LEFT, far=far), {})
        for far in (DUE | HOME_HELD, but(DUE | HOME_HELD, road=""), FOULED, FOULED | MOVING)
    ),
    *(
        (None, but(LEFT, far=far), FREE, "points released")
        for far in ({}, but(DUE | HOME_HELD, road="loop"), FOULED | ON_THE_LOOP)
    ),
)

test_a_signal_that_was_off_by_itself_holds_the_points_once_it_is_back = steps(
    (None, but(home_is_off=True), HOME_OWED),
    (None, but(starter_is_stuck=True, home_is_off=True), STARTER_OWED),
    (None, but(DUE | HOME_OFF, home_is_off=True), {}),
    (None, DUE | HOME_OWED, but(HOME_HELD, owed=Route.FREE), "points held"),
    (None, WITHHELD | STARTER_OWED, but(STARTER_HELD, owed=Route.FREE), "points held"),
)

PUSHING_BACK = but(arrival=Arrival.OURS, danger=True)
test_a_home_cleared_under_danger_is_excused_only_from_that_danger = steps(
    (A.HOME_OFF, PUSHING_BACK, but(HOME_OFF, despite_danger=True), "home asked", "home off"),
    (None, but(DUE | HOME_OFF, despite_danger=True), but(despite_danger=False)),
    (
        A.RELEASE,
        but(PUSHING_BACK | HOME_HELD, despite_danger=True),
        but(FREE, despite_danger=False),
        "points released",
    ),
)

test_points_that_were_unread_are_told_to_stay_where_they_are_found = steps(
    (None, but(MOVING, points_unread=True), but(is_unread=True)),
    (None, but(MOVING, is_unread=True), {}),
    (None, but(set_for="loop", is_unread=True), but(called="loop", is_unread=False)),
    (None, but(set_for="loop"), {}),
    (None, but(DUE | HOME_CALLED | MOVING, points_unread=True), {}),
    (None, but(WANTED | STARTER_CALLED | MOVING, points_unread=True), {}),
    (A.POINTS, but(ON_THE_LOOP, is_unread=True), but(called="main", is_unread=False), "points called"),
)


def test_one_set_of_points_is_told_the_same_by_each_of_its_ends():
    after = outcome(A.POINTS, but(same_points={1}, far=ON_THE_LOOP))
    assert after.throats == (AT_REST,) * 3
    assert after.notices == ((0, "points called", "main", ()),)


def test_a_refused_act_changes_nothing_and_a_signal_that_goes_back_says_why():
    refused = outcome(A.HOME_OFF, ON_THE_LOOP)
    assert (refused.throats[0].called, [rule.number for rule in refused.unmet]) == ("loop", ["no-train"])
    put_back, released = outcome(None, HOME_OFF).notices
    assert (put_back.unmet, released.unmet) == (refused.unmet, ())


@pytest.mark.parametrize(
    ("live", "after"),
    [
        (AT_REST, Throat()),
        (Throat(**HOME_OFF), Throat(**HOME_HELD)),
        (Throat(**STARTER_CALLED | HOME_OWED), Throat(**STARTER_HELD)),
        (Throat(**STARTER_OWED), Throat(Route.STARTER_HELD)),
    ],
)
def test_a_restart_holds_the_points_for_any_signal_that_may_have_been_off(live, after):
    assert machine.restarted(live.stored(), has_records=True) == after
    assert machine.restarted(live.stored(), has_records=False) == Throat(Route.HOME_HELD)


def test_a_station_that_starts_finds_its_points_and_takes_nothing_else_for_granted():
    assert machine.follow((DOUBLE,), (Throat(),), (ALL_CLEAR._replace(set_for="loop"),)).throats == (
        Throat(Route.FREE, "", "loop", is_unread=False, despite_danger=False),
    )


@pytest.mark.parametrize(
    ("before", "after", "starts"),
    [
        (HOME_OFF, HOME_HELD, True),
        (HOME_HELD | HOME_OWED, HOME_HELD, True),
        (HOME_HELD | HOME_OWED, HOME_HELD | HOME_OWED, False),
        (HOME_HELD, HOME_HELD | HOME_OWED, False),
        (HOME_HELD, HOME_OFF, False),
    ],
)
def test_the_time_release_runs_from_the_last_signal_to_go_back(before, after, starts):
    assert machine.starts_release(Throat(**before), Throat(**after)) is starts


@pytest.mark.parametrize(
    ("changes", "roads"), [({}, ["main"]), (MOVING, ["main", "loop"]), (but(clear_roads={"loop"}), ["loop"])]
)
def test_a_signal_takes_the_road_that_is_set_if_that_will_do(changes, roads):
    assert machine.roads_that_will_do(move(DOUBLE, A.HOME_OFF, DUE | changes), ROADS) == roads


THROUGH = but(HOME_OFF, far=STARTER_SET)


@pytest.mark.parametrize(
    ("live", "durable", "signalled", "raised"),
    [
        (STARTER_SET, {}, True, {"lss_off", "main_starter_off"}),
        (STARTER_SET, {}, False, set()),
        (STARTER_CALLED, {}, True, set()),
        (HOME_OFF, HOME_CALLED, True, set()),
        (HOME_OFF, but(HOME_OFF, road="loop"), True, set()),
        (but(THROUGH, **HOME_HELD), HOME_OFF, True, set()),
        (THROUGH, HOME_OFF, True, {"home_off", "distant_off"}),
        (THROUGH, HOME_OFF, False, {"home_off"}),
        (but(THROUGH, home_may_be_on=True), HOME_OFF, True, {"home_off"}),
        (but(HOME_OFF, far=but(STARTER_SET, starter_may_be_on=True)), HOME_OFF, True, {"home_off"}),
        (but(HOME_OFF, far=but(STARTER_SET, road="loop")), HOME_OFF, True, {"home_off"}),
    ],
)
def test_a_home_is_off_once_it_is_on_disk_and_a_distant_only_for_a_run_through(
    live, durable, signalled, raised
):
    m, stored = move(DOUBLE, None, live), move(DOUBLE, None, durable).throats
    levels = outputs.relays(m.plans, m.throats, stored, m.views, [signalled] * 3)[0]
    assert {name for name, is_raised in levels.items() if is_raised} == {"main_call", *raised}
