"""What can be known about devices without opening them. Imports no driver, so checking a file stays quick."""

import math
import os
import re
from collections.abc import Iterable

from firmware_bridge.checks import CHECKS
from firmware_bridge.lease import FEWEST_SCANS_PER_LEASE, asked_lease_s
from firmware_bridge.modbus.plan import Plan
from firmware_bridge.settings import MQTT_WORDS, OPTIONS, address_of, whole_option
from firmware_bridge.spec import DeviceSpec, FailSafe, Problem
from firmware_bridge.urls import Address, SerialAddress, whole_number

TYPES = tuple(OPTIONS)

_ON_A_BUS = ("modbus", "cmri", "arduino")
_ADDRESS_KEYS = {"modbus": "unit", "cmri": "node"}
_RELAY_RELEASE_S = 0.1  # the board's own loop, and the armature
_CMRI_FRAME_BYTES = 6
_ARDUINO_SCAN_BYTES = 2 * (16 + 12)  # a read and a write, each with its reply


def option_keys(type: str) -> tuple[str, ...]:
    """The type's own keys, beside `type`, `url` and `fail_safe`."""
    return tuple(OPTIONS.get(type, ()))


def canonical_channel(type: str, text: str) -> str:
    """One spelling for each channel. Text that is no channel is left for `problems` to refuse."""
    text = text.strip()
    if type == "mqtt":
        kind, _, name = text.removeprefix("track/").partition("/")
        return f"{kind.lower()}/{name}" if name and kind.lower() in MQTT_WORDS else text
    if type == "arduino" and re.fullmatch("[Aa][0-5]", text):
        return str(14 + int(text[1]))
    prefix = {"arduino": "d", "gpio": "gpio"}.get(type, "")
    number = whole_number(text.lower().removeprefix(prefix))
    return text if number is None else str(number)


def problems(spec: DeviceSpec) -> list[Problem]:
    if spec.type not in TYPES:
        return [Problem("type", f"{spec.type!r} is not a type of device. Use one of {', '.join(TYPES)}.")]
    found = []
    if spec.type in (*_ON_A_BUS, "mqtt"):
        try:
            address_of(spec)
        except ValueError as error:
            found.append(Problem("url", str(error)))
    for key, option in OPTIONS[spec.type].items():
        if key in spec.options and not option.accepts(spec.options[key]):
            found.append(Problem(key, f"{key} is {repr(spec.options[key])[:40]}. Give {option.wanted}."))
    refused = {problem.key for problem in found}
    return found + [problem for problem in CHECKS[spec.type](spec) if problem.key not in refused]


def bus_of(spec: DeviceSpec) -> str | None:
    """Equal for devices that take turns on one serial port or one TCP gateway."""
    address = _bus_address(spec)
    if isinstance(address, SerialAddress):
        return f"serial://{os.path.realpath(address.path)}"
    return f"tcp://{address}" if address else None


def bus_problems(specs: Iterable[DeviceSpec]) -> list[tuple[DeviceSpec, Problem]]:
    """Clashes among the devices of one computer, each with the later of the two devices."""
    found = []
    buses: dict[str, list[DeviceSpec]] = {}
    holders: dict[tuple[str, int], DeviceSpec] = {}
    pins: dict[str, DeviceSpec] = {}
    for spec in specs:
        if spec.type == "gpio":
            for pin in sorted(spec.inputs | spec.outputs.keys()):
                if (holder := pins.setdefault(pin, spec)) is not spec:
                    message = f"Pin {pin} belongs to {holder.name}. Use a free pin, or share one device."
                    found.append((spec, Problem("", message, pin, pin in spec.outputs)))
        if (bus := bus_of(spec)) is None:
            continue
        buses.setdefault(bus, []).append(spec)
        first = buses[bus][0]
        problem = None if first is spec else _clash(first, spec)
        if problem is None and (key := _ADDRESS_KEYS.get(spec.type)):
            number = whole_option(spec, key)
            if (holder := holders.setdefault((bus, number), spec)) is not spec:
                problem = Problem(
                    key,
                    f"{holder.name} is also {key} {number} on {address_of(spec)}. "
                    f"Give each board its own {key}, or describe a shared board once, under [devices].",
                )
        if problem:
            found.append((spec, problem))
    for on_bus in buses.values():
        found += _short_leases(on_bus)
    return found


def scan_time_s(specs_on_one_bus: Iterable[DeviceSpec]) -> float:
    """The time on a serial wire of a steady scan with every vital output energised; 0 for any other bus."""
    total_s = 0.0
    for spec in specs_on_one_bus:
        port = _bus_address(spec)
        if not isinstance(port, SerialAddress) or _has_errors(spec):
            continue
        if spec.type == "modbus":
            total_s += Plan(spec, 0.0).scan_time_s(port)
        elif spec.type == "cmri":
            size = 2 * _CMRI_FRAME_BYTES + whole_option(spec, "input_bytes")
            size += _CMRI_FRAME_BYTES + whole_option(spec, "output_bytes") if spec.outputs else 0
            total_s += size * port.byte_time_s
        else:
            total_s += _ARDUINO_SCAN_BYTES * port.byte_time_s
    return total_s


def fall_time_s(spec: DeviceSpec, scan_s: float) -> float | None:
    """A vital relay is down this long after its host dies or freezes. None if it stays up."""
    if spec.fail_safe is FailSafe.NONE or _has_errors(spec):
        return None
    lease_s = Plan(spec, scan_s).lease_s if spec.type == "modbus" else asked_lease_s(spec, scan_s)
    return round(lease_s + scan_s + _RELAY_RELEASE_S, 3)  # a last renewal may still be on the wire


def _short_leases(on_bus: list[DeviceSpec]) -> list[tuple[DeviceSpec, Problem]]:
    scan_s = scan_time_s(on_bus)
    needed_s = math.ceil(10 * FEWEST_SCANS_PER_LEASE * scan_s) / 10
    message = (
        f"The lease would run out between renewals, since a scan of this bus takes {scan_s:.2f} s. "
        f"Make it {needed_s:g} or more, or raise the baud rate."
    )
    short = (spec for spec in on_bus if "lease" in spec.options and asked_lease_s(spec, scan_s) < needed_s)
    return [(spec, Problem("lease", message)) for spec in short]


def _has_errors(spec: DeviceSpec) -> bool:
    return any(not problem.warning for problem in problems(spec))


def _bus_address(spec: DeviceSpec) -> Address | None:
    try:
        return address_of(spec) if spec.type in _ON_A_BUS else None
    except ValueError:
        return None


def _clash(first: DeviceSpec, second: DeviceSpec) -> Problem | None:
    theirs, ours = address_of(first), address_of(second)
    if first.type != second.type or first.type not in _ADDRESS_KEYS:
        return Problem(
            "url",
            f"{ours} also serves {first.name} ({first.type}). Give each a port of its own.",
        )
    if (
        isinstance(theirs, SerialAddress)
        and isinstance(ours, SerialAddress)
        and theirs.settings != ours.settings
    ):
        return Problem(
            "url",
            f"{first.name} uses {ours} at {theirs.settings}, not {ours.settings}. Give both the same settings.",
        )
    if bool(first.options.get("local_echo")) != bool(second.options.get("local_echo")):
        return Problem(
            "local_echo", f"{first.name} shares the adapter on {ours}. Give both the same local_echo."
        )
    return None
