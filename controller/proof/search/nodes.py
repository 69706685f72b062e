"""A station as the search holds it. This is the only part of the world that runs, or reads, the interlocking."""

from collections.abc import Callable, Sequence
from enum import Enum, IntFlag, auto
from functools import cache, lru_cache
from typing import NamedTuple

from controller.interlocking import outputs, step
from controller.interlocking.events import Act, Cause, Command, Elapsed, Event, Fault, Heard, Timer
from controller.interlocking.outputs import Shown
from controller.interlocking.situation import BLOCKS, has_train_out
from controller.interlocking.state import (
    GRANT_STANDING,
    WORKING,
    EndState,
    Report,
    RequestKind,
    Restriction,
    Service,
    Site,
    StationState,
    Zone,
)
from controller.proof.search import request_numbers
from controller.proof.search.scene import Do, EndMove

_WAIT_FOR_NO_DISK = {Act.SIGNAL_ON, Act.CANCEL, Act.DANGER, Act.SUSPEND}
_BLOCKS_ONLY = ~(Restriction.DANGER | Restriction.REFUSAL)
_STEPS_KEPT = 20_000  # they repeat after a restart, and where a node holds a backup or a late frame


class Known:
    """The one copy that is kept of a station's state. It is compared and hashed by identity, which is quick."""

    __slots__ = ("state", "stored")

    def __init__(self, state: StationState) -> None:
        self.state = state
        self.stored = self  # what of it goes on disk


class Node(NamedTuple):
    live: Known
    durable: Known
    late: Report | None = None  # a frame on its way, behind which all later ones wait
    backup: Known | None = None
    changed: bool = False  # since the backup


class HostAction(Enum):
    """What is done to a station's computer, where an event is what its interlocking is told."""

    COMMIT = auto()
    RESTART = auto()
    WIPE = auto()
    BACKUP = auto()
    DISCARD = auto()
    RESTORE = auto()
    DELAY = auto()
    DROP = auto()


Stimulus = tuple[int, Event | HostAction]  # with the index of the end


class Noticed(IntFlag):
    """What people at an end notice in the course of one move."""

    RELEASE_STARTED = auto()
    ORDER_ISSUED = auto()
    BLOCK_OBTAINED = auto()
    RESET = auto()
    ENTERED = auto()
    WAITED = auto()  # a second passed, after a track dropped, in case the detectors were being switched off


_NO_NEWS = Noticed(0)
_NEWS_BITS = len(Noticed)


class EndDisplay(NamedTuple):
    """All that the people at an end can see of it."""

    lit: bool  # the Last Stop Signal is off
    going: Shown
    coming: Shown
    line_clear_on_disk: bool
    blocks: frozenset[RequestKind]
    order: Zone | None
    closed: bool  # the lamp that says Line Closed
    lets_ticket_stand: bool
    changed: bool
    news: Noticed = _NO_NEWS


