"""The line going out: principles 1 to 4, 10, 12 and 14, and BWM 5.3 and 5.4."""

import pytest

from controller.interlocking.events import Act, Command, Timer
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Going,
    RequestKind,
    Service,
    TimeRelease,
    TrainKind,
    Zone,
)
from controller.layout.model import Detectors
from hil_tests.interlocking.driven_end import (
    NEW,
    NOTHING,
    OTHER,
    RELEASE,
    TRAIN,
    DrivenEnd,
    asks,
    did,
    ordered,
    reading,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, NORMAL

CLOSED = {"going": Going.CLOSED, "going_request": 0}


def test_an_offer_carries_a_new_number_and_its_kind_until_it_is_withdrawn():
    here = DrivenEnd()
    assert here.does(Act.OFFER, kind=TrainKind.TROLLEY) == did(
        "line clear asked", going=Going.OFFERED, going_request=NEW, kind=TrainKind.TROLLEY
    )
    assert here.does(Act.CANCEL) == did("offer withdrawn", **CLOSED, kind=TrainKind.ORDINARY)


def test_a_refused_command_says_why_and_changes_nothing():
    here = DrivenEnd()
    assert here.takes(Command(Act.SIGNAL_OFF, NEW)) == NOTHING
    assert [unmet.citation.number for unmet in here.outcome.unmet] == ["GR 8.01(1)(a)"]


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (Coming.GRANTED, did("line clear obtained", going=Going.HELD)),
        (Coming.REFUSED, did("offer refused", **CLOSED)),
    ],
)
def test_an_answer_counts_only_for_its_own_request_and_in_normal_working(answer, outcome):
    offered = sending(Going.OFFERED)
    assert DrivenEnd(offered).hears(coming=answer) == outcome
    assert DrivenEnd(offered).hears(coming=answer, coming_request=OTHER) == NOTHING
    assert DrivenEnd(offered.but(service=Service.SUSPENDED)).hears(coming=answer) == NOTHING


def test_the_signal_clears_only_once_the_neighbour_has_recorded_it():
    here = DrivenEnd(sending(Going.HELD, release=TimeRelease.RUNNING))
    assert here.does(Act.SIGNAL_OFF) == did("signal asked", going=Going.CLEARING, claim=NEW)
    assert here.hears(noted=OTHER) == NOTHING
    assert here.hears(noted=NEW) == did(
        "signal off", going=Going.SIGNALLED, claim=0, release=TimeRelease.NONE
    )


def test_nor_does_it_clear_until_the_points_are_proved():
    here = DrivenEnd(sending(Going.CLEARING, contacts=reading(awaits_points=True)))
    assert here.hears(noted=OTHER) == NOTHING
    assert here.reads(awaits_points=False) == did("signal off", going=Going.SIGNALLED, claim=0)


def test_a_signal_that_no_driver_has_seen_needs_no_time_release():
    back = {"going": Going.HELD, "claim": 0}
    assert DrivenEnd(sending(Going.CLEARING)).does(Act.SIGNAL_ON) == did("signal not wanted", **back)
    assert DrivenEnd(sending(Going.CLEARING)).hears(noted=OTHER, obstructed=True) == did(
        "signal withheld", **back
    )


def test_a_signal_that_goes_back_starts_the_time_release_and_stays_back():
    back = {"going": Going.HELD, "release": TimeRelease.RUNNING}
    assert DrivenEnd(sending(Going.SIGNALLED)).does(Act.SIGNAL_ON) == did("signal on", RELEASE, **back)
    here = DrivenEnd(signalled := sending(Going.SIGNALLED))
    assert here.hears() == NOTHING
    assert here.loses_link() == did("signal put back", RELEASE, **back)
    assert here.timers == [Timer.RELEASE]
    assert here.hears(**signalled.peer._asdict()) == NOTHING


@pytest.mark.parametrize("going", [Going.HELD, Going.CLEARING, Going.SIGNALLED])
def test_every_cancellation_starts_the_time_release(going):
    here = DrivenEnd(sending(going))
    assert here.does(Act.CANCEL)[0] == ["cancellation asked", RELEASE]
    assert (here.end.going, here.end.release) == (Going.CANCELLING, TimeRelease.RUNNING)


