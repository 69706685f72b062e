"""Trains at a station that cannot cross them: GR 8.04 and SR 8.03(iv)."""

import pytest

from controller.interlocking.events import Act, Cause, Fault, Sensed
from controller.interlocking.gates import Gate
from controller.interlocking.state import (
    ArrivalProof,
    Coming,
    Doubt,
    Going,
    Service,
    Standing,
    StationState,
    TimeRelease,
    Zone,
)
from controller.interlocking.step import step
from hil_tests.interlocking.asking import without_detectors
from hil_tests.interlocking.driven_end import (
    COMES_IN,
    GOES_OUT,
    NEW,
    NOTHING,
    DrivenEnd,
    did,
    reading,
    receiving,
    sending,
    suspended,
)
from hil_tests.interlocking.flat_end import FlatEnd
from hil_tests.interlocking.sites import B_DOUBLE, B_SINGLE, C_DOUBLE, C_SINGLE, NO_LOOP, NORMAL

APPROACHING = receiving(Coming.COMING, standing=1)
NONE, ONE, TWO, UNKNOWN = Standing


def counts(here):
    return [end.standing for end in here.live.ends]


@pytest.mark.parametrize(("site", "count"), [(NO_LOOP, 1), (C_SINGLE, 1), (B_SINGLE, 0), (C_DOUBLE, 0)])
def test_a_train_counts_once_from_its_entry_where_it_cannot_be_crossed(site, count):
    here = DrivenEnd(receiving(Coming.GRANTED), site, beyond=NORMAL)
    here.hears(going=Going.SIGNALLED)
    assert counts(here) == [0, 0]
    here.hears(going=Going.SENT)
    here.hears()
    assert counts(here) == [count, 0]


@pytest.mark.parametrize(("before", "after"), [(2, 1), (0, 0), (UNKNOWN, UNKNOWN)])
def test_a_train_that_is_pushed_back_to_where_it_came_from_no_longer_counts(before, after):
    here = DrivenEnd(receiving(Coming.COMING, standing=before), NO_LOOP)
    assert here.hears() == NOTHING
    here.hears(going=Going.RETURNED)
    assert counts(here) == [after]
    assert here.hears() == NOTHING


@pytest.mark.parametrize("before", Standing)
@pytest.mark.parametrize(
    "loses_count",
    [
        pytest.param(lambda here: here.takes(Fault(Cause.NO_MEMORY)), id="our doubt"),
        pytest.param(lambda here: here.hears(service=Service.SUSPENDED, doubt=True), id="their doubt"),
        pytest.param(lambda here: here.sees(COMES_IN), id="a stranger"),
    ],
)
def test_the_count_is_lost_after_a_doubt_or_a_stranger(loses_count, before):
    here = DrivenEnd(NORMAL.but(standing=before), NO_LOOP, beyond=NORMAL)
    loses_count(here)
    assert counts(here) == [UNKNOWN, NONE]


@pytest.mark.parametrize("site", [B_SINGLE, C_SINGLE, B_DOUBLE._replace(can_cross=False)])
def test_but_only_on_a_single_line_with_no_loop(site):
    here = DrivenEnd(NORMAL, site)
    here.sees(COMES_IN)
    here.takes(Fault(Cause.NO_MEMORY))
    assert counts(here) == [NONE]


@pytest.mark.parametrize("track", ["overlap_clear", "arrival_clear"])
def test_a_doubt_that_is_heard_again_is_no_news_and_an_unread_track_beside_it_is(track):
    here = DrivenEnd(suspended(), NO_LOOP)
    here.hears(doubt=True)
    here = DrivenEnd(here.end.but(standing=NONE), NO_LOOP)
    assert here.hears() == NOTHING
    assert here.reads(**{track: None}) == did(standing=UNKNOWN)
    assert DrivenEnd(suspended(), NO_LOOP).reads(**{track: None}) == NOTHING


