"""How a rule is written down, and how the rules are asked about an act."""

from controller.interlocking.events import Act
from controller.interlocking.rule import RULES, allows
from controller.interlocking.situation import Situation
from controller.interlocking.state import StationState
from hil_tests.interlocking.asking import SUSPENDED, having_seen
from hil_tests.interlocking.sites import B_DOUBLE, CLEAR, NORMAL


def test_only_an_act_with_no_meaning_at_a_place_is_left_out_of_its_control_table():
    left_out = {each.number for rule in RULES for each in rule.citations if not each.applies}
    assert left_out == {"not-applicable"}


def test_the_operators_word_serves_only_its_own_command_and_outlasts_a_question_about_another():
    failed = NORMAL.but(**SUSPENDED, contacts=CLEAR._replace(overlap_clear=None))
    s = Situation((B_DOUBLE,), StationState((failed,)), 0, having_seen("overlap_clear"))
    assert not allows(s, Act.KEEP_LINE_CLEAR)
    assert allows(s, Act.PAPER_GIVE)
