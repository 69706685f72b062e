"""Keeps the history on a thread of its own. The event loop only ever adds to a queue."""

import queue
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from math import inf
from pathlib import Path

from controller import __version__
from controller.history.keeper import MOST_WAITING, Keeper
from controller.history.wall_clock import WallClock
from controller.records import Kind, Moment
from controller.register.history_rows import FILE_NAME
from controller.register.history_store import HistoryStore

SLOW_COMMIT_S = 0.5
_GIVE_WAY_S = 0.05  # to the change that is being noted, which is still on its way to a disk or a relay
_WAIT_S = 2.0
# The moments themselves say these, and say more.
_TOLD_OTHERWISE = ("running", "standing warning", "out of use", "a track detector is chattering")


class HistoryThread:
    """`warn` is called on the thread, when the history cannot be written."""

    def __init__(
        self, directory: Path, last_entry: int, clock: WallClock, warn: Callable[[str], None]
    ) -> None:
        self._clock = clock
        self._path = directory / FILE_NAME
        self._keeper = Keeper(HistoryStore(directory, last_entry))
        self._warn = warn
        self._queue: queue.SimpleQueue[tuple[float, Moment] | threading.Event | None] = queue.SimpleQueue()
        self._dropped = 0
        self._thread = threading.Thread(target=self._work, name="history", daemon=True)
        self._thread.start()
        self._note_now(Kind.START, f"Lineclear {__version__}")

    def note(self, moment: Moment) -> None:
        if self._queue.qsize() < MOST_WAITING:
            self._queue.put((time.monotonic(), moment))
        else:
            self._dropped += 1

    def logged(self, at_ms: int, event: str, fields: Mapping[str, object], *, warning: bool) -> None:
        if "entry" in fields:
            self.note(Moment(at_ms, Kind.ENTRY))
        elif "control" in fields:
            control, end = str(fields["control"]), str(fields["neighbour"])
            self.note(Moment(at_ms, Kind.REFUSAL, end, control, None, f"{control}. {fields['why']}", control))
        elif event not in _TOLD_OTHERWISE:
            text = " ".join(str(fields[key]) for key in ("why", "notice") if key in fields)
            name = f"{event}: {fields['device']}" if "device" in fields else event
            kind = Kind.FAULT if warning else Kind.NEWS
            self.note(Moment(at_ms, kind, str(fields.get("neighbour", "")), name, None, text))

    def commit_took(self, seconds: float) -> None:
        if seconds >= SLOW_COMMIT_S:
            self._note_now(Kind.SLOW_DISK, f"A commit took {seconds:.1f} s.")

    def crashed(self, error: BaseException) -> None:
        fault = traceback.format_exception_only(error)[-1].strip()
        self._note_now(Kind.CRASH, f"A fault in Lineclear itself: {fault}. Please report it.")

    def flush(self) -> None:
        """Waits a little for all that is held to be written, so not for the event loop to call."""
        written = threading.Event()
        self._queue.put(written)
        written.wait(_WAIT_S)

    def close(self) -> None:
        self._note_now(Kind.STOP)
        self._queue.put(None)
        self._thread.join(_WAIT_S)

    def _note_now(self, kind: Kind, text: str = "") -> None:
        self.note(Moment(self._clock.now_ms(), kind, text=text))

    def _work(self) -> None:
        keeper, dropped = self._keeper, 0
        while True:
            wait_s = keeper.deadline - time.monotonic()
            try:
                item = self._queue.get(timeout=None if wait_s == inf else max(0, wait_s))
            except queue.Empty:
                self._write(flush=False)
                continue
            if not isinstance(item, tuple):
                self._write(flush=True)
                if item is None:
                    keeper.close()
                    return
                item.set()
                continue
            early_s = item[0] + _GIVE_WAY_S - time.monotonic()
            if early_s > 0 and item[1].kind is not Kind.STOP:  # stations stop one after another
                time.sleep(early_s)
            if missed := self._dropped - dropped:
                keeper.lose(item[1].at_ms, missed, "the disk did not answer")
                dropped += missed
            keeper.take(*item)
            if item[0] >= keeper.deadline:
                self._write(flush=False, now=item[0])

    def _write(self, *, flush: bool, now: float | None = None) -> None:
        before = self._keeper.fault
        self._keeper.work(now or time.monotonic(), flush=flush)
        if self._keeper.fault not in (None, before):
            self._warn(f"{self._path}: {self._keeper.fault}. Trains are not affected, and it keeps trying.")