def test_an_unclear_movement_behind_a_train_in_a_suspended_section_loses_the_count_once():
    here = DrivenEnd(suspended(sending(Going.SENT)), NO_LOOP)
    here.sees("#- -#")
    assert counts(here) == [UNKNOWN]
    assert DrivenEnd(here.end.but(standing=NONE), NO_LOOP).hears() == NOTHING


@pytest.mark.parametrize(
    "end",
    [
        suspended(far_doubt=True),
        suspended(doubt=True, coming=Coming.GRANTED),
        suspended(doubt=True, coming=Coming.RETURN_ASKED),
        suspended(doubt=True, going=Going.SENT),
        suspended(doubt=True, going=Going.RETURNED, proof=ArrivalProof.PROVED),
        suspended(doubt=True, going=Going.CANCELLING, release=TimeRelease.RUNNING),
        suspended(doubt=True, paper_going=True, paper_left=True),
        suspended(doubt=True, order=Zone.STATION),
        suspended(doubt=True, coming=Coming.COMING, proof=ArrivalProof.PROVED),
    ],
)
def test_what_comes_in_out_of_a_doubt_takes_the_only_line(end):
    here = DrivenEnd(end, NO_LOOP, beyond=NORMAL)
    here.sees(COMES_IN)
    assert counts(here)[0] is not NONE


@pytest.mark.parametrize(
    ("site", "before", "after"),
    [(NO_LOOP, ONE, TWO), (NO_LOOP, TWO, UNKNOWN), (NO_LOOP, UNKNOWN, UNKNOWN), (C_SINGLE, TWO, TWO)],
)
def test_a_third_train_loses_a_stations_count_and_none_finds_it(site, before, after):
    here = DrivenEnd(receiving(Coming.GRANTED, standing=before), site)
    here.hears(going=Going.SENT)
    assert counts(here) == [after]


def may_be_back(here):
    return here.end.proof is ArrivalProof.UNSURE


@pytest.mark.parametrize("track", ["overlap_clear", "arrival_clear"])
def test_a_train_that_was_sent_on_may_be_back_once_a_track_has_gone_unread(track):
    here = DrivenEnd(sending(Going.SENT), NO_LOOP)
    assert here.hears() == NOTHING
    here.reads(**{track: None})
    here.reads(overlap_clear=True, arrival_clear=True)
    assert may_be_back(here)
    here.hears(coming=Coming.ARRIVED)
    assert not may_be_back(here)


@pytest.mark.parametrize(
    ("last", "is_unsure"), [((False, True), False), ((True, True), True), ((True, False), True)]
)
def test_or_once_it_has_left_the_overlap_inwards(last, is_unsure):
    here = DrivenEnd(sending(Going.SIGNALLED), NO_LOOP)
    for overlap, arrival in ((True, False), (False, False), (False, True), (False, False), last):
        assert not may_be_back(here)
        here.reads(exit_clear=overlap, overlap_clear=overlap, arrival_clear=arrival)
    assert may_be_back(here) is is_unsure


@pytest.mark.parametrize(("zone", "is_unsure"), [(Zone.STATION, False), (Zone.FSS, True)])
def test_or_while_it_would_be_taken_for_a_shunt(zone, is_unsure):
    here = DrivenEnd(sending(Going.SENT, order=zone, order_issued=True), NO_LOOP)
    here.hears()
    assert may_be_back(here) is is_unsure


@pytest.mark.parametrize(("site", "is_unsure"), [(NO_LOOP, True), (B_SINGLE, False), (C_SINGLE, False)])
def test_and_after_a_restart_until_a_suspension_counts_it(site, is_unsure):
    here = DrivenEnd(sending(Going.SENT), site)
    here.restarts()
    assert may_be_back(here) is is_unsure
    here.does(Act.SUSPEND)
    assert counts(here) == [UNKNOWN if is_unsure else NONE]


def test_a_train_that_is_pushed_back_here_counts_again():
    here = DrivenEnd(sending(Going.SENT), NO_LOOP)
    for overlap, arrival in ((False, True), (False, False), (True, False)):
        here.reads(overlap_clear=overlap, arrival_clear=arrival)
    assert counts(here) == [1]
    here.does(Act.PUSHED_BACK)
    assert counts(here) == [1]


