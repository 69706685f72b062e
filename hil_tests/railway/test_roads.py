"""Trains at a station with roads: the Home, the points and the Starters."""

import json
from itertools import count

import pytest

from controller.cli import main
from controller.layout.load import check_line, load_line
from controller.railway.steps import take_step
from controller.railway.track import RunningTimes
from controller.railway.twin import twin_text
from controller.railway.vehicle import Seen
from controller.railway.wiring import WiredRailway
from controller.verbs import UsageError
from hil_tests.railway.test_trains import ByHand
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import ROOT, free_ports
from hil_tests.robot.test_working import Shift

ROADS = ROOT / "hil_tests/scenarios/roads"


def at_the_home(example="crossing.toml", standing=()):
    hand = ByHand(ROADS / example)
    for number in standing:
        hand.trains.stand(number, "MID")
    hand.trains.put_in_section("1", hand.end("TER", "MID"), 0)
    hand.run(30)
    assert hand.texts(Seen.WAITS) == ["1 stops at the Home of MID."]
    return hand


def receive(hand, seconds=0.5):
    hand.up.add("MID TER home_off")
    hand.run(seconds)
    hand.up.remove("MID TER home_off")


def test_a_train_waits_for_the_home_follows_the_points_and_leaves_only_when_they_lie_for_it():
    hand = at_the_home(standing=["2"])
    hand.trains.called("1").route = None
    hand.up.add("MID TER loop_call")
    hand.run(0.2)
    assert {"MID TER main_set", "MID TER loop_set"} <= hand.contacts[-1]
    hand.run(1)
    receive(hand)
    hand.run(5)
    assert hand.texts(Seen.ARRIVES) == ["1 is in at MID from TER, on loop."]
    assert {"MID TER main_clear", "MID TER loop_clear"} <= hand.contacts[-1]
    hand.clear("MID TER")
    hand.clear("MID JCT")
    assert hand.texts(Seen.LEAVES) == ["1 leaves MID for TER.", "2 leaves MID for JCT."]
    assert not hand.texts(Seen.VIOLATION)


def test_a_home_that_is_off_for_an_occupied_road_is_caught_and_so_is_its_train():
    hand = at_the_home(standing=["2"])
    receive(hand)
    assert hand.texts(Seen.VIOLATION) == [
        "A signal is off into an occupied road: the Home of MID from TER, for main, where 2 is.",
        "Two trains on a road: 1 has entered main at MID, where 2 is.",
    ]


@pytest.mark.parametrize(("after_s", "violations"), [(0.1, 1), (1.5, 0)])
def test_points_may_move_only_once_the_train_is_off_them(after_s, violations):
    hand = at_the_home()
    receive(hand, 0.1)
    hand.run(after_s)
    hand.up.add("MID TER loop_call")
    hand.run(5)
    caught = "Points have moved under a train: at MID, towards TER, under 1."
    assert hand.texts(Seen.VIOLATION) == [caught] * violations


def test_an_instructor_throws_the_points_and_sends_a_train_past_the_home():
    railway = WiredRailway(load_line(ROADS / "spring.toml"), RunningTimes(section_s=1))
    with pytest.raises(UsageError, match="Name one of: up, down"):
        take_step(railway, {}, "points MID TER siding")
    with pytest.raises(UsageError, match="No train is coming"):
        take_step(railway, {}, "arrive MID TER")
    told = []
    for n, step in enumerate(("depart TER MID", "points MID TER DOWN", "arrive MID TER")):
        take_step(railway, {}, step)
        told += [each.text for tick in range(50) for each in railway.advance(5 * n + tick / 10)]
    assert told[-2:] == ["runaway-1 stops at the Home of MID.", "runaway-1 is in at MID from TER, on down."]


def test_each_road_has_its_own_starter_through_spring_points():
    hand = ByHand(ROADS / "spring.toml")
    for number in "12":
        hand.trains.stand(number, "MID")
    with pytest.raises(UsageError, match="no free road"):
        hand.trains.stand("3", "MID")
    hand.up.add("MID TER down_starter_off")
    hand.run(3)
    assert hand.texts(Seen.LEAVES) == ["2 leaves MID for TER."]
    assert hand.texts(Seen.VIOLATION)[0].startswith("A signal is off into an occupied section")


@pytest.mark.parametrize("path", sorted(ROADS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_twin_has_the_same_roads_and_points(path, tmp_path):
    line = load_line(path)
    (tmp_path / "twin.toml").write_text(twin_text(line, count(5020)))
    twin = check_line(tmp_path / "twin.toml")
    assert not twin.errors
    for ends in zip(line.ends, twin.line.ends, strict=True):
        assert len({(end.roads, end.detected_roads, end.normal_road) for end in ends}) == 1


def test_the_robots_driver_stops_at_a_home_that_is_at_on():
    shift = Shift(ROADS / "simulated.toml", "MID")
    shift.staff["MID"] = shift.staff["MID"][1:]
    for step in ("JCT offer MID --train 1", "MID accept JCT", "JCT signal-off MID", "JCT depart MID"):
        shift.do(step)
    shift.work(20)
    assert not shift.told("brings")
    shift.do("MID home-off JCT --road loop")
    shift.work(until=lambda: shift.told("MID brings 1 in"))
    assert shift.end("MID", "JCT")["inputs"]["loop_clear"] is False


def test_two_trains_cross_under_the_daemon(tmp_path, serve):
    line, twin = write_line(tmp_path, (ROADS / "crossing.toml").read_text()), tmp_path / "twin.toml"
    main(["railway", str(line), f"--twin={twin}", f"--port={free_ports(7)}"])
    railway = serve(twin, "--train=1:TER:JCT", "--train=2:JCT:TER", "--section-time=1")

    def send(here, there):
        for code, verb in ((here, f"offer {there}"), (there, f"accept {here}")):
            daemons.do(code, verb)

    with Daemons(twin) as daemons:
        daemons.start("TER", "MID", "JCT")
        for code in ("TER", "JCT"):
            daemons.bring_into_use(code, "MID")
            send(code, "MID")
            daemons.do(code, "signal-off MID")
        for number, code, road in ((1, "TER", "main"), (2, "JCT", "loop")):
            railway.wait_for(f"{number} stops at the Home of MID")
            daemons.do("MID", f"home-off {code} --road {road}")
            railway.wait_for(f"{number} is in at MID from {code}, on {road}")
            daemons.do("MID", f"arrived {code}")
        for code, road in (("JCT", "main"), ("TER", "loop")):
            send("MID", code)
            daemons.do("MID", f"signal-off {code} --road {road}")
        railway.wait_for("1 is in at JCT")
        railway.wait_for("2 is in at TER")
    assert railway.stop() == (0, {"ok": True, "violations": []})


def test_a_scenario_with_roads_runs_on_a_twin(tmp_path, capsys):
    write_line(tmp_path, (ROADS / "crossing.toml").read_text(), heartbeat=0.05)
    steps = (ROADS / "two-trains-cross.scenario").read_text()
    (tmp_path / "cross.scenario").write_text(steps.replace("crossing.toml", "line.toml"))
    status = main(["test", "--live", "--virtual", "--pace=0", "--json", str(tmp_path)])
    assert status == 0, json.loads(capsys.readouterr().out)
