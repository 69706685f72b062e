"""The one pure step, and what a station believes when it starts."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller.interlocking import (
    commands,
    doubts,
    forms,
    locking,
    movements,
    other_ends,
    peer,
    requests,
    restrictions,
    road,
    waits,
)
from controller.interlocking.events import (
    RESETTING,
    Act,
    Cause,
    Command,
    Elapsed,
    Event,
    Fault,
    Heard,
    Notice,
    Outlook,
    Sensed,
    Timer,
)
from controller.interlocking.notices import What
from controller.interlocking.receiver import RECEIVER
from controller.interlocking.rule import Unmet, allows, unmet
from controller.interlocking.sender import SENDER
from controller.interlocking.service import SERVICE, neighbour_is_out_of_use, suspend
from controller.interlocking.sites import shared_ways_out
from controller.interlocking.situation import Situation
from controller.interlocking.state import RELEASE_STANDS, Going, Site, StationState

SEEN_SECTION_CLEAR = "section_clear"


class Outcome(NamedTuple):
    state: StationState
    notices: tuple[Notice, ...] = ()
    unmet: tuple[Unmet, ...] = ()


def refusals(
    sites: tuple[Site, ...], station: StationState, index: int, command: Command
) -> tuple[Unmet, ...]:
    return unmet(Situation(sites, _as_seen(sites, station, index, command), index, command), command.act)


def takes(
    sites: tuple[Site, ...], station: StationState, index: int, events: Iterable[Command | Elapsed]
) -> Iterator[bool]:
    """Whether each command would be obeyed, or something waits for each timer. It is much quicker than steps."""
    s = Situation(sites, station, index)
    for event in events:
        if isinstance(event, Elapsed):
            later = Situation(sites, station, index)
            _elapse(later, event.timer)
            yield later.end != s.end
        else:
            believed = _as_seen(sites, station, index, event)
            asked = s if believed is station else Situation(sites, believed, index)
            asked.command = event
            yield allows(asked, event.act)


def step(sites: tuple[Site, ...], station: StationState, index: int, event: Event) -> Outcome:
    """Applies an event at one end of a station. A refused command changes nothing."""
    if isinstance(event, Outlook):
        station = station._replace(fog=event.fog, night=event.night)
    if isinstance(event, Command):
        return _obey(sites, station, index, event)
    s = Situation(sites, station, index)
    match event:
        case Sensed(contacts):
            movements.sense(s, contacts)
        case Heard(report):
            peer.hear(s, report)
        case Elapsed(timer):
            _elapse(s, timer)
        case Fault(cause):
            suspend(s, cause)
    # A reading comes to each end in turn, and a token must not be had on the one before it.
    return _outcome(sites, s, station, frees_tokens=not isinstance(event, Sensed))


def _obey(sites: tuple[Site, ...], station: StationState, index: int, command: Command) -> Outcome:
    if refused := refusals(sites, station, index, command):
        return Outcome(station, unmet=refused)
    believed = _as_seen(sites, station, index, command)
    s = Situation(sites, believed, index, command)
    if any(new.standing != old.standing for new, old in zip(believed.ends, station.ends, strict=True)):
        s.note(What.STATION_SEEN_CLEAR)
    if station.ends[index].tracks.out and not s.end.tracks.out:
        s.note(What.SECTION_SEEN_CLEAR)
    commands.carry_out(s)
    return _outcome(sites, s, believed, frees_tokens=True)


def _as_seen(sites: tuple[Site, ...], station: StationState, index: int, command: Command) -> StationState:
    """The operator's word about vehicles that no detector can show."""
    if not command.seen:
        return station
    ends, is_empty = station.ends, SEEN_SECTION_CLEAR in command.seen
    if is_empty and ends[index].tracks.out:
        ends = (*ends[:index], movements.as_seen_clear(ends[index]), *ends[index + 1 :])
    if road.SEEN_CLEAR in command.seen and any(end.standing for end in ends):
        is_empty = command.act in RESETTING or (is_empty and command.act is not Act.ACCEPT)
        ends = road.as_seen_clear(sites, ends, empty_at=index if is_empty else None)
    return station if ends is station.ends else station._replace(ends=ends)


