"""An intermediate block post: nobody is there, so it passes each train on by itself, with ordinary verbs.

What it knows of the train in hand is kept with the end ahead, and stored with the verb that it led to.
"""

from contextlib import suppress

from controller.due import UNUSED
from controller.instruments.terminals import Refused, Terminals
from controller.interlocking.events import Act
from controller.interlocking.state import LINE_CLEAR_HELD, TRAIN_GOING, WORKING, Coming, Going, TrainKind
from controller.layout.model import Detectors

_NOT_COMING = (Coming.CANCEL_ASKED, Coming.CANCEL_AGREED, Coming.RETURN_ASKED, Coming.RETURN_AGREED)
_ANSWERS = (Act.ACCEPT, Act.AGREE_CANCEL, Act.AGREE_PUSHED_BACK, Act.ARRIVED)


def work(rear: Terminals, ahead: Terminals) -> None:
    """One direction. Line Clear goes to the rear first, since it cannot once the signal is off (GR 8.04(b))."""
    _answer(rear)
    _take_up(rear, ahead)
    if ahead.kept.post_stage:
        if _is_called_off(rear, ahead):
            _call_off(ahead)
        else:
            _send_on(ahead)
    _clear_signal(ahead)


def _answer(rear: Terminals) -> None:
    for act in rear.due:
        is_unseen = act is Act.ARRIVED and rear.site.detectors is Detectors.NONE
        if act in _ANSWERS and not is_unseen and rear.allows(act):
            verb, _, what = act.partition(" ")
            rear.do(verb, **({"what": what} if what else {}))


def _take_up(rear: Terminals, ahead: Terminals) -> None:
    end, kept = rear.end, ahead.kept
    is_new = kept.post_ticket != end.coming_request
    if end.coming is Coming.ARRIVED and not is_new and kept.post_stage:
        kept.post_arrived = True
    # A move out and back never reaches the post.
    elif end.coming in (Coming.GRANTED, Coming.COMING) and is_new and not kept.post_stage:
        kind = rear.kept.coming_kind
        if kind != TrainKind.BEYOND_FSS:
            kept.post_ticket, kept.post_stage, kept.post_arrived = end.coming_request, "due", None
            kept.post_train, kept.post_for = rear.kept.coming_train, rear.kept.coming_for
            kept.post_kind = None if kind is TrainKind.ORDINARY else kind


def _is_called_off(rear: Terminals, ahead: Terminals) -> bool:
    if ahead.kept.post_ticket == rear.end.coming_request:
        return rear.end.coming in _NOT_COMING
    return not ahead.kept.post_arrived  # the section in rear has been reset


def _call_off(ahead: Terminals) -> None:
    if ahead.end.going in UNUSED and ahead.end.service in WORKING:
        with suppress(Refused):  # a token that a person has drawn is for that person to put back
            ahead.do("cancel", reason="The train in rear is not coming")
    # A train that enters in spite of its cancellation is taken up afresh.
    ahead.kept.post_stage = ahead.kept.post_ticket = None


def _send_on(ahead: Terminals) -> None:
    end, kept = ahead.end, ahead.kept
    if kept.post_stage == "offered":
        if end.going in TRAIN_GOING:
            kept.post_stage = None
        elif end.service not in WORKING or (end.going is Going.CLOSED and end.restrictions.far_refusal):
            kept.post_stage = "due"
        elif end.going not in UNUSED:
            kept.post_stage = None  # a person has cancelled it, and will offer it when it may go
    elif end.going in UNUSED and end.service in WORKING:
        kept.post_stage = "offered"
    elif end.going is Going.CLOSED and ahead.allows(Act.OFFER):
        words = {"train": kept.post_train, "for": kept.post_for, "kind": kept.post_kind}
        ahead.do("offer", **{key: str(word) for key, word in words.items() if word is not None})
        kept.post_stage = "offered"


def _clear_signal(ahead: Terminals) -> None:
    """Once for each Line Clear, whoever does it: a signal that has gone back waits for a person."""
    end = ahead.end
    if end.going not in LINE_CLEAR_HELD or ahead.kept.post_cleared == end.going_request:
        return
    if end.going is Going.HELD:
        if not ahead.allows(Act.SIGNAL_OFF):
            return
        ahead.do("signal-off")
    ahead.kept.post_cleared = end.going_request
