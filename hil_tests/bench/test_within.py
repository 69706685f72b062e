"""`expect ... within`, in the simulator."""

import json
from xml.etree import ElementTree

import pytest

from controller import shipped
from controller.cli import main

SIGNAL_OFF = "ALP offer BEL\nBEL accept ALP\nALP signal-off BEL\n"


@pytest.fixture
def play(tmp_path, capsys):
    def play(steps, *flags):
        path = tmp_path / "timed.scenario"
        path.write_text(f"line {shipped.examples() / 'double-line.toml'}\n{SIGNAL_OFF}{steps}")
        main(["test", str(path), "--json", *flags])
        return json.loads(capsys.readouterr().out)

    return play


def test_the_time_runs_from_the_step_before_and_is_in_every_report(play, tmp_path):
    steps = "set BEL ALP home_on 0\nset BEL ALP home_on 1\nexpect BEL ALP home_on 1 within 0s\n"
    steps += "set BEL ALP arrival_clear 0\nset BEL ALP arrival_clear 1\nexpect ALP BEL link up\n"
    steps += "expect BEL ALP arrival_clear 1 WITHIN 500 ms"
    answer = play(steps, f"--junit={tmp_path}/out.xml", f"--record={tmp_path}/record.txt")
    assert [round(each["seconds"], 3) for each in answer["scenarios"][0]["times"]] == [0, 0.5]
    found = ElementTree.parse(tmp_path / "out.xml").findall(".//property")
    assert [each.get("value") for each in found] == ["0.000", "0.500"]
    assert "WITHIN 500 ms took 500 ms" in (tmp_path / "record.txt").read_text()


@pytest.mark.parametrize(
    ("steps", "found"),
    [
        ("link ALP BEL down\nexpect ALP BEL lss_off 0 within 200ms", "that it took "),
        ("link ALP BEL down\nexpect ALP BEL lss_off 0 within 1.1s", None),
        ("pace 0s\nlink ALP BEL down\nexpect ALP BEL lss_off 0 within 1.1s", None),
        ("wait 1s\nexpect ALP BEL lss_off 0 within 10min", "lss_off 1 after 600.0 s"),
        ("depart ALP BEL\nexpect ALP BEL lss_off 0 within 0.001s", None),
        ("depart ALP BEL\nexpect ALP BEL exit_clear 1 within 0s", "that it took 6"),
    ],
)
def test_it_fails_only_what_came_late_or_did_not_last(play, steps, found):
    answer = play(steps)
    assert answer["ok"] if found is None else answer["errors"][0]["found"].startswith(found), answer


@pytest.mark.parametrize("words", ["within", "within soon", "inside 2s"])
def test_a_bad_limit_is_named(play, words):
    [error] = play(f"expect ALP BEL lss_off 1 {words}")["errors"]
    assert error["line"] == 5 and ("within TIME" in error["text"] or "not a time" in error["text"])
