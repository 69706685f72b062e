"""The machine for the line coming in. It never takes a grant back by itself."""

from controller.interlocking import doubts, requests, restrictions
from controller.interlocking.events import Act
from controller.interlocking.machine import SectionMachine, Transition
from controller.interlocking.notices import What
from controller.interlocking.rule import allows
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    FAR_RELEASE_RUNS,
    GRANT_STANDING,
    TRAIN_COMING,
    TRAIN_GOING,
    ArrivalProof,
    Ask,
    Coming,
    Going,
    RequestKind,
)


def _sender_is(s: Situation, *states: Going) -> bool:
    same_train = s.neighbour.going_request == s.end.coming_request
    return s.both_working and same_train and s.neighbour.going in states


def _sender_is_cancelling(s: Situation) -> bool:
    """The neighbour asks to cancel this Line Clear."""
    return _sender_is(s, Going.CANCELLING)


def _train_has_entered(s: Situation) -> bool:
    """The neighbour reports that this train has entered the section."""
    return _sender_is(s, *TRAIN_GOING)


def _train_has_gone_back(s: Situation) -> bool:
    """The neighbour reports this train back at its station."""
    return _sender_is(s, Going.RETURNED)


def _sender_has_moved_on(s: Situation) -> bool:
    """The neighbour no longer names this train."""
    return s.both_working and s.neighbour.going_request != s.end.coming_request


def _offer_is_heard(s: Situation) -> bool:
    """The neighbour offers a train."""
    return s.both_working and s.neighbour.going is Going.OFFERED


def _agreement_is_barred(s: Situation) -> bool:
    """A rule no longer lets the agreement stand."""
    return s.working and not allows(s, Act.KEEP_AGREEMENT)


def _take_request(s: Situation) -> None:
    s.change(coming_request=s.neighbour.going_request)


def _use_caution(s: Situation) -> None:
    requests.set_ask(s, RequestKind.CAUTION, Ask())


def _close(s: Situation) -> None:
    s.change(coming_request=0)


def _close_on_paper(s: Situation) -> None:
    if s.end.waits.far_release in FAR_RELEASE_RUNS and s.end.tracks.proof is not ArrivalProof.PROVED:
        doubts.add(s)  # if the entry was false, the driver may yet come
    _close(s)


C = Coming
_GRANTS = sorted(GRANT_STANDING)

RECEIVER = SectionMachine(
    "coming",
    Coming,
    [
        Transition(What.OFFER_RECEIVED, [C.CLOSED], C.ASKED, _offer_is_heard, _take_request),
        Transition(What.OFFER_WITHDRAWN_BY_SENDER, [C.ASKED], C.CLOSED, _sender_has_moved_on, _close),
        Transition(What.LINE_CLEAR_REFUSED, [C.ASKED], C.REFUSED, Act.REFUSE, restrictions.refuse),
        Transition(What.LINE_CLEAR_GIVEN, [C.ASKED], C.GRANTED, Act.ACCEPT, _use_caution),
        Transition(What.CANCELLATION_RECEIVED, [C.GRANTED], C.CANCEL_ASKED, _sender_is_cancelling),
        Transition(What.CANCELLATION_AGREED, [C.CANCEL_ASKED], C.CANCEL_AGREED, Act.AGREE_CANCEL),
        Transition(What.LINE_CLEAR_GIVEN_UP_BY_SENDER, _GRANTS, C.CLOSED, _sender_has_moved_on, _close),
        Transition(What.TRAIN_ON_LINE, _GRANTS, C.COMING, _train_has_entered),
        Transition(What.CANCELLATION_BARRED, [C.CANCEL_AGREED], C.CANCEL_ASKED, _agreement_is_barred),
        Transition(What.TRAIN_ARRIVED, [C.COMING], C.ARRIVED, Act.ARRIVED),
        Transition(What.PUSH_BACK_RECEIVED, [C.COMING], C.RETURN_ASKED, _train_has_gone_back),
        Transition(What.PUSH_BACK_AGREED, [C.RETURN_ASKED], C.RETURN_AGREED, Act.AGREE_PUSHED_BACK),
        Transition(
            What.CLOSED_AFTER_PUSH_BACK_BY_SENDER, [C.RETURN_AGREED], C.CLOSED, _sender_has_moved_on, _close
        ),
        Transition(What.SENDER_CLOSED, [C.REFUSED, C.ARRIVED], C.CLOSED, _sender_has_moved_on, _close),
        Transition(
            What.LINE_CLEAR_GIVEN_NO_LONGER,
            _GRANTS,
            C.CLOSED,
            "The section is seen clear for paper working.",
            _close,
        ),
        Transition(What.TRAIN_REPORTED_IN, sorted(TRAIN_COMING), C.CLOSED, Act.PAPER_IN, _close_on_paper),
    ],
)
