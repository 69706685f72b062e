"""What the tracks say about a movement into the section: an entry, or a vehicle without authority."""

from controller.interlocking import arrival, hut, sharing
from controller.interlocking.events import Cause, Timer
from controller.interlocking.notices import What
from controller.interlocking.sender import SENDER
from controller.interlocking.service import SERVICE, suspend
from controller.interlocking.situation import Situation, expects_train, reaches_exit
from controller.interlocking.state import (
    LINE_CLEAR_HELD,
    ArrivalProof,
    Contacts,
    Going,
)
from controller.layout.model import Detectors


def sense(s: Situation, now: Contacts) -> None:
    before = s.contacts
    s.change(contacts=now)
    if _tracks(before) != _tracks(now):
        SERVICE.make(s, What.RESET_LAPSED)
    if now.dark or (s.site.has_stray_delay and now.exit_clear):
        s.change(stray=False)
    if s.end.has_unused_ticket and not before.exit_clear and now.exit_clear not in (None, before.exit_clear):
        s.change(doubt=True)  # its train may have left unseen, and a runaway would now be taken for it
    departs = False
    if now.exit_clear is not None:
        # What stands on a track when its detector is switched on has not been seen to move.
        arrives = not (now.exit_clear or s.end.fouled or before.dark)
        s.change(fouled=not now.exit_clear)
        from_inside = bool(before.overlap_clear) and (before.arrival_clear is False or _has_touched_inside(s))
        departs = arrives and _exit_occupied(s, from_inside=from_inside)
    if s.site.single and s.site.detectors is Detectors.SPOT:
        _follow_spot_detectors(s, before)
    if not departs:
        arrival.advance_proof(s, before)
    # It starts when the signal sticks as well, so that a restart to mend the signal cannot forget it.
    if before.signal_stuck != now.signal_stuck:
        s.start_release()


def _has_touched_inside(s: Situation) -> bool:
    """The touch that proved a train in may have been a runaway's, after a false touch of the outer spot."""
    return s.end.heading_out or (s.site.detectors is Detectors.SPOT and s.end.proof is ArrivalProof.PROVED)


def _tracks(contacts: Contacts) -> tuple[bool | None, ...]:
    return contacts.exit_clear, contacts.overlap_clear, contacts.arrival_clear, contacts.section_clear


def _exit_occupied(s: Situation, *, from_inside: bool) -> bool:
    """True if the movement is our own train leaving over the tracks that would prove its return."""
    if s.driver_may_enter:
        SENDER.make(s, What.TRAIN_ENTERED_SECTION)
        return s.site.single
    if s.end.has_unused_ticket:
        s.change(paper_left=True)
        return s.site.single
    # Trains also arrive over a single line's exit track, so there it alone does not show a departure.
    none_can_arrive = s.end.going in LINE_CLEAR_HELD and not sharing.may_come_back_over_the_exit(s)
    leaves = not s.site.single or from_inside or none_can_arrive or hut.has_run_past_the_home(s)
    if leaves and not _is_covered(s):
        _passes_without_authority(s)
    return False


def _passes_without_authority(s: Situation) -> None:
    if not s.working:
        if not (s.end.doubt and s.end.ran_away):  # a track that keeps flickering must not fill the register
            s.note(What.VEHICLE_PASSED_WITHOUT_AUTHORITY)
        s.change(doubt=True, ran_away=True)
    elif not (_is_idle(s) if s.site.has_stray_delay else s.site.watches_power):
        suspend(s, Cause.NO_AUTHORITY)
    elif not s.end.stray:
        s.change(stray=True)
        s.note(What.EXIT_TRACK_OCCUPIED, start=Timer.STRAY)


def _is_idle(s: Situation) -> bool:
    """No train that this end knows of could be on the exit track."""
    is_expected = (s.site.single and expects_train(s.end)) or hut.has_run_past_the_home(s)
    return s.end.going in (Going.CLOSED, Going.OFFERED) and not is_expected


def _is_covered(s: Situation) -> bool:
    """The neighbour's block covers its own movements, and nothing that passes our signal."""
    if reaches_exit(s.site, s.end.order) or sharing.explains_exit(s):
        return True
    return s.holds_block(outward=True) and not hut.has_run_past_the_home(s)


def _follow_spot_detectors(s: Situation, before: Contacts) -> None:
    """A short vehicle leaves one spot before it reaches the next, so the first has to be remembered."""
    now = s.contacts
    # While our train is still on the outer spot, the inner one may be touched by a vehicle behind it.
    is_leaving = before.overlap_clear is False and (s.end.going is Going.SENT or s.end.paper_left)
    if not (now.overlap_clear or is_leaving) or s.order_reaches_overlap or s.holds_block(outward=True):
        s.change(heading_out=False)
    elif before.arrival_clear and now.arrival_clear is False and s.end.proof is not ArrivalProof.OVERLAP:
        s.change(heading_out=True)
