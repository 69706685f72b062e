"""What the stations write down and explain, which a scenario file cannot look at."""

from itertools import pairwise

import pytest

from hil_tests.layout.examples import CONFIG

DEPARTURE = ("ALP signal-off BEL", "depart ALP BEL")
ARRIVAL = ("arrive BEL ALP", "BEL arrived ALP")


@pytest.fixture
def double(lineclear_bench):
    return lineclear_bench(CONFIG / "double-line.toml")


@pytest.fixture
def single(lineclear_bench):
    return lineclear_bench(CONFIG / "single-line.toml")


def play(bench, *steps):
    return [bench.step(step) for step in steps][-1]


def entry(bench, code, event):
    (found,) = [each for each in bench.step(f"{code} register")["entries"] if each["event"] == event]
    return found


def counters(bench, code, end):
    return bench.status(code)["ends"][end]["counters"]


def test_an_ordinary_train_is_in_black_with_its_number_at_both_ends(double):
    number = play(double, "ALP offer BEL --train 12615", "BEL accept ALP --by Rao")["private_number"]
    play(double, *DEPARTURE, *ARRIVAL)
    given, obtained = entry(double, "BEL", "line clear given"), entry(double, "ALP", "line clear obtained")
    assert (given["train"], given["private_number"], given["by"]) == ("12615", number, "Rao")
    assert (obtained["train"], obtained["private_number"]) == ("12615", number)
    for code in ("ALP", "BEL"):
        entries = double.step(f"{code} register")["entries"]
        assert not [each for each in entries if each["red"]]
        assert double.step(f"{code} register --check")["sound"] == len(entries)


def test_private_numbers_have_two_figures_and_never_repeat_at_once(double):
    double.step("pace 0s")
    numbers = []
    for _ in range(100):
        numbers.append(play(double, "ALP offer BEL", "BEL accept ALP")["private_number"])
        play(double, *DEPARTURE, *ARRIVAL)
    assert all(10 <= number <= 99 for number in numbers)
    assert all(first != second for first, second in pairwise(numbers))
    assert len(set(numbers)) > 30


def test_a_refusal_is_red_at_both_ends(double):
    play(double, "ALP offer BEL", 'BEL refuse ALP --reason "wagon off" --by Rao', "BEL danger-removed ALP")
    for code, event in (("BEL", "line clear refused"), ("ALP", "offer refused")):
        refusal = entry(double, code, event)
        assert (refusal["red"], refusal["reason"]) == (True, "wagon off")
    assert entry(double, "BEL", "line clear refused")["by"] == "Rao"
    assert entry(double, "BEL", "obstruction removed")["red"]
    assert entry(double, "ALP", "obstruction removed by neighbour")["red"]


def test_an_outing_has_its_reason_and_counter(single):
    play(single, "ALP offer BEL --beyond-fss --reason ballast", "BEL accept ALP", *DEPARTURE)
    play(single, "arrive ALP BEL", "ALP pushed-back BEL", "BEL agree ALP")
    for code, event in (("ALP", "line clear asked"), ("BEL", "offer received")):
        offer = entry(single, code, event)
        assert (offer["red"], offer["reason"]) == (True, "ballast")
    assert counters(single, "ALP", "BEL") == {"cancel": 0, "push-back": 1, "reset": 0}


def test_an_order_outside_carries_a_private_number(single):
    assert single.step('ALP shunt BEL --to fss --in-charge Rao --moves "out and back"')["issued"]
    order = entry(single, "ALP", "shunting order issued")
    assert order["private_number"] == entry(single, "BEL", "neighbour's shunt noted")["private_number"]
    assert order["red"]
    assert order["details"].items() >= {"form": "T/806", "in_charge": "Rao", "moves": "out and back"}.items()


def test_cancellations_and_resets_are_counted_across_a_restart(double):
    play(double, "ALP offer BEL", "BEL accept ALP", "ALP cancel BEL --reason engine", "BEL agree ALP")
    play(
        double, "wait 120s", "ALP suspend BEL --reason test", "ALP reset BEL --reason tested", "BEL agree ALP"
    )
    play(double, "power ALP off", "power ALP on")
    assert counters(double, "ALP", "BEL") == {"cancel": 1, "push-back": 0, "reset": 1}
    assert counters(double, "BEL", "ALP") == {"cancel": 0, "push-back": 0, "reset": 1}
    assert entry(double, "ALP", "reset")["red"]
    assert entry(double, "BEL", "cancellation received")["reason"] == "engine"


def test_a_correction_is_a_new_entry_and_leaves_the_old_one(double):
    (wrong,) = double.step("ALP offer BEL --train 12651")["entries"]
    double.step(f'ALP correct {wrong["id"]} --text "train 12615"')
    assert entry(double, "ALP", "line clear asked") == wrong
    correction = entry(double, "ALP", "correction")
    assert (correction["details"], correction["reason"]) == ({"entry": wrong["id"]}, "train 12615")


def test_a_paper_ticket_has_the_number_that_was_read_out(double):
    number = play(double, "ALP suspend BEL --reason fault", "BEL paper-give ALP --train 12615")[
        "private_number"
    ]
    double.step(f"ALP paper-take BEL --train 12615 --pn {number}")
    ticket = entry(double, "ALP", "paper line clear ticket issued")
    assert (ticket["red"], ticket["private_number"], ticket["details"]["form"]) == (True, number, "PLCT")


def test_a_refusal_lists_every_unmet_rule(double):
    play(double, "ALP offer BEL", "set BEL ALP home_on 0", "set BEL ALP overlap_clear 0")
    refusals = double.step("BEL accept ALP => refused")["refusals"]
    assert [each["rule"] for each in refusals] == ["GR 8.03(1)(b)", "GR 8.03(1)(c)(ii)"]


def test_why_shows_what_stops_the_far_end(double):
    why = play(double, "ALP offer BEL", "set BEL ALP overlap_clear 0", "ALP why BEL")
    assert [(each["rule"], each["contact"]) for each in why["neighbour"]["unmet"]] == [
        ("GR 8.03(1)(c)(ii)", "overlap_clear")
    ]
    assert "cancel BEL" in why["can"]
    stopped = {each["verb"]: each["refusals"][0]["rule"] for each in why["cannot"]}
    assert stopped["signal-off BEL"] == "GR 8.01(1)(a)"
    assert play(double, "set BEL ALP overlap_clear 1", "ALP why BEL")["neighbour"]["unmet"] == []


def test_why_tells_both_ends_when_and_why_the_section_was_suspended(double):
    double.step("depart ALP BEL")
    for code, end in (("ALP", "BEL"), ("BEL", "ALP")):
        suspension = double.step(f"{code} why {end}")["suspension"]
        assert "without authority" in suspension["reason"]
        assert suspension["time"].startswith("2030-01-01T06:00")


def test_a_busy_spell_with_the_link_down_is_not_taken_for_another_history(double):
    play(double, "link ALP BEL down", "pace 0s", *("ALP shunt BEL --to station", "ALP shunt-done BEL") * 40)
    play(double, "pace 2s", "BEL danger ALP --reason cattle", "link ALP BEL up", "BEL danger-removed ALP")
    assert double.status("ALP")["ends"]["BEL"]["going"] == "closed"
