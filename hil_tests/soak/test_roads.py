"""A soak of a line with roads: its trains use them, and its judge notices a rule that is taken away."""

import pytest

from controller.interlocking.routes import outputs, rules
from controller.layout.load import load_line
from controller.proof.soak import claims
from controller.proof.soak.run import Soak
from hil_tests.scenarios.test_roads import ROADS


def soak(line, seed, trains):
    return Soak(load_line(ROADS / f"{line}.toml"), seed).run(trains)


def test_trains_come_in_on_the_home_over_points_that_move():
    found = soak("crossing", 1, 30)
    assert found.broken is None, "\n".join([*found.broken.story, found.broken.found])
    assert found.movements["came in on the Home"] >= 3
    assert found.movements["points moved"] >= 3


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("road_is_clear", claims.ONE_MOVEMENT),
        ("throat_is_clear_to_receive", claims.ONE_MOVEMENT),
        ("no_other_route_is_set", claims.POINTS),
    ],
)
def test_a_missing_rule_is_noticed(name, check, monkeypatch):
    monkeypatch.setattr(rules, "ROUTE_RULES", [r for r in rules.ROUTE_RULES if r.holds.__name__ != name])
    found = (soak("terminus", seed, 20).broken for seed in range(1, 20))
    assert any(broken and broken.check == check for broken in found)


def test_a_distant_that_only_follows_the_home_is_noticed(monkeypatch):
    real = outputs.relays
    monkeypatch.setattr(
        outputs, "relays", lambda *a: [up | {"distant_off": up["home_off"]} for up in real(*a)]
    )
    assert soak("terminus", 1, 10).broken.check == claims.DISTANT
