"""Principle 16, and what paper working does to an end."""

import pytest

from controller.interlocking import outputs
from controller.interlocking.events import Act, Cause, Fault, Heard
from controller.interlocking.state import (
    NO_ASKS,
    NO_CONSENTS,
    ArrivalProof,
    Coming,
    Going,
    Report,
    RequestKind,
    Service,
    TimeRelease,
    Zone,
)
from hil_tests.interlocking.driven_end import (
    NEW,
    NOTHING,
    RELEASE,
    DrivenEnd,
    asks,
    consents,
    did,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, NORMAL

SEEN = frozenset({"section_clear"})
GIVEN, TAKEN, SETTLED = "paper line clear given", "paper line clear ticket issued", "section seen clear"
LOSES_TRAINS = (Cause.NO_MEMORY, Cause.HISTORY, Cause.CONTRADICTION, Cause.NO_AUTHORITY)


@pytest.mark.parametrize("end", [NORMAL, suspended()])
@pytest.mark.parametrize("cause", Cause)
def test_which_causes_leave_a_doubt(cause, end):
    here = DrivenEnd(end)
    here.takes(Fault(cause))
    assert here.end.doubt is (cause in LOSES_TRAINS)
    assert here.end.ran_away is (cause is Cause.NO_AUTHORITY)
    assert here.end.restrictions.new_history is (cause in (Cause.NO_MEMORY, Cause.HISTORY))


@pytest.mark.parametrize(
    ("end", "doubt"),
    [
        (sending(Going.HELD), True),
        (receiving(Coming.GRANTED), True),
        (NORMAL._replace(stray=True), True),
        (sending(Going.OFFERED), False),
        (receiving(Coming.COMING), False),
    ],
)
def test_what_a_suspension_leaves_in_doubt(end, doubt):
    here = DrivenEnd(end)
    here.does(Act.SUSPEND)
    assert (here.end.doubt, here.end.ran_away) == (doubt, end.tracks.stray)
    here.takes(Fault(Cause.HISTORY))
    assert here.end.ran_away is end.tracks.stray


@pytest.mark.parametrize("field", ["doubt", "new_history"])
def test_a_doubt_and_a_new_history_are_told_at_once_and_until_the_disk_is_rid_of_them(field):
    marked = suspended(**{field: True})
    for live, durable in ((marked, NORMAL), (marked, suspended()), (suspended(), marked)):
        assert getattr(outputs.report(B_DOUBLE, live, durable), field)


def test_the_neighbours_doubt_outlasts_the_link_and_is_settled_like_our_own():
    here = DrivenEnd(suspended())
    assert here.hears(doubt=True) == did(far_doubt=True)
    assert here.loses_link() == NOTHING
    assert here.does(Act.PAPER_TAKE, seen=SEEN) == did(SETTLED, TAKEN, far_doubt=False, paper_going=True)


@pytest.mark.parametrize(
    ("end", "entries"),
    [
        (sending(Going.HELD), [SETTLED, "line clear held no longer"]),
        (
            receiving(Coming.GRANTED, coming_void=True, far_signalled=True),
            [SETTLED, "line clear given no longer"],
        ),
        (sending(Going.OFFERED), ["offer stands no longer"]),
    ],
)
def test_paper_working_ends_what_the_instrument_had_begun(end, entries):
    here = DrivenEnd(suspended(end, proof=ArrivalProof.OVERLAP, heading_out=True))
    assert here.does(Act.PAPER_GIVE, seen=SEEN)[0] == [*entries, GIVEN]
    assert here.end == suspended(paper_coming=True)


@pytest.mark.parametrize("site", [B_DOUBLE, B_SINGLE])
def test_a_ticket_covers_one_vehicle(site):
    here = DrivenEnd(suspended(paper_going=True), site)
    here.reads(arrival_clear=False)
    assert here.reads(exit_clear=False) == did(paper_left=True)
    here.restarts()
    assert here.reads(**reading(exit_clear=False, arrival_clear=False)._asdict()) == NOTHING
    here.reads(exit_clear=True)
    assert here.reads(exit_clear=False) == did("vehicle passed without authority", doubt=True, ran_away=True)
    assert here.does(Act.PAPER_OUT)[1] == {"paper_going": False, "paper_left": False}


@pytest.mark.parametrize(
    ("before", "now", "is_in_doubt"),
    [
        (False, True, True),
        (None, True, True),
        (None, False, True),
        (False, None, False),
        (False, False, False),
    ],
)
def test_a_ticket_may_have_been_used_while_the_exit_track_was_not_proved_clear(before, now, is_in_doubt):
    for has_left in (False, True):
        end = suspended(
            paper_going=True, paper_left=has_left, fouled=True, contacts=reading(exit_clear=before)
        )
        here = DrivenEnd(end)
        here.reads(exit_clear=now, home_on=False)
        assert here.end.doubt == (is_in_doubt and not has_left)


@pytest.mark.parametrize(
    ("fields", "stays"),
    [({"doubt": True}, True), ({"doubt": True, "paper_left": True}, False), ({"far_doubt": True}, False)],
)
def test_a_look_for_the_other_line_does_not_settle_the_doubt_of_an_unused_ticket(fields, stays):
    here = DrivenEnd(suspended(paper_going=True, **fields))
    here.does(Act.PAPER_GIVE, seen=SEEN)
    assert here.end.doubt == stays


@pytest.mark.parametrize("known", ["doubt", "ran_away"])
def test_a_runaway_is_entered_unless_one_is_in_doubt_already(known):
    assert DrivenEnd(suspended(**{known: True})).reads(exit_clear=False)[0] == [
        "vehicle passed without authority"
    ]


def test_the_tracks_follow_a_paper_train_in():
    here = DrivenEnd(suspended(paper_coming=True))
    assert here.reads(overlap_clear=False) == did(proof=ArrivalProof.OVERLAP)
    assert here.does(Act.PAPER_IN)[1] == {"paper_coming": False, "proof": ArrivalProof.NONE}


@pytest.mark.parametrize("release", TimeRelease)
def test_a_train_given_up_while_its_driver_may_still_come_leaves_a_doubt(release):
    here = DrivenEnd(suspended(sending(Going.SENT, release=release)))
    here.does(Act.PAPER_OUT)
    assert (here.end.going, here.end.doubt) == (Going.CLOSED, release is TimeRelease.RUNNING)


@pytest.mark.parametrize(
    ("end", "act", "contact"),
    [
        (NORMAL._replace(asks=asks(RequestKind.BLOCK_BACK, stands=True)), Act.UNBLOCK, "overlap_clear"),
        (
            NORMAL._replace(asks=asks(RequestKind.LINE_BLOCK, stands=True)),
            Act.LINE_BLOCK_REMOVED,
            "section_clear",
        ),
        (ordered(Zone.FSS), Act.SHUNT_DONE, "overlap_clear"),
        (ordered(Zone.FSS), Act.SHUNT_DONE, "shunt_key_in"),
    ],
)
@pytest.mark.parametrize("level", [True, False])
def test_a_block_or_an_order_that_ends_over_a_failed_contact_leaves_a_doubt(end, act, contact, level):
    here = DrivenEnd(suspended(end, contacts=reading(**{contact: level})))
    here.does(act)
    assert (here.end.asks, here.end.forms.order, here.end.doubt) == (NO_ASKS, None, not level)


def test_a_caution_order_is_agreed_over_the_link_and_serves_one_paper_train():
    here = DrivenEnd(suspended(peer=Report(lists_blocks=True)), fog=True)
    assert here.does(Act.CAUTION) == did("caution order asked", asks=asks(RequestKind.CAUTION, NEW))
    assert here.hears(consents=consents(RequestKind.CAUTION, NEW))[0] == ["caution order obtained"]
    assert here.does(Act.PAPER_GIVE) == did(GIVEN, asks=NO_ASKS, paper_coming=True)


def test_the_other_end_is_asked_for_that_and_for_no_block():
    theirs = (*asks(RequestKind.BLOCK_BACK)[:-1], asks(RequestKind.CAUTION)[-1])
    here = DrivenEnd(
        suspended(peer=Report(asks=theirs, lists_blocks=True), contacts=reading(sm_key_in=False))
    )
    assert outputs.awaiting_consent(here.end) == [Act.AGREE_CAUTION]
    here.does(Act.AGREE_CAUTION)
    assert here.takes(Heard(Report())) == did(far_doubt=True)
    assert here.hears(lists_blocks=True)[1] == {"consents": NO_CONSENTS, "far_doubt": False}


@pytest.mark.parametrize("peer", [None, Report()], ids=["unheard", "on the first release"])
def test_a_neighbour_that_cannot_agree_over_the_link_does_so_by_telephone(peer):
    here = DrivenEnd(suspended(peer=peer, contacts=reading(sm_key_in=None)), fog=True)
    assert here.does(Act.CAUTION) == did(
        "caution order obtained by telephone", asks=asks(RequestKind.CAUTION, NEW, stands=True)
    )


@pytest.mark.parametrize("going", [Going.HELD, Going.CLEARING, Going.SIGNALLED])
@pytest.mark.parametrize("link_first", [True, False])
def test_a_receiver_waits_for_the_driver_of_a_sender_that_it_cannot_hear(going, link_first):
    here = DrivenEnd(receiving(Coming.GRANTED))
    here.hears(going=going)
    here.hears(going=Going.HELD)
    events = [here.loses_link, lambda: here.does(Act.SUSPEND)]
    first, second = events if link_first else reversed(events)
    assert RELEASE not in first()[0]
    assert (RELEASE in second()[0]) is (going is not Going.HELD)
    assert (here.end.service, here.end.waits.release_owed) == (Service.SUSPENDED, True)


def test_it_need_not_once_the_train_has_entered():
    here = DrivenEnd(receiving(Coming.GRANTED, far_signalled=True))
    assert here.hears(going=Going.SENT)[1] == {"coming": Coming.COMING, "far_signalled": False}