@pytest.mark.parametrize(
    ("site", "beyond", "left"),
    [
        pytest.param(NO_LOOP, NORMAL.but(standing=2), 1, id="one of two goes on"),
        pytest.param(NO_LOOP, NORMAL.but(standing=UNKNOWN), UNKNOWN, id="more than one may be here"),
        pytest.param(C_SINGLE, NORMAL.but(standing=UNKNOWN), 0, id="a hut has room for only one"),
        pytest.param(NO_LOOP, NORMAL, 0, id="a train starts here"),
        pytest.param(NO_LOOP, APPROACHING, 1, id="it cannot be the one still on its way"),
        pytest.param(NO_LOOP, APPROACHING.but(standing=2), 1, id="a trolley follows"),
        pytest.param(NO_LOOP, APPROACHING.but(gate=Gate.INWARD_BOTH), 0, id="it runs through"),
        pytest.param(NO_LOOP, APPROACHING.but(gate=Gate.EITHER_IN), 0, id="behind a vehicle that stood"),
        pytest.param(NO_LOOP, APPROACHING.but(proof=ArrivalProof.PROVED), 0, id="it is not yet reported in"),
        pytest.param(C_SINGLE, APPROACHING, 0, id="at a block hut there is no other"),
        pytest.param(B_DOUBLE, NORMAL.but(standing=1), 0, id="on to a double line"),
    ],
)
def test_a_train_stops_counting_when_it_enters_the_next_section(site, beyond, left):
    here = DrivenEnd(
        sending(Going.SIGNALLED), site, beyond=beyond, beyond_site=site if site.single else NO_LOOP
    )
    here.hears()
    assert counts(here) == [0, beyond.standing]
    here.reads(exit_clear=False, overlap_clear=not site.single)
    assert counts(here) == [0, left]
    here.hears()
    assert counts(here) == [0, left]


@pytest.mark.parametrize(("site", "left"), [(NO_LOOP, 1), (C_SINGLE, 0)])
def test_with_the_link_down_what_drops_a_stations_exit_track_may_be_coming_in(site, left):
    here = DrivenEnd(sending(Going.SIGNALLED), site, beyond=NORMAL.but(standing=1))
    here.loses_link()
    here.sees("#-")
    assert (here.end.going, counts(here)) == (Going.SENT, [0, left])


@pytest.mark.parametrize(("beyond", "left"), [(None, NONE), (NORMAL, ONE)], ids=["terminus", "double line"])
def test_a_train_that_goes_back_is_the_counted_one_unless_a_double_line_may_have_brought_it(beyond, left):
    here = DrivenEnd(sending(Going.SIGNALLED, standing=1), NO_LOOP, beyond=beyond, beyond_site=B_DOUBLE)
    here.sees(GOES_OUT)
    assert (here.end.going, here.end.standing) == (Going.SENT, left)


@pytest.mark.parametrize(
    ("site", "readings", "left"),
    [
        pytest.param(NO_LOOP, GOES_OUT, 1, id="it has gone"),
        pytest.param(NO_LOOP, "", 2, id="the ticket is unused"),
        pytest.param(NO_LOOP, "#-", 2, id="the track may have failed"),
        pytest.param(without_detectors(NO_LOOP), "", 2, id="nothing shows that it went"),
        pytest.param(C_SINGLE, "#-", 1, id="past a hut"),
        pytest.param(without_detectors(C_SINGLE), "", 1, id="past a hut without detectors"),
    ],
)
def test_a_train_that_has_left_on_paper_stops_counting_when_it_is_reported_out(site, readings, left):
    here = DrivenEnd(suspended(peer=None, paper_going=True), site, beyond=suspended(standing=2))
    here.sees(readings)
    assert counts(here) == [0, 2]
    here.does(Act.PAPER_OUT)
    assert counts(here) == [0, left]


SEEN = frozenset({"reception_clear"})
LEFT_ON_PAPER = suspended(paper_going=True, paper_left=True)


