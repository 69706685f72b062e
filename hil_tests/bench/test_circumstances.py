"""A failed step, and `why`, say what the train in hand is waiting for."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from controller import verbs
from controller.cli import answers, main
from hil_tests.layout.examples import CONFIG

LINE = CONFIG / "double-line.toml"
HELD = ["ALP offer BEL --train 12615", "BEL accept ALP"]
OBSTRUCTED = [*HELD, "ALP signal-off BEL", "set BEL ALP overlap_clear 0"]
SENT = [*HELD, "ALP signal-off BEL", "depart ALP BEL"]


def failure(tmp_path, *steps):
    (tmp_path / "a.scenario").write_text("\n".join((f"line {LINE}", *steps, "expect ALP BEL lss_off 1")))
    assert main(["test", str(tmp_path / "a.scenario"), "--junit", str(tmp_path / "r.xml")]) == 1
    return ElementTree.parse(tmp_path / "r.xml").find(".//failure").text


def test_a_failure_has_the_events_and_unmet_rules_of_both_ends(tmp_path, capsys):
    text = failure(tmp_path, *OBSTRUCTED)
    assert text in capsys.readouterr().out
    near, far = text.split("At BEL, towards ALP:")
    assert "signal put back" in near and "unmet: [obstructed]" in near
    assert "overlap_clear" in far.split("next:")[0] and "unmet: [GR 8.03(1)(c)(ii)]" in far


def test_a_failure_names_an_end_that_cannot_answer(tmp_path):
    assert failure(tmp_path, "power BEL off").endswith(
        "At BEL, towards ALP:\n    no daemon: its power is off"
    )


@pytest.mark.parametrize(
    ("steps", "asked", "step", "rules"),
    [
        ([], "ALP why BEL", "`offer BEL`", []),
        ([HELD[0], "set BEL ALP home_on 0"], "ALP why BEL", "Bela gives Line Clear", ["GR 8.03(1)(b)"]),
        ([HELD[0], "set BEL ALP home_on 0"], "BEL why ALP", "`accept ALP`", ["GR 8.03(1)(b)"]),
        (
            OBSTRUCTED,
            "ALP why BEL",
            "`signal-off BEL`, to send train 12615",
            ["obstructed", "GR 8.03(1)(c)(ii)"],
        ),
        (SENT, "BEL why ALP", "`arrived ALP`", ["GR 8.03(1)(a)"]),
        ([*SENT, "link ALP BEL down"], "ALP why BEL", "Bela reports train 12615 in", ["link-down"]),
        ([*HELD, "ALP cancel BEL --reason x"], "ALP why BEL", "the line closes", ["time-release"]),
        ([*HELD, "ALP cancel BEL --reason x"], "BEL why ALP", "`agree ALP cancel`", []),
        (["set ALP BEL exit_clear 0"], "ALP why BEL", "`reset BEL`", ["track-occupied"]),
    ],
)
def test_why_leads_with_the_next_step(lineclear_bench, steps, asked, step, rules):
    bench = lineclear_bench(LINE)
    for each in steps:
        bench.step(each)
    answer = bench.step(asked)
    short, whole = (
        list(answers.lines(verbs.parse(words.split()[1:]), answer, Path()))
        for words in (asked, f"{asked} --all")
    )
    assert [each["rule"] for each in answer["next"][0]["refusals"]] == rules
    assert short[1].startswith(f"Next: {step}") and len(short) <= 12
    assert all(rule in "".join(short) for rule in rules)
    assert whole[:2] == short[:2] and "Cannot be done now:" in whole
