"""What a station asks to have written down: register entries, its vital state, its recording and its history."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple, cast

from controller.messages import RecordedEvent, RegisterEntry

FIRST_HASH = "0" * 64


class Occasion(StrEnum):
    """The register's events that no interlocking notices."""

    BELL_ACKNOWLEDGED = "bell acknowledged"
    BELL_NOT_UNDERSTOOD = "bell not understood"
    BELL_RECEIVED = "bell received"
    BELL_REPEATED = "bell repeated"
    BELL_SENT = "bell sent"
    COMMISSION_FAILED = "commission failed"
    COMMISSION_NOT_FINISHED = "commission not finished"
    COMMISSION_PASSED = "commission passed"
    CORRECTION = "correction"
    DAYLIGHT_DAY = "daylight day"
    DAYLIGHT_NIGHT = "daylight night"
    END_LEFT_OUT = "end left out"
    END_RENAMED = "end renamed"  # the entries before it are under the name in its detail `was`
    HISTORIES_DIFFER = "histories differ"
    NEIGHBOURS_SHUNT_NOTED = "neighbour's shunt noted"
    NEIGHBOURS_SHUNT_OVER = "neighbour's shunt over"
    PUSH_BACK_TIMER_STARTED = "push-back timer started"
    TOKEN_ACCOUNTED_FOR = "token accounted for by neighbour"
    TOKEN_DRAWN = "token drawn"
    TOKEN_PUT_IN = "token put in"
    TRAIN_LEFT_ON_ITS_TICKET = "train left on its ticket"
    VERB_REPEATED = "{verb} repeated"  # it changed nothing, and gave a reason
    WEATHER_CLEAR = "weather clear"
    WEATHER_FOG = "weather fog"
    WIRING_CHANGED = "wiring changed"


@dataclass
class Draft:
    """An entry that has no number, time or hash yet."""

    neighbour: str
    event: str
    red: bool = False
    train: str | None = None
    reason: str | None = None
    private_number: int | None = None
    by: str | None = None
    details: dict[str, str | int] = field(default_factory=dict)

    def entered(self, number: int, time: str) -> "Entry":
        fields: dict[str, Any] = {**vars(self), "event": str(self.event)}
        return Entry(number, time, **fields)


@dataclass(frozen=True, slots=True)
class Entry:
    """One row of the Train Signal Register."""

    id: int
    time: str  # ISO 8601 to the millisecond, with the station's offset from UTC
    neighbour: str  # empty for an entry about the whole station
    event: str
    red: bool = False
    train: str | None = None
    reason: str | None = None
    private_number: int | None = None
    by: str | None = None
    details: Mapping[str, str | int] = field(default_factory=dict)
    hash: str = ""

    def as_json(self) -> RegisterEntry:
        shown = {name: getattr(self, name) for name in self.__match_args__}
        shown["details"] = dict(self.details) or None
        return cast(RegisterEntry, {key: value for key, value in shown.items() if value is not None})

    def digest(self, previous_hash: str) -> str:
        content = dict(self.as_json())
        del content["hash"]
        canonical = json.dumps(content, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256((previous_hash + canonical).encode("ascii")).hexdigest()

    def chained(self, previous_hash: str) -> "Entry":
        return replace(self, hash=self.digest(previous_hash))


@dataclass(frozen=True, slots=True)
class RecordedStep:
    """One step of an interlocking, for the event recorder. `data` is JSON that only `replay` reads."""

    time: str
    neighbour: str
    summary: str
    data: str

    def as_json(self, number: int) -> RecordedEvent:
        return {"id": number, "time": self.time, "neighbour": self.neighbour, "summary": self.summary}


@dataclass(frozen=True, slots=True)
class Commit:
    """One transaction: all of it is stored, or none."""

    vital: str  # the station's whole vital state, as JSON
    entries: tuple[Entry, ...] = ()
    steps: tuple[RecordedStep, ...] = ()


@dataclass(frozen=True, slots=True)
class StoredState:
    """What a station finds in its database when it starts."""

    vital: str | None = None
    last_id: int = 0
    last_hash: str = FIRST_HASH
    distrust: str | None = None  # why `vital` may be out of date or is missing: damage, a restored backup


class Kind(StrEnum):
    """What a moment of the history is about. The texts are stored, so none may change."""

    CONTACT = "contact"  # `level` as it was read, before clear_delay; `text` is its channels
    RELAY = "relay"  # `level` as it was commanded; `text` is its channel
    DROP_OUT = "drop-out"  # a track read clear for less than clear_delay
    DISOBEYS = "disobeys"  # a relay does not read back as `level`
    OBEYS = "obeys"
    VERB = "verb"
    REFUSAL = "refusal"
    FAULT = "fault"  # `name` is what the log calls it, and `text` the cause
    NEWS = "news"  # the same, for what is no fault
    SLOW_DISK = "slow disk"
    START = "start"
    STOP = "stop"
    CRASH = "crash"
    LOST = "lost"  # the history itself could not be written, or read
    CLOCK = "clock"  # the wall clock was stepped
    ENTRY = "entry"  # from the register, and never stored in the history
    STEP = "step"  # likewise from the recording, for a time before the history began
    RAILWAY = "railway"  # from the virtual railway's log, like the next
    VIOLATION = "violation"


class Moment(NamedTuple):
    """One row of the history. Folded chatter has the `level` and `text` of the last of its `times` changes."""

    at_ms: int  # since 1970, by the station's clock
    kind: Kind
    end: str = ""
    name: str = ""
    level: bool | None = None
    text: str = ""
    by: str = ""
    times: int = 1  # 0 for a level that was found so at a start
    lasted_ms: int = 0  # from the first of the changes to the last