def test_without_detectors_a_look_keeps_the_tickets_train_since_it_may_push_back():
    beyond = suspended(paper_going=True, standing=ONE)
    here = DrivenEnd(suspended(), without_detectors(NO_LOOP), beyond=beyond)
    here.does(Act.RESET, seen=SEEN)
    assert counts(here) == [NONE, ONE]


@pytest.mark.parametrize(("site", "ticket"), [(NO_LOOP, True), (without_detectors(NO_LOOP), False)])
def test_but_no_train_is_kept_for_a_ticket_that_is_unused_or_absent(site, ticket):
    here = DrivenEnd(suspended(), site, beyond=suspended(paper_going=ticket, standing=ONE))
    here.does(Act.RESET, seen=SEEN)
    assert counts(here) == [NONE, NONE]


@pytest.mark.parametrize(("site", "left"), [(NO_LOOP, ONE), (B_DOUBLE, NONE)])
def test_a_tickets_train_that_may_have_come_back_still_counts(site, left):
    end = LEFT_ON_PAPER.but(proof=ArrivalProof.UNSURE)
    here = DrivenEnd(end, site, beyond=NORMAL.but(standing=ONE), beyond_site=NO_LOOP)
    here.does(Act.PAPER_OUT)
    assert counts(here) == [NONE, left]


@pytest.mark.parametrize(
    ("sites", "ends", "after"),
    [
        ((NO_LOOP, NO_LOOP), (NORMAL, LEFT_ON_PAPER), [ONE, NONE]),
        ((NO_LOOP, NO_LOOP), (LEFT_ON_PAPER, NORMAL), [NONE, ONE]),
        ((NO_LOOP, NO_LOOP), (NORMAL.but(standing=ONE), LEFT_ON_PAPER), [ONE, NONE]),
        ((NO_LOOP, NO_LOOP), (APPROACHING, LEFT_ON_PAPER), [TWO, NONE]),
        ((NO_LOOP, NO_LOOP), (receiving(Coming.COMING), LEFT_ON_PAPER.but(standing=ONE)), [NONE, ONE]),
        ((NO_LOOP, NO_LOOP), (LEFT_ON_PAPER, LEFT_ON_PAPER.but(standing=ONE)), [ONE, ONE]),
        ((B_DOUBLE, NO_LOOP), (LEFT_ON_PAPER, NORMAL), [NONE, ONE]),
        ((NO_LOOP, B_DOUBLE), (LEFT_ON_PAPER, NORMAL), [NONE, NONE]),
        ((C_SINGLE, C_SINGLE), (NORMAL, LEFT_ON_PAPER), [NONE, NONE]),
        ((B_SINGLE, B_SINGLE), (NORMAL, LEFT_ON_PAPER), [NONE, NONE]),
    ],
)
def test_each_ticket_that_will_take_a_train_off_the_count_has_one_on_it(sites, ends, after):
    station = step(sites, StationState(ends), 0, Sensed(reading())).state
    assert [end.standing for end in station.ends] == after


def test_a_paper_train_counts_from_its_line_clear_and_only_once():
    here = DrivenEnd(suspended(), NO_LOOP, beyond=NORMAL)
    here.does(Act.PAPER_GIVE)
    here.hears()
    assert counts(here) == [1, 0]
    here.does(Act.PAPER_IN)
    assert counts(here) == [1, 0]


