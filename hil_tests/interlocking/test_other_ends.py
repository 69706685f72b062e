"""What one end of a junction sees, and the other does not. Here only the first end is shown the readings."""

import pytest

from controller.interlocking.events import Cause, Fault, Sensed
from controller.interlocking.gates import Gate
from controller.interlocking.sites import part_inside_the_overlap
from controller.interlocking.state import (
    Coming,
    Doubt,
    Going,
    Leaving,
    RequestKind,
    StationState,
    TimeRelease,
    Zone,
)
from controller.interlocking.step import step
from controller.layout.model import Detectors, StationClass
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    GOES_OUT,
    DrivenEnd,
    asks,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, NORMAL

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


@pytest.mark.parametrize(
    ("other", "beyond", "is_only_out"),
    [(SINGLE, BLOCKED, True), (SINGLE, NORMAL, False), (ONE_EXIT, BLOCKED, False)],
)
def test_on_a_single_line_that_our_engineers_hold_it_is_only_out(other, beyond, is_only_out):
    here = DrivenEnd(NORMAL, SINGLE, beyond=beyond, beyond_site=other)
    here.takes(Fault(Cause.NO_AUTHORITY))
    assert (outs(here)[1], here.live.ends[1].in_doubt) == (is_only_out, not is_only_out)


def parted(site, other=None):
    """The two ends' sites, with an arrival track each."""
    return {
        "site": site._replace(arrival_track=frozenset({"rack:2"})),
        "beyond_site": (other or site)._replace(arrival_track=frozenset({"rack:3"})),
    }


@pytest.mark.parametrize(
    ("sites", "end", "is_out"),
    [
        (parted(ONE_OVERLAP), NORMAL, True),
        (parted(ONE_OVERLAP), BLOCKED, True),
        (parted(ONE_OVERLAP), sending(Going.SENT, leaving=Leaving.TRAIN), True),
        (parted(ONE_OVERLAP), ordered(Zone.FSS), False),
        (parted(ONE_OVERLAP, ONE_PLATFORM), NORMAL, False),
        (parted(SINGLE, ONE_OVERLAP), sending(Going.SIGNALLED), False),
        (parted(SINGLE, ONE_OVERLAP), BLOCKED, True),
        ({"site": ONE_OVERLAP}, NORMAL, False),
    ],
)
def test_what_goes_out_from_our_own_arrival_track_is_out_on_the_other_line_too(sites, end, is_out):
    here = DrivenEnd(end, beyond=NORMAL, **sites)
    for overlap, arrival in ((True, False), (False, False), (False, True), (True, True)):
        exit_clear = overlap if sites["site"].single else end.tracks.leaving is Leaving.NONE
        here.reads(overlap_clear=overlap, arrival_clear=arrival, exit_clear=exit_clear)
    assert outs(here)[1] is is_out


def test_an_end_on_another_side_of_the_station_is_told_nothing():
    ours, beside = parted(ONE_OVERLAP).values()
    leaving = NORMAL.but(gate=Gate.OUTWARD, contacts=reading(overlap_clear=False))
    station = step(
        (ours, beside, B_DOUBLE), StationState((leaving, NORMAL, NORMAL)), 0, Sensed(reading())
    ).state
    assert [end.tracks.out for end in station.ends] == [True, True, False]


def test_what_goes_out_silences_no_other_gate_and_brings_nothing_back():
    here = DrivenEnd(OUT, beyond=OUT.but(gate=Gate.EITHER), **parted(ONE_OVERLAP))
    here.sees(GOES_OUT)
    assert (here.live.ends[1].tracks.gate, outs(here)[1]) == (Gate.EITHER, True)
    here = DrivenEnd(NORMAL, beyond=NORMAL.but(gate=Gate.EITHER), **parted(ONE_OVERLAP))
    here.sees(GOES_OUT)
    assert here.live.ends[1].tracks.gate is Gate.EITHER


def test_a_train_that_is_only_half_in_brings_no_shunt_back():
    here = DrivenEnd(
        COMING.but(out=True, gate=Gate.INWARD_BOTH), beyond=ordered(Zone.FSS, OUT), **parted(ONE_OVERLAP)
    )
    here.hears()
    assert outs(here) == [True, True]


