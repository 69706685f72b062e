"""Decides which stations to look at, and what may be touched."""

import contextlib
import os
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from controller import __version__, control
from controller.history.timeline import place
from controller.layout.load import Checked, check_line
from controller.layout.model import EndConfig, Line
from controller.tools.doctor import devices, links, ports, records, wiring
from controller.tools.doctor.finding import DoctorFinding, Severity, about
from controller.tools.doctor.station_probe import StationProbe, probe_station
from firmware_bridge import catalogue
from firmware_bridge.urls import SerialAddress


@dataclass
class DoctorRun:
    findings: list[DoctorFinding] = field(default_factory=lambda: [records.clock()])
    probes: list[StationProbe] = field(default_factory=list)
    line_files: dict[str, Checked] = field(default_factory=dict)

    def of_machine(self, given: control.Place, codes: Sequence[str]) -> None:
        """Every station that has run here, each by the line file that it last ran from."""
        by_file: dict[str, list[Path]] = {}
        for directory in control.stations(given):
            if not codes or directory.name in codes:
                by_file.setdefault(str(control.label(directory).get("line_file", "")), []).append(directory)
        for path, directories in by_file.items():
            self._examine(self._read(path) if path else None, directories, given)

    def of_line(self, path: str, given: control.Place, codes: Sequence[str]) -> None:
        line = self._read(path)
        if line is None:
            self._examine(None, [d for d in control.stations(given) if d.name in codes], given)
            return
        every = [station.code for station in line.block_stations]
        is_spread = any(end.link for end in line.ends)
        have_run = {directory.name for directory in control.stations(given)}
        chosen = codes or [code for code in every if code in have_run or not is_spread]
        if others := [code for code in every if code not in chosen and not codes]:
            # Another computer's daemon may be using their boards.
            text = "Not examined, since it may belong to another computer. If it is this one's, add --station {}."
            self.findings += [
                DoctorFinding(Severity.NOTE, "daemon", code, text.format(code)) for code in others
            ]
        self._examine(line, [control.station_directory(given, code) for code in chosen], given)

    def _read(self, path: str) -> Line | None:
        checked = self.line_files[path] = check_line(path)
        for level, findings in ((Severity.FAULT, checked.errors), (Severity.WARNING, checked.warnings)):
            self.findings += [
                DoctorFinding(level, "line", f"{Path(f.file).name}:{f.line}".removesuffix(":0"), f.message)
                for f in findings
            ]
        if checked.line:
            self.findings.append(
                DoctorFinding(Severity.OK, "line", Path(path).name, f"{path} passes `check`.")
            )
        return checked.line

    def _examine(self, line: Line | None, directories: list[Path], given: control.Place) -> None:
        probes = [probe_station(directory) for directory in directories]
        self.probes += probes
        for probe in probes:
            self.findings += [*_daemon(probe, line), *records.state(probe), *records.database(probe, line)]
            self.findings += records.history(probe)
        if line is None:
            return
        probes = [probe for probe in probes if probe.code in line.stations]
        here = {probe.code: probe for probe in probes}
        beside = [
            probe_station(d)
            for d in control.stations(given)
            if d.name in line.stations and d not in directories
        ]
        held = {probe.code for probe in (*probes, *beside) if not probe.is_stopped}
        simulated = {p.code for p in probes if p.status and p.status["simulated"]}
        self.findings += devices.boards(line, [p for p in probes if p.code not in simulated], held)
        if not any(probe.silence for probe in (*probes, *beside)):  # else a daemon's process is not known
            daemons = [probe.status["pid"] for probe in (*probes, *beside) if probe.status]
            for path in _serial_ports(line, list(here), simulated):
                self.findings += ports.other_users(path, daemons)
        for probe in probes:
            for end in line.stations[probe.code].ends.values():
                self.findings += _end(probe, end, here.get(end.neighbour))
            self.findings += wiring.wiring(line, probe)


def _serial_ports(line: Line, codes: list[str], simulated: set[str]) -> list[str]:
    wired = [line.stations[code] for code in codes if code not in simulated]
    buses = (catalogue.bus_address(line.devices[name]) for each in wired for name in each.devices)
    linked = {end.link.path for end in line.ends if end.station in codes and end.link and end.link.path}
    return sorted(linked | {bus.path for bus in buses if isinstance(bus, SerialAddress)})


def _daemon(probe: StationProbe, line: Line | None) -> Iterator[DoctorFinding]:
    found = about("daemon", probe.code)
    if line and probe.code not in line.stations:
        yield found(Severity.WARNING, f"{line.path} no longer has this station. Move {probe.directory} away.")
    status = probe.status
    if status is None:
        path = shlex.quote(str(line.path)) if line else "LINE"
        stopped = found(Severity.NOTE, f"It is stopped. Start it with: lineclear run {path}")
        yield stopped if probe.is_stopped else found(Severity.FAULT, probe.silence)
        return
    yield found(
        Severity.OK, f"It is running{', simulated' * status['simulated']}, as process {status['pid']}."
    )
    restart = "Restart it when its lines are closed."
    if status["version"] != __version__:
        yield found(
            Severity.WARNING, f"It is release {status['version']}, and {__version__} is installed. {restart}"
        )
    with contextlib.suppress(OSError):
        if line and not os.path.samefile(line.path, status["line_file"]):
            yield found(Severity.WARNING, f"It runs from {status['line_file']}. Give the doctor that file.")
        elif os.path.getmtime(status["line_file"]) > os.path.getmtime(probe.directory / control.SOCKET_NAME):
            yield found(Severity.WARNING, f"Its line file has changed since it started. {restart}")
    # The line file's own are listed, or counted if it acknowledges them, with the rest of what `check` finds.
    of_file = line.stations[probe.code].warnings if line and probe.code in line.stations else ()
    yield from (found(Severity.WARNING, warning) for warning in status["warnings"] if warning not in of_file)


def _end(probe: StationProbe, end: EndConfig, neighbour: StationProbe | None) -> Iterator[DoctorFinding]:
    shown = probe.status["ends"].get(end.name) if probe.status else None
    if end.link and not (shown and shown["link_statistics"]["address"] == "memory"):
        # A running daemon has its key already, and two stopped stations may yet be run as one.
        is_needed = probe.is_stopped and not (neighbour and neighbour.is_stopped)
        yield links.key(end, is_needed=is_needed)
    if shown:
        yield from links.running_link(end, shown["link_statistics"])
        if suspension := shown["suspension"]:
            text = f"It is suspended. {suspension['reason'] or ''} {suspension['remedy']}"
            yield DoctorFinding(Severity.WARNING, "section", place(end.station, end.name), text)
    elif end.link and probe.is_stopped:
        yield links.stopped_link(end, end.link, is_neighbour_stopped=bool(neighbour and neighbour.is_stopped))
