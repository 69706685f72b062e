"""Trains that run on paper while the section is suspended."""

from controller.interlocking.events import Act
from controller.interlocking.notices import What
from controller.interlocking.receiver import RECEIVER
from controller.interlocking.sender import SENDER
from controller.interlocking.situation import Situation
from controller.interlocking.state import ArrivalProof, Ask, RequestKind


def _give(s: Situation) -> None:
    _leave_the_instrument(s)
    s.change(paper_coming=True, proof=ArrivalProof.NONE, heading_out=False)
    s.set_ask(RequestKind.CAUTION, Ask())
    s.note(What.PAPER_LINE_CLEAR_GIVEN)


def _take(s: Situation) -> None:
    _leave_the_instrument(s)
    s.change(paper_going=True)
    s.note(What.PAPER_LINE_CLEAR_TICKET_ISSUED)


def _leave_the_instrument(s: Situation) -> None:
    """What it had offered or granted is over. The rules let paper past a doubt only if the section is seen clear."""
    SENDER.make(s, What.OFFER_STANDS_NO_LONGER)
    if s.end.in_doubt:
        # A driver may enter after it was seen. A look does not say whether the other line's ticket has been used.
        s.change(doubt=s.end.far_release or (s.end.doubt and s.end.has_unused_ticket), far_doubt=False)
        s.note(What.SECTION_SEEN_CLEAR)
        SENDER.make(s, What.LINE_CLEAR_HELD_NO_LONGER)
        RECEIVER.make(s, What.LINE_CLEAR_GIVEN_NO_LONGER)


def _train_in(s: Situation) -> None:
    s.change(paper_coming=False, proof=ArrivalProof.NONE)
    s.note(What.TRAIN_ARRIVED_DURING_SUSPENSION)


def _train_out(s: Situation) -> None:
    s.change(paper_going=False, paper_left=False)
    s.note(What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION)


ACTS = {Act.PAPER_GIVE: _give, Act.PAPER_TAKE: _take, Act.PAPER_IN: _train_in, Act.PAPER_OUT: _train_out}
