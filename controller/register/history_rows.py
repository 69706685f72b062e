"""The history's tables, and the passage between their rows and moments. A backup has the same tables."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from controller.records import Kind, Moment
from controller.register.schema import Damage
from controller.text import printable

FILE_NAME = "history.db"
LONGEST_FOLD_MS = 300_000
LATEST_MS = 2**47  # in the year 6429
LONGEST_TEXT = 2000
LEVELS = (Kind.CONTACT, Kind.RELAY)
BREAKS = (Kind.START, Kind.STOP, Kind.CRASH, Kind.LOST)  # no level is known across one of these
IS_LIFE = "kind IN ('start', 'stop', 'crash')"
COLUMNS = "at_ms, kind, neighbour, name, level, text, signed_by, times, lasted_ms"
INSERT = "INSERT OR IGNORE INTO moments VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
SCHEMA = (
    """CREATE TABLE IF NOT EXISTS moments (
        id INTEGER PRIMARY KEY, at_ms INTEGER NOT NULL, kind TEXT NOT NULL, neighbour TEXT NOT NULL,
        name TEXT NOT NULL, level INTEGER, text TEXT NOT NULL, signed_by TEXT NOT NULL, times INTEGER NOT NULL,
        lasted_ms INTEGER NOT NULL)""",
    "CREATE INDEX IF NOT EXISTS moments_by_time ON moments (at_ms)",
    f"CREATE INDEX IF NOT EXISTS lives ON moments (id) WHERE {IS_LIFE}",
    "CREATE INDEX IF NOT EXISTS clock_steps ON moments (id) WHERE kind = 'clock'",
    "CREATE TABLE IF NOT EXISTS levels (id INTEGER PRIMARY KEY, at_ms INTEGER NOT NULL, moments TEXT NOT NULL)",
)
_KINDS = {kind.value: kind for kind in Kind}
_SHAPES = {(int, str, str, str, level, str, str, int, int) for level in (int, bool, type(None))}
_LEVEL = {None: None, 0: False, 1: True}
_ROWS_AT_AN_END = 50  # folded chatter is written late, so the last row need not be the latest

Standing = dict[tuple[str, str], Moment]  # by end and name, the moment that gave each its level


class ClockStep(NamedTuple):
    """The wall clock jumped to `at_ms`. It is stored as a moment, with its numbers in `name`."""

    at_ms: int
    by_ms: int
    last_entry: int  # of the register, before the step
    is_measured: bool = True  # across a restart, it is known only to be at least so far back

    def as_moment(self) -> Moment:
        return Moment(self.at_ms, Kind.CLOCK, name=f"{self.by_ms} {self.last_entry}", level=self.is_measured)

    @classmethod
    def of(cls, moment: Moment) -> "ClockStep":
        try:
            by_ms, last_entry = map(int, moment.name.split())
        except ValueError:
            by_ms = last_entry = -1
        if not (0 <= moment.at_ms - by_ms < LATEST_MS and 0 <= last_entry < LATEST_MS):
            raise Damage("its history has a step of the clock that cannot be read")
        return cls(moment.at_ms, by_ms, last_entry, bool(moment.level))


def follow(standing: Standing, moment: Moment) -> None:
    if moment.kind in LEVELS:
        standing[moment.end, moment.name] = moment
    elif moment.kind in BREAKS:
        standing.clear()


def row_of(moment: Moment) -> tuple[Any, ...]:
    return tuple(printable(each[:LONGEST_TEXT]) if isinstance(each, str) else each for each in moment)


def moment_of(row: Sequence[Any]) -> Moment | None:
    """Checks a row of a database or a bundle. None for a kind that only a later release knows."""
    if tuple(map(type, row)) in _SHAPES:
        at_ms, kind, end, name, level, text, by, times, lasted_ms = row
        if 0 <= at_ms < LATEST_MS and 0 <= times < 2**32 and 0 <= lasted_ms < 2**32 and level in _LEVEL:
            if kind not in _KINDS:
                return None
            moment = Moment(at_ms, _KINDS[kind], end, name, _LEVEL[level], text, by, times, lasted_ms)
            if kind == "clock":
                ClockStep.of(moment)
            return moment
    raise Damage("its history has a row that cannot be read")


def moments_of(rows: Iterable[Sequence[Any]]) -> list[Moment]:
    return list(filter(None, map(moment_of, rows)))


def levels_text(standing: Standing) -> str:
    return json.dumps(list(map(row_of, standing.values())), separators=(",", ":"))


def levels_of(at_ms: int, written: str) -> tuple[int, list[Moment]]:
    """Checks a row of `levels`."""
    try:
        return int(at_ms), moments_of(json.loads(written))
    except (TypeError, ValueError):
        raise Damage("its history has levels that cannot be read") from None


def has_history(database: sqlite3.Connection) -> bool:
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'moments'").fetchone():
        return False
    return bool(database.execute("SELECT 1 FROM moments").fetchone())


def last_life(database: sqlite3.Connection) -> Moment | None:
    row = database.execute(f"SELECT {COLUMNS} FROM moments WHERE {IS_LIFE} ORDER BY id DESC").fetchone()
    return moment_of(row) if row else None


def last_ms(database: sqlite3.Connection) -> int:
    """The time of the last thing written, which is not the greatest time if the clock has been put back."""
    found = 0
    query = f"SELECT {COLUMNS} FROM moments ORDER BY id DESC LIMIT {_ROWS_AT_AN_END}"
    for each in moments_of(database.execute(query)):
        found = max(found, each.at_ms + each.lasted_ms)
        if each.kind in (Kind.CLOCK, Kind.START):
            break
    return found
