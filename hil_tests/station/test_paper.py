"""Paper working: what the operator says that he has seen, and what he has heard by telephone."""

import pytest

from controller import verbs
from controller.bench.scenario import load_scenario
from controller.interlocking import locking
from controller.interlocking.state import Contacts
from hil_tests.layout.examples import CONFIG


def rules(answer):
    return [each["rule"] for each in answer["refusals"]]


def test_seen_may_be_repeated_in_any_letter_case():
    verb = verbs.parse(
        ["paper-give", "ALP", "--train=1", "--seen", "Home_On", "--seen=section_clear,home_on"]
    )
    assert verb.seen == {"home_on", "section_clear"}
    assert set(verbs.SEEN) - {locking.SEEN_OTHER_CLEAR} == {
        name for name, usual in Contacts._field_defaults.items() if usual is None
    }


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("paper-give ALP --train 1 --seen overlap", '"overlap" is not one of section_clear, exit_clear'),
        ("paper-give ALP --seen --train 1", "--seen needs an input's name"),
        ("paper-take ALP --train 1 --pn 2 --seen home_on,", "--seen needs an input's name"),
        ("offer ALP --seen home_on", "takes only --seen section_clear"),
        ("signal-off ALP --seen home_on", '"--seen" is not an option here'),
        ("accept ALP --seen home_on", "only --seen section_clear or reception_clear"),
        ("shunt-done ALP --seen section_clear,overlap_clear", "only --seen section_clear"),
        ("reset ALP --reason r --seen overlap_clear", "only --seen reception_clear"),
        ("paper-lifted ALP", "--reason must be given"),
    ],
)
def test_bad_words_are_explained(words, cause):
    with pytest.raises(verbs.UsageError, match=cause):
        verbs.parse(words.split())


def test_what_was_seen_is_entered_in_red(double):
    double.step("ALP suspend BEL --reason fault")
    given = double.step("BEL paper-give ALP --train 1 --pn 41 --seen home_on --seen section_clear")
    taken = double.step("ALP paper-take BEL --train 1 --pn 41 --seen section_clear")
    assert [(a["entries"][-1]["red"], a["entries"][-1]["details"]["seen"]) for a in (given, taken)] == [
        (True, "home_on, section_clear"),
        (True, "section_clear"),
    ]


def test_a_ticket_must_name_the_train_and_the_number_that_were_given(double):
    double.step("ALP suspend BEL --reason fault")
    number = double.step('BEL paper-give ALP --train "12 Up"')["private_number"]
    double.step("power BEL off")
    double.step("power BEL on")
    double.step("expect ALP BEL link up")
    wrong = double.step(f"ALP paper-take BEL --train 12up --pn {number + 1} => refused")
    assert rules(wrong) == ["private-number"]
    assert str(number) not in str(wrong)
    wrong = double.step(f"ALP paper-take BEL --train 12 --pn {number} => refused")
    assert rules(wrong) == ["which-train"]
    assert "train 12 Up, not for 12" in wrong["refusals"][0]["reason"]
    assert "note" not in double.step(f"ALP paper-take BEL --train 12up --pn {number}")


def test_with_the_link_down_only_a_repeated_number_can_be_refused(double):
    for step in (
        "ALP suspend BEL --reason fault",
        "BEL paper-give ALP --train 1 --pn 41",
        "link ALP BEL down",
    ):
        double.step(step)
    double.step("ALP paper-take BEL --train 2 --pn 7")
    double.step("ALP paper-arrived BEL")
    double.step("ALP paper-take BEL --train 3 --pn 7 => refused private-number")
    double.step("BEL paper-arrived ALP")
    double.step("BEL paper-give ALP --train 3 --pn 41 => refused private-number")


def test_in_a_scenario_file_the_ticket_says_which_number_was_drawn(tmp_path):
    path = tmp_path / "paper.scenario"
    path.write_text(
        f"line '{CONFIG / 'double-line.toml'}'\n"
        "BEL paper-give ALP --train 1\nALP paper-give BEL --train 2 --pn 5\n"
        "ALP paper-take BEL --train 1 --pn 6 => refused\nALP paper-take BEL --train 1 --pn 7\n"
        "BEL paper-take ALP --train 2 --pn 8\n"
    )
    assert [each.step.verb.values["pn"] for each in load_scenario(path).steps[:2]] == ["7", "5"]
