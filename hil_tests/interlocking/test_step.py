"""The quick question whether an event would do anything gets the same answer as the step."""

import pytest

from controller.interlocking.events import Act, Command, Elapsed, Timer
from controller.interlocking.state import Coming, Going, StationState, TimeRelease
from controller.interlocking.step import step, takes
from hil_tests.interlocking.driven_end import NEW, receiving, sending, suspended
from hil_tests.interlocking.sites import B_DOUBLE, NO_LOOP, NORMAL


@pytest.mark.parametrize(
    ("end", "event", "expected"),
    [
        (receiving(Coming.ASKED), Command(Act.ACCEPT, NEW), True),
        (NORMAL, Command(Act.ACCEPT, NEW), False),
        (sending(Going.HELD, release=TimeRelease.RUNNING), Elapsed(Timer.RELEASE), True),
        (sending(Going.HELD), Elapsed(Timer.RELEASE), False),
    ],
)
def test_an_end_takes_only_what_changes_it(end, event, expected):
    sites, station = (B_DOUBLE,), StationState((end,))

    assert list(takes(sites, station, 0, [Command(Act.DANGER), event])) == [True, expected]
    assert (step(sites, station, 0, event).state != station) is expected


@pytest.mark.parametrize(("seen", "expected"), [((), False), (("reception_clear",), True)])
def test_the_operators_word_counts_in_both(seen, expected):
    sites, station = (NO_LOOP,), StationState((suspended(standing=1),))
    give = Command(Act.PAPER_GIVE, seen=frozenset(seen))

    assert list(takes(sites, station, 0, [give])) == [expected]
    assert (step(sites, station, 0, give).state != station) is expected


@pytest.mark.parametrize(("seen", "expected"), [((), False), (("section_clear",), True)])
def test_so_does_his_word_about_the_section(seen, expected):
    give = Command(Act.PAPER_GIVE, seen=frozenset(seen))
    assert list(takes((B_DOUBLE,), StationState((suspended(doubt=True),)), 0, [give])) == [expected]
