"""Principle 4: the neighbour's time release is known at both ends, or assumed."""

import pytest

from controller.interlocking.events import Act, Cause, Fault, Timer
from controller.interlocking.state import ArrivalProof, Coming, FarRelease, Going, Service, TimeRelease
from hil_tests.interlocking.driven_end import (
    FAR_RELEASE,
    NOTHING,
    OTHER,
    DrivenEnd,
    did,
    receiving,
    suspended,
    told,
)
from hil_tests.interlocking.sites import NORMAL

COMING = receiving(Coming.COMING)
PROVED = COMING.but(proof=ArrivalProof.PROVED)
RUNS, NONE = FarRelease.RUNS, FarRelease.NONE
SEEN = frozenset({"section_clear"})


def warned(end=NORMAL, **fields):
    """Out of use, and hearing of a time release at the other end."""
    end = suspended(end, far_release=FarRelease.RUNS, **fields)
    return end.but(peer=end.peer._replace(release_runs=True))


@pytest.mark.parametrize(
    ("fields", "reported"),
    [
        ({"release": TimeRelease.RUNNING}, True),
        ({"release": TimeRelease.FOR_THEIR_TRAIN}, True),
        ({"release_owed": True}, True),
        ({"release": TimeRelease.RAN_OUT}, False),
        ({"far_release": FarRelease.RUNS}, False),
    ],
)
def test_a_release_is_reported_if_it_runs_in_memory_or_on_disk(fields, reported):
    assert told(suspended(**fields), suspended()).release_runs is reported
    assert told(suspended(), suspended(**fields)).release_runs is reported


@pytest.mark.parametrize(
    ("end", "cause", "assumed"),
    [
        (suspended(), Cause.NO_MEMORY, True),
        (COMING, Cause.OPERATOR, True),
        (PROVED, Cause.OPERATOR, False),
        (NORMAL, Cause.OPERATOR, False),
        (suspended(COMING), Cause.OPERATOR, False),
    ],
)
def test_it_is_assumed_for_one_release_after_a_lost_memory_or_an_unproved_entry(end, cause, assumed):
    here = DrivenEnd(end.but(peer=None))
    here.takes(Fault(cause))
    assert (here.end.far_release is RUNS, here.timers) == (assumed, [Timer.RELEASE] * assumed)
    here.waits_for(Timer.RELEASE)
    assert here.end.far_release is NONE


def test_only_the_neighbour_ends_it_while_it_is_heard():
    here = DrivenEnd(suspended())
    assert here.hears(release_runs=True)[1] == {"far_release": FarRelease.RUNS}
    assert here.waits_for(Timer.RELEASE)[1] == {}
    assert here.hears(release_runs=False)[1] == {"far_release": FarRelease.NONE}


def test_a_neighbour_that_is_in_use_does_not_end_it():
    here = DrivenEnd(suspended(far_release=FarRelease.RUNS, peer=None))
    assert here.hears() == NOTHING
    assert here.waits_for(Timer.RELEASE) == did(far_release=NONE)


@pytest.mark.parametrize("lose", [DrivenEnd.loses_link, DrivenEnd.restarts])
def test_it_is_timed_here_once_the_neighbour_cannot_be_heard(lose):
    here = DrivenEnd(warned())
    lose(here)
    assert (here.end.far_release, here.timers) == (RUNS, [Timer.RELEASE])


def test_a_lost_link_alone_starts_none():
    assert DrivenEnd(suspended()).loses_link() == NOTHING


@pytest.mark.parametrize("end", [NORMAL, suspended()], ids=["in use", "suspended"])
def test_an_end_that_starts_assumes_one_until_it_hears_its_neighbour(end):
    here = DrivenEnd(end)
    assert here.restarts() == did(FAR_RELEASE, far_release=FarRelease.UNHEARD)
    assert here.timers == [Timer.RELEASE]
    assert here.hears(**end.peer._asdict()) == did(far_release=NONE)


def test_neither_a_lost_link_nor_a_train_proved_in_stands_for_hearing_it():
    here = DrivenEnd(PROVED)
    here.restarts()
    here.loses_link()
    assert here.end.far_release is FarRelease.UNHEARD


def test_or_until_a_release_has_passed_though_its_records_are_still_unconfirmed():
    here = DrivenEnd(NORMAL)
    here.restarts()
    assert here.waits_for(Timer.RELEASE) == did(far_release=FarRelease.LONG_UNHEARD)
    assert here.waits_for(Timer.RELEASE) == NOTHING
    assert here.does(Act.SUSPEND)[1] == {"service": Service.SUSPENDED, "far_release": NONE}


def test_the_train_that_is_proved_in_ends_the_assumption():
    here = DrivenEnd(suspended(COMING, far_release=FarRelease.RUNS, peer=None))
    here.reads(overlap_clear=False)
    here.reads(arrival_clear=False)
    assert here.end.far_release is RUNS
    here.reads(overlap_clear=True)
    assert here.end.far_release is NONE


@pytest.mark.parametrize(
    ("end", "runs"),
    [
        (warned(), True),
        (suspended(), False),
        (warned(new_history=True), False),
        (warned(PROVED), False),
        (warned(new_history=True).but(peer=None), False),
    ],
)
def test_a_release_that_the_neighbour_may_have_lost_is_taken_over(end, runs):
    here = DrivenEnd(end)
    here.takes(Fault(Cause.HISTORY))
    assert (here.end.release is TimeRelease.RUNNING) is runs


@pytest.mark.parametrize(
    ("end", "doubt"), [(warned(COMING), True), (warned(PROVED), False), (suspended(COMING), False)]
)
def test_an_unproved_train_that_is_written_off_meanwhile_leaves_a_doubt(end, doubt):
    here = DrivenEnd(end)
    here.does(Act.PAPER_IN)
    assert here.end.in_doubt is doubt


@pytest.mark.parametrize(("end", "stays"), [(warned(doubt=True), True), (suspended(doubt=True), False)])
def test_a_look_at_the_section_settles_no_doubt_meanwhile(end, stays):
    here = DrivenEnd(end)
    here.does(Act.PAPER_GIVE, seen=SEEN)
    assert here.end.in_doubt is stays


@pytest.mark.parametrize(
    "end",
    [
        warned(PROVED),
        suspended(paper_coming=True, proof=ArrivalProof.PROVED, far_release=FarRelease.RUNS, peer=None),
    ],
)
def test_no_arrival_ends_one_that_is_told_or_that_was_assumed_for_another_train(end):
    here = DrivenEnd(end)
    here.reads(home_on=False)
    assert here.end.far_release is RUNS


def test_no_other_timer_ends_it_and_no_other_fault_takes_it_over():
    assert DrivenEnd(suspended(far_release=FarRelease.RUNS, peer=None)).waits_for(Timer.CONSENT) == NOTHING
    assert DrivenEnd(warned()).takes(Fault(Cause.RELAY)) == NOTHING


def test_a_signal_that_is_asked_for_after_we_have_suspended_cannot_clear_so_no_driver_is_waited_for():
    here = DrivenEnd(receiving(Coming.GRANTED))
    here.does(Act.SUSPEND)
    assert here.hears(going=Going.CLEARING, claim=OTHER) == NOTHING
    assert here.loses_link() == NOTHING
