"""What is waiting to be written, what is being written, and what is safely on disk."""

from collections import deque
from collections.abc import Callable
from datetime import datetime
from math import inf

from controller.records import Commit, Draft, Entry, RecordedStep, StoredState
from controller.station.stored_state import Vital

RETRY_S = 1.0
# The recorder has commits of its own, so that no Line Clear waits while its steps are put into words.
# It follows a change of state closely, and otherwise waits, so that a chattering contact spares the card.
RECORDER_DELAY_S = 5.0
RECORDER_FOLLOWS_S = 0.25
MOST_STEPS_WAITING = 2000
MOST_ENTRIES_WAITING = 10_000


Describe = Callable[[str], RecordedStep]  # given the time


class CommitQueue:
    """One commit is on its way at a time. What happens meanwhile goes into the next."""

    def __init__(self, memory: StoredState, durable: Vital, clock: Callable[[], datetime]) -> None:
        self.durable = durable
        self.begun = durable  # the newest state that is on disk or on its way
        self.last_id = memory.last_id
        self.last_hash = memory.last_hash
        self.commits_begun = self.commits_done = 0
        self.failure: str | None = None
        self.deadline = inf
        self.entries: list[Entry] = []
        self._clock = clock
        self._read: datetime | None = None
        self._time = ""
        self._steps: deque[tuple[datetime, Describe]] = deque(maxlen=MOST_STEPS_WAITING)
        self._outstanding: Commit | None = None
        self._recorder_due = inf

    @property
    def busy(self) -> bool:
        return self._outstanding is not None

    @property
    def overflowing(self) -> bool:
        return len(self.entries) >= MOST_ENTRIES_WAITING

    def time(self) -> str:
        self._time = self._time or _written(self._date())
        return self._time

    def time_ms(self) -> int:
        return int(self._date().timestamp() * 1000)

    def forget_time(self) -> None:
        """The wall clock is slow to read, so all that one event leads to is dated by one reading."""
        self._read, self._time = None, ""

    def _date(self) -> datetime:
        self._read = self._read or self._clock()
        return self._read

    def enter(self, draft: Draft) -> Entry:
        self.last_id += 1
        entry = draft.entered(self.last_id, self.time()).chained(self.last_hash)
        self.last_hash = entry.hash
        self.entries.append(entry)
        return entry

    def record(self, now: float, describe: Describe) -> None:
        self._steps.append((self._date(), describe))
        self.record_by(now + RECORDER_DELAY_S)

    def record_by(self, moment: float) -> None:
        if self._steps:
            self._recorder_due = min(self._recorder_due, moment)
        if not self.busy:
            self.deadline = self._recorder_due

    def begin(self, now: float, vital: Vital, text: str) -> Commit:
        steps: tuple[RecordedStep, ...] = ()
        if now >= self._recorder_due:
            steps = tuple(describe(_written(moment)) for moment, describe in self._steps)
            self._steps.clear()
            self._recorder_due = inf
        self._outstanding = Commit(text, tuple(self.entries), steps)
        self.entries.clear()
        self.begun = vital
        self.commits_begun += 1
        self.deadline = inf
        self.record_by(now + RECORDER_FOLLOWS_S)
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


def _written(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")
