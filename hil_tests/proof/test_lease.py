"""Principle 11 lies below the interlocking, so its test is of processes: and it, too, can fail."""

import signal
import time

from controller.layout.load import load_line
from firmware_bridge.catalogue import fall_time_s
from hil_tests.rigs.altered import Altered
from hil_tests.rigs.daemons import Daemons, wired, write_line
from hil_tests.rigs.edits import Edit
from hil_tests.rigs.modbus_board import ModbusBoard
from hil_tests.rigs.tools import ROOT, until

BUSY_MACHINE_S = 1.0
# The relay is switched on, and not on for a time.
LATCHED = Edit("firmware_bridge/devices/modbus/plan.py:ScanPlan._is_pulsed", "return False")


def falls_in_time(directory, product):
    """Clears a signal, freezes its daemon, and watches the board's own relay."""
    directory.mkdir()
    with ModbusBoard(model="waveshare") as board:
        text = wired((ROOT / "config/double-line.toml").read_text(), {"ALP": board})
        line = load_line(write_line(directory, text))
        stated_s = fall_time_s(line.devices["ALP.rack"], line.timing.scan)
        with Daemons(line.path, boards={"ALP": board}) as daemons:
            process = daemons.start("ALP", "BEL", cwd=product, env={"PYTHONPATH": str(product)})
            daemons.bring_into_use()
            daemons.clear_signal()
            process.send_signal(signal.SIGSTOP)
            give_up_at = time.monotonic() + stated_s + BUSY_MACHINE_S
            until(lambda: not board.coil(0) or time.monotonic() > give_up_at)
            return not board.coil(0)


def test_the_signal_relay_falls_with_the_lease_and_stays_up_without_it(tmp_path):
    assert falls_in_time(tmp_path / "whole", ROOT)
    without = Altered(tmp_path / "product", LATCHED)
    assert not falls_in_time(tmp_path / "altered", without.directory)
