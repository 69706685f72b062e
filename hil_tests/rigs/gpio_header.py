"""gpiozero's mock pins, for a scanner in this process or, given `env`, in another."""

import mmap
import os
import tempfile
import threading
from pathlib import Path

import gpiozero
from gpiozero.pins.mock import MockFactory

from hil_tests.rigs.board import PEERS, Board
from hil_tests.rigs.peers.wired_pins import BROKEN, GROUNDED, SIZE, STUCK, WiredPin


class GpioHeader(Board):
    inputs = tuple(str(pin) for pin in range(4, 12))
    outputs = tuple(str(pin) for pin in range(16, 24))

    def set_input(self, n, level):
        self._wires[GROUNDED + int(self.inputs[n])] = bool(level)

    def stick(self, n, level):
        self._wires[STUCK + int(self.outputs[n])] = 0 if level is None else 1 + bool(level)

    def go_silent(self, silent=True):
        """A pin cannot be silent, so reading it fails."""
        self._wires[BROKEN:] = bytes([silent]) * (SIZE - BROKEN)

    def _start(self):
        self.keys = {"type": "gpio"}
        directory = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        path = directory / "wires"
        path.write_bytes(bytes(SIZE))
        with open(path, "r+b") as file:
            self._wires = self._cleanup.enter_context(mmap.mmap(file.fileno(), SIZE))

        # gpiozero finds a pin class only through an entry point.
        package = directory / "wired_pins-1.dist-info"
        package.mkdir()
        (package / "METADATA").write_text("Name: wired-pins\nVersion: 1\n")
        (package / "entry_points.txt").write_text(
            "[gpiozero_mock_pin_classes]\nwired = wired_pins:WiredPin\n"
        )
        self.env = {
            "GPIOZERO_PIN_FACTORY": "mock",
            "GPIOZERO_MOCK_PIN_CLASS": "wired",
            "WIRED_PINS": str(path),
            "PYTHONPATH": os.pathsep.join(
                filter(None, [str(directory), str(PEERS), os.getenv("PYTHONPATH")])
            ),
        }
        self._cleanup.callback(setattr, gpiozero.Device, "pin_factory", gpiozero.Device.pin_factory)
        gpiozero.Device.pin_factory = MockFactory(pin_class=type("Pin", (WiredPin,), {"path": path}))

        closing = threading.Event()
        # Opened here, or a test that counts descriptors would race with the thread.
        log = self._cleanup.enter_context(path.open("rb", buffering=0))
        watcher = threading.Thread(target=self._follow, args=[log, closing], daemon=True)
        watcher.start()
        self._cleanup.callback(watcher.join)
        self._cleanup.callback(closing.set)

    def _follow(self, log, closing):
        driven = {}
        log.seek(SIZE)
        while (write := log.read(2)) or not closing.wait(0.002):
            driven.update([write] if write else [])
            for n, pin in enumerate(map(int, self.outputs)):
                stuck = self._wires[STUCK + pin]
                self._moved(n, stuck == 2 if stuck else bool(driven.get(pin)))