def test_a_cancellation_needs_the_agreement_and_the_time_release_in_either_order():
    here = DrivenEnd(sending(Going.CANCELLING, release=TimeRelease.RUNNING))
    assert here.hears(coming=Coming.CANCEL_AGREED) == NOTHING
    assert here.waits_for(Timer.RELEASE) == did(release=TimeRelease.RAN_OUT)
    assert here.waits_for(Timer.RELEASE_READ) == did(
        "time release ended", "line clear cancelled", **CLOSED, release=TimeRelease.NONE
    )
    here = DrivenEnd(sending(Going.CANCELLING))
    assert here.hears(coming=Coming.CANCEL_ASKED) == NOTHING
    assert here.hears(coming=Coming.CANCEL_AGREED) == did("line clear cancelled", **CLOSED)


@pytest.mark.parametrize(
    ("release", "contacts", "timers"),
    [
        (TimeRelease.NONE, reading(), Timer),
        (TimeRelease.RUNNING, reading(), [Timer.RELEASE_READ, Timer.CONSENT, Timer.STRAY]),
        (TimeRelease.RAN_OUT, reading(), [Timer.RELEASE, Timer.CONSENT, Timer.STRAY]),
        (TimeRelease.RAN_OUT, reading(exit_clear=None), Timer),
        (TimeRelease.RAN_OUT, reading(signal_stuck=True), Timer),
    ],
)
def test_nothing_else_ends_a_time_release(release, contacts, timers):
    for timer in timers:
        assert DrivenEnd(suspended(release=release, contacts=contacts)).waits_for(timer) == NOTHING


def test_without_detectors_the_operator_reports_the_entry():
    here = DrivenEnd(sending(Going.HELD), B_SINGLE._replace(detectors=Detectors.NONE))
    assert here.does(Act.DEPARTED) == did("train entered section", going=Going.SENT)


def test_the_line_closes_when_the_train_is_reported_in():
    assert DrivenEnd(sending(Going.SENT)).hears(coming=Coming.ARRIVED) == did(
        "train out of section", **CLOSED
    )


def test_closing_forgets_a_possible_return_but_not_an_arrival_on_the_other_line():
    for site, left in ((B_SINGLE, ArrivalProof.NONE), (B_DOUBLE, ArrivalProof.UNSURE)):
        here = DrivenEnd(sending(Going.SENT, proof=ArrivalProof.UNSURE), site)
        here.hears(coming=Coming.ARRIVED)
        assert here.end.proof is left


@pytest.mark.parametrize(
    ("site", "zone", "block"),
    [(B_DOUBLE, Zone.ADVANCE, RequestKind.BLOCK_FORWARD), (B_SINGLE, Zone.SECTION, RequestKind.BLOCK_BACK)],
)
def test_a_shunt_behind_the_train_turns_train_on_line_into_a_block(site, zone, block):
    here = DrivenEnd(ordered(zone, sending(Going.SENT)), site)
    assert here.hears() == NOTHING
    assert here.hears(coming=Coming.ARRIVED) == did(
        "blocked behind train", **CLOSED, asks=asks(block, TRAIN, stands=True)
    )


def test_a_shunt_to_the_first_stop_signal_holds_a_single_line_but_not_the_other_of_two():
    shunting = ordered(Zone.FSS, sending(Going.SENT))
    assert DrivenEnd(shunting).hears(coming=Coming.ARRIVED) == did("train out of section", **CLOSED)
    here = DrivenEnd(shunting, B_SINGLE)
    assert here.hears(coming=Coming.ARRIVED) == NOTHING
    assert here.does(Act.SHUNT_DONE) == did(
        "shunting order cancelled", "train out of section", **CLOSED, order=None, order_issued=False
    )


def test_a_push_back_closes_only_when_the_neighbour_agrees():
    here = DrivenEnd(sending(Going.SENT, proof=ArrivalProof.PROVED), B_SINGLE)
    assert here.does(Act.PUSHED_BACK) == did("train pushed back", going=Going.RETURNED)
    assert here.hears(coming=Coming.RETURN_ASKED) == NOTHING
    assert here.hears(coming=Coming.RETURN_AGREED) == did(
        "closed after push-back", **CLOSED, proof=ArrivalProof.NONE
    )


@pytest.mark.parametrize("going", [Going.SENT, Going.RETURNED])
def test_a_train_caught_by_a_suspension_is_reported_out_by_telephone(going):
    assert DrivenEnd(suspended(sending(going))).does(Act.PAPER_OUT) == did(
        "train reported out", "train out of section during suspension", **CLOSED
    )


@pytest.mark.parametrize("going", [Going.OFFERED, Going.HELD, Going.CANCELLING, Going.SENT, Going.RETURNED])
def test_silence_frees_nothing(going):
    assert DrivenEnd(sending(going)).loses_link() == NOTHING
    assert DrivenEnd(NORMAL).loses_link() == NOTHING
