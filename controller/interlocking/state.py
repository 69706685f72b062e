"""Everything that the interlocking knows, as small hashable values.

An `EndState` is one station's end of one section. It has a sender for the line going out and a receiver for
the line coming in; on a single line the rules keep the two from being in use together. A ticket names
one request. Tickets are only compared for equality, and 0 means none.
"""

from enum import IntEnum, IntFlag, StrEnum
from typing import NamedTuple

from controller.layout.model import Detectors, Instruction, StationClass


class Going(StrEnum):
    CLOSED = "closed"
    OFFERED = "offered"
    HELD = "held"
    CLEARING = "clearing"  # the signal is asked for, and waits until the neighbour has recorded that
    SIGNALLED = "signalled"
    CANCELLING = "cancelling"
    SENT = "sent"
    RETURNED = "returned"


class Coming(StrEnum):
    CLOSED = "closed"
    ASKED = "asked"
    REFUSED = "refused"
    GRANTED = "granted"
    CANCEL_ASKED = "cancel_asked"
    CANCEL_AGREED = "cancel_agreed"
    COMING = "coming"
    RETURN_ASKED = "return_asked"
    RETURN_AGREED = "return_agreed"
    ARRIVED = "arrived"


class Service(StrEnum):
    IN_USE = "in_use"
    SUSPENDED = "suspended"
    RESET_ASKED = "reset_asked"
    RESET_AGREED = "reset_agreed"
    RESUMED = "resumed"  # in use, and still naming the reset until the neighbour is in use too


class TimeRelease(StrEnum):
    NONE = "none"
    RUNNING = "running"
    RAN_OUT = "ran_out"  # over as soon as a later reading shows that nothing entered


class ArrivalProof(StrEnum):
    """How far a train has got in proving that it has come in."""

    NONE = "none"
    OVERLAP = "overlap"
    INSIDE = "inside"
    PROVED = "proved"


class TrainKind(StrEnum):
    ORDINARY = "ordinary"
    MATERIAL = "material"
    TROLLEY = "trolley"
    BEYOND_FSS = "beyond-fss"


class Zone(StrEnum):
    STATION = "station"
    LIMIT = "limit"
    FSS = "fss"
    REAR = "rear"
    ADVANCE = "advance"
    SECTION = "section"


class RequestKind(IntEnum):
    """What one end asks of the other apart from a train. The value indexes `asks` and `consents`."""

    BLOCK_BACK = 0
    BLOCK_FORWARD = 1
    LINE_BLOCK = 2
    CAUTION = 3


class Restriction(IntFlag):
    """What one end sets, and only that end lifts."""

    NONE = 0
    DANGER = 1
    REFUSAL = 2
    BLOCK_BACK = 4
    BLOCK_FORWARD = 8
    LINE_BLOCK = 16


OF_BLOCK = {
    RequestKind.BLOCK_BACK: Restriction.BLOCK_BACK,
    RequestKind.BLOCK_FORWARD: Restriction.BLOCK_FORWARD,
    RequestKind.LINE_BLOCK: Restriction.LINE_BLOCK,
}
LINE_CLEAR_HELD = frozenset({Going.HELD, Going.CLEARING, Going.SIGNALLED, Going.CANCELLING})
TRAIN_GOING = frozenset({Going.SENT, Going.RETURNED})
GRANT_STANDING = frozenset({Coming.GRANTED, Coming.CANCEL_ASKED, Coming.CANCEL_AGREED})
TRAIN_COMING = frozenset({Coming.COMING, Coming.RETURN_ASKED, Coming.RETURN_AGREED})
LINE_CLEAR_GIVEN = GRANT_STANDING | TRAIN_COMING
WORKING = frozenset({Service.IN_USE, Service.RESUMED})
BLOCK_SECTION = frozenset({Zone.REAR, Zone.ADVANCE, Zone.SECTION})
OUTSIDE_STATION = BLOCK_SECTION | {Zone.FSS}


class Site(NamedTuple):
    """The facts of an end that never change."""

    station_class: StationClass
    two_aspect: bool
    single: bool
    detectors: Detectors = Detectors.TRACK
    can_cross: bool = True
    has_shunting_limit: bool = False
    instructions: frozenset[Instruction] = frozenset()
    watches_power: bool = False
    answers_without_key: bool = False
    has_starter: bool = True  # without a Last Stop Signal, the token alone sends a train away
    far_can_cross: bool = True
    # Tracks that another end has too, under a train coming in and under one going out.
    shared_inward: frozenset[str] = frozenset()
    shared_outward: frozenset[str] = frozenset()
    has_stray_delay: bool = False  # a brief occupation of an idle exit track does not suspend


class Contacts(NamedTuple):
    """True where the safe fact is proved, None where it is unknown. An input that is absent is True."""

    exit_clear: bool | None = None
    overlap_clear: bool | None = None
    arrival_clear: bool | None = None
    home_on: bool | None = None
    reception_clear: bool | None = None
    points_locked: bool | None = None
    section_clear: bool | None = None
    lss_on: bool | None = None
    sm_key_in: bool | None = None
    shunt_key_in: bool | None = None
    dark: bool = False  # the detectors say that they have no power
    signal_stuck: bool = False  # the Last Stop Signal stays off when it should be at ON
    relay_stuck: bool = False  # a vital relay disobeys in any other way


