"""What the tracks say about movements: an entry, a vehicle without authority, and the proof of an arrival."""

from controller.interlocking import places
from controller.interlocking.events import Cause, Timer
from controller.interlocking.sender import ENTERED, SENDER
from controller.interlocking.service import LAPSED, SERVICE, suspend
from controller.interlocking.situation import Situation, expects_train
from controller.interlocking.state import (
    LINE_CLEAR_HELD,
    TRAIN_GOING,
    Coming,
    Contacts,
    Going,
    Proof,
    Release,
)
from controller.layout.model import Detectors


def sense(s: Situation, now: Contacts) -> None:
    before = s.contacts
    s.change(contacts=now)
    if _tracks(before) != _tracks(now):
        SERVICE.make(s, LAPSED)
    if now.dark:
        s.change(stray=False)
    departs = False
    if now.exit_clear is not None:
        # What stands on a track when its detector is switched on has not been seen to move.
        arrives = not (now.exit_clear or s.end.fouled or before.dark)
        s.change(fouled=not now.exit_clear)
        departs = arrives and _exit_occupied(s)
    if not departs:
        _advance_proof(s, before)
    # It starts when the signal sticks as well, so that a restart to mend the signal cannot forget it.
    if before.signal_stuck != now.signal_stuck:
        s.start_release()


def _tracks(contacts: Contacts) -> tuple[bool | None, ...]:
    return contacts.exit_clear, contacts.overlap_clear, contacts.arrival_clear, contacts.section_clear


def driver_may_enter(s: Situation) -> bool:
    return s.end.going is Going.SIGNALLED or (
        s.end.going in LINE_CLEAR_HELD and s.end.release is not Release.NONE
    )


def _exit_occupied(s: Situation) -> bool:
    if driver_may_enter(s):
        SENDER.make(s, ENTERED)
        return s.site.single  # the departing train must not begin the proof of its own return
    covered = s.order_holds_going or s.blocked(outward=True)
    # Trains also arrive and shunt over a single line's exit track.
    watched = not s.site.single or s.end.going in LINE_CLEAR_HELD or _has_run_past_the_home(s)
    if watched and not covered and s.working:
        if not s.site.watches_power:
            suspend(s, Cause.NO_AUTHORITY)
        elif not s.end.stray:
            s.change(stray=True)
            s.note("exit track occupied", start=Timer.STRAY)
    return False


def _has_run_past_the_home(s: Situation) -> bool:
    """At class C the track beyond the Home is the start of the next section."""
    nothing_of_ours = s.end.going not in TRAIN_GOING and not expects_train(s.end)
    return places.class_c(s.site) and nothing_of_ours and any(expects_train(end) for _, end in s.others)


def _advance_proof(s: Situation, before: Contacts) -> None:
    expected = s.end.coming is Coming.COMING or (s.site.single and s.end.going is Going.SENT)
    if s.end.proof is Proof.PROVED or not expected:
        return
    now = s.contacts
    if now.overlap_clear is None or now.arrival_clear is None or s.order_reaches_overlap:
        s.change(proof=Proof.NONE)
        return
    stage = _next_stage(s.end.proof, before, now, spot=s.site.detectors is Detectors.SPOT)
    s.change(proof=stage)
    if stage is Proof.PROVED:
        s.note("arrival proved")


def _next_stage(stage: Proof, before: Contacts, now: Contacts, *, spot: bool) -> Proof:
    if stage is Proof.NONE:
        # Two tracks that drop in one reading have lost their supply, so the arrival track must come later.
        return Proof.OVERLAP if before.overlap_clear and not now.overlap_clear else Proof.NONE
    if stage is Proof.OVERLAP:
        reached = before.arrival_clear and not now.arrival_clear
        if not now.overlap_clear:
            return Proof.INSIDE if reached else Proof.OVERLAP
        if not spot:
            return Proof.NONE
        return Proof.PROVED if reached else Proof.OVERLAP
    if now.overlap_clear:
        return Proof.PROVED
    has_set_back = now.arrival_clear and not spot
    return Proof.OVERLAP if has_set_back else Proof.INSIDE
