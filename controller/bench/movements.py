"""A simulated train as the contacts see it. Pure, so that the bench and a simulated daemon move trains alike."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

from controller.interlocking.routes.views import Levels, set_for
from controller.layout.contacts import inputs_of
from controller.layout.model import Detectors, EndConfig, StationClass, StationConfig
from controller.text import nearest, printable
from controller.verbs import UsageError, Verb

STRIDE_S = 0.1  # from one contact to the next
_LEVELS = {"0": False, "1": True, "unknown": None}


class ContactChange(NamedTuple):
    end: str
    levels: Mapping[str, bool | None]
    then_wait_s: float


def movement(station: StationConfig, verb: Verb, levels: Callable[[str], Levels]) -> list[ContactChange]:
    """The contacts that `set`, `depart`, `arrive` or `pass` works. `levels` gives an end's relays and points."""
    moves = _moves(station, verb, levels)
    return [
        move._replace(end=station.end_with(next(iter(move.levels)), station.ends[move.end]).name)
        for move in moves
    ]


def _moves(station: StationConfig, verb: Verb, levels: Callable[[str], Levels]) -> list[ContactChange]:
    end = station.end_facing(verb.neighbour)
    if verb.name == "set":
        return [ContactChange(end.name, {_input(end, verb.input): _LEVELS[verb.level]}, 0.0)]
    if verb.name == "depart":
        return _settled(station, _departure(end, _road_to_leave(end, levels(end.name))))
    road = _road_set(end, levels(end.name))
    if verb.name == "arrive":
        return _settled(station, _arrival(station, end, road))
    onward = station.end_facing(verb.onward)
    if onward is end:
        raise UsageError(f"A train that runs through {station.code} needs two different ends: pass FROM TO.")
    if station.station_class is StationClass.C:
        return _settled(station, _past_block_hut(end, onward, bool(levels(onward.name).get("lss_off"))))
    return _settled(station, _arrival(station, end, road) + _departure(onward, road))


def _road_set(end: EndConfig, levels: Levels) -> str:
    """The points lie as they are called, unless their contacts prove another road."""
    called = next((road for road in end.roads if levels.get(f"{road}_call")), end.normal_road)
    return set_for(end, {**{f"{road}_set": road == called for road in end.roads}, **levels}) or called


def _road_to_leave(end: EndConfig, levels: Levels) -> str:
    """Through spring points, that need not be the one that is set."""
    return next((road for road in end.roads if levels.get(f"{road}_starter_off")), _road_set(end, levels))


def _input(end: EndConfig, word: str) -> str:
    name = word.lower()
    if name not in (known := inputs_of(end)):
        guess = nearest(name, known)
        hint = f"Did you mean {guess}?" if guess else f"The inputs are: {', '.join(known)}."
        raise UsageError(f'"{printable(word[:60])}" is not an input. {hint}')
    if name in end.assumed:
        raise UsageError(f'{name} is "assumed" at this end, so there is no contact to work.')
    if end.roads and name == "arrival_clear" and name not in end.inputs:
        raise UsageError(f"The road that is set serves as that track. Work {' or '.join(end.road_tracks)}.")
    return end.contact(name)


def _over(end: EndConfig, tracks: list[str]) -> list[ContactChange]:
    """A train reaches each track before it leaves the last, except where a detector sees only one spot."""
    if end.detectors is Detectors.NONE:
        return []
    changes = [(tracks[0], False)]
    for behind, ahead in pairwise(tracks):
        pair = [(ahead, False), (behind, True)]
        changes += reversed(pair) if end.detectors is Detectors.SPOT else pair
    stride_s = STRIDE_S + end.occupied_delay
    return [
        ContactChange(end.name, {track: level}, stride_s) for track, level in (*changes, (tracks[-1], True))
    ]


def _home(end: EndConfig, *, on: bool) -> list[ContactChange]:
    has_contact = "home_on" in end.inputs or end.detectors is not Detectors.NONE
    if "home_off" in end.outputs or (end.roads and "home_on" not in end.inputs):
        return []  # the station works it
    return (
        [ContactChange(end.name, {"home_on": on}, 0.0)]
        if has_contact and "home_on" not in end.assumed
        else []
    )


def _throat(end: EndConfig) -> list[str]:
    """From the section inwards."""
    return ["overlap_clear", *["arrival_clear"] * (not end.roads or "arrival_clear" in end.inputs)]


def _departure(end: EndConfig, road: str) -> list[ContactChange]:
    tracks = _throat(end)[::-1] if end.section.single else ["exit_clear"]
    return _over(end, [f"{road}_clear", *tracks] if road else tracks)


def _arrival(station: StationConfig, end: EndConfig, road: str) -> list[ContactChange]:
    if road:  # and there it stays
        tracks = _over(end, [*_throat(end), f"{road}_clear"])[:-1]
    else:
        tracks = _over(end, [*_throat(end), *["reception_clear"] * (station.station_class is StationClass.A)])
    return [*_home(end, on=False), *tracks[:1], *_home(end, on=True), *tracks[1:]]


def _past_block_hut(end: EndConfig, onward: EndConfig, signal_is_off: bool) -> list[ContactChange]:
    """The overlap is the next section's exit track, and the Home is that section's Last Stop Signal."""
    moves = _home(end, on=not signal_is_off)
    if end.detectors is Detectors.NONE:
        return moves + _over(onward, [onward.exit_track]) + _home(end, on=True)
    for move in _over(end, ["overlap_clear", "arrival_clear"]):
        if "overlap_clear" in move.levels and onward.detectors is not Detectors.NONE:
            moves.append(ContactChange(onward.name, {onward.exit_track: move.levels["overlap_clear"]}, 0.0))
        if move.levels == {"overlap_clear": False}:
            moves += [move._replace(then_wait_s=0.0), *_home(end, on=True)]
            moves[-1] = moves[-1]._replace(then_wait_s=move.then_wait_s + onward.occupied_delay)
        else:
            moves.append(move)
    return moves


def _settled(station: StationConfig, moves: list[ContactChange]) -> list[ContactChange]:
    """A movement is over only when every track behind it counts as clear."""
    if not moves:
        return moves
    ends = [end for end in station.ends.values() if end.roads] or [station.ends[move.end] for move in moves]
    clear_delay = max(end.clear_delay for end in ends)
    return [*moves[:-1], moves[-1]._replace(then_wait_s=clear_delay + STRIDE_S)]