class Ask(NamedTuple):
    ticket: int = 0
    stands: bool = False  # the other end has agreed


NO_ASKS = (Ask(),) * len(RequestKind)
NO_CONSENTS = (0,) * len(RequestKind)


class Report(NamedTuple):
    """An end's whole state, as it keeps telling its neighbour."""

    service: Service = Service.SUSPENDED
    reset_ticket: int = 0
    going: Going = Going.CLOSED
    going_ticket: int = 0
    kind: TrainKind = TrainKind.ORDINARY
    coming: Coming = Coming.CLOSED
    coming_ticket: int = 0
    asks: tuple[Ask, ...] = NO_ASKS
    consents: tuple[int, ...] = NO_CONSENTS
    claim: int = 0
    noted: int = 0
    danger: bool = False
    refusal: bool = False
    obstructed: bool = False
    shunting_ahead: bool = False
    paper_going: bool = False
    paper_coming: bool = False
    # Only an end that is out of use says these.
    lists_blocks: bool = False  # so a request that is not listed has been lifted
    new_history: bool = False
    doubt: bool = False
    reminders: Restriction = Restriction.NONE
    release_runs: bool = False  # a time release runs here, or is about to


class EndState(NamedTuple):
    """What one end knows. Its field names are stored, and a new end starts suspended."""

    service: Service = Service.SUSPENDED
    reset_ticket: int = 0
    going: Going = Going.CLOSED
    going_ticket: int = 0
    kind: TrainKind = TrainKind.ORDINARY
    coming: Coming = Coming.CLOSED
    coming_ticket: int = 0
    asks: tuple[Ask, ...] = NO_ASKS
    consents: tuple[int, ...] = NO_CONSENTS
    claim: int = 0  # names a signal or an order that the neighbour must record before it is given
    noted: int = 0  # the neighbour's claim, recorded
    danger: bool = False
    refusal: bool = False
    far_danger: bool = False
    far_refusal: bool = False
    far_shunting: bool = False  # the neighbour has an order open on the line coming in
    release: TimeRelease = TimeRelease.NONE
    release_owed: bool = False  # a time release starts on hearing that the sender is suspended
    proof: ArrivalProof = ArrivalProof.NONE
    order: Zone | None = None
    order_issued: bool = False
    stray: bool = False  # the exit track is occupied without authority, unless the detectors are going dark
    paper_going: bool = False
    paper_coming: bool = False
    standing: int = 0  # trains from this side that a station unable to cross has not yet sent on
    # A restart loses these.
    peer: Report | None = None  # None while the link is down
    contacts: Contacts = Contacts()
    fouled: bool = False  # the exit track was occupied when it was last known
    heading_out: bool = False  # a spot detector on the arrival track was touched from inside the station
    entry_is_old: bool = False  # a time release has passed since the entry
    may_be_back: bool = False  # our train could have pushed back without the tracks proving it
    # A restart keeps these.
    release_for_going: bool = False  # the release runs only because our train's entry may have been a flicker
    release_for_coming: bool = False  # or the entry of the neighbour's train
    far_signalled: bool = False  # the sender has asked for its signal on the Line Clear that we gave
    going_void: bool = False  # Obstruction Danger has stood against the Line Clear that we hold
    coming_void: bool = False  # or against the one that we gave
    ran_past: bool = False  # the train that a hut is counting has been seen beyond it, with no Line Clear
    paper_left: bool = False  # the train with the paper ticket has been seen to leave
    doubt: bool = False  # something that is not recorded may be in the section
    far_doubt: bool = False
    ran_away: bool = False  # a vehicle has passed without authority since the last reset
    new_history: bool = False  # this end may have forgotten what it set
    orphans: Restriction = Restriction.NONE  # set by the neighbour, which may have forgotten them
    far_release: bool = False  # the neighbour runs a time release, or cannot say and may have need of one

    @property
    def has_line_block(self) -> bool:
        return bool(self.asks[RequestKind.LINE_BLOCK].ticket or self.consents[RequestKind.LINE_BLOCK])

    @property
    def has_unused_ticket(self) -> bool:
        return self.paper_going and not self.paper_left

    @property
    def in_doubt(self) -> bool:
        return self.doubt or self.far_doubt

    def stored(self) -> "EndState":
        """What must be on disk."""
        proof = self.proof if self.proof is ArrivalProof.PROVED else ArrivalProof.NONE
        return self._replace(
            peer=None,
            contacts=Contacts(),
            fouled=False,
            heading_out=False,
            entry_is_old=False,
            may_be_back=False,
            proof=proof,
        )


class StationState(NamedTuple):
    """A whole station."""

    ends: tuple[EndState, ...]
    fog: bool = False
    night: bool = False

    def stored(self) -> "StationState":
        return self._replace(ends=tuple(end.stored() for end in self.ends))
