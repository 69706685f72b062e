"""Each word of a gate, under each authority, judged by what an operator would find afterwards."""

import pytest

from controller.interlocking import authorities
from controller.interlocking.events import Cause
from controller.interlocking.gates import Gate, Word
from controller.interlocking.movement_table import MOVEMENTS, Authority, Effect
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Doubt,
    Going,
    Leaving,
    RequestKind,
    Service,
    Standing,
    Zone,
)
from hil_tests.interlocking.driven_end import (
    LEVELS,
    DrivenEnd,
    asks,
    consents,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
    told,
)
from hil_tests.interlocking.sites import B_DOUBLE, C_SINGLE, NO_LOOP, NORMAL

TRACK = frozenset({"rack:1"})
# With no loop, a vehicle that nobody sent leaves a trace.
SITE = NO_LOOP._replace(shared_inward=TRACK, shared_outward=TRACK)
# The gate's state, and the readings before and after.
SAYING = {
    Word.FROM_SECTION: (Gate.CLEAR, "--", "#-"),
    Word.FROM_STATION: (Gate.INNER, "-#", "##"),
    Word.FROM_EITHER: (Gate.STOOD, "-#", "##"),
    Word.APPEARED: (Gate.CLEAR, "--", "##"),
    Word.CAME_IN: (Gate.INWARD_BOTH, "##", "-#"),
    Word.WENT_OUT: (Gate.OUTWARD, "#-", "--"),
    Word.TOUCHED: (Gate.INWARD, "#-", "--"),
    Word.UNCLEAR: (Gate.OUTWARD_BOTH, "##", "-#"),
}
DROPS = "from_section from_station from_either appeared"
CLEARS = "came_in went_out touched unclear"
OUTWARDS = "from_station from_either went_out"


def under(end, beyond=NORMAL, site=SITE, **found):
    """`found` gives, for each thing that may be found afterwards, the words that lead to it."""
    return end, beyond, site, {word: name for name, words in found.items() for word in words.split()}


ROWS = {
    Authority.MAY_LEAVE: under(
        sending(Going.SIGNALLED), entered=DROPS, stranger="came_in", runaway="went_out"
    ),
    Authority.TICKET: under(suspended(paper_going=True, peer=None), entered=DROPS, doubt=CLEARS),
    Authority.LEFT_BEHIND: under(sending(Going.SENT, leaving=Leaving.ANOTHER), runaway=CLEARS),
    Authority.LEAVING: under(
        sending(Going.SENT, leaving=Leaving.TRAIN), may_be_back="came_in touched unclear"
    ),
    Authority.PAST_HOME: under(NORMAL, receiving(Coming.COMING), C_SINGLE, runaway=DROPS),
    Authority.SHUNT: under(ordered(Zone.FSS), out="went_out"),
    Authority.OTHER: under(NORMAL, sending(Going.SIGNALLED), silenced=DROPS),
    Authority.WORK: under(NORMAL.but(asks=asks(RequestKind.LINE_BLOCK, stands=True)), stranger="came_in"),
    Authority.AWAITED: under(NORMAL, receiving(Coming.COMING), runaway="from_station went_out"),
    Authority.HELD: under(sending(Going.HELD), runaway=f"{DROPS} went_out", stranger="came_in"),
    Authority.PROVED: under(
        receiving(Coming.COMING, proof=ArrivalProof.PROVED),
        runaway=OUTWARDS,
        stranger="came_in",
    ),
    Authority.TRAIN_OUT: under(
        sending(Going.SENT), runaway=OUTWARDS, proved="came_in", may_be_back="unclear"
    ),
    Authority.DUE: under(receiving(Coming.COMING), runaway="from_station went_out", proved="came_in"),
    Authority.SIGNALLED: under(
        receiving(Coming.GRANTED, far_signalled=True), runaway=OUTWARDS, spent="came_in"
    ),
    Authority.GIVEN: under(receiving(Coming.GRANTED), runaway=OUTWARDS, stranger="came_in"),
    Authority.NONE: under(NORMAL, runaway=OUTWARDS, stranger="came_in"),
}
CAN_ARISE = [cell for cell, effect in MOVEMENTS.items() if effect is not Effect.IMPOSSIBLE]


