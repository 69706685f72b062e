"""A relay board played by libmodbus, over TCP or as one unit of an RTU bus."""

import subprocess

from hil_tests.rigs.board import PEERS, ProgramBoard, built, wire_back
from hil_tests.rigs.serial_line import SerialLine
from hil_tests.rigs.tools import ROOT, free_port, need

__all__ = ["ModbusBoard", "wire_back"]

_PULSED = ("waveshare", "r413d08", "n4d3e16")


def _slave():
    compiler, source = need("gcc"), PEERS / "modbus_slave.c"
    need("/usr/include/modbus/modbus.h")
    flags = ["-O1", "-I/usr/include/modbus", "-lmodbus"]
    return built(
        "modbus_slave", [source], lambda to: subprocess.run([compiler, source, "-o", to, *flags], check=True)
    )


class ModbusBoard(ProgramBoard):
    """`ModbusBoard()` is a plain TCP board that holds its coils; `watchdog_s` drops them when writes stop.

    `rtu=True` puts it on a bus of its own, and `line` on a shared one. `model` is a profile's name.
    """

    def __init__(self, *, rtu=False, line=None, unit=1, model="plain", watchdog_s=0.0, port=None, baud=9600):
        super().__init__()
        self.line = line
        self.port = None if rtu or line else port or free_port()
        self._unit, self._model, self._watchdog_s, self._baud = unit, model, watchdog_s, baud
        self.keys = {
            "type": "modbus",
            "unit": unit,
            "fail_safe": "timed-pulse" if model in _PULSED else "watchdog",
        }
        if model != "plain":
            self.keys["profile"] = str(ROOT / "config/profiles/n4d3e16.toml") if model == "n4d3e16" else model
        if watchdog_s:
            self.keys["lease"] = watchdog_s
        if model in ("waveshare", "r413d08"):
            self.outputs = self.outputs[:8]
            self.inputs = self.outputs if model == "waveshare" else ()

    def set_register(self, address, value):
        self._tell("register", address, value)

    def lack_registers_from(self, address):
        self._tell("registers", 0, address)

    def _start(self):
        program = _slave()
        if self.port:
            self.keys["url"] = f"tcp://127.0.0.1:{self.port}"
            where = "tcp", self.port
        else:
            self.line = self.line or self._cleanup.enter_context(SerialLine())
            self.keys["url"] = f"serial://{self.line.path}?baud={self._baud}"
            where = "rtu", self.line.attach(self._unit)
        self._run(program, *where, self._unit, self._model, self._watchdog_s)
