"""Keeps request numbers few. They are compared only for equality, so any renaming leaves the same state.

Each kind of request has two bands of numbers at an end: one for its own requests, and one for its neighbour's.
A band is kept packed from the bottom. A report changes bands as it crosses, so two like ends have like states.
"""

from functools import cache, lru_cache
from typing import Any, TypeVar

from controller.interlocking.events import ASKING, Act
from controller.interlocking.state import EndState, Report

BAND = 8
_REPORTS_KEPT = 20_000
Renaming = tuple[tuple[int, int], ...]  # old and new numbers
Holder = TypeVar("Holder", EndState, Report)
_KINDS = {Act.SIGNAL_OFF: 1, Act.SHUNT: 1, Act.RESET: 2} | {act: 3 + kind for act, kind in ASKING.items()}
_FIELDS = {
    kind: [name for name in kind._fields if name.endswith("request") or name in ("claim", "noted")]
    for kind in (EndState, Report)
}


def fresh(act: Act) -> int:
    """The top of its band, which packing always leaves free."""
    return (2 * _KINDS.get(act, 0) + 1) * BAND - 1


def across(number: int) -> int:
    """What the other end calls it."""
    return number and number ^ BAND


@lru_cache(_REPORTS_KEPT)
def crossed(report: Report) -> Report:
    return renamed(report, tuple((number, across(number)) for number in held_in(report)))


def held_in(holder: EndState | Report) -> frozenset[int]:
    own = [getattr(holder, name) for name in _FIELDS[type(holder)]]
    found = frozenset((*own, *(ask.request for ask in holder.asks), *holder.consents)) - {0}
    return found | _reported(holder.peer) if isinstance(holder, EndState) and holder.peer else found


_reported = lru_cache(_REPORTS_KEPT)(held_in)


@cache
def packing(ours: frozenset[int], theirs: frozenset[int]) -> Renaming:
    """The renaming at our end that packs each band, oldest first. It is empty if they are packed already."""
    numbers = sorted(ours | set(map(across, theirs)))
    renaming: dict[int, int] = {}
    for band in {number // BAND for number in numbers}:
        used = [number for number in numbers if number // BAND == band]
        if len(used) >= BAND - 1:
            raise OverflowError("more numbers are in use at once than the search has room for")
        renaming |= {old: new for new, old in enumerate(used, band * BAND + 1) if old != new}
    return tuple(sorted(renaming.items()))


def renamed(holder: Holder, names: Renaming) -> Holder:
    new = dict(names)
    fields: dict[str, Any] = {
        name: new[old] for name in _FIELDS[type(holder)] if (old := getattr(holder, name)) in new
    }
    # What is not renamed is shared with the original, to save memory.
    if any(ask.request in new for ask in holder.asks):
        fields["asks"] = tuple(
            [ask._replace(request=new.get(ask.request, ask.request)) for ask in holder.asks]
        )
    if not new.keys().isdisjoint(holder.consents):
        fields["consents"] = tuple([new.get(number, number) for number in holder.consents])
    if isinstance(holder, EndState) and holder.peer:
        fields["peer"] = _renamed_report(holder.peer, names)
    return holder._replace(**fields)


_renamed_report = lru_cache(_REPORTS_KEPT)(renamed)
