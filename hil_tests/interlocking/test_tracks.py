"""Entries, vehicles without authority and the proof of an arrival: principles 3 to 6, 8 and 9."""

import pytest

from controller.interlocking.events import Act, Cause, Timer
from controller.interlocking.state import ArrivalProof, Coming, Going, RequestKind, Service, TimeRelease, Zone
from controller.layout.model import Detectors
from hil_tests.interlocking.driven_end import (
    NOTHING,
    SUSPENSION,
    DrivenEnd,
    asks,
    did,
    ordered,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_SINGLE, NORMAL

POWER_WATCHED = B_DOUBLE._replace(watches_power=True)
SPOT = B_DOUBLE._replace(detectors=Detectors.SPOT)
COMING = receiving(Coming.COMING)
A_DRIVER_MAY_ENTER = [
    sending(Going.SIGNALLED),
    sending(Going.HELD, release=TimeRelease.RUNNING),
    sending(Going.CLEARING, release=TimeRelease.RUNNING),
    sending(Going.CANCELLING, release=TimeRelease.RAN_OUT),
]


@pytest.mark.parametrize("end", A_DRIVER_MAY_ENTER)
def test_an_entry_uses_up_the_line_clear_and_its_time_release(end):
    here = DrivenEnd(end)
    assert here.reads(exit_clear=False)[0] == ["train entered section"]
    assert (here.end.going, here.end.waits.release) == (Going.SENT, TimeRelease.NONE)
    assert here.reads(home_on=False) == here.reads(exit_clear=None) == NOTHING
    assert here.reads(exit_clear=False) == here.reads(exit_clear=True) == NOTHING
    here.reads(exit_clear=False)
    assert here.causes == [Cause.NO_AUTHORITY]


def test_an_entry_while_suspended_is_recorded_and_the_time_release_runs_on():
    here = DrivenEnd(suspended(sending(Going.HELD, release=TimeRelease.RUNNING)))
    assert here.reads(exit_clear=False) == did("train entered section", going=Going.SENT)


@pytest.mark.parametrize("end", A_DRIVER_MAY_ENTER)
def test_losing_sight_of_the_exit_track_while_a_driver_may_enter_suspends(end):
    here = DrivenEnd(end)
    assert "train entered section" not in here.reads(exit_clear=None)[0]
    assert here.causes == [Cause.BLIND]


@pytest.mark.parametrize("end", [NORMAL, sending(Going.HELD), NORMAL._replace(release=TimeRelease.RUNNING)])
def test_at_other_times_an_unknown_track_is_no_movement(end):
    assert DrivenEnd(end).reads(exit_clear=None) == NOTHING


@pytest.mark.parametrize(
    ("site", "end", "suspends"),
    [
        (B_DOUBLE, NORMAL, True),
        (B_DOUBLE, sending(Going.HELD), True),
        (B_DOUBLE, ordered(Zone.ADVANCE), False),
        (B_DOUBLE, ordered(Zone.REAR), True),
        (B_DOUBLE, NORMAL._replace(asks=asks(RequestKind.BLOCK_FORWARD, stands=True)), False),
        (B_DOUBLE, NORMAL._replace(asks=asks(RequestKind.BLOCK_FORWARD)), True),
        (B_DOUBLE, NORMAL._replace(asks=asks(RequestKind.BLOCK_BACK, stands=True)), True),
        (B_SINGLE, NORMAL, False),
        (B_SINGLE, sending(Going.SENT), False),
        (B_SINGLE, sending(Going.HELD), True),
        (B_SINGLE, sending(Going.CANCELLING), True),
        (B_SINGLE, ordered(Zone.SECTION, sending(Going.HELD)), False),
        (B_SINGLE, ordered(Zone.STATION, sending(Going.HELD)), True),
    ],
)
def test_a_vehicle_past_the_signal_suspends_unless_something_covers_it(site, end, suspends):
    here = DrivenEnd(end, site)
    here.reads(exit_clear=False)
    assert here.causes == [Cause.NO_AUTHORITY] * suspends


@pytest.mark.parametrize(
    ("site", "end", "beyond", "suspends"),
    [
        (C_SINGLE, NORMAL, COMING, True),
        (C_SINGLE, NORMAL, suspended(paper_coming=True), True),
        (C_SINGLE, NORMAL, NORMAL, False),
        (C_SINGLE, sending(Going.SENT), COMING, True),
        (C_SINGLE, sending(Going.SENT), COMING._replace(proof=ArrivalProof.PROVED), False),
        (C_SINGLE, sending(Going.SENT), receiving(Coming.GRANTED), False),
        (C_SINGLE, NORMAL, NORMAL._replace(peer=None), True),
        (C_SINGLE, COMING, COMING, False),
        (B_SINGLE, NORMAL, COMING, False),
    ],
)
def test_a_train_that_runs_past_a_class_c_home_is_in_the_next_section(site, end, beyond, suspends):
    here = DrivenEnd(end, site, beyond=beyond)
    here.reads(exit_clear=False)
    assert here.causes == [Cause.NO_AUTHORITY] * suspends


def test_where_the_supply_is_watched_the_suspension_waits_a_second_and_no_longer():
    here = DrivenEnd(NORMAL, POWER_WATCHED)
    assert here.reads(exit_clear=False) == did("exit track occupied", stray=True)
    assert here.timers == [Timer.STRAY]
    assert here.reads(exit_clear=True) == here.reads(exit_clear=False) == NOTHING
    assert here.waits_for(Timer.RELEASE) == NOTHING
    assert here.waits_for(Timer.STRAY) == did(
        *SUSPENSION, service=Service.SUSPENDED, stray=False, doubt=True, ran_away=True
    )
    assert here.causes == [Cause.NO_AUTHORITY]
    assert here.reads(exit_clear=True) == here.reads(exit_clear=False) == NOTHING


def test_with_a_stray_delay_a_track_that_clears_in_time_suspends_nothing():
    here = DrivenEnd(NORMAL, B_DOUBLE._replace(has_stray_delay=True))
    assert here.reads(exit_clear=False) == did("exit track occupied", stray=True)
    assert here.reads(exit_clear=None) == NOTHING
    assert here.reads(exit_clear=True) == did(stray=False)
    assert here.waits_for(Timer.STRAY) == NOTHING


@pytest.mark.parametrize(
    ("end", "site", "beyond", "suspends"),
    [
        (sending(Going.OFFERED), B_DOUBLE, NORMAL, False),
        (sending(Going.HELD), B_DOUBLE, NORMAL, True),
        (sending(Going.SENT), POWER_WATCHED, NORMAL, True),
        (COMING, B_DOUBLE, NORMAL, False),
        (NORMAL, B_SINGLE, NORMAL, False),
        (receiving(Coming.GRANTED), B_SINGLE, NORMAL, True),
        (NORMAL, C_SINGLE, COMING, True),
    ],
)
def test_a_stray_delay_serves_only_an_idle_track(end, site, beyond, suspends):
    here = DrivenEnd(end, site._replace(has_stray_delay=True), beyond=beyond)
    here.reads(arrival_clear=False)
    here.reads(exit_clear=False, overlap_clear=not site.single)
    assert (here.causes, here.end.tracks.stray) == ([Cause.NO_AUTHORITY] * suspends, not suspends)


def test_a_layout_that_is_switched_off_works_in_the_morning():
    here = DrivenEnd(NORMAL, POWER_WATCHED)
    here.reads(exit_clear=False)
    assert here.reads(exit_clear=None, dark=True) == did(stray=False)
    assert here.waits_for(Timer.STRAY) == NOTHING
    here = DrivenEnd(NORMAL, POWER_WATCHED)
    assert here.reads(exit_clear=None, dark=True) == here.reads(exit_clear=False, dark=False) == NOTHING


def proof_after(readings, end=COMING, site=B_DOUBLE):
    """Each word is the overlap and then the arrival track: `-` clear, `#` occupied, `?` unknown."""
    here, levels = DrivenEnd(end, site), {"-": True, "#": False, "?": None}
    entries = []
    for overlap, arrival in readings.split():
        exit_track = {"exit_clear": levels[overlap]} if site.single else {}
        entries += here.reads(overlap_clear=levels[overlap], arrival_clear=levels[arrival], **exit_track)[0]
    assert entries.count("arrival proved") == (here.end.tracks.proof is ArrivalProof.PROVED)
    return here.end.tracks.proof


@pytest.mark.parametrize(
    ("readings", "with_track_circuits", "with_spot_detectors"),
    [
        pytest.param("#- ## -#", ArrivalProof.PROVED, ArrivalProof.PROVED, id="a train runs in"),
        pytest.param("#- ## --", ArrivalProof.PROVED, ArrivalProof.PROVED, id="both clear in one reading"),
        pytest.param("#- ## -# ?? #-", ArrivalProof.PROVED, ArrivalProof.PROVED, id="a proof is kept"),
        pytest.param("#- #-", ArrivalProof.OVERLAP, ArrivalProof.OVERLAP, id="it stands on the overlap"),
        pytest.param("#- ## ##", ArrivalProof.INSIDE, ArrivalProof.INSIDE, id="its tail is still out"),
        pytest.param("#- -- -#", ArrivalProof.NONE, ArrivalProof.PROVED, id="a gap between the detectors"),
        pytest.param("#- -#", ArrivalProof.NONE, ArrivalProof.PROVED, id="never on both"),
        pytest.param("#- --", ArrivalProof.NONE, ArrivalProof.OVERLAP, id="it draws back"),
        pytest.param("#- ## #-", ArrivalProof.OVERLAP, ArrivalProof.OVERLAP, id="it sets back from inside"),
        pytest.param("-# ## #- --", ArrivalProof.NONE, ArrivalProof.OVERLAP, id="a move outwards"),
        pytest.param("## ## --", ArrivalProof.NONE, ArrivalProof.OVERLAP, id="the supply dips"),
        pytest.param("-- -# --", ArrivalProof.NONE, ArrivalProof.NONE, id="a shunt inside"),
        pytest.param("?- #- ## -#", ArrivalProof.NONE, ArrivalProof.NONE, id="unknown is not clear"),
        pytest.param("#- ## ?# -#", ArrivalProof.NONE, ArrivalProof.NONE, id="the overlap is lost"),
        pytest.param("#- #? ## -#", ArrivalProof.NONE, ArrivalProof.NONE, id="the arrival track is lost"),
    ],
)
def test_an_arrival_is_proved_only_by_the_tracks_in_order(readings, with_track_circuits, with_spot_detectors):
    assert proof_after(readings) is with_track_circuits
    assert proof_after(readings, site=B_SINGLE) is with_track_circuits
    assert proof_after(readings, site=SPOT) is with_spot_detectors


@pytest.mark.parametrize(
    ("site", "end", "counts"),
    [
        (B_DOUBLE, receiving(Coming.GRANTED), False),
        (B_DOUBLE, sending(Going.SENT), False),
        (B_SINGLE, sending(Going.SENT), True),
        (B_SINGLE, COMING, True),
        (B_SINGLE, NORMAL, False),
        (B_DOUBLE, ordered(Zone.STATION, COMING), True),
        (B_DOUBLE, ordered(Zone.ADVANCE, COMING), True),
        (B_SINGLE, ordered(Zone.LIMIT, COMING), True),
        (A_DOUBLE, ordered(Zone.STATION, COMING), False),
        (B_DOUBLE, ordered(Zone.FSS, COMING), False),
        (B_DOUBLE, ordered(Zone.REAR, COMING), False),
        (B_SINGLE, ordered(Zone.SECTION, sending(Going.SENT)), False),
    ],
)
def test_an_arrival_counts_only_after_an_entry_and_with_no_shunt_on_the_overlap(site, end, counts):
    assert (proof_after("#- ## -#", end, site) is ArrivalProof.PROVED) is counts


def test_a_departing_train_does_not_prove_its_own_return():
    assert proof_after("#- ## -#", sending(Going.SIGNALLED), B_SINGLE) is ArrivalProof.NONE


def test_a_departure_on_one_line_does_not_hide_an_arrival_on_the_other():
    leaving = sending(Going.SIGNALLED, coming=COMING.coming, coming_request=COMING.coming_request)
    here = DrivenEnd(
        leaving._replace(peer=leaving.peer._replace(going=Going.SENT, going_request=COMING.coming_request))
    )
    assert here.reads(exit_clear=False, overlap_clear=False) == did(
        "train entered section", going=Going.SENT, proof=ArrivalProof.OVERLAP
    )


def suspends_after(readings, end, site):
    here, levels = DrivenEnd(end, site), {"-": True, "#": False, "?": None}
    for overlap, arrival in readings.split():
        here.reads(exit_clear=levels[overlap], overlap_clear=levels[overlap], arrival_clear=levels[arrival])
    return here.end.service is Service.SUSPENDED


SINGLE_SPOT = B_SINGLE._replace(detectors=Detectors.SPOT)


@pytest.mark.parametrize("site", [A_SINGLE, B_SINGLE, C_SINGLE, SINGLE_SPOT])
@pytest.mark.parametrize(
    "end",
    [NORMAL, sending(Going.OFFERED), sending(Going.SENT), receiving(Coming.GRANTED), COMING],
)
def test_on_a_single_line_the_arrival_track_and_then_the_overlap_is_a_departure(site, end):
    assert suspends_after("-# ##", end, site)
    assert not suspends_after("#- ## -# --", end, site)
    assert not suspends_after("## --", end, site)
    assert not suspends_after("-? #?", end, site)
    assert not suspends_after("?# ##", end, site)
    assert not suspends_after("-# ##", ordered(Zone.FSS, end), site)


def test_spot_detectors_show_the_direction_of_a_vehicle_that_is_never_on_both():
    assert suspends_after("-# -- #-", NORMAL, SINGLE_SPOT)
    assert not suspends_after("-# -- #-", NORMAL, B_SINGLE)
    assert not suspends_after("#- -- -# --", COMING, SINGLE_SPOT)
    assert suspends_after("#- -- -# -- #-", COMING, SINGLE_SPOT)
    assert not suspends_after("#- ## -# -- #-", COMING, B_SINGLE)
    assert not suspends_after("-# -- ?? -- #-", NORMAL, SINGLE_SPOT)


@pytest.mark.parametrize(
    ("end", "is_seen"),
    [(sending(Going.SIGNALLED), True), (suspended(paper_going=True), True), (NORMAL, False)],
)
def test_a_wagon_may_touch_the_inner_spot_while_our_train_is_on_the_outer(end, is_seen):
    for close_behind in (False, True):
        here = DrivenEnd(end, SINGLE_SPOT)
        here.reads(exit_clear=False, overlap_clear=False, arrival_clear=False)
        here.reads(arrival_clear=True)
        here.reads(arrival_clear=not close_behind)
        here.reads(exit_clear=True, overlap_clear=True, arrival_clear=True)
        here.reads(exit_clear=False, overlap_clear=False)
        assert here.end.ran_away == (is_seen and close_behind)


def test_a_spot_touched_before_a_train_was_on_its_way_does_not_turn_its_arrival_round():
    here = DrivenEnd(receiving(Coming.GRANTED), SINGLE_SPOT)
    here.reads(arrival_clear=False)
    here.reads(arrival_clear=True)
    here.hears(going=Going.SENT)
    assert not suspends_after("#- -- -#", here.end, SINGLE_SPOT)


@pytest.mark.parametrize(
    "end", [NORMAL._replace(asks=asks(RequestKind.BLOCK_BACK, stands=True)), ordered(Zone.FSS)]
)
def test_a_spot_touched_by_a_shunt_that_may_use_the_overlap_is_forgotten(end):
    here = DrivenEnd(end, SINGLE_SPOT)
    here.reads(arrival_clear=False)
    assert not here.end.heading_out


@pytest.mark.parametrize(
    ("site", "readings"),
    [(SPOT, [(True, False)]), (SINGLE_SPOT, [(False, True), (False, False), (True, False)])],
    ids=["a double line", "a long vehicle coming in"],
)
def test_not_every_touch_of_the_inner_spot_is_on_the_way_out(site, readings):
    here = DrivenEnd(NORMAL, site)
    for overlap, arrival in readings:
        here.reads(overlap_clear=overlap, arrival_clear=arrival)
        assert not here.end.heading_out


def test_a_touch_of_the_outer_spot_after_the_train_is_reported_in_only_restricts():
    here = DrivenEnd(COMING, SINGLE_SPOT)
    for track in ("overlap_clear", "arrival_clear"):
        here.reads(**{track: False})
        here.reads(**{track: True})
    here.does(Act.ARRIVED)
    assert not suspends_after("#- --", here.end, SINGLE_SPOT)
