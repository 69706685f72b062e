"""An entry may be only a flicker of the exit track, with the driver still running up to the signal.

In normal working Train On Line guards against him. A suspended section can be cleared on the operators' word,
so one that is suspended soon after an entry runs a time release, until the far end proves that train in.
"""

from controller.interlocking.situation import Situation
from controller.interlocking.state import TRAIN_GOING, ArrivalProof, Coming, EndState, Going, TimeRelease
from controller.layout.model import Detectors


def guard_our_train(s: Situation) -> None:
    may_be_false = s.end.going in TRAIN_GOING and s.site.detectors is not Detectors.NONE
    if may_be_false and not (s.end.entry_is_old or _ours_is_in(s)) and s.end.release is TimeRelease.NONE:
        s.start_release()
        s.change(release_for_going=True)
    s.change(entry_is_old=False)  # it has served, and would only multiply the states of a suspension


def theirs_may_be_false(end: EndState) -> bool:
    return end.coming is Coming.COMING and not _is_proved(end)


def guard_their_train(s: Situation) -> None:
    """The sender waits for its own train, unless it has forgotten it or runs the first release."""
    if theirs_may_be_false(s.end) and not s.end.release_for_coming:
        is_only_reason = s.end.release is TimeRelease.NONE
        s.start_release()
        s.change(release_for_coming=is_only_reason)


def awaits_forgotten_train(end: EndState) -> bool:
    """An end that has lost its memory can still prove a train in, though it has no ticket to name it by."""
    return end.new_history and end.coming is Coming.CLOSED and end.going is Going.CLOSED


def has_proved_train_in(end: EndState) -> bool:
    awaited = end.coming is Coming.COMING or awaits_forgotten_train(end)
    return end.coming is Coming.ARRIVED or (awaited and _is_proved(end))


def follow(s: Situation) -> None:
    if (s.end.release_for_going and _ours_is_in(s)) or (s.end.release_for_coming and _is_proved(s.end)):
        s.end_release()
    if s.end.far_release and s.end.coming is Coming.COMING and _is_proved(s.end) and s.end.peer is None:
        s.change(far_release=False)


def _ours_is_in(s: Situation) -> bool:
    """Only at the far end. What comes back in here may be a runaway from there, of which we need not have heard."""
    arrived = s.neighbour.coming is Coming.ARRIVED and s.neighbour.coming_ticket in (s.end.going_ticket, 0)
    return arrived and not s.end.ran_away


def _is_proved(end: EndState) -> bool:
    """After a vehicle has run away, what comes in may be that vehicle."""
    return end.proof is ArrivalProof.PROVED and not end.ran_away
