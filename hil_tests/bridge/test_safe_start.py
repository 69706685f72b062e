"""An active-low output is never driven low on the way to its safe level."""

import os
import sys
import tomllib
from collections import defaultdict
from unittest.mock import MagicMock

import gpiozero
import pytest
from packaging.requirements import Requirement

from firmware_bridge.catalogue import problems
from firmware_bridge.spec import DeviceSpec, Output
from hil_tests.bridge.host import Host
from hil_tests.rigs.back_ends import BACK_ENDS
from hil_tests.rigs.cmri_node import CmriNode
from hil_tests.rigs.gpio_header import GpioHeader
from hil_tests.rigs.tools import ROOT, until

PI_4, PI_5 = 0xC03111, 0xC04170  # the boards' revision codes


def on_lgpio(monkeypatch, driven):
    def drive(handle, gpio, level=0):  # the default is lgpio's own
        driven.setdefault(gpio, []).append(int(level))

    lgpio = MagicMock(gpio_claim_output=drive, gpio_write=drive)
    lgpio.gpio_read = lambda handle, gpio: driven[gpio][-1]
    lgpio.gpio_get_mode = lambda handle, gpio: 2 * (gpio in driven)
    monkeypatch.setitem(sys.modules, "lgpio", lgpio)
    from gpiozero.pins.lgpio import LGPIOFactory

    monkeypatch.setattr(LGPIOFactory, "_get_revision", lambda _: PI_4)
    return LGPIOFactory(chip=0)


def on_pigpio(monkeypatch, driven):
    modes = {}

    def set_mode(gpio, mode):
        modes[gpio] = mode
        if mode == 1:
            driven.setdefault(gpio, [0])

    def write(gpio, level):
        driven.setdefault(gpio, []).append(int(level))
        set_mode(gpio, 1)

    pigpio, pi = MagicMock(INPUT=0, OUTPUT=1), MagicMock(set_mode=set_mode, get_mode=modes.get, write=write)
    pi.read = lambda gpio: driven[gpio][-1]
    pi.get_hardware_revision.return_value = PI_4
    pigpio.pi.return_value = pi
    monkeypatch.setitem(sys.modules, "pigpio", pigpio)
    from gpiozero.pins.pigpio import PiGPIOFactory

    return PiGPIOFactory()


def on_native(monkeypatch, driven):
    from gpiozero.pins import native

    class Registers(native.GPIOMemory):
        """A pin shows its latch from the moment that it becomes an output."""

        def __init__(self, soc):
            self.words = defaultdict(int)

        def close(self):
            self.words.clear()

        def __getitem__(self, at):
            return self.words[at]

        def __setitem__(self, at, value):
            self.words[at] = value
            if at == self.GPSET_OFFSET:
                self.words[self.GPLEV_OFFSET] |= value
            if at == self.GPCLR_OFFSET:
                self.words[self.GPLEV_OFFSET] &= ~value
            for gpio in range(28):
                if self.words[self.GPFSEL_OFFSET + gpio // 10] >> gpio % 10 * 3 & 7 == 1:
                    driven.setdefault(gpio, []).append(self.words[self.GPLEV_OFFSET] >> gpio & 1)

    monkeypatch.setattr(native, "GPIOMemory", Registers)
    monkeypatch.setattr(native, "GPIOFS", MagicMock())
    monkeypatch.setattr(native, "NativeDispatchThread", MagicMock())
    monkeypatch.setattr(native.NativePin, "_set_edges", lambda pin, edges: None)
    monkeypatch.setattr(native.NativeFactory, "_get_revision", lambda _: PI_4)
    return native.NativeFactory()


@pytest.mark.parametrize("pin_library", [on_lgpio, on_pigpio, on_native])
def test_gpiozero_claims_each_pin_at_its_safe_level(monkeypatch, pin_library):
    driven = {}
    spec = DeviceSpec("pins", "gpio", outputs={"17": Output(True, True), "18": Output(False, True)})
    try:
        with pin_library(monkeypatch, driven) as factory:
            monkeypatch.setattr(gpiozero.Device, "pin_factory", factory)
            with Host(spec) as host:
                host.until_ok()
    finally:
        for name in ("lgpio", "pigpio"):
            sys.modules.pop(f"gpiozero.pins.{name}", None)
    assert set(driven[17]) == {1} and set(driven[18]) == {0}


def test_the_gpio_extra_allows_only_a_gpiozero_that_finds_the_header_of_a_pi_5(monkeypatch):
    (wanted,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"][
        "gpio"
    ]
    allowed = Requirement(wanted).specifier
    assert list(allowed.filter(["2.0", "2.0.1", "2.0.1.post2", "2.0.1.post3"])) == ["2.0.1.post3"]
    monkeypatch.setitem(sys.modules, "lgpio", MagicMock())
    from gpiozero.pins.lgpio import LGPIOFactory

    del sys.modules[LGPIOFactory.__module__]
    monkeypatch.setattr(LGPIOFactory, "_get_revision", lambda _: PI_5)
    with LGPIOFactory() as factory:
        assert factory.chip == 0


def test_lgpio_is_imported_though_the_working_directory_cannot_be_written(monkeypatch, tmp_path):
    (tmp_path / "lgpio.py").write_text("import os\nos.mkfifo('.lgd-nfy0')  # as the real one does\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lgpio", raising=False)
    monkeypatch.chdir("/proc")  # which not even root can write
    with GpioHeader() as header, Host(header.spec()) as host:
        host.until_ok()
    assert sys.modules.pop("lgpio", None) and os.getcwd() == "/proc"


@pytest.mark.parametrize("name", ["modbus-tcp", "waveshare", "n4d3e16", "wago-750", "arduino-cmri"])
def test_a_board_left_safe_by_the_last_run_does_not_blink(name):
    with CmriNode(as_arduino=True) if name == "arduino-cmri" else BACK_ENDS[name]() as board:
        for _ in range(2):
            with Host(board.spec(active_low=[1], init=False, lease=30)) as host:
                host.until_scans(2)
                until(lambda: board.coil(1))
        assert len(board.changes(1)) == 1 and board.changes(0) == []


def test_the_arduinos_led_pin_is_refused_as_an_input():
    (problem,) = problems(
        DeviceSpec("uno", "arduino", "serial:///dev/ttyACM0", inputs=frozenset({"12", "13"}))
    )
    assert problem.channel == "13" and not problem.warning and "always read closed" in problem.message
