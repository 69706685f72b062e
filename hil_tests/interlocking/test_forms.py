"""What paper working does to an end."""

import pytest

from controller.interlocking import outputs
from controller.interlocking.events import Act, Heard
from controller.interlocking.state import (
    NO_ASKS,
    NO_CONSENTS,
    ArrivalProof,
    Coming,
    Doubt,
    Going,
    Leaving,
    Report,
    RequestKind,
    Service,
)
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    NEW,
    NOTHING,
    RELEASE,
    DrivenEnd,
    asks,
    consents,
    did,
    reading,
    receiving,
    sending,
    suspended,
    told,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, C_DOUBLE, NORMAL

SEEN = frozenset({"section_clear"})
GIVEN, SETTLED = "paper line clear given", "section seen clear"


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
    here = DrivenEnd(suspended(end))
    assert here.does(Act.PAPER_GIVE, seen=SEEN)[0] == [*entries, GIVEN]
    assert here.end == suspended(paper_coming=True)


GIVEN_THERE = Report(paper_coming=True)


@pytest.mark.parametrize("site", [B_DOUBLE, B_SINGLE])
def test_a_ticket_covers_one_vehicle(site):
    here = DrivenEnd(suspended(paper_going=True, peer=GIVEN_THERE), site)
    on_the_exit = {"exit_clear": False, "overlap_clear": not site.single}
    here.reads(arrival_clear=False)
    assert here.reads(**on_the_exit) == did(paper_left=True, leaving=Leaving.TRAIN)
    here.restarts()
    assert here.reads(**reading(**on_the_exit, arrival_clear=False)._asdict()) == NOTHING
    here.reads(exit_clear=True, overlap_clear=True)
    assert here.reads(**on_the_exit) == did("vehicle passed without authority", doubt=Doubt.RUNAWAY)
    assert here.does(Act.PAPER_OUT)[1] == {"paper_going": False, "paper_left": False}


@pytest.mark.parametrize(("peer", "is_in_doubt"), [(GIVEN_THERE, False), (None, False), (Report(), True)])
def test_what_leaves_on_a_ticket_that_the_far_end_has_written_off_is_in_doubt(peer, is_in_doubt):
    here = DrivenEnd(suspended(paper_going=True, peer=peer))
    here.reads(exit_clear=False)
    assert (here.end.paper_left, here.end.in_doubt) == (True, is_in_doubt)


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
    here = DrivenEnd(suspended(peer=None))
    here.reads(exit_clear=before)
    here.does(Act.PAPER_TAKE, seen=SEEN | {"exit_clear"})
    here.reads(exit_clear=now, home_on=False)
    assert here.end.in_doubt is is_in_doubt


def test_not_once_its_train_has_been_seen_to_leave():
    here = DrivenEnd(suspended(paper_going=True, peer=None))
    for level in (False, None, True, None, True):
        here.reads(exit_clear=level)
    assert (here.end.paper_left, here.end.in_doubt) == (True, False)


def test_the_word_for_a_failed_contact_lasts_until_it_proves_its_fact_or_the_train_is_in():
    failed = frozenset({"overlap_clear", "points_locked"})
    here = DrivenEnd(suspended(contacts=reading(overlap_clear=None, points_locked=False)))
    here.does(Act.PAPER_GIVE, seen=failed | {"home_on", "other_section_clear"})
    assert (here.end.waived, told(here.end).obstructed) == (failed, False)
    here.reads(points_locked=True)
    assert not told(here.end).obstructed
    here.reads(points_locked=False)
    assert told(here.end).obstructed
    assert here.does(Act.PAPER_IN)[1] == {"paper_coming": False, "waived": frozenset()}


@pytest.mark.parametrize(("before", "is_kept"), [(None, False), (False, True)])
def test_or_until_a_track_that_was_unread_shows_occupied(before, is_kept):
    here = DrivenEnd(suspended(contacts=reading(reception_clear=before)))
    here.does(Act.PAPER_GIVE, seen=frozenset({"reception_clear"}))
    here.reads(reception_clear=False)
    assert told(here.end).obstructed is not is_kept


OVERLAP, POINTS = frozenset({"overlap_clear"}), frozenset({"points_locked"})


@pytest.mark.parametrize(
    ("site", "next_exit", "kept"),
    [(C_DOUBLE, None, OVERLAP), (C_DOUBLE, True, set()), (B_DOUBLE, None, set())],
)
def test_at_a_hut_the_word_for_the_overlap_covers_the_next_exit_track(site, next_exit, kept):
    here = DrivenEnd(suspended(), site, beyond=NORMAL.but(contacts=reading(exit_clear=next_exit)))
    here.does(Act.PAPER_GIVE, seen=OVERLAP | POINTS)
    assert here.end.waived == kept


@pytest.mark.parametrize(
    ("site", "before", "now", "kept"),
    [
        (C_DOUBLE, True, False, POINTS),
        (C_DOUBLE, None, False, POINTS),
        (C_DOUBLE, False, False, OVERLAP | POINTS),
        (C_DOUBLE, True, None, OVERLAP | POINTS),
        (B_DOUBLE, True, False, OVERLAP | POINTS),
    ],
)
def test_but_not_a_vehicle_that_it_shows_afterwards(site, before, now, kept):
    failed = reading(overlap_clear=None, points_locked=None)
    given = suspended(paper_coming=True, waived=OVERLAP | POINTS, contacts=failed)
    here = DrivenEnd(given.but(contacts=failed._replace(exit_clear=before)), site, beyond=given)
    here.reads(exit_clear=now)
    assert [end.forms.waived for end in here.live.ends] == [OVERLAP | POINTS, kept]


def test_the_tracks_follow_a_paper_train_in():
    here = DrivenEnd(suspended(paper_coming=True))
    assert here.sees(COMES_IN) == ["arrival proved"]
    assert here.does(Act.PAPER_IN)[1] == {"paper_coming": False, "proof": ArrivalProof.NONE}


def test_a_caution_order_is_agreed_over_the_link_and_serves_one_paper_train():
    here = DrivenEnd(suspended(peer=Report()), fog=True)
    assert here.does(Act.CAUTION) == did("caution order asked", asks=asks(RequestKind.CAUTION, NEW))
    assert here.hears(consents=consents(RequestKind.CAUTION, NEW))[0] == ["caution order obtained"]
    assert here.does(Act.PAPER_GIVE) == did(GIVEN, asks=NO_ASKS, paper_coming=True)


def test_the_other_end_is_asked_for_that_and_for_no_block():
    theirs = (*asks(RequestKind.BLOCK_BACK)[:-1], asks(RequestKind.CAUTION)[-1])
    here = DrivenEnd(suspended(peer=Report(asks=theirs), contacts=reading(sm_key_in=False)))
    assert outputs.awaiting_consent(here.end) == [Act.AGREE_CAUTION]
    here.does(Act.AGREE_CAUTION)
    assert here.takes(Heard(Report()))[1] == {"consents": NO_CONSENTS}


def test_a_neighbour_that_cannot_agree_over_the_link_does_so_by_telephone():
    here = DrivenEnd(suspended(peer=None, contacts=reading(sm_key_in=None)), fog=True)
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
    assert (here.end.service, here.end.release_owed) == (Service.SUSPENDED, True)


def test_it_need_not_once_the_train_has_entered():
    here = DrivenEnd(receiving(Coming.GRANTED, far_signalled=True))
    assert here.hears(going=Going.SENT)[1] == {"coming": Coming.COMING, "far_signalled": False}
