"""How far an event at one end reaches: what the operator's word covers, and what the other ends must follow."""

import pytest

from controller.interlocking.events import Act, Command, Outlook
from controller.interlocking.gates import Gate
from controller.interlocking.state import (
    NO_ASKS,
    Coming,
    Going,
    Leaving,
    RequestKind,
    Service,
    Standing,
    StationState,
    Zone,
)
from controller.interlocking.step import step
from hil_tests.interlocking.asking import but, cited
from hil_tests.interlocking.driven_end import (
    NEW,
    NOTHING,
    DrivenEnd,
    asks,
    did,
    ordered,
    reading,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import B_SINGLE, C_DOUBLE, NO_LOOP, NORMAL
from hil_tests.interlocking.test_locking import ONE_EXIT, ONE_SINGLE
from hil_tests.interlocking.test_no_starter import NO_STARTER, NO_STARTER_SHARES

SECTION, STATION = frozenset({"section_clear"}), frozenset({"reception_clear"})
OUT = NORMAL.but(out=True)


def test_the_word_that_a_section_is_clear_covers_that_section_alone():
    offer = Command(Act.OFFER, NEW, seen=SECTION)
    ends = step((B_SINGLE,) * 3, StationState((OUT,) * 3), 1, offer).state.ends
    assert [end.tracks.out for end in ends] == [True, False, True]


def test_it_is_not_entered_unless_it_was_given():
    assert DrivenEnd(OUT).does(Act.DANGER) == did("obstruction danger sent", danger=True)


def test_it_says_nothing_of_a_train_that_stands_at_the_station():
    standing = but(standing=Standing.ONE)
    assert cited(NO_LOOP, Command(Act.ACCEPT, seen=SECTION), standing) == ["SR 8.03(iv)(b)"]


def test_in_normal_working_no_word_takes_a_train_on_line_off_the_count():
    coming = but(coming=Coming.COMING, standing=Standing.ONE)
    assert "SR 8.03(iv)(b)" in cited(NO_LOOP, Command(Act.ACCEPT, seen=SECTION | STATION), coming)


def test_a_token_that_waits_at_one_of_three_ends_is_had_when_the_shunt_is_over():
    offered = sending(Going.OFFERED)
    granted = offered.but(peer=offered.peer._replace(coming=Coming.GRANTED))
    sites, ends = (ONE_SINGLE, NO_STARTER_SHARES, B_SINGLE), (ordered(Zone.FSS), granted, NORMAL)
    assert step(sites, StationState(ends), 0, Command(Act.SHUNT_DONE)).state.ends[1].going is Going.HELD


def test_what_is_left_on_a_shared_exit_holds_our_line_and_suspends_the_other():
    sent = sending(
        Going.SENT, leaving=Leaving.TRAIN, exit_gate=Gate.OUTWARD, contacts=reading(exit_clear=False)
    )
    here = DrivenEnd(sent, ONE_EXIT, beyond=NORMAL)
    here.hears(coming=Coming.ARRIVED)
    assert here.end.going is Going.SENT
    assert [end.service for end in here.live.ends] == [Service.IN_USE, Service.SUSPENDED]


def test_a_train_that_leaves_a_hut_ends_the_word_for_the_overlap_behind_it():
    behind = suspended(
        paper_coming=True, waived=frozenset({"overlap_clear"}), contacts=reading(overlap_clear=None)
    )
    here = DrivenEnd(sending(Going.SIGNALLED), C_DOUBLE, beyond=behind)
    assert here.reads(exit_clear=False)[0] == ["train entered section"]
    assert not here.live.ends[1].forms.waived


@pytest.mark.parametrize(("end", "site"), [(sending(Going.OFFERED), B_SINGLE), (NORMAL, NO_STARTER)])
def test_an_end_that_waits_for_no_token_follows_the_weather_only_in_its_own_turn(end, site):
    here = DrivenEnd(beyond=end.but(asks=asks(RequestKind.CAUTION)), beyond_site=site, fog=True)
    clear = Outlook(fog=False, night=False)
    assert here.takes(clear) == NOTHING
    assert here.live.ends[1].asks == asks(RequestKind.CAUTION)
    assert step(here.sites, here.live, 1, clear).state.ends[1].asks == NO_ASKS
