"""Doubt counts as a train: principle 16."""

import pytest

from controller.interlocking.events import Act, Cause, Fault
from controller.interlocking.state import (
    NO_ASKS,
    RELEASE_RUNS,
    Coming,
    Doubt,
    Going,
    RequestKind,
    TimeRelease,
    Zone,
)
from hil_tests.interlocking.driven_end import (
    NOTHING,
    DrivenEnd,
    asks,
    did,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
    told,
)
from hil_tests.interlocking.sites import NORMAL

SEEN = frozenset({"section_clear"})
TAKEN, SETTLED = "paper line clear ticket issued", "section seen clear"
RUNAWAYS = (Cause.NO_AUTHORITY, Cause.WRONG_WAY)
LOSES_TRAINS = (Cause.NO_MEMORY, Cause.HISTORY, Cause.CONTRADICTION, *RUNAWAYS)


@pytest.mark.parametrize("end", [NORMAL, suspended()])
@pytest.mark.parametrize("cause", Cause)
def test_which_causes_leave_a_doubt(cause, end):
    here = DrivenEnd(end)
    here.takes(Fault(cause))
    assert here.end.in_doubt is (cause in LOSES_TRAINS)
    assert (here.end.doubt is Doubt.RUNAWAY) is (cause in RUNAWAYS)
    assert here.end.new_history is (cause in (Cause.NO_MEMORY, Cause.HISTORY))


@pytest.mark.parametrize(
    ("end", "doubt"),
    [
        (sending(Going.HELD), True),
        (receiving(Coming.GRANTED), True),
        (NORMAL.but(stray=True), True),
        (sending(Going.OFFERED), False),
        (receiving(Coming.COMING), False),
    ],
)
def test_what_a_suspension_leaves_in_doubt(end, doubt):
    here = DrivenEnd(end)
    here.does(Act.SUSPEND)
    assert (here.end.in_doubt, here.end.doubt is Doubt.RUNAWAY) == (doubt, end.stray)
    here.takes(Fault(Cause.HISTORY))
    assert (here.end.doubt is Doubt.RUNAWAY) is end.stray


@pytest.mark.parametrize("field", ["doubt", "new_history"])
def test_a_doubt_and_a_new_history_are_told_at_once_and_until_the_disk_is_rid_of_them(field):
    marked = suspended(**{field: True})
    for live, durable in ((marked, NORMAL), (marked, suspended()), (suspended(), marked)):
        assert getattr(told(live, durable), field)


def test_the_neighbours_doubt_outlasts_the_link_and_is_settled_like_our_own():
    here = DrivenEnd(suspended())
    assert here.hears(doubt=True) == did(far_doubt=True)
    assert here.loses_link() == NOTHING
    assert here.does(Act.PAPER_TAKE, seen=SEEN) == did(SETTLED, TAKEN, far_doubt=False, paper_going=True)


@pytest.mark.parametrize(
    ("fields", "stays"),
    [({"doubt": True}, True), ({"doubt": True, "paper_left": True}, False), ({"far_doubt": True}, False)],
)
def test_a_look_for_the_other_line_does_not_settle_the_doubt_of_an_unused_ticket(fields, stays):
    here = DrivenEnd(suspended(paper_going=True, **fields))
    here.does(Act.PAPER_GIVE, seen=SEEN)
    assert here.end.doubt == stays


@pytest.mark.parametrize("doubt", Doubt)
def test_a_runaway_is_entered_unless_one_is_in_doubt_already(doubt):
    entries, _ = DrivenEnd(suspended(doubt=doubt)).reads(exit_clear=False)
    assert entries == ["vehicle passed without authority"] * (doubt is not Doubt.RUNAWAY)


def test_and_again_once_the_section_has_been_seen_clear():
    here = DrivenEnd(suspended(doubt=Doubt.RUNAWAY, paper_going=True))
    here.does(Act.PAPER_GIVE, seen=SEEN)
    assert here.end.doubt is Doubt.UNRECORDED


@pytest.mark.parametrize("release", TimeRelease)
def test_a_train_given_up_while_its_driver_may_still_come_leaves_a_doubt(release):
    here = DrivenEnd(suspended(sending(Going.SENT, release=release)))
    here.does(Act.PAPER_OUT)
    assert (here.end.going, here.end.doubt) == (Going.CLOSED, release in RELEASE_RUNS)


@pytest.mark.parametrize(
    ("end", "act", "contact"),
    [
        (NORMAL.but(asks=asks(RequestKind.BLOCK_BACK, stands=True)), Act.UNBLOCK, "overlap_clear"),
        (
            NORMAL.but(asks=asks(RequestKind.LINE_BLOCK, stands=True)),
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
    assert (here.end.asks, here.end.order, here.end.doubt) == (NO_ASKS, None, not level)
