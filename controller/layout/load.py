"""Reads a line file, and checks it against the format, the wires and the rule book."""

from dataclasses import dataclass, replace
from pathlib import Path

from controller.layout import line_keys, station_rules
from controller.layout.bench import read_bench
from controller.layout.buses import check_buses, check_ports
from controller.layout.defaults import read_acknowledged, read_defaults
from controller.layout.devices import DeviceDraft, read_devices
from controller.layout.line_keys import names
from controller.layout.links import check_pair
from controller.layout.model import Line, StationConfig
from controller.layout.overlaps import check_shared_overlaps
from controller.layout.relations import related
from controller.layout.rings import check_rings
from controller.layout.roads import read_roads
from controller.layout.running import runnable
from controller.layout.sections import Classes, definition, read_sections
from controller.layout.stations import EndDraft, StationDraft, paired_ends, read_ends, read_stations
from controller.layout.timing import Timings
from controller.layout.warning_names import WarningName
from controller.layout.wiring import check_heartbeat_relay, wire_station
from firmware_bridge import catalogue
from firmware_bridge.toml_file.findings import Finding, LineError
from firmware_bridge.toml_file.source import MAX_BYTES, parse_toml, read_text, refusal
from firmware_bridge.toml_file.table import TomlTable

__all__ = ["Checked", "Finding", "LineError", "check_line", "load_line", "runnable"]


@dataclass(frozen=True)
class Checked:
    line: Line | None  # None if there is any error
    errors: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()  # what was worked out for each slow bus and link
    acknowledged: tuple[Finding, ...] = ()  # warnings that the file accepts; they are not in `warnings`


def load_line(path: Path | str) -> Line:
    checked = check_line(path)
    if checked.line is None:
        raise LineError(checked.errors)
    return checked.line


def check_line(path: Path | str) -> Checked:
    try:
        top = read_top(Path(path))
        line = _read_line(top, Path(path))
    except LineError as refused:
        return Checked(None, refused.findings)
    report = top.report
    if not report.errors:
        report.note_unused_acknowledgements()
    return Checked(
        None if report.errors else replace(line, key_lines=report.lines),
        _in_file_order(report.errors),
        _in_file_order(report.warnings),
        tuple(report.notes),
        _in_file_order(report.acknowledged),
    )


def _in_file_order(findings: list[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(dict.fromkeys(findings), key=lambda finding: finding.line))


def read_top(path: Path) -> TomlTable:
    starting = "Write a starting one with: lineclear init"
    top = parse_toml(
        path, read_text(path, "line file", MAX_BYTES, f"Check the path. {starting}"), line_keys.FORMAT
    )
    if not list(top):
        raise refusal(path, "The line file is empty", starting, 1)
    return top


def _read_line(top: TomlTable, path: Path) -> Line:
    top.only(("format", *names(line_keys.TOP), *line_keys.TOP_TABLES))
    read_acknowledged(top)
    name = line_keys.LINE_NAME.read(top) or path.stem
    defaults = read_defaults(top)
    timings = Timings(top.table("timing"))
    drafts = read_stations(top, defaults.station)
    classes = {code: draft.station_class for code, draft in drafts.items()}
    sections, all_read = read_sections(top, classes, defaults.section)
    for section in sections:
        for code in section.section.stations:
            drafts[code].sections.append(section)
    for draft in drafts.values():
        read_ends(draft, defaults.end, all_read, timings.timing.clear_delay)
        read_roads(draft)
    for near, far in paired_ends(drafts):
        _join(near, far, timings, classes)
    station_rules.check_stations(drafts, all_read)

    shared = read_devices(top)
    devices = [*shared.values(), *(own for draft in drafts.values() for own in wire_station(draft, shared))]
    everywhere = timings.check_release()
    stations = related({code: _finished(draft, everywhere, devices) for code, draft in drafts.items()})
    check_rings(drafts, stations)
    bench = top.table("bench")
    bench_devices = read_devices(bench)
    # While an end is unread, its wires are too, and its bench table would look like a stray.
    all_ends_read = all_read and all(len(draft.ends) == len(draft.sections) for draft in drafts.values())
    bench_wiring = read_bench(bench, bench_devices, stations) if all_ends_read else {}
    for device in (*devices, *bench_devices.values()):
        device.named |= not all_ends_read
    for device in devices:
        check_heartbeat_relay(device)
    usable = {device.bare.name: device for device in devices if device.check()}
    usable_on_bench = {name: device for name, device in bench_devices.items() if device.check()}
    check_shared_overlaps((end for draft in drafts.values() for end in draft.ends), usable)
    check_buses(stations, usable, usable_on_bench, timings)
    for station in stations.values():
        wired = (usable[name].bare for name in sorted(station.devices) if name in usable)
        check_ports(top.report, station.ends.values(), wired)
    return Line(
        name=name,
        path=path.absolute(),
        timing=timings.timing,
        stations=stations,
        sections=tuple(section.section for section in sections),
        devices={name: device.spec for name, device in usable.items()},
        bench_devices={name: device.spec for name, device in usable_on_bench.items()},
        bench=bench_wiring,
    )


def _join(near: EndDraft, far: EndDraft, timings: Timings, classes: Classes) -> None:
    facing, link = near.facing, near.end.link
    check_pair((near.table, far.table), link, far.end.link)
    if link and "key_file" not in facing.table:
        cause = "is missing, and this section's link cannot run without one"
        facing.table.warn(
            "key_file",
            cause,
            'Add key_file = "link.key", and run: lineclear keygen link.key',
            name=WarningName.NO_KEY,
        )
    baud = link.baud if link else 0
    heartbeat, link_timeout = timings.for_link(baud, is_half_duplex=bool(link and link.is_half_duplex))
    facing.section = replace(
        facing.section,
        baud=baud,
        heartbeat=heartbeat,
        link_timeout=link_timeout,
        definition=definition(facing.section, classes, timings.timing.time_release),
    )
    for draft in (near, far):
        draft.end = replace(draft.end, section=facing.section)


def _finished(draft: StationDraft, warnings: list[str], devices: list[DeviceDraft]) -> StationConfig:
    ends = {end.end.name: end.end for end in draft.ends}
    station = replace(draft.station, ends=ends)
    wired = station.devices
    used = [device.spec for device in devices if device.bare.name in wired]
    risks = [warning for spec in used for warning in catalogue.standing_warnings(spec)]
    return replace(station, warnings=(*draft.standing, *risks, *warnings))