@pytest.mark.parametrize(
    ("end", "beyond", "act", "left"),
    [
        (suspended(standing=2), NORMAL.but(standing=1), Act.RESET, [0, 0]),
        (suspended(APPROACHING), APPROACHING.but(standing=2), Act.RESET, [0, 1]),
        (suspended(standing=1), NORMAL.but(standing=1), Act.PAPER_GIVE, [1, 0]),
        (suspended(standing=1), receiving(Coming.GRANTED, standing=1), Act.RESET, [0, 0]),
        (suspended(standing=2), LEFT_ON_PAPER.but(standing=1), Act.RESET, [1, 0]),
        (suspended(), LEFT_ON_PAPER.but(standing=2), Act.RESET, [0, 1]),
        (suspended(standing=2), suspended(APPROACHING, doubt=True), Act.RESET, [0, 1]),
        (suspended(standing=2), suspended(doubt=True, standing=UNKNOWN), Act.RESET, [0, UNKNOWN]),
        (suspended(standing=2), suspended(going=Going.SENT, standing=UNKNOWN), Act.RESET, [0, UNKNOWN]),
        (suspended(standing=2), suspended(APPROACHING, doubt=True, standing=2), Act.RESET, [0, UNKNOWN]),
        (receiving(Coming.ASKED, standing=UNKNOWN), NORMAL.but(standing=1), Act.ACCEPT, [0, 0]),
        (suspended(standing=2), sending(Going.SENT, standing=1), Act.RESET, [0, 0]),
        (suspended(standing=2, doubt=True), suspended(), Act.RESET, [0, 0]),
    ],
)
def test_the_operators_word_forgets_every_train_but_one_that_is_on_its_way(end, beyond, act, left):
    here = DrivenEnd(end, NO_LOOP, beyond=beyond)
    assert here.does(act, seen=SEEN)[0][0] == "station seen clear"
    assert counts(here) == left


def test_a_doubt_beyond_a_hut_keeps_no_train_on_the_count():
    here = DrivenEnd(suspended(standing=1), C_SINGLE, beyond=suspended(doubt=True, standing=1))
    here.does(Act.RESET, seen=SEEN)
    assert counts(here) == [0, 0]


def test_his_word_is_entered_only_if_it_changed_the_count():
    assert DrivenEnd(suspended(), NO_LOOP).does(Act.PAPER_GIVE, seen=SEEN)[0] == ["paper line clear given"]


def after_a_reset(end, site):
    here = DrivenEnd(suspended(end), site, beyond=NORMAL)
    here.does(Act.RESET)
    assert counts(here) == [end.standing, 0]
    here.hears(service=Service.RESET_AGREED, reset_request=NEW)
    return here.end.standing


def test_a_reset_forgets_a_train_only_at_a_hut_that_it_never_reached():
    assert after_a_reset(APPROACHING, NO_LOOP) == 1
    assert after_a_reset(APPROACHING, C_SINGLE) == 0
    assert after_a_reset(APPROACHING.but(standing=2), C_SINGLE) == 1
    assert after_a_reset(APPROACHING.but(proof=ArrivalProof.PROVED), C_SINGLE) == 1
    assert after_a_reset(NORMAL.but(standing=1), C_SINGLE) == 1


@pytest.mark.parametrize(("order", "left"), [(None, 0), (Zone.STATION, 1)])
def test_or_that_it_has_run_past(order, left):
    here = DrivenEnd(NORMAL.but(standing=1), C_SINGLE, beyond=NORMAL.but(standing=1, order=order))
    here.sees("#-")
    assert here.end.standing is ONE
    assert after_a_reset(FlatEnd(*here.live.ends[1]).but(order=None), C_SINGLE) == left


def test_the_next_train_has_not_run_past():
    here = DrivenEnd(receiving(Coming.GRANTED, standing=UNKNOWN), C_SINGLE, beyond=NORMAL)
    here.hears(going=Going.SENT)
    assert counts(here) == [TWO, NONE]
    here = DrivenEnd(suspended(doubt=Doubt.RUNAWAY), C_SINGLE, beyond=APPROACHING)
    here.hears()
    assert counts(here) == [NONE, ONE]


@pytest.mark.parametrize(
    ("site", "coming", "count"),
    [(NO_LOOP, Coming.GRANTED, UNKNOWN), (NO_LOOP, Coming.ASKED, 0), (C_SINGLE, Coming.GRANTED, 0)],
)
def test_a_line_clear_that_stands_at_a_suspension_counts_once_as_its_train(site, coming, count):
    here = DrivenEnd(receiving(coming), site, beyond=NORMAL)
    here.does(Act.SUSPEND)
    here.does(Act.SUSPEND)
    assert counts(here) == [count, 0]


