"""Cuts a line into the scenes that between them cover it, and says what of the line file they leave out."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, permutations
from typing import Any, NamedTuple

from controller.interlocking.sites import sites_of
from controller.interlocking.state import Zone
from controller.layout.contacts import TRACKS, needed_inputs
from controller.layout.model import Detectors, EndConfig, Instruction, Line, StationClass, StationConfig
from controller.layout.relations import can_cross
from controller.proof.search.ground import FACTS
from controller.proof.search.profiles import Mishap, SearchProfile
from controller.proof.search.scene import Contact, EndPlace, Joint, Scene

_UNSHARED: dict[str, Any] = dict.fromkeys(
    ("shared_inward", "shared_outward", "shared_overlap", "arrival_track"), frozenset()
)
_OPTIONAL = ("section_clear", "lss_on", "sm_key_in", "shunt_key_in")
_WITH_A_TRAIN_BESIDE = ("danger", "shunting", "paper", "inputs", "vehicles")
Ties = frozenset[tuple[Contact, Contact]]


class Job(NamedTuple):
    scene: Scene
    covers: list[str]  # lines whose ends the rules cannot tell apart share one search


class _Piece(NamedTuple):
    name: str
    ports: tuple[EndPlace, ...]
    ties: Ties
    joint: Joint | None = None


def jobs(line: Line, profiles: Iterable[SearchProfile]) -> list[Job]:
    found: dict[Scene, Job] = {}
    for profile in profiles:
        for name, ports, ties, joint in _joints(line) if profile.coupled else _lines(line, profile):
            if profile.free and any(port.site.detectors is Detectors.NONE for port in ports):
                continue
            if (
                profile.only_between_single_lines
                and not Scene(ports, profile, ties, joint).is_between_single_lines
            ):
                continue
            if profile.mishaps and Mishap.CONTACT not in profile.mishaps and Zone.LIMIT not in profile.zones:
                ports = tuple(map(plain_end, ports))
            for slow in (0, 1) if Mishap.SLOW_DISK in profile.mishaps else (None,):
                scene = Scene(ports, profile, ties, joint, slow)
                nameless = replace(scene, ports=tuple(port._replace(code="", name="") for port in ports))
                if not joint and _mirrored(nameless) in found:
                    nameless = _mirrored(nameless)
                covers = name if slow is None else f"{name}, slow at {ports[slow].code}"
                found.setdefault(nameless, Job(scene, [])).covers.append(covers)
    return list(found.values())


def plain_end(port: EndPlace) -> EndPlace:
    """Without the facts that change nothing unless a contact fails, or a shunt is ordered to the shunting limit.

    The searches with faults are the long ones, and two like ends need half the states.
    """
    site = port.site._replace(
        two_aspect=port.site.two_aspect and Instruction.SHUNT_WITH_TRAIN_AT_OUTER in port.site.instructions,
        has_shunting_limit=False,
        answers_without_key=port.site.answers_without_key and "sm_key_in" in port.contacts,
    )
    return port._replace(site=site, optional=())


def _mirrored(scene: Scene) -> Scene:
    """The same section, seen from its other end."""
    return replace(
        scene,
        ports=tuple(port._replace(station=1 - port.station) for port in reversed(scene.ports)),
        ties=frozenset(((p ^ 1, a), (q ^ 1, b)) for (p, a), (q, b) in scene.ties),
        slow_station=None if scene.slow_station is None else 1 - scene.slow_station,
    )


def _contacts(station: StationConfig, end: EndConfig) -> tuple[str, ...]:
    needed = needed_inputs(station.station_class, end)
    unread = set(end.assumed) | ({"exit_clear"} if end.section.single else set())
    needed += ("section_clear",) * end.simulated_counter
    if end.roads:  # the roads stand in for these
        needed += ("arrival_clear", "home_on")
        needed += ("reception_clear", "points_locked") * (station.station_class is StationClass.A)
        needed += ("reception_clear",) * (not can_cross(station))
    return tuple(name for name in FACTS if name in (*needed, *end.inputs) and name not in unread)


def _ports(line: Line, index: int, *ends: tuple[EndConfig, bool]) -> list[EndPlace]:
    """A station that has only these ends, each with whether trains leave by it."""
    station = line.stations[ends[0][0].station]
    part = replace(
        station, ends={end.name: end for end, _ in ends}, can_cross=station.can_cross or len(ends) == 1
    )
    ports = []
    for at, ((end, sends), site) in enumerate(zip(ends, sites_of(part), strict=True)):
        if len(ends) == 1:
            site = site._replace(far_can_cross=True, **_UNSHARED)
        contacts = _contacts(station, end)
        optional = tuple(name for name in _OPTIONAL if station.simulated and name not in contacts)
        ports.append(
            EndPlace(index, at, site, sends or end.section.single, contacts, optional, end.station, end.name)
        )
    return ports


def _tied(line: Line, first: EndConfig, one: str, second: EndConfig, other: str) -> bool:
    """Whatever drops the one input drops the other, as they are read from the same channels."""
    wires = set(first.inputs.get(one, ()))
    is_read = all(n in _contacts(line.stations[e.station], e) for e, n in ((first, one), (second, other)))
    return is_read and bool(wires) and wires <= set(second.inputs.get(other, ()))


def _ties(line: Line, ends: list[EndConfig]) -> Ties:
    contacts = [(port, name) for port in range(len(ends)) for name in FACTS]
    return frozenset(
        (a, b) for a, b in permutations(contacts, 2) if _tied(line, ends[a[0]], a[1], ends[b[0]], b[1])
    )


def _title(end: EndConfig) -> str:
    joiner = "-" if end.section.single else " to "
    return f"{end.station}{joiner}{end.neighbour}" + (f" ({end.section.name})" if end.section.name else "")


def _lines(line: Line, profile: SearchProfile) -> Iterator[_Piece]:
    for station in line.block_stations:
        for end in station.ends.values():
            if not end.section.single or end.station == end.section.stations[0]:
                far = line.far_end(end)
                ports = *_ports(line, 0, (end, True)), *_ports(line, 1, (far, False))
                yield _Piece(_title(end), ports, _ties(line, [end, far]))
                beside = [len(each.roads) > 1 and "arrival_clear" not in each.inputs for each in (end, far)]
                if any(beside) and profile.name in _WITH_A_TRAIN_BESIDE:
                    ports = tuple(port._replace(beside=has) for port, has in zip(ports, beside, strict=True))
                    yield _Piece(
                        f"{_title(end)}, with a train on another road", ports, _ties(line, [end, far])
                    )


def _joints(line: Line) -> Iterator[_Piece]:
    for station in line.block_stations:
        for pair in combinations(station.ends.values(), 2):
            ends = [line.far_end(pair[0]), *pair, line.far_end(pair[1])]
            ties = _ties(line, ends)
            for sends, joint in _ways_through(station, pair, ties):
                ports = (
                    *_ports(line, 0, (ends[0], not sends[0])),
                    *_ports(line, 1, *zip(pair, sends, strict=True)),
                    *_ports(line, 2, (ends[3], not sends[1])),
                )
                name = f"{pair[0].neighbour}-{station.code}-{pair[1].neighbour}"
                yield _Piece(name, ports, ties | _past_the_home(ports) if joint.hut else ties, joint)


def _ways_through(
    station: StationConfig, pair: tuple[EndConfig, EndConfig], ties: Ties
) -> Iterator[tuple[tuple[bool, bool], Joint]]:
    """Each pair of lines that has a track in common, by whether trains leave the station along them."""
    singles = [end.section.single for end in pair]
    is_alone = len(station.ends) == 2
    if station.station_class is StationClass.C and is_alone:
        for sends in ((False, True),) if all(singles) else ((False, True), (True, False)):
            yield sends, Joint(one_road=all(singles), hut=True)
        return
    shared = {(a[1], b[1]) if a[0] == 1 else (b[1], a[1]) for a, b in ties if {a[0], b[0]} == {1, 2}}
    shared = {names for names in shared if set(names) <= set(TRACKS)}
    no_loop = all(singles) and is_alone and not station.can_cross
    one_road = no_loop or (station.station_class is StationClass.A and any(singles))
    one_road = one_road or any(set(names) <= {"overlap_clear", "reception_clear"} for names in shared)
    ways = {(a == "exit_clear", b == "exit_clear") for a, b in shared} | (
        {(False, False)} if one_road else set()
    )
    for sends in sorted(ways):
        yield sends, Joint(one_road=one_road and not any(sends), no_loop=no_loop)


def _past_the_home(ports: tuple[EndPlace, ...]) -> Ties:
    """A hut's overlap is the start of the next section, whether or not one detector serves both."""
    ties = set()
    for here, onward in ((1, 2), (2, 1)):
        exit_track = "overlap_clear" if ports[onward].site.single else "exit_clear"
        is_read = "overlap_clear" in ports[here].contacts and exit_track in ports[onward].contacts
        if is_read and ports[here ^ 1].sends and ports[onward].sends:
            ties |= set(permutations([(here, "overlap_clear"), (onward, exit_track)]))
    return frozenset((first, second) for first, second in ties)


