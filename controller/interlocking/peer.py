"""What an end does on hearing its neighbour, before its machines follow."""

from controller.interlocking import far_release, flicker, requests, restrictions, train_count
from controller.interlocking.events import Cause
from controller.interlocking.service import suspend, wait_for_unheard_driver
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_GIVEN,
    TRAIN_GOING,
    WORKING,
    Coming,
    Going,
    Report,
    RequestKind,
)

# For each state of our sender, what the receiver may be showing for that ticket, however late its frame.
_RECEIVER_MAY_SHOW = {
    Going.HELD: {Coming.GRANTED},
    Going.CLEARING: {Coming.GRANTED},
    Going.SIGNALLED: {Coming.GRANTED},
    Going.CANCELLING: GRANT_STANDING,
    Going.SENT: GRANT_STANDING | {Coming.COMING, Coming.ARRIVED},
    Going.RETURNED: LINE_CLEAR_GIVEN,
}


def hear(s: Situation, report: Report | None) -> None:
    before = s.end.peer
    s.change(peer=report)
    far_release.hear(s, before)
    if report is None:
        wait_for_unheard_driver(s)
    else:
        restrictions.hear(s, before, report)
        s.change(far_shunting=report.shunting_ahead, far_doubt=report.doubt)
        if not s.neighbour_lists_requests:
            _hear_the_first_release(s, before)


def _hear_the_first_release(s: Situation, before: Report | None) -> None:
    """Out of use, it tells of no runaway, and does not wait for a driver whose entry was only a flicker."""
    s.change(far_doubt=True)
    if s.end.coming is Coming.COMING and (before is None or before.service in WORKING):
        suspend(s, Cause.NEIGHBOUR)  # first, because that may start a release for our own train
        flicker.guard_their_train(s)


def contradicts(s: Situation) -> bool:
    """The two ends' states cannot both be true. No delay or loss of frames can bring that about."""
    return (
        _grant_is_missing(s)
        or _grant_is_invented(s)
        or _train_has_vanished(s)
        or _train_is_at_both_ends(s)
        or _consent_is_invented(s)
    )


def _grant_is_missing(s: Situation) -> bool:
    expected = _RECEIVER_MAY_SHOW.get(s.end.going)
    return expected is not None and not (
        s.neighbour.coming in expected and s.neighbour.coming_ticket == s.end.going_ticket
    )


def _grant_is_invented(s: Situation) -> bool:
    given = s.end.coming in LINE_CLEAR_GIVEN or s.end.coming is Coming.ARRIVED
    return s.neighbour.going in _RECEIVER_MAY_SHOW and not (
        given and s.neighbour.going_ticket == s.end.coming_ticket
    )


def _train_has_vanished(s: Situation) -> bool:
    same_train = s.neighbour.going_ticket == s.end.coming_ticket
    if s.end.coming is Coming.ARRIVED:
        return same_train and s.neighbour.going is not Going.SENT
    return s.end.coming in (Coming.COMING, Coming.RETURN_ASKED) and not (
        same_train and s.neighbour.going in TRAIN_GOING
    )


def _train_is_at_both_ends(s: Situation) -> bool:
    return s.neighbour.coming is Coming.ARRIVED and train_count.is_back(s.site, s.end)


def _consent_is_invented(s: Situation) -> bool:
    return any(
        ask.stands and ask.ticket != s.end.consents[kind] and not requests.follows_our_train(s, ask)
        for kind, ask in zip(RequestKind, s.neighbour.asks, strict=True)
    )
