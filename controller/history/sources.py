"""One station's history, from its directory here, a backup, or rows that were read from some other file."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from controller import control
from controller.history.record import Record, entry_moment
from controller.history.rows import Rows
from controller.history.times import DAY_MS, spoken
from controller.records import Entry, Kind, Moment, RecordedStep
from controller.register import history_rows, schema
from controller.register.access import FAULTS, StoreError, explained, inspecting, is_there
from controller.register.history_file import NO_LIMIT, HistoryFile
from controller.register.history_rows import Standing

_FLUSH_PATIENCE_S = 3.0


def now_ms() -> int:
    return time.time_ns() // 1_000_000


class Source:
    """A part that cannot be read is named in `faults` once it has been met, and the rest is still given."""

    is_here = False  # it keeps this computer's time
    is_running = False
    has_register = True  # by which its clock is lined up with the others

    def __init__(self, code: str, register: HistoryFile, beside: Sequence[HistoryFile] = ()) -> None:
        self.code = code
        self._files = register, *beside
        self.rows = Rows(register, self._files)

    @property
    def faults(self) -> list[str]:
        return [file.fault for file in self._files if file.fault]

    def last_ms(self) -> int:
        """Now if it runs, else the time on its last record."""
        return self.rows.time.recorded(self._extent[1])

    def read(
        self, since_ms: int, until_ms: int | None, shift_ms: int = 0, anchor_ms: int | None = None
    ) -> Record:
        """All from when its clock first showed that time to when it last did, or to the end.

        `shift_ms` takes this station's clock to the one in which the question is put. The record's steady time is
        that clock's at `anchor_ms`, so the records of several stations can be merged.
        """
        rows, end_ms = self.rows, self._extent[1]
        from_ms, to_ms = self.steady(since_ms - shift_ms, None if until_ms is None else until_ms - shift_ms)
        anchor_ms = self.last_ms() if anchor_ms is None else anchor_ms - shift_ms
        origin_ms = shift_ms + rows.time.nearest(anchor_ms, self._extent).skew_ms
        steps_until_ms = self._held[0] - 1 if self._held else NO_LIMIT

        def entries(first_ms: int, last_ms: int) -> Iterator[Moment]:
            dated = rows.entries(first_ms - origin_ms, last_ms - origin_ms, origin_ms)
            return (entry_moment(*each) for each in dated)

        lives = [*rows.lives(), Moment(NO_LIMIT, Kind.START)]
        notes = [self._not_held(shift_ms)] if not self._held or from_ms < self._held[0] else []
        if not self.is_running and end_ms and end_ms < to_ms:
            has_vanished = self.is_here and len(lives) > 1 and lives[-2].kind is Kind.START
            cause = " It is not running, and did not stop in order: it was killed, or lost its power."
            notes.append(
                f"{self.code} holds nothing after {self._spoken(end_ms, shift_ms)}.{cause * has_vanished}"
            )
        return Record(
            self.code,
            from_ms + origin_ms,
            to_ms + origin_ms,
            min(to_ms, end_ms) + origin_ms,
            rows.standing(max(from_ms, min(to_ms, steps_until_ms + 1)), origin_ms),
            lambda first, last: rows.everything(
                first - origin_ms, last - origin_ms, origin_ms, steps_until_ms
            ),
            entries,
            [(a.at_ms + origin_ms, b.at_ms + origin_ms) for a, b in pairwise(lives) if a.kind is Kind.STOP],
            lambda at_ms: max(0, rows.time.recorded(at_ms - origin_ms) + shift_ms),
            notes,
        )

    def steady(self, since_ms: int, until_ms: int | None) -> tuple[int, int]:
        steady_time, extent = self.rows.time, self._extent
        asked_ms = max(now_ms(), since_ms) if until_ms is None else until_ms
        showing = steady_time.showing(since_ms, asked_ms, extent) or [steady_time.nearest(since_ms, extent)]
        from_ms = min(since_ms - each.skew_ms for each in showing)
        if until_ms is not None:
            return from_ms, max(until_ms - each.skew_ms for each in showing)
        present_ms = now_ms() - steady_time.stretches[-1].skew_ms if self.is_here else from_ms
        return from_ms, max(from_ms, extent[1], present_ms)

    def share_clock(self, sources: Iterable["Source"]) -> None:
        """Before it is read with the other stations of this computer."""
        self.rows.share_clock([step for each in sources if each.is_here for step in each.rows.steps])

    @cached_property
    def _held(self) -> tuple[int, int] | None:
        return self.rows.held()

    @cached_property
    def _entered(self) -> tuple[int, int] | None:
        return self.rows.entered()

    @property
    def _extent(self) -> tuple[int, int]:
        times = [*(self._held or ()), *(self._entered or ())] or [0]
        return min(times), now_ms() - self.rows.time.stretches[-1].skew_ms if self.is_running else max(times)

    def _spoken(self, steady_ms: int, shift_ms: int) -> str:
        return spoken(self.rows.time.recorded(steady_ms) + shift_ms)

    def _not_held(self, shift_ms: int) -> str:
        held, entered = self._held, self._entered
        when = f" before {self._spoken(held[0], shift_ms)}" if held else ""
        if held and not (entered and entered[0] < held[0]):
            return f"{self.code} holds nothing{when}."
        if not entered:
            return f"{self.code} holds no history."
        return (
            f"{self.code} holds no raw contacts, relays, verbs or faults{when}. What is shown for that time is from "
            f"its register, held from {self._spoken(entered[0], shift_ms)}, and what remains of its recording."
        )


def rows_file(
    path: Path,
    moments: Iterable[Moment],
    entries: Iterable[Entry] = (),
    steps: Iterable[RecordedStep] = (),
    standing: Standing | None = None,
    fault: str | None = None,
) -> HistoryFile:
    """For a file that is no database. The rows, oldest first, go to a temporary one, and are not kept in memory."""
    file = HistoryFile(path)
    file.fault = fault
    with file.new_copy() as copy:
        copy.execute("BEGIN")
        copy.executemany(history_rows.INSERT, ((None, *history_rows.row_of(each)) for each in moments))
        levels = history_rows.levels_text(standing or {})
        copy.execute("INSERT INTO levels SELECT id, at_ms, ? FROM moments WHERE id = 1", (levels,))
        copy.executemany(
            f"REPLACE INTO entries VALUES ({', '.join('?' * 11)})", map(schema.entry_row, entries)
        )
        copy.executemany("INSERT INTO happenings VALUES (NULL, ?, ?, ?, ?)", map(schema.step_row, steps))
    return file


def database(register: Path) -> Source:
    """A register, with its history inside it or beside it. Raises StoreError if it is neither."""
    beside = register.with_name(history_rows.FILE_NAME)
    has_own = register.name == schema.FILE_NAME and beside.exists()
    try:
        with inspecting(register) as connection:
            code = schema.Head.read(connection).station
    except FAULTS as fault:
        if not has_own:
            raise explained(fault, register, "read") from fault
        code = register.parent.name
    return Source(code, HistoryFile(register), [HistoryFile(beside)] * has_own)


def station(directory: Path) -> Source:
    """A station of this computer. If it runs, it first writes what it is holding. Raises StoreError."""
    is_running = True
    try:
        control.ask(directory.parent, directory.name, ["events", "--last", "1", "--flush"], _FLUSH_PATIENCE_S)
    except control.NoDaemon as silence:
        is_running = not silence.stopped
    register = directory / schema.FILE_NAME
    with suppress(OSError):
        if not is_there(register):
            raise StoreError(
                f"There is no register at {register}. Check the station's code and the state directory, "
                "or give the path of a line file, a backup or a bundle."
            )
    try:
        source = database(register)
    except OSError as fault:
        raise explained(fault, register, "read") from fault
    source.is_here, source.is_running = True, is_running
    return source


def recent(directory: Path) -> Record:
    """The last day of a station of this computer, running or not. Raises StoreError."""
    return station(directory).read(now_ms() - DAY_MS, None)
