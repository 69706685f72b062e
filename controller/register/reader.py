"""Reads a station's register and recording, beside a running daemon or without one.

Every function raises StoreError, in words, if the database is missing or cannot be read.
"""

import sqlite3
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller.records import FIRST_HASH, Entry, RecordedStep
from controller.register.access import StoreError as StoreError
from controller.register.access import reading
from controller.register.schema import Damage, Head, row_entry, row_step
from controller.text import printable

# Each page is a read of its own. One long read, held open by a pager, would make the daemon's log grow.
PAGE = 1000
_LARGEST = 2**63 - 1


@dataclass(frozen=True, slots=True)
class ChainCheck:
    sound: int  # how many entries, from the first, are as they were written
    last_hash: str  # of the last of those
    bad_entry: int | None = None
    problem: str | None = None

    @property
    def ok(self) -> bool:
        return self.problem is None


def entries(
    directory: Path, neighbour: str | None = None, last: int | None = None, before: int | None = None
) -> Iterator[Entry]:
    """Oldest first: all that stand now, or the `last` so many; with `before`, only ids below it."""
    with reading(directory) as database:
        newest = _newest(database)
        if before is not None:
            newest = min(newest, _bounded(before - 1))
        skipped = None
        if last is not None:
            query = (
                f"SELECT id FROM entries WHERE {_of(neighbour)} AND id <= ? ORDER BY id DESC LIMIT 1 OFFSET ?"
            )
            skipped = database.execute(query, (printable(neighbour or ""), newest, _bounded(last))).fetchone()
    return _stream(directory, neighbour, skipped[0] if skipped else 0, newest)


def entry(directory: Path, id: int) -> Entry | None:
    with reading(directory) as database:
        row = database.execute("SELECT * FROM entries WHERE id = ?", (_bounded(id),)).fetchone()
        return row_entry(row) if row else None


def later(directory: Path, after: int, events: Sequence[str]) -> Generator[Entry, None, None]:
    """The entries of these events that follow an entry, oldest first. Close it when enough are read."""
    query = f"SELECT * FROM entries WHERE id > ? AND event IN ({', '.join('?' * len(events))}) ORDER BY id"
    with reading(directory) as database:
        yield from map(row_entry, database.execute(query, (_bounded(after), *events)))


def corrections(directory: Path) -> list[Entry]:
    """Every correction, so that a page of the register can show those made on later pages."""
    with reading(directory) as database:
        rows = database.execute("SELECT * FROM entries WHERE event = 'correction' ORDER BY id")
        return [row_entry(row) for row in rows]


def recorded_steps(
    directory: Path, *, last: int | None = None, after: int | None = None
) -> list[tuple[int, RecordedStep]]:
    """The recording with its ids, oldest first. `after` keeps later ids, and `last` the newest so many of those."""
    query = "SELECT * FROM happenings WHERE id > ? ORDER BY id DESC LIMIT ?"
    chosen = _bounded(after or 0), _LARGEST if last is None else _bounded(last)
    with reading(directory) as database:
        return [(row[0], row_step(row)) for row in reversed(database.execute(query, chosen).fetchall())]


def check_chain(directory: Path) -> ChainCheck:
    """Recompute every hash, and compare the end of the chain with what the vital state remembers."""
    sound, last_hash = 0, FIRST_HASH

    def broken(problem: str) -> ChainCheck:
        return ChainCheck(sound, last_hash, sound + 1, f"Entry {sound + 1} {problem}.")

    with reading(directory) as database:
        database.execute("BEGIN")
        head, newest = Head.read(database), _newest(database)
        database.execute("COMMIT")
        database.text_factory = bytes  # so that text which is not UTF-8 is laid to its own entry
        try:
            for row in _rows(database, None, 0, newest):
                found = row_entry(row)
                if found.id != sound + 1:
                    return broken("has been removed")
                if found.id > head.last_id:
                    return broken("was not written by the station")
                if found.hash != found.digest(last_hash):
                    return broken("has been altered: it does not match its hash")
                sound, last_hash = found.id, found.hash
        except (Damage, sqlite3.DatabaseError):
            return broken("cannot be read: the file is damaged there, or soon after")
    if sound < head.last_id:
        return broken(f"has been removed, with all after it: the register ran to entry {head.last_id}")
    if last_hash != head.last_hash:
        problem = f"The register has been rewritten at or before entry {sound}: its last hash has changed."
        return ChainCheck(0, FIRST_HASH, sound, problem)
    return ChainCheck(sound, last_hash)


def _stream(directory: Path, neighbour: str | None, after: int, newest: int) -> Iterator[Entry]:
    with reading(directory) as database:
        yield from map(row_entry, _rows(database, neighbour, after, newest))


def _rows(
    database: sqlite3.Connection, neighbour: str | None, after: int, newest: int
) -> Iterator[tuple[Any, ...]]:
    query = f"SELECT * FROM entries WHERE {_of(neighbour)} AND id > ? AND id <= ? ORDER BY id LIMIT {PAGE}"
    while page := database.execute(query, (printable(neighbour or ""), after, newest)).fetchall():
        yield from page
        after = page[-1][0]


def _of(neighbour: str | None) -> str:
    """A condition that takes one parameter either way."""
    return "? IS NOT NULL" if neighbour is None else "neighbour = ?"


def _newest(database: sqlite3.Connection) -> int:
    return int(database.execute("SELECT max(id) FROM entries").fetchone()[0] or 0)


def _bounded(number: int) -> int:
    return max(0, min(number, _LARGEST))
