"""What spot detectors remember of a vehicle that is on neither, and when they forget it."""

import pytest

from controller.interlocking.events import Act
from controller.interlocking.gates import Gate
from controller.interlocking.state import Coming, Doubt, Going, RequestKind, Zone
from controller.layout.model import Detectors
from hil_tests.interlocking.driven_end import (
    DrivenEnd,
    asks,
    consents,
    ordered,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.sites import B_SINGLE, C_SINGLE, NO_LOOP, NORMAL

SPOTS, NO_LOOP_SPOTS, HUT_SPOTS = (
    site._replace(detectors=Detectors.SPOT) for site in (B_SINGLE, NO_LOOP, C_SINGLE)
)
COMING, SIGNALLED = receiving(Coming.COMING), sending(Going.SIGNALLED)
SHORT_TRAIN_COMES_IN = "#- -- -# --"
PROVED, UNANNOUNCED, OUT = "arrival proved", "vehicle came in unannounced", "vehicle went out"


@pytest.mark.parametrize(
    ("end", "readings", "is_a_runaway"),
    [
        pytest.param(COMING, "#- ## --", True, id="the train is in past both"),
        pytest.param(
            receiving(Coming.GRANTED, far_signalled=True), SHORT_TRAIN_COMES_IN, True, id="a stranger is in"
        ),
        pytest.param(
            suspended(paper_going=True, paper_left=True),
            SHORT_TRAIN_COMES_IN,
            True,
            id="a paper train is out",
        ),
        pytest.param(SIGNALLED, "-# ## #- -# --", True, id="the inner is touched behind our train"),
        pytest.param(sending(Going.SENT), "#- ## #- --", False, id="our train came back and drew out again"),
        pytest.param(SIGNALLED, "-# ## ?? --", False, id="it left in a gap in reading"),
        pytest.param(SIGNALLED, "-# ## ?? #- -# --", False, id="a gap has lost its direction"),
    ],
)
def test_whether_the_next_touch_of_the_outer_spot_is_a_vehicle_going_out(end, readings, is_a_runaway):
    here = DrivenEnd(end, SPOTS)
    here.sees(readings)
    assert here.end.doubt is Doubt.NONE
    here.sees("#-")
    assert (here.end.doubt is Doubt.RUNAWAY) is is_a_runaway


def test_a_touch_of_the_inner_spot_after_our_train_has_gone_is_not_its_return():
    assert DrivenEnd(SIGNALLED, SPOTS).sees("-# -- #- -- -#") == ["train entered section"]


def test_a_shunt_that_is_found_on_the_inner_spot_after_a_gap_is_seen_to_go_out():
    assert DrivenEnd(ordered(Zone.FSS), SPOTS).sees("?? -# -- #- --") == [OUT]


def test_so_is_one_that_is_between_the_spots_when_the_train_ahead_is_reported_in():
    here = DrivenEnd(ordered(Zone.SECTION, sending(Going.SENT)), SPOTS)
    here.sees("-# --")
    here.hears(coming=Coming.ARRIVED)
    assert (here.end.going, here.sees("#- --")) == (Going.CLOSED, [OUT])


@pytest.mark.parametrize(("stranger", "is_a_runaway"), [("#- ## -#", True), ("#- ## --", False)])
def test_a_stranger_may_go_out_against_the_train_only_if_it_stands_on_the_inner_spot(stranger, is_a_runaway):
    here = DrivenEnd(receiving(Coming.GRANTED), SPOTS)
    here.sees(stranger)
    here.hears(going=Going.SENT)
    here.sees("#- --")
    assert (here.end.doubt is Doubt.RUNAWAY) is is_a_runaway


@pytest.mark.parametrize("end", [NORMAL, receiving(Coming.GRANTED), sending(Going.HELD)])
def test_with_no_train_near_two_touches_at_a_hut_are_nothing_in_its_other_section(end):
    assert UNANNOUNCED not in DrivenEnd(end, HUT_SPOTS, beyond=NORMAL).sees("#- -- -# --")


def test_a_touch_before_line_clear_does_not_make_an_arrival_of_our_train_as_it_draws_up():
    here = DrivenEnd(sending(Going.OFFERED), NO_LOOP_SPOTS)
    here.sees("#- --")
    here.hears(coming=Coming.GRANTED)
    assert (here.end.going, here.sees("-#")) == (Going.HELD, [])


def test_a_vehicle_that_is_between_the_spots_when_the_train_ahead_of_it_is_reported_in_is_still_counted():
    here = DrivenEnd(COMING, NO_LOOP_SPOTS)
    here.sees(f"{SHORT_TRAIN_COMES_IN} ?? -- #- --")
    here.does(Act.ARRIVED)
    assert here.sees("-#") == [UNANNOUNCED]


@pytest.mark.parametrize(
    ("before", "after", "entries"),
    [
        pytest.param("#- --", "-# --", [], id="half an arrival"),
        pytest.param(f"{SHORT_TRAIN_COMES_IN} -# --", SHORT_TRAIN_COMES_IN, [PROVED], id="half a departure"),
    ],
)
def test_an_end_that_awaited_a_forgotten_train_begins_afresh_for_one_on_paper(before, after, entries):
    here = DrivenEnd(suspended(new_history=True), SPOTS)
    here.sees(before)
    here.does(Act.PAPER_GIVE)
    assert here.sees(after) == entries


def test_the_engineers_touch_of_the_inner_spot_is_forgotten_with_their_block():
    here = DrivenEnd(NORMAL.but(asks=asks(RequestKind.LINE_BLOCK, stands=True)), SPOTS)
    here.hears(consents=consents(RequestKind.LINE_BLOCK))
    here.sees("-# --")
    here.does(Act.LINE_BLOCK_REMOVED)
    assert here.sees("#- --") == []


@pytest.mark.parametrize("beyond", [COMING, ordered(Zone.FSS)], ids=["train", "shunt"])
def test_another_ends_touch_of_a_shared_inner_spot_is_not_our_vehicle_setting_out_under_a_block(beyond):
    site = SPOTS._replace(shared_inward=frozenset({"rack:1"}))
    here = DrivenEnd(NORMAL.but(asks=asks(RequestKind.BLOCK_BACK)), site, beyond=beyond)
    here.sees("-# --")
    here.hears(consents=consents(RequestKind.BLOCK_BACK))
    assert here.end.asks[RequestKind.BLOCK_BACK].stands
    assert here.sees("#- --") == []


OUTER, INNER = frozenset({"rack:1"}), frozenset({"rack:2"})
JUNCTION_SPOTS = SPOTS._replace(shared_inward=OUTER, shared_outward=OUTER)
DOUBLE_JUNCTION_SPOTS = SPOTS._replace(single=False, shared_inward=OUTER)
INNER_SHARED = SPOTS._replace(shared_inward=INNER)


def test_a_runaway_over_our_own_inner_spot_is_seen_while_another_end_awaits_a_train():
    here = DrivenEnd(NORMAL, JUNCTION_SPOTS, beyond=COMING)
    here.sees("-# -- #-")
    assert [end.doubt for end in here.live.ends] == [Doubt.RUNAWAY, Doubt.RUNAWAY]


@pytest.mark.parametrize(
    ("site", "other", "gate", "after"),
    [
        (JUNCTION_SPOTS, JUNCTION_SPOTS, Gate.HEADING, Gate.CLEAR),
        (JUNCTION_SPOTS, JUNCTION_SPOTS, Gate.INNER, Gate.STOOD),
        (JUNCTION_SPOTS, JUNCTION_SPOTS, Gate.OUTWARD, Gate.OUTWARD),
        (DOUBLE_JUNCTION_SPOTS, JUNCTION_SPOTS, Gate.HEADING, Gate.CLEAR),
        (JUNCTION_SPOTS, DOUBLE_JUNCTION_SPOTS, Gate.HEADING, Gate.CLEAR),
        (JUNCTION_SPOTS, SPOTS, Gate.HEADING, Gate.HEADING),
        (INNER_SHARED, INNER_SHARED, Gate.HEADING, Gate.HEADING),
        (JUNCTION_SPOTS, JUNCTION_SPOTS._replace(detectors=Detectors.TRACK), Gate.INNER, Gate.INNER),
    ],
)
def test_a_train_that_is_announced_makes_each_end_on_its_spots_forget_the_inner_one(site, other, gate, after):
    here = DrivenEnd(receiving(Coming.GRANTED), site, beyond=NORMAL.but(gate=gate), beyond_site=other)
    here.hears(going=Going.SIGNALLED)
    assert here.live.ends[1].tracks.gate is gate
    here.hears(going=Going.SENT)
    assert here.live.ends[1].tracks.gate is after


def test_our_own_shunt_that_is_between_the_spots_is_not_forgotten_then():
    here = DrivenEnd(ordered(Zone.FSS, receiving(Coming.GRANTED, gate=Gate.HEADING)), JUNCTION_SPOTS)
    here.hears(going=Going.SENT)
    assert here.end.gate is Gate.HEADING


def test_a_touch_after_the_train_was_announced_is_not_forgotten():
    here = DrivenEnd(COMING, JUNCTION_SPOTS, beyond=NORMAL.but(gate=Gate.HEADING))
    here.hears()
    assert here.live.ends[1].tracks.gate is Gate.HEADING


@pytest.mark.parametrize(
    ("zone", "end", "after"),
    [
        (Zone.FSS, sending(Going.SENT), Gate.CLEAR),
        (Zone.FSS, COMING, Gate.CLEAR),
        (Zone.FSS, NORMAL, Gate.HEADING),
        (Zone.STATION, COMING, Gate.HEADING),
    ],
)
def test_each_end_forgets_the_last_touch_of_a_shunt_that_is_over_if_a_train_may_come_in(zone, end, after):
    here = DrivenEnd(ordered(zone, end), JUNCTION_SPOTS, beyond=NORMAL.but(gate=Gate.HEADING))
    here.hears()
    assert here.live.ends[1].tracks.gate is Gate.HEADING
    here.does(Act.SHUNT_DONE)
    assert here.live.ends[1].tracks.gate is after
