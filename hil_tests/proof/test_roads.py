"""The search of a station's roads: that it passes the product, and notices what is taken away."""

import json
from functools import cache

import pytest

from controller.cli import main
from controller.interlocking.routes import machine, outputs, rules
from controller.interlocking.routes.state import Route, RouteAct, Throat
from controller.layout.load import load_line
from controller.proof.roads.checks import CHECKS, DISTANT, POINTS, TWO_MOVEMENTS, WAY_BACK
from controller.proof.roads.pieces import pieces
from controller.proof.roads.search import search
from controller.proof.search.explore import DEFAULT_BOUNDS
from hil_tests.scenarios.test_roads import ROADS

NOTICED = {
    "a_train_is_awaited": ("shared-throat", POINTS),
    "road_can_be_entered": ("spring", DISTANT),
    "throat_is_clear_to_receive": ("crossing", TWO_MOVEMENTS),
    "road_is_clear": ("crossing", TWO_MOVEMENTS),
    "far_throat_is_clear": ("crossing", TWO_MOVEMENTS),
    "no_other_train_is_admitted": ("crossing", TWO_MOVEMENTS),
    "no_shunt_is_in_the_way": ("crossing", TWO_MOVEMENTS),
    "no_train_is_signalled": ("crossing", TWO_MOVEMENTS),
    "shunt_keeps_off_a_signalled_road": ("double", TWO_MOVEMENTS),
    "no_train_meets_the_ticket": ("crossing", TWO_MOVEMENTS),
    "no_departure_is_in_the_way": ("crossing", TWO_MOVEMENTS),
    "throat_is_clear_to_leave": ("double", TWO_MOVEMENTS),
    "no_other_route_is_set": ("crossing", POINTS),
    "no_other_route_is_held": ("crossing", POINTS),
    "points_are_free": ("crossing", POINTS),
    "points_are_proved": ("crossing", POINTS),
}
# The search's world has no Danger, no signal that sticks off, and no promise of a road. Scenarios test these.
UNNOTICED = {
    *("no_danger_stands", "home_relay_obeys", "home_is_on"),
    *("points_are_not_promised", "road_is_not_promised", "points_are_at_rest"),
}


@cache
def last_piece(line):
    return pieces(load_line(ROADS / f"{line}.toml"))[-1]


def broken(line):
    return search(last_piece(line), DEFAULT_BOUNDS._replace(states=5000)).broken


def verify(capsys, line, *words):
    status = main(["verify", str(line), *words, "--json"])
    return status, json.loads(capsys.readouterr().out)


def without(monkeypatch, name):
    monkeypatch.setattr(rules, "ROUTE_RULES", [r for r in rules.ROUTE_RULES if r.holds.__name__ != name])


def test_a_terminus_is_proved(capsys):
    status, answer = verify(capsys, ROADS / "terminus.toml", "--profile", "roads")
    (found,) = answer["searches"]
    assert (status, found["covers"], found["checks"]) == (0, ["TER: main, loop, towards MID"], list(CHECKS))
    assert found["states"] > 500
    assert "the sections" in answer["ignored"]


def test_each_rule_is_accounted_for():
    assert NOTICED.keys() | UNNOTICED == {rule.holds.__name__ for rule in rules.ROUTE_RULES}


@pytest.mark.parametrize("name", NOTICED)
def test_a_missing_rule_is_noticed(name, monkeypatch):
    line, check = NOTICED[name]
    without(monkeypatch, name)
    assert broken(line) == check


def test_a_restart_that_forgets_the_route_is_noticed(monkeypatch):
    monkeypatch.setattr(machine, "restarted", lambda stored, has_records: Throat())
    assert broken("terminus") in (POINTS, TWO_MOVEMENTS)


def test_a_time_release_that_is_not_begun_afresh_is_noticed(monkeypatch):
    monkeypatch.setattr(machine, "starts_release", lambda before, after: False)
    assert broken("terminus") in (POINTS, TWO_MOVEMENTS)


def test_a_distant_that_only_follows_the_home_is_noticed(monkeypatch):
    real = outputs.relays
    monkeypatch.setattr(
        outputs, "relays", lambda *a: [up | {"distant_off": up["home_off"]} for up in real(*a)]
    )
    assert broken("crossing") == DISTANT


def test_a_train_that_can_never_leave_is_noticed(monkeypatch):
    def is_empty(m):
        return m.throat.route is not Route.FREE or len(m.view.clear_roads) == len(m.plan.roads)

    rule = rules.RouteRule(is_empty, (RouteAct.SIGNAL_OFF,), "", "", "", None)
    monkeypatch.setattr(rules, "ROUTE_RULES", [*rules.ROUTE_RULES, rule])
    assert broken("terminus") == WAY_BACK


def test_a_broken_check_is_told_with_what_led_to_it(capsys, monkeypatch):
    without(monkeypatch, "no_other_route_is_held")
    assert main(["verify", str(ROADS / "terminus.toml"), "--profile", "roads"]) == 1
    shown = capsys.readouterr().out
    assert f"Broken: {POINTS}. What led to it:\n    towards MID: home-off --road main\n" in shown


def test_every_pair_of_ends_is_covered_and_like_pairs_share_a_search():
    found = pieces(load_line(ROADS / "shared-throat.toml"))
    assert [len(piece.covers) for piece in found] == [4, 1, 1]


def test_a_line_without_roads_has_nothing_to_search(capsys):
    status, answer = verify(capsys, ROADS / "hut.toml", "--profile", "roads")
    assert (status, "has roads" in answer["errors"][0]["text"]) == (2, True)


def test_a_section_is_searched_with_the_contacts_that_the_roads_stand_in_for(capsys):
    status, answer = verify(capsys, ROADS / "terminus.toml", "--profile", "danger")
    covers = [name for search in answer["searches"] for name in search["covers"]]
    assert status == 0
    assert {"MID to TER", "MID to TER, with a train on another road"} <= set(covers)
