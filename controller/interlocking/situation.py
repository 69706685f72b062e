"""One end in the middle of a step: what the rules look at and the machines change."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec

from controller.interlocking.events import Act, Cause, Command, Notice, Timer
from controller.interlocking.gates import Word
from controller.interlocking.notices import What
from controller.interlocking.state import (
    LINE_CLEAR_GIVEN,
    LINE_CLEAR_HELD,
    OUTSIDE_STATION,
    RELEASE_STANDS,
    TRAIN_GOING,
    WORKING,
    Coming,
    Contacts,
    EndState,
    Going,
    Report,
    RequestKind,
    Site,
    StationState,
    Zone,
)
from controller.layout.model import Instruction, StationClass

BLOCKS = (RequestKind.BLOCK_BACK, RequestKind.BLOCK_FORWARD, RequestKind.LINE_BLOCK)
_OUTWARD = (RequestKind.BLOCK_FORWARD, RequestKind.LINE_BLOCK)
_INWARD = (RequestKind.BLOCK_BACK, RequestKind.LINE_BLOCK)
_SILENCE = Report()
_NO_COMMAND = Command(Act.KEEP_LINE_CLEAR)
_PLACES = {name: place for place, name in enumerate(EndState._fields)}
_Fields = ParamSpec("_Fields")


def expects_train(end: EndState) -> bool:
    return end.coming in LINE_CLEAR_GIVEN or end.forms.paper_coming


def is_on_its_way(end: EndState) -> bool:
    return end.coming is Coming.COMING or end.forms.paper_coming


def sends_train(end: EndState) -> bool:
    return end.going is not Going.CLOSED or end.forms.paper_going


def has_train_out(end: EndState) -> bool:
    return end.going in TRAIN_GOING or end.forms.paper_left


def driver_may_enter(site: Site, end: EndState) -> bool:
    """He has the signal or, where there is none, the token; or he may be too close to stop."""
    if end.going not in LINE_CLEAR_HELD:
        return False
    has_token = not site.has_starter and end.going is not Going.CANCELLING
    return has_token or end.going is Going.SIGNALLED or end.waits.release in RELEASE_STANDS


def reaches_overlap(site: Site, zone: Zone | None) -> bool:
    if zone is Zone.STATION:
        return site.station_class is not StationClass.B  # only class B has a station section
    return zone in (Zone.FSS, Zone.REAR, Zone.SECTION)


def reaches_exit(site: Site, zone: Zone | None) -> bool:
    """A single line's overlap is its exit track too."""
    return reaches_overlap(site, zone) if site.single else zone is Zone.ADVANCE


def _takes_fields_of(
    _record: Callable[_Fields, EndState],
) -> Callable[[Callable[..., None]], Callable[Concatenate["Situation", _Fields], None]]:
    """Lends a method the record's own keywords, so that mypy checks each name and value."""
    return lambda method: method


def writer(
    group: Callable[_Fields, tuple[Any, ...]], field: str
) -> Callable[Concatenate["Situation", _Fields], None]:
    """Gives the function that changes one group of an end's fields. Only that group's own module asks for it."""
    group_at = _PLACES[field]
    kind: Any = group
    places = {name: place for place, name in enumerate(kind._fields)}

    def change(s: "Situation", /, *_: Any, **fields: Any) -> None:
        old: Any = s.end[group_at]
        values = list(old)
        for name, value in fields.items():
            values[places[name]] = value
        if (new := tuple.__new__(kind, values)) != old:
            s.end = tuple.__new__(EndState, (*s.end[:group_at], new, *s.end[group_at + 1 :]))

    return change


