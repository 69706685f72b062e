"""Finds each end's stored records again after the line file has been edited.

Records are stored under the end's name, which is the neighbour's code or the section's name, and either can
change. Records that no end claims are kept as they are, since their section may come back.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from controller.interlocking.state import Coming, EndState, Going
from controller.layout import model
from controller.station.stored_state import EndRecords, StoredEnd


class Found(NamedTuple):
    ends: list[StoredEnd]  # in the line file's order, under their stored names
    unclaimed: list[StoredEnd]


def find(line: model.Line, station: model.StationConfig, all_stored: list[StoredEnd]) -> Found:
    unclaimed = list(all_stored)
    found: dict[str, StoredEnd] = {}
    for fits in _likenesses(line):
        open_ends = [end for end in station.ends.values() if end.name not in found]
        fitting = {end.name: [stored for stored in unclaimed if fits(end, stored)] for end in open_ends}
        # Where one section has become two, nobody can tell which has the train, so both take it over.
        claimed = {name: each[0] for name, each in fitting.items() if len(each) == 1}
        unclaimed = [stored for stored in unclaimed if not any(stored is other for other in claimed.values())]
        found |= claimed
    ends = [found.get(name, StoredEnd(name, EndState(), EndRecords())) for name in station.ends]
    return Found(ends, unclaimed)


def _likenesses(line: model.Line) -> Iterator[Callable[[model.EndConfig, StoredEnd], bool]]:
    """The surest first."""

    def has_its_name(end: model.EndConfig, stored: StoredEnd) -> bool:
        return stored.name.upper() == end.name.upper()

    yield lambda end, stored: has_its_name(end, stored) and stored.records.neighbour in ("", end.neighbour)
    yield lambda end, stored: _neighbour(stored) == end.neighbour
    yield has_its_name
    yield lambda _, stored: not stored.left_out and _neighbour(stored) not in line.stations


def _neighbour(stored: StoredEnd) -> str:
    """The first release stored only the name."""
    return stored.records.neighbour or stored.name


def warnings(left_out: tuple[StoredEnd, ...]) -> list[str]:
    return [
        f"The end {stored.name} is no longer in the line file, and still has a train, a Line Clear or a "
        "restriction recorded. That is kept: put the section back, under that name, to work it."
        for stored in left_out
        if not _is_at_rest(stored.state)
    ]


def _is_at_rest(end: EndState) -> bool:
    in_use = end.going is not Going.CLOSED or end.coming is not Coming.CLOSED or end.forms.order is not None
    held = end.restrictions.danger or end.restrictions.refusal or any(ask.stands for ask in end.asks)
    return not (in_use or held or end.forms.paper_going or end.forms.paper_coming)
