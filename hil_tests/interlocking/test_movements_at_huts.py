"""At a block hut, what comes in from one section is at once in the other."""

import pytest

from controller.interlocking.gates import Gate
from controller.interlocking.state import Coming, Doubt, Going, Zone
from hil_tests.interlocking.asking import without_detectors
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    GOES_OUT,
    NOTHING,
    DrivenEnd,
    ordered,
    reading,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import C_DOUBLE, C_SINGLE, NORMAL

COMING = receiving(Coming.COMING)
PROVED, UNANNOUNCED = "arrival proved", "vehicle came in unannounced"


def test_a_shunt_may_go_on_to_a_double_lines_exit_track_under_its_order():
    assert DrivenEnd(ordered(Zone.ADVANCE), C_DOUBLE, beyond=NORMAL).reads(exit_clear=False) == NOTHING


@pytest.mark.parametrize(
    ("end", "beyond"), [(ordered(Zone.FSS), NORMAL.but(peer=None)), (NORMAL, ordered(Zone.FSS))]
)
def test_either_ends_order_explains_a_vehicle_that_goes_out_on_a_single_line(end, beyond):
    assert DrivenEnd(end, C_SINGLE, beyond=beyond).sees(GOES_OUT) == ["vehicle went out"]


@pytest.mark.parametrize(
    ("site", "end", "beyond", "beyond_site", "entries", "suspends"),
    [
        pytest.param(C_SINGLE, COMING, NORMAL, None, [PROVED], False, id="a train stops at the Home"),
        pytest.param(
            C_DOUBLE, COMING, sending(Going.SIGNALLED), None, [PROVED], True, id="its entry ahead is missed"
        ),
        pytest.param(
            *(C_DOUBLE, COMING, sending(Going.SIGNALLED), without_detectors(C_DOUBLE), [PROVED], False),
            id="the operator is to report that entry",
        ),
        pytest.param(
            C_SINGLE, sending(Going.SENT), NORMAL, None, [UNANNOUNCED, PROVED], True, id="ours pushes back"
        ),
        pytest.param(
            C_DOUBLE, ordered(Zone.FSS), NORMAL, None, [UNANNOUNCED], True, id="no shunt had gone out"
        ),
    ],
)
def test_what_comes_right_in_suspends_the_other_section_unless_that_end_accounts_for_it(
    site, end, beyond, beyond_site, entries, suspends
):
    here = DrivenEnd(end, site, beyond=beyond, beyond_site=beyond_site)
    assert here.sees("#- ##") == []
    here.sees("-#")
    assert [notice.what for notice in here.outcome.notices if notice.end == 0] == entries
    assert (here.live.ends[1].doubt is Doubt.RUNAWAY) is suspends


def test_a_doubt_that_arises_behind_the_hut_makes_neither_a_train_nor_a_runaway_of_what_was_already_there():
    on_the_overlap = reading(exit_clear=False, overlap_clear=False)
    end = receiving(Coming.GRANTED, gate=Gate.INWARD, contacts=on_the_overlap)
    here = DrivenEnd(end, C_SINGLE, beyond=suspended(doubt=Doubt.UNRECORDED))
    here.hears(going=Going.SENT)
    assert here.sees(COMES_IN) == []
