"""Copies the sound rows out of a damaged register or history.

A query stops at the first bad page, and cannot reach the rows below a bad inner one. So each page that holds
rows is made the only table of a small database, and SQLite reads it there.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from controller.records import Kind, Moment
from controller.register import history_rows, schema
from controller.register.access import FAULTS, StoreError, beside, inspecting
from controller.register.schema import Damage

_PAGE = 4096
_HOLDS_ROWS = 13  # the first byte of such a page
_LOG_HEADER, _FRAME_HEADER = 32, 24
_ENTRY_BEGINS = (str, str, str, int)
_GAPS = """SELECT id + 1, at_ms, next_id - id - 1, next_ms FROM (
    SELECT id, at_ms, lead(id) OVER later AS next_id, lead(at_ms) OVER later AS next_ms FROM moments
    WINDOW later AS (ORDER BY id)) WHERE next_id > id + 1"""


def recover(path: Path, copy: sqlite3.Connection) -> None:
    """`copy` has the history's tables, and takes entries too if it has the register's. A gap gets a `lost` row."""
    takes_entries = copy.execute("SELECT 1 FROM sqlite_master WHERE name = 'entries'").fetchone()
    first_id = _first_id(path)
    with copy:
        copy.execute("BEGIN")
        for row in _rows(path):
            with suppress(Damage):
                if type(row[1]) is not int:
                    if takes_entries and tuple(map(type, row[1:5])) == _ENTRY_BEGINS and row[10]:
                        schema.row_entry(row)
                        copy.execute(f"INSERT OR IGNORE INTO entries VALUES ({', '.join('?' * 11)})", row)
                elif row[0] < first_id:
                    continue
                elif row[3] is None:
                    history_rows.levels_of(row[1], row[2])
                    copy.execute("INSERT OR IGNORE INTO levels VALUES (?, ?, ?)", row[:3])
                else:
                    history_rows.moment_of(row[1:10])
                    copy.execute(history_rows.INSERT, row[:10])
        for number, at_ms, count, next_ms in copy.execute(_GAPS).fetchall():
            lasted_ms = min(max(0, next_ms - at_ms), 2**32 - 1)
            lost = Moment(
                at_ms, Kind.LOST, "", "", None, "the file was damaged", "", min(count, 2**32 - 1), lasted_ms
            )
            copy.execute(history_rows.INSERT, (number, *lost))


def _first_id(path: Path) -> int:
    """Pages that pruning has freed may still hold older rows."""
    with suppress(*FAULTS, StoreError), inspecting(path) as database:
        return int(database.execute("SELECT min(id) FROM moments").fetchone()[0] or 0)
    return 0


def _rows(path: Path) -> Iterator[tuple[Any, ...]]:
    with closing(sqlite3.connect(":memory:")) as probe:
        probe.execute(f"PRAGMA page_size = {_PAGE}")
        probe.execute("PRAGMA cell_size_check = ON")
        probe.execute("CREATE TABLE page (id INTEGER PRIMARY KEY, a, b, c, d, e, f, g, h, i, j)")
        first_page = probe.serialize()[:_PAGE]
        for page in (page for page in _pages(path) if page[0] == _HOLDS_ROWS):
            probe.deserialize(first_page + page.ljust(_PAGE, b"\0"))
            try:
                yield from probe.execute("SELECT * FROM page").fetchall()
            except FAULTS:
                with suppress(*FAULTS):
                    for number in probe.execute("SELECT id FROM page").fetchall():
                        with suppress(*FAULTS):
                            yield from probe.execute("SELECT * FROM page WHERE id = ?", number).fetchall()


def _pages(path: Path) -> Iterator[bytes]:
    """No row is ever changed, so an old copy of a page does no harm. The log is first, as it empties into the file."""
    with suppress(FileNotFoundError), beside(path, "-wal").open("rb") as log:
        log.seek(_LOG_HEADER)
        while page := log.read(_FRAME_HEADER + _PAGE)[_FRAME_HEADER:]:
            yield page
    with path.open("rb") as file:
        yield from iter(partial(file.read, _PAGE), b"")
