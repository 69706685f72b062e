"""`lineclear doctor`, beside real daemons and boards and without them."""

import json
import os
import signal
import socket
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from controller.tools.doctor import ports, records, station_probe
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.daemons import linked, tampered, wired, write_line
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.mqtt_layout import MqttLayout
from hil_tests.rigs.tools import ROOT, until

DOUBLE_LINE = (ROOT / "config/double-line.toml").read_text()


def found(done, level):
    """By subject and place."""
    texts = {}
    for each in (each for each in done.json["findings"] if each["level"] == level):
        key = f"{each['subject']} {each['place']}".strip()
        texts[key] = texts.get(key, "") + each["text"]
    return texts


def test_beside_running_daemons_it_disturbs_nothing_and_then_finds_their_faults(bench, cli, monkeypatch):
    bench.clear_signal()
    entries = bench.status("ALP")["last_entry"]
    done = cli("doctor --bundle help.json --json")
    assert done.status == 0 and not found(done, "fault")
    assert {"board ALP.rack", "link BEL to ALP", "database ALP", "daemon BEL"} <= found(done, "ok").keys()
    assert "chmod 600" in found(done, "warning")["key ALP to BEL"]
    assert [level for _, level in bench.boards["ALP"].changes(0)] == [True]
    assert (
        bench.status("ALP")["last_entry"] == entries
        and not bench.end("ALP", "BEL")["link_statistics"]["losses"]
    )

    text = Path("help.json").read_text()
    station = json.loads(text)["stations"][1]
    assert (
        station["status"]["ends"]["ALP"]["coming"] == "line-clear" and station["register"] and station["io"]
    )
    assert Path("alp-bel.key").read_text()[:16] not in text and "private_number" not in text
    assert os.stat("help.json").st_mode & 0o077 == 0

    monkeypatch.setattr(station_probe, "_PATIENCE_S", 1)
    bench.boards["ALP"].go_silent()
    bench.processes["BEL"].send_signal(signal.SIGSTOP)
    bench.expect("ALP", "BEL", link="down", home_on=None)
    bench.line.touch()
    done = cli("doctor line.toml --json")
    faults = found(done, "fault")
    assert done.status == 1 and faults.keys() == {"daemon BEL", "board ALP.rack", "link ALP to BEL"}
    assert "frozen" in faults["daemon BEL"] and "Check" in faults["board ALP.rack"]
    assert "a daemon may be using it" in found(done, "note")["board BEL.rack"]
    assert "has changed since" in found(done, "warning")["daemon ALP"]
    assert "lineclear at ALP reset BEL" in found(done, "warning")["section ALP to BEL"]


@pytest.mark.parametrize("back_end", ["wago-750", "waveshare", "arduino", "cmri", "mqtt", "jmri", "gpio"])
def test_with_no_daemon_each_board_is_read_and_no_output_is_written(cli, stack, tmp_path, back_end):
    board = stack.enter_context(BACK_ENDS[back_end]())
    text = wired(DOUBLE_LINE, {"ALP": board}, ("lss_off", "alarm"))
    write_line(tmp_path, text.replace('alarm = "', 'alarm = "!'))  # whose safe level would show
    done = cli("doctor line.toml --json")
    assert done.status == 0 and "board ALP.rack" in found(done, "ok") | found(done, "warning")
    assert board.changes(1) == [] and not (tmp_path / "state").exists()


def test_a_retained_aspect_that_throws_jmri_off_its_broker_is_named(cli, stack, tmp_path, monkeypatch):
    layout = stack.enter_context(MqttLayout())
    write_line(tmp_path, wired(DOUBLE_LINE, {"ALP": layout}))
    layout.publish("track/signalmast/old", "Stop\x1b; Lit; Unheld")
    layout.publish("track/$state", "lost")
    with monkeypatch.context() as briefly:
        briefly.setattr("firmware_bridge.devices.mqtt.unknown_aspects._LISTEN_S", 0.2)
        assert not found(cli("doctor line.toml --json"), "fault"), "JMRI was lost once, long ago"
    layout.keeps_being_lost = True
    fault = found(cli("doctor line.toml --json"), "fault")["board ALP.rack"]
    assert "'Stop\\x1b' on track/signalmast/old" in fault and f"-p {layout.port} -r -n -t" in fault


def test_a_silent_board_and_a_missing_wrong_or_forbidden_port(cli, stack, tmp_path, monkeypatch):
    def fault(place):
        return found(cli("doctor line.toml --json"), "fault")[place]

    board = stack.enter_context(BACK_ENDS["modbus-rtu"]())
    port = f"port {board.line.path}"
    write_line(tmp_path, wired(DOUBLE_LINE, {"ALP": board}), io_timeout=0.4)
    board.go_silent()
    assert "115200 baud" in fault("board ALP.rack")
    with monkeypatch.context() as as_another_user:  # root, who often runs the tests, is refused nothing
        as_another_user.setattr(ports.os, "access", lambda path, _: path != str(board.line.path))
        assert "usermod -aG" in fault(port)
    board.line.unplug()
    assert "Plug the adapter in" in fault(port)
    board.line.path.touch()
    assert "not a serial port" in fault(port)