@pytest.mark.parametrize(
    ("site", "end", "count"),
    [
        (NO_LOOP, sending(Going.SENT), UNKNOWN),
        (NO_LOOP, sending(Going.SENT, proof=ArrivalProof.PROVED, standing=1), 1),
        (NO_LOOP, sending(Going.SIGNALLED), UNKNOWN),
        (NO_LOOP, sending(Going.OFFERED), 0),
        (C_SINGLE, sending(Going.SENT), 0),
    ],
)
def test_a_train_whose_entry_may_have_been_a_flicker_counts_again_at_a_suspension(site, end, count):
    here = DrivenEnd(end, site, beyond=NORMAL)
    here.does(Act.SUSPEND)
    assert counts(here) == [count, 0]


@pytest.mark.parametrize(("site", "count"), [(NO_LOOP, UNKNOWN), (C_SINGLE, NONE)])
def test_a_paper_train_counts_again_when_it_has_come_back(site, count):
    here = DrivenEnd(suspended(paper_going=True, peer=None), site, beyond=suspended(standing=ONE))
    here.sees(GOES_OUT)
    assert here.end.standing is NONE
    here.sees(COMES_IN)
    assert (here.end.standing, here.end.proof) == (count, ArrivalProof.NONE)


def test_only_a_train_that_is_counted_runs_past():
    here = DrivenEnd(NORMAL, C_SINGLE, beyond=NORMAL)
    here.sees(GOES_OUT)
    assert (here.end.doubt, counts(here)) == (Doubt.RUNAWAY, [NONE, NONE])


def test_with_no_detectors_only_a_ticket_or_an_entry_takes_a_train_away():
    here = DrivenEnd(NORMAL, without_detectors(NO_LOOP), beyond=NORMAL.but(standing=1))
    here.hears()
    assert counts(here) == [0, 1]


def test_with_no_detectors_a_train_is_back_on_the_operators_word():
    here = DrivenEnd(sending(Going.SENT), without_detectors(NO_LOOP), beyond=NORMAL)
    here.does(Act.PUSHED_BACK)
    assert counts(here) == [1, 0]


@pytest.mark.parametrize(("site", "end"), [(NO_LOOP, APPROACHING), (C_SINGLE, sending(Going.SENT))])
def test_no_other_proof_counts_a_train_again(site, end):
    here = DrivenEnd(end, site, beyond=NORMAL)
    here.sees(COMES_IN)
    assert (here.end.proof, counts(here)) == (ArrivalProof.PROVED, [end.standing, NONE])


@pytest.mark.parametrize(
    ("site", "beyond", "count"),
    [
        (NO_LOOP, receiving(Coming.COMING), ONE),
        (NO_LOOP, receiving(Coming.COMING, proof=ArrivalProof.PROVED), NONE),
        (C_SINGLE, receiving(Coming.COMING), NONE),
    ],
)
def test_a_train_that_is_not_in_when_the_station_is_seen_clear_is_yet_to_come(site, beyond, count):
    here = DrivenEnd(suspended(standing=UNKNOWN), site, beyond=beyond)
    here.does(Act.RESET, seen=SEEN)
    assert counts(here) == [NONE, count]


@pytest.mark.parametrize(
    ("behind", "ahead", "after"),
    [(ONE, ONE, [ONE, NONE]), (ONE, UNKNOWN, [ONE, UNKNOWN]), (UNKNOWN, ONE, [UNKNOWN, NONE])],
)
def test_a_departure_takes_the_nearest_train_off_the_count(behind, ahead, after):
    ends = (NORMAL.but(standing=behind), sending(Going.SIGNALLED, standing=ahead))
    leaves = Sensed(reading(exit_clear=False, overlap_clear=False))
    station = step((NO_LOOP, NO_LOOP), StationState(ends), 1, leaves).state
    assert [end.standing for end in station.ends] == after


def test_a_long_train_that_has_gone_on_is_not_counted_again_when_its_tail_is_proved_in():
    here = DrivenEnd(receiving(Coming.COMING), NO_LOOP, beyond=sending(Going.SENT))
    here.sees(COMES_IN)
    assert counts(here) == [NONE, NONE]
