"""Only whoever set a restriction lifts it: principle 15."""

import pytest

from controller.interlocking.events import Act, Cause, Fault, Heard
from controller.interlocking.notices import WORDS
from controller.interlocking.state import (
    NO_ASKS,
    NO_CONSENTS,
    Coming,
    Going,
    Report,
    RequestKind,
    Restriction,
    Service,
    Zone,
)
from hil_tests.interlocking.asking import agreed, asked, but, obtained, shunt, table
from hil_tests.interlocking.driven_end import (
    NEW,
    NOTHING,
    OTHER,
    DrivenEnd,
    asks,
    consents,
    did,
    receiving,
    sending,
    suspended,
    told,
)
from hil_tests.interlocking.sites import B_DOUBLE, NORMAL

BLOCKS = [RequestKind.BLOCK_BACK, RequestKind.BLOCK_FORWARD, RequestKind.LINE_BLOCK]


def test_with_the_link_down_the_neighbours_word_lifts_its_block_and_its_shunt():
    here = DrivenEnd(suspended(consents=consents(RequestKind.LINE_BLOCK), far_shunting=True, peer=None))
    assert here.does(Act.PAPER_LIFTED) == did(
        "neighbour's shunt over by telephone",
        "line block removed by telephone",
        consents=NO_CONSENTS,
        far_shunting=False,
    )


@pytest.mark.parametrize("kind", BLOCKS)
def test_a_block_that_the_neighbour_lost_stands_until_it_is_asked_again_and_lifted(kind):
    here = DrivenEnd(suspended(consents=consents(kind)))
    assert here.hears(new_history=True) == did(forgotten=Restriction[kind.name])
    assert here.hears(asks=asks(kind, NEW)) == did(consents=consents(kind, NEW), forgotten=Restriction.NONE)
    assert here.hears(asks=NO_ASKS) == did(f"{WORDS[kind]} removed by neighbour", consents=NO_CONSENTS)


@pytest.mark.parametrize("flag", ["danger", "refusal"])
def test_what_the_neighbour_lost_with_its_database_stands_until_it_is_sent_and_removed_again(flag):
    here = DrivenEnd(NORMAL.but(peer=None, **{f"far_{flag}": True}))
    for _ in range(2):
        here.takes(Fault(Cause.HISTORY))
        assert here.takes(Heard(Report())) == NOTHING
    assert here.hears(**{flag: True}) == did(forgotten=Restriction.NONE)
    assert here.takes(Fault(Cause.HISTORY)) == NOTHING
    assert here.hears(**{flag: False}) == did("obstruction removed by neighbour", **{f"far_{flag}": False})


def test_a_neighbour_that_says_its_history_is_new_has_lifted_nothing():
    here = DrivenEnd(suspended(far_danger=True, consents=consents(RequestKind.BLOCK_BACK, OTHER)))
    lost = Restriction.DANGER | Restriction.BLOCK_BACK
    assert here.hears(new_history=True) == did(forgotten=lost)
    assert told(here.end).reminders == lost


@pytest.mark.parametrize("kind", BLOCKS)
def test_a_block_that_the_neighbour_lifts_during_a_suspension_is_heard(kind):
    here = DrivenEnd(suspended(consents=consents(kind)))
    assert here.hears(asks=asks(kind, stands=True)) == NOTHING
    assert here.hears(asks=NO_ASKS) == did(f"{WORDS[kind]} removed by neighbour", consents=NO_CONSENTS)


@pytest.mark.parametrize("kind", BLOCKS)
def test_a_consent_that_this_end_has_forgotten_comes_back(kind):
    here = DrivenEnd(suspended())
    assert here.hears(asks=asks(kind)) == NOTHING
    assert here.hears(asks=asks(kind, stands=True)) == did(
        f"{WORDS[kind]} recalled by neighbour", consents=consents(kind)
    )
    report = told(here.end.but(consents=NO_CONSENTS), here.end)
    assert report.consents == consents(kind)


@pytest.mark.parametrize("kind", BLOCKS)
def test_a_block_that_this_end_has_forgotten_comes_back_once(kind):
    here = DrivenEnd(suspended())
    assert here.hears(reminders=Restriction[kind.name]) == NOTHING
    assert (
        DrivenEnd(suspended()).hears(
            reminders=Restriction(28) & ~Restriction[kind.name], consents=consents(kind)
        )
        == NOTHING
    )
    assert here.hears(consents=consents(kind)) == did(
        f"{WORDS[kind]} recalled by neighbour", asks=asks(kind, stands=True)
    )
    assert here.hears() == NOTHING
    assert told(suspended(), here.end).asks == asks(kind, stands=True)


@pytest.mark.parametrize(("flag", "words"), [("danger", "obstruction danger"), ("refusal", "refusal")])
def test_so_do_a_danger_and_a_refusal(flag, words):
    here = DrivenEnd(suspended())
    assert here.hears(reminders=Restriction[flag.upper()]) == did(
        f"{words} recalled by neighbour", **{flag: True}
    )
    assert here.hears() == NOTHING


@pytest.mark.parametrize("flag", ["danger", "refusal"])
def test_the_neighbours_word_lifts_what_it_has_forgotten_too(flag):
    here = DrivenEnd(suspended(forgotten=Restriction[flag.upper()], **{f"far_{flag}": True}))
    assert told(suspended(), here.end).reminders == Restriction.NONE
    assert told(here.end, suspended()).reminders == Restriction.NONE
    assert here.does(Act.PAPER_LIFTED) == did(
        "obstruction removed by telephone", forgotten=Restriction.NONE, **{f"far_{flag}": False}
    )


