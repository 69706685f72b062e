"""The control table: one thing is wrong, exactly these acts are refused, and every other is allowed."""

import pytest

from controller.interlocking.events import Act, Command
from controller.interlocking.state import Contacts, TimeRelease, Zone
from hil_tests.interlocking.asking import (
    CONSENTS,
    GIVING,
    ON_PAPER,
    REQUESTS,
    RESETTING,
    SENDING,
    SIGNALLING,
    SUSPENDED,
    but,
    cited,
    shunt,
    without_detectors,
)
from hil_tests.interlocking.sites import A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_DOUBLE, C_SINGLE, NO_LOOP

A = Act
ANSWERS_BY_ITSELF = B_SINGLE._replace(answers_without_key=True)
AGREEMENTS = (*CONSENTS, A.AGREE_CANCEL, A.AGREE_PUSHED_BACK)
TRAIN_MOVES = (A.OFFER, A.ACCEPT, *SIGNALLING)
WHILE_GIVEN = (*GIVING, A.KEEP_LINE_CLEAR)
AGREEING_TO_CLOSE = (A.AGREE_CANCEL, A.KEEP_AGREEMENT, A.AGREE_PUSHED_BACK)
UNBLOCKING = (A.UNBLOCK, A.LINE_BLOCK_REMOVED)
NEED_THE_KEY = (A.OFFER, A.SIGNAL_OFF, A.PUSHED_BACK, A.SHUNT, A.RESET, A.AGREE_RESET, *REQUESTS, *AGREEMENTS)
IN_NORMAL_WORKING = {*TRAIN_MOVES, *REQUESTS, *AGREEMENTS, A.REFUSE, A.ARRIVED, A.CANCEL, A.PUSHED_BACK}
IN_NORMAL_WORKING -= {A.CAUTION, A.AGREE_CAUTION}

FAULTS = {
    **{
        f"nothing, at class {site.station_class} {'single' * site.single}": (site, {}, {})
        for site in (A_DOUBLE, A_SINGLE, B_DOUBLE, B_SINGLE, C_DOUBLE, C_SINGLE)
    },
    "nothing, with no loop": (NO_LOOP, {}, {}),
    "suspended, double": (B_DOUBLE, SUSPENDED, {"suspended": IN_NORMAL_WORKING}),
    "suspended, single": (B_SINGLE, SUSPENDED, {"suspended": IN_NORMAL_WORKING}),
    "link down": (
        B_DOUBLE,
        but(peer=None),
        {
            "link-down": (*TRAIN_MOVES, *REQUESTS, *AGREEMENTS, A.RESET, A.AGREE_RESET),
            "nothing-asked": (*CONSENTS, A.AGREE_RESET),
        },
    ),
    "danger from here": (B_DOUBLE, but(danger=True), {"BWM 5.2(c)": (*TRAIN_MOVES, *GIVING, *SENDING)}),
    "danger from there": (B_DOUBLE, but(far_danger=True), {"BWM 5.2(c)": (*TRAIN_MOVES, *GIVING, *SENDING)}),
    "we refused, double": (B_DOUBLE, but(refusal=True), {"BWM 5.1(b)": GIVING}),
    "they refused, double": (B_DOUBLE, but(far_refusal=True), {"BWM 5.1(b)": SENDING}),
    "we refused, single": (B_SINGLE, but(refusal=True), {"BWM 5.1(b)": (*GIVING, *SENDING)}),
    "they refused, single": (B_SINGLE, but(far_refusal=True), {"BWM 5.1(b)": (*GIVING, *SENDING)}),
    "a vehicle has strayed": (
        B_DOUBLE,
        but(stray=True),
        {"track-occupied": (*TRAIN_MOVES, *REQUESTS, *CONSENTS, A.SHUNT, A.FINISH_CANCEL)},
    ),
    "a vehicle is out": (
        B_DOUBLE,
        but(out=True),
        {"track-occupied": (*WHILE_GIVEN, *AGREEING_TO_CLOSE, A.ARRIVED, A.AGREE_BLOCK_FORWARD, A.UNBLOCK)},
    ),
    "a doubt": (B_SINGLE, but(doubt=True), {"doubt": (A.PAPER_GIVE, A.PAPER_TAKE, A.SHUNT)}),
    "a doubt there": (B_DOUBLE, but(far_doubt=True), {"doubt": (A.PAPER_GIVE, A.PAPER_TAKE)}),
    "a time release runs": (
        B_DOUBLE,
        but(release=TimeRelease.RUNNING),
        {"time-release": (*RESETTING, A.FINISH_CANCEL, A.PAPER_GIVE, A.PAPER_TAKE)},
    ),
    # Paper working must not wait for a detector or a link, either of which may be what has failed.
    "it has run, and the track is unread": (
        B_DOUBLE,
        but(release=TimeRelease.RAN_OUT),
        {"time-release": (*RESETTING, A.FINISH_CANCEL)},
    ),
    "it is yet to start": (B_DOUBLE, but(release_owed=True), {"time-release": (*RESETTING, A.FINISH_CANCEL)}),
    "the signal sticks": (B_DOUBLE, but(signal_stuck=True), {"relay-fault": RESETTING}),
    "a relay sticks": (B_DOUBLE, but(relay_stuck=True), {"relay-fault": RESETTING}),
}

