"""Principle 17: tracks that two ends share."""

import pytest

from controller.interlocking.events import Act, Cause, Fault, Heard
from controller.interlocking.gates import Gate
from controller.interlocking.locking import Use
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    FarRelease,
    Going,
    Leaving,
    Report,
    RequestKind,
    Service,
    StationState,
    TimeRelease,
    TrainKind,
    Zone,
)
from controller.interlocking.step import step
from hil_tests.interlocking.asking import GIVING, agreed, but, cited, having_seen, obtained, shunt, table
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    NEW,
    DrivenEnd,
    asks,
    consents,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, C_DOUBLE, C_SINGLE, NORMAL

TRACK = frozenset({"rack:1"})
ONE_OVERLAP = B_DOUBLE._replace(shared_inward=TRACK)
ONE_EXIT = B_DOUBLE._replace(shared_outward=TRACK)
ONE_SINGLE = B_SINGLE._replace(shared_inward=TRACK, shared_outward=TRACK)
LEAVING = (Act.SIGNAL_OFF, Act.PAPER_TAKE, Act.CANCEL)


def beyond(*changes, **more):
    return [but(beyond=but(change, **more)) for change in changes]


INWARD = (but(coming=Coming.GRANTED), but(paper_coming=True), but(order=Zone.FSS))
MAY_LEAVE = (
    but(going=Going.CLEARING),
    but(going=Going.SIGNALLED),
    but(going=Going.CANCELLING, release=TimeRelease.RUNNING),
    but(paper_going=True),
)
OUTWARD = (*MAY_LEAVE, but(order=Zone.ADVANCE))
OUT = (but(going=Going.SENT), but(paper_going=True, paper_left=True))
NEITHER = (but(going=Going.HELD), but(paper_going=True, paper_left=True), but(order=Zone.STATION))

test_a_shared_track_serves_one_movement = table(
    (ONE_OVERLAP, GIVING, beyond(*INWARD) + beyond(*OUTWARD, site=ONE_EXIT), "GR 8.01(1)(b)"),
    (ONE_SINGLE, GIVING, beyond(*INWARD, *MAY_LEAVE, *OUT), "GR 8.01(1)(c)"),
    (ONE_SINGLE, LEAVING, beyond(*OUT), "shared-track"),
    (ONE_OVERLAP, GIVING, beyond(*OUT)),
    (ONE_OVERLAP, LEAVING, beyond(*INWARD)),
    (ONE_EXIT, LEAVING, beyond(*OUT, leaving=Leaving.TRAIN), "shared-track"),
    (ONE_EXIT, Act.PAPER_TAKE, beyond(but(service=Service.SUSPENDED, leaving=Leaving.ANOTHER))),
    ((ONE_OVERLAP, ONE_SINGLE), shunt(Zone.FSS), beyond(*INWARD), "shared-track"),
    (ONE_EXIT, LEAVING, beyond(*OUTWARD) + beyond(*INWARD, site=ONE_OVERLAP), "shared-track"),
    (
        ONE_EXIT,
        shunt(Zone.ADVANCE),
        [each | obtained(RequestKind.BLOCK_FORWARD) for each in beyond(*OUTWARD)],
        "shared-track",
    ),
    (ONE_OVERLAP, (*GIVING, *LEAVING, shunt(Zone.FSS)), beyond(*OUTWARD, *NEITHER)),
    (ONE_EXIT, (*GIVING, *LEAVING, shunt(Zone.FSS)), beyond(*INWARD, *NEITHER)),
    (ONE_OVERLAP, GIVING, beyond(*INWARD, site=B_DOUBLE._replace(shared_inward=frozenset({"rack:2"})))),
    (ONE_EXIT, Act.CANCEL, but(going=Going.OFFERED, beyond=but(going=Going.SIGNALLED))),
)

test_at_a_hut_only_a_shunt_is_another_movement = table(
    (C_DOUBLE, LEAVING, beyond(but(order=Zone.STATION), but(order=Zone.REAR)), "shared-track"),
    (C_DOUBLE, shunt(Zone.STATION), beyond(*MAY_LEAVE), "shared-track"),
    (C_DOUBLE, Act.CANCEL, but(going=Going.OFFERED, beyond=but(order=Zone.STATION))),
    (
        C_DOUBLE,
        shunt(Zone.ADVANCE),
        [
            each | obtained(RequestKind.BLOCK_FORWARD)
            for each in beyond(*MAY_LEAVE, agreed(RequestKind.BLOCK_BACK))
        ],
    ),
    (
        C_DOUBLE._replace(shared_inward=TRACK, shared_outward=TRACK),
        LEAVING,
        beyond(but(coming=Coming.COMING)),
    ),
)

