"""How a line is laid out for a live test, and which steps that layout cannot play."""

import os
from collections.abc import Iterator

from controller.bench import steps
from controller.bench.movements import movement
from controller.bench.scenario import Scenario
from controller.layout.model import EndConfig, Line, StationConfig
from controller.railway.serving import unservable
from controller.tools.boards import bench_clashes, serial_ports
from controller.verbs import Verb
from firmware_bridge.toml_file.findings import Finding, listed

_SIMULATE = "Run this scenario without --live."
_VIRTUAL = "Add --virtual, or run this scenario without --live."


def daemons_of(line: Line) -> dict[str, tuple[str, ...]]:
    """The stations in each station's daemon: itself, and any that share a device or a serial bus with it."""
    groups: list[tuple[set[str], set[str]]] = []
    for station in line.block_stations:
        needs = {*station.devices, *serial_ports(line.devices[name] for name in station.devices)}
        codes = {station.code}
        for group in [group for group in groups if group[1] & needs]:
            groups.remove(group)
            codes, needs = codes | group[0], needs | group[1]
        groups.append((codes, needs))
    return {code: tuple(sorted(codes)) for codes, _ in groups for code in codes}


def keeps_serial_link(line: Line, end: EndConfig) -> bool:
    """A serial link is part of the bench, unless it is written for two computers or nothing is there."""
    near, far = end.link, line.far_end(end).link
    if not (near and far and near.scheme == "serial") or near.path == far.path:
        return False
    is_wired = not all(line.stations[code].simulated for code in end.section.stations)
    return is_wired or (os.path.exists(near.path) and os.path.exists(far.path))


def obstacles(scenario: Scenario) -> Iterator[Finding]:
    line = scenario.line
    yield from bench_clashes(line)
    daemons = daemons_of(line)
    for written in scenario.steps:
        if found := _obstacle(line, daemons, written.step):
            yield Finding(str(scenario.path), written.number, "", *found)


def virtual_obstacles(scenario: Scenario) -> Iterator[Finding]:
    for number, _, step in scenario.steps:
        if found := _beyond_any_bench(step):
            yield Finding(str(scenario.path), number, "", *found)


def attached_obstacles(scenario: Scenario, line: Line, host: str | None) -> Iterator[Finding]:
    """`line` is that of the first scenario."""
    if scenario.line.path.resolve() != line.path.resolve():
        cause = f"One controller is attached, and the first scenario is on {line.path}"
        yield Finding(str(scenario.path), 0, "", cause, "Test each line file by itself.")
    yield from unservable(scenario.line, host)
    for number, _, step in scenario.steps:
        if found := _attached_obstacle(scenario.line, step):
            yield Finding(str(scenario.path), number, "", *found)


def _attached_obstacle(line: Line, step: steps.Step) -> tuple[str, str] | None:
    match step:
        case steps.Wait() | steps.StepPace():
            return None
        case steps.Expect(code, end, name) | steps.Stick(code, end, name):
            if name in (coils := line.stations[code].ends[end].outputs):
                return None
            return f"{name} is on no coil at {code}", f"Name {listed(coils)}." if coils else "Wire it."
        case steps.Movement(code, verb):
            return _unwired(line.stations[code], verb, "Wire it.")
    return "With --attach there is no daemon to take this step", "Work a lever or a button with `set`."


def _beyond_any_bench(step: steps.Step) -> tuple[str, str] | None:
    if isinstance(step, steps.DiskFault) and step.action != "backup":
        return "A real disk cannot be made to fail", _SIMULATE
    if isinstance(step, steps.CalendarStep):
        return "A live test does not set this computer's clock", _SIMULATE
    return None


def _unwired(station: StationConfig, verb: Verb, remedy: str) -> tuple[str, str] | None:
    for move in movement(station, verb, lambda _: {"lss_off": False}):
        for name in move.levels:
            if name not in station.ends[move.end].inputs:
                return f"{name} is not wired at {station.code}", remedy
    return None


def _obstacle(line: Line, daemons: dict[str, tuple[str, ...]], step: steps.Step) -> tuple[str, str] | None:
    match step:
        case steps.Stick():
            return "A real relay cannot be made to stick", _VIRTUAL
        case steps.Power() if len(daemons[step.code]) > 1:
            return _together(daemons[step.code], "one cannot lose power alone")
        case steps.LinkFault():
            end = line.stations[step.code].ends[step.end]
            if end.neighbour in daemons[step.code]:
                return _together(daemons[step.code], "their link cannot be cut")
            if keeps_serial_link(line, end) and step.action not in ("down", "up"):
                return "Frames cannot be held back on a serial link", _SIMULATE
        case steps.Movement() if not line.stations[step.code].simulated:
            if step.verb.values.get("level") == "unknown":
                return "A real contact cannot be made unknown", _VIRTUAL
            return _unwired(line.stations[step.code], step.verb, "Wire it, or run without --live.")
    return _beyond_any_bench(step)


def _together(codes: tuple[str, ...], consequence: str) -> tuple[str, str]:
    cause = f"{listed(codes, 'and')} share a device or a bus, so run in one daemon, and {consequence}"
    return cause, "Give each station a board and a port of its own, or run without --live."
