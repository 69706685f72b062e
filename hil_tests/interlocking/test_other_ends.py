"""What one end of a junction sees, and the other does not. Here only the first end is shown the readings."""

import pytest

from controller.interlocking.events import Act, Cause, Fault
from controller.interlocking.gates import Gate
from controller.interlocking.state import Coming, Doubt, Going, RequestKind, Service, TimeRelease, Zone
from controller.layout.model import Detectors, StationClass
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    GOES_OUT,
    NEW,
    DrivenEnd,
    asks,
    ordered,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, C_SINGLE, NORMAL

TRACK = frozenset({"rack:1"})
ONE_EXIT = B_DOUBLE._replace(shared_outward=TRACK)
ONE_PLATFORM = B_DOUBLE._replace(shared_inward=TRACK)
ONE_OVERLAP = ONE_PLATFORM._replace(shared_overlap=TRACK)
SINGLE = B_SINGLE._replace(shared_inward=TRACK, shared_outward=TRACK, shared_overlap=TRACK)
JUNCTION_SPOTS = SINGLE._replace(detectors=Detectors.SPOT)
COMING, OUT = receiving(Coming.COMING), NORMAL.but(out=True)
BLOCKED = NORMAL.but(asks=asks(RequestKind.LINE_BLOCK, stands=True))
SHORT_TRAIN_COMES_IN = "#- -- -# --"


def outs(here):
    return [end.tracks.out for end in here.live.ends]


@pytest.mark.parametrize(
    ("site", "end", "readings", "holds_both"),
    [
        (JUNCTION_SPOTS, COMING, "-# -- #-", True),
        (JUNCTION_SPOTS, COMING, "-# ##", True),
        (JUNCTION_SPOTS, suspended(doubt=Doubt.RUNAWAY), "-# --", False),
        (JUNCTION_SPOTS, suspended(doubt=Doubt.RUNAWAY), "-# -- #-", True),
        (JUNCTION_SPOTS, suspended(doubt=Doubt.RUNAWAY, gate=Gate.OUTWARD), "#-", False),
        (JUNCTION_SPOTS, suspended(doubt=Doubt.RUNAWAY), "-# ##", True),
        (JUNCTION_SPOTS, sending(Going.HELD), "#-", True),
        (JUNCTION_SPOTS, ordered(Zone.FSS), "-# -- #-", False),
        (JUNCTION_SPOTS, COMING, SHORT_TRAIN_COMES_IN, False),
        (SINGLE, COMING, "-# ##", True),
    ],
)
def test_one_end_tells_the_other_of_a_runaway(site, end, readings, holds_both):
    here = DrivenEnd(end, site, beyond=NORMAL)
    here.sees(readings)
    assert (here.live.ends[1].doubt is Doubt.RUNAWAY) is holds_both


@pytest.mark.parametrize("release", [TimeRelease.NONE, TimeRelease.RUNNING])
@pytest.mark.parametrize(
    ("other", "doubt"), [(SINGLE, Doubt.RUNAWAY), (ONE_OVERLAP, Doubt.RUNAWAY), (ONE_PLATFORM, Doubt.NONE)]
)
def test_a_runaway_just_before_the_power_fails_holds_each_line_that_it_may_take(release, other, doubt):
    end = sending(Going.SENT, stray=True, release=release)
    here = DrivenEnd(end, JUNCTION_SPOTS, beyond=NORMAL, beyond_site=other)
    here.restarts()
    assert [end.doubt for end in here.live.ends] == [Doubt.RUNAWAY, doubt]


def test_at_a_hut_it_is_not_in_the_section_behind():
    ahead, behind = (site._replace(station_class=StationClass.C) for site in (ONE_EXIT, ONE_OVERLAP))
    here = DrivenEnd(NORMAL.but(stray=True), ahead, beyond=NORMAL, beyond_site=behind)
    here.restarts()
    assert [end.doubt for end in here.live.ends] == [Doubt.RUNAWAY, Doubt.NONE]


@pytest.mark.parametrize(
    ("site", "end", "other", "is_held"),
    [
        (SINGLE, NORMAL, ONE_EXIT, True),
        (SINGLE, NORMAL, ONE_OVERLAP, True),
        (SINGLE, NORMAL, ONE_PLATFORM, False),
        (ONE_OVERLAP, OUT, ONE_OVERLAP, True),
        (ONE_PLATFORM, OUT, ONE_OVERLAP, False),
    ],
)
def test_a_runaway_holds_each_line_that_its_track_leads_to(site, end, other, is_held):
    here = DrivenEnd(end, site, beyond=NORMAL, beyond_site=other)
    here.sees(GOES_OUT)
    assert [end.in_doubt for end in here.live.ends] == [True, is_held]


def test_one_over_the_exit_is_not_beyond_the_overlap():
    here = DrivenEnd(NORMAL, ONE_OVERLAP, beyond=NORMAL)
    here.reads(exit_clear=False)
    assert [end.in_doubt for end in here.live.ends] == [True, False]


@pytest.mark.parametrize(("beyond", "is_held"), [(BLOCKED, False), (NORMAL, True)])
def test_it_is_taken_for_the_engineers_on_the_line_that_they_hold(beyond, is_held):
    here = DrivenEnd(NORMAL, SINGLE, beyond=beyond)
    here.takes(Fault(Cause.NO_AUTHORITY))
    assert [end.in_doubt for end in here.live.ends] == [True, is_held]


@pytest.mark.parametrize(
    ("end", "beyond", "other", "is_out"),
    [
        (NORMAL, NORMAL, ONE_OVERLAP, True),
        (NORMAL, NORMAL, ONE_PLATFORM, False),
        (NORMAL, NORMAL.but(gate=Gate.OUTWARD), ONE_OVERLAP, False),
        (ordered(Zone.FSS), NORMAL, ONE_OVERLAP, False),
    ],
)
def test_a_vehicle_that_strays_over_a_shared_overlap_is_out_on_both_lines(end, beyond, other, is_out):
    here = DrivenEnd(end, ONE_OVERLAP, beyond=beyond, beyond_site=other)
    here.sees(GOES_OUT)
    assert outs(here) == [True, is_out]


@pytest.mark.parametrize("end", [OUT, ordered(Zone.FSS, OUT)])
def test_and_is_back_from_both(end):
    here = DrivenEnd(end, ONE_OVERLAP, beyond=OUT)
    here.sees("#- ##")
    assert outs(here) == [True, True]
    here.sees("-#")
    assert outs(here) == [False, False]


def test_a_reset_of_one_line_says_nothing_of_the_other():
    here = DrivenEnd(suspended(OUT), ONE_OVERLAP, beyond=OUT)
    here.does(Act.RESET)
    here.hears(service=Service.RESET_AGREED, reset_request=NEW)
    assert outs(here) == [False, True]


@pytest.mark.parametrize(
    ("site", "beyond", "is_still_out"),
    [
        (ONE_OVERLAP, COMING, True),
        (ONE_OVERLAP, BLOCKED, True),
        (ONE_OVERLAP, suspended(doubt=Doubt.RUNAWAY), True),
        (ONE_OVERLAP, NORMAL, False),
        (C_SINGLE._replace(shared_inward=TRACK), BLOCKED, False),
    ],
)
def test_what_may_have_come_from_the_other_line_is_not_our_vehicle_back(site, beyond, is_still_out):
    here = DrivenEnd(ordered(Zone.FSS, OUT), site, beyond=beyond)
    here.sees(COMES_IN)
    assert here.end.out is is_still_out
