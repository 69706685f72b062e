"""Boards: a running daemon is asked about its own, and the rest are read but never written."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

from controller.layout.model import Line
from controller.messages import DeviceHealth
from controller.tools.boards import Boards
from controller.tools.doctor.finding import DoctorFinding, Severity, about
from controller.tools.doctor.ports import serial_port
from controller.tools.doctor.station_probe import StationProbe
from firmware_bridge import catalogue
from firmware_bridge.spec import DeviceSpec, FailSafe
from firmware_bridge.urls import SerialAddress

_FEWEST_FAILURES_TO_WARN = 10
_FAILURES_PER_SCAN_TO_WARN = 0.01


def boards(line: Line, probes: list[StationProbe], held: set[str]) -> Iterator[DoctorFinding]:
    """`held` has the stations of the line that are not known to be stopped on this computer."""
    busy = {_claim(line.devices[name]) for code in held for name in line.stations[code].devices}
    users = {name: probe for probe in probes for name in sorted(line.stations[probe.code].devices)}
    ports: dict[str, DoctorFinding] = {}
    to_try: dict[str, DeviceSpec] = {}
    for name, probe in users.items():
        spec = line.devices[name]
        is_free = _claim(spec) not in busy
        address = catalogue.bus_address(spec)
        if isinstance(address, SerialAddress):
            if address.path not in ports:
                ports[address.path] = serial_port(address.path, is_ours_to_open=is_free)
                yield ports[address.path]
            if ports[address.path].level is Severity.FAULT:
                continue
        if probe.status and (health := probe.status["devices"].get(name.rpartition(".")[2])):
            yield _judged(name, health)
        elif is_free:
            to_try[name] = _read_only(spec)
        else:
            yield DoctorFinding(
                Severity.NOTE, "board", name, "It was not tried, since a daemon may be using it."
            )
    yield from _tried(line, to_try)
    for name in users:
        if fault := catalogue.diagnose(line.devices[name]):
            yield DoctorFinding(Severity.FAULT, "board", name, fault)


def _tried(line: Line, specs: Mapping[str, DeviceSpec]) -> Iterator[DoctorFinding]:
    with Boards(specs, line.timing) as opened:
        found = opened.health()
    for name, health in found.items():
        # A board that was only starting has failed a few times, and that says nothing of its wire.
        yield _judged(name, cast(DeviceHealth, replace(health, timeouts=0, errors=0).as_json()))


def _claim(spec: DeviceSpec) -> str:
    """Equal for devices that cannot be reached without touching each other."""
    return catalogue.bus_of(spec) or spec.name


def _read_only(spec: DeviceSpec) -> DeviceSpec:
    """With no output to write, and no watchdog to arm."""
    options = {key: value for key, value in spec.options.items() if key != "lease"}
    return replace(spec, outputs={}, fail_safe=FailSafe.NONE, options=options)


def _judged(name: str, health: DeviceHealth) -> DoctorFinding:
    found, failures = about("board", name), health["timeouts"] + health["errors"]
    if not health["ok"]:
        return found(Severity.FAULT, health["fault"])
    if health["notice"]:
        return found(Severity.WARNING, health["notice"])
    if failures >= max(_FEWEST_FAILURES_TO_WARN, _FAILURES_PER_SCAN_TO_WARN * health["scans"]):
        text = (
            f"It answers now, but has failed {failures} times against {health['scans']} good scans. "
            "Unless it was switched off, check its supply, the cable and the bus's termination."
        )
        return found(Severity.WARNING, text)
    return found(Severity.OK, f"It answers, in {1000 * (health['last_scan_s'] or 0):.1f} ms a scan.")
