"""The history that a support bundle carries: written by `doctor --bundle`, and read back here."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

from controller.history import sources
from controller.history.rows import read_time
from controller.history.sources import Source
from controller.history.times import DAY_MS
from controller.records import Entry, Moment, RecordedStep
from controller.register import history_rows
from controller.register.access import StoreError
from controller.register.history_rows import LATEST_MS, Standing
from controller.register.schema import Damage
from controller.text import printable

DAYS = 8  # so that a whole week ago is still in it
MOST_MOMENTS = 30_000
MOST_BYTES = 64_000_000
MOST_HISTORY_BYTES = 12_000_000  # for all the stations of a new bundle, which leaves room for its other parts
REMEDY = "Give a station's code, a line file, a file from `lineclear backup`, or one from `lineclear doctor --bundle`."
_FORMAT = 1
_TEXTS = ("train", "reason", "by")
_SMALL_BYTES = 1_000_000
_BEGINNING = re.compile(
    rb'\{\s*"(format"\s*:\s*\d+\s*,\s*"versions|findings)"'
)  # as written, or with sorted keys
_INDENT_BYTES = 70  # what a bundle's layout adds to a row
_T = TypeVar("_T")


def packed(directory: Path, most_bytes: int) -> dict[str, Any]:
    """A station's last days, or as much of them as fits, with no Private Number. Raises StoreError."""
    source = sources.station(directory)
    rows, last_ms = source.rows, source.rows.latest(sources.now_ms()) or source.last_ms()
    from_ms, to_ms = source.steady(max(0, last_ms - DAYS * DAY_MS), None)
    standing, moments = rows.standing(from_ms), _Newest[Moment](most_bytes * 2 // 3)
    for each in rows.moments(from_ms, to_ms):
        for dropped in moments.add(each):
            history_rows.follow(standing, dropped)
            from_ms = dropped.at_ms
    keys = ("id", "time", "neighbour", "event", "red", *_TEXTS)
    entries = ({key: getattr(entry, key) for key in keys} for _, entry in rows.entries(from_ms, to_ms))
    first_ms = next((each.at_ms for each in moments), from_ms)
    skew_ms = rows.time.at(first_ms).skew_ms
    levels = [
        each._replace(at_ms=max(0, min(each.at_ms, first_ms - 1) + skew_ms)) for each in standing.values()
    ]
    return {
        "held": [first_ms + skew_ms, source.last_ms()],
        "moments": [
            *map(list, levels),
            *(list(each._replace(at_ms=rows.time.recorded(each.at_ms))) for each in moments),
        ],
        "entries": newest(entries, most_bytes // 3),
        "faults": source.faults,
    }


def newest(rows: Iterable[_T], most_bytes: int) -> list[_T]:
    kept = _Newest[_T](most_bytes)
    for row in rows:
        kept.add(row)
    return list(kept)


class _Newest(Iterable[_T]):
    def __init__(self, most_bytes: int) -> None:
        self._room = most_bytes
        self._kept: deque[tuple[_T, int]] = deque()

    def add(self, row: _T) -> list[_T]:
        """Returns the rows that it pushes out."""
        size, dropped = len(json.dumps(row)) + _INDENT_BYTES, []
        self._kept.append((row, size))
        self._room -= size
        while self._room < 0 or len(self._kept) > MOST_MOMENTS:
            row, size = self._kept.popleft()
            self._room += size
            dropped.append(row)
        return dropped

    def __iter__(self) -> Iterator[_T]:
        return (row for row, _ in self._kept)


def stations(path: Path) -> list[Source]:
    """Every station in a bundle. One from the first release has only entries and steps. Raises StoreError."""
    try:
        size = path.stat().st_size
        if size > MOST_BYTES:
            raise StoreError(
                f"{path} is no backup, and is over the {MOST_BYTES // 10**6} MB of a bundle. {REMEDY}"
            )
        with path.open("rb") as file:
            # An editor may have saved it with a byte order mark, or as UTF-16.
            if size > _SMALL_BYTES and not _BEGINNING.match(
                file.read(999).translate(None, b"\0\xef\xbb\xbf\xfe\xff")
            ):
                raise ValueError
        whole = json.loads(path.read_bytes())
        if whole["format"] > _FORMAT:
            raise StoreError(
                f"{path} is a bundle from a later release of Lineclear. Read it with that release."
            )
        found = [_source(path, station) for station in whole["stations"]]
    except OSError as fault:
        raise StoreError(f"{path} cannot be read: {fault.strerror}. {REMEDY}") from None
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, Damage):
        raise StoreError(f"{path} is neither a backup nor a whole bundle. {REMEDY}") from None
    if not found:
        raise StoreError(f"{path} holds no station. Write the bundle on a computer where one has run.")
    return found


def _source(path: Path, station: dict[str, Any]) -> Source:
    code, history, spoilt = _text(station["station"]), station.get("history") or {}, []

    def sound(read: Callable[[Any], _T | None], rows: Iterable[Any]) -> list[_T]:
        found = []
        for row in rows:
            try:
                found.append(read(row))
            except (Damage, ValueError, TypeError, LookupError):
                spoilt.append(row)
        return [each for each in found if each]

    moments = sound(history_rows.moment_of, history.get("moments", ()))
    first_ms = (history.get("held") or [0])[0]
    before = list(takewhile(lambda each: each.at_ms < first_ms, moments))
    standing = Standing()
    for each in before:
        history_rows.follow(standing, each)
    entries = sound(_entry, (*station.get("register", ()), *history.get("entries", ())))
    steps = sound(_step, station.get("events", ()))
    faults = [f"When {path} was written: {_text(fault)}" for fault in history.get("faults", ())]
    faults += [f"{path} is damaged: {len(spoilt):,} rows of {code} cannot be read."] if spoilt else []
    fault = printable(" ".join(faults)) or None
    return sources.Source(
        code, sources.rows_file(path, moments[len(before) :], entries, steps, standing, fault)
    )


def _entry(row: dict[str, Any]) -> Entry:
    if read_time(row["time"]) is None or type(row["id"]) is not int or not 0 < row["id"] < LATEST_MS:
        raise Damage
    train, reason, by = (None if row.get(key) is None else _text(row[key]) for key in _TEXTS)
    neighbour, event = _text(row["neighbour"]), _text(row["event"])
    return Entry(row["id"], row["time"], neighbour, event, bool(row["red"]), train, reason, by=by)


def _step(line: object) -> RecordedStep:
    time, end, summary = _text(line).split(" ", 2)
    return RecordedStep(time, end, summary, "")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise Damage
    return value
