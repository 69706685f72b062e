"""Entries, vehicles without authority and the proof of an arrival: principles 3 to 6, 8 and 9."""

import pytest

from controller.interlocking.events import Act, Cause, Timer
from controller.interlocking.gates import Gate
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Doubt,
    Going,
    Leaving,
    RequestKind,
    Service,
    Standing,
    TimeRelease,
    TrainKind,
    Zone,
)
from controller.layout.model import Detectors
from hil_tests.interlocking.asking import without_detectors
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    GOES_OUT,
    NOTHING,
    RELEASE,
    SUSPENSION,
    DrivenEnd,
    asks,
    did,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_SINGLE, NO_LOOP, NORMAL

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
@pytest.mark.parametrize("has_stray_delay", [False, True])
def test_an_entry_uses_up_the_line_clear_and_its_time_release(end, has_stray_delay):
    here = DrivenEnd(end, B_DOUBLE._replace(has_stray_delay=has_stray_delay))
    assert here.reads(exit_clear=False)[0] == ["train entered section"]
    assert (here.end.going, here.end.release) == (Going.SENT, TimeRelease.AFTER_ENTRY)
    assert here.reads(home_on=False) == here.reads(exit_clear=None) == NOTHING
    assert here.reads(exit_clear=False) == NOTHING
    assert here.reads(exit_clear=True) == did(leaving=Leaving.NONE)
    assert here.reads(exit_clear=False)[0][:2] == list(SUSPENSION)
    assert here.causes == [Cause.NO_AUTHORITY]


def test_an_entry_while_suspended_is_recorded_and_the_time_release_runs_on():
    here = DrivenEnd(suspended(sending(Going.HELD, release=TimeRelease.RUNNING)))
    assert here.reads(exit_clear=False) == did(
        "train entered section", going=Going.SENT, leaving=Leaving.TRAIN
    )


@pytest.mark.parametrize("end", A_DRIVER_MAY_ENTER)
def test_losing_sight_of_the_exit_track_while_a_driver_may_enter_suspends(end):
    here = DrivenEnd(end)
    assert "train entered section" not in here.reads(exit_clear=None)[0]
    assert here.causes == [Cause.BLIND]


@pytest.mark.parametrize(
    "end",
    [
        NORMAL,
        sending(Going.HELD),
        NORMAL.but(release=TimeRelease.RUNNING),
        suspended(paper_going=True, contacts=reading(exit_clear=None)),
    ],
)
def test_at_other_times_an_unknown_track_is_no_movement(end):
    assert DrivenEnd(end).reads(exit_clear=None) == NOTHING


