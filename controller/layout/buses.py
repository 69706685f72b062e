"""What devices and links share on one computer: buses, their scan times, and ports."""

from collections.abc import Mapping

from controller.layout.devices import DeviceDraft, by_bus
from controller.layout.findings import dotted, listed
from controller.layout.links import claim
from controller.layout.model import Station
from controller.layout.stations import StationDraft
from controller.layout.timing import Timings
from firmware_bridge import catalogue
from firmware_bridge.spec import FailSafe


def check_buses(
    stations: Mapping[str, Station],
    devices: Mapping[str, DeviceDraft],
    bench_devices: Mapping[str, DeviceDraft],
    timings: Timings,
) -> None:
    slowest = (0.0, "")
    for group in _on_one_computer(stations, devices):
        slowest = max([slowest, *_check_computer(group)])
    _check_computer(list(bench_devices.values()))  # the bench keeps its own pace
    timings.fit_bus(slowest[1], slowest[0])
    for name, device in devices.items():
        spec = device.spec
        if spec.fail_safe is not FailSafe.NONE and any(output.vital for output in spec.outputs.values()):
            fall_s = catalogue.fall_time_s(spec, timings.timing.scan)
            if fall_s is not None:
                device.table.report.note(
                    f"If the daemon dies, a vital relay on {name} falls within {fall_s:g} s."
                )


def _on_one_computer(
    stations: Mapping[str, Station], devices: Mapping[str, DeviceDraft]
) -> list[list[DeviceDraft]]:
    """Stations that share a device share a computer. Any others may each have their own /dev/ttyUSB0."""
    group_of = {name: [name] for name in devices}
    for station in stations.values():
        names = sorted(name for name in station.devices if name in devices)
        for name in names[1:]:
            smaller, larger = sorted((group_of[name], group_of[names[0]]), key=len)
            if smaller is not larger:
                larger.extend(smaller)
                group_of.update(dict.fromkeys(smaller, larger))
    groups = {id(group): group for group in group_of.values()}
    return [[devices[name] for name in sorted(group)] for group in groups.values()]


def _check_computer(group: list[DeviceDraft]) -> list[tuple[float, str]]:
    """The scan time of each bus."""
    drafts = {device.bare.name: device for device in group}
    all_specs = [device.spec for device in group]
    for spec, problem in catalogue.bus_problems(all_specs):
        drafts[spec.name].report(problem)
    scans = []
    for bus, specs in by_bus(all_specs).items():
        if scan_s := catalogue.scan_time_s(specs):
            names = listed((spec.name for spec in specs), "and")
            group[0].table.report.note(f"One scan of {bus} ({names}) takes {scan_s * 1000:.1f} ms.")
            scans.append((scan_s, bus))
    return scans


def check_ports(
    drafts: Mapping[str, StationDraft], stations: Mapping[str, Station], devices: Mapping[str, DeviceDraft]
) -> None:
    for code, station in drafts.items():
        wired = (devices[name] for name in sorted(stations[code].devices) if name in devices)
        users = {serial_port(device.bare.url): device.table.path for device in wired}
        for draft in station.ends:
            port = claim(draft.end.link)
            if port and (user := users.setdefault(port, draft.table.path)) != draft.table.path:
                cause = f"uses {port}, which {dotted(user)} uses too"
                draft.table.error("link", cause, "Give each link a port of its own.")


def serial_port(url: str) -> str:
    return url.removeprefix("serial://").partition("?")[0]
