"""Everything that a step can say it did."""

from enum import StrEnum
from typing import Literal

from controller.interlocking.state import RequestKind


class What(StrEnum):
    """The texts go into the register and the recording, so none may change."""

    # The line going out
    BLOCKED_BEHIND_TRAIN = "blocked behind train"
    CANCELLATION_ASKED = "cancellation asked"
    CLOSED_AFTER_PUSH_BACK = "closed after push-back"
    LINE_CLEAR_ASKED = "line clear asked"
    LINE_CLEAR_CANCELLED = "line clear cancelled"
    LINE_CLEAR_HELD_NO_LONGER = "line clear held no longer"
    LINE_CLEAR_OBTAINED = "line clear obtained"
    OFFER_REFUSED = "offer refused"
    OFFER_STANDS_NO_LONGER = "offer stands no longer"
    OFFER_WITHDRAWN = "offer withdrawn"
    SIGNAL_ASKED = "signal asked"
    SIGNAL_NOT_WANTED = "signal not wanted"
    SIGNAL_OFF = "signal off"
    SIGNAL_ON = "signal on"
    SIGNAL_PUT_BACK = "signal put back"
    SIGNAL_WITHHELD = "signal withheld"
    TRAIN_ENTERED_SECTION = "train entered section"
    TRAIN_OUT_OF_SECTION = "train out of section"
    TRAIN_PUSHED_BACK = "train pushed back"
    TRAIN_REPORTED_OUT = "train reported out"

    # The line coming in
    CANCELLATION_AGREED = "cancellation agreed"
    CANCELLATION_BARRED = "cancellation agreed no longer"
    CANCELLATION_RECEIVED = "cancellation received"
    CLOSED_AFTER_PUSH_BACK_BY_SENDER = "closed after push-back by sender"
    LINE_CLEAR_GIVEN = "line clear given"
    LINE_CLEAR_GIVEN_NO_LONGER = "line clear given no longer"
    LINE_CLEAR_GIVEN_UP_BY_SENDER = "line clear given up by sender"
    LINE_CLEAR_REFUSED = "line clear refused"
    OFFER_RECEIVED = "offer received"
    OFFER_WITHDRAWN_BY_SENDER = "offer withdrawn by sender"
    PUSH_BACK_AGREED = "push-back agreed"
    PUSH_BACK_RECEIVED = "push-back received"
    SENDER_CLOSED = "sender closed"
    TRAIN_ARRIVED = "train arrived"
    TRAIN_ON_LINE = "train on line"
    TRAIN_REPORTED_IN = "train reported in"

    # In and out of use
    BOTH_IN_USE = "both in use"
    CONSENT_TIMER_STARTED = "consent timer started"
    FAR_RELEASE_TIMER_STARTED = "timer started for the neighbour's release"
    OUT_OF_USE = "out of use"
    RESET = "reset"
    RESET_AGREED = "reset agreed"
    RESET_ASKED = "reset asked"
    RESET_BARRED = "reset barred"
    RESET_LAPSED = "reset lapsed"
    RESET_WITHDRAWN = "reset withdrawn"
    SUSPENDED = "suspended"

    # Obstructions and shunting orders
    NEIGHBOURS_SHUNT_OVER_BY_TELEPHONE = "neighbour's shunt over by telephone"
    OBSTRUCTION_DANGER_RECALLED_BY_NEIGHBOUR = "obstruction danger recalled by neighbour"
    OBSTRUCTION_DANGER_RECEIVED = "obstruction danger received"
    OBSTRUCTION_DANGER_SENT = "obstruction danger sent"
    OBSTRUCTION_REMOVED = "obstruction removed"
    OBSTRUCTION_REMOVED_BY_NEIGHBOUR = "obstruction removed by neighbour"
    OBSTRUCTION_REMOVED_BY_TELEPHONE = "obstruction removed by telephone"
    REFUSAL_RECALLED_BY_NEIGHBOUR = "refusal recalled by neighbour"
    SHUNTING_ORDER_ASKED = "shunting order asked"
    SHUNTING_ORDER_CANCELLED = "shunting order cancelled"
    SHUNTING_ORDER_ISSUED = "shunting order issued"

    # Trains on paper
    PAPER_LINE_CLEAR_GIVEN = "paper line clear given"
    PAPER_LINE_CLEAR_TICKET_ISSUED = "paper line clear ticket issued"
    SECTION_SEEN_CLEAR = "section seen clear"
    TRAIN_ARRIVED_DURING_SUSPENSION = "train arrived during suspension"
    TRAIN_OUT_OF_SECTION_DURING_SUSPENSION = "train out of section during suspension"

    # Tracks and timers
    ARRIVAL_PROVED = "arrival proved"
    EXIT_TRACK_OCCUPIED = "exit track occupied"
    STATION_SEEN_CLEAR = "station seen clear"
    TIME_RELEASE_ENDED = "time release ended"
    TIME_RELEASE_STARTED = "time release started"
    VEHICLE_CAME_IN_UNANNOUNCED = "vehicle came in unannounced"
    VEHICLE_WENT_OUT = "vehicle went out"
    VEHICLE_PASSED_WITHOUT_AUTHORITY = "vehicle passed without authority"

    # Requests: each kind at each stage
    BLOCK_BACK_AGREED = "block back agreed"
    BLOCK_BACK_ASKED = "block back asked"
    BLOCK_BACK_OBTAINED = "block back obtained"
    BLOCK_BACK_OBTAINED_BY_TELEPHONE = "block back obtained by telephone"
    BLOCK_BACK_RECALLED_BY_NEIGHBOUR = "block back recalled by neighbour"
    BLOCK_BACK_REMOVED = "block back removed"
    BLOCK_BACK_REMOVED_BY_NEIGHBOUR = "block back removed by neighbour"
    BLOCK_BACK_REMOVED_BY_TELEPHONE = "block back removed by telephone"
    BLOCK_FORWARD_AGREED = "block forward agreed"
    BLOCK_FORWARD_ASKED = "block forward asked"
    BLOCK_FORWARD_OBTAINED = "block forward obtained"
    BLOCK_FORWARD_OBTAINED_BY_TELEPHONE = "block forward obtained by telephone"
    BLOCK_FORWARD_RECALLED_BY_NEIGHBOUR = "block forward recalled by neighbour"
    BLOCK_FORWARD_REMOVED = "block forward removed"
    BLOCK_FORWARD_REMOVED_BY_NEIGHBOUR = "block forward removed by neighbour"
    BLOCK_FORWARD_REMOVED_BY_TELEPHONE = "block forward removed by telephone"
    CAUTION_ORDER_AGREED = "caution order agreed"
    CAUTION_ORDER_ASKED = "caution order asked"
    CAUTION_ORDER_OBTAINED = "caution order obtained"
    CAUTION_ORDER_OBTAINED_BY_TELEPHONE = "caution order obtained by telephone"
    CAUTION_ORDER_RECALLED_BY_NEIGHBOUR = "caution order recalled by neighbour"
    CAUTION_ORDER_REMOVED = "caution order removed"
    CAUTION_ORDER_REMOVED_BY_NEIGHBOUR = "caution order removed by neighbour"
    CAUTION_ORDER_REMOVED_BY_TELEPHONE = "caution order removed by telephone"
    LINE_BLOCK_AGREED = "line block agreed"
    LINE_BLOCK_ASKED = "line block asked"
    LINE_BLOCK_OBTAINED = "line block obtained"
    LINE_BLOCK_OBTAINED_BY_TELEPHONE = "line block obtained by telephone"
    LINE_BLOCK_RECALLED_BY_NEIGHBOUR = "line block recalled by neighbour"
    LINE_BLOCK_REMOVED = "line block removed"
    LINE_BLOCK_REMOVED_BY_NEIGHBOUR = "line block removed by neighbour"
    LINE_BLOCK_REMOVED_BY_TELEPHONE = "line block removed by telephone"


Stage = Literal[
    "asked",
    "agreed",
    "obtained",
    "obtained by telephone",
    "removed",
    "removed by neighbour",
    "removed by telephone",
    "recalled by neighbour",
]
WORDS = {
    RequestKind.BLOCK_BACK: "block back",
    RequestKind.BLOCK_FORWARD: "block forward",
    RequestKind.LINE_BLOCK: "line block",
    RequestKind.CAUTION: "caution order",
}


def of_request(kind: RequestKind, stage: Stage) -> What:
    return What(f"{WORDS[kind]} {stage}")
