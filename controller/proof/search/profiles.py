"""The named searches: which verbs the operators try, what may fail, and what is taken on trust."""

from enum import Enum, StrEnum
from typing import NamedTuple

from controller.interlocking.events import Act
from controller.interlocking.state import Zone
from controller.verbs import GRAMMAR


class Frames(Enum):
    PROMPT = "frames arrive at once, or the link is down at both ends"
    LOSSY = "any frame may be lost, so each end acts on a report of any age"
    DELAYED = "any frame may be lost, and one in each direction may arrive after any delay"


class Mishap(StrEnum):
    CUT = "cut link"
    RESTART = "restart"
    WIPE = "lost database"
    RESTORE = "older database"
    SLOW_DISK = "slow disk"
    BLIND = "blind input"
    FOUL = "fouled track"
    OVERRUN = "overrun"
    CONTACT = "fallen contact"
    STUCK = "detector stuck at clear"


class SearchProfile(NamedTuple):
    name: str
    about: str
    acts: tuple[Act, ...]
    frames: Frames
    mishaps: tuple[Mishap, ...] = ()
    faults: int | None = None  # the most in one run, if there is a limit
    zones: tuple[Zone, ...] = ()
    weather: bool = False
    sets_back: bool = False  # a train may reverse anywhere, and not only in the open section
    coupled: bool = False
    free: int = 0  # how many vehicles obey nobody
    brief_restrictions: bool = False  # Danger and a refusal last for one move
    # At a station between two single lines, the states of the two sections multiply.
    narrower_between_single_lines: bool = False
    only_between_single_lines: bool = False

    @property
    def faultless(self) -> bool:
        """Nothing fails, so nothing may suspend and no reset is on offer."""
        return Act.RESET not in self.acts

    @property
    def loses_frames(self) -> bool:
        return self.frames is not Frames.PROMPT

    @property
    def failures(self) -> str:
        if not self.mishaps or self.faults == 0:
            return "no faults"
        return f"any {'number' if self.faults is None else self.faults} of: {', '.join(self.mishaps)}"


_PASSAGE = (Act.OFFER, Act.ACCEPT, Act.SIGNAL_OFF, Act.DEPARTED, Act.ARRIVED)
_CANCEL = (Act.CANCEL, Act.AGREE_CANCEL)
_PUSH_BACK = (Act.PUSHED_BACK, Act.AGREE_PUSHED_BACK)
_TRAINS = (*_PASSAGE, *_CANCEL, *_PUSH_BACK, Act.SIGNAL_ON)
_DANGER = (Act.DANGER, Act.REFUSE, Act.DANGER_REMOVED)
_BLOCKS = (Act.BLOCK_BACK, Act.BLOCK_FORWARD, Act.AGREE_BLOCK_BACK, Act.AGREE_BLOCK_FORWARD, Act.UNBLOCK)
_LINE_BLOCK = (Act.LINE_BLOCK, Act.AGREE_LINE_BLOCK, Act.LINE_BLOCK_REMOVED)
_SHUNTS = (Act.SHUNT, Act.SHUNT_DONE)
_RESET = (Act.SUSPEND, Act.RESET, Act.AGREE_RESET)
_PAPER = (Act.PAPER_GIVE, Act.PAPER_TAKE, Act.PAPER_IN, Act.PAPER_OUT, Act.PAPER_LIFTED)
_NAMED = (*_TRAINS, *_DANGER, *_BLOCKS, *_LINE_BLOCK, *_SHUNTS, *_RESET, *_PAPER)
_UNNAMED = tuple(act for act in Act if act in GRAMMAR and act not in (*_NAMED, Act.CAUTION))  # a new verb
_IN_SECTION = (Zone.REAR, Zone.ADVANCE, Zone.SECTION)