def _outcome(sites: tuple[Site, ...], s: Situation, before: StationState, *, frees_tokens: bool) -> Outcome:
    """Another end may have to follow, though nothing has happened there.

    A doubt about a shared track puts its signal back, and a shared track that comes free lets it have its token.
    """
    station, notices = _settled(sites, s, before), list(s.notices)
    if not s.others:
        return Outcome(station, tuple(notices))
    is_shared = other_ends.are_concerned(s)
    awaits_token = any(not site.has_starter and end.going is Going.OFFERED for site, end in s.others)
    if (
        is_shared
        or (frees_tokens and awaits_token)
        or locking.doubts_of(s.end) != locking.doubts_of(s.before)
    ):
        for index in range(len(sites)):
            each = Situation(sites, station, index)
            if is_shared and index != s.index:
                other_ends.follow(each, s)
            station = _settled(sites, each, station)
            notices += each.notices
    return Outcome(station, tuple(notices))


def _settled(sites: tuple[Site, ...], s: Situation, station: StationState) -> StationState:
    _settle(s)
    ends = list(station.ends)
    ends[s.index] = s.end
    road.recount(s, sites, ends)
    forms.follow_at_the_hut(s, ends)
    movements.forget_at_the_other_ends(s, sites, ends)
    return StationState(tuple(ends), station.fog, station.night)


def restart(sites: tuple[Site, ...], stored: StationState) -> Outcome:
    """The station as it starts from its database: deaf, blind, and with no timer running."""
    station, notices = stored, []
    strays = [site for site, end in zip(sites, stored.ends, strict=True) if end.tracks.stray]
    for index in range(len(sites)):
        s = Situation(sites, station, index)
        SERVICE.make(s, What.RESET_LAPSED)
        waits.restart(s)
        # The relay may have risen before "signal off" itself reached the disk.
        if s.end.going is Going.CLEARING or s.driver_may_enter or s.end.waits.release in RELEASE_STANDS:
            suspend(s, Cause.RESTART)
            waits.start_release(s)
        if s.end.tracks.stray or any(site.shared_outward & shared_ways_out(s.site) for site in strays):
            suspend(s, Cause.NO_AUTHORITY)
        station = _settled(sites, s, station)
        notices += s.notices
    return Outcome(station, tuple(notices))


def _elapse(s: Situation, timer: Timer) -> None:
    if timer is Timer.RELEASE:
        waits.run_out(s)
    elif timer is Timer.RELEASE_READ:
        waits.confirm_release(s)
    elif timer is Timer.CONSENT:
        SERVICE.make(s, What.RESET_LAPSED)
    elif s.end.tracks.stray:
        suspend(s, Cause.NO_AUTHORITY)


def _settle(s: Situation) -> None:
    """Everything that follows by itself, the restrictive first."""
    SERVICE.follow(s)
    if s.working and (cause := _reason_to_suspend(s)):
        suspend(s, cause)
    doubts.follow(s)
    movements.follow_the_exit(s)
    requests.follow(s)
    RECEIVER.follow(s)
    SENDER.follow(s)
    forms.follow(s)
    restrictions.follow(s)
    waits.follow(s)
    movements.follow(s)
    _follow_claims(s)


def _reason_to_suspend(s: Situation) -> Cause | None:
    if s.contacts.signal_stuck or s.contacts.relay_stuck:
        return Cause.RELAY
    if s.contacts.exit_clear is None and s.driver_may_enter:
        return Cause.BLIND
    if neighbour_is_out_of_use(s):
        return Cause.NEIGHBOUR
    if s.both_working and peer.contradicts(s):
        return Cause.CONTRADICTION
    return None


def _follow_claims(s: Situation) -> None:
    order_waits = s.end.forms.order is not None and not s.end.forms.order_issued
    if s.end.claim and not order_waits and s.end.going is not Going.CLEARING:
        s.change(claim=0)
    if s.both_working:
        s.change(noted=s.neighbour.claim)
