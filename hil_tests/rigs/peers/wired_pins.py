"""gpiozero's mock pin, with its wire led out through a file so that another process can work it."""

import os

from gpiozero.pins.mock import MockPin

# The file has a byte for each pin in each of these rows, and after them a pin and a level for each write.
GROUNDED, STUCK, BROKEN, SIZE = (32 * row for row in range(4))


class WiredPin(MockPin):
    path = os.environ.get("WIRED_PINS")

    def __init__(self, factory, info):
        self._number = int(info.name.removeprefix("GPIO"))
        super().__init__(factory, info)

    def _get_state(self):
        with open(self.path, "rb", buffering=0) as file:
            wires = file.read(SIZE)[self._number :]
        if wires[BROKEN]:
            raise OSError("the pin cannot be read")
        if self._function == "input":
            return self._pull == "up" and not wires[GROUNDED]
        return wires[STUCK] == 2 if wires[STUCK] else super()._get_state()

    def _set_state(self, value):
        super()._set_state(value)
        with open(self.path, "ab", buffering=0) as file:
            file.write(bytes([self._number, bool(value)]))
