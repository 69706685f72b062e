"""The machine that takes a section out of use, and the reset by both ends that brings it back."""

from controller.interlocking import far_release, flicker, restrictions, train_count
from controller.interlocking.events import Act, Cause, Timer
from controller.interlocking.machine import SectionMachine, Transition
from controller.interlocking.notices import What
from controller.interlocking.rule import allows
from controller.interlocking.situation import BLOCKS, Situation
from controller.interlocking.state import GRANT_STANDING, WORKING, Ask, EndState, Going, RequestKind, Service

_LOSES_TRAINS = (Cause.NO_MEMORY, Cause.HISTORY, Cause.CONTRADICTION, Cause.NO_AUTHORITY)


def suspend(s: Situation, cause: Cause) -> None:
    """The sender and receiver keep their states, so that a train on the line is not forgotten."""
    if cause in _LOSES_TRAINS or s.end.stray:
        s.change(doubt=True, ran_away=s.end.ran_away or s.end.stray or cause is Cause.NO_AUTHORITY)
    if cause is Cause.HISTORY:
        far_release.take_over(s)
    if cause is Cause.NO_MEMORY or (s.working and flicker.theirs_may_be_false(s.end)):
        far_release.assume(s)
    if cause in (Cause.NO_MEMORY, Cause.HISTORY):
        restrictions.meet_new_history(s)
    if s.working:
        SERVICE.make(s, What.OUT_OF_USE)
        s.change(stray=False, release_owed=s.end.coming in GRANT_STANDING)
        s.note(What.SUSPENDED, cause)
        if not s.site.has_starter and s.end.going is Going.HELD:
            s.start_release()  # as for a signal put back: the driver has the token
        train_count.count_at_suspension(s)
        flicker.guard_our_train(s)
        wait_for_unheard_driver(s)
    else:
        SERVICE.make(s, What.RESET_LAPSED)
    if cause is Cause.HISTORY:
        flicker.guard_their_train(s)


def wait_for_unheard_driver(s: Situation) -> None:
    """A sender that cannot be heard may have lost its own time release with its database."""
    if s.end.release_owed and s.end.far_signalled and s.end.peer is None:
        s.start_release()


def _neighbour_names_our_reset(s: Situation, *states: Service) -> bool:
    return s.neighbour.service in states and s.neighbour.reset_ticket == s.end.reset_ticket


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
    _await(s, s.command.ticket)


def _agree(s: Situation) -> None:
    _await(s, s.neighbour.reset_ticket)


def _await(s: Situation, ticket: int) -> None:
    s.change(reset_ticket=ticket)
    s.note(What.CONSENT_TIMER_STARTED, start=Timer.CONSENT)


def _forget_ticket(s: Situation) -> None:
    s.change(reset_ticket=0)


def _start_afresh(s: Situation) -> None:
    """Both operators have said that the section is empty. That lifts no restriction, and moves no train here."""
    end = s.end
    # A neighbour on the first release forgets its consent here, and has to be asked again.
    asks = [
        Ask(ticket, stands and s.neighbour.consents[f] == ticket)
        for f, (ticket, stands) in enumerate(end.asks)
    ]
    s.end = EndState(
        service=end.service,
        reset_ticket=end.reset_ticket if end.service is Service.RESUMED else 0,
        asks=tuple(asks[f] if f in BLOCKS else Ask() for f in RequestKind),
        consents=tuple(end.consents[f] if f in BLOCKS else 0 for f in RequestKind),
        orphans=end.orphans,
        standing=end.standing,
        danger=end.danger,
        refusal=end.refusal,
        far_danger=end.far_danger,
        far_refusal=end.far_refusal,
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
            What.OUT_OF_USE, sorted(WORKING), S.SUSPENDED, "Any cause of suspension arises.", _forget_ticket
        ),
        Transition(What.RESET_ASKED, [S.SUSPENDED, *_CONSENTING], S.RESET_ASKED, Act.RESET, _ask),
        Transition(What.RESET_AGREED, [S.SUSPENDED, S.RESET_ASKED], S.RESET_AGREED, Act.AGREE_RESET, _agree),
        Transition(What.RESET_LAPSED, _CONSENTING, S.SUSPENDED, _LAPSE, _forget_ticket),
        Transition(What.RESET_BARRED, _CONSENTING, S.SUSPENDED, _reset_is_barred, _forget_ticket),
        Transition(What.RESET, [S.RESET_ASKED], S.RESUMED, _reset_is_agreed, _start_afresh),
        Transition(What.RESET, [S.RESET_AGREED], S.IN_USE, _neighbour_has_reset, _start_afresh),
        Transition(
            What.RESET_WITHDRAWN, [S.RESET_AGREED], S.SUSPENDED, _request_is_withdrawn, _forget_ticket
        ),
        Transition(What.BOTH_IN_USE, [S.RESUMED], S.IN_USE, _neighbour_is_in_use, _forget_ticket),
    ],
)
