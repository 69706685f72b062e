"""The one writer of a station's database, and its backups."""

import hashlib
import os
import sqlite3
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from controller.records import FIRST_HASH, Commit, Draft, StoredState
from controller.register import history_file, schema, seal
from controller.register.access import (
    FAULTS,
    StoreError,
    beside,
    connect,
    explained,
    inspecting,
    is_damage,
    is_there,
    reading,
)
from controller.register.schema import FILE_NAME, Damage, Head
from controller.text import printable

__all__ = ["Store", "StoreError", "backup"]

STEPS_KEPT = 20_000
PRUNING_BATCH = 200
LINKS_CHECKED = 8

# Left by a commit that met damage deeper in the file than opening looks.
_DAMAGE_NOTE = ".found-damaged"
_WAL_MODE_OFFSET = 18
_ENTER = "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"


class Store:
    """Use it from one thread at a time; that need not be the thread that opened it."""

    def __init__(self, path: Path, database: sqlite3.Connection, station: str, memory: StoredState) -> None:
        self.path = path
        self._station = station
        self.memory = memory  # as found on opening
        self._database = database
        self._file = path.stat()

    @classmethod
    def open(
        cls, directory: Path, station: str, was_called: Callable[[str], bool] = lambda _: False
    ) -> "Store":
        """`was_called` says whether another code is an earlier one of this station."""
        path = directory / FILE_NAME
        try:
            directory.mkdir(mode=0o750, parents=True, exist_ok=True)
            _set_aside_foreign_log(path)
            try:
                _roll_back(path)
                head = _examine(path, station, was_called) if is_there(path) else _create(path, Head(station))
            except FAULTS as fault:
                if not is_damage(fault):
                    raise
                kept = _set_aside(path, "damaged", ("-wal", "-shm", "-journal", _DAMAGE_NOTE, ""))
                why = f"The database was damaged ({fault}). It is kept as {kept}, and a new one was started."
                head = _create(path, Head(station, distrust=printable(why)))
            database = connect(path, "mode=rw")
            try:
                database.execute("PRAGMA journal_mode = WAL")
                database.execute("PRAGMA synchronous = FULL")
                head = _sealed(database, path, head)
                renamed = None if head.station == station else f"This station was called {head.station}."
                memory = StoredState(head.state, head.last_id, head.last_hash, head.distrust or renamed)
                return cls(path, database, station, memory)
            except FAULTS:
                database.close()
                raise
        except FAULTS as fault:
            raise explained(fault, path, "opened") from fault

    def commit(self, commit: Commit) -> None:
        """Store all of it or none. After a failure, call again with the same one."""
        try:
            self._check_in_place()
            self._database.execute("BEGIN IMMEDIATE")
            head = self._write(commit)
            self._database.execute("COMMIT")
            seal.tally(self.path, head)
        except FAULTS as fault:
            if is_damage(fault):
                with suppress(OSError):
                    beside(self.path, _DAMAGE_NOTE).write_text(printable(str(fault)), encoding="utf-8")
            raise explained(fault, self.path, "written") from fault
        finally:
            with suppress(sqlite3.Error):
                self._database.rollback()

    def append(self, drafts: Sequence[Draft], time: str) -> None:
        """For a tool, while the station is stopped. The vital state, and any doubt of it, stay as they are."""
        try:
            self._database.execute("BEGIN IMMEDIATE")
            head = Head.read(self._database)
            for draft in drafts:
                entry = draft.entered(head.last_id + 1, time).chained(head.last_hash)
                self._database.execute(_ENTER, schema.entry_row(entry))
                head = replace(head, last_id=entry.id, last_hash=entry.hash, batch_size=0, batch_digest="")
            head.write(self._database)
            self._database.execute("COMMIT")
        except FAULTS as fault:
            raise explained(fault, self.path, "written") from fault

    def close(self) -> None:
        self._database.close()

    def _check_in_place(self) -> None:
        # SQLite would go on writing to a file that no restart could find.
        if not (is_there(self.path) and os.path.samestat(self._file, self.path.stat())):
            raise StoreError(f"{self.path} was removed or replaced while in use. Restart the station.")

    def _write(self, commit: Commit) -> Head:
        head = Head.read(self._database)
        content = [(commit.vital, [entry.hash for entry in commit.entries], commit.steps)]
        digest = hashlib.sha256(ascii(content).encode("ascii")).hexdigest()
        if digest == head.batch_digest:
            return head
        last_id, last_hash = head.last_id, head.last_hash
        for entry in commit.entries:
            if entry.id != last_id + 1 or entry.hash != entry.digest(last_hash):
                raise StoreError(
                    f"Entry {entry.id} does not follow entry {last_id} of {self.path}. "
                    "Stop anything else that writes to it, and restart the station."
                )
            self._database.execute(_ENTER, schema.entry_row(entry))
            last_id, last_hash = entry.id, entry.hash
        for row in map(schema.step_row, commit.steps):
            number = self._database.execute("INSERT INTO happenings VALUES (NULL, ?, ?, ?, ?)", row).lastrowid
            if number and number % PRUNING_BATCH == 0:
                self._database.execute("DELETE FROM happenings WHERE id <= ?", (number - STEPS_KEPT,))
        head = Head(self._station, commit.vital, last_id, last_hash, None, 1, digest)
        head.write(self._database)
        return head


