"""The machine for the line going out."""

from controller.interlocking import doubts, requests, waits
from controller.interlocking.events import Act, Timer
from controller.interlocking.machine import SectionMachine, Transition
from controller.interlocking.notices import What
from controller.interlocking.rule import allows
from controller.interlocking.situation import Situation
from controller.interlocking.state import (
    LINE_CLEAR_HELD,
    RELEASE_RUNS,
    TRAIN_GOING,
    Ask,
    Coming,
    Going,
    Leaving,
    RequestKind,
    TrainKind,
    Zone,
)


def _answered(s: Situation, state: Coming) -> bool:
    """An answer counts only if it names our request."""
    return (
        s.both_working and s.neighbour.coming is state and s.neighbour.coming_request == s.end.going_request
    )


def _offer_is_refused(s: Situation) -> bool:
    """The neighbour has refused this offer."""
    return _answered(s, Coming.REFUSED)


def _line_clear_can_be_taken(s: Situation) -> bool:
    """The neighbour has accepted this offer, and the rules let it be taken."""
    return _answered(s, Coming.GRANTED) and allows(s, Act.TAKE_LINE_CLEAR)


def _claim_is_recorded(s: Situation) -> bool:
    """The neighbour has recorded that the signal is asked for, and any points are proved."""
    return s.claim_is_recorded and not s.contacts.awaits_points


def _signal_must_go_back(s: Situation) -> bool:
    """A rule no longer lets the signal be off."""
    return not allows(s, Act.KEEP_SIGNAL_OFF)


def _cancellation_is_complete(s: Situation) -> bool:
    """The neighbour has agreed, and the rules let the cancellation finish."""
    return _answered(s, Coming.CANCEL_AGREED) and allows(s, Act.FINISH_CANCEL)


def _is_reported_in(s: Situation) -> bool:
    return _answered(s, Coming.ARRIVED) and s.end.tracks.leaving is Leaving.NONE


def _train_is_out(s: Situation) -> bool:
    """The neighbour reports this train in, it has left our exit track, and no shunting order holds the line."""
    return _is_reported_in(s) and not s.order_holds_going


def _train_is_out_ahead_of_a_shunt(s: Situation) -> bool:
    """The neighbour reports this train in, and a shunt has followed it into the section."""
    return _is_reported_in(s) and s.end.forms.order in (Zone.ADVANCE, Zone.SECTION)


def _return_is_agreed(s: Situation) -> bool:
    """The neighbour has agreed that this train is back."""
    return _answered(s, Coming.RETURN_AGREED)


def _offer(s: Situation) -> None:
    s.change(going_request=s.command.request, kind=s.command.kind)


def _claim(s: Situation) -> None:
    s.change(claim=s.command.request)


def _close(s: Situation) -> None:
    s.change(going_request=0, kind=TrainKind.ORDINARY)


def _close_on_paper(s: Situation) -> None:
    _close(s)
    if s.end.waits.release in RELEASE_RUNS:
        doubts.add(s)  # if the entry was false, the driver may yet pass over a track that has failed


def _block_behind(s: Situation) -> None:
    """The block takes the train's number, which is the receiver's warrant for agreeing to it unasked."""
    kind = RequestKind.BLOCK_BACK if s.site.single else RequestKind.BLOCK_FORWARD
    requests.set_ask(s, kind, Ask(s.end.going_request, stands=True))
    _close(s)


_release = waits.start_release
_ENTRY = "The exit track drops while the driver may enter, or the operator says `departed`."
_SEEN = "The section is seen clear for paper working."
G = Going

SENDER = SectionMachine(
    "going",
    Going,
    [
        Transition(What.LINE_CLEAR_ASKED, [G.CLOSED], G.OFFERED, Act.OFFER, _offer),
        Transition(What.OFFER_WITHDRAWN, [G.OFFERED], G.CLOSED, Act.CANCEL, _close),
        Transition(What.OFFER_REFUSED, [G.OFFERED], G.CLOSED, _offer_is_refused, _close),
        Transition(What.LINE_CLEAR_OBTAINED, [G.OFFERED], G.HELD, _line_clear_can_be_taken),
        Transition(What.SIGNAL_ASKED, [G.HELD], G.CLEARING, Act.SIGNAL_OFF, _claim),
        Transition(What.SIGNAL_WITHHELD, [G.CLEARING], G.HELD, _signal_must_go_back),
        Transition(What.SIGNAL_OFF, [G.CLEARING], G.SIGNALLED, _claim_is_recorded, waits.give_up_release),
        Transition(What.SIGNAL_NOT_WANTED, [G.CLEARING], G.HELD, Act.SIGNAL_ON),
        Transition(What.SIGNAL_ON, [G.SIGNALLED], G.HELD, Act.SIGNAL_ON, _release),
        Transition(What.SIGNAL_PUT_BACK, [G.SIGNALLED], G.HELD, _signal_must_go_back, _release),
        Transition(
            What.CANCELLATION_ASKED, [G.HELD, G.CLEARING, G.SIGNALLED], G.CANCELLING, Act.CANCEL, _release
        ),
        Transition(What.LINE_CLEAR_CANCELLED, [G.CANCELLING], G.CLOSED, _cancellation_is_complete, _close),
        Transition(
            What.TRAIN_ENTERED_SECTION,
            sorted(LINE_CLEAR_HELD),
            G.SENT,
            _ENTRY,
            waits.time_the_entry,
            start=Timer.RELEASE,
        ),
        Transition(What.TRAIN_OUT_OF_SECTION, [G.SENT], G.CLOSED, _train_is_out, _close),
        Transition(
            What.BLOCKED_BEHIND_TRAIN, [G.SENT], G.CLOSED, _train_is_out_ahead_of_a_shunt, _block_behind
        ),
        Transition(What.TRAIN_PUSHED_BACK, [G.SENT], G.RETURNED, Act.PUSHED_BACK),
        Transition(What.CLOSED_AFTER_PUSH_BACK, [G.RETURNED], G.CLOSED, _return_is_agreed, _close),
        Transition(What.OFFER_STANDS_NO_LONGER, [G.OFFERED], G.CLOSED, "Paper working is used.", _close),
        Transition(What.LINE_CLEAR_HELD_NO_LONGER, sorted(LINE_CLEAR_HELD), G.CLOSED, _SEEN, _close),
        Transition(What.TRAIN_REPORTED_OUT, sorted(TRAIN_GOING), G.CLOSED, Act.PAPER_OUT, _close_on_paper),
    ],
)
