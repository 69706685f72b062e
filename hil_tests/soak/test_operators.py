"""The soak's operators say only what is true, and follow the remedies."""

from controller import verbs
from controller.bench.host import READ_BACK_S
from controller.layout.load import load_line
from controller.proof.soak.by_the_book import verbs_due
from controller.proof.soak.observer import Observer
from controller.proof.soak.restrictions import StandingRestrictions
from controller.proof.soak.truth import facts_seen
from controller.proof.soak.world import World
from hil_tests.layout.examples import CONFIG
from hil_tests.rigs.tools import ROOT


def grounds_of(path):
    world = World(load_line(path), 1)
    return world, {(ground.code, ground.far.code): ground for ground in world.grounds}


def test_nobody_at_a_hut_vouches_for_the_overlap_with_the_track_beyond_the_home_fouled():
    _, grounds = grounds_of(CONFIG / "block-post.toml")
    assert "overlap_clear" in facts_seen(grounds["IBP", "BEL"])
    grounds["IBP", "ALP"].occupy("exit_clear")
    assert "overlap_clear" not in facts_seen(grounds["IBP", "BEL"])


def test_a_false_count_of_standing_trains_waits_until_a_real_one_has_been_sent_on():
    world, grounds = grounds_of(ROOT / "hil_tests/scenarios/lines/single-meets-double.toml")
    world.bench.wait(10)
    ground = grounds["BEL", "ALP"]
    miscounted = ground.state._replace(standing=1)
    assert verbs_due(world, ground, miscounted) == ["suspend --reason soak"]
    ground.standing.append(world.clock.now)
    assert verbs_due(world, ground, miscounted) == ["offer --train 1"]


def test_a_hut_puts_back_a_home_that_it_cleared_before_accepting_the_train():
    world, grounds = grounds_of(ROOT / "hil_tests/scenarios/lines/two-without-loops.toml")
    for step in ("DEO offer CHA", "CHA offer BEL", "BEL accept CHA", "CHA signal-off BEL"):
        code, *words = step.split()
        assert world.bench.work(code, verbs.parse(words))["ok"]
        world.bench.wait(0.1)
    hut = grounds["CHA", "BEL"]
    assert verbs_due(world, hut, hut.state) == ["signal-on"]


def test_a_train_that_stands_here_is_sent_on_though_the_next_is_offered():
    world, grounds = grounds_of(ROOT / "hil_tests/scenarios/lines/two-without-loops.toml")
    for step in ("CHA offer DEO", "DEO accept CHA", "BEL offer CHA", "CHA accept BEL", "ALP offer BEL"):
        code, *words = step.split()
        assert world.bench.work(code, verbs.parse(words))["ok"]
        world.bench.wait(0.1)
    onward = grounds["BEL", "CHA"]
    assert verbs_due(world, onward, onward.state) == []
    onward.standing.append(world.clock.now)
    assert verbs_due(world, onward, onward.state) == ["signal-off"]


def test_no_station_is_blamed_for_a_stuck_relay_on_a_board_that_is_silent():
    world, grounds = grounds_of(CONFIG / "cmri.toml")
    ground = grounds["ALP", "BEL"]
    world.bench.boards.fall_silent(ground.end.outputs["lss_off"][0].device)
    ground.port.stick("lss_off", True)
    world.clock.run(1.5 * READ_BACK_S)
    assert ground.in_use and "lss_off" in ground.port.disobeying
    Observer(world, StandingRestrictions(world.grounds)).relay_checked(ground)
