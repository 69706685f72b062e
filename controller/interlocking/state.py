"""Everything that the interlocking knows, as small hashable values.

An `EndState` is one station's end of one section. It has a sender for the line going out and a receiver for
the line coming in; on a single line the rules keep the two from being in use together. A number names
each request. Those numbers are only compared for equality, and 0 means none.
"""

from enum import IntEnum, IntFlag, StrEnum
from typing import NamedTuple

from controller.interlocking.gates import Gate, after_gap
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
    AFTER_ENTRY = "after_entry"  # none runs, but our train entered so lately that a suspension starts one
    RUNNING = "running"
    FOR_OUR_TRAIN = "for_our_train"  # it runs only until that train is proved in
    FOR_THEIR_TRAIN = "for_their_train"
    RAN_OUT = "ran_out"  # over as soon as a later reading shows that nothing entered


class FarRelease(StrEnum):
    """Whether a driver may be too close to stop, for all that this end's own records say."""

    NONE = "none"
    RUNS = "runs"  # the neighbour runs a time release, or cannot say and may have need of one
    UNHEARD = "unheard"  # since this end started, so its records may be an old copy
    LONG_UNHEARD = "long_unheard"  # the same, and a time release has passed


class ArrivalProof(StrEnum):
    NONE = "none"
    UNSURE = "unsure"  # a train may have come in, and it proves nothing
    PROVED = "proved"


class Leaving(StrEnum):
    """What is on the exit track, until it has gone."""

    NONE = "none"
    TRAIN = "train"
    ANOTHER = "another"  # the train is in at the far end, so this is not that train


class Doubt(IntEnum):
    NONE = 0
    UNRECORDED = 1  # something that is not recorded may be in the section
    RUNAWAY = 2  # a vehicle has been seen to go in, so what comes out need not be the train


class Standing(IntEnum):
    """The trains from one side that a station unable to cross them has not yet sent on."""

    NONE = 0
    ONE = 1
    TWO = 2  # a train, and a motor trolley behind it
    UNKNOWN = 3  # any number may be there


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
RELEASE_RUNS = frozenset({TimeRelease.RUNNING, TimeRelease.FOR_OUR_TRAIN, TimeRelease.FOR_THEIR_TRAIN})
RELEASE_STANDS = RELEASE_RUNS | {TimeRelease.RAN_OUT}
UNHEARD = frozenset({FarRelease.UNHEARD, FarRelease.LONG_UNHEARD})
FAR_RELEASE_RUNS = frozenset({FarRelease.RUNS, FarRelease.UNHEARD})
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
    shared_overlap: frozenset[str] = frozenset()
    arrival_track: frozenset[str] = frozenset()  # inside a shared overlap, where each end may have its own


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
    exit_clearing: bool = (
        False  # behind our train, that track reads clear but has not yet done so for long enough
    )
    signal_stuck: bool = False  # the Last Stop Signal stays off when it should be at ON
    relay_stuck: bool = False  # a vital relay disobeys in any other way
    awaits_points: bool = False  # the station has roads, and none is set for a departure at this end
    vehicle_beside: bool = False  # on a road that is not set, from which it could run through the points


class Ask(NamedTuple):
    request: int = 0
    stands: bool = False  # the other end has agreed


NO_ASKS = (Ask(),) * len(RequestKind)
NO_CONSENTS = (0,) * len(RequestKind)


class Report(NamedTuple):
    """An end's whole state, as it keeps telling its neighbour."""

    service: Service = Service.SUSPENDED
    reset_request: int = 0
    going: Going = Going.CLOSED
    going_request: int = 0
    kind: TrainKind = TrainKind.ORDINARY
    coming: Coming = Coming.CLOSED
    coming_request: int = 0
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
    proved: bool = False  # the tracks have proved the neighbour's train in
    # Only an end that is out of use says these.
    new_history: bool = False
    doubt: bool = False
    reminders: Restriction = Restriction.NONE
    release_runs: bool = False  # a time release runs here, or is about to


