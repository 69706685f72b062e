"""A signal must not stay off because of a second daemon, or because nobody can reach the first."""

import os
import resource
import shutil
import signal
import socket

import pytest

from controller import control
from controller.layout.load import runnable
from hil_tests.daemon.test_crashes import DOUBLE_LINE
from hil_tests.layout.examples import check_edited
from hil_tests.rigs.daemons import Daemons, freeze, lineclear, linked, wired
from hil_tests.rigs.faulty_cable import FaultyCable
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import until

ONE_BOARD = [("127.0.0.1:5021", "Rack.example:502"), ("127.0.0.1:5022", "rack.example")]
APART = ("tcp://127.0.0.1:7401", "tcp://alp.example:7401")
PULSED = [('fail_safe = "watchdog"', 'fail_safe = "timed-pulse"\nprofile = "waveshare"')] * 2
OTHER_COILS = [
    (f'{name} = "rack:{n}"', f'{name} = "rack:{n + 4}"')
    for n, name in enumerate(("lss_off", "going_line_clear", "coming_train_on_line"))
]


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ([*ONE_BOARD, *OTHER_COILS, APART], "feed its watchdog"),
        ([("127.0.0.1:5022", "localhost:5021")], "feed its watchdog"),
        ([*ONE_BOARD, ('"modbus"', '"modbus"\nunit = 255')], "feed its watchdog"),
        ([*ONE_BOARD, *PULSED], "drive its output 0"),
        ([*ONE_BOARD, *PULSED, *OTHER_COILS], None),
        ([*ONE_BOARD, ('"modbus"', '"modbus"\nunit = 2')], None),
        ([("5022", "5021"), APART], None),
    ],
)
def test_run_refuses_a_board_that_another_daemon_of_the_line_would_feed(tmp_path, edits, words):
    (tmp_path / "alp-bel.key").write_text("ab" * 32)
    same_inputs = ("format = 1", 'format = 1\nacknowledge = ["shared-overlap"]')
    line = check_edited(tmp_path, "modbus-bench", same_inputs, *edits).line
    for code in ("ALP", "BEL"):
        assert [words in str(error) for error in runnable(line, [code])] == ([True] if words else [])


def test_no_second_daemon_takes_the_wiring_or_the_link_and_a_simulated_one_is_named(stack, make, tmp_path):
    boards = {code: stack.enter_context(ModbusBoard()) for code in ("ALP", "BEL")}
    daemons = make(wired(linked("double-line.toml"), boards), boards, time_release=0.1)
    daemons.start_each("ALP", "BEL")
    daemons.bring_into_use()
    daemons.clear_signal()
    usual = daemons.status("ALP")["warnings"]

    def news(each, code):
        return [warning for warning in each.status(code)["warnings"] if warning not in usual]

    assert not any("simulated" in warning or "second caller" in warning for warning in usual)

    copy, elsewhere = shutil.copy(daemons.line, tmp_path / "copy.toml"), tmp_path / "elsewhere"
    for words in (("run", daemons.line), ("run", copy), ("commission", copy)):
        second = lineclear("--state-dir", elsewhere, *words, "--station", "BEL")
        assert second.returncode == 1
        holder = f"held by another daemon or tool (process {daemons.processes['BEL'].pid})"
        assert holder in second.stdout + second.stderr

    rehearsal = stack.enter_context(Daemons(daemons.line, elsewhere))
    rehearsal.start("BEL", words=["--simulated"])
    until(lambda: daemons.end("ALP", "BEL")["link_statistics"]["dropped"].get("second-caller", 0) > 2)
    assert daemons.end("ALP", "BEL")["link_statistics"]["losses"] == 0
    assert "A second caller" in news(daemons, "ALP")[0]
    assert [level for _, level in boards["ALP"].changes(0)] == [True]

    daemons.stop("BEL")
    daemons.expect("ALP", "BEL", link="up", going="suspended")
    (warning,) = news(daemons, "ALP")
    assert warning.startswith("Bela is simulated") and not news(rehearsal, "BEL")
    daemons.do("ALP", "reset BEL --reason empty")
    rehearsal.do("BEL", "agree ALP")
    daemons.expect("ALP", "BEL", going="closed")
    assert [e["details"].get("warning") for e in daemons.register("ALP") if e["event"] == "reset"] == [
        None,
        warning,
    ]


def test_a_daemon_whose_directory_is_removed_drops_its_signal_and_stops(stack, make):
    board = stack.enter_context(ModbusBoard())
    daemons = make(wired(DOUBLE_LINE, {"ALP": board}), {"ALP": board})
    daemons.start("ALP", "BEL")
    daemons.bring_into_use()
    daemons.clear_signal()
    freeze(daemons.processes["ALP"])  # or a file that it writes could keep the directory from going
    shutil.rmtree(daemons.state / "ALP")
    daemons.processes["ALP"].send_signal(signal.SIGCONT)
    assert daemons.processes["ALP"].wait(30) == 1
    daemons.expect_signal_relay("ALP", False)
    assert any(line["event"].startswith("nobody can reach") for line in daemons.log("ALP"))


@pytest.mark.parametrize("words", ["has been replaced", "can open no more files"])
def test_a_socket_that_is_there_and_useless_is_noticed(stack, make, words):
    daemons = make("double-line.toml")
    process = daemons.start("ALP", "BEL")
    path = daemons.state / "BEL" / control.SOCKET_NAME
    if "replaced" in words:
        path.with_name("other").touch()
        os.replace(path.with_name("other"), path)
    else:
        resource.prlimit(process.pid, resource.RLIMIT_NOFILE, (3, 3))
        with control.socket_address(path.parent) as address:
            stack.enter_context(socket.socket(socket.AF_UNIX)).connect(address)
    assert process.wait(30) == 1
    assert any(words in line.get("why", "") for line in daemons.log("ALP"))


class HalfOpenForwarder(FaultyCable):
    def lose_far_leg(self):
        with self._lock:
            self._unplug(1)


def test_the_caller_dials_again_when_a_forwarder_has_lost_its_far_leg(stack, make):
    daemons = make(linked("double-line.toml"), heartbeat=0.05, link_timeout=0.6)
    forwarder = stack.enter_context(HalfOpenForwarder())
    daemons.start("ALP", words=["--link", f"BEL={forwarder.urls[1]}"])
    daemons.start("BEL", words=["--link", f"ALP={forwarder.urls[0]}"])
    daemons.expect("BEL", "ALP", link="up")
    forwarder.lose_far_leg()
    until(lambda: daemons.end("BEL", "ALP")["link_statistics"]["turned_away"], "the caller to hang up")
    daemons.expect("BEL", "ALP", link="up")
