"""`status` and `why` name whatever holds a section, and the way out that they give works."""

import re

import pytest

from controller.cli import answers
from hil_tests.layout.examples import CONFIG

SET = {
    "danger": ["BEL danger ALP --reason flood"],
    "refusal": ["ALP offer BEL", "BEL refuse ALP --reason flood"],
    "block-back": ["BEL block-back ALP", "ALP agree BEL"],
    "block-forward": ["BEL block-forward ALP", "ALP agree BEL"],
    "line-block": ["BEL line-block ALP", "ALP agree BEL"],
}
ON_PAPER = ["BEL paper-give ALP --train 1 --pn 41", "ALP paper-take BEL --train 1 --pn 41"]
ROLLS_OUT = ["arrival_clear 0", "overlap_clear 0", "arrival_clear 1", "overlap_clear 1"]
RESET = ["ALP reset BEL --reason empty", "BEL agree ALP"]


def play(bench, *steps):
    return [bench.step(step) for step in steps][-1]


def holds(bench, code="ALP", end="BEL"):
    shown = bench.status(code)["ends"][end]["holds"]
    why = bench.step(f"{code} why {end}")
    assert why["holds"] == shown
    text = "\n".join(answers.why(why))
    assert all(hold["reason"] in text and hold["remedy"] in text for hold in shown)
    return shown


def commands(hold):
    return [words.replace("...", "told") for words in re.findall("`(.*?)`", hold["remedy"])]


@pytest.mark.parametrize("what", SET)
def test_a_restriction_is_shown_at_both_ends_after_a_reset(double, what):
    play(double, *SET[what], "ALP suspend BEL --reason fault", *RESET)
    (there,), (here,) = holds(double, "BEL", "ALP"), holds(double)
    assert [(h["what"], h["by"], h["outlasts_reset"]) for h in (there, here)] == [(what, "BEL", True)] * 2
    assert commands(here) == commands(there)
    double.step(f"BEL {commands(there)[0]}")
    assert holds(double) == holds(double, "BEL", "ALP") == []


@pytest.mark.parametrize("what", SET)
def test_with_the_link_down_the_way_out_is_by_telephone(double, what):
    play(double, *SET[what], "link ALP BEL down")
    _, suspend, lift = commands(*holds(double))
    double.step(f"ALP {suspend}")
    assert "paper-lifted BEL" in double.step("ALP why BEL")["can"]
    entries = double.step(f"ALP {lift}")["entries"]
    assert entries and all(entry["red"] and entry["reason"] == "told" for entry in entries)
    assert holds(double) == []


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (["power ALP off", "power ALP on --wiped"], "records were lost"),
        (["depart BEL ALP"], "Bela is in doubt"),
        (["BEL offer ALP", "ALP accept BEL", "ALP suspend BEL --reason fault"], "a Line Clear stood"),
    ],
)
def test_doubt_is_shown_until_the_section_is_seen_clear(double, steps, cause):
    play(double, *steps, "wait 5min")
    (doubt,) = holds(double)
    assert (doubt["what"], doubt["outlasts_reset"], cause in doubt["reason"]) == ("doubt", False, True)
    double.step("ALP paper-give BEL --train 1 => refused doubt")
    play(double, f"ALP paper-give BEL --train 1 {commands(doubt)[0]}")
    double.step("link ALP BEL down")
    assert holds(double) == []


def test_a_train_that_stands_at_a_station_with_no_loop(lineclear_bench):
    bench = lineclear_bench(CONFIG / "non-crossing.toml")
    play(bench, "ALP offer BEL", "BEL accept ALP", "ALP signal-off BEL", "depart ALP BEL")
    assert holds(bench, "BEL", "ALP") == []
    play(bench, "arrive BEL ALP", "BEL arrived ALP", "ALP suspend BEL --reason fault", *RESET)
    (train,) = holds(bench, "BEL", "ALP")
    play(
        bench,
        "ALP offer BEL",
        "BEL accept ALP => refused SR 8.03(iv)",
        f"BEL accept ALP {commands(train)[0]}",
    )
    assert (train["what"], holds(bench, "BEL", "ALP")) == ("standing-train", [])


def test_a_vehicle_that_has_gone_out(double):
    play(double, *(f"set BEL ALP {step}" for step in ROLLS_OUT))
    (vehicle,) = holds(double, "BEL", "ALP")
    assert [step["by"] for step in double.step("BEL why ALP")["next"]] == ["driver"]
    play(double, "ALP offer BEL", "BEL accept ALP => refused", f"BEL accept ALP {commands(vehicle)[0]}")
    assert (vehicle["what"], holds(double, "BEL", "ALP")) == ("vehicle-out", [])


@pytest.mark.parametrize(
    "steps",
    [
        ["BEL danger ALP --reason tree"],
        ["ALP danger BEL --reason tree"],
        ["BEL danger ALP --reason tree", "BEL danger-removed ALP"],
        ["set BEL ALP overlap_clear 0"],
        [f"set BEL ALP {step}" for step in ROLLS_OUT],
        ["BEL paper-arrived ALP"],
    ],
    ids=["their danger", "our danger", "a danger that has gone", "fouled", "a runaway", "written off"],
)
@pytest.mark.parametrize("line", ["double", "single"])
def test_a_ticket_must_be_taken_back_when_its_line_is_no_longer_clear(request, line, steps):
    bench = request.getfixturevalue(line)
    play(bench, "ALP suspend BEL --reason fault", *ON_PAPER)
    assert holds(bench) == []
    play(bench, *steps)
    assert holds(bench)[0]["what"] == "ticket"
    if steps != ["BEL paper-arrived ALP"]:
        play(bench, "set BEL ALP overlap_clear 1", "BEL paper-arrived ALP")
    play(bench, "ALP paper-arrived BEL")
    assert "ticket" not in [hold["what"] for hold in holds(bench)]


def test_not_once_its_train_has_left(double):
    play(double, "ALP suspend BEL --reason fault", *ON_PAPER, "depart ALP BEL", "set BEL ALP overlap_clear 0")
    assert holds(double) == []


@pytest.mark.parametrize(
    "steps",
    [["BEL danger ALP --reason tree", "BEL danger-removed ALP"], ["ALP signal-off BEL", "arrive BEL ALP"]],
    ids=["met danger", "spent"],
)
def test_why_and_the_card_agree_that_a_line_clear_can_only_be_cancelled(double, steps):
    play(double, "ALP offer BEL", "BEL accept ALP", *steps)
    (here,), (there,) = double.step("ALP why BEL")["next"], double.step("BEL why ALP")["next"]
    assert (here["act"], here["refusals"], there["text"]) == ("cancel", [], "Alipur cancels the train.")
    card = double.status("ALP")["ends"]["BEL"]["advice"]["lines"]
    (step,) = (line["text"] for line in card if line["kind"] in ("step", "choice"))
    assert step.endswith("ring 5 (Cancel).")


def test_with_no_starter_the_way_out_of_a_line_clear_that_met_danger_is_to_cancel(lineclear_bench):
    bench = lineclear_bench(CONFIG.parent / "hil_tests/scenarios/cases/lines/token.toml")
    play(bench, "ALP offer BEL", "set ALP BEL overlap_clear unknown", "BEL accept ALP")
    play(bench, "BEL danger ALP --reason tree", "set ALP BEL overlap_clear 1", "BEL danger-removed ALP")
    (step,) = bench.step("ALP why BEL")["next"]
    assert step["text"].startswith("`cancel BEL`") and step["refusals"] == []
