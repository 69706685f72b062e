"""The machine that takes a section out of use, and the reset by both ends that brings it back."""

from controller.interlocking import doubts, restrictions, waits
from controller.interlocking.events import Act, Cause, Timer
from controller.interlocking.machine import SectionMachine, Transition
from controller.interlocking.notices import What
from controller.interlocking.rule import allows
from controller.interlocking.situation import BLOCKS, Situation
from controller.interlocking.state import WORKING, Ask, Doubt, EndState, RequestKind, Service, Tracks

_LOSES_TRAINS = (Cause.NO_MEMORY, Cause.HISTORY, Cause.CONTRADICTION)


def suspend(s: Situation, cause: Cause) -> None:
    """The sender and receiver keep their states, so that a train on the line is not forgotten."""
    if cause in (Cause.NO_AUTHORITY, Cause.WRONG_WAY) or s.end.tracks.stray:
        doubts.add(s, Doubt.RUNAWAY)
    elif cause in _LOSES_TRAINS:
        doubts.add(s)
    if s.working:
        SERVICE.make(s, What.OUT_OF_USE)
        s.note(What.SUSPENDED, cause)
        waits.begin_suspension(s)
    else:
        SERVICE.make(s, What.RESET_LAPSED)
    # Another history is reported in every frame, and is news only in the first.
    if cause in (Cause.NO_MEMORY, Cause.HISTORY) and not (s.end.restrictions.new_history and s.end.peer):
        waits.meet_new_history(s, is_ours=cause is Cause.NO_MEMORY)
        restrictions.meet_new_history(s)


def _neighbour_names_our_reset(s: Situation, *states: Service) -> bool:
    return s.neighbour.service in states and s.neighbour.reset_request == s.end.reset_request


def _reset_is_agreed(s: Situation) -> bool:
    """The neighbour has agreed to this reset."""
    return _neighbour_names_our_reset(s, Service.RESET_AGREED)


def _neighbour_has_reset(s: Situation) -> bool:
    """The neighbour has made this reset."""
    return _neighbour_names_our_reset(s, Service.RESUMED)


def _neighbour_is_in_use(s: Situation) -> bool:
    """The neighbour is in use again."""
    return s.neighbour.service is Service.IN_USE


def _reset_is_barred(s: Situation) -> bool:
    """A rule no longer lets the reset stand."""
    return not allows(s, Act.KEEP_RESET)


def _request_is_withdrawn(s: Situation) -> bool:
    """The neighbour is heard, and no longer asks for this reset."""
    return s.end.peer is not None and not _neighbour_names_our_reset(s, Service.RESET_ASKED)


def neighbour_is_out_of_use(s: Situation) -> bool:
    finishing_our_reset = s.end.service is Service.RESUMED and _reset_is_agreed(s)
    return s.end.peer is not None and s.neighbour.service not in WORKING and not finishing_our_reset


def _ask(s: Situation) -> None:
    _await(s, s.command.request)


def _agree(s: Situation) -> None:
    _await(s, s.neighbour.reset_request)


def _await(s: Situation, request: int) -> None:
    s.change(reset_request=request)
    s.note(What.CONSENT_TIMER_STARTED, start=Timer.CONSENT)


def _forget_request(s: Situation) -> None:
    s.change(reset_request=0)


def _start_afresh(s: Situation) -> None:
    """Both operators have said that the section is empty. That lifts no restriction, and moves no train here."""
    end = s.end
    s.end = EndState(
        service=end.service,
        reset_request=end.reset_request if end.service is Service.RESUMED else 0,
        asks=tuple(end.asks[kind] if kind in BLOCKS else Ask() for kind in RequestKind),
        consents=tuple(end.consents[kind] if kind in BLOCKS else 0 for kind in RequestKind),
        restrictions=restrictions.after_reset(end.restrictions),
        tracks=Tracks(end.tracks.gate, end.tracks.exit_gate),
        standing=end.standing,
        peer=end.peer,
        contacts=end.contacts,
    )


_LAPSE = "Time runs out, a track changes, the station restarts, or a cause of suspension arises."
S = Service
_CONSENTING = [S.RESET_ASKED, S.RESET_AGREED]

SERVICE = SectionMachine(
    "service",
    Service,
    [
        Transition(
            What.OUT_OF_USE, sorted(WORKING), S.SUSPENDED, "Any cause of suspension arises.", _forget_request
        ),
        Transition(What.RESET_ASKED, [S.SUSPENDED, *_CONSENTING], S.RESET_ASKED, Act.RESET, _ask),
        Transition(What.RESET_AGREED, [S.SUSPENDED, S.RESET_ASKED], S.RESET_AGREED, Act.AGREE_RESET, _agree),
        Transition(What.RESET_LAPSED, _CONSENTING, S.SUSPENDED, _LAPSE, _forget_request),
        Transition(What.RESET_BARRED, _CONSENTING, S.SUSPENDED, _reset_is_barred, _forget_request),
        Transition(What.RESET, [S.RESET_ASKED], S.RESUMED, _reset_is_agreed, _start_afresh),
        Transition(What.RESET, [S.RESET_AGREED], S.IN_USE, _neighbour_has_reset, _start_afresh),
        Transition(
            What.RESET_WITHDRAWN, [S.RESET_AGREED], S.SUSPENDED, _request_is_withdrawn, _forget_request
        ),
        Transition(What.BOTH_IN_USE, [S.RESUMED], S.IN_USE, _neighbour_is_in_use, _forget_request),
    ],
)