LENT = (agreed(RequestKind.BLOCK_BACK), agreed(RequestKind.LINE_BLOCK), obtained(RequestKind.LINE_BLOCK))

test_a_double_lines_block_takes_its_exit_track = table(
    (ONE_EXIT, (Act.SIGNAL_OFF, Act.PAPER_TAKE), beyond(*LENT), "shared-track"),
    (ONE_OVERLAP, (*GIVING, shunt(Zone.FSS)), beyond(*LENT, site=ONE_EXIT), "shared-track"),
    (ONE_EXIT, (Act.CANCEL, Act.LINE_BLOCK, *GIVING), beyond(*LENT)),
    (ONE_SINGLE, (Act.SIGNAL_OFF, *GIVING), beyond(*LENT)),
)


def exit_drops(here):
    here.reads(exit_clear=False, overlap_clear=not here.sites[0].single)


SENT = sending(Going.SENT, leaving=Leaving.TRAIN)
STILL_CLEARING = reading(exit_clear=False, exit_clearing=True)


@pytest.mark.parametrize(
    ("site", "other", "explained"),
    [
        (ONE_EXIT, sending(Going.SIGNALLED), True),
        (ONE_EXIT, SENT, True),
        (ONE_EXIT, suspended(paper_going=True, paper_left=True, leaving=Leaving.TRAIN), True),
        (ONE_EXIT, ordered(Zone.ADVANCE), True),
        (ONE_EXIT, suspended(leaving=Leaving.TRAIN, contacts=STILL_CLEARING), True),
        (ONE_OVERLAP, receiving(Coming.COMING), True),
        (ONE_OVERLAP, suspended(paper_coming=True), True),
        (ONE_SINGLE, sending(Going.SENT, kind=TrainKind.BEYOND_FSS), True),
        (ONE_OVERLAP, receiving(Coming.COMING, gate=Gate.INNER), True),
        (ONE_SINGLE, receiving(Coming.COMING, gate=Gate.INNER), False),
        (ONE_SINGLE, receiving(Coming.COMING, gate=Gate.HEADING), False),
        (ONE_SINGLE, receiving(Coming.COMING, gate=Gate.OUTWARD_BOTH), False),
        (ONE_SINGLE, receiving(Coming.COMING, gate=Gate.OUTWARD), False),
        (ONE_SINGLE, sending(Going.SENT), False),
        (ONE_EXIT, receiving(Coming.COMING), False),
        (ONE_OVERLAP, SENT, False),
        (ONE_OVERLAP, receiving(Coming.GRANTED), False),
        (ONE_OVERLAP, sending(Going.SIGNALLED), False),
        (ONE_EXIT, NORMAL.but(exit_gate=Gate.OUTWARD), False),
        (ONE_EXIT, sending(Going.SENT), False),
        (ONE_EXIT, sending(Going.SENT, stray=True), False),
        (ONE_EXIT, suspended(sending(Going.SENT)), False),
        (ONE_EXIT, suspended(paper_going=True, paper_left=True, doubt=True), False),
    ],
)
def test_a_movement_that_another_end_allowed_is_no_runaway(site, other, explained):
    here = DrivenEnd(NORMAL, ONE_EXIT, beyond=other, beyond_site=site)
    exit_drops(here)
    assert (here.end.service is Service.IN_USE) is explained


OUR_BLOCK = NORMAL.but(asks=asks(RequestKind.BLOCK_FORWARD, stands=True))


@pytest.mark.parametrize(
    ("site", "end", "other", "covered"),
    [
        (C_DOUBLE, NORMAL, ordered(Zone.STATION), True),
        (C_DOUBLE, NORMAL, ordered(Zone.ADVANCE), False),
        (B_DOUBLE, NORMAL, ordered(Zone.FSS), False),
        (C_DOUBLE, OUR_BLOCK, NORMAL, True),
        (C_DOUBLE, OUR_BLOCK, receiving(Coming.COMING), False),
        (C_DOUBLE, OUR_BLOCK.but(paper_coming=True), receiving(Coming.COMING), False),
        (B_DOUBLE, NORMAL.but(consents=consents(RequestKind.BLOCK_BACK), peer=None), NORMAL, False),
        (C_SINGLE, suspended(paper_going=True, paper_left=True), receiving(Coming.GRANTED), True),
        (C_SINGLE, NORMAL, NORMAL, True),
        (C_SINGLE, NORMAL, NORMAL.but(standing=1), False),
        (C_SINGLE, sending(Going.SENT), suspended(far_doubt=True), False),
    ],
)
def test_what_covers_the_track_beyond_a_signal(site, end, other, covered):
    here = DrivenEnd(end.but(peer=None), site, beyond=other)
    exit_drops(here)
    assert here.end.in_doubt is not covered


