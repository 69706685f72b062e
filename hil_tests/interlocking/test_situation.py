"""What every rule relies on: the facts of a situation, and being asked only where it applies."""

import pytest

from controller.interlocking.events import Act, Command
from controller.interlocking.rule import RULES, unmet
from controller.interlocking.situation import Situation, expects_train, sends_train
from controller.interlocking.state import Coming, Going, RequestKind, StationState, Zone
from controller.interlocking.step import refusals
from controller.layout.model import Instruction
from hil_tests.interlocking.driven_end import asks, consents, ordered, reading, receiving, sending, suspended
from hil_tests.interlocking.sites import A_DOUBLE, B_DOUBLE, B_SINGLE, C_DOUBLE, NORMAL

TWO_ASPECT = B_SINGLE._replace(two_aspect=True)


def situation(end=NORMAL, site=B_DOUBLE, *command):
    return Situation((site,), StationState((end,)), 0, *command)


def cited(end, site, command, **outlook):
    return [each.citation.number for each in refusals((site,), StationState((end,), **outlook), 0, command)]


@pytest.mark.parametrize(
    ("site", "numbers"),
    [
        (A_DOUBLE, ["GR 8.02(b)", "GR 8.02(c)", "GR 8.02(d)"]),
        (B_DOUBLE, ["GR 8.03(1)(b)", "GR 8.03(1)(c)(ii)", "wired-input"]),
        (C_DOUBLE, ["GR 8.04(b)", "GR 8.04(a)", "wired-input"]),
    ],
)
def test_a_refusal_lists_every_unmet_rule_under_its_number_for_that_place(site, numbers):
    end = receiving(Coming.ASKED, contacts=reading(home_on=False, overlap_clear=False, points_locked=False))
    assert cited(end, site, Command(Act.ACCEPT)) == numbers


def test_an_unmet_rule_has_a_name_for_the_link_and_a_contact_for_the_technician():
    (found,) = unmet(situation(sending(Going.HELD, contacts=reading(exit_clear=False))), Act.SIGNAL_OFF)
    assert (found.rule.name, found.rule.contact) == ("exit_is_clear", "exit_clear")
    assert [rule for rule in RULES if rule.name == found.rule.name] == [found.rule]


def test_an_order_vouches_for_nothing_that_the_operator_did_not_say():
    order = Command(Act.SHUNT, zone=Zone.FSS)
    assert not any((order.in_charge, order.moves_listed, order.train_at_stand, order.towards_points))


def test_a_train_may_be_kept_at_the_outer_only_by_day_in_clear_weather_and_by_instruction():
    site = TWO_ASPECT._replace(instructions=frozenset({Instruction.SHUNT_WITH_TRAIN_AT_OUTER}))
    order = Command(Act.SHUNT, zone=Zone.FSS, in_charge=True, train_at_stand=True)
    coming = receiving(Coming.COMING)
    assert cited(coming, site, order) == []
    assert cited(coming, TWO_ASPECT, order) == ["GR 8.11(b)"]
    assert cited(coming, site, order, night=True) == ["SR 8.11(i)"]
    assert "SR 8.11(i)" in cited(coming, site, order, fog=True)


def test_a_paper_train_counts_as_a_train():
    for end, expected, sent in [
        (NORMAL, False, False),
        (receiving(Coming.ASKED), False, False),
        (receiving(Coming.GRANTED), True, False),
        (suspended(paper_coming=True), True, False),
        (sending(Going.OFFERED), False, True),
        (suspended(paper_going=True), False, True),
    ]:
        assert (expects_train(end), sends_train(end)) == (expected, sent)


def test_a_shunt_and_a_line_clear_are_judged_as_they_would_be_after_the_command():
    giving = {act for act in Act if situation(NORMAL, B_DOUBLE, Command(act)).line_clear_given}
    assert giving == {Act.ACCEPT, Act.PAPER_GIVE}
    assert situation(receiving(Coming.GRANTED)).line_clear_given
    assert situation(ordered(Zone.FSS)).zone is Zone.FSS
    assert situation(NORMAL, B_DOUBLE, Command(Act.SHUNT, zone=Zone.REAR)).zone is Zone.REAR


def test_a_block_holds_its_line_from_when_it_is_asked_for_or_agreed_to():
    for end, held in [
        (NORMAL, [False, False]),
        (NORMAL.but(asks=asks(RequestKind.BLOCK_FORWARD)), [True, False]),
        (NORMAL.but(consents=consents(RequestKind.BLOCK_FORWARD)), [False, True]),
    ]:
        assert [situation(end).block_asked(outward=outward) for outward in (True, False)] == held


def test_an_end_sees_the_stations_other_ends_and_not_itself():
    ends = (sending(Going.HELD), NORMAL, receiving(Coming.ASKED))
    s = Situation((A_DOUBLE, B_DOUBLE, B_SINGLE), StationState(ends), 1)
    assert s.others == [(A_DOUBLE, ends[0]), (B_SINGLE, ends[2])]