TOGETHER = SearchProfile(
    "together",
    "every verb but those of fog, with shunts outside the station section",
    (*_NAMED, *_UNNAMED),
    Frames.PROMPT,
    (Mishap.CUT, Mishap.RESTART, Mishap.WIPE, Mishap.BLIND, Mishap.FOUL, Mishap.OVERRUN),
    faults=1,
    zones=(Zone.FSS, *_IN_SECTION),
)
DEEP = TOGETHER._replace(
    name="deep",
    about="as `together`, but Danger and a refusal are lifted at once",
    faults=2,
    brief_restrictions=True,
)
VEHICLES = SearchProfile(
    "vehicles",
    "two vehicles that stop, reverse, part, follow or roll away, among trains",
    (*_PASSAGE, *_CANCEL, *_PUSH_BACK, *_RESET),
    Frames.PROMPT,
    (Mishap.CUT, Mishap.RESTART, Mishap.BLIND, Mishap.STUCK),
    faults=0,
    free=2,
)
TAKE_A_COUNT_OF_FAULTS = (TOGETHER, DEEP, VEHICLES)
PROFILES = {
    profile.name: profile
    for profile in (
        SearchProfile(
            "trains",
            "trains, refusals, cancellations and push-backs",
            (*_TRAINS, Act.REFUSE, Act.DANGER_REMOVED),
            Frames.LOSSY,
            sets_back=True,
        ),
        SearchProfile("delay", "trains, with frames that come late", _TRAINS, Frames.DELAYED),
        SearchProfile(
            "danger", "Obstruction Danger", (*_TRAINS, Act.DANGER, Act.DANGER_REMOVED), Frames.LOSSY
        ),
        SearchProfile(
            "blocks",
            "blocks of every kind, and shunts into the section",
            (*_PASSAGE, *_CANCEL, *_BLOCKS, *_LINE_BLOCK, *_SHUNTS),
            Frames.LOSSY,
            zones=_IN_SECTION,
        ),
        SearchProfile(
            "shunting",
            "shunts out to the First Stop Signal, crossing with offers",
            (*_TRAINS, *_SHUNTS),
            Frames.LOSSY,
            zones=(Zone.FSS,),
        ),
        SearchProfile(
            "weather",
            "every shunting zone, by day and night and in fog",
            (*_TRAINS, *_BLOCKS, *_SHUNTS, Act.CAUTION, Act.AGREE_CAUTION),
            Frames.PROMPT,
            zones=tuple(Zone),
            weather=True,
        ),
        SearchProfile(
            "contacts",
            "each contact in turn falls or is lost, among trains, shunts and paper working",
            (*_TRAINS, *_SHUNTS, *_RESET, *_PAPER),
            Frames.PROMPT,
            (Mishap.CONTACT,),
            faults=1,
            zones=(Zone.LIMIT, Zone.FSS),
        ),
        SearchProfile(
            "reset", "lost links, suspension and reset", (*_TRAINS, *_RESET), Frames.LOSSY, (Mishap.CUT,)
        ),
        SearchProfile(
            "restart",
            "restarts among trains, blocks, shunts and paper working",
            (*_TRAINS, *_BLOCKS, *_LINE_BLOCK, *_SHUNTS, *_RESET, *_PAPER),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTART),
            zones=(Zone.FSS, *_IN_SECTION),
        ),
        SearchProfile(
            "slow", "trains, with a slow disk at either end", _TRAINS, Frames.PROMPT, (Mishap.SLOW_DISK,)
        ),
        SearchProfile(
            "disk",
            "a slow disk at either end, and restarts before it has finished",
            (*_PASSAGE, *_CANCEL, *_RESET),
            Frames.PROMPT,
            (Mishap.SLOW_DISK, Mishap.RESTART),
        ),
        SearchProfile(
            "wiped",
            "an end that has lost its database",
            (*_TRAINS, *_BLOCKS, *_LINE_BLOCK, *_SHUNTS, *_RESET, *_PAPER),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.WIPE),
            zones=_IN_SECTION,
        ),
        SearchProfile(
            "restored",
            "an end that is given an older database",
            (*_PASSAGE, *_CANCEL, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTORE),
        ),
        SearchProfile(
            "restored-blocks",
            "an end that is given an older database, among blocks and shunts",
            (*_BLOCKS, *_SHUNTS, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTORE),
            zones=_IN_SECTION,
        ),
        SearchProfile(
            "inputs",
            "failed inputs, and vehicles where none should be",
            (*_TRAINS, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.BLIND, Mishap.FOUL, Mishap.OVERRUN),
            faults=3,
        ),
        SearchProfile(
            "paper",
            "paper working, among refusals and engineering blocks",
            (*_TRAINS, Act.REFUSE, Act.DANGER_REMOVED, *_LINE_BLOCK, *_RESET, *_PAPER),
            Frames.PROMPT,
            (Mishap.CUT,),
        ),
        SearchProfile(
            "through", "trains at two ends that share a track", _TRAINS, Frames.PROMPT, coupled=True
        ),
        SearchProfile(
            "through-shunts",
            "blocks and shunts at two ends that share a track",
            (*_PASSAGE, *_CANCEL, *_BLOCKS, *_SHUNTS),
            Frames.PROMPT,
            zones=(Zone.FSS, *_IN_SECTION),
            coupled=True,
        ),
        SearchProfile(
            "through-paper",
            "paper working at two ends that share a track; a station without a loop asks for each reset",
            (*_PASSAGE, *_RESET, *_PAPER),
            Frames.PROMPT,
            coupled=True,
        ),
        SearchProfile(
            "through-faults",
            "trains at two ends that share a track, with one fault; their station asks for each reset; between "
            "single lines, unless it is a hut, it suspends by hand only when there is no other way back, and nobody "
            "acts until a restarted station has its inputs and links again",
            (*_PASSAGE, *_CANCEL, *_PUSH_BACK, *_RESET),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTART, Mishap.WIPE, Mishap.OVERRUN),
            faults=1,
            coupled=True,
            narrower_between_single_lines=True,
        ),
        SearchProfile(
            "through-suspended",
            "trains at two single lines that share a track, with suspensions by hand at any moment and one overrun",
            (*_PASSAGE, *_PUSH_BACK, *_RESET),
            Frames.PROMPT,
            (Mishap.OVERRUN,),
            faults=1,
            coupled=True,
            only_between_single_lines=True,
        ),
        SearchProfile(
            "through-blocks",
            "engineering blocks at two ends that share a track, with a lost database; resets likewise",
            (*_PASSAGE, *_CANCEL, *_LINE_BLOCK, *_RESET),
            Frames.PROMPT,
            (Mishap.WIPE,),
            faults=1,
            coupled=True,
        ),
        SearchProfile(
            "restrictions",
            "Danger and refusals that stand through faults, among trains and paper working",
            (*_PASSAGE, *_CANCEL, Act.SIGNAL_ON, *_DANGER, *_RESET, *_PAPER),
            Frames.PROMPT,
            (Mishap.CUT, Mishap.RESTART, Mishap.WIPE),
            faults=2,
        ),
        VEHICLES,
        SearchProfile(
            "vehicles-orders",
            "one such vehicle, among trains, blocks, shunting orders and paper working",
            (*_TRAINS, *_BLOCKS, *_LINE_BLOCK, *_SHUNTS, *_RESET, *_PAPER),
            Frames.PROMPT,
            zones=(Zone.FSS, *_IN_SECTION),
            free=1,
        ),
        SearchProfile(
            "vehicles-faults",
            "one such vehicle, among trains and shunting orders, with one fault",
            (*_PASSAGE, *_CANCEL, *_SHUNTS, Act.RESET, Act.AGREE_RESET, Act.SUSPEND),
            Frames.PROMPT,
            VEHICLES.mishaps,
            faults=1,
            zones=(Zone.FSS,),
            free=1,
        ),
        TOGETHER,
        DEEP,
    )
}

# The limits of this world, by the names that the verdict prints.
ASSUMPTIONS = {
    "other profiles have tamer vehicles": "Outside the `vehicles` profiles a shunter keeps to his order, a train is "
    "received only when nothing stands in its way, and one vehicle at a time overruns, over tracks that are being "
    "read and were clear. Nothing else happens in the second after it passes, and nobody lifts a block meanwhile.",
    "frames are honest": "Frames are neither forged nor reordered, and cross a section faster than a train. "
    "Two databases that disagree about the past are noticed when the link comes up.",
}
