"""Principle 4: an entry may be only a flicker."""

import pytest

from controller.interlocking.events import Act, Cause, Fault, Timer
from controller.interlocking.state import ArrivalProof, Coming, Doubt, Going, Service, TimeRelease, TrainKind
from hil_tests.interlocking.asking import without_detectors
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    NOTHING,
    OTHER,
    TRAIN,
    DrivenEnd,
    receiving,
    sending,
    suspended,
    told,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE

SENT = sending(Going.SENT, release=TimeRelease.AFTER_ENTRY)


@pytest.mark.parametrize(
    ("site", "end", "waits"),
    [
        (B_DOUBLE, SENT, True),
        (B_DOUBLE, SENT.but(proof=ArrivalProof.PROVED), True),
        (B_SINGLE, SENT.but(proof=ArrivalProof.PROVED), True),
        (B_SINGLE, sending(Going.RETURNED, release=TimeRelease.AFTER_ENTRY), True),
        (B_DOUBLE, sending(Going.SENT), False),
    ],
)
def test_a_suspension_waits_only_for_an_entry_that_nothing_has_confirmed(site, end, waits):
    here = DrivenEnd(end, site)
    here.does(Act.SUSPEND)
    assert (here.end.release is TimeRelease.FOR_OUR_TRAIN) is waits


def test_the_entry_starts_the_timer_that_makes_it_old():
    here = DrivenEnd(sending(Going.SIGNALLED))
    here.reads(exit_clear=False)
    assert (here.end.release, here.timers) == (TimeRelease.AFTER_ENTRY, [Timer.RELEASE])


@pytest.mark.parametrize("going", [Going.SENT, Going.RETURNED])
def test_a_restart_makes_it_new_again_except_where_no_track_can_flicker(going):
    for site, release in (
        (B_SINGLE, TimeRelease.AFTER_ENTRY),
        (without_detectors(B_SINGLE), TimeRelease.NONE),
    ):
        here = DrivenEnd(sending(going), site)
        here.restarts()
        assert (here.end.release, here.timers) == (release, [Timer.RELEASE])


def test_an_entry_grows_old_after_a_push_back_too():
    here = DrivenEnd(sending(Going.RETURNED, release=TimeRelease.AFTER_ENTRY), B_SINGLE)
    here.waits_for(Timer.RELEASE)
    here.does(Act.SUSPEND)
    assert here.end.release is TimeRelease.NONE


def test_only_the_arrival_of_that_train_ends_the_wait():
    here = DrivenEnd(SENT)
    here.hears(**suspended().peer._asdict())
    assert here.hears(coming=Coming.ARRIVED, coming_request=OTHER) == NOTHING
    assert here.hears(coming_request=TRAIN)[0] == ["time release ended"]


def test_an_arrival_does_not_end_a_release_that_has_another_reason_too():
    here = DrivenEnd(SENT)
    here.hears(**suspended().peer._asdict())
    here.reads(signal_stuck=True)
    assert here.hears(coming=Coming.ARRIVED, coming_request=TRAIN) == NOTHING

    here = DrivenEnd(suspended(receiving(Coming.COMING), release=TimeRelease.RUNNING))
    here.takes(Fault(Cause.HISTORY))
    for overlap, arrival in ((False, True), (False, False), (True, False)):
        here.reads(overlap_clear=overlap, arrival_clear=arrival)
    assert (here.end.proof, here.end.release) == (ArrivalProof.PROVED, TimeRelease.RUNNING)


PROVED = suspended(receiving(Coming.COMING, proof=ArrivalProof.PROVED))
FORGOTTEN = suspended(new_history=True, proof=ArrivalProof.PROVED)


@pytest.mark.parametrize(
    ("end", "said"),
    [
        (PROVED, (Coming.ARRIVED, TRAIN)),
        (suspended(receiving(Coming.ARRIVED)), (Coming.ARRIVED, TRAIN)),
        (FORGOTTEN, (Coming.ARRIVED, 0)),
        (PROVED.but(proof=ArrivalProof.UNSURE), (Coming.CLOSED, 0)),
        (PROVED.but(doubt=Doubt.RUNAWAY), (Coming.CLOSED, 0)),
        (FORGOTTEN.but(new_history=False), (Coming.CLOSED, 0)),
        (FORGOTTEN.but(going=Going.SENT), (Coming.CLOSED, 0)),
        (FORGOTTEN.but(coming=Coming.GRANTED), (Coming.CLOSED, 0)),
    ],
)
def test_a_suspended_receiver_says_when_the_train_is_proved_in(end, said):
    report = told(suspended(), end)
    assert (report.coming, report.coming_request) == said


