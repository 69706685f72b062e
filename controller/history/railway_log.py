"""The virtual railway's log as a source. It alone knows where the trains were, and so which words were false."""

import json
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from controller.history.record import Record
from controller.history.sources import Source, rows_file
from controller.history.times import as_ms
from controller.interlocking.notices import What
from controller.records import Kind, Moment
from firmware_bridge.toml_file.source import read_text

CODE = "railway"  # a station's code is in upper case
FILE_NAME = "railway.log"  # in the state directory
MOST_BYTES = 64_000_000
_COMING, _GOING, _EITHER = ("to",), ("from",), ("from", "to")
# What each entry vouches for, and the lines on which a vehicle makes that false.
_WORDS: dict[str, tuple[str, tuple[str, ...]]] = {
    What.RESET_ASKED: ("A reset was asked for", _EITHER),
    What.RESET_AGREED: ("A reset was agreed", _EITHER),
    What.SECTION_SEEN_CLEAR: ("The section was said to be clear", _COMING),
    What.TRAIN_ARRIVED: ("The train was reported in complete", _COMING),
    What.TRAIN_ARRIVED_DURING_SUSPENSION: ("The train was reported in complete", _COMING),
    What.PAPER_LINE_CLEAR_GIVEN: ("Line Clear was given on paper", _COMING),
    What.TRAIN_PUSHED_BACK: ("The train was reported back", _GOING),
}


class _Inside(NamedTuple):
    train: str
    side: str  # "from" or "to"
    code: str
    end: str


def is_log(beginning: bytes) -> bool:
    """In UTF-8 or UTF-16."""
    return b'{"time"' in beginning.replace(b"\0", b"")


class RailwayLog(Source):
    """Raises LineError."""

    has_register = False

    def __init__(self, path: Path) -> None:
        read: list[tuple[Moment, list[_Inside]]] = []
        bad = []
        for number, row in enumerate(
            read_text(path, "railway's log", MOST_BYTES, "Check --state-dir.").split("\n"), 1
        ):
            try:
                read += _read(row)
            except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
                bad.append(number)
        read.sort(key=lambda each: each[0].at_ms)
        self._times = [moment.at_ms for moment, _ in read]
        self._inside = [inside for _, inside in read]
        fault = (
            f"{path}:{bad[0]}: This is no line of a railway's log. {len(bad)} such are left out."
            if bad
            else None
        )
        super().__init__(CODE, rows_file(path, (moment for moment, _ in read), fault=fault))

    def read(
        self, since_ms: int, until_ms: int | None, shift_ms: int = 0, anchor_ms: int | None = None
    ) -> Record:
        record = super().read(since_ms, until_ms, shift_ms, anchor_ms)
        return replace(record, notes=[], why_false=self._why_false)

    def _why_false(self, code: str, entry: Moment, at_ms: int) -> str | None:
        if entry.name not in _WORDS or not (known := bisect_right(self._times, at_ms)):
            return None
        word, sides = _WORDS[entry.name]
        there = (
            each for each in self._inside[known - 1] if each.side in sides and each[2:] == (code, entry.end)
        )
        trains = " and ".join(dict.fromkeys(each.train for each in there))
        return f"{word}, with {trains} in the section." if trains else None


def _read(row: str) -> Iterator[tuple[Moment, list[_Inside]]]:
    """What `--json` printed may end in a summary, which has no time."""
    if not row.strip() or "ok" in (entry := json.loads(row)):
        return
    name = str(entry["kind"])
    kind = Kind.VIOLATION if name == Kind.VIOLATION else Kind.RAILWAY
    moment = Moment(as_ms(datetime.fromisoformat(entry["time"])), kind, text=str(entry["text"]))
    inside = [
        _Inside(str(each["train"]), side, *map(str, each[side]))
        for each in entry["inside"]
        for side in _EITHER
    ]
    yield (
        moment._replace(text=moment.text.encode(errors="replace").decode()),
        [] if name == "stopped" else inside,
    )
