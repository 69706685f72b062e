"""What an end does on hearing its neighbour, before its machines follow."""

from controller.interlocking import doubts, requests, restrictions, road, waits
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    GRANT_STANDING,
    LINE_CLEAR_GIVEN,
    TRAIN_GOING,
    Coming,
    Going,
    Report,
    RequestKind,
)

# For each state of our sender, what the receiver may be showing for that request, however late its frame.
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
    waits.hear(s, before)
    if report is not None:
        restrictions.hear(s, before, report)
        doubts.hear(s, report)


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
        s.neighbour.coming in expected and s.neighbour.coming_request == s.end.going_request
    )


def _grant_is_invented(s: Situation) -> bool:
    given = s.end.coming in LINE_CLEAR_GIVEN or s.end.coming is Coming.ARRIVED
    return s.neighbour.going in _RECEIVER_MAY_SHOW and not (
        given and s.neighbour.going_request == s.end.coming_request
    )


def _train_has_vanished(s: Situation) -> bool:
    same_train = s.neighbour.going_request == s.end.coming_request
    if s.end.coming is Coming.ARRIVED:
        return same_train and s.neighbour.going is not Going.SENT
    return s.end.coming in (Coming.COMING, Coming.RETURN_ASKED) and not (
        same_train and s.neighbour.going in TRAIN_GOING
    )


def _train_is_at_both_ends(s: Situation) -> bool:
    return s.neighbour.coming is Coming.ARRIVED and road.is_back(s.site, s.end)


def _consent_is_invented(s: Situation) -> bool:
    return any(
        ask.stands and ask.request != s.end.consents[kind] and not requests.follows_our_train(s, ask)
        for kind, ask in zip(RequestKind, s.neighbour.asks, strict=True)
    )
