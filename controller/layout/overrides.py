"""A line with something else in place of what its file says: no devices, other links, shorter times."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from controller.layout.links import read_link
from controller.layout.model import EndConfig, Line, LinkAddress, SectionConfig, Timing
from firmware_bridge.toml_file.findings import Findings, LineError
from firmware_bridge.toml_file.table import TomlTable

_DEMO_TIME_RELEASE_S = 5.0
_DEMO_CLEAR_DELAY_S = 0.05
_DEMO_LINK_TIMEOUT_S = 2.0


def link_address(url: str) -> LinkAddress:
    """Raises LineError."""
    report = Findings("--link", {})
    address = read_link(TomlTable(report, (), {"link": url}))
    if address is None:
        raise LineError(report.errors)
    return address


def simulated(line: Line) -> Line:
    """The same line with no device to open. Its channel map stays, for `Channels` to stand behind."""
    stations = {code: replace(each, simulated=True) for code, each in line.stations.items()}
    return replace(line, stations=stations, devices={})


def relinked(line: Line, links: Mapping[tuple[str, str], LinkAddress], key_file: Path | None) -> Line:
    """`links` is by station and end."""
    return _changed(
        line,
        lambda section: replace(section, key_file=key_file or section.key_file),
        lambda end: replace(end, link=links.get((end.station, end.name), end.link)),
    )


def for_demo(line: Line) -> Line:
    """Nothing is wired, and nothing waits for a slow wire, a dirty wheel or two whole minutes."""
    timing = Timing(time_release=min(line.timing.time_release, _DEMO_TIME_RELEASE_S), beat=line.timing.beat)
    return _changed(
        replace(simulated(line), timing=timing),
        lambda section: replace(
            section, baud=0, heartbeat=timing.heartbeat, link_timeout=_DEMO_LINK_TIMEOUT_S
        ),
        lambda end: replace(end, clear_delay=_DEMO_CLEAR_DELAY_S, occupied_delay=0.0),
    )


def without_occupied_delay(line: Line) -> Line:
    """For trains that may be over a detector in less than that time."""
    return _changed(line, lambda section: section, lambda end: replace(end, occupied_delay=0.0))


def _changed(
    line: Line,
    new_section: Callable[[SectionConfig], SectionConfig],
    new_end: Callable[[EndConfig], EndConfig],
) -> Line:
    """The two ends of a section go on sharing one object."""
    sections = {id(section): new_section(section) for section in line.sections}
    stations = {
        code: replace(
            station,
            ends={
                name: replace(new_end(end), section=sections[id(end.section)])
                for name, end in station.ends.items()
            },
        )
        for code, station in line.stations.items()
    }
    return replace(line, stations=stations, sections=tuple(sections.values()))
