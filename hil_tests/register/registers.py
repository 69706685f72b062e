"""Writes registers the way a station does, and alters them the way nobody should."""

import sqlite3
from contextlib import closing

from controller.records import Commit, Entry, RecordedStep, StoredState
from controller.register import schema
from controller.register.store import Store

TIME = "2026-03-01T10:15:01.000+05:30"
AWKWARD = [
    '=HYPERLINK("x")',
    "  +1",
    "-2",
    "@SUM(A1)",
    "\uff1d1",
    "<script>alert(1)</script> & 'x'",
    "a\x1b[2Jb\r\nc\x00d\x9b\u202e\u2028\t",
    "राजधानी एक्\u200dसप्रेस",
    "'); DROP TABLE entries; --",
    "latin-1 \udce9",
    "007",
]


class Chain:
    def __init__(self, memory=None):
        memory = memory or StoredState()
        self.last_id, self.last_hash = memory.last_id, memory.last_hash

    def entry(self, event="offered", neighbour="BEL", time=TIME, **facts):
        entry = Entry(self.last_id + 1, time, neighbour, event, **facts).chained(self.last_hash)
        self.last_id, self.last_hash = entry.id, entry.hash
        return entry

    def commit(self, **facts):
        entry = self.entry(**facts)
        step = RecordedStep(entry.time, entry.neighbour, f"step {entry.id}", "{}")
        return Commit(f'{{"n": {entry.id}}}', (entry,), (step,))


def joined(commits):
    entries, steps = (
        tuple(each for c in commits for each in getattr(c, part)) for part in ("entries", "steps")
    )
    return Commit(commits[-1].vital, entries, steps)


def write(directory, commits, station="ALP"):
    with closing(Store.open(directory, station)) as store:
        if commits:
            store.commit(joined(commits))
    return [entry for commit in commits for entry in commit.entries]


def fill(directory, count):
    chain = Chain()
    return write(directory, [chain.commit(neighbour=("BEL", "CHA")[n % 2]) for n in range(count)])


def recall(directory, station="ALP"):
    with closing(Store.open(directory, station)) as store:
        return store.memory


def tamper(directory, script):
    triggers = {name: sql for name, sql in schema.SCHEMA.items() if "TRIGGER" in sql}
    drop = "".join(f"DROP TRIGGER {name};" for name in triggers)
    with closing(sqlite3.connect(directory / "register.db")) as database:
        database.executescript(f"PRAGMA synchronous = OFF; {drop} {script}; {';'.join(triggers.values())}")