def test_a_doubt_behind_a_hut_is_no_train_past_its_signal():
    here = DrivenEnd(NORMAL, B_DOUBLE._replace(station_class=StationClass.C), beyond=sending(Going.SIGNALLED))
    here.takes(Fault(Cause.NO_MEMORY))
    assert [end.in_doubt for end in here.live.ends] == [True, False]


def test_what_was_left_on_the_exit_track_is_news_only_once():
    left = sending(Going.SENT, leaving=Leaving.ANOTHER, contacts=reading(exit_clear=False))
    here = DrivenEnd(left, ONE_EXIT, beyond=NORMAL)
    here.hears()
    assert not here.live.ends[1].in_doubt


def test_a_huts_ends_do_not_part():
    sites = parted(SINGLE._replace(station_class=StationClass.C))
    assert not part_inside_the_overlap(*sites.values())


@pytest.mark.parametrize(
    ("end", "readings", "is_out"),
    [
        (OUT, COMES_IN, False),
        (NORMAL, COMES_IN, True),
        (COMING.but(out=True), "#- ##", True),
        (ordered(Zone.FSS, OUT), COMES_IN, True),
    ],
)
def test_and_what_comes_in_there_is_back_unless_it_is_our_shunt(end, readings, is_out):
    here = DrivenEnd(end, beyond=OUT, **parted(ONE_OVERLAP))
    here.sees(readings)
    assert outs(here)[1] is is_out


@pytest.mark.parametrize("first", ["", "-#"], ids=["on to a clear track", "behind a vehicle"])
@pytest.mark.parametrize(
    ("site", "end", "gate", "is_ignored"),
    [
        (ONE_OVERLAP, COMING, Gate.FOUND, True),
        (ONE_OVERLAP, COMING, Gate.OUTWARD, False),
        *((SINGLE, sending(Going.SENT), gate, True) for gate in (Gate.EITHER, Gate.EITHER_BOTH)),
        (ONE_OVERLAP, COMING, Gate.INWARD, False),
        (ONE_OVERLAP, sending(Going.SENT), Gate.EITHER, False),
        (SINGLE, BLOCKED, Gate.EITHER, False),
    ],
)
def test_a_train_that_is_coming_in_is_no_vehicle_going_out_at_the_other_end(
    site, end, gate, is_ignored, first
):
    start = end.but(gate=Gate.STOOD) if first else end
    here = DrivenEnd(start, beyond=NORMAL.but(gate=gate), **parted(site))
    here.sees("#-")
    assert here.live.ends[1].tracks.gate is gate
    here.sees("##")
    assert here.live.ends[1].tracks.gate is (Gate.FOREIGN if is_ignored else gate)


def test_of_two_ends_with_one_arrival_track_only_the_first_tells_the_third():
    shared, own = parted(ONE_OVERLAP).values()
    leaving = NORMAL.but(gate=Gate.OUTWARD, contacts=reading(overlap_clear=False))
    station = StationState((NORMAL, leaving, leaving))
    for index in (1, 2):
        station = step((own, shared, shared), station, index, Sensed(reading())).state
    assert [(end.tracks.out, end.in_doubt) for end in station.ends] == [(True, False)] * 3


@pytest.mark.parametrize(
    ("site", "end", "beyond", "is_still_out"),
    [
        (ONE_OVERLAP, OUT, COMING, True),
        (ONE_OVERLAP, OUT, BLOCKED, True),
        (ONE_OVERLAP, OUT, suspended(doubt=Doubt.RUNAWAY), True),
        (ONE_OVERLAP, OUT, NORMAL, False),
        (ONE_OVERLAP, ordered(Zone.FSS, OUT), BLOCKED, False),
        (ONE_OVERLAP._replace(station_class=StationClass.C), OUT, BLOCKED, False),
    ],
)
def test_what_may_have_come_from_the_other_line_is_not_our_vehicle_back(site, end, beyond, is_still_out):
    here = DrivenEnd(end, site, beyond=beyond)
    here.sees(COMES_IN)
    assert here.end.out is is_still_out
