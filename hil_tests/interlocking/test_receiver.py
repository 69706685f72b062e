"""The line coming in: principles 1, 2 and 6, and BWM 5.1 to 5.4."""

import pytest

from controller.interlocking.events import Act
from controller.interlocking.state import NO_ASKS, ArrivalProof, Coming, Going, RequestKind, Service
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    NOTHING,
    OTHER,
    TRAIN,
    DrivenEnd,
    asks,
    did,
    receiving,
    suspended,
)
from hil_tests.interlocking.sites import B_SINGLE, NORMAL

CLOSED = {"coming": Coming.CLOSED, "coming_request": 0}
GRANTS = [Coming.GRANTED, Coming.CANCEL_ASKED, Coming.CANCEL_AGREED]


def test_an_offer_is_received_under_its_number_unless_the_section_is_suspended():
    offer = {"going": Going.OFFERED, "going_request": TRAIN}
    assert DrivenEnd().hears(**offer) == did("offer received", coming=Coming.ASKED, coming_request=TRAIN)
    assert DrivenEnd(NORMAL.but(service=Service.SUSPENDED)).hears(**offer) == NOTHING


def test_a_grant_does_not_pass_to_the_next_offer():
    assert DrivenEnd(receiving(Coming.GRANTED)).hears(going=Going.OFFERED, going_request=OTHER) == did(
        "line clear given up by sender", "offer received", coming=Coming.ASKED, coming_request=OTHER
    )


def test_a_refusal_holds_the_line_until_it_is_removed():
    here = DrivenEnd(receiving(Coming.ASKED))
    assert here.does(Act.REFUSE) == did("line clear refused", coming=Coming.REFUSED, refusal=True)
    assert here.does(Act.DANGER_REMOVED) == did("obstruction removed", refusal=False)


def test_line_clear_in_fog_uses_up_the_caution_order():
    here = DrivenEnd(receiving(Coming.ASKED, asks=asks(RequestKind.CAUTION, stands=True)), fog=True)
    assert here.does(Act.ACCEPT) == did("line clear given", coming=Coming.GRANTED, asks=NO_ASKS)


def test_agreeing_to_a_cancellation_keeps_the_grant():
    here = DrivenEnd(receiving(Coming.GRANTED))
    assert here.hears(going=Going.CANCELLING) == did("cancellation received", coming=Coming.CANCEL_ASKED)
    assert here.does(Act.AGREE_CANCEL) == did("cancellation agreed", coming=Coming.CANCEL_AGREED)


@pytest.mark.parametrize("level", [False, None])
def test_an_agreement_lapses_when_the_counter_does_not_show_clear_but_not_for_the_overlap(level):
    here = DrivenEnd(receiving(Coming.CANCEL_AGREED))
    assert here.reads(overlap_clear=level) == NOTHING
    assert here.reads(section_clear=level) == did("cancellation agreed no longer", coming=Coming.CANCEL_ASKED)


@pytest.mark.parametrize("coming", GRANTS)
def test_an_entry_is_train_on_line_whatever_was_agreed(coming):
    assert DrivenEnd(receiving(coming)).hears(going=Going.SENT) == did("train on line", coming=Coming.COMING)
    assert DrivenEnd(receiving(coming), B_SINGLE).hears(going=Going.RETURNED) == did(
        "train on line", "push-back received", coming=Coming.RETURN_ASKED
    )


def test_an_arrival_uses_up_its_proof():
    assert DrivenEnd(receiving(Coming.COMING, proof=ArrivalProof.PROVED)).does(Act.ARRIVED) == did(
        "train arrived", coming=Coming.ARRIVED, proof=ArrivalProof.NONE
    )


def test_a_push_back_voids_the_proof_and_waits_for_agreement():
    here = DrivenEnd(receiving(Coming.COMING, proof=ArrivalProof.PROVED), B_SINGLE)
    assert here.hears(going=Going.RETURNED) == did(
        "push-back received", coming=Coming.RETURN_ASKED, proof=ArrivalProof.NONE
    )
    assert here.does(Act.AGREE_PUSHED_BACK) == did("push-back agreed", coming=Coming.RETURN_AGREED)


@pytest.mark.parametrize(
    ("coming", "entry"),
    [
        (Coming.ASKED, "offer withdrawn by sender"),
        *((coming, "line clear given up by sender") for coming in GRANTS),
        (Coming.RETURN_AGREED, "closed after push-back by sender"),
        (Coming.REFUSED, "sender closed"),
        (Coming.ARRIVED, "sender closed"),
    ],
)
def test_the_line_closes_only_when_the_sender_is_heard_to_have_closed(coming, entry):
    closes = {"going": Going.CLOSED, "going_request": 0}
    assert DrivenEnd(receiving(coming)).hears() == NOTHING
    assert DrivenEnd(receiving(coming)).loses_link() == NOTHING
    assert DrivenEnd(receiving(coming, service=Service.SUSPENDED, doubt=True)).hears(**closes) == NOTHING
    assert DrivenEnd(receiving(coming)).hears(**closes) == did(entry, **CLOSED)


def test_a_suspended_receiver_follows_nothing():
    assert (
        DrivenEnd(receiving(Coming.GRANTED, service=Service.SUSPENDED, doubt=True)).hears(
            going=Going.CANCELLING
        )
        == NOTHING
    )
    assert DrivenEnd(suspended(receiving(Coming.CANCEL_AGREED))).reads(section_clear=False) == NOTHING


@pytest.mark.parametrize("coming", [Coming.COMING, Coming.RETURN_ASKED, Coming.RETURN_AGREED])
def test_a_train_caught_by_a_suspension_is_reported_in_by_the_operator(coming):
    here = DrivenEnd(suspended(receiving(coming)))
    here.sees(COMES_IN)
    assert here.does(Act.PAPER_IN)[0] == ["train reported in", "train arrived during suspension"]
    assert here.end == suspended()