CONTACTS = {
    "sm_key_in, double": (B_DOUBLE, {"sm-key": (*NEED_THE_KEY, A.ACCEPT, A.ARRIVED)}),
    "sm_key_in, push-button": (ANSWERS_BY_ITSELF, {"sm-key": NEED_THE_KEY}),
    "home_on, double": (B_DOUBLE, {"GR 8.03(1)(b)": (*GIVING, A.ARRIVED)}),
    "home_on, single": (
        B_SINGLE,
        {"GR 8.03(2)(b)": (*GIVING, A.ARRIVED), "BWM 5.3": (A.PUSHED_BACK,), "GR 8.10(1)": (A.SHUNT,)},
    ),
    "overlap_clear, double": (
        B_DOUBLE,
        {"GR 8.03(1)(c)(ii)": (*WHILE_GIVEN, A.ARRIVED), "track-occupied": (*RESETTING, *UNBLOCKING)},
    ),
    # A reset is barred by the exit track, which on a single line is the same piece of rail.
    "overlap_clear, single": (
        B_SINGLE,
        {
            "GR 8.03(2)(c)(ii)": (*WHILE_GIVEN, A.ARRIVED),
            "BWM 5.3": (A.PUSHED_BACK,),
            "track-occupied": UNBLOCKING,
        },
    ),
    "exit_clear, double": (
        B_DOUBLE,
        {"track-occupied": (*SIGNALLING, *RESETTING, A.PAPER_TAKE, A.FINISH_CANCEL, A.LINE_BLOCK_REMOVED)},
    ),
    "section_clear, double": (
        B_DOUBLE,
        {
            "GR 8.01(1)(b)": (*WHILE_GIVEN, A.ARRIVED),
            "GR 8.06(2)": (A.BLOCK_BACK, A.AGREE_BLOCK_FORWARD),
            "track-occupied": (*RESETTING, *UNBLOCKING, *AGREEING_TO_CLOSE),
        },
    ),
    "section_clear, single": (
        B_SINGLE,
        {
            "GR 8.01(1)(c)": (*WHILE_GIVEN, A.ARRIVED, A.PAPER_TAKE, A.FINISH_CANCEL, *SIGNALLING),
            "GR 8.14": (A.BLOCK_BACK, A.AGREE_BLOCK_BACK),
            "BWM 5.3": (A.PUSHED_BACK,),
            "track-occupied": (*RESETTING, *UNBLOCKING, *AGREEING_TO_CLOSE),
        },
    ),
    "reception_clear, class A": (A_DOUBLE, {"GR 8.02(c)": WHILE_GIVEN}),
    "reception_clear, class B": (B_DOUBLE, {"wired-input": WHILE_GIVEN}),
    "reception_clear, no loop": (NO_LOOP, {"SR 8.03(iv)(b)": WHILE_GIVEN}),
    "points_locked, class A": (A_SINGLE, {"GR 8.02(d)": WHILE_GIVEN}),
    "points_locked, class C": (C_DOUBLE, {"wired-input": WHILE_GIVEN}),
    "shunt_key_in, double": (B_DOUBLE, {"BWM 5.1 Note": WHILE_GIVEN}),
    "shunt_key_in, single": (
        B_SINGLE,
        {"BWM 5.1 Note": WHILE_GIVEN, "GR 8.01(1)(c)": (A.OFFER, A.PAPER_TAKE, *SIGNALLING)},
    ),
    "lss_on, double": (B_DOUBLE, {"signal-not-on": (*RESETTING, A.FINISH_CANCEL)}),
    "lss_on, single": (B_SINGLE, {"signal-not-on": (*RESETTING, A.FINISH_CANCEL, *WHILE_GIVEN)}),
    "arrival_clear, double": (B_DOUBLE, {}),
}


def refused_at(site, changes):
    elsewhere = (A.BLOCK_FORWARD, A.AGREE_BLOCK_FORWARD) if site.single else (A.PUSHED_BACK,)
    found = {act: cited(site, act, changes) for act in Act if act not in elsewhere}
    found[A.SHUNT] = cited(site, shunt(Zone.STATION), changes)
    found[A.DEPARTED] = cited(without_detectors(site), A.DEPARTED, changes)
    return found


def spread(refusals, over):
    return {act: sorted(number for number, acts in refusals.items() if act in acts) for act in over}


@pytest.mark.parametrize("fault", FAULTS)
def test_what_a_fault_refuses(fault):
    site, changes, refusals = FAULTS[fault]
    found = refused_at(site, changes)
    assert found == spread(refusals, found)


@pytest.mark.parametrize("row", CONTACTS)
def test_what_a_contact_at_0_refuses(row):
    site, refusals = CONTACTS[row]
    found = refused_at(site, {row.partition(",")[0]: False})
    assert found == spread(refusals, found)


@pytest.mark.parametrize("row", CONTACTS)
def test_an_unknown_contact_refuses_the_same(row):
    site, refusals = CONTACTS[row]
    found = refused_at(site, {row.partition(",")[0]: None})
    assert found == spread(refusals, found)


@pytest.mark.parametrize("level", [False, None])
@pytest.mark.parametrize("row", CONTACTS)
def test_the_operators_word_stands_in_for_that_one_contact_and_only_on_paper(row, level):
    site, contact = CONTACTS[row][0], row.partition(",")[0]
    others = frozenset(Contacts._fields) - {contact, "section_clear"}
    for act in (A.PAPER_GIVE, A.PAPER_TAKE, A.ACCEPT, A.SIGNAL_OFF, A.RESET):
        unaided = cited(site, act, {contact: level})
        assert cited(site, Command(act, seen=others), {contact: level}) == unaided
        aided = cited(site, Command(act, seen=frozenset({contact})), {contact: level})
        assert aided == ([] if act in ON_PAPER else unaided)
