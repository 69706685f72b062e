"""How the register writes up each notice. The ordinary passage of a train is black, and all else is red."""

from enum import Enum, auto
from typing import NamedTuple

from controller.interlocking.notices import Stage, What, of_request
from controller.interlocking.state import OF_BLOCK
from controller.link.notes import Topic


class Subject(Enum):
    """What the entry has to name."""

    TRAIN_OUT = auto()
    TRAIN_IN = auto()
    ORDER = auto()
    PAPER = auto()
    TIMER = auto()  # nothing, not even the reason of the verb that started it


class Row(NamedTuple):
    subject: Subject | None = None
    red: bool = True
    counter: str | None = None  # the counter that it advances
    reason_told: Topic | None = None  # where the reason of our own verb is told to the neighbour
    reason_heard: Topic | None = None  # where the neighbour's is found
    number_given: Topic | None = None  # likewise for a Private Number
    number_heard: Topic | None = None


_OUT, _IN = Subject.TRAIN_OUT, Subject.TRAIN_IN
_BLOCK_STAGES: dict[Stage, Row] = {
    "asked": Row(reason_told=Topic.BLOCK_REASON),
    "agreed": Row(reason_heard=Topic.BLOCK_REASON, number_given=Topic.BLOCK_NUMBER),
    "obtained": Row(number_heard=Topic.BLOCK_NUMBER),
}
# None is a notice that is not written. One that is not listed takes `Row()`: red, with the operator's reason.
ROWS: dict[What, Row | None] = {
    What.LINE_CLEAR_ASKED: Row(_OUT, red=False, reason_told=Topic.TRAIN_REASON),
    What.LINE_CLEAR_OBTAINED: Row(_OUT, red=False, number_heard=Topic.PRIVATE_NUMBER),
    What.OFFER_WITHDRAWN: Row(_OUT, red=False),
    What.SIGNAL_ASKED: Row(_OUT, red=False),
    What.SIGNAL_NOT_WANTED: Row(_OUT, red=False),
    What.SIGNAL_OFF: Row(_OUT, red=False),
    What.SIGNAL_ON: Row(_OUT, red=False),
    What.TRAIN_ENTERED_SECTION: Row(_OUT, red=False),
    What.TRAIN_OUT_OF_SECTION: Row(_OUT, red=False),
    What.BLOCKED_BEHIND_TRAIN: Row(_OUT),
    What.CANCELLATION_ASKED: Row(_OUT, counter="cancel", reason_told=Topic.TRAIN_REASON),
    What.CLOSED_AFTER_PUSH_BACK: Row(_OUT),
    What.LINE_CLEAR_CANCELLED: Row(_OUT),
    What.LINE_CLEAR_HELD_NO_LONGER: Row(_OUT),
    What.OFFER_REFUSED: Row(_OUT, reason_heard=Topic.REFUSAL_REASON),
    What.OFFER_STANDS_NO_LONGER: Row(_OUT),
    What.SIGNAL_PUT_BACK: Row(_OUT),
    What.SIGNAL_WITHHELD: Row(_OUT),
    What.TRAIN_PUSHED_BACK: Row(_OUT, counter="push-back", reason_told=Topic.TRAIN_REASON),
    What.TRAIN_REPORTED_OUT: Row(_OUT),
    What.OFFER_RECEIVED: Row(_IN, red=False, reason_heard=Topic.TRAIN_REASON),
    What.LINE_CLEAR_GIVEN: Row(_IN, red=False, number_given=Topic.PRIVATE_NUMBER),
    What.OFFER_WITHDRAWN_BY_SENDER: Row(_IN, red=False),
    What.TRAIN_ON_LINE: Row(_IN, red=False),
    What.TRAIN_ARRIVED: Row(_IN, red=False),
    What.CANCELLATION_AGREED: Row(_IN),
    What.CANCELLATION_BARRED: Row(_IN),
    What.CANCELLATION_RECEIVED: Row(_IN, reason_heard=Topic.TRAIN_REASON),
    What.CLOSED_AFTER_PUSH_BACK_BY_SENDER: Row(_IN),
    What.LINE_CLEAR_GIVEN_NO_LONGER: Row(_IN),
    What.LINE_CLEAR_GIVEN_UP_BY_SENDER: Row(_IN),
    What.LINE_CLEAR_REFUSED: Row(_IN, reason_told=Topic.REFUSAL_REASON),
    What.PUSH_BACK_AGREED: Row(_IN),
    What.PUSH_BACK_RECEIVED: Row(_IN, reason_heard=Topic.TRAIN_REASON),
    What.TRAIN_REPORTED_IN: Row(_IN),
    What.RESET: Row(counter="reset"),
    What.RESET_AGREED: Row(reason_heard=Topic.SERVICE_REASON),
    What.RESET_ASKED: Row(reason_told=Topic.SERVICE_REASON),
    What.OBSTRUCTION_DANGER_RECEIVED: Row(reason_heard=Topic.DANGER_REASON),
    What.OBSTRUCTION_DANGER_SENT: Row(reason_told=Topic.DANGER_REASON),
    What.SHUNTING_ORDER_ASKED: Row(Subject.ORDER),
    What.SHUNTING_ORDER_CANCELLED: Row(Subject.ORDER),
    What.SHUNTING_ORDER_ISSUED: Row(Subject.ORDER),
    What.PAPER_LINE_CLEAR_GIVEN: Row(Subject.PAPER),
    What.PAPER_LINE_CLEAR_TICKET_ISSUED: Row(Subject.PAPER),
    What.TRAIN_ARRIVED_DURING_SUSPENSION: Row(Subject.PAPER),
    What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION: Row(Subject.PAPER),
    What.TIME_RELEASE_ENDED: Row(Subject.TIMER, red=False),
    What.TIME_RELEASE_STARTED: Row(Subject.TIMER, red=False),
    What.ARRIVAL_PROVED: None,
    What.BOTH_IN_USE: None,
    What.CONSENT_TIMER_STARTED: None,
    What.FAR_RELEASE_TIMER_STARTED: None,
    What.EXIT_TRACK_OCCUPIED: None,
    What.OUT_OF_USE: None,
    What.SENDER_CLOSED: None,
    **{of_request(kind, stage): row for kind in OF_BLOCK for stage, row in _BLOCK_STAGES.items()},
}