def backup(directory: Path, target: Path, on_damage: Callable[[str], None] = lambda _: None) -> Path:
    """Copy a station's database, in use or not, to a new file or into a directory. Returns the copy.

    `on_damage` is told of a history that could not all be copied.
    """
    with reading(directory) as source:
        station = Head.read(source).station
        if os.path.isdir(target):
            target /= f"{station}-{_date()}.db"
        if os.path.lexists(target):
            raise StoreError(f"{target} exists, and a backup never overwrites. Choose another name.")
        draft = beside(target, f".{os.getpid()}.partial")
        try:
            draft.touch(0o600)  # it holds Private Numbers, and SQLite would let anybody read it
            with closing(connect(draft, "mode=rwc")) as copy:
                source.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")  # one file, which can be read anywhere
                if damaged := history_file.copy_into(copy, directory):
                    on_damage(damaged)
                why = f"The database was restored from a backup made on {time.strftime('%Y-%m-%d at %H:%M')}."
                replace(Head.read(copy), distrust=why, batch_size=0, batch_digest="").write(copy)
            target.touch(exist_ok=False)  # claims the name; a memory stick has no hard links to do it with
            draft.replace(target)
            _flush_directory(target.parent)
        except FAULTS as fault:
            with suppress(OSError):
                draft.unlink()
            if is_damage(fault):
                raise
            raise explained(fault, target, "written") from fault
    return target


def _roll_back(path: Path) -> None:
    """Any writer undoes what a journal was left to undo. A read-only connection can only refuse the file."""
    if is_there(beside(path, "-journal")) and is_there(path):
        with closing(connect(path, "mode=rw")) as database:
            database.execute("PRAGMA user_version")


def _sealed(database: sqlite3.Connection, path: Path, head: Head) -> Head:
    """A copy is distrusted until the station's first commit, as a backup is."""
    is_copy = seal.is_copy(database, path)
    if is_copy or not seal.is_sealed(database):
        if is_copy and head.state is not None:
            head = replace(head, distrust=head.distrust or seal.COPIED)
        database.execute("BEGIN IMMEDIATE")
        head.write(database)
        seal.renew(database, path)
        _flush_directory(path.parent)
        database.execute("COMMIT")
        seal.tally(path, head)
    return head


def _examine(path: Path, station: str, was_called: Callable[[str], bool]) -> Head:
    """Read-only, since closing a writer would fold the log into a file that must be kept as found."""
    with inspecting(path) as database:
        head = Head.read(database)
        if head.station != station and not was_called(head.station):
            raise StoreError(
                f"{path} is the register of {printable(head.station)}, not of {station}. "
                "Move it to that station's directory, or use another state directory."
            )
        note = beside(path, _DAMAGE_NOTE)
        if is_there(note):
            raise Damage(note.read_text(encoding="utf-8", errors="replace"))
        if missing := schema.SCHEMA.keys() - {
            name for (name,) in database.execute("SELECT name FROM sqlite_master")
        }:
            raise Damage(f"it lacks {', '.join(sorted(missing))}")
        rows = database.execute("SELECT * FROM entries ORDER BY id DESC LIMIT ?", (LINKS_CHECKED + 1,))
        tail = [schema.row_entry(row) for row in rows.fetchall()][::-1]
    last_hash = tail.pop(0).hash if len(tail) > LINKS_CHECKED else FIRST_HASH
    for entry in tail:
        if entry.hash != entry.digest(last_hash):
            raise Damage(f"entry {entry.id} does not match its hash")
        last_hash = entry.hash
    if last_hash != head.last_hash:
        raise Damage(f"its vital state belongs with entry {head.last_id}, which is not its last")
    return head


def _create(path: Path, head: Head) -> Head:
    """Built under another name, so that a power cut leaves a whole database or none."""
    draft = beside(path, ".new")
    for leftover in (draft, beside(draft, "-journal"), beside(path, "-journal"), beside(path, _DAMAGE_NOTE)):
        leftover.unlink(missing_ok=True)
    with closing(connect(draft, "mode=rwc")) as database:
        database.execute("BEGIN")
        database.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {schema.VERSION}")
        for statement in schema.SCHEMA.values():
            database.execute(statement)
        head.write(database)
        database.execute("COMMIT")
    draft.replace(path)
    _flush_directory(path.parent)
    return head


def _set_aside_foreign_log(path: Path) -> None:
    """A backup copied over a killed station's database must not have that station's log played into it."""
    log = beside(path, "-wal")
    if not is_there(log):
        return
    header = b""
    with suppress(FileNotFoundError), path.open("rb") as file:
        header = file.read(_WAL_MODE_OFFSET + 1)
    if header[_WAL_MODE_OFFSET:] in (b"", b"\1"):
        _set_aside(path, "replaced", ("-wal", "-shm", _DAMAGE_NOTE))


def _set_aside(path: Path, label: str, suffixes: Sequence[str]) -> Path:
    stem = f"{path.stem}-{label}-{_date()}"
    names = (path.with_stem(stem if attempt == 1 else f"{stem}-{attempt}") for attempt in count(1))
    kept = next(name for name in names if not any(is_there(beside(name, suffix)) for suffix in suffixes))
    for suffix in suffixes:
        with suppress(FileNotFoundError):
            beside(path, suffix).rename(beside(kept, suffix))
    _flush_directory(path.parent)
    return kept


def _date() -> str:
    return time.strftime("%Y%m%d-%H%M%S")


def _flush_directory(directory: Path) -> None:
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
