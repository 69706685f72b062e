"""An end with no Starter, whose token is its signal."""

from controller.interlocking.events import Act, Cause
from controller.interlocking.state import (
    Coming,
    Going,
    Zone,
)
from hil_tests.interlocking.asking import but, table
from hil_tests.interlocking.driven_end import (
    NOTHING,
    RELEASE,
    DrivenEnd,
    ordered,
    reading,
    sending,
)
from hil_tests.interlocking.sites import B_SINGLE, NORMAL
from hil_tests.interlocking.test_locking import IN_DOUBT, INWARD, ONE_SINGLE, beyond

NO_STARTER = B_SINGLE._replace(has_starter=False)
NO_STARTER_SHARES = ONE_SINGLE._replace(has_starter=False)

test_with_no_starter_the_exit_is_proved_before_the_token_is_had = table(
    (
        NO_STARTER,
        (Act.OFFER, Act.TAKE_LINE_CLEAR),
        [but(exit_clear=False), but(exit_clear=None)],
        "track-occupied",
    ),
    (NO_STARTER_SHARES, Act.OFFER, beyond(*INWARD), "track-occupied"),
    (NO_STARTER, Act.OFFER, {}),
)


def test_a_line_clear_that_has_been_given_waits_for_the_exit():
    here = DrivenEnd(sending(Going.OFFERED, contacts=reading(exit_clear=None)), NO_STARTER)
    assert here.hears(coming=Coming.GRANTED) == NOTHING
    assert here.reads(exit_clear=True)[0] == ["line clear obtained"]


def waiting_for_the_token(here):
    waiting = sending(Going.OFFERED)
    waiting = waiting.but(peer=waiting.peer._replace(coming=Coming.GRANTED))
    return DrivenEnd(here, ONE_SINGLE, beyond=waiting, beyond_site=NO_STARTER_SHARES)


def test_a_token_waits_for_another_lines_train_to_be_reported_in():
    here = waiting_for_the_token(sending(Going.SENT))
    here.hears()
    assert here.live.ends[1].going is Going.OFFERED
    here.hears(coming=Coming.ARRIVED)
    assert here.live.ends[1].going is Going.HELD


def test_a_token_waits_for_another_lines_shunt_to_end():
    here = waiting_for_the_token(ordered(Zone.FSS))
    here.does(Act.SHUNT_DONE)
    assert here.live.ends[1].going is Going.HELD


def test_a_token_is_not_had_on_a_reading_that_its_own_end_has_yet_to_be_given():
    here = waiting_for_the_token(NORMAL)
    here.reads(home_on=False)
    assert here.live.ends[1].going is Going.OFFERED


def test_a_token_waits_for_an_obstruction_at_the_far_end_to_go():
    here = DrivenEnd(sending(Going.OFFERED), NO_STARTER)
    assert here.hears(coming=Coming.GRANTED, obstructed=True) == NOTHING
    assert here.hears(obstructed=False)[0] == ["line clear obtained"]


def test_with_no_starter_a_held_line_clear_is_like_a_signal_off():
    def held(going=Going.HELD):
        return DrivenEnd(sending(going), NO_STARTER)

    assert held().sees("#-") == ["train entered section"]
    assert RELEASE in held().does(Act.SUSPEND)[0]
    assert RELEASE not in held(Going.OFFERED).does(Act.SUSPEND)[0]
    assert RELEASE not in DrivenEnd(sending(Going.HELD), B_SINGLE).does(Act.SUSPEND)[0]
    assert held(Going.CANCELLING).reads(exit_clear=None) == NOTHING
    blind, restarted = held(), held()
    blind.reads(exit_clear=None)
    restarted.restarts()
    assert (blind.causes, restarted.causes) == ([Cause.BLIND], [Cause.RESTART])


test_a_token_waits_for_a_doubt_as_a_signal_does = table(
    (NO_STARTER_SHARES, (Act.OFFER, Act.TAKE_LINE_CLEAR), beyond(IN_DOUBT), "doubt"),
    (NO_STARTER_SHARES, (Act.OFFER, Act.TAKE_LINE_CLEAR), but()),
    (ONE_SINGLE, (Act.OFFER, Act.TAKE_LINE_CLEAR), beyond(IN_DOUBT)),
)
