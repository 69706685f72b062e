"""Robots at stations with roads. `LINECLEAR_SEEDS=50` tries that many orders and timings on each layout."""

import os

import pytest

from controller import shipped
from hil_tests.rigs.tools import ROOT
from hil_tests.robot.evening import Evening, line_file
from hil_tests.robot.test_working import Shift

ROADS = ROOT / "hil_tests/scenarios/roads"
SEEDS = range(int(os.environ.get("LINECLEAR_SEEDS", "1")))
LOOP = "A-M M-B", {"M": 2}
EACH_WAY = ["A-B", "B-A"]


def run(path, journeys, seed):
    evening = Evening(path, seed)
    evening.send(*journeys, within_s=[0, 20, 60][seed % 3])
    evening.finish()
    assert len(evening.paths) == len(journeys)
    assert evening.entered("home put back") == 0
    return evening


@pytest.mark.parametrize("seed", [3 * seed + late for seed in SEEDS for late in (0, 1)])
def test_three_trains_each_way_cross_at_one_loop(tmp_path, seed):
    evening = run(line_file(tmp_path, *LOOP), 3 * EACH_WAY, seed)
    assert sorted(evening.paths.values()) == 3 * [["M", "A"]] + 3 * [["M", "B"]]
    assert "M" in evening.crossings or seed % 3


LAYOUTS = {
    "termini of one road": ("A-M M-B", {"A": 1, "M": 2, "B": 1}),
    "two loops": ("A-M M-N N-B", {"A": 2, "M": 2, "N": 2}),
    "three stations of one road": ("A-M M-N N-O O-B", {"M": 1, "N": 1, "O": 1}),
    "instruments that answer": (*LOOP, "", "single", "push-button"),
    "a double line": (*LOOP, "", "double", "sge"),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_train_is_left_stuck(tmp_path, layout, seed):
    run(line_file(tmp_path, *LAYOUTS[layout]), 2 * EACH_WAY, seed + 1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["class-a.toml", "spring.toml"])
def test_trains_cross_where_the_road_is_promised_or_the_points_are_sprung(name, seed):
    run(ROADS / name, 2 * ["TER-JCT", "JCT-TER"], seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_junction_serves_three_ways(tmp_path, seed):
    path = line_file(tmp_path, "A-J J-B J-C", {"A": 1, "J": 2, "C": 1})
    run(path, ["A-B", "B-A", "A-C", "C-A", "B-C", "C-B"], seed)


def test_via_chooses_between_two_ways_but_never_sends_a_train_back_through_the_station():
    evening = Evening(shipped.examples() / "club.toml", 1, via={"branch"})
    evening.send("TER-FY", "FY-TER", "JCT-TER")
    evening.finish()
    assert evening.paths == {
        "1": ["MID", "JCT", "branch"],
        "2": ["branch", "MID", "TER"],
        "3": ["MID", "TER"],
    }


@pytest.mark.parametrize("instrument", ["handle", "push-button", "axle-counter"])
def test_the_last_road_is_kept_from_a_following_train_until_the_first_can_leave(tmp_path, instrument):
    evening = Evening(line_file(tmp_path, *LOOP, instrument=instrument), 1)
    evening.do("B danger M --reason flood")
    evening.send("A-B", "A-B")
    evening.work(25)
    assert (evening.paths, evening.told("last-road")) == ({"1": ["M"], "2": []}, 1)
    evening.do("B danger-removed M")
    evening.finish()


def test_with_a_wagon_in_the_loop_it_asks_ahead_before_it_gives_its_last_road(tmp_path):
    evening = Evening(line_file(tmp_path, "A-M M-B", {"M": 2, "B": 1}), 1)
    evening.model.stand("wagon", "M", route=[], road="loop")
    evening.model.stand("parked", "B")
    evening.send("A-B")
    evening.work(15)
    assert (evening.paths, evening.end("M", "B")["going"]) == ({"1": []}, "offered")
    evening.robots["B"].trains.book("M", "parked", "A")
    evening.paths["parked"] = []
    evening.finish()
    assert evening.paths == {"1": ["M", "B"], "parked": ["M", "A"]}


def test_a_train_that_has_given_way_goes_next(tmp_path):
    shift = Shift(line_file(tmp_path, "A-B", {}))
    for number, here, there in ("1AB", "3AB", "5AB", "2BA", "4BA"):
        shift.staff[here][0].trains.book(there, number)
    shift.work(120, until=lambda: shift.told(" sends ") == 5)
    assert [line.split()[2] for line in shift.story if " sends " in line] == list("12345")


@pytest.mark.parametrize(("robot", "person"), ["AB", "BA"])
def test_it_gives_way_to_a_persons_offer_and_then_offers_again(tmp_path, robot, person):
    shift = Shift(line_file(tmp_path, "A-B", {}), robot)
    shift.staff[robot][0].trains.book(person, "1")
    shift.work(2)
    shift.do(f"{person} offer {robot} --train 2")
    shift.work(10, until=lambda: shift.end(person, robot)["going"] == "line-clear")
    shift.do(f"{person} signal-off {robot}")
    shift.do(f"{person} depart {robot}")
    shift.work(20, until=lambda: shift.end(person, robot)["coming_train"] == "1")


def test_a_driven_train_waits_at_a_home_that_a_person_has_put_back_and_then_stands_on_its_road(tmp_path):
    shift = Shift(line_file(tmp_path, *LOOP))
    shift.do("A offer M --train 1 --for M")
    shift.work(10, until=lambda: shift.end("M", "A")["outputs"]["home_off"])
    shift.do("M home-on A")
    shift.work(15)
    assert (shift.end("M", "A")["coming"], shift.told("by-hand")) == ("train-on-line", 1)
    shift.do("M home-off A --road loop")
    shift.work(15)
    assert [road["train"] for road in shift.bench.status("M")["roads"]] == [None, "1"]


def test_a_terminus_of_one_road_takes_the_next_train_only_once_its_detector_shows_the_last_gone(tmp_path):
    shift = Shift(line_file(tmp_path, "A-B", {"B": 1}))
    shift.do("A offer B --train 1")
    shift.work(20, until=lambda: shift.told("B reports 1"))
    shift.staff["B"] = shift.staff["B"][:1]
    shift.do("A offer B --train 2")
    shift.work()
    assert (shift.end("A", "B")["going"], shift.told("no-road")) == ("offered", 1)
    shift.do("B set A main_clear 1")
    shift.work(until=lambda: shift.told("B sees that its roads are empty, and gives Line Clear"))


def test_it_does_not_guess_which_of_two_trains_a_person_has_offered(tmp_path):
    shift = Shift(line_file(tmp_path, *LOOP))
    for step in ("set A main_clear 0", "set A loop_clear 0", "offer B --train 7"):
        shift.do(f"M {step}")
    shift.work()
    assert (shift.end("M", "B")["outputs"]["lss_off"], shift.told("which-road")) == (False, 1)
    shift.do("M set A main_clear 1")
    shift.work(until=lambda: shift.told("M clears the signal towards B, from the road loop"))
