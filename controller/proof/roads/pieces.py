"""Cuts each station with roads into pieces of two ends and two roads.

The first end of a piece has the faults, the slow points, the shunts and the tickets. Each end is first in turn.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple

from controller.interlocking.routes.state import Plan
from controller.interlocking.routes.views import plans_of
from controller.layout.model import EndConfig, Line, StationConfig

Input = tuple[int, str]  # an end, and the name of one of its inputs
_TRACKS = ("overlap_clear", "exit_clear", "arrival_clear")


class Piece(NamedTuple):
    ends: tuple[EndConfig, ...]
    plans: tuple[Plan, ...]
    roads: tuple[str, ...]
    ties: frozenset[tuple[Input, Input]]  # tracks on one channel
    covers: list[str]  # pieces that the rules cannot tell apart share one search


def stations_with_roads(line: Line) -> list[StationConfig]:
    return [station for station in line.block_stations if any(end.roads for end in station.ends.values())]


def pieces(line: Line) -> list[Piece]:
    found: dict[object, Piece] = {}
    for station in stations_with_roads(line):
        whole = dict(zip(station.ends, plans_of(station), strict=True))  # the motor may be at a third end
        for part in _parts(station):
            ends = tuple(part.ends.values())
            plans = tuple(
                plan._replace(is_thrown_by_hand=whole[name].is_thrown_by_hand)
                for name, plan in zip(part.ends, plans_of(part), strict=True)
            )
            piece = Piece(ends, plans, part.roads, _ties(ends), [])
            name = f"{station.code}: {', '.join(part.roads)}, towards {' and '.join(part.ends)}"
            found.setdefault(_shape(piece), piece).covers.append(name)
    return list(found.values())


def _parts(station: StationConfig) -> Iterator[StationConfig]:
    for ends in permutations(station.ends.values(), min(2, len(station.ends))):
        reached = [road for road in station.roads if any(road in end.roads for end in ends)]
        for pair in combinations(reached, min(2, len(reached))):
            kept = {*pair, *(end.assumed_road for end in ends)}  # spring points still lie for theirs
            narrowed = {end.name: _narrowed(end, kept) for end in ends}
            if all(end.roads for end in narrowed.values()):
                yield replace(station, ends=narrowed, roads=tuple(road for road in reached if road in kept))


def _narrowed(end: EndConfig, kept: set[str]) -> EndConfig:
    return replace(
        end,
        roads=tuple(road for road in end.roads if road in kept),
        detected_roads=tuple(road for road in end.detected_roads if road in kept),
    )


def _ties(ends: tuple[EndConfig, ...]) -> frozenset[tuple[Input, Input]]:
    wires = {(at, name): set(end.inputs.get(name, ())) for at, end in enumerate(ends) for name in _TRACKS}
    return frozenset((a, b) for a in wires for b in wires if a != b and wires[a] & wires[b])


def _shape(piece: Piece) -> object:
    """All that the search looks at, with the roads by number."""
    return piece.ties, *(
        (
            plan._replace(roads=(), assumed_road="", trailing=frozenset()),
            *((road in plan.roads, road == plan.assumed_road, road in plan.trailing) for road in piece.roads),
            *(name in end.inputs for name in ("arrival_clear", "home_on", "lss_on")),
            has_motor(end) and bool(plan.same_points),
        )
        for end, plan in zip(piece.ends, piece.plans, strict=True)
    )


def has_motor(end: EndConfig) -> bool:
    return any(name.endswith("_call") for name in end.outputs)