@pytest.mark.parametrize(
    ("site", "end", "suspends"),
    [
        (B_DOUBLE, NORMAL, True),
        (B_DOUBLE, sending(Going.HELD), True),
        (B_DOUBLE, ordered(Zone.ADVANCE), False),
        (B_DOUBLE, ordered(Zone.REAR), True),
        (B_DOUBLE, NORMAL.but(asks=asks(RequestKind.BLOCK_FORWARD, stands=True)), False),
        (B_DOUBLE, NORMAL.but(asks=asks(RequestKind.BLOCK_FORWARD)), True),
        (B_DOUBLE, NORMAL.but(asks=asks(RequestKind.BLOCK_BACK, stands=True)), True),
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
    here.reads(exit_clear=False, overlap_clear=not site.single)
    assert here.causes == [Cause.NO_AUTHORITY] * suspends


@pytest.mark.parametrize(
    ("site", "end", "beyond", "suspends"),
    [
        (C_SINGLE, NORMAL, COMING, True),
        (C_SINGLE, NORMAL, suspended(paper_coming=True), True),
        (C_SINGLE, NORMAL, NORMAL, False),
        (C_SINGLE, sending(Going.SENT), COMING, True),
        (C_SINGLE, sending(Going.SENT), COMING.but(proof=ArrivalProof.PROVED), False),
        (C_SINGLE, sending(Going.SENT), receiving(Coming.GRANTED), False),
        (C_SINGLE, NORMAL, NORMAL.but(peer=None), True),
        (C_SINGLE, COMING, COMING, False),
        (B_SINGLE, NORMAL, COMING, False),
    ],
)
def test_a_train_that_runs_past_a_class_c_home_is_in_the_next_section(site, end, beyond, suspends):
    here = DrivenEnd(end, site, beyond=beyond)
    here.reads(exit_clear=False, overlap_clear=not site.single)
    assert here.causes == [Cause.NO_AUTHORITY] * suspends


def test_where_the_supply_is_watched_the_suspension_waits_a_second_and_no_longer():
    here = DrivenEnd(NORMAL, POWER_WATCHED)
    assert here.reads(exit_clear=False) == did("exit track occupied", stray=True)
    assert here.timers == [Timer.STRAY]
    assert here.reads(exit_clear=True) == here.reads(exit_clear=False) == NOTHING
    assert here.waits_for(Timer.RELEASE) == NOTHING
    assert here.waits_for(Timer.STRAY) == did(
        *SUSPENSION, service=Service.SUSPENDED, stray=False, doubt=Doubt.RUNAWAY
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
    assert (here.causes, here.end.stray) == ([Cause.NO_AUTHORITY] * suspends, not suspends)


def test_a_hand_that_is_forgiven_on_a_single_line_has_not_gone_out():
    here = DrivenEnd(NORMAL, SINGLE_SPOT._replace(has_stray_delay=True))
    assert here.sees("-# -- #- --") == ["exit track occupied"]


def test_one_on_a_double_lines_exit_does_not_spoil_an_arrival():
    here = DrivenEnd(COMING, B_DOUBLE._replace(has_stray_delay=True))
    here.sees("#- ##")
    here.reads(exit_clear=False)
    here.reads(exit_clear=True)
    assert here.sees("-#") == ["arrival proved"]


def test_a_layout_that_is_switched_off_works_in_the_morning():
    here = DrivenEnd(NORMAL, POWER_WATCHED)
    here.reads(exit_clear=False)
    assert here.reads(exit_clear=None, dark=True) == did(stray=False)
    assert here.waits_for(Timer.STRAY) == NOTHING
    assert here.reads(exit_clear=True, dark=False) == NOTHING


@pytest.mark.parametrize("site", [B_DOUBLE, B_SINGLE])
def test_but_a_vehicle_that_is_really_there_is_found_afresh(site):
    here = DrivenEnd(NORMAL, site._replace(watches_power=True))
    here.reads(arrival_clear=False)
    here.reads(exit_clear=False, overlap_clear=not site.single)
    assert here.reads(exit_clear=None, overlap_clear=None, arrival_clear=None, dark=True) == did(stray=False)
    here.reads(**reading(exit_clear=False, overlap_clear=not site.single)._asdict())
    here.reads(exit_clear=True, overlap_clear=True)
    here.waits_for(Timer.STRAY)
    assert here.end.doubt is Doubt.RUNAWAY


def test_a_train_that_entered_after_a_flicker_is_still_followed_through_the_dark():
    here = DrivenEnd(sending(Going.HELD), POWER_WATCHED)
    here.reads(exit_clear=False)
    here.reads(exit_clear=True)
    here.does(Act.CANCEL)
    here.reads(exit_clear=False)
    here.reads(exit_clear=None, dark=True)
    here.reads(exit_clear=True, dark=False)
    here.hears(coming=Coming.ARRIVED)
    assert here.end.going is Going.CLOSED


def is_proved_after(readings, end=COMING, site=B_DOUBLE):
    here = DrivenEnd(end, site)
    is_proved = here.sees(readings).count("arrival proved")
    assert is_proved == (here.end.proof is ArrivalProof.PROVED)
    return bool(is_proved)


@pytest.mark.parametrize(
    ("readings", "with_track_circuits", "with_spot_detectors"),
    [
        pytest.param("#- ## -#", True, True, id="a train runs in"),
        pytest.param("#- ## --", True, True, id="both clear in one reading"),
        pytest.param("#- ## -# ?? --", True, True, id="a proof is kept"),
        pytest.param("#- #-", False, False, id="it stands on the overlap"),
        pytest.param("#- ## ##", False, False, id="its tail is still out"),
        pytest.param("#- -- -#", False, True, id="a gap between the detectors"),
        pytest.param("#- -#", False, True, id="never on both"),
        pytest.param("#- --", False, False, id="it draws back"),
        pytest.param("#- ## #-", False, False, id="it sets back from inside"),
        pytest.param("-# ## #- --", False, False, id="a move outwards"),
        pytest.param("## ## --", False, False, id="the supply dips"),
        pytest.param("-- -# --", False, False, id="a shunt inside"),
        pytest.param("?- #- ## -#", False, False, id="unknown is not clear"),
        pytest.param("#- ## ?# -#", False, False, id="the overlap is lost"),
        pytest.param("#- #? ## -#", False, False, id="the arrival track is lost"),
    ],
)
def test_an_arrival_is_proved_only_by_the_tracks_in_order(readings, with_track_circuits, with_spot_detectors):
    assert is_proved_after(readings) is with_track_circuits
    assert is_proved_after(readings, site=B_SINGLE) is with_track_circuits
    assert is_proved_after(readings, site=SPOT) is with_spot_detectors


@pytest.mark.parametrize(
    ("site", "end", "counts"),
    [
        (B_DOUBLE, receiving(Coming.GRANTED), False),
        (B_DOUBLE, sending(Going.SENT), False),
        (B_SINGLE, sending(Going.SENT), True),
        (B_DOUBLE, suspended(paper_going=True, paper_left=True, paper_coming=True), True),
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
    assert is_proved_after("#- ## -#", end, site) is counts


def test_a_departing_train_does_not_prove_its_own_return():
    assert not is_proved_after("#- ## -#", sending(Going.SIGNALLED), B_SINGLE)


def test_a_departure_on_one_line_does_not_hide_an_arrival_on_the_other():
    leaving = sending(Going.SIGNALLED, coming=COMING.coming, coming_request=COMING.coming_request)
    here = DrivenEnd(
        leaving.but(peer=leaving.peer._replace(going=Going.SENT, going_request=COMING.coming_request))
    )
    assert here.reads(exit_clear=False, overlap_clear=False)[0] == ["train entered section"]
    assert here.sees("## -#") == ["arrival proved"]


def test_nor_is_an_engine_that_goes_out_over_the_other_line_taken_for_the_departing_train():
    here = DrivenEnd(sending(Going.SIGNALLED))
    here.reads(exit_clear=False)
    assert here.sees("-# ## #- ?? --") == ["vehicle went out"]
    assert here.end.leaving is Leaving.TRAIN


def suspends_after(readings, end, site):
    here = DrivenEnd(end, site)
    here.sees(readings)
    return here.end.service is Service.SUSPENDED


SINGLE_SPOT = B_SINGLE._replace(detectors=Detectors.SPOT)
NO_LOOP_SPOT = SINGLE_SPOT._replace(can_cross=False)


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


@pytest.mark.parametrize(
    ("end", "readings", "suspends"),
    [
        (NORMAL, "#-", True),
        (COMING, COMES_IN, False),
        (COMING, "#- --", True),
        (sending(Going.SENT), COMES_IN, False),
        (sending(Going.SENT), "#- --", True),
    ],
)
def test_a_vehicle_on_a_road_that_is_not_set_may_be_what_touches_the_throat(end, readings, suspends):
    assert suspends_after(readings, end.but(contacts=reading(vehicle_beside=True)), B_SINGLE) is suspends


def test_spot_detectors_show_the_direction_of_a_vehicle_that_is_never_on_both():
    assert suspends_after("-# -- #-", NORMAL, SINGLE_SPOT)
    assert not suspends_after("-# -- #-", NORMAL, B_SINGLE)
    assert not suspends_after("#- -- -# --", COMING, SINGLE_SPOT)
    assert suspends_after("#- -- -# -- #-", COMING, SINGLE_SPOT)
    assert not suspends_after("#- ## -# -- #-", COMING, B_SINGLE)
    assert not suspends_after("#- ## -- #-", NORMAL, B_SINGLE)
    assert not suspends_after("-# -- ?? -- #-", NORMAL, SINGLE_SPOT)


@pytest.mark.parametrize(
    "end",
    [sending(Going.SIGNALLED), suspended(paper_going=True, peer=None)],
)
def test_a_wagon_may_touch_the_inner_spot_while_our_train_is_on_the_outer(end):
    for close_behind in (False, True):
        here = DrivenEnd(end, SINGLE_SPOT)
        here.reads(exit_clear=False, overlap_clear=False, arrival_clear=False)
        here.reads(arrival_clear=True)
        here.reads(arrival_clear=not close_behind)
        here.reads(exit_clear=True, overlap_clear=True, arrival_clear=True)
        here.reads(exit_clear=False, overlap_clear=False)
        assert (here.end.doubt is Doubt.RUNAWAY) == close_behind


def test_a_spot_touched_before_a_train_was_on_its_way_does_not_turn_its_arrival_round():
    here = DrivenEnd(receiving(Coming.GRANTED), SINGLE_SPOT)
    here.reads(arrival_clear=False)
    here.reads(arrival_clear=True)
    here.hears(going=Going.SENT)
    assert not suspends_after("#- -- -#", here.end, SINGLE_SPOT)


def test_but_one_touched_on_an_idle_line_is_remembered_through_a_line_clear():
    here = DrivenEnd(receiving(Coming.ASKED), SINGLE_SPOT)
    here.sees("-# --")
    here.does(Act.ACCEPT)
    assert suspends_after("#-", here.end, SINGLE_SPOT)


def test_one_touched_by_a_shunt_is_forgotten_with_its_order():
    here = DrivenEnd(ordered(Zone.FSS), SINGLE_SPOT)
    here.sees("-# --")
    here.does(Act.SHUNT_DONE)
    assert not suspends_after("#- --", here.end, SINGLE_SPOT)


def test_a_touch_of_the_outer_spot_after_the_train_is_reported_in_only_restricts():
    here = DrivenEnd(COMING, SINGLE_SPOT)
    for track in ("overlap_clear", "arrival_clear"):
        here.reads(**{track: False})
        here.reads(**{track: True})
    here.does(Act.ARRIVED)
    assert not suspends_after("#- --", here.end, SINGLE_SPOT)


@pytest.mark.parametrize("site", [B_DOUBLE, B_SINGLE])
@pytest.mark.parametrize("news", [{"proved": True}, {"coming": Coming.ARRIVED}])
def test_what_is_on_the_exit_track_when_the_train_is_in_holds_the_line_and_suspends_it_by_moving(site, news):
    here = DrivenEnd(sending(Going.SIGNALLED), site)
    here.reads(exit_clear=False, overlap_clear=not site.single)
    assert here.hears(coming=Coming.COMING) == NOTHING
    assert here.hears(**news) == did(leaving=Leaving.ANOTHER)
    here.reads(exit_clear=True, overlap_clear=True)
    assert here.causes == [Cause.NO_AUTHORITY]


def test_unless_it_is_the_shunt_that_followed_the_train():
    here = DrivenEnd(
        ordered(Zone.ADVANCE, sending(Going.SENT)).but(
            leaving=Leaving.TRAIN, exit_gate=Gate.OUTWARD, contacts=reading(exit_clear=False)
        )
    )
    assert here.hears(proved=True) == did(leaving=Leaving.NONE)
    assert here.reads(exit_clear=True) == NOTHING


def test_or_the_track_already_reads_clear_and_only_waits_out_its_delay():
    here = DrivenEnd(sending(Going.SIGNALLED))
    here.reads(exit_clear=False)
    here.reads(exit_clearing=True)
    assert here.hears(coming=Coming.COMING, proved=True) == NOTHING


def test_a_train_that_is_reported_in_by_telephone_is_not_on_the_exit_track_either():
    here = DrivenEnd(suspended(paper_going=True, peer=None))
    here.reads(exit_clear=False)
    here.does(Act.PAPER_OUT)
    assert here.end.leaving is Leaving.ANOTHER


def test_a_shunt_that_was_left_on_the_exit_track_is_no_runaway_after_a_gap_and_a_restart():
    here = DrivenEnd(suspended(ordered(Zone.ADVANCE)))
    here.reads(exit_clear=False)
    here.does(Act.SHUNT_DONE)
    here.reads(exit_clear=None)
    here.restarts()
    assert here.reads(exit_clear=False) == NOTHING


def test_the_line_waits_for_an_unread_exit_track_that_our_train_was_on():
    here = DrivenEnd(sending(Going.SIGNALLED))
    here.reads(exit_clear=False)
    here.reads(exit_clear=None)
    assert here.hears(coming=Coming.ARRIVED) == NOTHING
    assert here.reads(exit_clear=True)[0] == ["train out of section"]


def test_an_engine_may_run_round_over_a_double_lines_overlap_but_a_second_vehicle_may_not_follow():
    here = DrivenEnd()
    assert here.sees(GOES_OUT) == ["vehicle went out"]
    assert here.sees(COMES_IN) == []
    assert here.end == NORMAL
    here.sees(f"{GOES_OUT} {GOES_OUT}")
    assert here.end.doubt is Doubt.RUNAWAY


def test_a_double_lines_spots_take_no_arriving_train_for_a_runaway_after_a_shunt_has_touched_the_inner():
    here = DrivenEnd(COMING, SPOT)
    assert here.sees("-# -- #- -- -# --") == ["arrival proved"]


def test_a_shunt_that_goes_out_twice_is_entered_once_and_the_operators_word_is_entered_too():
    here = DrivenEnd(ordered(Zone.FSS), B_SINGLE)
    assert here.sees(f"{GOES_OUT} {GOES_OUT}") == ["vehicle went out"]
    entries, changes = here.does(Act.SHUNT_DONE, seen=frozenset({"section_clear"}))
    assert (entries, changes["out"]) == (["section seen clear", "shunting order cancelled"], False)


@pytest.mark.parametrize(("readings", "is_out"), [("-# ## -#", False), ("#- ## #- --", True)])
def test_an_engine_is_back_on_its_wagons_but_a_shunt_that_draws_out_again_is_not(readings, is_out):
    here = DrivenEnd(ordered(Zone.FSS).but(out=True), B_SINGLE)
    here.sees(readings)
    assert here.end.out is is_out


def test_a_long_train_that_sets_back_starts_one_time_release():
    here = DrivenEnd(sending(Going.SIGNALLED, kind=TrainKind.BEYOND_FSS), B_SINGLE)
    assert here.sees("-# ## -#") == ["train entered section", RELEASE]
    assert (here.end.proof, here.end.release) == (ArrivalProof.UNSURE, TimeRelease.FOR_OUR_TRAIN)
    here = DrivenEnd(sending(Going.SIGNALLED), B_SINGLE)
    assert here.sees("-# ## -#") == ["train entered section"]


@pytest.mark.parametrize(
    ("site", "end", "readings", "proof"),
    [
        (NO_LOOP, sending(Going.SENT), "#- ## #- --", ArrivalProof.UNSURE),
        (NO_LOOP, sending(Going.SENT), f"{COMES_IN} ??", ArrivalProof.PROVED),
        (B_SINGLE, sending(Going.SENT, kind=TrainKind.BEYOND_FSS), "??", ArrivalProof.NONE),
        (B_SINGLE, suspended(sending(Going.SENT, kind=TrainKind.BEYOND_FSS)), "## --", ArrivalProof.NONE),
    ],
)
def test_no_other_sign_that_our_train_may_be_back_starts_one(site, end, readings, proof):
    here = DrivenEnd(end, site)
    assert RELEASE not in here.sees(readings)
    assert here.end.proof is proof


def test_a_line_clear_that_a_stranger_has_spent_leaves_no_trace_once_it_is_cancelled():
    here = DrivenEnd(receiving(Coming.CANCEL_AGREED, proof=ArrivalProof.UNSURE))
    here.hears(going=Going.CLOSED, going_request=0)
    assert here.end == NORMAL


@pytest.mark.parametrize("site", [B_DOUBLE, SPOT])
@pytest.mark.parametrize("begun", ["#-", "#- ##", "#- ## #-", "-# ## #-", "?? -# ##", "?? -# ## #- ##"])
@pytest.mark.parametrize("ended", ["## -# --", COMES_IN])
def test_a_movement_that_began_before_the_entry_was_known_proves_nothing(site, begun, ended):
    here = DrivenEnd(receiving(Coming.GRANTED), site)
    here.sees(begun)
    here.hears(going=Going.SENT)
    assert here.sees(ended) == []
    assert here.sees(COMES_IN) == ["arrival proved"]


def test_but_one_that_was_going_out_by_then_has_gone_against_the_train():
    here = DrivenEnd(receiving(Coming.GRANTED))
    here.sees("-# ## #-")
    here.hears(going=Going.SENT)
    here.sees("--")
    assert here.causes == [Cause.WRONG_WAY]


def test_nor_do_two_touches_of_which_the_first_came_before_it():
    here = DrivenEnd(receiving(Coming.GRANTED, far_signalled=True), SPOT)
    here.sees("#- --")
    here.hears(going=Going.SENT)
    assert here.sees("-# --") == []


@pytest.mark.parametrize(("site", "count"), [(SINGLE_SPOT, Standing.NONE), (NO_LOOP_SPOT, Standing.UNKNOWN)])
def test_two_touches_on_an_idle_line_are_an_arrival_only_where_there_is_no_loop(site, count):
    here = DrivenEnd(NORMAL, site)
    here.sees("#- -- -# --")
    assert (here.end.service, here.end.standing) == (Service.IN_USE, count)
    here.sees("#-")
    assert here.causes == [Cause.NO_AUTHORITY]


@pytest.mark.parametrize(
    ("end", "suspends"), [(NORMAL, True), (sending(Going.SENT), False), (ordered(Zone.FSS), False)]
)
def test_what_comes_in_unannounced_at_a_hut_is_in_its_other_section(end, suspends):
    on_both = reading(exit_clear=False, overlap_clear=False, arrival_clear=False)
    here = DrivenEnd(NORMAL.but(gate=Gate.INWARD_BOTH, contacts=on_both), C_SINGLE, beyond=end)
    here.sees("-#")
    assert (here.live.ends[1].doubt is Doubt.RUNAWAY) is suspends


@pytest.mark.parametrize(
    ("end", "is_a_runaway"),
    [(COMING, False), (suspended(paper_coming=True), False), (sending(Going.SENT), False), (NORMAL, True)],
)
def test_what_crosses_the_overlap_beside_a_failed_arrival_track_is_a_runaway_unless_a_train_is_awaited(
    end, is_a_runaway
):
    here = DrivenEnd(end, B_SINGLE)
    here.sees("-? #? -?")
    assert (here.end.doubt is Doubt.RUNAWAY, here.end.proof) == (is_a_runaway, ArrivalProof.NONE)


def test_an_end_without_detectors_sees_no_movement():
    assert DrivenEnd(NORMAL, without_detectors(B_SINGLE)).sees(GOES_OUT) == []
