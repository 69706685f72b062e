"""`test --live --virtual` and `--attach`."""

import json
import shutil
import threading
from contextlib import suppress

import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException

from controller import shipped
from controller.cli import main
from hil_tests.rigs.daemons import write_line
from hil_tests.rigs.tools import free_port


def run_test(capsys, *words):
    status = main(["test", "--live", "--json", *map(str, words)])
    return status, json.loads(capsys.readouterr().out)


def test_a_passage_and_each_fault_run_through_real_daemons_on_a_twin(tmp_path, capsys):
    write_line(tmp_path, "double-line.toml", heartbeat=0.05, link_timeout=2)
    steps = (shipped.examples() / "one-train.scenario").read_text().replace("double-line", "line")
    steps += """
        ALP offer BEL
        BEL accept ALP
        ALP signal-off BEL
        set ALP BEL exit_clear unknown
        expect ALP BEL lss_off 0 within 10s
        expect ALP BEL home_on 1
        set ALP BEL exit_clear 1
        link ALP BEL down
        expect BEL ALP link down
        link ALP BEL up
        power BEL off
        power BEL on
        stick BEL ALP lss_off 1
        expect BEL ALP lss_off 1
        expect BEL ALP going suspended
    """
    (tmp_path / "faults.scenario").write_text(steps)
    status, answer = run_test(capsys, "--virtual", "--pace=0", tmp_path / "faults.scenario")
    assert status == 0, answer
    assert 0 < answer["scenarios"][0]["times"][0]["seconds"] < 10


def test_a_controller_whose_signal_follows_the_lever_is_marked_down(tmp_path, capsys):
    port, is_over = free_port(), threading.Event()
    text = (shipped.examples() / "marking/line.toml").read_text()
    (tmp_path / "line.toml").write_text(text.replace("5020", str(port)))
    shutil.copy(shipped.examples() / "marking/2-no-signal-without-line-clear.scenario", tmp_path)
    (tmp_path / "3-it-can-do-this.scenario").write_text(
        "line line.toml\nexpect BEL ALP lss_off 0\nset ALP BEL lss_lever 1\nexpect ALP BEL lss_off 1 within 20s"
    )

    def control():
        client = ModbusTcpClient("127.0.0.1", port=port, retries=0)
        while not is_over.wait(0.01):
            with suppress(ModbusException, OSError):
                lever = client.read_discrete_inputs(0, count=16).bits[5]
                client.write_coils(0, [lever, True])
        client.close()

    controller = threading.Thread(target=control)
    controller.start()
    try:
        status, answer = run_test(capsys, "--attach", "--pace=0.5", tmp_path)
    finally:
        is_over.set()
        controller.join()
    assert (status, [each["ok"] for each in answer["scenarios"]]) == (1, [False, True])
    [error] = answer["errors"]
    assert error["found"].startswith("lss_off 1 after")
    assert "the coils: lss_off 1, line_closed 1" in error["text"]


@pytest.mark.parametrize(
    ("flags", "line", "step", "cause"),
    [
        ("--attach", "marking/line.toml", "ALP offer BEL", "no daemon to take this step"),
        ("--attach", "marking/line.toml", "expect ALP BEL going closed", "going is on no coil"),
        ("--attach", "marking/line.toml", "set ALP BEL sm_key_in 0", "sm_key_in is not wired"),
        ("--attach", "arduino.toml", "wait 1s", "no Modbus TCP board"),
        ("--virtual", "double-line.toml", "disk ALP fail", "A real disk"),
        ("--virtual --attach", "double-line.toml", "wait 1s", "either --virtual or --attach"),
        ("--host=0.0.0.0", "double-line.toml", "wait 1s", "--host goes with --attach"),
    ],
)
def test_what_cannot_be_played_is_refused_before_anything_starts(tmp_path, capsys, flags, line, step, cause):
    (tmp_path / "one.scenario").write_text(f"line {shipped.examples() / line}\n{step}")
    status, answer = run_test(capsys, *flags.split(), tmp_path)
    assert (status, cause in answer["errors"][0]["text"]) == (2, True), answer
