"""Ways in which simple block software fails, tried on real processes."""

import contextlib
import random
import re
import signal
import socket
import subprocess

import pytest

from controller.layout.load import check_line
from hil_tests.rigs.daemons import linked, tampered, wired
from hil_tests.rigs.faulty_cable import FaultyCable
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.serial_line import HalfDuplexModem
from hil_tests.rigs.tools import ROOT, free_port, until


def link_port(daemons):
    return int(re.search(r"listen://127.0.0.1:(\d+)", daemons.line.read_text())[1])


def dropped(daemons):
    return sum(daemons.end("ALP", "BEL")["link_statistics"]["dropped"].values())


@pytest.fixture
def tapped(stack, make):
    def start(example, boards=None, outputs=("lss_off",), **timing):
        text = wired(linked(example), boards or {}, outputs)
        daemons = make(text, boards, **timing)
        tap = stack.enter_context(FaultyCable())
        daemons.start("ALP", words=["--link", f"BEL={tap.urls[1]}"], wait=False)
        daemons.start("BEL", words=["--link", f"ALP={tap.urls[0]}"])
        daemons.wait_ready("ALP")
        daemons.bring_into_use()
        return daemons, tap

    return start


def test_offers_that_cross_on_a_single_line_clear_no_signal_and_need_no_reset(tapped):
    daemons, tap = tapped("single-line.toml")
    ways = (("ALP", "BEL"), ("BEL", "ALP"))

    def nothing_is_granted():
        for near, far in ways:
            assert not daemons.at(near, f"accept {far}")["ok"]
            assert not daemons.at(near, f"signal-off {far}")["ok"]
            assert not daemons.end(near, far)["outputs"]["lss_off"]

    for side in (0, 1):
        tap.work(side, "hold")
    for near, far in ways:
        assert daemons.at(near, f"offer {far}")["ok"]
    nothing_is_granted()
    for side in (0, 1):
        tap.work(side, "deliver")
    for near, far in ways:
        daemons.expect(near, far, going="offered", coming="offered")
    nothing_is_granted()

    daemons.do("BEL", "cancel ALP --reason 'yours first'")
    daemons.do("BEL", "accept ALP")
    daemons.do("ALP", "signal-off BEL")
    daemons.expect("ALP", "BEL", lss_off=True)
    assert not daemons.at("BEL", "offer ALP")["ok"]
    daemons.depart()
    daemons.arrive()
    assert daemons.end("ALP", "BEL")["counters"]["reset"] == 1  # the one that brought it into use


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_the_signal_falls_when_the_far_daemon_dies_and_stays_down_when_it_returns(stack, make, blow):
    board = stack.enter_context(ModbusBoard())
    daemons = make(wired(linked("double-line.toml"), {"ALP": board}), {"ALP": board}, link_timeout=2.0)
    daemons.start_each("ALP", "BEL")
    daemons.bring_into_use()
    daemons.clear_signal()
    daemons.processes["BEL"].send_signal(blow)

    # Judged by the station's own clock, so that a busy machine cannot make it seem late.
    def is_down():
        end = daemons.end("ALP", "BEL")
        assert not end["outputs"]["lss_off"] or end["link_statistics"]["age_ms"] <= 2000
        return not board.coil(0)

    until(is_down, "the signal relay to fall")
    if blow == signal.SIGKILL:
        daemons.start("BEL")
    else:
        daemons.processes["BEL"].send_signal(signal.SIGCONT)
    daemons.expect("ALP", "BEL", link="up")
    heard = daemons.end("ALP", "BEL")["link_statistics"]["received"]
    until(lambda: daemons.end("ALP", "BEL")["link_statistics"]["received"] > heard + 2, "more heartbeats")
    assert [level for _, level in board.changes(0)] == [True, False]
    assert daemons.end("ALP", "BEL")["going"] == "line-clear"
    daemons.do("ALP", "signal-off BEL")
    daemons.expect_signal_relay("ALP", True)


def test_a_recorded_line_clear_changes_nothing_after_train_on_line(tapped):
    daemons, tap = tapped("double-line.toml")
    daemons.clear_signal()
    recording = b"".join(tap.heard)
    daemons.depart()
    daemons.expect("ALP", "BEL", going="train-on-line")
    before, already = daemons.register("ALP"), dropped(daemons)

    tap.play(recording)
    with socket.create_connection(tap.listening_at) as stranger:
        stranger.sendall(recording)
        frames = len([piece for piece in recording.split(b"\0") if piece])
        until(lambda: dropped(daemons) >= already + frames, "the recording to be dropped")

    end = daemons.end("ALP", "BEL")
    assert (end["going"], end["link"], end["outputs"]["lss_off"]) == ("train-on-line", "up", False)
    assert not daemons.at("ALP", "signal-off BEL")["ok"]
    assert daemons.register("ALP") == before
    daemons.arrive()


