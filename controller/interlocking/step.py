"""The one pure step, and what a station believes when it starts."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller.interlocking import (
    commands,
    far_release,
    flicker,
    peer,
    requests,
    sharing,
    tracks,
    train_count,
)
from controller.interlocking.events import (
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
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_HELD,
    OUTSIDE_STATION,
    TRAIN_GOING,
    WORKING,
    Going,
    Site,
    StationState,
    TimeRelease,
)


class Outcome(NamedTuple):
    box: StationState
    notices: tuple[Notice, ...] = ()
    unmet: tuple[Unmet, ...] = ()


def refusals(sites: tuple[Site, ...], box: StationState, index: int, command: Command) -> tuple[Unmet, ...]:
    return unmet(Situation(sites, _as_seen(sites, box, index, command), index, command), command.act)


def takes(
    sites: tuple[Site, ...], box: StationState, index: int, events: Iterable[Command | Elapsed]
) -> Iterator[bool]:
    """Whether each command would be obeyed, or something waits for each timer. It is much quicker than steps."""
    s = Situation(sites, box, index)
    for event in events:
        if isinstance(event, Elapsed):
            later = Situation(sites, box, index)
            _elapse(later, event.timer)
            yield later.end != s.end
        else:
            believed = _as_seen(sites, box, index, event)
            asked = s if believed is box else Situation(sites, believed, index)
            asked.command = event
            yield allows(asked, event.act)


def step(sites: tuple[Site, ...], box: StationState, index: int, event: Event) -> Outcome:
    """Applies an event at one end of a station. A refused command changes nothing."""
    if isinstance(event, Outlook):
        box = box._replace(fog=event.fog, night=event.night)
    if isinstance(event, Command):
        return _obey(sites, box, index, event)
    s = Situation(sites, box, index)
    match event:
        case Sensed(contacts):
            tracks.sense(s, contacts)
        case Heard(report):
            peer.hear(s, report)
        case Elapsed(timer):
            _elapse(s, timer)
        case Fault(cause):
            suspend(s, cause)
    # A reading comes to each end in turn, and a token must not be had on the one before it.
    return _outcome(sites, s, box, frees_tokens=not isinstance(event, Sensed))


def _obey(sites: tuple[Site, ...], box: StationState, index: int, command: Command) -> Outcome:
    if refused := refusals(sites, box, index, command):
        return Outcome(box, unmet=refused)
    believed = _as_seen(sites, box, index, command)
    s = Situation(sites, believed, index, command)
    if believed != box:
        s.note(What.STATION_SEEN_CLEAR)
    commands.carry_out(s)
    return _outcome(sites, s, believed, frees_tokens=True)


def _as_seen(sites: tuple[Site, ...], box: StationState, index: int, command: Command) -> StationState:
    if train_count.SEEN_CLEAR not in command.seen or not any(end.standing for end in box.ends):
        return box
    is_empty = command.act is Act.RESET or "section_clear" in command.seen
    return box._replace(ends=train_count.forget(sites, box.ends, empty_at=index if is_empty else None))


def _outcome(sites: tuple[Site, ...], s: Situation, before: StationState, *, frees_tokens: bool) -> Outcome:
    """Another end may have to follow, though nothing has happened there.

    A doubt about a shared track puts its signal back, and a shared track that comes free lets it have its token.
    """
    box, notices = _settled(s, before), s.notices
    if s.others and (
        sharing.in_doubt(s.site, s.end) != sharing.in_doubt(s.site, before.ends[s.index])
        or (frees_tokens and sharing.another_end_awaits_a_token(s))
    ):
        for index in range(len(sites)):
            each = Situation(sites, box, index)
            box = _settled(each, box)
            notices += each.notices
    return Outcome(box, tuple(notices))


def _settled(s: Situation, box: StationState) -> StationState:
    _settle(s)
    ends = list(box.ends)
    ends[s.index] = s.end
    train_count.recount(s.site, box.ends[s.index], ends, s.index)
    return StationState(tuple(ends), box.fog, box.night)


def restart(sites: tuple[Site, ...], stored: StationState) -> Outcome:
    """The station as it starts from its database: deaf, blind, and with no timer running."""
    situations = [Situation(sites, stored, index) for index in range(len(sites))]
    for s in situations:
        SERVICE.make(s, What.RESET_LAPSED)
        far_release.time_it(s)
        # The relay may have risen before "signal off" itself reached the disk.
        if s.end.going is Going.CLEARING or s.driver_may_enter or s.end.release is not TimeRelease.NONE:
            suspend(s, Cause.RESTART)
            s.start_release()
        if s.end.stray:
            suspend(s, Cause.NO_AUTHORITY)
        s.change(fouled=s.end.going in TRAIN_GOING or s.end.paper_left)
        _settle(s)
    box = stored._replace(ends=tuple(s.end for s in situations))
    return Outcome(box, tuple(notice for s in situations for notice in s.notices))


def _elapse(s: Situation, timer: Timer) -> None:
    if timer is Timer.RELEASE:
        far_release.run_out(s)
    if timer is Timer.RELEASE and s.end.release is TimeRelease.RUNNING:
        s.change(release=TimeRelease.RAN_OUT)
    elif timer is Timer.RELEASE and s.end.going in TRAIN_GOING and s.working:
        s.change(entry_is_old=True)
    elif timer is Timer.RELEASE_READ and _release_may_end(s):
        s.end_release()
    elif timer is Timer.CONSENT:
        SERVICE.make(s, What.RESET_LAPSED)
    elif timer is Timer.STRAY and s.end.stray:
        suspend(s, Cause.NO_AUTHORITY)


def _release_may_end(s: Situation) -> bool:
    watching = s.contacts.exit_clear is not None
    return s.end.release is TimeRelease.RAN_OUT and watching and not s.contacts.signal_stuck


def _settle(s: Situation) -> None:
    """Everything that follows by itself, the restrictive first."""
    SERVICE.follow(s)
    if s.working and (cause := _reason_to_suspend(s)):
        suspend(s, cause)
    if s.end.release_owed and s.end.peer is not None and s.neighbour.service not in WORKING:
        s.change(release_owed=False)
        s.start_release()
    if not s.working and (s.end.going in LINE_CLEAR_HELD or s.end.coming in GRANT_STANDING):
        s.change(doubt=True)  # a train may have gone on it unseen
    flicker.follow(s)
    requests.follow(s)
    RECEIVER.follow(s)
    SENDER.follow(s)
    train_count.follow_unseen_return(s)
    _void_line_clears(s)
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


def _void_line_clears(s: Situation) -> None:
    """Each end remembers for itself, since a Danger may come and go while the other cannot hear it."""
    end = s.end
    danger = end.danger or end.far_danger
    s.change(
        going_void=end.going in LINE_CLEAR_HELD and (danger or end.going_void),
        coming_void=end.coming in GRANT_STANDING and (danger or end.coming_void),
    )


def _follow_claims(s: Situation) -> None:
    order_waits = s.end.order is not None and not s.end.order_issued
    if order_waits and (s.end.order not in OUTSIDE_STATION or s.claim_is_recorded):
        order_waits = False
        s.change(order_issued=True)
        s.note(What.SHUNTING_ORDER_ISSUED)
    if s.end.claim and not order_waits and s.end.going is not Going.CLEARING:
        s.change(claim=0)
    if s.both_working:
        signalled = s.end.far_signalled or s.neighbour.going in (Going.CLEARING, Going.SIGNALLED)
        s.change(noted=s.neighbour.claim, far_signalled=signalled and s.end.coming in GRANT_STANDING)
