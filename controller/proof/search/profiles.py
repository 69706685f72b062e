"""The named searches. All of the verbs and faults at once are too many states, so each takes a few."""

from enum import Enum, StrEnum
from typing import NamedTuple

from controller.interlocking.events import Act
from controller.interlocking.state import Zone


class Frames(Enum):
    PROMPT = "frames arrive at once, or the link is down at both ends"
    LOSSY = "any frame may be lost, so each end acts on a report of any age"
    DELAYED = "any frame may be lost, and one in each direction may arrive after any delay"


class Mishap(StrEnum):
    CUT = "the link is lost"
    RESTART = "an end restarts with its database"
    SLOW_DISK = "commits take any time, and a restart loses those not done"
    WIPE = "one end restarts with no database, once"
    RESTORE = "one end restarts with an older database, once"
    BLIND = "one end's inputs, or one of its tracks, become unknown"
    FOUL = "a vehicle with no order fouls the receiver's overlap"
    OVERRUN = "a train passes the signal at ON into an empty section"


class Profile(NamedTuple):
    name: str
    about: str
    acts: tuple[Act, ...]
    frames: Frames
    mishaps: tuple[Mishap, ...] = ()
    zones: tuple[Zone, ...] = ()
    weather: bool = False
    sets_back: bool = False  # a train may reverse anywhere, and not only in the open section
    coupled: bool = False

    @property
    def faultless(self) -> bool:
        """Nothing fails, so nothing may suspend and no reset is on offer."""
        return Act.RESET not in self.acts


_PASSAGE = (Act.OFFER, Act.ACCEPT, Act.SIGNAL_OFF, Act.DEPARTED, Act.ARRIVED)
_CANCEL = (Act.CANCEL, Act.AGREE_CANCEL)
_PUSH_BACK = (Act.PUSHED_BACK, Act.AGREE_PUSHED_BACK)
_TRAINS = (*_PASSAGE, *_CANCEL, *_PUSH_BACK, Act.SIGNAL_ON)
_BLOCKS = (Act.BLOCK_BACK, Act.BLOCK_FORWARD, Act.AGREE_BLOCK_BACK, Act.AGREE_BLOCK_FORWARD, Act.UNBLOCK)
_LINE_BLOCK = (Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK, Act.LINE_BLOCK_REMOVED)
_SHUNTS = (Act.SHUNT, Act.SHUNT_DONE)
_RESET = (Act.SUSPEND, Act.RESET, Act.AGREE_RESET)
_PAPER = (Act.PAPER_GIVE, Act.PAPER_TAKE, Act.PAPER_IN, Act.PAPER_OUT)
_IN_SECTION = (Zone.REAR, Zone.ADVANCE, Zone.SECTION)

PROFILES = {
    profile.name: profile
    for profile in (
        Profile(
            "trains",
            "trains, refusals, cancellations and push-backs",
            (*_TRAINS, Act.REFUSE, Act.DANGER_REMOVED),
            Frames.LOSSY,
            sets_back=True,
        ),
        Profile("delay", "trains, with frames that come late", _TRAINS, Frames.DELAYED),
        Profile("danger", "Obstruction Danger", (*_TRAINS, Act.DANGER, Act.DANGER_REMOVED), Frames.LOSSY),
        Profile(
            "blocks",
            "blocks of every kind, and shunts into the section",
            (*_PASSAGE, *_CANCEL, *_BLOCKS, *_LINE_BLOCK, *_SHUNTS),
            Frames.LOSSY,
            zones=_IN_SECTION,
        ),
        Profile(
            "shunting",
            "shunts out to the First Stop Signal, crossing with offers",
            (*_TRAINS, *_SHUNTS),
            Frames.LOSSY,
            zones=(Zone.FSS,),
        ),
        Profile(
            "weather",
            "every shunting zone, by day and night and in fog",
            (*_TRAINS, *_BLOCKS, *_SHUNTS, Act.CAUTION, Act.AGREE_CAUTION),
            Frames.PROMPT,
            zones=tuple(Zone),
            weather=True,
        ),
        Profile(
            "reset", "lost links, suspension and reset", (*_TRAINS, *_RESET), Frames.LOSSY, (Mishap.CUT,)
        ),
        Profile(
            "restart",
            "restarts among trains, blocks and shunts",
            (*_TRAINS, *_BLOCKS, *_SHUNTS, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTART),
            zones=(Zone.FSS, *_IN_SECTION),
        ),
        Profile(
            "slow", "trains, with a slow disk at either end", _TRAINS, Frames.PROMPT, (Mishap.SLOW_DISK,)
        ),
        Profile(
            "disk",
            "a slow disk at either end, and restarts before it has finished",
            (*_PASSAGE, *_CANCEL, *_RESET),
            Frames.PROMPT,
            (Mishap.SLOW_DISK, Mishap.RESTART),
        ),
        Profile(
            "wiped",
            "an end that has lost its database",
            (*_TRAINS, *_BLOCKS, *_SHUNTS, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.WIPE),
            zones=_IN_SECTION,
        ),
        Profile(
            "restored",
            "an end that is given an older database",
            (*_PASSAGE, *_CANCEL, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTORE),
        ),
        Profile(
            "restored-blocks",
            "an end that is given an older database, among blocks and shunts",
            (*_BLOCKS, *_SHUNTS, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTORE),
            zones=_IN_SECTION,
        ),
        Profile(
            "inputs",
            "failed inputs, and vehicles where none should be",
            (*_TRAINS, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.BLIND, Mishap.FOUL, Mishap.OVERRUN),
        ),
        Profile("paper", "paper working", (*_TRAINS, *_RESET, *_PAPER), Frames.PROMPT, (Mishap.CUT,)),
        Profile(
            "through",
            "both sections of a single line station that cannot cross trains",
            _TRAINS,
            Frames.PROMPT,
            coupled=True,
        ),
    )
}

ASSUMPTIONS = (
    "Drivers obey signals and orders, but one who has seen the signal off may pass it until a time release has run.",
    "Operators try any verb at any moment. They are believed when they say that a train is complete or at a stand, "
    "that a shunt is over, that a section is empty for a reset, or what was said on the telephone; and at an end "
    "without detectors, that a train has left or come in.",
    "A working detector sees every vehicle. A train is received only when no shunt is in its way.",
    "While the link is up, a train takes longer to cross the section than a frame does.",
    "Frames are neither forged nor reordered, and a database older than the neighbour remembers is noticed: the "
    "link and the station see to those, and soak tests them.",
    "Both ends do not lose their databases together. An older database shows its old state until the link is up.",
    "Each line of a double line is searched alone. What a station's other sections forbid is left out, "
    "except in the `through` profile, where each section has its own tracks.",
    "The number of trains, verbs and faults is unbounded, except where a fault says once.",
)