class Stepper:
    """The steps of one station. Each gives the next node, and the news of all its ends in one number."""

    def __init__(self, sites: tuple[Site, ...], *, slow_disk: bool) -> None:
        self._sites = sites
        self._slow_disk = slow_disk
        self._step = lru_cache(_STEPS_KEPT)(self._new_step)
        self._restart = cache(self._new_restart)
        self._known: dict[StationState, Known] = {}
        self._empty = self._once(StationState((EndState(),) * len(sites)))

    def in_use(self) -> Node:
        known = self._once(StationState((EndState(service=Service.IN_USE),) * len(self._sites)))
        return Node(known, known)

    def judge(self, end: int, moves: Sequence[EndMove]) -> Callable[[Node], list[bool]]:
        """Which of these a node allows. It has a say in its own verbs, timers and disk, and in nothing else."""
        events = {place: event for place, move in enumerate(moves) if (event := _event_of(move))}
        when_written = [move.kind is not Do.COMMIT for move in moves]
        # An operator waits for one verb's answer before giving the next, unless it restricts.
        meanwhile = [move.kind is not Do.VERB or move.detail.act in _WAIT_FOR_NO_DISK for move in moves]

        def allows(node: Node) -> list[bool]:
            allowed = list(when_written if node.live.stored is node.durable else meanwhile)
            answers = step.takes(self._sites, node.live.state, end, events.values())
            for place, is_taken in zip(events, answers, strict=True):
                allowed[place] &= is_taken
            return allowed

        return allows

    def follow(self, node: Node, stimuli: tuple[Stimulus, ...]) -> tuple[Node, int]:
        news = 0
        for end, stimulus in stimuli:
            node, more = (
                self._do(node, end, stimulus)
                if isinstance(stimulus, HostAction)
                else self._tell(node, end, stimulus)
            )
            news |= more
        return node, news

    def hear(self, end: int, node: Node, report: Report) -> tuple[Node, int]:
        return (node, 0) if self.heard(end, node) == report else self._tell(node, end, Heard(report))

    def heard(self, end: int, node: Node) -> Report | None:
        return node.live.state.ends[end].peer

    def report(self, end: int, node: Node) -> Report:
        """What the neighbour would hear next, in the neighbour's request numbers."""
        return request_numbers.crossed(node.late) if node.late else self._newest(end, node)

    def face(self, end: int, node: Node) -> EndDisplay:
        site, live, durable = self._sites[end], node.live.state.ends[end], node.durable.state.ends[end]
        relays = outputs.relays(site, live, durable)
        return EndDisplay(
            relays["lss_off"],
            *outputs.lines(site, live),
            durable.coming in GRANT_STANDING,
            _blocks(live),
            live.forms.order,
            relays["line_closed"],
            live.forms.has_unused_ticket and not outputs.ticket_must_be_taken_back(live),
            node.changed,
        )

    def numbers_held(self, end: int, node: Node) -> frozenset[int]:
        found = request_numbers.held_in(node.live.state.ends[end])
        for known in (self._slow_disk and node.durable, node.backup):
            if known:
                found |= request_numbers.held_in(known.state.ends[end])
        return found | request_numbers.held_in(node.late) if node.late else found

    def packed(self, end: int, node: Node, names: request_numbers.Renaming) -> Node:
        def renamed(known: Known) -> Known:
            ends = list(known.state.ends)
            ends[end] = request_numbers.renamed(ends[end], names)
            return self._once(known.state._replace(ends=tuple(ends)))

        live = renamed(node.live)
        return Node(
            live,
            renamed(node.durable) if self._slow_disk else live.stored,
            node.late and request_numbers.renamed(node.late, names),
            node.backup and renamed(node.backup),
            node.changed,
        )

    def unrestricted(self, node: Node) -> Node:
        """Without Danger or a refusal, which multiply the states more than anything else."""
        live = self._once(node.live.state._replace(ends=tuple(map(_unrestricted, node.live.state.ends))))
        return node._replace(live=live, durable=live.stored)

    def _newest(self, end: int, node: Node) -> Report:
        report = outputs.report(self._sites, node.live.state, node.durable.state, end)
        return request_numbers.crossed(report)

    def _once(self, state: StationState) -> Known:
        if (known := self._known.get(state)) is None:
            known = self._known[state] = Known(state)
            known.stored = self._once(state.stored())
        return known

    def _new_step(self, known: Known, end: int, event: Event) -> tuple[Known, int]:
        return self._taken(known.state, step.step(self._sites, known.state, end, event))

    def _taken(self, before: StationState, outcome: step.Outcome) -> tuple[Known, int]:
        known, news = self._once(outcome.state), 0
        for notice in outcome.notices:
            if notice.start is Timer.RELEASE:
                news |= _at(notice.end, Noticed.RELEASE_STARTED)
            elif notice.start is Timer.STRAY:
                known, more = self._step(known, notice.end, Elapsed(Timer.STRAY))
                news |= more | _at(notice.end, Noticed.WAITED)
        for end, new in enumerate(known.state.ends):
            old = before.ends[end]
            if has_train_out(new) and not has_train_out(old):
                news |= _at(end, Noticed.ENTERED)
            if old.asks != new.asks and _blocks(new) - _blocks(old):
                news |= _at(end, Noticed.BLOCK_OBTAINED)
            if new.service in WORKING and old.service not in WORKING:
                news |= _at(end, Noticed.RESET)
        return known, news

    def _tell(self, node: Node, end: int, event: Event) -> tuple[Node, int]:
        live, news = self._step(node.live, end, event)
        return self._become(node, live, news, commit=not self._slow_disk)

    def _become(self, node: Node, live: Known, news: int, *, commit: bool) -> tuple[Node, int]:
        durable = live.stored if commit else node.durable
        for end, new in enumerate(durable.state.ends):
            if new.forms.order_issued and not node.durable.state.ends[end].forms.order_issued:
                news |= _at(end, Noticed.ORDER_ISSUED)
        changed = node.changed or (node.backup is not None and durable is not node.durable)
        return Node(live, durable, node.late, node.backup, changed), news

    def _do(self, node: Node, end: int, action: HostAction) -> tuple[Node, int]:
        match action:
            case HostAction.COMMIT:
                return self._become(node, node.live, 0, commit=True)
            case HostAction.DELAY:
                return node._replace(late=request_numbers.crossed(self._newest(end, node))), 0
            case HostAction.DROP:
                return node._replace(late=None), 0
            case HostAction.BACKUP:
                return node._replace(backup=node.durable), 0
            case HostAction.DISCARD:
                return node._replace(backup=None, changed=False), 0
            case HostAction.WIPE:
                node, news = self._restart(self._empty)
                node, more = self.follow(
                    node, tuple((e, Fault(Cause.NO_MEMORY)) for e in range(len(self._sites)))
                )
                return node, news | more
        return self._restart(node.backup if action is HostAction.RESTORE and node.backup else node.durable)

    def _new_restart(self, stored: Known) -> tuple[Node, int]:
        live, news = self._taken(stored.state, step.restart(self._sites, stored.state))
        return self._become(Node(stored, stored), live, news, commit=not self._slow_disk)


def _unrestricted(end: EndState) -> EndState:
    old, is_working = end.restrictions, end.service in WORKING
    restrictions = old._replace(
        ours=Restriction.NONE,
        theirs=Restriction.NONE,
        forgotten=old.forgotten & _BLOCKS_ONLY,
        going_void=old.going_void and is_working,
        coming_void=old.coming_void and (is_working or end.forms.paper_coming),
    )
    peer = end.peer and end.peer._replace(
        danger=False, refusal=False, reminders=end.peer.reminders & _BLOCKS_ONLY
    )
    return end._replace(restrictions=restrictions, peer=peer)


def with_news(face: EndDisplay, end: int, news: int) -> EndDisplay:
    """`news` is that of the whole station."""
    return face._replace(news=Noticed(news >> end * _NEWS_BITS & (1 << _NEWS_BITS) - 1))


def _event_of(move: EndMove) -> Command | Elapsed | None:
    if move.kind is Do.WAIT:
        return Elapsed(move.detail)
    return move.detail if move.kind is Do.VERB else None


def _at(end: int, news: Noticed) -> int:
    return int(news) << end * _NEWS_BITS


def _blocks(end: EndState) -> frozenset[RequestKind]:
    return frozenset([kind for kind in BLOCKS if end.asks[kind].stands])
