"""Cuts a line into the scenes that between them cover it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller.interlocking import places
from controller.interlocking.sites import site_of
from controller.interlocking.state import Site
from controller.layout.model import End, Line
from controller.proof.search.profiles import Mishap, Profile
from controller.proof.search.scene import Scene
from controller.proof.search.world import Port


class Job(NamedTuple):
    scene: Scene
    covers: list[str]  # lines whose ends the rules cannot tell apart share one search


def jobs(line: Line, profiles: Iterable[Profile]) -> list[Job]:
    found: dict[object, Job] = {}
    for profile in profiles:
        for name, ports in _throughs(line) if profile.coupled else _lines(line):
            for slow in (0, 1) if Mishap.SLOW_DISK in profile.mishaps else (None,):
                key = profile.name, tuple(port.site for port in ports), slow
                covers = name if slow is None else f"{name}, slow at {ports[slow].code}"
                found.setdefault(key, Job(Scene(ports, profile, slow), [])).covers.append(covers)
    return list(found.values())


def _site(line: Line, end: End) -> Site:
    # The key is always in, so whether the instrument answers without it makes no difference.
    return site_of(line.stations[end.station], end)._replace(answers_without_key=False)


def _alone(line: Line, end: End, station: int) -> Port:
    return Port(station, 0, _site(line, end)._replace(can_cross=True), end.station, end.name)


def _lines(line: Line) -> Iterator[tuple[str, tuple[Port, ...]]]:
    for station in line.block_stations:
        for end in station.ends.values():
            if not end.section.single or end.station == end.section.stations[0]:
                joiner = "-" if end.section.single else " to "
                name = f"{end.station}{joiner}{end.neighbour}" + (
                    f" ({end.section.name})" if end.section.name else ""
                )
                yield name, (_alone(line, end, 0), _alone(line, line.far_end(end), 1))


def _throughs(line: Line) -> Iterator[tuple[str, tuple[Port, ...]]]:
    for station in line.block_stations:
        ends = list(station.ends.values())
        sites = [_site(line, end) for end in ends]
        if len(ends) == 2 and all(places.c_single(site) or places.cannot_cross(site) for site in sites):
            middle = [Port(1, index, sites[index], station.code, end.name) for index, end in enumerate(ends)]
            ports = _alone(line, line.far_end(ends[0]), 0), *middle, _alone(line, line.far_end(ends[1]), 2)
            yield f"{ends[0].neighbour}-{station.code}-{ends[1].neighbour}", ports
