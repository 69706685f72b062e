"""What can happen to an end, and what a step says about it."""

from enum import StrEnum
from typing import NamedTuple

from controller.interlocking.notices import What
from controller.interlocking.state import Contacts, Report, RequestKind, TrainKind, Zone


class Act(StrEnum):
    """Something that rules can guard: an operator's command, or what an end goes on doing by itself."""

    OFFER = "offer"
    ACCEPT = "accept"
    REFUSE = "refuse"
    SIGNAL_OFF = "signal-off"
    SIGNAL_ON = "signal-on"
    DEPARTED = "departed"
    ARRIVED = "arrived"
    CANCEL = "cancel"
    PUSHED_BACK = "pushed-back"
    DANGER = "danger"
    DANGER_REMOVED = "danger-removed"
    BLOCK_BACK = "block-back"
    BLOCK_FORWARD = "block-forward"
    UNBLOCK = "unblock"
    LINE_BLOCK = "line-block"
    LINE_BLOCK_REMOVED = "line-block-removed"
    SHUNT = "shunt"
    SHUNT_DONE = "shunt-done"
    CAUTION = "caution"
    SUSPEND = "suspend"
    RESET = "reset"
    AGREE_CANCEL = "agree cancel"
    AGREE_PUSHED_BACK = "agree pushed-back"
    AGREE_BLOCK_BACK = "agree block-back"
    AGREE_BLOCK_FORWARD = "agree block-forward"
    AGREE_LINE_BLOCK = "agree line-block"
    AGREE_CAUTION = "agree caution"
    AGREE_RESET = "agree reset"
    PAPER_GIVE = "paper-give"
    PAPER_TAKE = "paper-take"
    PAPER_IN = "paper-arrived here"
    PAPER_OUT = "paper-arrived there"
    KEEP_SIGNAL_OFF = "keep the signal off"
    KEEP_LINE_CLEAR = "keep the line clear"
    KEEP_RESET = "keep the reset standing"
    FINISH_CANCEL = "finish cancelling"
    PAPER_LIFTED = "paper-lifted"
    TAKE_LINE_CLEAR = "take the line clear"
    KEEP_AGREEMENT = "keep agreeing to cancel"


ASKING = {
    Act.BLOCK_BACK: RequestKind.BLOCK_BACK,
    Act.BLOCK_FORWARD: RequestKind.BLOCK_FORWARD,
    Act.LINE_BLOCK: RequestKind.LINE_BLOCK,
    Act.CAUTION: RequestKind.CAUTION,
}
CONSENTING = {
    Act.AGREE_BLOCK_BACK: RequestKind.BLOCK_BACK,
    Act.AGREE_BLOCK_FORWARD: RequestKind.BLOCK_FORWARD,
    Act.AGREE_LINE_BLOCK: RequestKind.LINE_BLOCK,
    Act.AGREE_CAUTION: RequestKind.CAUTION,
}
GIVING = (Act.ACCEPT, Act.PAPER_GIVE)
WHILE_GIVEN = (*GIVING, Act.KEEP_LINE_CLEAR)
RESETTING = (Act.RESET, Act.AGREE_RESET, Act.KEEP_RESET)
AGREEING = (Act.AGREE_CANCEL, Act.AGREE_PUSHED_BACK, *CONSENTING, Act.AGREE_RESET)


class Timer(StrEnum):
    RELEASE = "release"
    RELEASE_READ = "release-read"  # the exit track has been read since the release ran out
    CONSENT = "consent"
    STRAY = "stray"


class Cause(StrEnum):
    """Why a section is suspended."""

    NO_MEMORY = "no-memory"
    OPERATOR = "operator"
    NEIGHBOUR = "neighbour"
    RESTART = "restart"
    BLIND = "blind"
    NO_AUTHORITY = "no-authority"
    WRONG_WAY = "wrong-way"
    HISTORY = "history"
    CONTRADICTION = "contradiction"
    RELAY = "relay"
    REWIRED = "rewired"
    DATABASE = "database"


class Command(NamedTuple):
    act: Act
    request: int = 0  # a number that has never been used before
    kind: TrainKind = TrainKind.ORDINARY
    zone: Zone | None = None
    in_charge: bool = False
    moves_listed: bool = False
    train_at_stand: bool = False
    towards_points: bool = False
    seen: frozenset[str] = frozenset()  # inputs whose fact the operator has made sure of himself
    road: str = ""  # for the station's own interlocking


class Sensed(NamedTuple):
    contacts: Contacts


class Heard(NamedTuple):
    report: Report | None  # None when the link is lost


class Elapsed(NamedTuple):
    timer: Timer


class Fault(NamedTuple):
    cause: Cause


class Outlook(NamedTuple):
    fog: bool
    night: bool


Event = Command | Sensed | Heard | Elapsed | Fault | Outlook


class Notice(NamedTuple):
    """Something that a step did. Its words are the register's."""

    end: int
    what: What
    cause: Cause | None = None
    start: Timer | None = None  # a timer to start afresh
