"""Opens a database without changing it, and turns what goes wrong into a cause and a remedy."""

import os
import shlex
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from controller.register.schema import APPLICATION_ID, FILE_NAME, VERSION, Blank, Damage
from controller.text import printable
from firmware_bridge.errors import ExplainedError

BUSY_SECONDS = 2.0
FAULTS = (sqlite3.Error, OSError, Damage, UnicodeDecodeError)  # SQLite quotes a damaged schema in its errors

_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_PERMISSIONS = "Check that its directory exists, and that this user may use it."
_REMEDIES = {
    sqlite3.SQLITE_FULL: "Free some space on that disk.",
    sqlite3.SQLITE_BUSY: "Close the other program that is writing to it.",
    sqlite3.SQLITE_READONLY: "Check its permissions, and that the disk is not mounted read-only.",
    sqlite3.SQLITE_CANTOPEN: _PERMISSIONS,
    sqlite3.SQLITE_PERM: _PERMISSIONS,
}


class StoreError(ExplainedError):
    """The text names the file, the cause and the remedy."""


class DamagedStore(StoreError):
    """Parts of it may still be read."""


def is_damage(fault: Exception) -> bool:
    if isinstance(fault, sqlite3.OperationalError) and _code(fault) is None:
        return True  # text that is not UTF-8
    return isinstance(fault, Damage | UnicodeDecodeError) or _code(fault) in _DAMAGE_CODES


def explained(fault: Exception, path: Path, doing: str) -> StoreError:
    if is_damage(fault):
        return DamagedStore(printable(f"{path} cannot be {doing}: it is damaged: {fault}. {_way_out(path)}"))
    cause = fault.strerror if isinstance(fault, OSError) and fault.strerror else str(fault)
    remedy = _REMEDIES.get(_code(fault) or 0, "Check the disk's free space, health and permissions.")
    if isinstance(fault, FileNotFoundError | NotADirectoryError | PermissionError):
        remedy = _PERMISSIONS
    elif getattr(fault, "sqlite_errorcode", None) == sqlite3.SQLITE_READONLY_ROLLBACK:
        cause = f"a write was cut short, and left {path.name}-journal"
        remedy = "Keep the two together. The station undoes that write when it starts from them."
    return StoreError(printable(f"{path} cannot be {doing}: {cause}. {remedy}"))


def _way_out(path: Path) -> str:
    if path.name != FILE_NAME:
        return "Keep the file, and use another copy."
    directory = shlex.quote(str(path.parent))
    return (
        "`register --csv` exports every entry that can still be read. With no train out, stop the station and "
        f'set the file aside: `mv {directory}/{FILE_NAME}* "$(mktemp -d {directory}/damaged-XXXX)"`. '
        "Then start it, and reset each section."
    )


def _code(fault: Exception) -> int | None:
    code: int | None = getattr(fault, "sqlite_errorcode", None)
    return code and code & 0xFF


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def is_there(path: Path) -> bool:
    """Raises OSError if the disk cannot say. From Python 3.14, `Path.exists` answers no instead."""
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def connect(path: Path, options: str) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{options}"
    return sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False)


@contextmanager
def inspecting(path: Path) -> Iterator[sqlite3.Connection]:
    """A read-only connection to a database of this format."""
    # Reading in WAL mode makes two files. Where it cannot, and no daemon has made them, nothing is writing.
    frozen = not os.access(path.parent, os.W_OK) and not is_there(beside(path, "-wal"))
    with closing(connect(path, "immutable=1" if frozen else "mode=ro")) as database:
        if not database.execute("PRAGMA schema_version").fetchone()[0]:
            raise Blank("it is not a Lineclear register")
        (application,) = database.execute("PRAGMA application_id").fetchone()
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if application != APPLICATION_ID or version < 1:
            raise Damage("it is not a Lineclear register")
        if version > VERSION:
            raise StoreError(
                f"{path} has format {version}, and this release of Lineclear reads format {VERSION}. "
                "Install the newer release, or use another state directory."
            )
        yield database


@contextmanager
def reading(directory: Path) -> Iterator[sqlite3.Connection]:
    path = directory / FILE_NAME
    try:
        if not is_there(path):
            raise StoreError(
                f"There is no register at {path}. Check the station's code and the state directory; "
                "a station makes its register when it first runs."
            )
        with inspecting(path) as database:
            yield database
    except FAULTS as fault:
        raise explained(fault, path, "read") from fault