@pytest.mark.parametrize(
    ("other_site", "other", "from_inside", "suspends"),
    [
        (ONE_SINGLE, sending(Going.SENT), False, False),
        (ONE_SINGLE, sending(Going.SENT), True, True),
        (ONE_SINGLE, NORMAL, False, True),
        (B_SINGLE, sending(Going.SENT), False, True),
    ],
)
def test_another_ends_train_may_push_back_beside_a_line_clear(other_site, other, from_inside, suspends):
    here = DrivenEnd(sending(Going.HELD), ONE_SINGLE, beyond=other, beyond_site=other_site)
    here.reads(arrival_clear=not from_inside)
    here.reads(exit_clear=False, overlap_clear=False)
    assert here.causes == [Cause.NO_AUTHORITY] * suspends


def test_another_ends_train_proves_nothing_here():
    here = DrivenEnd(sending(Going.SENT), ONE_SINGLE, beyond=receiving(Coming.COMING))
    here.sees(COMES_IN)
    assert here.end.proof is ArrivalProof.NONE


BLOCKED_BACK = NORMAL.but(asks=asks(RequestKind.BLOCK_BACK, stands=True))


def test_a_block_on_the_other_line_keeps_no_awaited_train_from_being_proved_in():
    here = DrivenEnd(receiving(Coming.COMING), ONE_SINGLE, beyond=BLOCKED_BACK)
    here.sees(COMES_IN)
    assert here.end.proof is ArrivalProof.PROVED


@pytest.mark.parametrize(
    ("other", "other_site", "proof"),
    [
        (suspended(doubt=True), ONE_SINGLE, ArrivalProof.NONE),
        (suspended(), ONE_SINGLE, ArrivalProof.PROVED),
        (suspended(doubt=True), B_SINGLE, ArrivalProof.PROVED),
        (NORMAL.but(consents=consents(RequestKind.LINE_BLOCK)), ONE_SINGLE, ArrivalProof.NONE),
        (BLOCKED_BACK, ONE_SINGLE, ArrivalProof.NONE),
    ],
)
def test_nor_does_what_may_come_unasked_from_another_line(other, other_site, proof):
    here = DrivenEnd(sending(Going.SENT), ONE_SINGLE, beyond=other, beyond_site=other_site)
    here.sees(COMES_IN)
    assert here.end.proof is proof


IN_DOUBT = but(service=Service.SUSPENDED, doubt=True)
LENDING = (Act.AGREE_BLOCK_BACK, Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK)

test_nothing_is_sent_or_lent_over_a_track_that_a_doubtful_train_may_reach = table(
    (ONE_EXIT, (Act.SIGNAL_OFF, Act.PAPER_TAKE, *LENDING), beyond(IN_DOUBT, site=ONE_OVERLAP), "doubt"),
    (ONE_EXIT, (Act.SIGNAL_OFF, *LENDING), beyond(IN_DOUBT, site=B_DOUBLE)),
    (ONE_EXIT, Act.KEEP_SIGNAL_OFF, beyond(IN_DOUBT, site=ONE_OVERLAP), "doubt"),
    (C_DOUBLE, LENDING, beyond(IN_DOUBT), "doubt"),
    (C_DOUBLE, (Act.SIGNAL_OFF, Act.PAPER_TAKE), beyond(IN_DOUBT)),
)

BOTH_IN_DOUBT = but(doubt=True, beyond=but(IN_DOUBT, site=ONE_OVERLAP))
BOTH_SEEN = having_seen("section_clear", "other_section_clear", act=Act.PAPER_TAKE)
DRIVER_MAY_COME = (but(IN_DOUBT, far_release=FarRelease.RUNS), but(IN_DOUBT, release=TimeRelease.RUNNING))

