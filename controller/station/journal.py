"""What is waiting to be written, what is being written, and what is safely on disk."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from math import inf

from controller.records import Commit, Entry, Happening, Memory
from controller.station.memory import Vital

RETRY_S = 1.0
# What only the recorder wants waits for company, so that a chattering contact does not wear the card out.
RECORDER_DELAY_S = 5.0
MOST_HAPPENINGS_WAITING = 2000
MOST_ENTRIES_WAITING = 10_000


class Journal:
    def __init__(self, memory: Memory, durable: Vital, clock: Callable[[], datetime]) -> None:
        self.durable = durable
        self.begun = durable  # the newest state that is on disk or on its way
        self.last_id = memory.last_id
        self.last_hash = memory.last_hash
        self.commits_begun = self.commits_done = 0
        self.failure: str | None = None
        self.deadline = inf
        self.entries: list[Entry] = []
        self._clock = clock
        self._happenings: deque[Happening] = deque(maxlen=MOST_HAPPENINGS_WAITING)
        self._outstanding: Commit | None = None
        self._recorder_due = inf

    @property
    def busy(self) -> bool:
        return self._outstanding is not None

    @property
    def overflowing(self) -> bool:
        return len(self.entries) >= MOST_ENTRIES_WAITING

    def time(self) -> str:
        return self._clock().isoformat(timespec="milliseconds")

    def enter(self, draft: Entry) -> Entry:
        self.last_id += 1
        entry = replace(draft, id=self.last_id, time=self.time()).chained(self.last_hash)
        self.last_hash = entry.hash
        self.entries.append(entry)
        return entry

    def record(self, now: float, neighbour: str, summary: str, data: str = "") -> None:
        self._happenings.append(Happening(self.time(), neighbour, summary, data))
        self._recorder_due = min(self._recorder_due, now + RECORDER_DELAY_S)
        if not self.busy:
            self.deadline = self._recorder_due

    def flush_recorder(self, now: float) -> None:
        if self._happenings and not self.busy:
            self.deadline = now

    def begin(self, vital: Vital, text: str) -> Commit:
        self._outstanding = Commit(text, tuple(self.entries), tuple(self._happenings))
        self.entries.clear()
        self._happenings.clear()
        self.begun = vital
        self.commits_begun += 1
        self.deadline = self._recorder_due = inf
        return self._outstanding

    def retry(self, now: float) -> Commit | None:
        if self._outstanding is None or now < self.deadline:
            return None
        self.deadline = inf
        return self._outstanding

    def committed(self) -> None:
        self._outstanding = self.failure = None
        self.durable = self.begun
        self.commits_done = self.commits_begun
        self.deadline = self._recorder_due

    def failed(self, now: float, why: str) -> None:
        self.failure = why
        self.deadline = now + RETRY_S
