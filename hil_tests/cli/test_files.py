"""The commands that need no daemon."""

import socket
from pathlib import Path

import pytest

from controller import control
from controller.layout.keys import read_key
from hil_tests.rigs.daemons import lineclear, linked, write_line
from hil_tests.rigs.tools import ROOT, free_port


def test_init_writes_a_line_that_passes_and_never_overwrites(cli):
    assert cli("init").status == 0
    assert "line.toml passes: 2 stations, 1 section, no warnings." in cli("check line.toml").out
    Path("line.toml").write_text("mine")
    again = cli("init . --json")
    assert again.status == 2 and "never overwritten" in again.json["errors"][0]["text"]
    assert Path("line.toml").read_text() == "mine"
    assert "cannot be written: No such file" in cli("init nowhere/line.toml").err


def test_keygen_writes_a_fresh_private_key_and_never_overwrites(cli):
    assert cli("keygen a.key").status == cli("keygen b.key").status == 0
    key = read_key("a.key")
    assert key != read_key("b.key")
    assert Path("a.key").stat().st_mode & 0o777 == 0o600
    assert cli("keygen a.key").status == 2 and read_key("a.key") == key


def test_check_places_each_error_and_lets_warnings_pass(cli):
    text = (ROOT / "config/serial-link.toml").read_text()
    Path("line.toml").write_text(text)
    warned = cli("check line.toml")
    assert warned.status == 0
    assert "warning: line.toml:" in warned.out and "note: A link at 2400 baud" in warned.out
    assert cli("run line.toml --station ALP").status == 2  # for the key that was only a warning

    Path("line.toml").write_text(text.replace("overlap_m", "overlap", 1))
    number = text[: text.index("overlap_m")].count("\n") + 1
    failed = cli("check line.toml")
    assert failed.status == 2 and f"line.toml:{number}: " in failed.err and "overlap_m" in failed.err
    assert number in [error["line"] for error in cli("check line.toml --json").json["errors"]]


@pytest.mark.parametrize(
    ("what", "wanted"),
    [
        ("systemd", "99-lineclear.rules"),
        ("firmware", "lineclear_io/lineclear_io.ino"),
        ("examples", "profiles/n4d3e16.toml"),
    ],
)
def test_export_writes_files_but_not_over_changed_ones(cli, what, wanted):
    assert f"out/{wanted}" in cli(f"export {what} out --json").json["files"]
    assert cli(f"export {what} out").status == 0
    Path("out", wanted).write_text("mine")
    assert cli(f"export {what} out").status == 2
    assert Path("out", wanted).read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("status", 3, "No daemon answers"),
        ("at ALP status", 3, "No daemon is running ALP"),
        ("at ALP register", 3, "There is no register"),
        ("at ../x status", 3, "not a station code"),
        ("at ALP", 2, "A verb is needed"),
        ("at ALP acept BEL", 2, "Did you mean `accept`?"),
        ("at ALP cancel BEL", 2, "--reason must be given"),
        ("at ALP register --csv --html", 2, "do not go together"),
        ("backup ALP copy.db", 2, "There is no register"),
        ("run missing.toml", 2, "missing.toml"),
        (f"run {ROOT}/config/double-line.toml --station XYZ", 2, 'no station "XYZ"'),
        (f"run {ROOT}/config/double-line.toml --station ALP", 2, "add --station BEL"),
        (f"run {ROOT}/config/double-line.toml --link BEL=x", 2, "listen://HOST:PORT"),
        (f"run {ROOT}/config/double-line.toml --link XYZ=x", 2, "must name one end"),
    ],
)
def test_a_mistake_gets_its_status_and_its_cause(cli, text, status, words):
    result = cli(f"{text} --json")
    assert result.status == status and result.json["ok"] is False
    assert words in result.json["errors"][0]["text"]


def test_a_port_in_use_or_an_unusable_state_directory_stops_run_with_the_reason(tmp_path):
    line, port = write_line(tmp_path, linked("double-line.toml")), free_port()
    with socket.create_server(("127.0.0.1", port)):
        words = ["run", line, "--station", "ALP", "--link", f"BEL=listen://127.0.0.1:{port}", "--state-dir"]
        taken, unusable = lineclear(*words, tmp_path / "state"), lineclear(*words, line)
    assert taken.returncode == unusable.returncode == 1
    assert f"cannot listen for BEL on 127.0.0.1:{port}: address already in use" in taken.stderr
    assert "cannot be used: Not a directory" in unusable.stderr


def test_the_state_directory_is_the_option_then_the_variable_then_the_usual_places(monkeypatch):
    monkeypatch.setenv("LINECLEAR_STATE_DIR", "/variable")
    monkeypatch.setenv("XDG_STATE_HOME", "/mine")
    assert control.state_directories("/option") == [Path("/option")]
    assert control.state_directories() == [Path("/variable")]
    monkeypatch.delenv("LINECLEAR_STATE_DIR")
    assert control.state_directories() == [Path("/mine/lineclear"), Path("/var/lib/lineclear")]
