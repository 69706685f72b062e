"""Simulated time, which jumps from one thing that is due to the next."""

from collections import deque
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta, timezone
from heapq import heappop, heappush
from itertools import count

FIRST_MORNING = datetime(2030, 1, 1, 6, tzinfo=timezone(timedelta(hours=5, minutes=30)))

Action = Callable[[], None]
Script = Iterator[float]  # yields the seconds that pass before it goes on


class Clock:
    def __init__(self) -> None:
        self.now = 0.0  # monotonic seconds
        self.skipped = 0.0  # idle time that only the calendar has seen
        self.stirred_at = 0.0  # when something other than a heartbeat last happened
        self._ready: deque[Action] = deque()
        self._due: list[tuple[float, int, Action]] = []
        self._order = count()

    def calendar(self, error_s: float = 0.0) -> datetime:
        return FIRST_MORNING + timedelta(seconds=self.now + self.skipped + error_s)

    def soon(self, action: Action) -> None:
        """At this same instant, after whatever is already waiting."""
        self._ready.append(action)

    def at(self, moment: float, action: Action) -> None:
        heappush(self._due, (moment, next(self._order), action))

    def after(self, seconds: float, action: Action) -> None:
        self.at(self.now + seconds, action)

    def play(self, script: Script) -> None:
        """Begins now."""
        if (seconds := next(script, None)) is not None:
            self.after(seconds, lambda: self.play(script))

    def run(self, seconds: float = 0.0) -> None:
        """Does everything that falls due, up to and including the last instant."""
        until, ready, due = self.now + seconds, self._ready, self._due
        while True:
            while ready:
                ready.popleft()()
            if not due or due[0][0] > until:
                self.now = until
                return
            moment, _, action = heappop(due)
            if moment > self.now:
                self.now = moment
            action()
