"""One output on three channels: a green lamp, a stop section and a red lamp."""

from pathlib import Path

import pytest

from controller.tools.live import player
from firmware_bridge.spec import Output
from hil_tests.layout.examples import CONFIG, check_edited, only_error
from hil_tests.rigs.daemons import CONTACTS, wired, write_line
from hil_tests.rigs.modbus_board import ModbusBoard, wire_back
from hil_tests.rigs.tools import until
from hil_tests.station.conftest import simulator
from hil_tests.tools.test_commission import DOUBLE_LINE, by_hand
from hil_tests.tools.test_live import QUICK, SIGNAL_OFF, scenario

LIST = '["rack:0", "rack:6", "!rack:7"]'
GREEN, RED = [True, True, False], [False, False, True]
LAMP_BOARD = ("", '[devices.lamps]\ntype = "modbus"\nurl = "tcp://127.0.0.1:5029"')


def listed(board):
    return wired(DOUBLE_LINE, {"ALP": board}).replace('lss_off = "rack:0"', f"lss_off = {LIST}")


def aspect(board):
    return [board.coil(n) for n in (0, 6, 7)]


def with_bench(stack, rack, witnesses):
    back = stack.enter_context(ModbusBoard())
    wire_back(stack.enter_context(rack), back)
    text = f'{listed(rack)}[bench.devices.back]\ntype = "modbus"\nurl = "{back.url}"\n[bench.ALP.BEL]\n'
    return (
        text + "".join(f'{name} = "back:{n}"\n' for name, n in CONTACTS.items()) + f"lss_off = {witnesses}\n"
    )


def test_the_channels_that_permit_are_vital_and_an_inverted_one_beside_them_is_not(tmp_path):
    checked = check_edited(tmp_path, "stop-at-red", ("!rack:7", "!lamps:7"), LAMP_BOARD)
    devices = checked.line.devices
    assert devices["rack"].outputs["0"] == devices["rack"].outputs["6"] == Output(vital=True)
    assert devices["lamps"].outputs == {"7": Output(safe_level=True)}
    assert any(note.startswith("!lamps:7 of") and "only an indication" in note for note in checked.notes)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ('["rack:0", "lamps:6"]', "stays up if the daemon dies"),
        ('["!lamps:0", "!lamps:6"]', "stays up if the daemon dies"),
        ('["rack:0", "!rack:0"]', "already drives"),
        ('["rack:0", 6]', "not a device and a channel"),
        ("[]", "lists 0 channels"),
    ],
)
def test_a_list_that_cannot_be_trusted_is_refused(tmp_path, wrong, words):
    assert words in str(only_error(check_edited(tmp_path, "stop-at-red", (LIST, wrong), LAMP_BOARD)))


def test_the_simulator_works_every_channel(lineclear_bench):
    bench = lineclear_bench(CONFIG / "stop-at-red.toml")
    driven = simulator(bench).hosts["ALP"].boards.channels
    for steps, shown in ((SIGNAL_OFF.splitlines(), GREEN), (["depart ALP BEL"], RED)):
        for step in steps:
            bench.step(step)
        assert [driven._driven["rack", n] for n in "067"] == shown
        bench.step(f"expect ALP BEL lss_off {int(shown[0])}")


def test_a_daemon_works_every_channel_and_only_a_vital_one_that_sticks_suspends(stack, make):
    board = stack.enter_context(ModbusBoard())
    daemons = make(listed(board), {"ALP": board})
    daemons.start("ALP", "BEL")
    daemons.bring_into_use()
    assert aspect(board) == RED
    shown = [row["channel"] for row in daemons.at("ALP", "io")["channels"] if row["name"] == "lss_off"]
    assert shown == ["rack:0", "rack:6", "rack:7"]
    daemons.clear_signal()
    until(lambda: aspect(board) == GREEN, "green")
    board.stick(7, False)
    daemons.depart()
    until(lambda: "Output 7" in daemons.status("ALP")["devices"]["rack"]["notice"], "the dark lamp to show")
    assert daemons.end("ALP", "BEL")["suspension"] is None
    board.stick(6, True)
    assert until(lambda: daemons.end("ALP", "BEL")["suspension"], "the live section to suspend")


def test_commission_proves_each_channel_and_times_those_that_permit(cli, stack, tmp_path, technician):
    rack = ModbusBoard(watchdog_s=0.4)
    rack.keys["lease"] = 0.9
    write_line(tmp_path, with_bench(stack, rack, '["back:0", "back:5"]'), io_timeout=0.5)
    seen = []

    def look(question):
        if "go out" in question or "lit again" in question:
            seen.append(until(lambda: rack.coil(7) == ("again" in question)))
        return by_hand(rack)(question)

    technician(look)
    checks = cli("commission line.toml --station ALP --json").json["checks"]
    found = [(c["kind"], c["channel"], c["verdict"]) for c in checks if c["name"] == "lss_off"]
    assert [each[:2] for each in found[:2]] == [("relay", "rack:0"), ("fail-safe", "rack:0")]
    assert found[2:] == [
        ("relay", "rack:6", "dead"),
        ("fail-safe", "rack:6", "skipped"),
        ("relay", "rack:7", "ok"),
    ]
    assert len(seen) == 2


def test_a_live_test_watches_every_channel(cli, stack, tmp_path, monkeypatch):
    rack = ModbusBoard()
    write_line(tmp_path, with_bench(stack, rack, LIST.replace("rack", "back")), **QUICK)
    steps = f"expect ALP BEL lss_off 0\n{SIGNAL_OFF}expect ALP BEL lss_off 1"
    assert cli(scenario(steps)).status == 0
    insist = player.insist
    monkeypatch.setattr(
        player, "insist", lambda check, *_: until(lambda: rack.coil(7)) and insist(check, 0.2)
    )
    line = Path("line.toml")
    line.write_text(line.read_text().replace('"!back:7"', '"!back:9"'))
    (error,) = cli(scenario("expect ALP BEL lss_off 0")).json["errors"]
    assert error["found"] == "lss_off 1 on rack:7"
