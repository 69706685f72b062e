"""What the owner of a device says about it, and what a scan of it reports. Standard library only."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

TRACK_POWER = "power/track"  # an input of the types that reach JMRI: 0 while it reports the power off


class FailSafe(StrEnum):
    """How a device's outputs fall when its host dies or freezes."""

    WATCHDOG = "watchdog"
    TIMED_PULSE = "timed-pulse"
    HEARTBEAT_RELAY = "heartbeat-relay"
    NONE = "none"


class Edge(StrEnum):
    """The changes of an output at which its channel is pulsed."""

    CHANGE = "change"
    RISE = "rise"
    FALL = "fall"


@dataclass(frozen=True, slots=True)
class Output:
    safe_level: bool = False  # True on an active-low channel
    vital: bool = False  # held on a lease, and read back
    is_quick: bool = False  # it changes several times a second, as a bell does
    pulse: Edge | None = None  # it is commanded as a level all the same
    moves_points: bool = False  # so it has no safe level: starting and stopping leave it alone


@dataclass(frozen=True)
class DeviceSpec:
    """Channels are text: "0", "1" and so on for a board, KIND/NAME for MQTT and JMRI."""

    name: str
    type: str
    url: str = ""
    fail_safe: FailSafe = FailSafe.NONE
    options: Mapping[str, object] = field(default_factory=dict)  # the type's own keys
    inputs: frozenset[str] = frozenset()
    outputs: Mapping[str, Output] = field(default_factory=dict)
    directory: str = "."  # a path among the options is relative to this


@dataclass(frozen=True, slots=True)
class Problem:
    """A fault in a DeviceSpec. The message gives the cause and the remedy."""

    key: str  # "url", "fail_safe" or an option; empty when `channel` is at fault
    message: str
    channel: str = ""
    is_output: bool = False
    warning: bool = False


@dataclass(frozen=True, slots=True)
class Reading:
    """The raw levels from one scan. A channel that cannot be vouched for is None."""

    taken_at: float  # by `clock.now`, from before the request was sent
    levels: Mapping[str, bool | None]
    disobeying: frozenset[str] = frozenset()  # outputs that steadily read back other than as written
    lapsed: frozenset[str] = (
        frozenset()
    )  # vital outputs that may have fallen unbidden; every level is then None
    held: frozenset[str] = frozenset()  # signals that another program holds at stop, whatever is commanded
