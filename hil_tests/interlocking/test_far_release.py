"""Principle 4: the neighbour's time release is known at both ends, or assumed."""

import pytest

from controller.interlocking import outputs
from controller.interlocking.events import Act, Cause, Fault, Timer
from controller.interlocking.state import ArrivalProof, Coming, Service, TimeRelease
from hil_tests.interlocking.driven_end import NOTHING, DrivenEnd, receiving, suspended
from hil_tests.interlocking.sites import B_DOUBLE, NORMAL, QUIET

COMING = receiving(Coming.COMING)
PROVED = COMING._replace(proof=ArrivalProof.PROVED)
SEEN = frozenset({"section_clear"})


def told(end=NORMAL, **fields):
    """Out of use, and hearing of a time release at the other end."""
    end = suspended(end, far_release=True, **fields)
    return end._replace(peer=end.peer._replace(release_runs=True))


@pytest.mark.parametrize(
    ("fields", "reported"),
    [
        ({"release": TimeRelease.RUNNING}, True),
        ({"release_owed": True}, True),
        ({"release": TimeRelease.RAN_OUT}, False),
        ({"far_release": True}, False),
    ],
)
def test_a_release_is_reported_if_it_runs_in_memory_or_on_disk(fields, reported):
    assert outputs.report(B_DOUBLE, suspended(**fields), suspended()).release_runs is reported
    assert outputs.report(B_DOUBLE, suspended(), suspended(**fields)).release_runs is reported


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
    here = DrivenEnd(end._replace(peer=None))
    here.takes(Fault(cause))
    assert (here.end.waits.far_release, here.timers) == (assumed, [Timer.RELEASE] * assumed)
    here.waits_for(Timer.RELEASE)
    assert not here.end.waits.far_release


def test_only_the_neighbour_ends_it_while_it_is_heard():
    here = DrivenEnd(suspended())
    assert here.hears(release_runs=True)[1] == {"far_release": True}
    assert here.waits_for(Timer.RELEASE)[1] == {}
    assert here.hears(release_runs=False)[1] == {"far_release": False}


@pytest.mark.parametrize(
    "peer", [QUIET, QUIET._replace(lists_blocks=True), QUIET._replace(service=Service.SUSPENDED)]
)
def test_a_neighbour_that_is_in_use_or_on_the_first_release_does_not_end_it(peer):
    here = DrivenEnd(suspended(far_release=True, peer=None))
    here.hears(**peer._asdict())
    assert (here.end.waits.far_release, here.timers) == (True, [])
    here.waits_for(Timer.RELEASE)
    assert not here.end.waits.far_release


@pytest.mark.parametrize("lose", [DrivenEnd.loses_link, DrivenEnd.restarts])
def test_it_is_timed_here_once_the_neighbour_cannot_be_heard(lose):
    here = DrivenEnd(told())
    lose(here)
    assert (here.end.waits.far_release, here.timers) == (True, [Timer.RELEASE])
    here = DrivenEnd(suspended())
    lose(here)
    assert here.timers == []


def test_the_train_that_is_proved_in_ends_the_assumption():
    here = DrivenEnd(suspended(COMING, far_release=True, peer=None))
    here.reads(overlap_clear=False)
    here.reads(arrival_clear=False)
    assert here.end.waits.far_release
    here.reads(overlap_clear=True)
    assert not here.end.waits.far_release


@pytest.mark.parametrize(
    ("end", "runs"),
    [(told(), True), (suspended(), False), (told(new_history=True), False), (told(PROVED), False)],
)
def test_a_release_that_the_neighbour_may_have_lost_is_taken_over(end, runs):
    here = DrivenEnd(end)
    here.takes(Fault(Cause.HISTORY))
    assert (here.end.waits.release is TimeRelease.RUNNING) is runs


@pytest.mark.parametrize(
    ("end", "doubt"), [(told(COMING), True), (told(PROVED), False), (suspended(COMING), False)]
)
def test_an_unproved_train_that_is_written_off_meanwhile_leaves_a_doubt(end, doubt):
    here = DrivenEnd(end)
    here.does(Act.PAPER_IN)
    assert here.end.doubt is doubt


@pytest.mark.parametrize(("end", "stays"), [(told(doubt=True), True), (suspended(doubt=True), False)])
def test_a_look_at_the_section_settles_no_doubt_meanwhile(end, stays):
    here = DrivenEnd(end)
    here.does(Act.PAPER_GIVE, seen=SEEN)
    assert here.end.doubt is stays


@pytest.mark.parametrize(
    "end",
    [told(PROVED), suspended(paper_coming=True, proof=ArrivalProof.PROVED, far_release=True, peer=None)],
)
def test_no_arrival_ends_one_that_is_told_or_that_was_assumed_for_another_train(end):
    here = DrivenEnd(end)
    here.reads(home_on=False)
    assert here.end.waits.far_release


def test_no_other_timer_ends_it_and_no_other_fault_takes_it_over():
    assert DrivenEnd(suspended(far_release=True, peer=None)).waits_for(Timer.CONSENT) == NOTHING
    assert DrivenEnd(told()).takes(Fault(Cause.RELAY)) == NOTHING
