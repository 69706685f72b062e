"""Reads a database for its history, whether it is sound or not."""

import sqlite3
import weakref
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from controller.records import Moment
from controller.register import damage, history_rows, schema
from controller.register.access import FAULTS, StoreError, inspecting, is_damage
from controller.register.history_rows import COLUMNS, Standing
from controller.register.recovery import recover
from controller.text import printable

# Each page is a read of its own. One long read, held open by a pager, would make the daemon's log grow.
PAGE = 4000
NO_LIMIT = 2**62
_FEW_ROWS = 20_000
_T = TypeVar("_T")


class HistoryFile:
    """After the first damage, it answers from a temporary copy of the sound rows. `fault` then says so."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fault: str | None = None
        self._copy: sqlite3.Connection | None = None

    def new_copy(self) -> sqlite3.Connection:
        """Empty tables, which answer in place of the file from now on."""
        self._copy = sqlite3.connect("", isolation_level=None)
        weakref.finalize(self, self._copy.close)
        for statement in (*history_rows.SCHEMA, schema.SCHEMA["entries"], schema.SCHEMA["happenings"]):
            self._copy.execute(statement)
        return self._copy

    def ask(self, question: Callable[[sqlite3.Connection], _T]) -> _T | None:
        try:
            if self._copy is None:
                try:
                    with inspecting(self.path) as database:
                        return question(database)
                except schema.Blank:
                    return None
                except FAULTS as fault:
                    if not is_damage(fault):
                        raise
                    self.fault = printable(
                        f"{self.path} cannot all be read: it is damaged ({fault}). Its sound rows are used."
                    )
                    recover(self.path, copy := self.new_copy())
                    return question(copy)
            return question(self._copy)
        except (*FAULTS, StoreError) as fault:
            self.fault = printable(f"{self.path} cannot all be read ({fault}), so some of it is missing.")
            return None

    def rows(self, query: str, *values: object) -> list[Any]:
        return self.ask(lambda database: database.execute(query, values).fetchall()) or []

    def numbered(self, rest: str, *values: object) -> list[tuple[int, Moment]]:
        """The moments that the rest of a query chooses, with their ids."""
        found = self.ask(partial(_checked, f"SELECT id, {COLUMNS} FROM moments {rest}", values)) or ()
        return [(row[0], moment) for row, moment in found if moment]

    def between(self, since_ms: int, until_ms: int, ids: range) -> Iterator[list[Moment]]:
        """Page after page, by time."""
        by_index = "+id" if len(ids) > _FEW_ROWS else "id"  # the plus makes SQLite go by time, and not sort
        query = (
            f"SELECT id, {COLUMNS} FROM moments WHERE at_ms BETWEEN ?1 AND ?3 AND (at_ms > ?1 OR +id > ?2) "
            f"AND {by_index} BETWEEN ?4 AND ?5 ORDER BY at_ms, id LIMIT {PAGE}"
        )
        after = since_ms, -1
        while page := self.ask(partial(_checked, query, (*after, until_ms, ids.start, ids.stop - 1))):
            yield [moment for _, moment in page if moment]
            after = page[-1][0][1], page[-1][0][0]

    def levels(self, at_ms: int, ids: range) -> tuple[int, Standing] | None:
        """The last note of every level up to that time, and when it was made."""
        query = "SELECT at_ms, moments FROM levels WHERE at_ms <= ? AND id BETWEEN ? AND ? ORDER BY at_ms DESC, id DESC"

        def read(database: sqlite3.Connection) -> tuple[int, list[Moment]] | None:
            row = database.execute(query, (at_ms, ids.start, ids.stop - 1)).fetchone()
            return history_rows.levels_of(*row) if row else None

        found = self.ask(read)
        return (found[0], {(each.end, each.name): each for each in found[1]}) if found else None


def _checked(
    query: str, values: tuple[object, ...], database: sqlite3.Connection
) -> list[tuple[Any, Moment | None]]:
    return [(row, history_rows.moment_of(row[1:])) for row in database.execute(query, values)]


def where_repeated(older: sqlite3.Connection, first: Moment) -> int:
    """A register that was restored from a backup has a history of its own. From this id, the newer one has it too."""
    query = "SELECT min(id) FROM moments WHERE at_ms = ? AND kind = ? AND neighbour = ? AND name = ?"
    return int(older.execute(query, first[:4]).fetchone()[0] or NO_LIMIT)


def checked(directory: Path) -> HistoryFile:
    """A station's history, after reading every page of it."""
    file = HistoryFile(directory / history_rows.FILE_NAME)
    if file.path.exists():
        file.ask(damage.check)
    return file


def copy_into(backup: sqlite3.Connection, directory: Path) -> str | None:
    """Copies every sound row, and returns what was wrong with the rest. Raises if the disk fails."""
    file = checked(directory)
    try:
        if file.path.exists() and (first := file.numbered("ORDER BY id LIMIT 1")):
            _copy(file, backup, *first[0])
    except FAULTS as fault:
        if not is_damage(fault):
            raise
        return f"The history cannot be added to a damaged register. Keep {file.path} too."
    return file.fault


def _copy(file: HistoryFile, backup: sqlite3.Connection, first_id: int, first: Moment) -> None:
    with backup:
        backup.execute("BEGIN")
        for statement in history_rows.SCHEMA:
            backup.execute(statement)
        cut = where_repeated(backup, first)
        for table in ("moments", "levels"):
            backup.execute(f"DELETE FROM {table} WHERE id >= ?", (cut,))
        (kept,) = backup.execute("SELECT coalesce(max(id), 0) FROM moments").fetchone()
        move, after = kept + 1 - first_id, 0
        query = f"SELECT id + ?, {COLUMNS} FROM moments WHERE id > ? ORDER BY id LIMIT {PAGE}"
        while page := file.ask(partial(_checked, query, (move, after))):
            backup.executemany(history_rows.INSERT, (row for row, _ in page))
            after = page[-1][0][0] - move
        query, after = f"SELECT id + ?, at_ms, moments FROM levels WHERE id > ? ORDER BY id LIMIT {PAGE}", 0
        while levels := file.rows(query, move, after):
            backup.executemany("REPLACE INTO levels VALUES (?, ?, ?)", levels)
            after = levels[-1][0] - move