@pytest.mark.parametrize(
    ("doubt", "number", "left"),
    [(Doubt.NONE, 0, TimeRelease.NONE), (Doubt.RUNAWAY, TRAIN, TimeRelease.FOR_OUR_TRAIN)],
)
def test_an_arrival_with_no_number_ends_the_wait_and_none_does_after_a_runaway(doubt, number, left):
    here = DrivenEnd(suspended(SENT, release=TimeRelease.FOR_OUR_TRAIN, doubt=doubt))
    here.hears(coming=Coming.ARRIVED, coming_request=number)
    assert here.end.release is left


def test_a_receiver_that_meets_a_new_history_waits_until_it_has_proved_the_train_in():
    assert (
        DrivenEnd(PROVED).takes(Fault(Cause.HISTORY))[0]
        == DrivenEnd(suspended()).takes(Fault(Cause.HISTORY))[0]
        == []
    )
    here = DrivenEnd(suspended(receiving(Coming.COMING)))
    assert here.takes(Fault(Cause.RELAY)) == NOTHING
    assert here.takes(Fault(Cause.HISTORY))[0] == ["time release started"]
    assert here.takes(Fault(Cause.HISTORY)) == NOTHING
    here.reads(overlap_clear=False)
    here.reads(arrival_clear=False)
    assert here.reads(overlap_clear=True)[1] == {
        "proof": ArrivalProof.PROVED,
        "release": TimeRelease.NONE,
    }


def test_the_age_of_an_entry_goes_with_its_train():
    assert DrivenEnd(SENT).hears(coming=Coming.ARRIVED)[1]["release"] is TimeRelease.NONE


def test_the_arrival_of_its_train_does_not_end_the_wait_for_ours():
    here = DrivenEnd(suspended(SENT, coming=Coming.COMING, release=TimeRelease.FOR_OUR_TRAIN))
    here.takes(Fault(Cause.HISTORY))
    here.sees(COMES_IN)
    assert (here.end.proof, here.end.release) == (ArrivalProof.PROVED, TimeRelease.RUNNING)


def test_no_wait_begins_for_a_train_that_is_in():
    entries, changes = DrivenEnd(SENT).hears(service=Service.SUSPENDED, coming=Coming.ARRIVED)
    assert entries == ["out of use", "suspended"]
    assert changes["release"] is TimeRelease.NONE


def test_a_release_that_runs_already_is_not_taken_for_the_entrys():
    here = DrivenEnd(SENT.but(release=TimeRelease.RUNNING))
    here.does(Act.SUSPEND)
    assert here.end.release is TimeRelease.RUNNING


def test_only_a_release_makes_an_entry_old():
    assert DrivenEnd(SENT).waits_for(Timer.CONSENT) == NOTHING


def test_a_restart_begins_the_wait_afresh():
    here = DrivenEnd(suspended(SENT, release=TimeRelease.RAN_OUT))
    here.restarts()
    assert (here.end.release, here.timers) == (TimeRelease.RUNNING, [Timer.RELEASE] * 2)


def test_an_end_that_has_lost_its_memory_follows_a_train_in():
    assert DrivenEnd(suspended(new_history=True)).sees(COMES_IN) == ["arrival proved"]


def test_a_new_history_that_is_met_again_after_a_lost_link_leaves_the_wait_as_it_is():
    here = DrivenEnd(suspended(receiving(Coming.COMING)))
    here.takes(Fault(Cause.HISTORY))
    here.loses_link()
    assert here.takes(Fault(Cause.HISTORY)) == NOTHING


@pytest.mark.parametrize(
    ("before", "after"),
    [(TimeRelease.AFTER_ENTRY, TimeRelease.FOR_OUR_TRAIN), (TimeRelease.RUNNING, TimeRelease.RUNNING)],
)
def test_a_train_that_may_have_set_back_starts_a_wait_unless_a_release_runs_already(before, after):
    here = DrivenEnd(SENT.but(kind=TrainKind.BEYOND_FSS, release=before), B_SINGLE)
    here.sees("#- -#")
    assert (here.end.proof, here.end.release) == (ArrivalProof.UNSURE, after)


def test_a_restart_during_that_wait_suspends_the_section():
    here = DrivenEnd(SENT.but(release=TimeRelease.FOR_OUR_TRAIN), B_SINGLE)
    here.restarts()
    assert (here.causes, here.end.release) == ([Cause.RESTART], TimeRelease.RUNNING)


def test_an_agreed_push_back_ends_the_wait_and_a_word_on_the_telephone_does_not():
    here = DrivenEnd(sending(Going.RETURNED, release=TimeRelease.FOR_OUR_TRAIN), B_SINGLE)
    assert here.hears(coming=Coming.RETURN_AGREED)[0] == ["closed after push-back", "time release ended"]

    here = DrivenEnd(suspended(SENT, release=TimeRelease.FOR_OUR_TRAIN))
    here.does(Act.PAPER_OUT)
    assert (here.end.going, here.end.release) == (Going.CLOSED, TimeRelease.FOR_OUR_TRAIN)
