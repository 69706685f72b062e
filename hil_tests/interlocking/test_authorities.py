"""Whose movement a track is taken to show, under a block and where a junction's ends share the track."""

import pytest

from controller.interlocking.events import Cause
from controller.interlocking.gates import Gate
from controller.interlocking.state import Coming, Doubt, Going, RequestKind, Zone
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    GOES_OUT,
    NOTHING,
    DrivenEnd,
    asks,
    consents,
    ordered,
    receiving,
    sending,
)
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, NORMAL, QUIET

TRACK, ANOTHER_TRACK = frozenset({"rack:1"}), frozenset({"rack:2"})
SHARED_EXIT = B_DOUBLE._replace(shared_outward=TRACK)


def test_a_vehicle_may_go_out_on_a_single_line_under_our_block_back():
    here = DrivenEnd(NORMAL.but(asks=asks(RequestKind.BLOCK_BACK, stands=True)), B_SINGLE)
    assert here.sees(GOES_OUT) == ["vehicle went out"]


def test_but_not_under_the_neighbours_line_block():
    peer = QUIET._replace(asks=asks(RequestKind.LINE_BLOCK, stands=True))
    here = DrivenEnd(NORMAL.but(consents=consents(RequestKind.LINE_BLOCK), peer=peer), B_SINGLE)
    here.sees("-# ##")
    assert here.causes == [Cause.NO_AUTHORITY]


def test_another_ends_shunt_over_a_shared_overlap_is_not_out_in_our_section():
    here = DrivenEnd(NORMAL, B_DOUBLE._replace(shared_inward=TRACK), beyond=ordered(Zone.FSS))
    assert here.sees(GOES_OUT) == []


def test_nor_is_another_ends_train_our_vehicle_coming_back():
    site = B_DOUBLE._replace(shared_inward=TRACK)
    here = DrivenEnd(NORMAL.but(out=True), site, beyond=receiving(Coming.COMING))
    here.sees(COMES_IN)
    assert here.end.out


def test_another_ends_train_silences_a_shared_exit_track_and_leaves_the_line_in_alone():
    here = DrivenEnd(receiving(Coming.COMING), SHARED_EXIT, beyond=sending(Going.SIGNALLED))
    assert here.reads(exit_clear=False) == NOTHING
    assert (here.end.exit_gate, here.end.gate) == (Gate.FOREIGN, Gate.CLEAR)


@pytest.mark.parametrize(("its_exit", "suspends"), [(TRACK, True), (ANOTHER_TRACK, False)])
def test_what_a_train_leaves_behind_on_a_shared_exit_track_may_be_in_either_section(its_exit, suspends):
    its_site = B_DOUBLE._replace(shared_outward=its_exit)
    here = DrivenEnd(sending(Going.SIGNALLED), SHARED_EXIT, beyond=NORMAL, beyond_site=its_site)
    here.reads(exit_clear=False)
    here.hears(coming=Coming.COMING, proved=True)
    assert (here.live.ends[1].doubt is Doubt.RUNAWAY) is suspends
