"""`lineclear robot` as a process, beside real daemons."""

import json
import subprocess

import pytest

from controller.cli import main, robot
from hil_tests.rigs.daemons import LINECLEAR, Daemons, linked, write_line
from hil_tests.rigs.tools import ROOT, until


@pytest.fixture
def daemons(tmp_path):
    with Daemons(write_line(tmp_path, linked("single-line.toml"))) as running:
        yield running


def test_a_person_and_the_robot_pass_trains_through_a_restart(daemons, tmp_path):
    daemons.start_each("ALP", "BEL")
    words = [
        "robot",
        daemons.line,
        "--station",
        "bel",
        "--agree-reset",
        "--drive",
        "--state-dir",
        daemons.state,
    ]
    said = tmp_path / "robot.log"
    with said.open("w") as log, subprocess.Popen([*LINECLEAR, *words], stdout=log, cwd=ROOT) as process:
        try:
            daemons.do("ALP", "reset BEL --reason empty")
            daemons.do("ALP", "offer BEL --train 12001")
            daemons.do("ALP", "signal-off BEL")
            daemons.expect("ALP", "BEL", lss_off=True)
            daemons.do("ALP", "depart BEL")
            daemons.expect_closed()
            daemons.kill("BEL")
            until(lambda: "has lost its daemon" in said.read_text(), "the robot to miss its daemon")
            daemons.start("BEL")
            daemons.do("ALP", "offer BEL --train 12003")
            daemons.expect("ALP", "BEL", going="line-clear")
        finally:
            process.terminate()
    assert process.returncode == 0
    assert "reports 12001 in complete from Alipur" in said.read_text()
    assert {"12001", "12003"} <= {e.get("train") for e in daemons.register("BEL") if e.get("by") == "robot"}


def test_one_robot_works_three_stations_and_crosses_three_trains_each_way(tmp_path):
    line = write_line(tmp_path, (ROOT / "hil_tests/scenarios/roads/simulated.toml").read_text())
    ways = {"1": "TER:JCT", "3": "TER:JCT", "5": "TER:JCT", "2": "JCT:TER", "4": "JCT:TER", "6": "JCT:TER"}
    said = tmp_path / "robot.log"
    with Daemons(line) as daemons, said.open("w") as log:
        daemons.start("TER", "MID", "JCT")
        daemons.bring_into_use("TER", "MID")
        daemons.bring_into_use("MID", "JCT")
        words = ["robot", line, "--drive", "--running-time", "0.2", "--state-dir", daemons.state]
        words += [f"--station={code}" for code in daemons.processes]
        words += [f"--send={number}:{way}" for number, way in ways.items()]
        with subprocess.Popen([*LINECLEAR, *words], stdout=log, cwd=ROOT) as process:
            try:
                for number, way in ways.items():
                    story = f"{way[-3:]} reports {number} in complete"
                    until(lambda story=story: story in said.read_text(), story)
            finally:
                process.terminate()
                print(said.read_text())
        assert process.returncode == 0
        assert [road["clear"] for road in daemons.status("MID")["roads"]] == [True, True]
        assert [end["counters"]["reset"] for end in daemons.status("MID")["ends"].values()] == [1, 1]


def test_with_no_daemon_it_says_how_to_start_one(daemons, monkeypatch, capsys):
    monkeypatch.setattr(robot, "START_WITHIN_S", 0)
    assert (
        main(["robot", str(daemons.line), "--station", "BEL", "--state-dir", str(daemons.state), "--json"])
        == 3
    )
    assert "lineclear run" in json.loads(capsys.readouterr().out)["errors"][0]["text"]


def test_an_unknown_station_is_bad_usage(daemons, capsys):
    assert main(["robot", str(daemons.line), "--station", "XYZ"]) == 2
    assert "It has ALP, BEL." in capsys.readouterr().err


def test_another_line_than_the_daemons_is_refused(daemons, capsys):
    daemons.start("BEL")
    other = ROOT / "config" / "class-c-double.toml"
    assert main(["robot", str(other), "--station", "BEL", "--state-dir", str(daemons.state)]) == 2
    assert str(daemons.line) in capsys.readouterr().err
