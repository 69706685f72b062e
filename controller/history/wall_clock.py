"""The time of day for a running station. It moves with a steady clock, and jumps only where it says so."""

from collections.abc import Callable
from datetime import datetime

LEAST_STEP_S = 0.1


class WallClock:
    def __init__(self, wall: Callable[[], float], steady: Callable[[], float]) -> None:
        self._wall, self._steady = wall, steady
        self._ahead_s = 0.0
        self.follow()

    def now(self) -> datetime:
        return datetime.fromtimestamp(self._steady() + self._ahead_s).astimezone()

    def now_ms(self) -> int:
        return int(1000 * (self._steady() + self._ahead_s))

    def follow(self) -> int:
        """Takes up any step of the computer's clock, and returns its size in milliseconds."""
        # A freeze between two readings would look like a step, so the wall clock is read between two others.
        before, wall, after = self._steady(), self._wall(), self._steady()
        step_s = min(max(self._ahead_s, wall - after), wall - before) - self._ahead_s
        self._ahead_s += step_s
        return round(1000 * step_s) if abs(step_s) >= LEAST_STEP_S else 0
