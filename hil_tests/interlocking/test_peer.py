"""What an end makes of its neighbour's report: Obstruction Danger, and states that cannot both be true."""

import pytest

from controller.interlocking.events import Act, Cause
from controller.interlocking.state import ArrivalProof, Coming, Going, RequestKind
from hil_tests.interlocking.driven_end import (
    NOTHING,
    OTHER,
    TRAIN,
    DrivenEnd,
    asks,
    consents,
    did,
    receiving,
    sending,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, NORMAL

G, C = Going, Coming
REMOVED = "obstruction removed by neighbour"


def contradicted(end, **report):
    here = DrivenEnd(end)
    here.hears(**report)
    return here.causes == [Cause.CONTRADICTION]


def test_obstruction_danger_stands_until_the_end_that_sent_it_removes_it():
    here = DrivenEnd()
    assert here.does(Act.DANGER) == did("obstruction danger sent", danger=True)
    assert here.hears(danger=True) == did("obstruction danger received", far_danger=True)
    assert here.does(Act.DANGER_REMOVED) == did("obstruction removed", danger=False)
    assert here.loses_link() == NOTHING
    assert here.hears(danger=False) == did(REMOVED, far_danger=False)


def test_a_refusal_and_a_shunt_ahead_are_remembered_through_a_silence():
    here = DrivenEnd()
    assert here.hears(refusal=True, shunting_ahead=True) == did(far_refusal=True, far_shunting=True)
    assert here.hears() == NOTHING
    assert here.loses_link() == NOTHING
    assert here.hears() == did(REMOVED, far_refusal=False, far_shunting=False)


@pytest.mark.parametrize(
    ("going", "possible"),
    [
        (G.OFFERED, set(C)),
        (G.HELD, {C.GRANTED}),
        (G.CLEARING, {C.GRANTED}),
        (G.SIGNALLED, {C.GRANTED}),
        (G.CANCELLING, {C.GRANTED, C.CANCEL_ASKED, C.CANCEL_AGREED}),
        (G.SENT, {C.GRANTED, C.CANCEL_ASKED, C.CANCEL_AGREED, C.COMING, C.ARRIVED}),
        (G.RETURNED, {C.GRANTED, C.CANCEL_ASKED, C.CANCEL_AGREED, C.COMING, C.RETURN_ASKED, C.RETURN_AGREED}),
    ],
)
def test_a_receiver_can_lag_behind_the_sender_but_never_lose_its_grant(going, possible):
    assert {coming for coming in C if not contradicted(sending(going), coming=coming)} == possible
    assert contradicted(sending(going), coming_request=OTHER) is (going is not G.OFFERED)


ANY = set(G) - {G.CLOSED}


@pytest.mark.parametrize(
    ("coming", "for_this_train", "for_the_next"),
    [
        (C.ASKED, {G.OFFERED}, {G.CLOSED, G.OFFERED}),
        (C.REFUSED, {G.OFFERED}, {G.CLOSED, G.OFFERED}),
        (C.GRANTED, ANY, {G.CLOSED, G.OFFERED}),
        (C.COMING, {G.SENT, G.RETURNED}, set()),
        (C.RETURN_ASKED, {G.SENT, G.RETURNED}, set()),
        (C.RETURN_AGREED, ANY, {G.CLOSED, G.OFFERED}),
        (C.ARRIVED, {G.SENT}, {G.CLOSED, G.OFFERED}),
    ],
)
def test_a_sender_can_neither_invent_a_grant_nor_lose_a_train(coming, for_this_train, for_the_next):
    end = receiving(coming)
    assert {going for going in ANY if not contradicted(end, going=going)} == for_this_train
    assert {going for going in G if not contradicted(end, going=going, going_request=OTHER)} == for_the_next


@pytest.mark.parametrize("kind", RequestKind)
def test_nothing_stands_that_we_did_not_agree_to(kind):
    standing = asks(kind, stands=True)
    assert contradicted(NORMAL, asks=standing)
    assert contradicted(NORMAL.but(consents=consents(kind, TRAIN)), asks=standing)
    assert not contradicted(NORMAL.but(consents=consents(kind)), asks=standing)
    assert not contradicted(NORMAL, asks=asks(kind))


def test_only_the_train_that_has_arrived_warrants_a_block_unasked():
    behind = asks(RequestKind.BLOCK_FORWARD, TRAIN, stands=True)
    closed = {"going": G.CLOSED, "going_request": 0}
    assert DrivenEnd(receiving(C.ARRIVED)).hears(asks=behind, **closed) == did(
        "block forward agreed",
        "sender closed",
        consents=consents(RequestKind.BLOCK_FORWARD, TRAIN),
        coming=C.CLOSED,
        coming_request=0,
    )
    assert contradicted(receiving(C.GRANTED), asks=behind, **closed)
    assert contradicted(receiving(C.ARRIVED), asks=asks(RequestKind.BLOCK_FORWARD, stands=True), **closed)


@pytest.mark.parametrize(
    ("site", "proof", "is_impossible"),
    [
        (B_SINGLE, ArrivalProof.PROVED, True),
        (B_SINGLE, ArrivalProof.UNSURE, False),
        (B_DOUBLE, ArrivalProof.PROVED, False),
    ],
)
def test_a_train_that_is_proved_back_in_cannot_arrive_at_the_far_end(site, proof, is_impossible):
    here = DrivenEnd(sending(G.SENT, proof=proof), site)
    assert here.hears() == NOTHING
    here.hears(coming=C.ARRIVED)
    assert here.causes == [Cause.CONTRADICTION] * is_impossible