test_a_ticket_beside_a_doubt_needs_the_operators_word_for_that_section = table(
    (ONE_EXIT, having_seen("section_clear", act=Act.PAPER_TAKE), BOTH_IN_DOUBT, "doubt"),
    (ONE_EXIT, BOTH_SEEN, BOTH_IN_DOUBT),
    (ONE_EXIT, BOTH_SEEN, beyond(*DRIVER_MAY_COME, site=ONE_OVERLAP), "doubt"),
)

WIPED = but(IN_DOUBT, new_history=True)
SEEN_CLEAR_SINCE = but(WIPED, doubt=False)
UNHEARD = but(peer=None)

test_an_end_that_has_lost_its_past_may_have_lent_its_exit_track = table(
    (ONE_EXIT, Act.SIGNAL_OFF, beyond(WIPED), "doubt"),
    (ONE_EXIT, Act.SIGNAL_OFF, beyond(IN_DOUBT, SEEN_CLEAR_SINCE)),
    (ONE_OVERLAP, GIVING, beyond(WIPED, site=ONE_EXIT), "doubt"),
    (C_DOUBLE, (*GIVING, shunt(Zone.FSS)), beyond(WIPED, WIPED | UNHEARD), "doubt"),
    (C_DOUBLE, GIVING, beyond(IN_DOUBT | UNHEARD, SEEN_CLEAR_SINCE | UNHEARD)),
    (C_DOUBLE, shunt(Zone.LIMIT), but(beyond=WIPED | UNHEARD), "not-applicable"),
)


def test_a_doubt_on_one_line_puts_the_other_lines_signal_back_at_once():
    sites, ends = (ONE_OVERLAP, ONE_EXIT), (NORMAL, sending(Going.SIGNALLED))

    after = step(sites, StationState(ends, fog=True), 0, Fault(Cause.NO_AUTHORITY))

    assert after.state.ends[1] == ends[1].but(going=Going.HELD, release=TimeRelease.RUNNING)
    assert [(notice.end, notice.what) for notice in after.notices if notice.end or notice.cause] == [
        (0, "suspended"),
        (1, "signal put back"),
        (1, "time release started"),
    ]
    assert after.state.fog and after.state.ends[0].doubt


def test_so_does_a_lost_past_at_an_end_that_was_in_doubt_already():
    here = DrivenEnd(suspended(doubt=True), ONE_EXIT, beyond=sending(Going.SIGNALLED))
    assert "signal put back" in here.takes(Fault(Cause.HISTORY))[0]


@pytest.mark.parametrize(
    ("end", "event"),
    [
        (NORMAL, Fault(Cause.OPERATOR)),
        (
            suspended(service=Service.RESET_ASKED, reset_request=NEW, new_history=True),
            Heard(Report(Service.RESET_AGREED, NEW)),
        ),
    ],
)
def test_no_other_event_makes_another_end_act(end, event):
    unsettled = sending(Going.SIGNALLED, danger=True)

    after = step((ONE_OVERLAP, ONE_EXIT), StationState((end, unsettled)), 0, event)

    assert after.state.ends[1] == unsettled


def test_a_doubt_withholds_a_signal_that_is_asked_for():
    asked = sending(Going.CLEARING, claim=9)

    after = step((ONE_EXIT, ONE_OVERLAP), StationState((asked, NORMAL)), 1, Fault(Cause.NO_AUTHORITY))

    assert after.state.ends[0] == asked.but(going=Going.HELD, claim=0)


BLOCKED = NORMAL.but(**obtained(RequestKind.LINE_BLOCK))
ONE_DETECTOR = C_SINGLE._replace(shared_inward=TRACK, shared_outward=TRACK)


@pytest.mark.parametrize(("standing", "is_doubted"), [(1, False), (2, True)])
def test_a_paper_train_that_pushes_back_to_a_hut_is_not_a_second_one(standing, is_doubted):
    here = DrivenEnd(
        suspended(paper_going=True, paper_left=True), C_SINGLE, beyond=suspended(standing=standing)
    )
    exit_drops(here)
    assert here.end.in_doubt is is_doubted