class Restrictions(NamedTuple):
    """Written by `restrictions`. A block is a request, so it stands in `asks` or `consents`."""

    ours: Restriction = Restriction.NONE
    theirs: Restriction = Restriction.NONE
    forgotten: Restriction = Restriction.NONE  # set by the neighbour, which may have lost its record of them
    new_history: bool = False  # this end may have forgotten what it set
    far_shunting: bool = False  # the neighbour has an order open on the line coming in
    going_void: bool = False  # Obstruction Danger has stood against the Line Clear that we hold
    coming_void: bool = False  # or against the one that we gave

    # An empty set is by far the commonest, and a flag is slow to search.

    @property
    def danger(self) -> bool:
        return self.ours != 0 and Restriction.DANGER in self.ours

    @property
    def refusal(self) -> bool:
        return self.ours != 0 and Restriction.REFUSAL in self.ours

    @property
    def far_danger(self) -> bool:
        return self.theirs != 0 and Restriction.DANGER in self.theirs

    @property
    def far_refusal(self) -> bool:
        return self.theirs != 0 and Restriction.REFUSAL in self.theirs


class Waits(NamedTuple):
    """Written by `waits`."""

    release: TimeRelease = TimeRelease.NONE
    release_owed: bool = False  # a time release starts on hearing that the sender is suspended
    far_release: FarRelease = FarRelease.NONE
    far_signalled: bool = False  # the sender has asked for its signal on the Line Clear that we gave

    def stored(self) -> "Waits":
        return Waits(
            TimeRelease.NONE if self.release is TimeRelease.AFTER_ENTRY else self.release,
            self.release_owed,
            FarRelease.NONE if self.far_release in UNHEARD else self.far_release,
            self.far_signalled,
        )


class Forms(NamedTuple):
    """The shunting order and the paper Line Clears. Written by `forms`."""

    order: Zone | None = None
    order_issued: bool = False
    paper_going: bool = False
    paper_left: bool = False  # the train with the ticket has been seen to leave
    paper_coming: bool = False
    waived: frozenset[str] = frozenset()  # the failed contacts over which that Line Clear was given

    @property
    def has_unused_ticket(self) -> bool:
        return self.paper_going and not self.paper_left


class Tracks(NamedTuple):
    """What the detectors have shown. Written by `movements`."""

    gate: Gate = Gate.UNREAD  # over the overlap and the arrival track
    exit_gate: Gate = Gate.UNREAD  # over a double line's exit track
    leaving: Leaving = Leaving.NONE
    out: bool = False  # a vehicle has gone out over the overlap, and has not come back
    proof: ArrivalProof = ArrivalProof.NONE
    stray: bool = False  # the exit track is occupied without authority, unless the detectors are going dark

    def stored(self) -> "Tracks":
        is_leaving = self.leaving is not Leaving.NONE
        is_by_the_exit = self.exit_gate is not Gate.UNREAD  # only a double line has one
        gate = after_gap(self.gate, is_leaving and not is_by_the_exit)
        exit_gate = after_gap(self.exit_gate, is_leaving)
        return Tracks(gate, exit_gate, *self[2:])


class EndState(NamedTuple):
    """What one end knows. Its field names are stored, and a new end starts suspended."""

    # The handshake, which the three machines and `requests` write.
    service: Service = Service.SUSPENDED
    reset_request: int = 0
    going: Going = Going.CLOSED
    going_request: int = 0
    kind: TrainKind = TrainKind.ORDINARY
    coming: Coming = Coming.CLOSED
    coming_request: int = 0
    asks: tuple[Ask, ...] = NO_ASKS
    consents: tuple[int, ...] = NO_CONSENTS
    claim: int = 0  # names a signal or an order that the neighbour must record before it is given
    noted: int = 0  # the neighbour's claim, recorded

    restrictions: Restrictions = Restrictions()
    waits: Waits = Waits()
    forms: Forms = Forms()
    tracks: Tracks = Tracks()
    doubt: Doubt = Doubt.NONE  # these two are written by `doubts`
    far_doubt: bool = False
    standing: Standing = Standing.NONE  # written by `road`

    # What is heard and read. A restart loses these.
    peer: Report | None = None  # None while the link is down
    contacts: Contacts = Contacts()

    @property
    def has_line_block(self) -> bool:
        return bool(self.asks[RequestKind.LINE_BLOCK].request or self.consents[RequestKind.LINE_BLOCK])

    @property
    def in_doubt(self) -> bool:
        return self.doubt is not Doubt.NONE or self.far_doubt

    def stored(self) -> "EndState":
        """What must be on disk."""
        return self._replace(
            peer=None, contacts=_UNREAD, waits=self.waits.stored(), tracks=self.tracks.stored()
        )


_UNREAD = Contacts()


class StationState(NamedTuple):
    """A whole station."""

    ends: tuple[EndState, ...]
    fog: bool = False
    night: bool = False

    def stored(self) -> "StationState":
        return self._replace(ends=tuple(end.stored() for end in self.ends))
