"""Tells the database that a station last wrote from a copy that has been put in its place.

No copy can keep a file's change time, `st_ctime`, and a reboot, an upgrade or a moved directory leaves it alone.
Two small files stand beside the database:

- The seal is never touched, and the database holds its change time. So a copy of the whole directory shows.
- The tally names the last entry written, so an older database shows. It is only ever written, so its change time is
  its modification time, unless a tool such as rsync has put it back and left the seal alone. It is not flushed: after a
  power cut it may be behind, which does no harm.
"""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from controller.register.access import beside, is_there
from controller.register.schema import Head

COPIED = (
    "The database is not the file that the station last wrote: it has been copied, put back, or given another "
    "owner or mode. Trains may have run since."
)
_SEAL, _TALLY = ".seal", ".tally"


def is_sealed(database: sqlite3.Connection) -> bool:
    """A new database is not, nor is one that an earlier release wrote."""
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = 'seal'").fetchall())


def is_copy(database: sqlite3.Connection, path: Path) -> bool:
    seal, tally = beside(path, _SEAL), beside(path, _TALLY)
    if is_sealed(database):
        changed_ns = seal.stat().st_ctime_ns if is_there(seal) else None
        if database.execute("SELECT changed_ns FROM seal").fetchall() != [(changed_ns,)]:
            return True
    if not is_there(tally):
        return False
    if (found := tally.stat()).st_ctime_ns != found.st_mtime_ns:
        return True
    number, _, digest = tally.read_text("ascii", "replace").partition(" ")
    if not number.isdecimal() or not int(number):
        return False
    return not database.execute(
        "SELECT 1 FROM entries WHERE id = ? AND hash = ?", (number, digest)
    ).fetchall()


def renew(database: sqlite3.Connection, path: Path) -> None:
    """Within the caller's transaction, which must record any doubt too."""
    beside(path, _SEAL).unlink(missing_ok=True)  # a copy may have another owner
    with beside(path, _SEAL).open("wb") as file:
        os.fsync(file.fileno())
        changed_ns = os.fstat(file.fileno()).st_ctime_ns
    database.execute(
        "CREATE TABLE IF NOT EXISTS seal (only INTEGER PRIMARY KEY, changed_ns INTEGER NOT NULL)"
    )
    database.execute("REPLACE INTO seal VALUES (1, ?)", (changed_ns,))


def tally(path: Path, head: Head) -> None:
    """After the commit, so that it is never ahead. Its length is fixed, so one write replaces it."""
    with suppress(OSError):  # a file object would double the system calls, and Line Clear waits for these
        descriptor = os.open(beside(path, _TALLY), os.O_WRONLY | os.O_CREAT, 0o666)
        try:
            os.write(descriptor, f"{head.last_id:020} {head.last_hash}".encode())
        finally:
            os.close(descriptor)
