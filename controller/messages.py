"""The JSON that a station answers with, as types. docs/reference/command-line.md says what each key means.

These are plain dictionaries when the program runs. Their keys are public: add, but never remove or rename.
"""

from typing import NotRequired, TypedDict


class Refusal(TypedDict):
    rule: str
    text: str  # the reason and the remedy together
    reason: str
    remedy: str
    contact: NotRequired[str]


def refusal_of(rule: str, reason: str, remedy: str) -> Refusal:
    return {"rule": rule, "text": f"{reason} {remedy}", "reason": reason, "remedy": remedy}


class Error(TypedDict):
    text: str


class RegisterEntry(TypedDict):
    id: int
    time: str
    neighbour: str
    event: str
    red: bool
    train: NotRequired[str]
    reason: NotRequired[str]
    private_number: NotRequired[int]
    by: NotRequired[str]
    details: NotRequired[dict[str, str | int]]
    hash: str


class RecordedEvent(TypedDict):
    id: NotRequired[int]  # absent from one that only the log has
    time: str
    neighbour: str
    summary: str


class Answer(TypedDict):
    """To any verb. Where `ok` is false, it has either `errors`, or `heading` and `refusals`."""

    ok: bool
    errors: NotRequired[list[Error]]
    heading: NotRequired[str]
    refusals: NotRequired[list[Refusal]]
    entries: NotRequired[list[RegisterEntry]]
    private_number: NotRequired[int]
    note: NotRequired[str]
    hand_over: NotRequired[RegisterEntry]
    issued: NotRequired[bool]
    events: NotRequired[list[RecordedEvent]]
    unknown: NotRequired[bool]  # only from the panel: no answer came, so the verb may have been carried out
    pending: NotRequired[bool]  # only on a simulated bench, until the disk or the neighbour has answered


ControlStatus = TypedDict(
    "ControlStatus",
    {
        "name": str,
        "label": str,
        "kind": str,
        "positions": list[str],
        "position": str | None,
        "held": bool,
        "with": str | None,
        "wired": bool,
    },
)


class LampStatus(TypedDict):
    name: str
    label: str
    colour: str
    state: str


class DialStatus(TypedDict):
    name: str
    label: str
    positions: list[str]
    position: str


class TokenStatus(TypedDict):
    out: bool
    number: int | None
    direction: str | None
    stranded: bool


class BellSignal(TypedDict):
    code: str | None
    meaning: str
    understood: bool
    acknowledged: bool


class BellStatus(TypedDict):
    beats: int
    beat: float
    sending: bool
    heard: BellSignal | None
    sent: BellSignal | None
    codes: dict[str, str]
    owed: str | None
    awaited: str | None
    hearing: bool
    busy: bool


class ControlRefusal(TypedDict):
    control: str
    time: str
    refusals: list[Refusal]


class CounterStatus(TypedDict):
    name: str
    label: str
    value: int


class BuzzerStatus(TypedDict):
    name: str
    label: str
    sound: str


class Cooperation(TypedDict):
    buttons: list[str]
    far: bool
    wanted: bool


class Face(TypedDict):
    """An instrument: enough to draw and sound it, with no knowledge of its logic."""

    title: str
    controls: list[ControlStatus]
    lamps: list[LampStatus]
    dials: list[DialStatus]
    counters: list[CounterStatus]
    buzzers: list[BuzzerStatus]
    token: TokenStatus | None
    cooperation: Cooperation
    bell: BellStatus
    refusal: ControlRefusal | None


class AdviceLine(TypedDict):
    kind: str  # trouble, state, step or choice
    text: str  # may hold anybody's words
    remedy: str  # has commands between backticks
    rule: NotRequired[str]
    about: NotRequired[str]  # the verb that answers it, which the panel gives only while this line stands


class DueVerb(TypedDict):
    label: str
    words: list[str]  # without the neighbour


class Advice(TypedDict):
    lines: list[AdviceLine]
    verbs: list[DueVerb]


class LinkStatistics(TypedDict):
    up: bool
    cause: str | None
    why: str | None
    sent: int
    received: int
    missed: int
    dropped: dict[str, int]
    losses: int
    connections: int
    turned_away: int
    round_trip_ms: int | None
    age_ms: int | None
    address: NotRequired[str]  # this and `fault` come from a daemon's transport
    fault: NotRequired[str | None]


