"""What one station knows of a stretch of time."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from controller.history.times import DAY_MS, spoken
from controller.interlocking.notices import What
from controller.records import Entry, Kind, Moment, Occasion
from controller.register.history_rows import BREAKS, LEVELS, Standing

# What lets something move over an end's tracks, and the entries that end each.
_BEGINS: dict[str, str] = {
    What.TRAIN_ON_LINE: "in",
    What.PAPER_LINE_CLEAR_GIVEN: "in",
    What.TRAIN_ENTERED_SECTION: "out",
    What.PAPER_LINE_CLEAR_TICKET_ISSUED: "out",
    Occasion.TRAIN_LEFT_ON_ITS_TICKET: "out",
    What.SHUNTING_ORDER_ISSUED: "shunt",
    What.BLOCK_BACK_OBTAINED: "block",
    What.BLOCK_FORWARD_OBTAINED: "block",
    What.LINE_BLOCK_OBTAINED: "block",
}
_ENDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((What.TRAIN_ARRIVED, What.TRAIN_REPORTED_IN, What.PUSH_BACK_AGREED), ("in",)),
    **dict.fromkeys((What.TRAIN_OUT_OF_SECTION, What.TRAIN_REPORTED_OUT), ("out",)),
    **dict.fromkeys(
        (What.BLOCK_BACK_REMOVED, What.BLOCK_FORWARD_REMOVED, What.LINE_BLOCK_REMOVED), ("block",)
    ),
    What.TRAIN_ARRIVED_DURING_SUSPENSION: ("in",),
    What.TRAIN_OUT_OF_SECTION_DURING_SUSPENSION: ("out",),
    What.CLOSED_AFTER_PUSH_BACK: ("out",),
    What.SHUNTING_ORDER_CANCELLED: ("shunt",),
    What.RESET: ("in", "out"),
}
# Within one millisecond, a cause comes before its entry, and a relay after.
_RANK = {
    Kind.CLOCK: -2,
    Kind.START: -1,
    Kind.CRASH: -1,
    Kind.STEP: 1,
    Kind.ENTRY: 2,
    Kind.RELAY: 3,
    Kind.STOP: 4,
}


def in_order(moment: Moment) -> tuple[int, int]:
    return moment.at_ms, _RANK.get(moment.kind, 0)


def is_by(moment: Moment, name: str | None) -> bool:
    """A name is the same in any case and spacing. With no name, every moment is chosen."""
    return name is None or (bool(moment.by) and _plain(moment.by) == _plain(name))


def _plain(name: str) -> list[str]:
    return unicodedata.normalize("NFKC", name).casefold().split()


class AccountedSpan(NamedTuple):
    """A time when the register accounts for something on an end's tracks."""

    end: str
    way: str  # "in" or "out" for a train, else "shunt" or "block"
    from_ms: int
    to_ms: int


class Spell(NamedTuple):
    """One contact or relay at one level, or chattering. `moment` began it."""

    moment: Moment
    from_ms: int
    to_ms: int
    chattering: bool = False
    is_over: bool = True  # it was seen to change again


@dataclass(frozen=True)
class Record:
    """Its times are steady, and `shown` gives each as the clock did. Rows are read as they are wanted."""

    code: str
    since_ms: int
    until_ms: int
    known_until_ms: int  # now if the station runs, else its last record; never after `until_ms`
    standing: Standing  # each contact and relay as it stood at `since_ms`
    between: Callable[[int, int], Iterator[Moment]]  # oldest first, with the register's entries among them
    entries_between: Callable[[int, int], Iterator[Moment]]
    stopped: list[tuple[int, int]]  # from each orderly stop to the next start
    shown: Callable[[int], int]
    notes: list[str]  # what is not held
    # Only a railway's record has it: given a station's code, its entry and the time shown, what belied that entry.
    why_false: Callable[[str, Moment, int], str | None] | None = None

    def moments(self) -> Iterator[Moment]:
        return self.between(self.since_ms, self.until_ms)

    def entries_before(self) -> Iterator[Moment]:
        """Those of the day before, which say what was in hand at `since_ms`."""
        return self.entries_between(self.since_ms - DAY_MS, self.since_ms - 1)

    def spoken(self, at_ms: int) -> str:
        return spoken(self.shown(at_ms))

    @cached_property
    def movements(self) -> list[AccountedSpan]:
        found, began = [], dict[tuple[str, str], int]()
        for each in self.entries_between(self.since_ms - DAY_MS, self.until_ms):
            if way := _BEGINS.get(each.name):
                began.setdefault((each.end, way), each.at_ms)
            for way in _ENDS.get(each.name, ()):
                if (each.end, way) in began:
                    found.append(AccountedSpan(each.end, way, began.pop((each.end, way)), each.at_ms))
        found += [AccountedSpan(end, way, at_ms, self.until_ms) for (end, way), at_ms in began.items()]
        return sorted(found, key=lambda movement: movement.from_ms)


class Levels:
    """Turns a record's moments into spells, each as it ends. The first may begin early, and a stop leaves a gap."""

    def __init__(self, record: Record) -> None:
        self._standing = dict(record.standing)
        self._known_until_ms = record.known_until_ms

    def take(self, moment: Moment) -> list[Spell]:
        if moment.kind in LEVELS:
            before = self._standing.get(key := (moment.end, moment.name))
            self._standing[key] = moment
            return _spells(before, moment.at_ms, is_over=True) if before else []
        return self._end_all(moment.at_ms) if moment.kind in BREAKS else []

    def finish(self) -> list[Spell]:
        return self._end_all(self._known_until_ms)

    def _end_all(self, at_ms: int) -> list[Spell]:
        standing, self._standing = self._standing, {}
        return [spell for each in standing.values() for spell in _spells(each, at_ms, is_over=False)]


def _spells(moment: Moment, to_ms: int, *, is_over: bool) -> list[Spell]:
    to_ms = max(to_ms, moment.at_ms)
    still_ms = min(to_ms, moment.at_ms + moment.lasted_ms)
    still = Spell(moment, still_ms, to_ms, False, is_over)
    return [Spell(moment, moment.at_ms, still_ms, chattering=True), still] if moment.times > 1 else [still]


def entry_moment(at_ms: int, entry: Entry) -> Moment:
    """`name` is its event, and `level` says whether it is red."""
    text = ". ".join(filter(None, (entry.train and f"Train {entry.train}", entry.reason)))
    return Moment(at_ms, Kind.ENTRY, entry.neighbour, entry.event, entry.red, text, entry.by or "")
