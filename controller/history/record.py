"""What one station knows of a stretch of time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from controller.interlocking.notices import What
from controller.records import Entry, Kind, Moment, Occasion
from controller.register.history_store import LEVELS, LIVES, Standing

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
_RANK = {Kind.START: -1, Kind.CRASH: -1, Kind.STEP: 1, Kind.ENTRY: 2, Kind.RELAY: 3, Kind.STOP: 4}


def in_order(moment: Moment) -> tuple[int, int]:
    return moment.at_ms, _RANK.get(moment.kind, 0)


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


@dataclass(frozen=True, slots=True)
class Record:
    code: str
    since_ms: int
    until_ms: int
    moments: list[Moment]  # oldest first, with the register's entries among them
    standing: Standing  # each contact and relay as it stood at `since_ms`
    entries_before: list[Moment]  # of the day before, which say what was in hand at `since_ms`
    known_until_ms: int  # now if the station runs, else its last record; never after `until_ms`
    notes: list[str] = field(default_factory=list)  # what is not held, or cannot be read

    def shifted(self, by_ms: int) -> "Record":
        def moved(moments: Iterable[Moment]) -> list[Moment]:
            return [each._replace(at_ms=each.at_ms + by_ms) for each in moments]

        return replace(
            self,
            since_ms=self.since_ms + by_ms,
            until_ms=self.until_ms + by_ms,
            moments=moved(self.moments),
            standing=dict(zip(self.standing, moved(self.standing.values()), strict=True)),
            entries_before=moved(self.entries_before),
            known_until_ms=self.known_until_ms + by_ms,
        )

    def movements(self) -> list[AccountedSpan]:
        found, began = [], dict[tuple[str, str], int]()
        for each in (*self.entries_before, *self.moments):
            if each.kind is not Kind.ENTRY:
                continue
            if way := _BEGINS.get(each.name):
                began.setdefault((each.end, way), each.at_ms)
            for way in _ENDS.get(each.name, ()):
                if (each.end, way) in began:
                    found.append(AccountedSpan(each.end, way, began.pop((each.end, way)), each.at_ms))
        found += [AccountedSpan(end, way, at_ms, self.until_ms) for (end, way), at_ms in began.items()]
        return sorted(found, key=lambda movement: movement.from_ms)

    def spells(self) -> dict[tuple[str, str], list[Spell]]:
        """By end and name, oldest first. The first may begin before `since_ms`. A stop leaves a gap."""
        found: dict[tuple[str, str], list[Spell]] = {}
        standing = dict(self.standing)

        def end(key: tuple[str, str], at_ms: int, *, is_over: bool) -> None:
            found.setdefault(key, []).extend(_spells(standing.pop(key), at_ms, is_over))

        for each in self.moments:
            if each.kind in LEVELS:
                if (each.end, each.name) in standing:
                    end((each.end, each.name), each.at_ms, is_over=True)
                standing[each.end, each.name] = each
            elif each.kind in LIVES:
                for key in list(standing):
                    end(key, each.at_ms, is_over=False)
        for key in list(standing):
            end(key, self.known_until_ms, is_over=False)
        return found


def _spells(moment: Moment, to_ms: int, is_over: bool) -> Iterator[Spell]:
    to_ms = max(to_ms, moment.at_ms)
    still_ms = min(to_ms, moment.at_ms + moment.lasted_ms)
    if moment.times > 1:
        yield Spell(moment, moment.at_ms, still_ms, chattering=True)
    yield Spell(moment, still_ms, to_ms, is_over=is_over)


def entry_moment(at_ms: int, entry: Entry) -> Moment:
    """`name` is its event, and `level` says whether it is red."""
    text = ". ".join(filter(None, (entry.train and f"Train {entry.train}", entry.reason)))
    return Moment(at_ms, Kind.ENTRY, entry.neighbour, entry.event, entry.red, text, entry.by or "")
