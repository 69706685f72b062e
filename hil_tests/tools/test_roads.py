"""A station with roads, on libmodbus boards and under the technician's tools."""

import shutil
from pathlib import Path

import pytest

from hil_tests.rigs.board import wire_back
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import until
from hil_tests.scenarios.test_roads import ROADS
from hil_tests.tools.test_doctor import found

BENCH = """
[bench.MID.TER]
main_clear = "back:0"
loop_clear = "back:1"
overlap_clear = "back:2"
main_set = "back:3"
loop_set = "back:4"
outputs = { lss_off = "back:0", home_off = "back:1", distant_off = "back:2", loop_call = "back:3" }

[bench.MID.JCT]
main_clear = "back:0"
loop_clear = "back:1"
overlap_clear = "back:5"
main_set = "back:6"
loop_set = "back:7"
outputs = { lss_off = "back:4", home_off = "back:5", distant_off = "back:6", loop_call = "back:7" }
"""


@pytest.fixture
def on_the_bench(cli, stack):
    rack, back = (stack.enter_context(ModbusBoard(watchdog_s=seconds)) for seconds in (3.0, 0.0))
    wire_back(rack, back)
    text = (ROADS / "crossing.toml").read_text().replace('tcp://127.0.0.1:5020"', f'{rack.url}"\nlease = 3')
    text += f'[bench.devices.back]\ntype = "modbus"\nurl = "{back.url}"\n{BENCH}'
    Path("crossing.toml").write_text(
        f"{text}[timing]\nio_timeout = 2.5\nlink_timeout = 5\nclear_delay = 0.05\n"
    )


def test_two_trains_cross_on_real_boards(cli, on_the_bench):
    text = (ROADS / "two-trains-cross.scenario").read_text()
    Path("cross.scenario").write_text(text.replace("crossing.toml\n", "crossing.toml\npace 0.3s\n"))
    done = cli("test --live cross.scenario")
    assert done.status == 0, done


def test_the_functional_test_passes_and_notices_two_roads_on_one_channel(cli):
    shutil.copy(ROADS / "crossing.toml", "line.toml")
    assert cli("table line.toml --station MID --scenarios made").status == 0
    played = cli("test made")
    assert played.status == 0, played
    text = Path("line.toml").read_text()
    Path("line.toml").write_text(text.replace('"rack:1"', '"!rack:0"', 1))
    assert cli("test made/MID-TER-contacts.scenario").status == 1


def test_the_control_table_gives_each_condition_its_channels(cli):
    end = cli(f"table {ROADS}/crossing.toml --station MID --json").json["ends"][0]
    home = next(each for each in end["functions"] if each["name"] == "home-put-back")
    channels = {c["contact"]: c["channels"] for each in home["conditions"] for c in each["contacts"]}
    assert channels == {
        name: [f"rack:{n}"]
        for n, name in enumerate(("main_clear", "loop_clear", "overlap_clear", "main_set", "loop_set"))
    }


def test_the_doctor_and_status_name_points_that_are_not_proved(cli, make):
    daemons = make((ROADS / "simulated.toml").read_text())
    daemons.start("TER", "MID", "JCT")
    assert cli("at MID set TER main_set 0").status == 0
    until(lambda: "contact MID to TER main_set" in found(cli("doctor --json"), "fault"))
    assert "not proved" in cli("at MID status").out


def test_commission_works_the_new_contacts_and_times_the_fall_of_each_signal(cli, on_the_bench):
    done = cli("commission crossing.toml --station MID --end TER --json")
    checks = [(check["kind"], check["name"]) for check in done.json["checks"] if check["verdict"] == "ok"]
    assert done.status == 0, done
    assert {("contact", "loop_clear"), ("contact", "loop_set"), ("relay", "loop_call")} < set(checks)
    assert [name for kind, name in checks if kind == "fail-safe"] == ["lss_off", "home_off", "distant_off"]
