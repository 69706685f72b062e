"""One station's moments and entries, read page by page, in steady time and in the order that they happened."""

import heapq
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import accumulate, chain

from controller.history import steady
from controller.history.record import entry_moment, in_order
from controller.history.steady import SteadyTime, Stretch
from controller.history.times import DAY_MS, as_ms, length
from controller.records import Entry, Kind, Moment
from controller.register import history_rows, schema
from controller.register.history_file import NO_LIMIT, PAGE, HistoryFile, where_repeated
from controller.register.history_rows import LATEST_MS, LONGEST_FOLD_MS, ClockStep, Standing

Dated = tuple[int, Entry]
_MOST_NEAR = 20_000
_AS_MS = "(julianday(time) - 2440587.5) * 86400000"
# The dates are only a quick first sieve, a day wide of the mark, since each time has its own offset from UTC.
_BETWEEN = f"time BETWEEN ? AND ? AND {_AS_MS} BETWEEN ? AND ?"


class Rows:
    """`histories` are oldest first: a register that was restored from a backup holds the one up to that day."""

    def __init__(self, register: HistoryFile, histories: Sequence[HistoryFile]) -> None:
        self._register = register
        self._files = [file for file in histories if file.ask(history_rows.has_history)]
        self._ends = [NO_LIMIT] * len(self._files)  # the id at which each stops answering
        for part, newer in enumerate(self._files[1:]):
            for _, first in newer.numbered("ORDER BY id LIMIT 1"):
                self._ends[part] = self._files[part].ask(partial(where_repeated, first=first)) or NO_LIMIT
        marks = list(self._of_kind("kind = 'clock'"))
        self.steps = [ClockStep.of(moment) for _, moment in marks]
        self.time = SteadyTime(self.steps)
        self._places = [(0, 0), *(place for place, _ in marks), (len(self._files), 0)]
        # A register that was replaced has begun its numbers again.
        backwards = accumulate((step.last_entry for step in reversed(self.steps)), min)
        self._last_entries = [0, *reversed(list(backwards)), NO_LIMIT]

    def share_clock(self, others: Sequence[ClockStep]) -> None:
        self.time = SteadyTime(steady.shared(self.steps, others))

    def held(self) -> tuple[int, int] | None:
        """The first and last times of the history itself."""
        if not self._files:
            return None
        first = next(self.moments(-NO_LIMIT, NO_LIMIT), None)
        last_ms = (self._files[-1].ask(history_rows.last_ms) or 0) - self.time.stretches[-1].skew_ms
        return (first.at_ms, max(first.at_ms, last_ms)) if first else None

    def entered(self) -> tuple[int, int] | None:
        """The first and last times of the register."""
        ends = self._entries("id IN ((SELECT min(id) FROM entries), (SELECT max(id) FROM entries))")
        times = [
            at_ms
            - next(s for s in self.time.stretches if entry.id <= self._last_entries[s.number + 1]).skew_ms
            for at_ms, entry in ends
        ]
        return (min(times), max(times)) if times else None

    def latest(self, recorded_ms: int) -> int:
        """The greatest recorded time up to that one, or 0."""
        query = "WHERE at_ms <= ? ORDER BY at_ms DESC LIMIT 1"
        times = [each.at_ms for file in self._files for _, each in file.numbered(query, recorded_ms)]
        entries = self._entries(
            f"{_BETWEEN} ORDER BY id DESC LIMIT 1", *_bounds(max(times, default=0), recorded_ms)
        )
        return max([0, *times, *(at_ms for at_ms, _ in entries)])

    def lives(self) -> Iterator[Moment]:
        """Every start, stop and crash."""
        number = 0
        for place, each in self._of_kind(history_rows.IS_LIFE):
            while place >= self._places[number + 1]:
                number += 1
            yield each._replace(at_ms=each.at_ms - self.time.stretches[number].skew_ms)

    def moments(self, from_ms: int, to_ms: int, origin_ms: int = 0) -> Iterator[Moment]:
        """`origin_ms` is added to each time that is given back, here and below."""
        for stretch in self.time.during(from_ms, to_ms):
            yield from self._moments(stretch, from_ms, to_ms, origin_ms)

    def entries(self, from_ms: int, to_ms: int, origin_ms: int = 0) -> Iterator[Dated]:
        for stretch in self.time.during(from_ms, to_ms):
            since_ms, until_ms = from_ms + stretch.skew_ms, to_ms + stretch.skew_ms
            after, last = self._last_entries[stretch.number : stretch.number + 2]
            query = f"id > ? AND id <= ? AND {_BETWEEN} ORDER BY id LIMIT {PAGE}"
            while page := self._entries(query, after, last, *_bounds(since_ms, until_ms)):
                move_ms, after = origin_ms - stretch.skew_ms, page[-1][1].id
                yield from (
                    (at_ms + move_ms, entry) for at_ms, entry in page if since_ms <= at_ms <= until_ms
                )

    def everything(self, from_ms: int, to_ms: int, origin_ms: int, steps_until_ms: int) -> Iterator[Moment]:
        """With chatter that ran into that time, and the recording's steps for what the history does not hold."""
        begun = self.moments(from_ms - LONGEST_FOLD_MS, from_ms - 1, origin_ms)
        return heapq.merge(
            chain(
                (each for each in begun if each.at_ms + each.lasted_ms >= from_ms + origin_ms),
                map(_worded, self.moments(from_ms, to_ms, origin_ms)),
            ),
            (entry_moment(*dated) for dated in self.entries(from_ms, to_ms, origin_ms)),
            self._recorded_steps(from_ms, to_ms, origin_ms, steps_until_ms)
            if from_ms <= steps_until_ms
            else (),
            key=in_order,
        )

    def standing(self, at_ms: int, origin_ms: int = 0) -> Standing:
        """Each level as it was just before that time."""
        stretch, from_ms, standing = self.time.at(at_ms), -NO_LIMIT, Standing()
        for file, ids in self._parts(stretch):
            if noted := file.levels(at_ms + stretch.skew_ms, ids):
                from_ms, move_ms = noted[0] - stretch.skew_ms - LONGEST_FOLD_MS, origin_ms - stretch.skew_ms
                standing = {key: each._replace(at_ms=each.at_ms + move_ms) for key, each in noted[1].items()}
        for each in self._moments(stretch, from_ms, at_ms - 1, origin_ms):
            if each.at_ms + each.lasted_ms < at_ms + origin_ms or each.kind is Kind.LOST:
                history_rows.follow(standing, each)
        return {key: each for key, each in standing.items() if each.at_ms < at_ms + origin_ms}

    def entries_near(
        self, recorded_ms: int, events: Collection[str], trains: Collection[str | None] | None = None
    ) -> list[Dated]:
        """By recorded time, nearest first: those of these trains, or else those within a day."""
        condition, values = _BETWEEN, list[object](_bounds(recorded_ms - DAY_MS, recorded_ms + DAY_MS))
        if trains is not None:
            values = [train for train in trains if train and train.isprintable()]
            condition = f"train IN ({', '.join('?' * len(values))})" + " OR train IS NULL" * (None in trains)
        nearest = f"ORDER BY abs({_AS_MS} - ?), id LIMIT {_MOST_NEAR}"
        return self._entries(
            f"event IN ({', '.join('?' * len(events))}) AND ({condition}) {nearest}",
            *events,
            *values,
            recorded_ms,
        )

    def _of_kind(self, condition: str) -> Iterator[tuple[tuple[int, int], Moment]]:
        for part, file in enumerate(self._files):
            for number, each in file.numbered(f"WHERE {condition} AND id < ? ORDER BY id", self._ends[part]):
                yield (part, number), each

    def _parts(self, stretch: Stretch) -> Iterator[tuple[HistoryFile, range]]:
        (first, first_id), (last, last_id) = self._places[stretch.number : stretch.number + 2]
        for part in range(first, min(last + 1, len(self._files))):
            yield (
                self._files[part],
                range(first_id * (part == first), last_id if part == last else self._ends[part]),
            )

    def _moments(self, stretch: Stretch, from_ms: int, to_ms: int, origin_ms: int) -> Iterator[Moment]:
        move_ms = origin_ms - stretch.skew_ms
        for file, ids in self._parts(stretch):
            for page in file.between(from_ms + stretch.skew_ms, to_ms + stretch.skew_ms, ids):
                page.sort(key=in_order)
                yield from (Moment(each[0] + move_ms, *each[1:]) for each in page) if move_ms else page

    def _recorded_steps(self, from_ms: int, to_ms: int, origin_ms: int, last_ms: int) -> Iterator[Moment]:
        """It ends at the first that is after `last_ms`, since a later one may be dated earlier."""
        for written, end, summary in self._register.rows(
            "SELECT time, neighbour, summary FROM happenings ORDER BY id"
        ):
            if (at_ms := read_time(written)) is not None and at_ms > last_ms:
                return
            if at_ms is not None and from_ms <= at_ms <= to_ms:
                yield Moment(at_ms + origin_ms, Kind.STEP, str(end), text=str(summary))

    def _entries(self, condition: str, *values: object) -> list[Dated]:
        def read(database: sqlite3.Connection) -> list[Dated]:
            rows = database.execute(f"SELECT * FROM entries WHERE {condition}", values)
            return [
                (at_ms, schema.row_entry(row)) for row in rows if (at_ms := read_time(row[1])) is not None
            ]

        return self._register.ask(read) or []


def _worded(moment: Moment) -> Moment:
    if moment.kind is not Kind.CLOCK:
        return moment
    by_ms = int(moment.name.split()[0])
    if moment.level:
        text = f"The clock was put {'forward' if by_ms > 0 else 'back'} by {length(abs(by_ms))}."
    else:
        text = f"At this start, the clock was {length(-by_ms)} behind the last record."
    return moment._replace(name="", level=None, text=text)


def _bounds(since_ms: int, until_ms: int) -> tuple[str, str, int, int]:
    first, last = (
        datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=min(max(-DAY_MS, at_ms), LATEST_MS))
        for at_ms in (since_ms - DAY_MS, until_ms + 2 * DAY_MS)
    )
    return first.date().isoformat(), last.date().isoformat(), since_ms - 1, until_ms + 1


def read_time(written: object) -> int | None:
    with suppress(ValueError, TypeError, OverflowError, OSError):
        if isinstance(written, str) and 0 <= (at_ms := as_ms(datetime.fromisoformat(written))) < LATEST_MS:
            return at_ms
    return None
