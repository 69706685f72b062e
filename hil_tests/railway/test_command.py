"""`lineclear railway` as its users meet it: with mbpoll, with real daemons, and with mistakes."""

import re
import signal
import socket
import struct
import subprocess

import pytest

from controller import shipped
from controller.cli import main
from controller.layout.load import check_line, load_line
from hil_tests.railway.test_boards import bench_line
from hil_tests.rigs.daemons import Daemons, write_line
from hil_tests.rigs.tools import free_ports, need, until


def port_of(line, device="ALP.rack"):
    return int(load_line(line).devices[device].url.rpartition(":")[2])


def mbpoll(port, *words):
    command = [need("mbpoll"), "-1", "-0", "-o", "10", "-p", str(port), *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def inputs(port):
    return "".join(re.findall(r"\]:\s+(\d)", mbpoll(port, "-t", 1, "-r", 0, "-c", 4, "127.0.0.1")))


def set_signal(port, level):
    mbpoll(port, "-t", 0, "-r", 0, "127.0.0.1", level)


@pytest.mark.parametrize("puts_it_back", [True, False])
def test_mbpoll_alone_runs_a_train_and_is_caught_if_it_leaves_its_signal_off(tmp_path, serve, puts_it_back):
    line = bench_line(tmp_path, "accept_latching = true")
    railway, port = (
        serve(line, "--train", "1:ALP:BEL", "--train", "2:alp", "--section-time", 3),
        port_of(line),
    )
    assert inputs(port) == "1111"
    set_signal(port, 1)
    if puts_it_back:
        set_signal(port, 0)
    assert inputs(port) == "0111"
    railway.wait_for("1 is in at BEL")
    status, summary = railway.stop()
    found = [each["text"].partition(":")[0] for each in summary["violations"]]
    caught = ["A signal is off into an occupied section", "Two trains in a section"]
    assert (status, sorted(found)) == ((0, []) if puts_it_back else (1, caught))
    assert (railway.state / "railway.log").read_text().count("\n") == len(railway.printed()) - 1


def test_a_twin_runs_under_one_daemon_with_a_link_to_cut_and_faults_to_hide(tmp_path, serve):
    twin, first = tmp_path / "twin.toml", free_ports(4)
    original = write_line(tmp_path, "double-line.toml", link_timeout=2)
    assert main(["railway", str(original), f"--twin={twin}", f"--port={first}"]) == 0
    assert len(check_line(twin).warnings) == len(check_line(original).warnings)
    railway = serve(twin, "--section-time", 1.5)
    with Daemons(twin) as daemons:
        daemons.start("ALP", "BEL")
        daemons.bring_into_use()
        daemons.clear_signal()
        railway.do("link BEL ALP down")
        daemons.expect("ALP", "BEL", link="down", lss_off=False)
        railway.do("link BEL ALP up", "set BEL ALP home_on unknown")
        daemons.expect("BEL", "ALP", link="up", home_on=None)
        railway.do("set BEL ALP home_on 1", "fail BEL ALP arrival_clear occupied")
        daemons.expect("BEL", "ALP", home_on=True, arrival_clear=False)
        assert daemons.at("BEL", "set ALP arrival_clear 1")["refusals"][0]["rule"] == "not-simulated"
        railway.do("fail BEL ALP arrival_clear mended", "depart BEL ALP")
        railway.wait_for("runaway-1 is in at ALP")
        daemons.expect("BEL", "ALP", going="suspended")
        railway.do("train 5 BEL", "lift runaway-1", "stick BEL ALP lss_off 1")
        railway.wait_for("5 leaves BEL for ALP.")
        railway.wait_for("A signal is off into an occupied section")
    assert railway.stop()[0] == 1


def test_nothing_that_a_client_or_an_instructor_gets_wrong_stops_it(tmp_path, serve, capsys):
    line = bench_line(tmp_path, 'fail_safe = "timed-pulse"\nprofile = "waveshare"')
    railway, port = serve(line), port_of(line)

    def answer(body, unit=1, length=None):
        with socket.create_connection(("127.0.0.1", port), timeout=30) as client:
            client.sendall(struct.pack(">HHHB", 1, 0, length or len(body) + 1, unit) + body)
            try:
                return client.recv(300)[7:].hex()
            except ConnectionResetError:
                return ""

    for request, reply, complaint in [
        (("0200000009",), "8202", "nothing to read at 8"),
        (("020000ffff",), "8203", "malformed or too large"),
        (("0500",), "8501", "function 5: the request is malformed"),
        (("0500001234",), "8503", "0x1234 is no command"),
        (("0f000000ff0100",), "8f03", "function 15"),
        (("16000000000000",), "9601", "only functions"),
        (("0800001234",), "8801", "function 8: it has only functions"),
        (("41",), "c101", "function 65: it has only functions"),
        (("010000000100",), "8101", "function 1: the request is malformed"),
        (("0200000001", 9), "820b", "no unit 9"),
        (("10" * 900, 1, 901), "", "over 260 bytes"),
    ]:
        assert answer(bytes.fromhex(request[0]), *request[1:]) == reply
        railway.wait_for(complaint)
    for step, cause in [
        ("set XYZ BEL home_on 0", "not a station"),
        ("set ALP BEL lss_lever 1", "not wired"),
        ("stick ALP BEL alarm 1", "not wired"),
        ("fail ALP BEL home_on clear", "exit_clear, overlap_clear"),
        ("link ALP BEL down", "does not pass through"),
        ("part 9", "No vehicle"),
        ("ALP offer BEL", "no step for the railway"),
        ("lift 'x", "never closed"),
    ]:
        assert railway.do(step) == 2
        assert cause in capsys.readouterr().err
    assert main(["railway", str(line), f"--state-dir={tmp_path}"]) == 2
    assert f"ALP.rack cannot be served at 127.0.0.1:{port}: Address already in use" in capsys.readouterr().err
    assert inputs(port) == "1111"
    railway.process.send_signal(signal.SIGINT)
    assert until(lambda: railway.process.poll() is not None) and railway.process.returncode == 0


def test_it_ends_by_itself_and_tells_a_person_what_moved(tmp_path, capsys):
    line = bench_line(tmp_path, 'fail_safe = "watchdog"')
    assert main(["railway", str(line), "--seconds=0.1", "--train=7:BEL:ALP", f"--state-dir={tmp_path}"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"(?m)^\d\d:\d\d:\d\d\.\d{3}  7 stands at BEL, for ALP\.$", printed)
    assert printed.endswith("No violation.\n")


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("double-line.toml", 2, "--twin FILE"),
        ("arduino.toml", 2, "is no Modbus TCP board"),
        ("modbus-bench.toml --train 1:XYZ", 2, '"XYZ" is not a station'),
        ("modbus-bench.toml --train 1", 2, "such as 12615:ALP:BEL"),
        ("modbus-bench.toml --train 1:ALP --train 1:BEL", 2, "already"),
        ("modbus-bench.toml --seconds nan", 2, "above 0"),
        ("modbus-bench.toml --twin double-line.toml", 2, "never overwritten"),
        ("modbus-bench.toml --twin x.toml --port 65535", 2, "--port is 1 to"),
        ("--do x --seconds 1", 2, "does not go with"),
        ("--do x", 3, "No railway answers"),
    ],
)
def test_bad_input_is_named(words, status, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shipped.examples())
    assert main(["railway", *words.split(), f"--state-dir={tmp_path}"]) == status
    assert cause in capsys.readouterr().err
