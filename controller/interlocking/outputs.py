"""What the world may be shown: the report to the neighbour, the state of each line, and the relays.

`live` is the newest state, and `durable` the newest that is on disk. What permits must be true of both;
what restricts need only be true of one.
"""

from enum import StrEnum

from controller.interlocking import waits
from controller.interlocking.events import AGREEING, CONSENTING, Act
from controller.interlocking.rule import allows
from controller.interlocking.situation import Situation, is_on_its_way
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_GIVEN,
    LINE_CLEAR_HELD,
    OUTSIDE_STATION,
    TRAIN_COMING,
    TRAIN_GOING,
    UNHEARD,
    WORKING,
    ArrivalProof,
    Coming,
    Doubt,
    EndState,
    Going,
    Report,
    RequestKind,
    Service,
    Site,
    StationState,
    Zone,
)
from controller.layout.model import Detectors


class Shown(StrEnum):
    SUSPENDED = "suspended"
    CLOSED = "closed"
    OFFERED = "offered"
    LINE_CLEAR = "line-clear"
    CANCELLING = "cancelling"
    TRAIN_ON_LINE = "train-on-line"
    BLOCKED = "blocked"
    LOCKED = "locked"


_GOING = {
    Going.HELD: Shown.LINE_CLEAR,
    Going.CLEARING: Shown.LINE_CLEAR,
    Going.SIGNALLED: Shown.LINE_CLEAR,
    Going.CANCELLING: Shown.CANCELLING,
    **dict.fromkeys(TRAIN_GOING, Shown.TRAIN_ON_LINE),
}
_COMING = {
    Coming.GRANTED: Shown.LINE_CLEAR,
    Coming.CANCEL_ASKED: Shown.CANCELLING,
    Coming.CANCEL_AGREED: Shown.CANCELLING,
    **dict.fromkeys(TRAIN_COMING, Shown.TRAIN_ON_LINE),
}


def lines(site: Site, end: EndState) -> tuple[Shown, Shown]:
    """The line going out, and the line coming in."""
    if end.service not in WORKING:
        return Shown.SUSPENDED, Shown.SUSPENDED
    s = Situation((site,), StationState((end,)), 0)
    shunted_behind = end.restrictions.far_shunting and end.coming is Coming.ARRIVED
    is_held = shunted_behind or end.tracks.out
    is_held_there = s.neighbour.obstructed and s.neighbour.coming not in GRANT_STANDING
    going = _GOING.get(end.going) or _idle(
        blocked=s.blocked(outward=True) or is_held_there or (site.single and is_held),
        locked=site.single and end.coming in LINE_CLEAR_GIVEN,
        offered=end.going is Going.OFFERED,
    )
    coming = _COMING.get(end.coming) or _idle(
        blocked=s.blocked(outward=False) or is_held or (site.single and is_held_there),
        locked=site.single and end.going in _GOING,
        offered=end.coming is Coming.ASKED,
    )
    return going, coming


def _idle(*, blocked: bool, locked: bool, offered: bool) -> Shown:
    if blocked:
        return Shown.BLOCKED
    if locked:
        return Shown.LOCKED
    return Shown.OFFERED if offered else Shown.CLOSED


def report(sites: tuple[Site, ...], station: StationState, on_disk: StationState, index: int) -> Report:
    live, durable = station.ends[index], on_disk.ends[index]
    is_given = live.coming in GRANT_STANDING or live.forms.paper_coming
    flags = Report(
        obstructed=live.tracks.out
        or (is_given and not allows(Situation(sites, station, index), Act.KEEP_LINE_CLEAR)),
        proved=is_on_its_way(live) and live.tracks.proof is ArrivalProof.PROVED,
        danger=live.restrictions.danger or durable.restrictions.danger,
        refusal=live.restrictions.refusal or durable.restrictions.refusal,
        shunting_ahead=durable.forms.order in (Zone.ADVANCE, Zone.SECTION),
        paper_going=live.forms.paper_going or durable.forms.paper_going,
        paper_coming=live.forms.paper_coming and durable.forms.paper_coming,
    )
    if live.service not in WORKING or durable.service not in WORKING:
        return _out_of_use(flags, live, durable)
    is_withdrawn = live.coming is Coming.CANCEL_ASKED and durable.coming is Coming.CANCEL_AGREED
    return flags._replace(
        service=durable.service,
        reset_request=durable.reset_request,
        going=Going.SENT if _entry_is_unrecorded(live, durable) else durable.going,
        going_request=durable.going_request,
        kind=durable.kind,
        coming=Coming.CANCEL_ASKED if is_withdrawn else durable.coming,
        coming_request=durable.coming_request,
        asks=durable.asks,
        consents=durable.consents,
        claim=durable.claim,
        noted=durable.noted,
    )


