"""What devices and links share on one computer: buses, their scan times, and ports."""

from collections.abc import Iterable, Mapping

from controller.layout.devices import DeviceDraft
from controller.layout.links import claim
from controller.layout.model import EndConfig, StationConfig
from controller.layout.timing import Timings
from firmware_bridge import catalogue
from firmware_bridge.lease import FEWEST_SCANS_PER_LEASE
from firmware_bridge.spec import DeviceSpec
from firmware_bridge.toml_file.findings import Findings, KeyPath, dotted, listed
from firmware_bridge.urls import SerialAddress


def check_buses(
    stations: Mapping[str, StationConfig],
    devices: Mapping[str, DeviceDraft],
    bench_devices: Mapping[str, DeviceDraft],
    timings: Timings,
) -> None:
    slowest = (0.0, "")
    for group in _on_one_computer(stations, devices):
        slowest = max([slowest, *_check_computer(group)])
    _check_computer(list(bench_devices.values()))  # the bench keeps its own pace
    timings.fit_bus(slowest[1], slowest[0])
    for device in devices.values():
        _check_lease(device, timings.timing.scan)


def _check_lease(device: DeviceDraft, scan_s: float) -> None:
    spec = device.spec
    fall_s = catalogue.fall_time_s(spec, scan_s)
    if fall_s is None or not any(output.vital for output in spec.outputs.values()):
        return
    lease = spec.options.get("lease")
    if isinstance(lease, int | float) and lease < (least := FEWEST_SCANS_PER_LEASE * scan_s):
        cause = f"is {lease:g}, under {FEWEST_SCANS_PER_LEASE} scans, so a signal could drop between renewals"
        device.table.error("lease", cause, f"Raise it to {least:g} or more, or leave it out.")
    if any(output.vital and not output.pulse for output in spec.outputs.values()):
        device.table.report.note(
            f"If the daemon dies, a vital relay on {spec.name} falls within {fall_s:g} s."
        )


def _on_one_computer(
    stations: Mapping[str, StationConfig], devices: Mapping[str, DeviceDraft]
) -> list[list[DeviceDraft]]:
    """Stations that share a device, or a section with no link, run in one daemon.

    Any others may be on separate computers, each with its own /dev/ttyUSB0.
    """
    joined: dict[tuple[str, str], list[tuple[str, str]]] = {("device", name): [] for name in devices}
    for code, station in stations.items():
        wired = [("device", name) for name in station.devices if name in devices]
        unlinked = [("station", end.neighbour) for end in station.ends.values() if end.link is None]
        joined["station", code] = wired + unlinked
        for device in wired:
            joined[device].append(("station", code))
    groups, order = [], {name: number for number, name in enumerate(devices)}
    for start in list(joined):
        names, waiting = [], [start]
        while waiting:
            kind, name = node = waiting.pop()
            if node in joined:
                waiting += joined.pop(node)
                names += [name] if kind == "device" else []
        groups.append([devices[name] for name in sorted(names, key=order.__getitem__)])
    return groups


def _check_computer(group: list[DeviceDraft]) -> list[tuple[float, str]]:
    """The scan time of each bus."""
    drafts = {device.bare.name: device for device in group}
    all_specs = [device.spec for device in group]
    for spec, problem in catalogue.bus_problems(all_specs):
        drafts[spec.name].report(problem)
    scans = []
    for bus, specs in catalogue.by_bus(all_specs).items():
        if scan_s := catalogue.scan_time_s(specs):
            names = listed((spec.name for spec in specs), "and")
            group[0].table.report.note(f"One scan of {bus} ({names}) takes {scan_s * 1000:.1f} ms.")
            scans.append((scan_s, bus))
    return scans


def check_ports(report: Findings, ends: Iterable[EndConfig], specs: Iterable[DeviceSpec]) -> None:
    """For ends and devices that are on one computer."""
    wired = ((catalogue.bus_address(spec), spec.name) for spec in specs)
    users = {at.path: device_path(name) for at, name in wired if isinstance(at, SerialAddress)}
    for end in ends:
        port, path = claim(end.link), link_path(end)
        if port and (user := users.setdefault(port, path)) != path:
            report.error(
                path, f"uses {port}, which {dotted(user)} uses too", "Give each link a port of its own."
            )


def link_path(end: EndConfig) -> KeyPath:
    return ("stations", end.station, "ends", end.name, "link")


def device_path(name: str) -> KeyPath:
    code, _, own_name = name.rpartition(".")
    return ("stations", code, "devices", own_name) if code else ("devices", name)