class Hold(TypedDict):
    what: str
    by: str | None  # the code of the station that set it
    reason: str
    remedy: str
    outlasts_reset: bool


class Suspension(TypedDict):
    cause: str | None
    reason: str | None
    time: str | None
    remedy: str


class OrderStatus(TypedDict):
    zone: str
    issued: bool


# An earlier release stored no `time`.
TrainIn = TypedDict("TrainIn", {"train": str, "for": str | None, "time": NotRequired[str]})


class NextStep(TypedDict):
    text: str  # has commands between backticks, and may hold a train's number
    by: str
    act: str | None
    seen: str
    refusals: list[Refusal]  # what stops it


class EndSummary(TypedDict):
    """What `status` and `why` both say of an end."""

    neighbour_name: str
    link: str
    going: str
    coming: str
    asked: list[str]
    time_release: int | None
    suspension: Suspension | None
    holds: list[Hold]
    next: list[NextStep]


class RouteStatus(TypedDict):
    state: str
    road: str | None
    points: str | None  # the road that they are proved for
    time_release: int | None
    for_home: list[str]  # the roads to which the Home could be cleared now


class RoadStatus(TypedDict):
    name: str
    clear: bool | None
    train: str | None
    ends: list[str]


class EndStatus(EndSummary):
    route: RouteStatus | None  # None without roads
    neighbour: str
    line: str
    instrument: str
    danger: bool
    inputs: dict[str, bool | None]
    outputs: dict[str, bool]
    going_train: str | None
    coming_train: str | None
    going_for: str | None
    coming_for: str | None
    trains_in: list[TrainIn]
    going_train_out: bool
    coming_train_out: bool
    arrival_proved: bool
    to_agree: list[str]
    blocks: list[str]
    order: OrderStatus | None
    counters: dict[str, int]
    link_statistics: LinkStatistics
    face: Face
    advice: Advice


class DeviceHealth(TypedDict):
    ok: bool
    fault: str
    notice: str
    scans: int
    timeouts: int
    errors: int
    reconnects: int
    last_scan_s: float | None


class SocketStatistics(TypedDict):
    clients: int
    requests: int
    junk: int
    turned_away: int


class DaemonStatus(TypedDict, total=False):
    """What a daemon adds to `status`. A simulated bench has none of it."""

    devices: dict[str, DeviceHealth]
    line_file: str
    pid: int
    version: str
    log_lines_dropped: int
    control: SocketStatistics


_Class = TypedDict("_Class", {"class": str})


class Status(Answer, DaemonStatus, _Class):
    station: str
    name: str
    simulated: bool
    weather: str
    daylight: str
    database: str
    last_entry: int
    warnings: list[str]
    ends: dict[str, EndStatus]
    roads: list[RoadStatus]


class StoppedVerb(TypedDict):
    verb: str
    refusals: list[Refusal]


class NeighbourReasons(TypedDict):
    unmet: list[Refusal]
    danger_reason: str | None
    refusal_reason: str | None


class Why(Answer, EndSummary):
    station: str
    end: str
    link_why: str | None
    can: list[str]
    cannot: list[StoppedVerb]
    neighbour: NeighbourReasons
    faults: NotRequired[list[str]]  # from a daemon: its failed devices and database


class ChannelStatus(TypedDict):
    end: str
    name: str
    direction: str
    channel: str | None
    inverted: bool
    raw: bool | None
    value: bool | None
    changed: str | None
    obeying: NotRequired[bool]  # of an output


class Io(Answer):
    station: str
    simulated: bool
    channels: list[ChannelStatus]


class News(TypedDict, total=False):
    """To a client that watches. It has one of these keys."""

    status: Status
    event: dict[str, object]  # a line of the log, whose fields vary
    missed: int  # a count of events
    alive: bool
    errors: list[Error]


class Label(TypedDict, total=False):
    """What a daemon leaves in a station's directory."""

    format: int
    name: str
    line_file: str
    simulated: bool
    ends: dict[str, str]


def mistaken(text: str) -> Answer:
    """The answer to words that mean nothing, as opposed to a verb that the rules refuse."""
    return {"ok": False, "errors": [{"text": text}]}
