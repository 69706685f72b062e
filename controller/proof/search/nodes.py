"""Stations as the search holds them: each distinct state once, with every step from it remembered.

Tickets are compared only for equality, so states that differ only in ticket numbers are the same state.
Each kind of ticket from each end has its own band of numbers, and a band is kept packed from the bottom.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, TypeVar

from controller.interlocking import showing, step
from controller.interlocking.events import Act, Command, Event, Timer
from controller.interlocking.state import Ask, Box, End, Report, Site

BAND = 8
_BANDS_PER_PORT = 3
Holder = TypeVar("Holder", End, Report)
Renaming = tuple[tuple[int, int], ...]


class Result(NamedTuple):
    node: "Node"
    started_release: bool


class Node:
    def __init__(self, stable: "Stable", live: Box, durable: Box) -> None:
        self.stable = stable
        self.live = live
        self.durable = durable
        ends = list(zip(stable.sites, live.ends, durable.ends, strict=True))
        self.reports = tuple(showing.report(*end) for end in ends)
        self.lit = tuple(showing.relays(*end)["lss_off"] for end in ends)
        self.shown = tuple(showing.lines(site, end) for site, end, _ in ends)
        self.unwritten = live.stored() != durable
        self.tickets = 0
        for end in (*live.ends, *durable.ends):
            self.tickets |= tickets_in(end) | (tickets_in(end.peer) if end.peer else 0)
        self._after: dict[tuple[int, Event], Result] = {}
        self._allowed: dict[tuple[int, int], list[Command]] = {}
        self._renamed: dict[Renaming, Node] = {}

    def after(self, index: int, event: Event) -> Result:
        result = self._after.get((index, event))
        if result is None:
            result = self._result(step.step(self.stable.sites, self.live, index, event))
            self._after[index, event] = result
        return result

    def allowed(self, index: int, commands: list[Command]) -> list[Command]:
        key = index, id(commands)
        if key not in self._allowed:
            self._allowed[key] = [
                c for c in commands if not step.refusals(self.stable.sites, self.live, index, c)
            ]
        return self._allowed[key]

    def committed(self) -> "Node":
        return self.stable.node(self.live, self.live.stored())

    def restarted(self) -> Result:
        return self._result(step.restart(self.stable.sites, self.durable))

    def _result(self, outcome: step.Outcome) -> Result:
        durable = self.durable if self.stable.slow_disk else outcome.box.stored()
        started = any(notice.start is Timer.RELEASE for notice in outcome.notices)
        return Result(self.stable.node(outcome.box, durable), started)

    def renamed(self, renaming: Renaming) -> "Node":
        if renaming not in self._renamed:
            names = dict(renaming)
            live, durable = (
                box._replace(ends=tuple(_rename_end(end, names) for end in box.ends))
                for box in (self.live, self.durable)
            )
            self._renamed[renaming] = self.stable.node(live, durable)
        return self._renamed[renaming]


class Stable:
    """All the states of one station that have been seen."""

    def __init__(self, sites: tuple[Site, ...], *, slow_disk: bool) -> None:
        self.sites = sites
        self.slow_disk = slow_disk
        self._nodes: dict[tuple[Box, Box], Node] = {}

    def node(self, live: Box, durable: Box) -> Node:
        node = self._nodes.get((live, durable))
        if node is None:
            node = self._nodes[live, durable] = Node(self, live, durable)
        return node


def tickets_in(holder: End | Report) -> int:
    """A bit for each ticket."""
    mask = 0
    for ticket in (
        *(getattr(holder, f) for f in _TICKET_FIELDS),
        *(a.ticket for a in holder.asks),
        *holder.consents,
    ):
        mask |= 1 << ticket
    return mask & ~1


def fresh_ticket(port: int, act: Act) -> int:
    """The top of its band, which packing always leaves free."""
    kind = 2 if act is Act.RESET else 1 if act in (Act.SIGNAL_OFF, Act.SHUNT) else 0
    return (port * _BANDS_PER_PORT + kind + 1) * BAND


@cache
def packing(tickets: int) -> Renaming:
    """The renaming that packs each band, oldest first. It is empty if they are packed already."""
    renaming = []
    for bottom in range(1, tickets.bit_length(), BAND):
        used = [ticket for ticket in range(bottom, bottom + BAND) if tickets >> ticket & 1]
        if len(used) == BAND:
            raise OverflowError("more tickets are in use at once than the search has room for")
        renaming += [(old, new) for new, old in enumerate(used, bottom) if old != new]
    return tuple(renaming)


@cache
def renamed_report(report: Report, renaming: Renaming) -> Report:
    return _rename(report, dict(renaming))


_TICKET_FIELDS = ("reset_ticket", "going_ticket", "coming_ticket", "claim", "noted")


def _rename_end(end: End, names: Mapping[int, int]) -> End:
    return _rename(end, names)._replace(peer=end.peer and _rename(end.peer, names))


def _rename(holder: Holder, names: Mapping[int, int]) -> Holder:
    def new(ticket: int) -> int:
        return names.get(ticket, ticket)

    return holder._replace(
        reset_ticket=new(holder.reset_ticket),
        going_ticket=new(holder.going_ticket),
        coming_ticket=new(holder.coming_ticket),
        claim=new(holder.claim),
        noted=new(holder.noted),
        asks=tuple(Ask(new(ask.ticket), ask.stands) for ask in holder.asks),
        consents=tuple(map(new, holder.consents)),
    )