def test_a_repeated_frame_never_rings_a_bell_twice(stack, tapped):
    board = stack.enter_context(ModbusBoard())
    daemons, tap = tapped("double-line.toml", {"ALP": board}, ("lss_off", "bell"), beat=0.2)
    tap.copies = 3
    daemons.do("BEL", "bell ALP 2")
    until(lambda: len(board.changes(1)) >= 4, "two beats")
    already = dropped(daemons)
    tap.play(b"".join(tap.heard))
    heard = daemons.end("ALP", "BEL")["link_statistics"]["received"]
    until(lambda: daemons.end("ALP", "BEL")["link_statistics"]["received"] > heard + 3, "time for a third")
    assert dropped(daemons) > already > 0
    assert [level for _, level in board.changes(1)] == [True, False, True, False]


def test_junk_on_the_link_port_is_counted_and_never_displaces_the_neighbour(stack, make):
    daemons = make(linked("double-line.toml"))
    daemons.start_each("ALP", "BEL")
    daemons.bring_into_use()
    daemons.clear_signal()
    before, noise = daemons.resident_mb("ALP"), random.Random(1).randbytes(1 << 20)
    for number in range(60):
        stranger = stack.enter_context(socket.create_connection(("127.0.0.1", link_port(daemons)), 30))
        with contextlib.suppress(ConnectionError):
            stranger.sendall(noise if number % 2 else b"GET / HTTP/1.0\r\n\r\n")
    until(
        lambda: daemons.end("ALP", "BEL")["link_statistics"]["turned_away"] >= 44, "strangers to be dropped"
    )
    end = daemons.end("ALP", "BEL")
    assert end["outputs"]["lss_off"] and end["link_statistics"]["losses"] == 0
    assert end["link_statistics"]["dropped"]["malformed"] > 0
    assert daemons.resident_mb("ALP") < before + 5


def test_a_link_that_cannot_be_made_says_why(make):
    port = free_port()
    daemons = make(linked("double-line.toml"))
    daemons.start("BEL", words=["--link", f"ALP=tcp://127.0.0.1:{port}"])
    fault = until(lambda: daemons.end("BEL", "ALP")["link_statistics"]["fault"], "the fault")
    assert fault.startswith(f"127.0.0.1:{port} cannot be reached: connection refused. Start ALP")


def over_radio(stack, make, setting, turnaround_s):
    radios = stack.enter_context(HalfDuplexModem(baud=9600, turnaround_s=turnaround_s))
    text = (ROOT / "config/serial-link.toml").read_text().replace("baud=2400", f"baud=9600{setting}")
    for path in (radios.path, radios.attach()):
        text = text.replace("/dev/ttyUSB0", str(path), 1)
    daemons = make(text, link_timeout=None)
    daemons.start_each("ALP", "BEL")
    return daemons


def test_the_ends_of_a_half_duplex_link_take_turns(stack, make):
    daemons = over_radio(stack, make, "&duplex=half", turnaround_s=0.1)
    daemons.bring_into_use()
    daemons.clear_signal("BEL", "ALP")
    assert daemons.end("ALP", "BEL")["link_statistics"]["losses"] == 0


def test_a_serial_link_that_will_not_come_up_names_the_half_duplex_modem(stack, make):
    daemons = over_radio(stack, make, "", turnaround_s=1)
    until(lambda: "duplex=half" in (daemons.end("ALP", "BEL")["link_statistics"]["why"] or ""), "the cause")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("&duplex=half", "", "duplex=half at both ends"),
        ("=half", "=full", "Leave it out for a cable"),
        ("[[sections]]", "[timing]\nheartbeat = 0.5\n[[sections]]", "Raise it to 1 "),
        ("[[sections]]", "[timing]\nlink_timeout = 5\n[[sections]]", "Raise it to 5.4 "),
    ],
)
def test_a_half_duplex_link_is_checked(tmp_path, old, new, said):
    text = (ROOT / "config/serial-link.toml").read_text().replace("baud=2400", "baud=2400&duplex=half")
    (tmp_path / "line.toml").write_text(text.replace(old, new, 1))
    assert [said in error.message for error in check_line(tmp_path / "line.toml").errors] == [True]


DEBIAN_HOSTS = """
import socket
look_up = socket.getaddrinfo
socket.getaddrinfo = lambda host, *rest, **keys: look_up(host.replace("cabin", "127.0.1.1"), *rest, **keys)
"""


def test_a_name_that_listens_only_on_loopback_is_named(make):
    daemons, program = make(linked("double-line.toml")), tampered(DEBIAN_HOSTS)
    daemons.line.write_text(daemons.line.read_text().replace("listen://127.0.0.1", "listen://cabin"))
    doctor = [*program, "doctor", daemons.line, "--station", "ALP", "--state-dir", daemons.state]
    said = [subprocess.run(doctor, capture_output=True, text=True, cwd=ROOT).stdout]
    daemons.start("ALP", program=program)
    said.append(daemons.end("ALP", "BEL")["link_statistics"]["fault"] or "")
    assert all("127.0.1.1" in text and "0.0.0.0" in text for text in said), said
