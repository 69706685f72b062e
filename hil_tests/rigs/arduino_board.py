"""The shipped sketch, compiled with the Arduino core and run on an emulated Uno or Mega."""

import subprocess
from pathlib import Path

from hil_tests.rigs.board import PEERS, ProgramBoard, built
from hil_tests.rigs.serial_line import SerialLine
from hil_tests.rigs.tools import ROOT, need

SKETCH = ROOT / "firmware_bridge/firmware/lineclear_io/lineclear_io.ino"
_ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
_CORE_FILES = (
    *("wiring.c", "wiring_digital.c", "hooks.c", "main.cpp", "abi.cpp"),
    *("HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp"),
)


def _firmware(mcu, variant):
    core = Path(need(str(_ARDUINO / "cores/arduino")))
    command = [
        *(need("avr-gcc"), f"-mmcu={mcu}", "-DF_CPU=16000000L", "-DDECIMAL_DIG=9", "-Os"),
        *("-fno-exceptions", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"),
        *(f"-I{core}", f"-I{_ARDUINO}/variants/{variant}", *(core / name for name in _CORE_FILES)),
        *("-x", "c++", "-std=gnu++11", SKETCH),
    ]
    return built(f"{mcu}.elf", [SKETCH], lambda to: subprocess.run([*command, "-o", to], check=True))


def _emulator(mcu, *flags):
    need("/usr/include/simavr/sim_avr.h")
    command = [need("gcc"), "-O2", *flags, PEERS / "arduino.c", "-I/usr/include/simavr", "-lsimavr"]
    return built(mcu, [PEERS / "arduino.c"], lambda to: subprocess.run([*command, "-o", to], check=True))


class ArduinoBoard(ProgramBoard):
    """As on a real Uno, opening the port resets it, and it is deaf for `boot_s`."""

    inputs = ("2", "3", "4", "5", "6", "7", "8", "9")
    outputs = ("10", "11", "12", "14", "15", "16", "17", "18")

    def __init__(self, *, boot_s=0.0):
        super().__init__()
        self._boot_s = boot_s

    def pulse_input(self, n, milliseconds):
        """Closes a contact for that long by the emulator's clock."""
        self._tell("pulse", n, milliseconds)

    def reset(self):
        self._tell("reset", 0, self._boot_s * 1000)

    def hang(self):
        self._tell("hang", 0, 0)

    def _programs(self):
        return _emulator("atmega328p"), _firmware("atmega328p", "standard")

    def _start(self):
        programs = self._programs()
        self.line = self._cleanup.enter_context(SerialLine())
        self.keys |= {"type": "arduino", "url": f"serial://{self.line.path}", "fail_safe": "watchdog"}
        self._run(*programs, self.line.attach())
        self.line.on_open = self.reset
        self._cleanup.callback(setattr, self.line, "on_open", lambda: None)


class MegaBoard(ArduinoBoard):
    inputs = ("2", "22", "49", "69", "30", "41", "53", "54")
    outputs = ("68", "6", "38", "14", "23", "42", "50", "61")

    def __init__(self):
        super().__init__()
        self.keys = {"board": "mega"}

    def _programs(self):
        return _emulator("atmega2560", "-DMEGA"), _firmware("atmega2560", "mega")
