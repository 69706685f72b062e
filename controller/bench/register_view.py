"""`register` and `events` at a simulated station, read from its disk."""

from typing import NotRequired

from controller.bench.disk import Disk
from controller.messages import Answer
from controller.records import FIRST_HASH
from controller.register import export
from controller.verbs import Verb


class _Page(Answer):
    csv: NotRequired[str]
    sound: NotRequired[int]  # how many entries match their hashes
    last_hash: NotRequired[str]


def register(disk: Disk, verb: Verb, end: str | None) -> _Page:
    if verb.check:
        return _chain(disk)
    entries = [entry for entry in disk.entries if end in (None, entry.neighbour)]
    if verb.before:
        entries = [entry for entry in entries if entry.id < verb.before]
    if verb.form:
        entries = [entry for entry in entries if entry.id == verb.form]
    entries = entries[-(verb.last or 0) :]
    answer: _Page = {"ok": True, "entries": [entry.as_json() for entry in entries]}
    return answer | {"csv": "".join(export.as_csv(entries))} if verb.csv else answer


def _chain(disk: Disk) -> _Page:
    last_hash = FIRST_HASH
    for entry in disk.entries:
        if entry.hash != entry.digest(last_hash):
            return {"ok": False, "errors": [{"text": f"Entry {entry.id} does not match its hash."}]}
        last_hash = entry.hash
    return {"ok": True, "sound": len(disk.entries), "last_hash": last_hash}


def events(disk: Disk, verb: Verb) -> Answer:
    shown = [
        step.as_json(number)
        for number, step in enumerate(disk.steps, disk.steps_stored - len(disk.steps) + 1)
    ]
    return {"ok": True, "events": shown[-(verb.last or 0) :]}