def _out_of_use(flags: Report, live: EndState, durable: EndState) -> Report:
    flags = flags._replace(
        asks=durable.asks,
        consents=durable.consents,
        doubt=max(live.doubt, durable.doubt) is not Doubt.NONE,
        new_history=live.restrictions.new_history or durable.restrictions.new_history,
        release_runs=waits.is_to_be_reported(live) or waits.is_to_be_reported(durable),
    )
    if live.service not in WORKING and live.service is not durable.service:
        return flags
    if waits.has_proved_train_in(durable):
        flags = flags._replace(coming=Coming.ARRIVED, coming_request=durable.coming_request)
    return flags._replace(
        service=durable.service,
        reset_request=durable.reset_request,
        reminders=live.restrictions.forgotten & durable.restrictions.forgotten,
    )


def _entry_is_unrecorded(live: EndState, durable: EndState) -> bool:
    """It stays so when the train has arrived and the line has closed, or the report would go backwards."""
    if durable.going not in LINE_CLEAR_HELD:
        return False
    if live.going_request == durable.going_request:
        return live.going in TRAIN_GOING
    # Only a train ends a Line Clear, unless its cancellation was on disk for the neighbour to agree to.
    return durable.going is not Going.CANCELLING or (live.peer or Report()).coming is Coming.ARRIVED


def relays(site: Site, live: EndState, durable: EndState) -> dict[str, bool]:
    now, on_disk = lines(site, live), lines(site, durable)
    return {
        # The neighbour noted our claim, and a claim is only ever reported from the disk.
        "lss_off": live.going is Going.SIGNALLED,
        # Until the neighbour is heard, the order may be one that an older database remembers.
        "shunt_key_free": live.peer is not None and _key_is_free(live) and _key_is_free(durable),
        "handle_free": _handle_is_free(site, live) and _handle_is_free(site, durable),
        "line_closed": _is_confirmed(live) and all(line in _FREE for line in (*now, *on_disk)),
        "going_line_clear": now[0] is on_disk[0] is Shown.LINE_CLEAR,
        "coming_line_clear": now[1] is on_disk[1] is Shown.LINE_CLEAR,
        "going_train_on_line": live.going in TRAIN_GOING or durable.going in TRAIN_GOING,
        "coming_train_on_line": live.coming in TRAIN_COMING or durable.coming in TRAIN_COMING,
        "alarm": now[0] is Shown.SUSPENDED
        or live.restrictions.danger
        or live.restrictions.far_danger
        or live.tracks.stray,
    }


_FREE = (Shown.CLOSED, Shown.OFFERED)


def _is_confirmed(end: EndState) -> bool:
    """Our records may be an old copy, and a sender that keeps the line after an arrival has a reason."""
    is_kept = end.coming is Coming.ARRIVED and end.peer is not None
    return end.waits.far_release not in UNHEARD and not is_kept and end.contacts.section_clear is not False


def ticket_must_be_taken_back(end: EndState) -> bool:
    """No signal can be put back against a driver who holds one."""
    is_withdrawn = end.peer is not None and (end.peer.obstructed or not end.peer.paper_coming)
    is_stopped = end.restrictions.danger or end.restrictions.far_danger or end.doubt is Doubt.RUNAWAY
    return end.forms.has_unused_ticket and (is_stopped or is_withdrawn)


def _key_is_free(end: EndState) -> bool:
    return end.forms.order_issued and end.forms.order in OUTSIDE_STATION and end.service in WORKING


def _handle_is_free(site: Site, end: EndState) -> bool:
    proved = end.tracks.proof is ArrivalProof.PROVED or site.detectors is Detectors.NONE
    return end.service in WORKING and (end.coming is not Coming.COMING or proved)


def awaiting_consent(end: EndState) -> list[Act]:
    """What the neighbour has asked for and we have not yet agreed to."""
    far = end.peer or Report()
    waiting = {
        Act.AGREE_CANCEL: end.coming is Coming.CANCEL_ASKED and end.service in WORKING,
        Act.AGREE_PUSHED_BACK: end.coming is Coming.RETURN_ASKED and end.service in WORKING,
        Act.AGREE_RESET: far.service is Service.RESET_ASKED and end.service is not Service.RESET_AGREED,
        **{
            act: far.asks[kind].request not in (0, end.consents[kind])
            and (end.service in WORKING or kind is RequestKind.CAUTION)
            for act, kind in CONSENTING.items()
        },
    }
    return [act for act in AGREEING if waiting[act]]
