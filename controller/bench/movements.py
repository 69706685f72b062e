"""A simulated train as the contacts see it. Pure, so that the bench and a simulated daemon move trains alike."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

from controller.layout.contacts import INPUTS
from controller.layout.model import Detectors, EndConfig, StationClass, StationConfig
from controller.text import nearest, printable
from controller.verbs import UsageError, Verb

STRIDE_S = 0.1  # from one contact to the next
_LEVELS = {"0": False, "1": True, "unknown": None}


class ContactChange(NamedTuple):
    end: str
    levels: Mapping[str, bool | None]
    then_wait_s: float


def movement(
    station: StationConfig, verb: Verb, outputs: Callable[[str], Mapping[str, bool]]
) -> list[ContactChange]:
    """The contacts that `set`, `depart`, `arrive` or `pass` works. `outputs` gives an end's relays."""
    end = station.end_facing(verb.neighbour)
    if verb.name == "set":
        return [ContactChange(end.name, {_input(end, verb.input): _LEVELS[verb.level]}, 0.0)]
    if verb.name == "depart":
        return _settled(station, _departure(end))
    if verb.name == "arrive":
        return _settled(station, _arrival(station, end))
    onward = station.end_facing(verb.onward)
    if onward is end:
        raise UsageError(f"A train that runs through {station.code} needs two different ends: pass FROM TO.")
    if station.station_class is StationClass.C:
        return _settled(station, _past_block_hut(end, onward, outputs(onward.name)["lss_off"]))
    return _settled(station, _arrival(station, end) + _departure(onward))


def _input(end: EndConfig, word: str) -> str:
    name = word.lower()
    if name not in INPUTS:
        guess = nearest(name, INPUTS)
        hint = f"Did you mean {guess}?" if guess else f"The inputs are: {', '.join(INPUTS)}."
        raise UsageError(f'"{printable(word[:60])}" is not an input. {hint}')
    if name in end.assumed:
        raise UsageError(f'{name} is "assumed" at this end, so there is no contact to work.')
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
    return (
        [ContactChange(end.name, {"home_on": on}, 0.0)]
        if has_contact and "home_on" not in end.assumed
        else []
    )


def _departure(end: EndConfig) -> list[ContactChange]:
    return _over(end, ["arrival_clear", "overlap_clear"] if end.section.single else ["exit_clear"])


def _arrival(station: StationConfig, end: EndConfig) -> list[ContactChange]:
    reception = ["reception_clear"] if station.station_class is StationClass.A else []
    tracks = _over(end, ["overlap_clear", "arrival_clear", *reception])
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
    clear_delay = max(station.ends[move.end].clear_delay for move in moves)
    return [*moves[:-1], moves[-1]._replace(then_wait_s=clear_delay + STRIDE_S)]
