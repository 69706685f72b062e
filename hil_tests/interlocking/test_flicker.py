"""Principle 4: an entry may be only a flicker."""

import pytest

from controller.interlocking import outputs
from controller.interlocking.events import Act, Cause, Fault, Timer
from controller.interlocking.state import ArrivalProof, Coming, Going, Service, TimeRelease
from hil_tests.interlocking.asking import without_detectors
from hil_tests.interlocking.driven_end import NOTHING, OTHER, TRAIN, DrivenEnd, receiving, sending, suspended
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE

SENT = sending(Going.SENT)


@pytest.mark.parametrize(
    ("site", "end", "waits"),
    [
        (B_DOUBLE, SENT, True),
        (B_DOUBLE, SENT._replace(proof=ArrivalProof.PROVED), True),
        (B_SINGLE, SENT._replace(proof=ArrivalProof.PROVED), True),
        (B_SINGLE, sending(Going.RETURNED), True),
        (without_detectors(B_DOUBLE), SENT, False),
    ],
)
def test_a_suspension_waits_only_for_an_entry_that_nothing_has_confirmed(site, end, waits):
    here = DrivenEnd(end, site)
    here.does(Act.SUSPEND)
    assert (here.end.waits.release is TimeRelease.RUNNING) is waits


def test_the_entry_starts_the_timer_that_makes_it_old():
    here = DrivenEnd(sending(Going.SIGNALLED))
    here.reads(exit_clear=False)
    assert here.timers == [Timer.RELEASE]


def test_an_entry_grows_old_after_a_push_back_too():
    here = DrivenEnd(sending(Going.RETURNED), B_SINGLE)
    here.waits_for(Timer.RELEASE)
    here.does(Act.SUSPEND)
    assert here.end.waits.release is TimeRelease.NONE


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
    assert (here.end.tracks.proof, here.end.waits.release) == (ArrivalProof.PROVED, TimeRelease.RUNNING)


PROVED = suspended(receiving(Coming.COMING, proof=ArrivalProof.PROVED))
FORGOTTEN = suspended(new_history=True, proof=ArrivalProof.PROVED)


@pytest.mark.parametrize(
    ("end", "told"),
    [
        (PROVED, (Coming.ARRIVED, TRAIN)),
        (suspended(receiving(Coming.ARRIVED)), (Coming.ARRIVED, TRAIN)),
        (FORGOTTEN, (Coming.ARRIVED, 0)),
        (PROVED._replace(proof=ArrivalProof.INSIDE), (Coming.CLOSED, 0)),
        (PROVED._replace(ran_away=True), (Coming.CLOSED, 0)),
        (FORGOTTEN._replace(new_history=False), (Coming.CLOSED, 0)),
        (FORGOTTEN._replace(going=Going.SENT), (Coming.CLOSED, 0)),
        (FORGOTTEN._replace(coming=Coming.GRANTED), (Coming.CLOSED, 0)),
    ],
)
def test_a_suspended_receiver_says_when_the_train_is_proved_in(end, told):
    report = outputs.report(B_DOUBLE, suspended(), end)
    assert (report.coming, report.coming_request) == told


@pytest.mark.parametrize(("ran_away", "ticket"), [(False, 0), (True, TRAIN)])
def test_an_arrival_with_no_ticket_ends_the_wait_and_none_does_after_a_runaway(ran_away, ticket):
    here = DrivenEnd(suspended(SENT, release=TimeRelease.RUNNING, release_for_going=True, ran_away=ran_away))
    here.hears(coming=Coming.ARRIVED, coming_request=ticket)
    assert (here.end.waits.release is TimeRelease.RUNNING, here.end.release_for_going) == (ran_away, ran_away)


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
        "release_for_coming": False,
    }


def test_the_age_of_an_entry_goes_with_its_train():
    here = DrivenEnd(SENT._replace(entry_is_old=True, heading_out=True))
    assert not (here.end.stored().entry_is_old or here.end.stored().heading_out)
    assert here.hears(coming=Coming.ARRIVED)[1]["entry_is_old"] is False


FIRST_RELEASE = {"service": Service.SUSPENDED, "lists_blocks": False}


@pytest.mark.parametrize("peer", [receiving(Coming.COMING).peer, None])
def test_a_receiver_waits_once_for_a_sender_on_the_first_release(peer):
    here = DrivenEnd(receiving(Coming.COMING, peer=peer))
    here.hears(**FIRST_RELEASE)
    assert (here.end.waits.release, here.end.release_for_coming) == (TimeRelease.RUNNING, True)
    here.waits_for(Timer.RELEASE)
    here.waits_for(Timer.RELEASE_READ)
    assert here.hears(reset_request=OTHER) == NOTHING
    assert (
        "time release started" not in DrivenEnd(receiving(Coming.COMING)).hears(service=Service.SUSPENDED)[0]
    )


def test_the_arrival_of_its_train_does_not_end_the_wait_for_ours():
    here = DrivenEnd(SENT._replace(coming=Coming.COMING, coming_request=OTHER))
    here.hears(**FIRST_RELEASE)
    for overlap, arrival in ((False, True), (False, False), (True, False)):
        here.reads(overlap_clear=overlap, arrival_clear=arrival)
    assert (here.end.tracks.proof, here.end.waits.release) == (ArrivalProof.PROVED, TimeRelease.RUNNING)


def test_no_wait_begins_for_a_train_that_is_in():
    entries, _ = DrivenEnd(SENT).hears(service=Service.SUSPENDED, coming=Coming.ARRIVED)
    assert entries == ["out of use", "suspended"]


def test_a_release_that_runs_already_is_not_taken_for_the_entrys():
    here = DrivenEnd(SENT._replace(release=TimeRelease.RUNNING))
    here.does(Act.SUSPEND)
    assert not here.end.release_for_going


def test_only_a_release_makes_an_entry_old():
    assert DrivenEnd(SENT).waits_for(Timer.CONSENT) == NOTHING


def test_a_restart_begins_the_wait_afresh():
    here = DrivenEnd(suspended(SENT, release=TimeRelease.RAN_OUT))
    here.restarts()
    assert (here.end.waits.release, here.timers) == (TimeRelease.RUNNING, [Timer.RELEASE])


def test_an_end_that_has_lost_its_memory_follows_a_train_in():
    assert DrivenEnd(suspended(new_history=True)).reads(overlap_clear=False)[1] == {
        "proof": ArrivalProof.OVERLAP
    }


def test_hearing_the_first_release_again_does_not_end_a_reset_where_no_train_is_coming():
    here = DrivenEnd(suspended(service=Service.RESET_ASKED, reset_request=OTHER, peer=None))
    entries, _ = here.hears(service=Service.RESET_AGREED, reset_request=OTHER, lists_blocks=False)
    assert entries == ["reset"]