class Situation:
    """A working copy of one end, with its site, the command in hand and the station's other ends."""

    def __init__(
        self, sites: tuple[Site, ...], station: StationState, index: int, command: Command = _NO_COMMAND
    ) -> None:
        self.site = sites[index]
        self.end = self.before = station.ends[index]
        self.index = index
        self.command = command
        self.fog = station.fog
        self.night = station.night
        self.others = list(zip(sites, station.ends, strict=True))
        del self.others[index]
        self.notices: list[Notice] = []
        self.word: Word | None = None  # what the overlap's gate has said in this step

    @_takes_fields_of(EndState)
    def change(self, **fields: Any) -> None:
        # `_replace` visits every field, and a step makes many small changes, most of them to the same value.
        for name, value in fields.items():
            if self.end[place := _PLACES[name]] is not value:
                values = list(self.end)
                values[place] = value
                self.end = tuple.__new__(EndState, values)

    def note(self, what: What, cause: Cause | None = None, start: Timer | None = None) -> None:
        self.notices.append(Notice(self.index, what, cause, start))

    @property
    def contacts(self) -> Contacts:
        return self.end.contacts

    @property
    def neighbour(self) -> Report:
        """The neighbour's state. Silence reads as a suspended end that has granted and asked nothing."""
        return self.end.peer or _SILENCE

    @property
    def working(self) -> bool:
        return self.end.service in WORKING

    @property
    def both_working(self) -> bool:
        return self.working and self.neighbour.service in WORKING

    def has_seen(self, *inputs: str) -> bool:
        """Paper working exists for failures, so there the operator's word stands in for a contact."""
        if self.command.act is Act.KEEP_LINE_CLEAR:
            return self.end.forms.paper_coming and not self.end.forms.waived.isdisjoint(inputs)
        on_paper = self.command.act in (Act.PAPER_GIVE, Act.PAPER_TAKE)
        return on_paper and not self.command.seen.isdisjoint(inputs)

    def vouched_for(self, contact: str) -> bool:
        return getattr(self.contacts, contact) is True or self.has_seen(contact)

    def instructed(self, instruction: Instruction) -> bool:
        return instruction in self.site.instructions

    @property
    def another_end_expects_a_train(self) -> bool:
        return any(expects_train(end) for _, end in self.others)

    @property
    def claim_is_recorded(self) -> bool:
        return self.both_working and self.neighbour.noted == self.end.claim

    # A shunt and a Line Clear exclude each other whichever comes first. These two read "as it would be
    # after this command", so one rule guards both orders of events.

    @property
    def zone(self) -> Zone | None:
        return self.command.zone or self.end.forms.order

    @property
    def line_clear_given(self) -> bool:
        return self.command.act in (Act.ACCEPT, Act.PAPER_GIVE) or expects_train(self.end)

    def block_asked(self, *, outward: bool) -> bool:
        """We have asked for, hold, or have agreed to a block of that line."""
        own, far = self._blocks_over(outward)
        return any(self.end.asks[f].request for f in own) or any(self.end.consents[f] for f in far)

    def blocked(self, *, outward: bool) -> bool:
        return self.holds_block(outward=outward) or self.lent_to_neighbour(outward=outward)

    def holds_block(self, *, outward: bool) -> bool:
        own, _ = self._blocks_over(outward)
        return any(self.end.asks[f].stands for f in own)

    def lent_to_neighbour(self, *, outward: bool) -> bool:
        _, far = self._blocks_over(outward)
        return any(self.end.consents[f] for f in far)

    def _blocks_over(self, outward: bool) -> tuple[tuple[RequestKind, ...], tuple[RequestKind, ...]]:
        if self.site.single:
            return BLOCKS, BLOCKS
        return (_OUTWARD, _INWARD) if outward else (_INWARD, _OUTWARD)

    @property
    def order_holds_going(self) -> bool:
        return (
            self.end.forms.order in OUTSIDE_STATION
            if self.site.single
            else self.end.forms.order is Zone.ADVANCE
        )

    @property
    def order_reaches_overlap(self) -> bool:
        return self.reaches_overlap(self.end.forms.order)

    def reaches_overlap(self, zone: Zone | None) -> bool:
        return reaches_overlap(self.site, zone)

    @property
    def blocked_tracks_are_clear(self) -> bool:
        back, forward, line = (self.end.asks[kind].stands for kind in BLOCKS)
        inward_clear = self.contacts.overlap_clear is True and self.contacts.section_clear is True
        outward_clear = self.contacts.exit_clear is True
        return (inward_clear or not (back or line)) and (outward_clear or not (forward or line))

    @property
    def shunt_is_inside(self) -> bool:
        track = (
            self.contacts.exit_clear if self.end.forms.order is Zone.ADVANCE else self.contacts.overlap_clear
        )
        return self.end.forms.order not in OUTSIDE_STATION or track is True

    @property
    def shunt_key_is_back(self) -> bool:
        return self.end.forms.order not in OUTSIDE_STATION or self.contacts.shunt_key_in is True

    @property
    def driver_may_enter(self) -> bool:
        return driver_may_enter(self.site, self.end)