def test_a_neighbour_with_a_new_history_lifts_what_it_has_reported_since():
    here = DrivenEnd(suspended(far_danger=True, consents=consents(RequestKind.BLOCK_BACK)))
    assert here.hears(new_history=True, danger=True) == did(forgotten=Restriction.BLOCK_BACK)
    assert here.hears(danger=False) == did("obstruction removed by neighbour", far_danger=False)


def test_a_second_loss_behind_a_dead_link_is_forgetting_too():
    here = DrivenEnd(suspended(far_danger=True, new_history=True, peer=None))
    assert here.takes(Fault(Cause.HISTORY))[1]["forgotten"] == Restriction.DANGER


def test_a_reset_ends_a_caution_order_and_agrees_to_no_block():
    end = NORMAL.but(asks=asks(RequestKind.CAUTION, stands=True), consents=consents(RequestKind.CAUTION))
    here = DrivenEnd(suspended(end, service=Service.RESET_ASKED, reset_request=NEW), fog=True)
    here.hears(service=Service.RESET_AGREED, reset_request=NEW)
    assert (here.end.asks, here.end.consents) == (NO_ASKS, NO_CONSENTS)
    here = DrivenEnd(
        suspended(service=Service.RESET_ASKED, reset_request=NEW, asks=asks(RequestKind.LINE_BLOCK))
    )
    here.hears(service=Service.RESET_AGREED, reset_request=NEW, consents=consents(RequestKind.LINE_BLOCK))
    assert here.end.asks == asks(RequestKind.LINE_BLOCK)


@pytest.mark.parametrize("act", [Act.DANGER, None], ids=["ours", "theirs"])
@pytest.mark.parametrize(
    ("end", "void"),
    [
        (sending(Going.HELD), "going_void"),
        (receiving(Coming.GRANTED), "coming_void"),
        (suspended(paper_coming=True), "coming_void"),
    ],
)
def test_a_line_clear_stays_void_when_the_danger_has_gone(end, void, act):
    here = DrivenEnd(end)
    assert (here.does(act) if act else here.hears(danger=True))[1][void]
    assert void not in (here.does(Act.DANGER_REMOVED) if act else here.hears(danger=False))[1]
    assert told(here.end).obstructed is (void == "coming_void")


def test_a_refusal_on_the_other_line_voids_no_line_clear():
    assert DrivenEnd(sending(Going.HELD, refusal=True)).hears() == NOTHING
    assert DrivenEnd(receiving(Coming.GRANTED)).hears(refusal=True) == did(far_refusal=True)


test_what_can_be_lifted_by_telephone = table(
    (B_DOUBLE, Act.PAPER_LIFTED, but(service=Service.IN_USE), "not-suspended"),
    (B_DOUBLE, Act.PAPER_LIFTED, but(far_shunting=False), "nothing-to-lift"),
    (
        B_DOUBLE,
        Act.PAPER_LIFTED,
        [but(far=but(shunting_ahead=True)), but(far_danger=True, far=but(danger=True))],
        "still-stands",
    ),
    (B_DOUBLE, Act.PAPER_LIFTED, but(far_danger=True, far=asked(RequestKind.LINE_BLOCK))),
)

test_a_void_line_clear_clears_no_signal = table(
    (B_DOUBLE, Act.SIGNAL_OFF, but(going_void=True), "BWM 5.2(b)"),
    (
        B_DOUBLE,
        Act.SIGNAL_OFF,
        [but(going_void=True, danger=True), but(going_void=True, far_danger=True)],
        "BWM 5.2(c)",
    ),
    (B_DOUBLE, Act.CANCEL, but(going_void=True)),
)

test_two_blocks_on_one_line_allow_no_shunt = table(
    (
        B_DOUBLE,
        shunt(Zone.ADVANCE),
        obtained(RequestKind.BLOCK_FORWARD) | agreed(RequestKind.BLOCK_BACK),
        "GR 8.14",
    ),
    (
        B_DOUBLE,
        shunt(Zone.REAR),
        obtained(RequestKind.BLOCK_BACK) | agreed(RequestKind.BLOCK_FORWARD),
        "GR 8.14",
    ),
    (B_DOUBLE, shunt(Zone.REAR), obtained(RequestKind.BLOCK_BACK) | agreed(RequestKind.BLOCK_BACK)),
    (B_DOUBLE, shunt(Zone.FSS), obtained(RequestKind.BLOCK_FORWARD) | agreed(RequestKind.BLOCK_BACK)),
    (B_DOUBLE, shunt(Zone.REAR), agreed(RequestKind.BLOCK_FORWARD), "GR 8.06(2)"),
)


def test_a_new_history_that_is_the_first_thing_heard_lifts_no_danger_or_refusal():
    here = DrivenEnd(suspended(far_danger=True, far_refusal=True, peer=None))
    assert here.hears(service=Service.SUSPENDED, new_history=True) == did(
        forgotten=Restriction.DANGER | Restriction.REFUSAL
    )


def test_one_forgotten_restriction_is_no_consent_to_another_block():
    here = DrivenEnd(suspended(far_danger=True, forgotten=Restriction.DANGER))
    assert here.hears(asks=asks(RequestKind.LINE_BLOCK)) == NOTHING


def test_a_reset_ends_our_consent_to_a_caution_order():
    here = DrivenEnd(suspended(), fog=True)
    here.hears(asks=asks(RequestKind.CAUTION))
    here.does(Act.AGREE_CAUTION)
    here.does(Act.RESET)
    here.hears(service=Service.RESET_AGREED, reset_request=NEW)
    assert (here.end.service, here.end.consents) == (Service.RESUMED, NO_CONSENTS)
