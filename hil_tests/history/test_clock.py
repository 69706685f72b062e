"""A computer with no clock of its own: order and durations hold through every step of the wall clock."""

import re
import shutil
from datetime import timedelta

import pytest

from controller.bench.clock import FIRST_MORNING
from controller.cli import history
from controller.history import sources
from controller.history.times import as_ms
from controller.history.wall_clock import WallClock
from hil_tests.history.kept import DAY

YEARS_S = 6 * 365 * 86_400
OF_A_TRAIN = [("ALP", "offer"), ("BEL", "accept"), ("ALP", "signal-off"), ("BEL", "arrived")]


@pytest.fixture(autouse=True)
def noon(monkeypatch):
    for module in (sources, history):
        monkeypatch.setattr(module, "now_ms", lambda: as_ms(FIRST_MORNING + timedelta(hours=6)))


def rows(cli, words):
    return cli(f"history {words} --json").json["timeline"]


def verbs(found):
    return [(each["station"], each["name"]) for each in found if each["kind"] == "verb"][-12:]


@pytest.mark.parametrize("source", ["ALP BEL", "help.json", "ALP.db BEL.db"])
def test_a_slow_start_comes_after_the_last_stop(cli, line, source):
    line.wait(3000)
    line.train(1)
    line.train(2)
    line.wait(60)
    line.play("BEL weather clear")  # so the two last wrote at different times
    line.restart(-100)
    line.train(3)
    line.stop()
    for words in ("doctor --bundle help.json", "backup ALP ALP.db", "backup BEL BEL.db"):
        cli(words)
    found = rows(cli, f"{source} {DAY}")
    entered = [each["text"] for each in found if each["name"] == "train arrived"]
    assert entered == ["Train 1", "Train 2", "Train 3"]
    assert verbs(found)[-4:] == OF_A_TRAIN
    if source == "ALP BEL":
        assert [each for each in verbs(found) if each[1] != "weather"][-8:] == OF_A_TRAIN * 2
    start = [each["time"] for each in found if each["kind"] == "start"]
    arrival = [each["time"] for each in found if each["name"] == "train arrived"]
    assert start[-1] < arrival[1], "times are shown as the clock gave them"


@pytest.mark.parametrize("step_s", [3 * 86_400, -3 * 86_400])
def test_a_step_lengthens_no_occupation_and_hides_no_failed_track(cli, line, step_s):
    def troubles(words):
        found = cli(f"history BEL --summary --json {words}").json["exceptions"]
        return {each["trouble"]: each["cause"] for each in found}

    line.play("set BEL ALP arrival_clear 0\nwait 2s")
    line.step_clock("BEL", step_s)
    after = line.clock.calendar(step_s + 1).isoformat()
    line.play("wait 2s\nset BEL ALP arrival_clear 1\nwait 5s")
    line.stop()
    assert "failed track" not in troubles(f"--since {after}") | troubles("--since 2029-01-01")
    assert "3.0 days" in troubles("--since 2029-01-01")["clock stepped"]
    dump = cli("history BEL --since 2029-01-01 --vcd").out
    assert int(re.findall(r"#(\d+)", dump)[-1]) < 60_000

    line.restart(0)
    line.play("set BEL ALP arrival_clear 0\nwait 6m")
    line.step_clock("BEL", step_s)
    line.play("wait 6m")
    line.stop()
    assert "occupied for 12." in troubles("--since 2029-01-01")["failed track"]


@pytest.mark.parametrize("is_put_right", [True, False])
def test_a_second_in_the_future_does_not_hide_today(cli, line, is_put_right):
    line.train(1)
    line.step_clock("ALP", YEARS_S)
    line.play("ALP weather fog\nALP weather clear")
    if is_put_right:
        line.step_clock("ALP", -YEARS_S)
    line.train(2)
    line.stop()
    cli("doctor --station ALP --bundle help.json")
    for source in ("ALP", "help.json", "ALP BEL", "BEL ALP --since 2030-01-01"):
        names = [name for code, name in verbs(rows(cli, source)) if code == "ALP"]
        assert names[-6:] == ["offer", "signal-off", "weather", "weather", "offer", "signal-off"], source
    assert verbs(rows(cli, "ALP BEL"))[-4:] == OF_A_TRAIN


def test_a_restored_backup_and_the_history_beside_it_give_each_row_once(cli, line):
    line.train(1)
    line.step_clock("ALP", -1800)
    line.train(2)
    line.stop()
    before = rows(cli, f"ALP {DAY}")
    cli("backup ALP copy.db")
    shutil.copytree("state/ALP", "restored", ignore=shutil.ignore_patterns("register.*"))
    shutil.copy("copy.db", "restored/register.db")
    assert rows(cli, f"./restored {DAY}") == rows(cli, f"copy.db {DAY}") == before


def test_a_freeze_between_two_readings_is_no_step():
    wall, steady = iter([1000.0, 1030.0, 1000.0]), iter([0.0, 0.0, 1.0, 60.0, 61.0, 61.0])
    clock = WallClock(wall.__next__, steady.__next__)
    assert [clock.follow(), clock.follow()] == [0, -61_000]
