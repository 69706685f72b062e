"""Writes the history's own database. It stands beside the register, so that nothing here can hold up a commit.

Only its size prunes it, never a date, so a wrong clock erases nothing. Once an hour, while anything is being
written, a row of `levels` says how every contact and relay stood, so no question reads far before its start.
"""

import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from controller.records import Kind, Moment
from controller.register import history_rows, reader
from controller.register.access import FAULTS, StoreError, beside, connect, is_damage
from controller.register.history_rows import FILE_NAME, ClockStep, Standing, row_of
from controller.register.recovery import recover
from controller.register.schema import APPLICATION_ID

VERSION = 1
MOST_BYTES = 100_000_000
DAMAGED_NAME = "history-damaged.db"

_LEVELS_EVERY_MS = 3_600_000
_LEVELS_EVERY_ROWS = 5000
_PRUNING_BATCH = 2000


class HistoryStore:
    """The one writer. Its methods raise what SQLite and the disk raise."""

    def __init__(self, directory: Path, last_entry: int = 0) -> None:
        """`last_entry` is the register's, as the station starts."""
        self._path = directory / FILE_NAME
        self._last_entry = last_entry
        self._database: sqlite3.Connection | None = None
        self._standing: Standing = {}
        self._levels_at_ms = self._rows_since_levels = 0

    def write(self, moments: Sequence[Moment]) -> None:
        """All or none. A damaged file is set aside, and the next call finds its sound rows in a new one."""
        standing = dict(self._standing)
        try:
            if not (self._database and self._path.exists()):
                self.close()
                self._database = _opened(self._path)
            self._database.execute("BEGIN IMMEDIATE")
            for moment in moments:
                self._insert(self._database, moment)
            _prune(self._database)
            self._database.execute("COMMIT")
        except FAULTS as fault:
            self.close()
            self._standing = standing
            if is_damage(fault):
                self._replace_damaged()
            raise

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database, self._levels_at_ms = None, 0

    def _replace_damaged(self) -> None:
        draft = beside(self._path, ".new")
        try:
            draft.unlink(missing_ok=True)
            with closing(_opened(draft)) as copy:
                copy.execute("PRAGMA journal_mode = DELETE")
                recover(self._path, copy)
            for suffix in ("-wal", "-shm", ""):
                with suppress(FileNotFoundError):
                    beside(self._path, suffix).replace(self._path.with_name(DAMAGED_NAME + suffix))
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)  # it must not fill the register's disk

    def _insert(self, database: sqlite3.Connection, moment: Moment) -> None:
        if moment.kind is Kind.START:
            life = history_rows.last_life(database)
            if (by_ms := moment.at_ms - max(history_rows.last_ms(database), self._last_entry_ms())) < 0:
                self._insert(database, ClockStep(moment.at_ms, by_ms, self._last_entry, False).as_moment())
            if life and life.kind is Kind.START:
                text = "It was killed or lost its power, at some time between its last record and this start."
                self._insert(database, Moment(moment.at_ms, Kind.CRASH, text=text))
        is_due = abs(moment.at_ms - self._levels_at_ms) >= _LEVELS_EVERY_MS
        if moment.kind is Kind.CLOCK:  # from here on, the levels are dated by the new clock
            is_due, by_ms = True, ClockStep.of(moment).by_ms
            self._standing = {k: m._replace(at_ms=max(0, m.at_ms + by_ms)) for k, m in self._standing.items()}
        if is_due or self._rows_since_levels >= _LEVELS_EVERY_ROWS:
            database.execute(
                "REPLACE INTO levels VALUES (1 + coalesce((SELECT max(id) FROM moments), 0), ?, ?)",
                (moment.at_ms, history_rows.levels_text(self._standing)),
            )
            self._levels_at_ms, self._rows_since_levels = moment.at_ms, 0
        database.execute(history_rows.INSERT, (None, *row_of(moment)))
        self._rows_since_levels += 1
        history_rows.follow(self._standing, moment)

    def _last_entry_ms(self) -> int:
        """A power cut takes the history's last seconds, and none of the register's."""
        with suppress(StoreError, ValueError):
            if self._last_entry and (entry := reader.entry(self._path.parent, self._last_entry)):
                return round(1000 * datetime.fromisoformat(entry.time).timestamp())
        return 0


def _opened(path: Path) -> sqlite3.Connection:
    database = connect(path, "mode=rwc")
    try:
        database.execute("PRAGMA journal_mode = WAL")
        # With no sync at each write, the register's commits do not queue behind it at the disk.
        database.execute("PRAGMA synchronous = NORMAL")
        database.execute("PRAGMA cache_size = -256")
        database.execute("BEGIN")
        if not database.execute("PRAGMA user_version").fetchone()[0]:
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {VERSION}")
        for statement in history_rows.SCHEMA:
            database.execute(statement)
        database.execute("COMMIT")
    except FAULTS:
        database.close()
        raise
    return database


def _prune(database: sqlite3.Connection) -> None:
    while _size(database) >= MOST_BYTES:
        first, last = (
            database.execute(f"SELECT {end}(id) FROM moments").fetchone()[0] for end in ("min", "max")
        )
        if first == last:
            return
        # It is cut at a row of `levels` if it can be, so that what is left begins with every level known.
        least = min(first + _PRUNING_BATCH, last)
        (cut,) = database.execute(
            "SELECT coalesce(min(id), ?1) FROM levels WHERE id BETWEEN ?1 AND ?1 + ?2",
            (least, _LEVELS_EVERY_ROWS),
        ).fetchone()
        database.execute("DELETE FROM moments WHERE id < ?", (cut,))
        database.execute("DELETE FROM levels WHERE id < ?", (cut,))


def _size(database: sqlite3.Connection) -> int:
    pages, free, size = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return int((pages - free) * size)