def test_keys_and_addresses_of_a_stopped_station(cli, stack, tmp_path):
    held = stack.enter_context(socket.socket())
    held.bind(("127.0.0.1", 0))
    port = held.getsockname()[1]
    Path("line.toml").write_text(linked("double-line.toml", port, port))
    assert "--station BEL" in found(cli("doctor line.toml --json"), "note")["daemon BEL"]
    faults = found(cli("doctor line.toml --station BEL --json"), "fault")
    assert "lineclear keygen" in faults["key BEL to ALP"] and "Start ALP" in faults["link BEL to ALP"]
    cli("keygen link.key")
    held.listen()
    assert cli("doctor line.toml --station BEL").status == 0
    done = cli("doctor line.toml --station ALP --station BEL --json")
    assert "already in use" in found(done, "fault")["link ALP to BEL"]
    first = found(done, "ok")["key ALP to BEL"]
    Path("link.key").write_text("ab" * 32)
    assert found(cli("doctor line.toml --station ALP --json"), "ok")["key ALP to BEL"] != first


def test_keys_that_differ_are_named_by_the_running_link(cli, make, tmp_path):
    daemons = make(linked("double-line.toml"))
    daemons.start("ALP")
    (tmp_path / "link.key").write_text("ab" * 32)
    daemons.start("BEL")
    until(lambda: "different key" in found(cli("doctor --station alp --json"), "fault")["link ALP to BEL"])


def test_a_fast_clock_an_altered_register_and_a_damaged_database(cli, make, monkeypatch):
    daemons = make("double-line.toml")
    next_year = "import time\nreal = time.time\ntime.time = lambda: real() + 365 * 86_400"
    daemons.start("ALP", "BEL", program=tampered(next_year))
    daemons.bring_into_use()
    daemons.stop("ALP")
    assert "in the future" in found(cli("doctor --json"), "warning")["clock ALP"]
    with closing(sqlite3.connect(daemons.state / "ALP/register.db")) as database:
        database.executescript("DROP TRIGGER entries_stand; UPDATE entries SET reason = 'x' WHERE id = 2")
    (daemons.state / "BEL/register.db").write_bytes(b"not a database" * 1000)
    installed = daemons.directory / "installed"
    installed.touch()
    os.utime(installed, (0, time.time() + 86400))
    monkeypatch.setattr(records, "__file__", str(installed))
    faults = found(cli("doctor --bundle help.json --json"), "fault")
    assert "Entry 2 has been altered" in faults["database ALP"] and "damaged" in faults["database BEL"]
    assert "before Lineclear was installed" in faults["clock"]


@pytest.mark.parametrize(
    "slip",
    [
        'username = "box"\npassword_file = "secret.txt"  # it is hunter2',
        'username = "box"\npassword_file = "hunter2"',
        'password = "hunter2"',
        "password = hunter2",
    ],
)
def test_a_bundle_holds_no_password_or_key_wherever_it_was_typed(cli, stack, slip):
    text = wired(DOUBLE_LINE, {"ALP": stack.enter_context(MqttLayout())})
    key = "0123456789abcdef" * 4
    text = text.replace("[[sections]]", f'[[sections]]\nkey_file = "{key}"')
    text = text.replace('type = "mqtt"', f'type = "mqtt"\n{slip}')
    Path("secret.txt").write_text("hunter2")
    Path("line.toml").write_text(text)
    cli("doctor line.toml --bundle help.json")
    bundle = Path("help.json").read_text()
    assert json.loads(bundle)["findings"] and "hunter2" not in bundle and key not in bundle


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("", 2, "No station has run"),
        ("missing.toml", 1, "no such line file"),
        ("line.toml --station APL", 2, "Did you mean ALP"),
        ("line.toml --bundle line.toml", 2, "never overwritten"),
        ("line.toml --state-dir line.toml", 1, "is a file"),
    ],
)
def test_a_mistake_gets_its_cause(cli, words, status, cause):
    Path("line.toml").write_text(DOUBLE_LINE)
    done = cli(f"doctor {words}")
    assert done.status == status and cause in done.out + done.err


def test_a_board_shared_with_a_running_station_is_left_alone(cli, stack, make):
    board = stack.enter_context(ModbusBoard(rtu=True, baud=115200))
    other = stack.enter_context(ModbusBoard(line=board.line, unit=2, baud=115200))
    daemons = make(wired(linked("double-line.toml"), {"BEL": board, "ALP": other}))
    daemons.start("ALP")
    until(lambda: daemons.status("ALP")["devices"]["rack"]["ok"])
    notes = found(cli("doctor line.toml --station BEL --json"), "note")
    assert "a daemon may be using it" in notes["board BEL.rack"] and board.line.openings == 1
