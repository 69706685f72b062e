"""What can be known about devices without opening them. Imports no driver, so checking a file stays quick."""

import math
import os
import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec

from firmware_bridge import devices
from firmware_bridge.device_kind import DeviceKind
from firmware_bridge.lease import FEWEST_SCANS_PER_LEASE, asked_lease_s
from firmware_bridge.spec import DeviceSpec, FailSafe, Problem
from firmware_bridge.urls import Address, SerialAddress

KINDS: Mapping[str, DeviceKind] = {
    folder.name: import_module(f"{devices.__name__}.{folder.name}.kind").KIND
    for folder in pkgutil.iter_modules(devices.__path__)
}

_RELAY_RELEASE_S = 0.1  # the board's own loop, and the armature


def problems(spec: DeviceSpec) -> list[Problem]:
    if (kind := KINDS.get(spec.type)) is None:
        return [Problem("type", f"{spec.type!r} is not a type of device. Use one of {', '.join(KINDS)}.")]
    found = []
    try:
        if kind.address:
            kind.address(spec.url)
    except ValueError as error:
        found.append(Problem("url", str(error)))
    for key, option in kind.options.items():
        if key in spec.options and not option.accepts(spec.options[key]):
            found.append(Problem(key, f"{key} is {repr(spec.options[key])[:40]}. Give {option.wanted}."))
    if kind.library and find_spec(kind.library) is None:
        # Only a warning: the file may be checked on one computer and run on another.
        found.append(Problem("type", missing_extra(spec.type), warning=True))
    found += [replace(risk, warning=True) for risk in kind.standing_warnings(spec)]
    refused = {problem.key for problem in found if not problem.warning}
    return found + [problem for problem in kind.check(spec) if problem.key not in refused]


def ways_to_fail_safe(spec: DeviceSpec) -> list[FailSafe]:
    """Each `fail_safe` that its type and profile would accept for these outputs."""
    known = problems(spec)
    ways = (way for way in FailSafe if way is not FailSafe.NONE)
    return [way for way in ways if all(found in known for found in problems(replace(spec, fail_safe=way)))]


def standing_warnings(spec: DeviceSpec) -> list[str]:
    """For the status of a station that uses the device."""
    risks = KINDS[spec.type].standing_warnings(spec) if spec.type in KINDS else ()
    return [f"Device {spec.name.rpartition('.')[2]}: {risk.message}" for risk in risks]


def diagnose(spec: DeviceSpec) -> str:
    kind = KINDS[spec.type]
    return "" if kind.library and find_spec(kind.library) is None else kind.diagnose(spec)


def missing_extra(device_type: str) -> str:
    return (
        f"A device of type {device_type} needs {KINDS[device_type].library}, which is not installed. "
        f'Install Lineclear with its extra: pip install "lineclear[{device_type}]".'
    )


def bus_address(spec: DeviceSpec) -> Address | None:
    """None for a device that is on no bus, or whose type or url is wrong."""
    kind = KINDS.get(spec.type)
    try:
        return kind.address(spec.url) if kind and kind.address and kind.scan_time_s else None
    except ValueError:
        return None


def bus_of(spec: DeviceSpec) -> str | None:
    """Equal for devices that take turns on one serial port or one TCP gateway."""
    address = bus_address(spec)
    if isinstance(address, SerialAddress):
        return f"serial://{os.path.realpath(address.path)}"
    return f"tcp://{address}" if address else None


def by_bus(specs: Iterable[DeviceSpec]) -> dict[str, list[DeviceSpec]]:
    buses: dict[str, list[DeviceSpec]] = {}
    for spec in specs:
        if bus := bus_of(spec):
            buses.setdefault(bus, []).append(spec)
    return buses


def bus_problems(specs: Sequence[DeviceSpec]) -> list[tuple[DeviceSpec, Problem]]:
    """Clashes among the devices of one computer, each with the later of the two devices."""
    found = []
    pins: dict[str, DeviceSpec] = {}
    for spec in specs:
        for pin in sorted(spec.inputs | spec.outputs.keys()) if KINDS[spec.type].has_host_pins else ():
            if (holder := pins.setdefault(pin, spec)) is not spec:
                message = f"Pin {pin} belongs to {holder.name}. Use a free pin, or share one device."
                found.append((spec, Problem("", message, pin, pin in spec.outputs)))
    for on_bus in by_bus(specs).values():
        nodes: dict[int, DeviceSpec] = {}
        found += [(spec, problem) for spec in on_bus if (problem := _clash(on_bus[0], spec, nodes))]
        found += _short_leases(on_bus)
    return found


def scan_time_s(specs_on_one_bus: Iterable[DeviceSpec]) -> float:
    """The time on a serial wire of a steady scan with every vital output energised; 0 for any other bus."""
    total_s = 0.0
    for spec in specs_on_one_bus:
        port, time_s = bus_address(spec), KINDS[spec.type].scan_time_s
        if time_s and isinstance(port, SerialAddress) and not has_errors(spec):
            total_s += time_s(spec, port)
    return total_s


def fall_time_s(spec: DeviceSpec, scan_s: float) -> float | None:
    """A vital relay is down this long after its host dies or freezes. None if it stays up."""
    if spec.fail_safe is FailSafe.NONE or has_errors(spec):
        return None
    lease_s = KINDS[spec.type].lease_s(spec, scan_s)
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


def has_errors(spec: DeviceSpec) -> bool:
    return any(not problem.warning for problem in problems(spec))


def _clash(first: DeviceSpec, spec: DeviceSpec, nodes: dict[int, DeviceSpec]) -> Problem | None:
    """With the first device of its bus, or with one of the `nodes` so far, to which it is added."""
    theirs, ours, kind = bus_address(first), bus_address(spec), KINDS[spec.type]
    if spec is not first and (first.type != spec.type or not kind.node_key):
        return Problem("url", f"{ours} also serves {first.name} ({first.type}). Give each a port of its own.")
    if (
        isinstance(theirs, SerialAddress)
        and isinstance(ours, SerialAddress)
        and theirs.settings != ours.settings
    ):
        cause = f"{first.name} uses {ours} at {theirs.settings}, not {ours.settings}"
        return Problem("url", f"{cause}. Give both the same settings.")
    for key in kind.bus_options:
        if spec is not first and (first.options.get(key) or None) != (spec.options.get(key) or None):
            return Problem(key, f"{first.name} shares the adapter on {ours}. Give both the same {key}.")
    if (key := kind.node_key) and (holder := nodes.setdefault(kind.whole(spec, key), spec)) is not spec:
        remedy = f"Give each board its own {key}, or describe a shared board once, under [devices]."
        return Problem(key, f"{holder.name} is also {key} {kind.whole(spec, key)} on {ours}. {remedy}")
    return None