def ignored(line: Line, profiles: Iterable[SearchProfile]) -> list[str]:
    """What this line file has that none of these searches takes into account."""
    ends = line.ends
    found = [f"the instruments ({', '.join(sorted({section.instrument for section in line.sections}))})"]
    if any(not section.single for section in line.sections):
        found.append("what one line of a double line does to the other")
    if len(line.sections) > 1:
        is_joined = any(profile.coupled for profile in profiles)
        found.append("what one section does to another" + ", but for pairs that share a track" * is_joined)
    if any(end.roads for end in ends):
        found.append(
            "a section and the roads together: a section is searched with the points at rest, with a train on "
            f"another road only in {', '.join(_WITH_A_TRAIN_BESIDE)}, and with none that runs through the points"
        )
    if line.devices:
        found.append("the devices and relays")
    for end in ends:
        found += [
            f"{name} at {end.station} towards {end.name}, which is assumed" for name in sorted(end.assumed)
        ]
        if not (end.far_can_cross or line.stations[end.station].can_cross) and end.station < end.neighbour:
            found.append(f"trains that meet between {end.station} and {end.neighbour}, as neither has a loop")
        if end.stray_delay:
            found.append(
                f"overruns at {end.station} towards {end.name} that are shorter than its stray_delay"
            )
        if end.occupied_delay:
            found.append(
                f"vehicles at {end.station} towards {end.name} that are quicker than its occupied_delay"
            )
        if end.shared_outward and line.stations[end.station].station_class is not StationClass.C:
            found.append(
                f"which line an overrun at {end.station} towards {end.name} takes, over a shared track"
            )
        if end.detectors is Detectors.NONE:
            found.append(f"overruns and fouling at {end.station} towards {end.name}, which has no detectors")
    inputs = [(end, name) for end in ends for name in FACTS if name in end.inputs]
    for (first, one), (second, other) in combinations(inputs, 2):
        common = {(w.device, w.channel) for w in first.inputs[one]} & {
            (w.device, w.channel) for w in second.inputs[other]
        }
        is_tied = _tied(line, first, one, second, other) or _tied(line, second, other, first, one)
        is_near = first is second or line.far_end(first) is second
        is_near = is_near or (first.station == second.station and {one, other} <= set(TRACKS))
        if common and not (is_tied and is_near):
            found.append(
                f"the channel that {one} at {first.station} towards {first.name} "
                f"shares with {other} at {second.station} towards {second.name}"
            )
    return found
