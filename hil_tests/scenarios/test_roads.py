"""A station with roads. Its scenarios, in roads/, are played with all the others."""

from controller.bench.runner import Player, run_scenario
from controller.bench.scenario import load_scenario
from controller.bench.simulator import Simulator
from controller.bench.steps import read_step
from controller.bench.words import split
from controller.interlocking.routes import rules
from controller.layout.load import load_line
from hil_tests.scenarios.witness import HERE

ROADS = HERE / "roads"


def test_a_scenario_fails_without_each_rule(monkeypatch):
    every = rules.ROUTE_RULES
    unnoticed, unmet = set(every), set()

    def watched(rule):
        return rule._replace(holds=lambda move: rule.holds(move) or unmet.add(rule))

    for scenario in map(load_scenario, sorted(ROADS.glob("*.scenario"))):
        unmet.clear()
        monkeypatch.setattr(rules, "ROUTE_RULES", list(map(watched, every)))
        assert not run_scenario(scenario).fault
        for rule in unmet & unnoticed:
            monkeypatch.setattr(rules, "ROUTE_RULES", [other for other in every if other is not rule])
            unnoticed -= {rule} if run_scenario(scenario).fault else set()
    assert not [rule.holds.__name__ for rule in unnoticed]


def playing(line, *steps):
    player = Player(Simulator(load_line(ROADS / line)))
    answers = [player.play(read_step(player.bench.line, *split(step))) for step in steps]
    return player.bench, answers[-1]


SENT = ("TER offer MID --train 1", "MID accept TER", "TER signal-off MID", "depart TER MID")


def test_a_shunt_that_leaves_its_zone_is_told_which_it_needed():
    steps = ("set MID JCT main_clear 0", "MID shunt JCT --to station", "set MID JCT overlap_clear 0")
    bench, _ = playing("crossing.toml", *steps)
    assert "needs `--to fss`" in bench.status("MID")["ends"]["JCT"]["suspension"]["reason"]


def test_status_follows_a_train_on_to_its_road_and_off_it():
    bench, _ = playing("crossing.toml", *SENT)
    end = bench.status("MID")["ends"]["TER"]
    assert (end["next"][0]["act"], end["route"]["for_home"]) == ("home-off", ["main", "loop"])
    steps = (
        *SENT,
        "MID home-off TER --road LOOP",
        "arrive MID TER",
        "power MID off",
        "power MID on",
        "wait 2s",
    )
    bench, _ = playing("crossing.toml", *steps)
    assert [(road["name"], road["clear"], road["train"]) for road in bench.status("MID")["roads"]] == [
        ("main", True, None),
        ("loop", False, "1"),
    ]
    bench, _ = playing("crossing.toml", *steps, "set MID JCT loop_clear 1", "wait 1s")
    assert bench.status("MID")["roads"][1]["train"] is None


def test_the_register_says_why_the_home_went_back():
    _, answer = playing(
        "crossing.toml", *SENT, "MID home-off TER", "set MID TER main_clear 0", "MID register"
    )
    entry = answer["entries"][-1]
    assert (entry["event"], entry["red"], entry["train"]) == ("home put back", True, "1")
    assert entry["reason"] == "The road main is not clear (main_clear, rack:0)."


def test_two_roads_that_would_do_are_a_question():
    steps = ("set MID JCT loop_clear 0", "set MID JCT main_clear 0", "set MID JCT main_set 0")
    steps += ("MID offer JCT", "JCT accept MID", "MID signal-off JCT => refused which-road")
    _, answer = playing("crossing.toml", *steps)
    assert "--road" in answer["refusals"][0]["remedy"]