@pytest.mark.parametrize(
    ("site", "end", "behind", "suspends"),
    [
        (C_SINGLE, receiving(Coming.GRANTED), suspended(doubt=True), True),
        (C_SINGLE, receiving(Coming.GRANTED), NORMAL.but(peer=None), True),
        (C_SINGLE, receiving(Coming.GRANTED, far_signalled=True), NORMAL.but(peer=None), False),
        (C_SINGLE, receiving(Coming.GRANTED, peer=None), NORMAL.but(peer=None), False),
        (C_SINGLE, NORMAL, NORMAL.but(**obtained(RequestKind.BLOCK_BACK)), True),
        (C_SINGLE, BLOCKED, BLOCKED, False),
        (ONE_DETECTOR, NORMAL, sending(Going.SENT), False),
        (ONE_DETECTOR, NORMAL, NORMAL.but(peer=None), True),
        (C_SINGLE, NORMAL, NORMAL.but(**obtained(RequestKind.LINE_BLOCK)), True),
        (C_SINGLE, NORMAL, NORMAL.but(**agreed(RequestKind.BLOCK_BACK)), True),
        (C_SINGLE, NORMAL, sending(Going.SENT), True),
        (C_SINGLE, NORMAL, receiving(Coming.GRANTED), True),
        (C_SINGLE, NORMAL, suspended(paper_going=True, paper_left=True), True),
        (C_SINGLE, sending(Going.SENT), suspended(standing=1), True),
        (C_DOUBLE, NORMAL.but(**obtained(RequestKind.BLOCK_FORWARD)), sending(Going.SENT), False),
    ],
)
def test_a_hut_notices_whatever_may_have_come_from_the_section_behind(site, end, behind, suspends):
    here = DrivenEnd(end, site, beyond=behind)
    exit_drops(here)
    assert here.causes == [Cause.NO_AUTHORITY] * suspends


def test_a_detector_that_is_shared_with_a_third_end_is_not_one_for_both_sections():
    here = DrivenEnd(NORMAL, ONE_DETECTOR, beyond=sending(Going.SENT), beyond_site=C_SINGLE)
    exit_drops(here)
    assert here.causes == [Cause.NO_AUTHORITY]


@pytest.mark.parametrize(("going", "suspends"), [(Going.SENT, False), (Going.HELD, True)])
def test_a_move_out_and_back_is_due_only_once_it_has_left(going, suspends):
    here = DrivenEnd(
        NORMAL, ONE_EXIT, beyond=sending(going, kind=TrainKind.BEYOND_FSS), beyond_site=ONE_SINGLE
    )
    exit_drops(here)
    assert here.causes == [Cause.NO_AUTHORITY] * suspends


BOTH_SHARED = B_DOUBLE._replace(shared_inward=TRACK, shared_outward=TRACK)
BLOCKED_FORWARD = obtained(RequestKind.BLOCK_FORWARD)
# Each way in which this end can want a track, and in which another can have it.
WANTS = {
    Use.DUE: [(Act.ACCEPT, {})],
    Use.LEAVING: [(Act.SIGNAL_OFF, {})],
    Use.SHUNT: [(shunt(Zone.FSS), {}), (shunt(Zone.ADVANCE), BLOCKED_FORWARD)],
    Use.LENT: [(Act.AGREE_BLOCK_BACK, {})],
}
HAS = {
    Use.DUE: [but(coming=Coming.GRANTED)],
    Use.LEAVING: [but(paper_going=True)],
    Use.RETURNING: [but(going=Going.SENT, site=ONE_SINGLE)],
    Use.SHUNT: [but(order=Zone.FSS), but(order=Zone.ADVANCE)],
    Use.LENT: [agreed(RequestKind.BLOCK_BACK)],
    Use.UNKNOWN: [WIPED | UNHEARD],
}
MAY_GO_TOGETHER = {
    "junction": (BOTH_SHARED, "lent+lent"),
    "single-line junction": (ONE_SINGLE, "lent+due lent+leaving lent+returning lent+shunt lent+lent"),
    "hut": (
        C_DOUBLE,
        "due+due due+leaving due+returning leaving+due leaving+leaving leaving+returning leaving+lent "
        "leaving+unknown shunt+shunt shunt+returning lent+leaving lent+returning lent+lent",
    ),
}


@pytest.mark.parametrize("has", Use)
@pytest.mark.parametrize("wanted", WANTS)
@pytest.mark.parametrize("place", MAY_GO_TOGETHER)
def test_each_cell_of_the_locking_tables_is_a_rule_that_refuses_or_none(place, wanted, has):
    site, together = MAY_GO_TOGETHER[place]
    other_site = C_DOUBLE if place == "hut" else BOTH_SHARED
    acts = WANTS[wanted][:1] if site.single else WANTS[wanted]
    assert not any(cited(site, act, ready) for act, ready in acts)
    is_refused = any(
        cited(site, act, but(ready, beyond=but(site=other_site) | other))
        for act, ready in acts
        for other in HAS[has]
    )
    assert is_refused is (f"{wanted}+{has}" not in together.split())
