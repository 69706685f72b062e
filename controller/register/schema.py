"""The database's format, and the passage between its rows and the records."""

import hashlib
import json
import sqlite3
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any

from controller.records import FIRST_HASH, Entry, RecordedStep

FILE_NAME = "register.db"
VERSION = 1
APPLICATION_ID = int.from_bytes(b"LCLR")

SCHEMA = {
    "vital": """CREATE TABLE vital (
        only INTEGER PRIMARY KEY CHECK (only = 1),
        station TEXT NOT NULL, state TEXT, last_id INTEGER NOT NULL, last_hash TEXT NOT NULL, distrust TEXT,
        batch_size INTEGER NOT NULL, batch_digest TEXT NOT NULL, checksum TEXT NOT NULL)""",
    "entries": """CREATE TABLE entries (
        id INTEGER PRIMARY KEY, time TEXT NOT NULL, neighbour TEXT NOT NULL, event TEXT NOT NULL,
        red INTEGER NOT NULL, train TEXT, reason TEXT, private_number INTEGER, signed_by TEXT,
        details TEXT, hash TEXT NOT NULL)""",
    "entries_by_neighbour": "CREATE INDEX entries_by_neighbour ON entries (neighbour)",
    "corrections": "CREATE INDEX corrections ON entries (id) WHERE event = 'correction'",
    "entries_stay": """CREATE TRIGGER entries_stay BEFORE DELETE ON entries
        BEGIN SELECT RAISE(ABORT, 'the register is append-only'); END""",
    "entries_stand": """CREATE TRIGGER entries_stand BEFORE UPDATE ON entries
        BEGIN SELECT RAISE(ABORT, 'the register is append-only'); END""",
    # INSERT OR REPLACE would get past the other two.
    "entries_follow": """CREATE TRIGGER entries_follow BEFORE INSERT ON entries
        WHEN NEW.id IS NOT 1 + coalesce((SELECT max(id) FROM entries), 0)
        BEGIN SELECT RAISE(ABORT, 'the register is append-only'); END""",
    "happenings": """CREATE TABLE happenings (
        id INTEGER PRIMARY KEY, time TEXT NOT NULL, neighbour TEXT NOT NULL, summary TEXT NOT NULL,
        data TEXT NOT NULL)""",
}


class Damage(Exception):
    """The database holds something that no station wrote. The text completes "it is damaged: ..."."""


class Blank(Damage):
    """It has no tables, as for a moment while it is being made."""


@dataclass(frozen=True, slots=True)
class Head:
    """The one row of `vital`. Its checksum ties the vital state to the register's last entry."""

    station: str
    state: str | None = None
    last_id: int = 0
    last_hash: str = FIRST_HASH
    distrust: str | None = None
    # The last call of `commit`, by which a repeat of it is known.
    batch_size: int = 0
    batch_digest: str = ""

    @classmethod
    def read(cls, database: sqlite3.Connection) -> "Head":
        row = database.execute("SELECT * FROM vital").fetchone()
        if row is None:
            raise Damage("its vital state is missing")
        try:
            values = _loaded(row[1:-1])
            if row[-1] == _checksum(values):
                return cls(*values)
        except (TypeError, ValueError):
            pass
        raise Damage("its vital state fails its checksum")

    def write(self, database: sqlite3.Connection) -> None:
        values = attrgetter(*self.__match_args__)(self)
        row = _stored(*values, _checksum(values))
        database.execute("REPLACE INTO vital VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?)", row)


def entry_row(entry: Entry) -> tuple[Any, ...]:
    details = json.dumps(dict(entry.details)) if entry.details else None
    return _stored(
        *(entry.id, entry.time, entry.neighbour, entry.event, entry.red, entry.train, entry.reason),
        *(entry.private_number, entry.by, details, entry.hash),
    )


def row_entry(row: tuple[Any, ...]) -> Entry:
    try:
        number, time, neighbour, event, red, train, reason, private_number, by, details, digest = _loaded(row)
        facts = dict(json.loads(details)) if details else {}
    except (TypeError, ValueError):
        raise Damage(f"entry {row[0]} cannot be read") from None
    return Entry(number, time, neighbour, event, bool(red), train, reason, private_number, by, facts, digest)


def step_row(step: RecordedStep) -> tuple[Any, ...]:
    return _stored(step.time, step.neighbour, step.summary, step.data)


def row_step(row: tuple[Any, ...]) -> RecordedStep:
    try:
        return RecordedStep(*_loaded(row[1:]))
    except (TypeError, ValueError):
        raise Damage(f"step {row[0]} of its recording cannot be read") from None


@lru_cache(maxsize=16)  # each commit begins by checking the row that the last one wrote
def _checksum(values: tuple[Any, ...]) -> str:
    return hashlib.sha256(json.dumps(values).encode("ascii")).hexdigest()


def _stored(*values: Any) -> tuple[Any, ...]:
    return tuple([_storable(v) if isinstance(v, str) and not v.isascii() else v for v in values])


def _storable(text: str) -> str | bytes:
    # A terminal in another encoding yields lone surrogates, which SQLite's text cannot hold. Refusing
    # them would stop every later commit, and changing them would break the entry's hash.
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogatepass")
    return text


def _loaded(row: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple([v.decode(errors="surrogatepass") if type(v) is bytes else v for v in row])