def found_after(before, after):
    changes = after.changes_since(before)
    is_unsure, is_unknown = changes.get("proof") is ArrivalProof.UNSURE, after.standing is Standing.UNKNOWN
    signs = {
        "runaway": after.doubt is Doubt.RUNAWAY and after.service is Service.SUSPENDED,
        "doubt": after.in_doubt,
        "entered": changes.get("going") is Going.SENT or changes.get("paper_left"),
        "out": after.out and after.proof is ArrivalProof.NONE,
        "proved": changes.get("proof") is ArrivalProof.PROVED,
        "spent": is_unsure and is_unknown and told(after, site=SITE).obstructed,
        "may_be_back": is_unsure,
        "stranger": is_unknown,
        "silenced": after.gate is Gate.FOREIGN,
    }
    return next((name for name, is_there in signs.items() if is_there), None)


def about_to_say(word, end, site, beyond):
    gate, (overlap, arrival), _ = SAYING[word]
    contacts = reading(overlap_clear=LEVELS[overlap], arrival_clear=LEVELS[arrival])
    if site.single:
        contacts = contacts._replace(exit_clear=contacts.overlap_clear)
    return DrivenEnd(end.but(gate=gate, contacts=contacts), site, beyond=beyond)


@pytest.mark.parametrize(("authority", "word"), CAN_ARISE)
def test_on_a_single_line(authority, word):
    end, beyond, site, found = ROWS[authority]
    here = about_to_say(word, end, site, beyond)
    before, s = here.end, Situation(here.sites, here.live, 0)
    assert authorities.at_the_overlap(s, has_dropped=word in DROPS.split()) is authority
    here.sees(SAYING[word][2])
    assert found_after(before, here.end) == found.get(word)


@pytest.mark.parametrize("word", Word)
@pytest.mark.parametrize(
    ("end", "found"),
    [
        (NORMAL, {"went_out": "out"}),
        (sending(Going.SIGNALLED), {"went_out": "out"}),
        (receiving(Coming.GRANTED), {"went_out": "runaway"}),
        (receiving(Coming.COMING), {"went_out": "runaway", "came_in": "proved"}),
        (receiving(Coming.COMING, proof=ArrivalProof.PROVED), {"went_out": "out"}),
        (NORMAL.but(asks=asks(RequestKind.BLOCK_BACK, stands=True)), {"went_out": "out"}),
        (NORMAL.but(consents=consents(RequestKind.LINE_BLOCK)), {}),
    ],
    ids=["idle", "sending", "given", "due", "proved", "blocked back", "their line block"],
)
def test_no_train_leaves_over_a_double_lines_overlap_so_only_its_clearing_counts(end, found, word):
    here = about_to_say(word, end, B_DOUBLE, NORMAL)
    before = here.end
    here.sees(SAYING[word][2])
    assert found_after(before, here.end) == found.get(word)


@pytest.mark.parametrize("authority", [Authority.LEAVING, Authority.LEFT_BEHIND])
@pytest.mark.parametrize("word", DROPS.split())
def test_a_cell_that_cannot_arise_would_suspend(authority, word):
    end, beyond, site, _ = ROWS[authority]
    here = about_to_say(Word(word), end, site, beyond)
    here.sees(SAYING[word][2])
    assert (here.causes, here.end.leaving) == ([Cause.NO_AUTHORITY], end.leaving)


def test_so_would_one_at_a_double_lines_exit():
    here = DrivenEnd(sending(Going.SENT, leaving=Leaving.TRAIN))
    here.reads(exit_clear=False)
    assert (here.causes, here.end.leaving) == ([Cause.NO_AUTHORITY], Leaving.TRAIN)
